import numpy as np
import pytest

import lineslib as ll

PUBLISHED = ll.GeometricLine(
    [0.005] * 20, [0.095] * 20, [11, 20, 23, 24, *[25] * 11, 24, 23, 20, 11]
)


def plain_ddx(line):
    """The textbooks' equations as they stand, on the library's two-machine line."""
    real = list(zip(line.failure, line.repair, strict=True))
    up, down, gaps = real[:-1], real[1:], range(len(line.buffers))

    def block(i):
        return ll.GeometricLine(*zip(up[i], down[i], strict=True), [line.buffers[i]]).solve()

    def pseudo_machine(machine, rate, idle, near, far):
        ratio = 1 / rate + sum(machine) / machine[1] - 2 - near[0] / near[1]
        x = idle / (ratio * rate)
        repair = x * far[1] + (1 - x) * machine[1]
        return ratio * repair, repair

    while np.ptp([block(i).production_rate for i in gaps]) > 1e-11:
        for i in gaps[1:]:
            b = block(i - 1)
            up[i] = pseudo_machine(
                real[i], b.production_rate, b.starvation[1], down[i - 1], up[i - 1]
            )
        for i in reversed(gaps[1:]):
            b = block(i)
            down[i - 1] = pseudo_machine(real[i], b.production_rate, b.blocking[0], up[i], down[i])
    return block(0).production_rate, [block(i).buffer_levels[0] for i in gaps]


def test_it_solves_the_textbooks_equations():
    line = ll.GeometricLine(
        [0.01, 0.02, 0.005, 0.03, 0.01], [0.1, 0.3, 0.04, 0.2, 0.1], [2, 9, 30, 3]
    )
    rate, levels = plain_ddx(line)
    assert line.solve("ddx").production_rate == pytest.approx(rate, abs=1e-10)
    assert line.solve("ddx").buffer_levels == pytest.approx(levels, abs=1e-7)


def test_values_found_by_an_independent_program():
    result = ll.GeometricLine([0.01, 0.02, 0.03], [0.1, 0.15, 0.2], [5, 6]).solve("ddx")
    assert result.production_rate == pytest.approx(0.7668172927, abs=1e-10)
    assert result.buffer_levels == pytest.approx([3.412104, 2.847659], abs=1e-6)


def test_it_reads_two_per_cent_high_on_the_published_line_and_solve_does_not():
    assert PUBLISHED.solve("ddx").production_rate == pytest.approx(0.88, abs=3e-4)
    result = PUBLISHED.solve()
    assert result.method == "simulation"
    assert result.production_rate == pytest.approx(0.861, abs=0.004)


def test_extreme_lines_converge_to_the_same_rate_from_either_end():
    random = np.random.default_rng(1)
    for count in random.integers(3, 40, 200):
        failure = 10 ** random.uniform(-7, 0, count) * (random.random(count) > 0.15)
        repair = np.minimum(10 ** random.uniform(-4, 0.3, count), 1)
        line = ll.GeometricLine(
            failure, repair, 1 + (10 ** random.uniform(0, 6, count - 1)).round()
        )
        rate = line.solve("ddx").production_rate
        assert line.reversed().solve("ddx").production_rate == pytest.approx(rate, rel=1e-8), line
        assert 1 / (1 + sum(failure / repair)) * (1 - 1e-9) <= rate <= line.ceiling() * (1 + 1e-9)


@pytest.mark.parametrize("gap", [1e-3, 1e-8])
def test_levels_settle_between_nearly_equal_bottlenecks(gap):
    failure = [0.02, 0.001, 0.001, 0.001, 0.02 * (1 + gap)]
    line = ll.GeometricLine(failure, [0.1] * 5, [1000] * 4)
    levels, mirrored = (each.solve("ddx").buffer_levels for each in (line, line.reversed()))
    assert levels + mirrored[::-1] == pytest.approx(1000, abs=0.1)


def test_a_long_uniform_line_is_symmetric():
    levels = ll.GeometricLine([0.01] * 300, [0.1] * 300, [20] * 299).solve("ddx").buffer_levels
    assert levels + levels[::-1] == pytest.approx(20, abs=1e-5)


def test_capacities_of_one_cost_one_slot_in_all_and_are_named():
    result = ll.GeometricLine([0] * 6, [1] * 6, [1, 1, 4, 1, 1]).solve("ddx")
    assert result.production_rate == pytest.approx(0.5)
    assert [note.code for note in result.notes] == ["capacity-of-one"]
