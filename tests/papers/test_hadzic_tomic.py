import pytest
import sympy

from lineslib import BernoulliLine
from lineslib.papers import hadzic_tomic as paper

p1, p2, p3 = sympy.symbols("p1:4")


@pytest.mark.parametrize(("first", "proved"), [(1 - p2, 5), (1 - p1, 3)])
def test_substitution_proves_the_right_vector_and_no_other(first, proved):
    alpha = sympy.Symbol("alpha", positive=True)
    balances = paper.balances_for_any_capacity(lambda n: first if n == 0 else alpha**n, [p1, p2])
    ratios = [(b.rhs / b.lhs).expand().subs(alpha, paper.printed.EQ_8).cancel() for b in balances]
    assert ratios.count(1) == proved


def test_without_slips_the_papers_formulas_are_the_solvers_measures():
    line = BernoulliLine([0.6, 0.95, 0.75], [3, 2])
    assert paper.measures_with_slips(line, []) == pytest.approx(paper.measures(line.solve()))


def test_printed_values_stand_only_beside_the_papers_own_lines():
    lines = paper.printed.LINES | {"L2": BernoulliLine([0.8, 0.9, 0.8], [3, 3])}
    counts = paper.side_by_side(lines).groupby("line")["exact, printed"].count()
    assert counts.to_dict() == {"L1": 8, "L2": 0, "L3": 8, "L4": 8}


def test_writing_q_changes_no_value():
    expression = p1 * p2 - p2 + 1 + (p3 - 1) / (1 - p1)
    back = {sympy.Symbol(f"q{i}"): 1 - p for i, p in enumerate((p1, p2, p3), start=1)}
    assert paper.with_q(expression) != expression
    assert paper.with_q(expression).subs(back).equals(expression)
