import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from lineslib import BernoulliLine


def empty(x, y, size):
    ratio = x * (1 - y) / (y * (1 - x))
    return (1 - y) / (1 - y + sum(ratio**k for k in range(1, size + 1)))


def published_iteration(p, buffers):
    forward, backward = list(p), list(p)
    for _ in range(2000):
        for i in reversed(range(len(buffers))):
            backward[i] = p[i] * (1 - empty(backward[i + 1], forward[i], buffers[i]))
        for i in range(len(buffers)):
            forward[i + 1] = p[i + 1] * (1 - empty(forward[i], backward[i + 1], buffers[i]))
    return np.array(forward), np.array(backward)


@pytest.mark.parametrize("seed", range(6))
def test_it_is_the_limit_of_the_published_iteration(seed):
    random = np.random.default_rng(seed)
    p, buffers = random.uniform(0.3, 0.98, 3 + seed), random.integers(1, 6, 2 + seed)
    forward, backward = published_iteration(p.tolist(), buffers.tolist())
    result = BernoulliLine(p, buffers).solve("aggregation")
    assert result.production_rate == pytest.approx(forward[-1], rel=1e-11)
    assert_allclose(result.starvation, p - forward, atol=1e-11)
    assert_allclose(result.blocking, p - backward, atol=1e-11)


@pytest.mark.parametrize("size", [100, 5000, 10**6])
def test_equal_bottlenecks_get_the_symmetric_answer(size):
    result = BernoulliLine([0.8, 0.9, 0.8], [size, size]).solve("aggregation")
    loss = 0.9 - np.sqrt(0.8 * 0.9)
    assert_allclose([result.blocking[1], result.starvation[1]], loss, rtol=1e-8)
    assert result.buffer_levels.sum() == pytest.approx(size + 0.8, rel=1e-10)


@given(st.data())
def test_extreme_lines_conserve_flow_and_reverse(data):
    chances = st.floats(0.01, 1) | st.sampled_from([1, 0.8, 0.8 + 1e-10, 1e-9, 1 - 1e-9])
    p = data.draw(st.lists(chances, min_size=2, max_size=12))
    line = BernoulliLine(p, [data.draw(st.sampled_from([1, 2, 9, 100, 4000])) for _ in p[1:]])
    forward, backward = line.solve("aggregation"), line.reversed().solve("aggregation")
    assert p[0] - forward.blocking[0] == pytest.approx(forward.production_rate, rel=1e-9, abs=1e-15)
    assert backward.production_rate == pytest.approx(forward.production_rate, rel=1e-9)
    assert_allclose(backward.blocking[::-1], forward.starvation, atol=1e-7)


@pytest.mark.parametrize("p", [(0.7,), (1, 0.6), (0.6, 1), (1, 1), (1, 0.7, 0.8, 1), (1, 0.5, 1)])
def test_it_is_exact_with_two_imperfect_neighbours_or_fewer(p):
    line = BernoulliLine(p, [3] * (len(p) - 1))
    for name in ("production_rate", "buffer_levels", "blocking", "starvation"):
        assert_allclose(line.solve("aggregation")[name], line.solve("exact")[name], atol=1e-12)


@pytest.mark.parametrize(
    ("p", "buffers"),
    [
        ((0.8, 0.8, 0.95, 0.8, 0.8), (5, 100, 100, 5)),
        (
            (0.95, 0.95, 0.8, 0.8, 0.95, 0.95, 0.8, 0.8, 0.95, 0.9),
            (100, 5, 5, 100, 100, 5, 5, 100, 100),
        ),
    ],
)
def test_sections_that_tie_as_bottlenecks_settle_with_a_caution(p, buffers):
    line = BernoulliLine(p, buffers)
    forward, backward = line.solve("aggregation"), line.reversed().solve("aggregation")
    rate = published_iteration(p, buffers)[0][-1]
    assert forward.production_rate == pytest.approx(rate, rel=1e-5)
    assert_allclose(backward.blocking[::-1], forward.starvation, atol=1e-9)
    assert "equal bottlenecks" in forward.notes[0]


def test_the_worst_of_many_nearly_tied_sections_sets_the_rate():
    # With buffers this long, sections between fast machines do not feel one another.
    fast = [0.9] * 12
    p = [0.5] * 2 + fast + [0.5] * 3 + fast + [0.5] * 5 + fast * 4 + [0.5] * 5 + fast + [0.5] * 2
    result = BernoulliLine(p, [1000] * (len(p) - 1)).solve("aggregation")
    alone = BernoulliLine([0.5] * 5, [1000] * 4).solve("aggregation").production_rate
    assert result.production_rate == pytest.approx(alone, rel=1e-12)
    assert_allclose((p - result.blocking) * (p - result.starvation) / p, alone, rtol=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_a_hundred_machines_with_many_ties_conserve_flow_at_each(seed):
    p = np.random.default_rng(seed).choice([0.7, 0.8, 0.9, 0.95], 100)
    result = BernoulliLine(p, [1000] * 99).solve("aggregation")
    flows = (p - result.blocking) * (p - result.starvation) / p
    assert_allclose(flows, result.production_rate, rtol=1e-9)
