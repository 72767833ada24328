import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from lineslib import BernoulliLine, markov
from lineslib.bernoulli import _jumps, rules
from lineslib.bernoulli._grid import Grid, bandwidth, transition_count
from lineslib.bernoulli._matrix_free import solve_matrix_free
from lineslib.errors import ConvergenceError
from tests.bernoulli import brute_force

probabilities = st.floats(0.05, 1) | st.sampled_from([1, 0.8, 0.8 + 1e-10, 1e-9, 1 - 1e-9])


@st.composite
def small_lines(draw):
    p = draw(st.lists(probabilities, min_size=1, max_size=4))
    return BernoulliLine(p, [draw(st.integers(1, 3)) for _ in p[1:]])


def assert_matches_brute_force(line):
    result = line.solve("exact")
    distribution, measures = brute_force.solve(line.p, line.buffers)
    assert_allclose(result.distribution, distribution, atol=1e-12)
    for name, truth in measures.items():
        assert_allclose(result[name], truth, rtol=1e-10, atol=1e-20, err_msg=name)


@given(small_lines())
def test_agrees_with_brute_force(line):
    assert_matches_brute_force(line)


@pytest.mark.parametrize(
    "p", [(1, 1, 1), (1, 1, 0.5), (1, 0.5, 1), (0.5, 1, 1), (0.5, 1, 0.5), (1e-12, 2e-12, 1e-12)]
)
def test_perfect_and_nearly_dead_machines(p):
    assert_matches_brute_force(BernoulliLine(p, [3, 2]))


@pytest.mark.parametrize(("p1", "p2"), [(0.9, 0.7), (0.7, 0.9), (0.8, 0.8 + 1e-10), (0.8, 0.8001)])
@pytest.mark.parametrize("method", ["exact", "aggregation"])
def test_two_machines_with_a_long_buffer_match_the_closed_form(p1, p2, method):
    with mpmath.workdps(50):
        x, y = mpmath.mpf(p1), mpmath.mpf(p2)
        weights = [1 - y] + [(x * (1 - y) / (y * (1 - x))) ** k for k in range(1, 3001)]
        rate = y * (1 - weights[0] / sum(weights))
        level = sum(k * weight for k, weight in enumerate(weights)) / sum(weights)
    result = BernoulliLine([p1, p2], [3000]).solve(method)
    assert result.production_rate == pytest.approx(float(rate), rel=1e-12)
    assert result.buffer_levels[0] == pytest.approx(float(level), rel=1e-10)


def test_the_compiled_chain_is_the_rule():
    p, buffers = (0.3, 0.9, 0.6, 0.75), (2, 3, 1)
    chain = Grid(p, buffers)
    place = chain.as_array(np.arange(chain.count))
    expected = np.zeros((chain.count, chain.count))
    for state in rules.states(buffers):
        for after, chance in rules.transitions(state, p, buffers).items():
            expected[place[state], place[after]] = chance
    assert_allclose(chain.matrix().toarray(), expected, atol=1e-15)
    assert transition_count(buffers) - chain.count <= np.count_nonzero(expected)
    assert np.count_nonzero(expected) <= transition_count(buffers)
    assert np.abs(np.subtract(*np.nonzero(expected))).max() <= bandwidth(buffers)


@pytest.mark.parametrize("row_length", [1, 4, 20, 1000])
@pytest.mark.parametrize("buffers", [(3, 2), (1, 1, 1, 1), (2, 4, 1, 3)])
def test_the_matrix_free_product_is_the_jump_chain_however_the_table_is_cut(
    buffers, row_length, monkeypatch
):
    monkeypatch.setattr(_jumps, "_ROW_LENGTH", row_length)
    p, states = (0.3, 0.9, 1, 0.75, 0.6)[: len(buffers) + 1], rules.states(buffers)
    matrix = np.array(
        [[rules.transitions(a, p, buffers).get(b, 0) for b in states] for a in states]
    )
    identity = np.eye(len(states))
    jump = identity + 0.9 * (matrix - identity) / (1 - matrix.diagonal()[:, None])
    flow = np.random.default_rng(0).normal(size=len(states))
    expected = flow @ np.linalg.matrix_power(jump, 4)
    _jumps.JumpChain(p, buffers).power(np.float64)(flow)
    assert_allclose(flow, expected, atol=1e-13)


@pytest.mark.parametrize("buffers", [(9, 14, 11), (2, 90, 5)])
@pytest.mark.parametrize(
    "p",
    [
        (0.85, 0.9, 0.8, 0.95),
        (0.8, 0.95, 0.9, 0.8),
        (0.8, 1, 0.8, 1),
        (1e-8, 0.9, 1e-8, 0.5),
        (1e-50, 2e-50, 1e-50, 3e-50),  # too small for single precision
        (0.99, 0.9, 0.1, 1e-5),
        (0.998,) * 4,
        (0.9995,) * 4,
    ],
)
def test_matrix_free_agrees_with_elimination(p, buffers):
    grid = Grid(p, buffers)
    truth = grid.as_array(markov.solve_banded(grid.matrix()))
    assert np.abs(solve_matrix_free(p, buffers) - truth).sum() < 1e-10


def test_matrix_free_says_so_when_rounding_leaves_too_few_digits():
    with pytest.raises(ConvergenceError, match="nine digits"):
        solve_matrix_free((1 - 1e-10,) * 4, (6, 5, 7))


@pytest.mark.parametrize(
    ("p", "buffers"),
    [
        ((0.8, 0.9, 0.8), (3000, 4)),
        ((0.9, 0.9, 0.9), (240, 230)),
        ((0.8, 0.85, 1, 0.8), (150, 16, 15)),
        ((0.85, 0.9, 0.8, 0.95, 0.82, 0.88), (6, 7, 8, 5, 9)),
        ((1 - 1e-9,) * 5, (9, 8, 9, 7)),
    ],
)
def test_large_lines_conserve_flow_and_reverse(p, buffers):
    line = BernoulliLine(p, buffers)
    forward, backward = line.solve("exact"), line.reversed().solve("exact")
    rate = forward.production_rate
    assert p[0] - forward.blocking[0] == pytest.approx(rate, rel=1e-11)
    assert backward.production_rate == pytest.approx(rate, rel=1e-11)
    assert_allclose(backward.starvation[::-1], forward.blocking, atol=1e-11)
    holes = np.add(buffers, rate) - forward.buffer_levels
    assert_allclose(backward.buffer_levels[::-1], holes, rtol=1e-9)


def test_the_distribution_is_labelled_by_levels():
    distribution = BernoulliLine([0.8] * 3, [2, 2]).solve().distribution
    assert distribution.index.names == ["b1", "b2"]
    assert distribution[0, 0] == pytest.approx(76 / 9881, rel=1e-13)


def test_too_many_states_are_refused_and_auto_steps_aside():
    line = BernoulliLine([0.9] * 12, [20] * 11)
    with pytest.raises(ValueError, match=r"10,000,000 states.*aggregation.*simulate"):
        line.solve("exact")
    result = line.solve()
    assert (result.method, result.distribution) == ("simulation", None)


@pytest.mark.parametrize(
    ("p", "buffers", "cause"),
    [
        ([0.9] * 8, [9] * 6 + [10], "at most 10,000,000 states, and this line has 11,000,000"),
        ([0.9] * 3, [2000, 2000], "2,000,000 states if a buffer is longer than 100"),
        ([0.99999] * 8, [9] * 7, "2,000,000 states if every p is above 0.9999"),
    ],
)
def test_a_large_line_of_the_wrong_shape_is_refused_with_its_cause(p, buffers, cause):
    with pytest.raises(ValueError, match=cause):
        BernoulliLine(p, buffers).solve("exact")


def test_ten_million_states_are_accepted():
    # Perfect machines keep the first five buffers full, which leaves a small chain to solve.
    result = BernoulliLine([1] * 5 + [0.8, 0.9, 0.7], [9] * 7).solve("exact")
    truth = brute_force.solve([0.8, 0.9, 0.7], [9, 9])[1]["production_rate"]
    assert result.production_rate == pytest.approx(truth, rel=1e-12)
