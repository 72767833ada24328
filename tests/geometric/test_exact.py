import itertools
import pickle

import mpmath
import numpy as np
import pytest

import lineslib as ll
from tests.geometric import brute_force

THREE = ll.GeometricLine([0.01, 0.02, 0.03], [0.1, 0.15, 0.2], [5, 6])
MACHINES = [(0, 0.3), (0, 1), (1e-12, 1e-9), (1e-9, 0.5), (0.01, 0.1), (0.3, 1), (1, 0.4), (1, 1)]


def assert_is_the_brute_force(line):
    rate, levels, empty, full = brute_force.steady_state(line.failure, line.repair, line.buffers)
    result = line.solve("exact")
    assert result.production_rate == pytest.approx(rate, rel=1e-11), line
    assert result.buffer_levels == pytest.approx(levels, rel=1e-11), line
    assert result.starvation[1:] == pytest.approx(empty, rel=1e-10, abs=1e-30), line
    assert result.blocking[:-1] == pytest.approx(full, rel=1e-10, abs=1e-30), line


@pytest.mark.parametrize("capacity", [1, 2, 3, 4, 7])
def test_two_machines_of_every_kind_match_the_brute_force(capacity):
    for pair in itertools.product(MACHINES, repeat=2):
        assert_is_the_brute_force(ll.GeometricLine(*zip(*pair, strict=True), [capacity]))


def test_short_lines_match_the_brute_force():
    random = np.random.default_rng(0)
    for count in [3] * 8 + [4]:
        machines = [MACHINES[i] for i in random.integers(0, 7, count)]
        buffers = random.integers(1, 8 - count, count - 1)
        assert_is_the_brute_force(ll.GeometricLine(*zip(*machines, strict=True), buffers))


def test_values_found_by_an_independent_chain():
    rates = [ll.GeometricLine([0.01] * 2, [0.1] * 2, [n]).solve().production_rate for n in (4, 20)]
    assert rates == pytest.approx([0.8409361365, 0.8705407225], abs=1e-10)
    assert THREE.solve().production_rate == pytest.approx(0.7664600555, abs=1e-10)
    assert THREE.solve().buffer_levels == pytest.approx([3.364251, 2.863165], abs=1e-6)


def textbook_level(p1, r1, p2, r2, n):
    """The mean level from the closed form as it is usually written, with 80 digits."""
    with mpmath.workdps(80):
        p1, r1, p2, r2 = map(mpmath.mpf, (p1, r1, p2, r2))
        either, both = r1 + r2 - r1 * r2, p1 + p2 - p1 * p2
        y1, y2 = (either - r1 * p2) / (both - p1 * r2), (either - p1 * r2) / (both - r1 * p2)
        x = y2 / y1
        ends = {
            0: x * (either - r1 * p2) / (r1 * p2),
            1: x * (1 + y2 + (either - r1 * p2) / (both - r1 * p2) / p2),
            n - 1: x ** (n - 1) * (1 + y1 + (either - p1 * r2) / (both - p1 * r2) / p1),
            n: x ** (n - 1) * (either - p1 * r2) / (p1 * r2),
        }
        powers = (x**2 - x ** (n - 1)) / (1 - x)
        moments = (x**2 - (n - 2) * x ** (n - 1) + powers) / (1 - x)
        inside = (1 + y1) * (1 + y2)
        stored = sum(level * weight for level, weight in ends.items()) + inside * moments
        return float(stored / (sum(ends.values()) + inside * powers))


@pytest.mark.parametrize("capacity", [50, 10**4, 10**9])
@pytest.mark.parametrize("gap", [-0.5, -1e-4, -1e-9, 1e-14, 1e-8, 1e-2, 3])
def test_nearly_equal_machines_keep_their_digits(capacity, gap):
    p, r = 1 / 64, 1 / 8
    result = ll.GeometricLine([p, p * (1 + gap)], [r, r], [capacity]).solve()
    expected = textbook_level(p, r, p * (1 + gap), r, capacity)
    assert result.buffer_levels[0] == pytest.approx(expected, rel=1e-11)


def test_equal_machines_half_fill_a_vast_buffer():
    result = ll.GeometricLine([0.01] * 2, [0.1] * 2, [10**12]).solve()
    assert result.buffer_levels[0] == pytest.approx(5e11, rel=1e-13)
    assert 0 < 1 / 1.1 - result.production_rate < 1e-11


def test_a_large_chain_conserves_flow_and_is_reversible():
    line = ll.GeometricLine([0.01, 0.05, 0.02, 0.01], [0.1, 0.9, 0.15, 0.08], [6, 9, 7])
    result, mirrored = line.solve("exact"), line.reversed().solve("exact")
    assert mirrored.production_rate == pytest.approx(result.production_rate, rel=1e-10)
    assert result.buffer_levels + mirrored.buffer_levels[::-1] == pytest.approx(line.buffers)
    first = line.isolated_rates()[0] * (1 - result.blocking[0])
    assert first == pytest.approx(result.production_rate, rel=1e-10)


@pytest.mark.parametrize("line", [THREE, ll.GeometricLine([0.01, 0.3], [0.1, 0.6], [6])])
def test_the_rule_gives_the_same_measures_and_distribution(line):
    fast, from_rule = pickle.loads(pickle.dumps(line.solve())), ll.Line.solve(line, "exact")
    for name in ("production_rate", "buffer_levels", "efficiency", "blocking", "starvation"):
        assert fast[name] == pytest.approx(from_rule[name], rel=1e-10)
    reached = fast.distribution[list(from_rule.distribution.index)]
    assert reached.to_numpy() == pytest.approx(from_rule.distribution.to_numpy(), abs=1e-13)


@pytest.mark.parametrize("count", [2, 3])
def test_perfect_machines_keep_the_level_of_their_start(count):
    result = ll.GeometricLine([0] * count, [1] * count, [5] * (count - 1)).solve()
    assert (result.production_rate, *set(result.buffer_levels)) == (1, 1)
    assert [note.code for note in result.notes] == ["depends-on-start"]


def test_one_machine_is_up_for_its_availability():
    result = ll.GeometricLine([0.1], [0.3], []).solve()
    assert [result.production_rate, *result.distribution] == pytest.approx([0.75, 0.25, 0.75])


def test_a_chain_that_is_too_large_is_refused():
    with pytest.raises(ValueError, match=r"1,000,000 states.*solve\('ddx'\)"):
        THREE.replace(buffers=[1000, 1000]).solve("exact")
