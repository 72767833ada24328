import numpy as np
import pytest

from lineslib import FluidLine, Machine
from lineslib.fluid._perturbation import _gradient, best_capacities
from lineslib.fluid._simulation import FluidRun, model_of

MACHINES = [
    Machine(1.1, 0.01, 0.1),
    Machine(1, [0.02, 0.004], [0.3, 0.05]),
    Machine(1.2, 0.03, 0.1),
]


def run_of(machines, capacities):
    return FluidRun(model_of(machines, capacities, "operation"), np.random.default_rng(1))


def test_the_gradient_is_the_derivative_of_the_very_same_run():
    def mean_output(capacities):
        run = run_of(MACHINES, capacities)
        last = run.observe(3000).production_rate * 3000
        return last + (run.now[2][0] + 2 * run.now[2][1]) / 3

    run = run_of(MACHINES, [7.0, 4.0])
    run.expected_rows = 10_000
    nudged = [mean_output(np.array([7.0, 4.0]) + 1e-7 * unit) for unit in np.eye(2)]
    differences = (np.array(nudged) - mean_output([7.0, 4.0])) / 1e-7
    assert _gradient(*run.events(3000.0)) == pytest.approx(differences, rel=1e-4)


def test_the_capacities_are_as_good_as_the_best_of_all():
    def rate(first):
        return FluidLine(MACHINES, [first, 40 - first]).solve("decomposition").production_rate

    found = best_capacities(MACHINES, [35, 5], 40, 3e6)
    assert found.sum() == pytest.approx(40)
    assert rate(found[0]) > max(map(rate, range(1, 40))) - 2e-4 > rate(35) + 0.005
