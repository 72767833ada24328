import pytest

from lineslib import ExponentialLine, Machine
from lineslib.papers import chang_gershwin as paper


def batch_line(first, second, capacity, **options):
    machines = [Machine(1.1, 0.01, 0.09, batch=first), Machine(1, 0.009, 0.08, batch=second)]
    return ExponentialLine(machines, [capacity], **options)


@pytest.mark.parametrize(
    ("options", "broken"),
    [
        ({}, set()),
        ({"failures": "time"}, {"Lemma 1", "Lemma 2", "Theorem 1"}),
        ({"technicians": 1, "threshold": 4}, {"Lemma 1", "Lemma 2", "Theorem 1"}),
        ({"batching": "partial"}, {"Lemma 1", "Lemma 2", "Theorem 1", "Lemma 3", "Theorem 2"}),
    ],
)
def test_the_proofs_succeed_for_the_papers_model_and_no_other(options, broken):
    line = batch_line(2, 3, 7, **options)
    assert {name for name, proved in paper.proofs(line).items() if not proved} == broken
    assert all(paper.agrees_with_print(line)) == (not options)


@pytest.mark.parametrize("line", [batch_line(2, 3, 20), batch_line(6, 9, 31, initial_level=2)])
def test_the_pseudo_inverse_agrees_with_the_solver(line):
    law = paper.pseudo_inverse_law(line, from_start=True)
    assert paper.measures_of_law(line, law) == pytest.approx(paper.measures(line), rel=1e-10)


def test_every_long_run_is_found():
    assert paper.every_long_run(batch_line(10, 11, 60)).kind.tolist() == ["ergodic"]
    assert paper.every_long_run(batch_line(22, 11, 60)).start.tolist() == list(range(11))
    assert sorted(paper.every_long_run(batch_line(53, 11, 60)).level) == [8, 9, 10]
    mixed = paper.every_long_run(batch_line(55, 11, 60))
    assert mixed.kind.tolist() == ["not ergodic"] * 6 + ["deadlock"] * 5
