import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lineslib import BernoulliLine, ExponentialLine, Machine
from lineslib.design import best_threshold
from lineslib.exponential.threshold import _level_reduction, _many_digits
from tests.exponential import brute_force


def plain(speeds, failure_rates, repairs, capacity, **options):
    machines = [Machine(*rates) for rates in zip(speeds, failure_rates, repairs, strict=True)]
    return ExponentialLine(machines, [capacity], **options)


def under(line, threshold):
    return line.replace(technicians=1, threshold=threshold)


def precise_rate(line, threshold, digits):
    """P(L) by Gaussian elimination of the brute-force chain, as dictionaries of mpmath numbers."""
    states, edges = brute_force.chain(under(line, threshold))
    with mpmath.workdps(digits):
        out = [{} for _ in states]
        for origin, destination, rate in edges:
            out[origin][destination] = mpmath.mpf(rate)
        time, made = [mpmath.mpf(1)] * len(states), [mpmath.mpf(0)] * len(states)
        into = [set() for _ in states]
        for origin, destination, rate in edges:
            into[destination].add(origin)
            made[origin] += mpmath.mpf(rate) * max(
                states[destination][0][0] - states[origin][0][0], 0
            )
        *removed, kept = sorted(range(len(states)), key=lambda i: (states[i][0], -i), reverse=True)
        for state in removed:
            out[state].pop(state, None)
            total = mpmath.fsum(out[state].values())
            for origin in into[state] - {state}:
                share = out[origin].pop(state) / total
                time[origin] += share * time[state]
                made[origin] += share * made[state]
                for destination, rate in out[state].items():
                    out[origin][destination] = out[origin].get(destination, 0) + share * rate
                    into[destination].add(origin)
            for destination in out[state]:
                into[destination].discard(state)
        return made[kept] / time[kept]


def assert_is_peak(line, digits, rivals=None):
    best = best_threshold(line).threshold
    rivals = rivals or [level for level in (best - 1, best + 1) if 1 <= level <= line.buffers[0]]
    with mpmath.workdps(digits):
        bar = precise_rate(line, best, digits) * (1 + mpmath.mpf(10) ** (10 - digits))
        assert all(precise_rate(line, level, digits) <= bar for level in rivals)
    return best


@pytest.mark.parametrize("failures", ["operation", "time"])
@pytest.mark.parametrize("which", range(3), ids=["second machine", "first machine", "technician"])
@pytest.mark.parametrize("capacity", [1, 2, 6])
def test_the_loss_below_each_ceiling_is_the_weighted_sum_of_probabilities(
    capacity, which, failures
):
    """Eq. (10) of docs/threshold.md, on the brute-force chain under every threshold."""
    rates = np.random.default_rng(capacity).uniform(0.2, 3, (3, 2))
    line = plain(*rates, capacity, failures=failures)
    ceiling = _level_reduction.ceilings(rates.T, failures == "time")[which]
    for threshold in range(1, capacity + 1):
        shared, loss = under(line, threshold), 0.0
        for ((level,), modes), chance in brute_force.stationary(shared).items():
            down = [mode is not None for mode in modes]
            for i, idle_level in enumerate([capacity, 0]):
                if level == idle_level and not down[i]:
                    loss += chance * ceiling.weights[i, int(down[1 - i])]
            if all(down):
                loss += chance * ceiling.weights[0 if level >= threshold else 1, 2]
        rate = brute_force.measures(shared)["production_rate"]
        assert loss == pytest.approx(1 - rate / ceiling.rate, rel=1e-11)


@pytest.mark.filterwarnings("ignore:the line ends in deadlock")
@settings(max_examples=150)
@given(brute_force.lines(2, batch=3, capacity=12) | brute_force.lines(2, batch=1, modes=1))
def test_the_curve_is_that_of_solving_each_threshold(line):
    result = best_threshold(line)
    rates = [under(line, level + 1).solve().production_rate for level in range(line.buffers[0])]
    np.testing.assert_allclose(result.production_rates, rates, rtol=1e-13)
    assert result.production_rate == result.production_rates.max()


@settings(max_examples=60)
@given(
    st.lists(st.floats(-7, 3), min_size=6, max_size=6),
    st.integers(1, 12),
    st.sampled_from(["operation", "time"]),
)
def test_the_optimum_is_exact_for_rates_over_ten_decades(exponents, capacity, failures):
    line = plain(*10 ** np.reshape(exponents, (3, 2)), capacity, failures=failures)
    best = assert_is_peak(line, 200, range(1, capacity + 1))
    truth = float(precise_rate(line, best, 30))
    assert best_threshold(line).production_rate == pytest.approx(truth, rel=1e-13, abs=0)


@pytest.mark.parametrize("failures", ["operation", "time"])
@pytest.mark.parametrize(
    "line",
    [
        plain((5, 5.5), (0.1, 0.1), (1, 1), 500),
        plain((5, 6), (0.1, 0.1), (1, 1), 500),
        plain((5, 10), (0.1, 0.1), (1, 1), 250),
        plain((5, 20), (5, 5), (10, 10), 100),
        plain((5, 5), (5, 5), (5, 5), 500),
        plain((5, 5.1), (5, 4), (5, 6), 400),
        plain((50, 1), (0.1, 0.3), (1, 2), 500),
        plain((1, 1), (1e-10, 2e-10), (1, 1), 40),
    ],
)
def test_the_optimum_is_found_where_the_curve_is_flat(line, failures):
    assert_is_peak(line.replace(failures=failures), 260)


@pytest.mark.parametrize(
    "line",
    [
        ExponentialLine([Machine(2, 0.1, 1, batch=2), Machine(5, 0.1, 1, batch=3)], [200]),
        ExponentialLine([Machine(5, [0.1, 0.2], [1, 3]), Machine(9, 0.1, 1)], [200]),
        ExponentialLine([Machine(5, 5, 5, batch=2)] * 2, [400], batching="partial"),
        ExponentialLine(
            [Machine(50, 1, 2, batch=2), Machine(1, 1, 2, batch=4)],
            [151],
            failures="time",
            initial_level=1,
        ),
    ],
)
def test_flat_curves_with_batches_or_modes(line):
    best, rates = best_threshold(line).threshold, best_threshold(line).production_rates
    assert np.sum(rates > rates.max() * (1 - 1e-15)) > 5
    nearby = range(max(best - 3, 1), min(best + 4, line.buffers[0] + 1))
    assert_is_peak(line, 200, nearby)


def test_a_buffer_of_a_million():
    settled = assert_is_peak(plain((5.25, 5), (0.1, 0.1), (1, 1), 1500), 80)
    line = plain((5.25, 5), (0.1, 0.1), (1, 1), 10**6)
    assert best_threshold(line).threshold == settled
    assert best_threshold(line.reversed()).threshold == 10**6 + 1 - settled
    assert best_threshold(plain((5, 5), (1, 1), (2, 2), 10**6)).threshold == 500_000


@pytest.mark.filterwarnings("error")
def test_many_exact_ties_give_the_lowest():
    # Both work only if each then stops for the other, and they are alike: the order is immaterial.
    machines = [Machine(1, 0.1, 1, batch=size) for size in (10, 13)]
    result = best_threshold(ExponentialLine(machines, [27]))
    assert result.threshold == 1
    np.testing.assert_allclose(result.production_rates, result.production_rate, rtol=1e-14)


def test_it_says_when_it_cannot_afford_to_break_a_near_tie(monkeypatch):
    monkeypatch.setattr(_many_digits, "_MAX_EFFORT", 0)
    with pytest.warns(UserWarning, match="40 thresholds from 1 to 40"):
        best_threshold(plain((1, 1), (1e-10, 2e-10), (1, 1), 40))


@pytest.mark.parametrize(
    ("line", "error", "words"),
    [
        (BernoulliLine([0.9, 0.9], [3]), TypeError, "must be an ExponentialLine"),
        (ExponentialLine([Machine(1)] * 3, [2, 2]), ValueError, "two machines, got 3"),
        (plain((1, 1), (1, 1), (1, 1), 10**8), ValueError, "at most 10,000,000"),
        (ExponentialLine([Machine(1, 1, 1, batch=2)] * 2, [10**6]), ValueError, "too large"),
    ],
)
def test_refusals(line, error, words):
    with pytest.raises(error, match=words):
        best_threshold(line)
