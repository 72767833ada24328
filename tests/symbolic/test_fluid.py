"""The equations of a fluid line must be satisfied by its exact solution, and determine it."""

import pickle

import numpy as np
import pytest
import sympy

from lineslib import FluidLine, Machine, Stage
from lineslib.symbolic import balance_equations

TWO_MODES = Machine(1.0, [0.02, 0.05], [0.1, 0.4])
PLAIN = Machine(1.0, 0.03, 0.2)
LINES = {
    "equal speeds": FluidLine([TWO_MODES, PLAIN], [6]),
    "first faster": FluidLine([Machine(1.5, 0.1, 0.3), TWO_MODES], [4]),
    "second faster": FluidLine([PLAIN, Machine(1.4, 0.1, 0.3)], [4]),
    "time": FluidLine([TWO_MODES, Machine(1.3, 0.1, 0.3)], [5], failures="time"),
    "parallel": FluidLine([Stage.parallel([Machine(0.4, 0.1, 0.5)] * 3), PLAIN], [3]),
    "rounded tie": FluidLine(
        [Stage.parallel([Machine(0.1, 0.1, 0.5)] * 3), Machine(0.3, 0.1, 0.4)], [2]
    ),
    "erlang": FluidLine([PLAIN, Stage.erlang(TWO_MODES, 2, 2)], [3]),
    "one reliable": FluidLine([Machine(1.2, 0.1, 0.3), Machine(1.0)], [3]),
    "always full": FluidLine([Machine(2.0), PLAIN], [3]),
}


def residuals(line, solved):
    """Each equation of `line`, with the exact solution of `solved` put in."""
    equations = balance_equations(line)
    law, capacity = solved.solve("exact").distribution, solved.buffers[0]
    step, middle = 1e-4, 0.4 * capacity

    def value(term, shift=0.0):
        level, *labels = map(str, term.args)
        if term.func.__name__ == "P":
            return (law.empty if level == "0" else law.full)[tuple(labels)]
        at = {"0": 0.0, "x": middle + shift, "N": capacity}[level]
        return law.density_by_state(at)[tuple(labels)].item()

    def residual(equation):
        difference = equation.lhs - equation.rhs
        slopes = {
            term: (value(term.expr, step) - value(term.expr, -step)) / (2 * step)
            for term in difference.atoms(sympy.Derivative)
        }
        difference = difference.xreplace(slopes)
        values = {term: value(term) for term in difference.atoms(sympy.Function)}
        return float(difference.xreplace(values).subs(equations.parameters))

    return np.array([residual(equation) for equation in equations])


@pytest.mark.parametrize("name", LINES)
def test_the_exact_solution_satisfies_every_equation(name):
    assert np.abs(residuals(LINES[name], LINES[name])).max() < 1e-8


def test_the_other_failure_model_does_not_satisfy_them():
    line = LINES["first faster"]
    assert np.abs(residuals(line, line.replace(failures="time"))).max() > 1e-3


@pytest.mark.parametrize("name", LINES)
def test_every_mass_of_the_solution_is_an_unknown(name):
    law = LINES[name].solve("exact").distribution
    unknowns = {str(unknown) for unknown in balance_equations(LINES[name]).unknowns}
    for level, masses in (("0", law.empty), ("N", law.full)):
        assert {f"P({level}, {up}, {down})" for up, down in masses.index[masses > 0]} <= unknowns


def test_two_simple_machines_give_the_textbook_equations():
    equations = balance_equations(FluidLine([PLAIN, Machine(1.0, 0.1, 0.3)], [5]))
    assert len(equations) == 10
    assert repr(equations[:4]).splitlines()[3] == (
        "(r1 + r2)*f(x, down, down) = p1*f(x, up, down) + p2*f(x, down, up)"
    )
    starved = equations.of(("empty", "down", "up"))
    assert str(starved.lhs) == "r1*P(0, down, up)"
    assert str(starved.rhs) == "mu1*f(0, down, up) + p1*P(0, up, up)"
    assert pickle.loads(pickle.dumps(starved.rhs)) == starved.rhs


def test_reliable_machines_of_one_speed_have_one_state():
    assert balance_equations(FluidLine([Machine(1), Machine(1)], [2])).states == (
        ("empty", "up", "up"),
    )


def test_labels_are_typeset_as_text():
    stage = Stage([[-1, 1], [2, -2]], [1, 0], states=["100% $up", "down_{"])
    latex = balance_equations(FluidLine([stage, PLAIN], [1]))._repr_latex_()
    assert r"\mathrm{100\%\ \$up}" in latex
    assert r"\mathrm{down\_\{}" in latex


@pytest.mark.parametrize("count", [1, 3])
def test_only_two_stages_are_written_out(count):
    with pytest.raises(ValueError, match=f"two stages.*got {count}"):
        balance_equations(FluidLine([PLAIN] * count, [1] * (count - 1)))


def test_a_large_line_is_refused():
    with pytest.raises(ValueError, match="at most 2,000 states"):
        balance_equations(FluidLine([Stage.erlang(PLAIN, 20, 20)] * 2, [1]))
