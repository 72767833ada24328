"""The dipole's chain and equations, the tables, and the diagrams' legibility."""

from functools import partial
from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pytest
import sympy

from lineslib import FluidLine, Machine
from lineslib.papers import belmansour_nourelfath as paper
from lineslib.papers.belmansour_nourelfath._chain import arcs, dipole, macro_state

TWO_BY_TWO = FluidLine(paper.EXAMPLES[3].machines[:2], [20])


@pytest.mark.parametrize("modes", [1, 2, 5])
def test_state_counts(modes):
    ends = modes + 1
    assert paper.state_counts(modes) == {"empty": ends, "interior": ends**2, "full": ends}


@pytest.mark.parametrize("place", ["empty", "full"])
def test_the_reachable_states_are_those_with_mass(place):
    table = paper.boundary_table(place)
    masses = getattr(TWO_BY_TWO.solve("exact").distribution, place).unstack()
    masses = masses.loc[["down 1", "down 2", "up"], ["up", "down 1", "down 2"]].to_numpy().ravel()
    order = [0, 1, 2, 3, 4, 5, 7, 8, 6] if place == "full" else range(9)
    assert table["reachable"].tolist() == [masses[k] > 0 for k in order]


def test_macro_states_have_r_plus_3_members():
    pair = dipole("1234")
    assert np.bincount([macro_state(pair, state) for state in pair.reachable]).tolist() == [7] * 5


def test_the_exact_probabilities_balance_the_chain_of_figure_8():
    values = paper.exact_values(TWO_BY_TWO)
    net = dict.fromkeys(dipole().reachable, 0.0)
    for (origin, target), rate in arcs(dipole()).items():
        flow = values[rate] * values[paper.mass(*origin)]
        net[origin] -= flow
        net[target] += flow
    assert len(net) == 15
    assert max(map(abs, net.values())) < 1e-14


def test_four_printed_equations_differ():
    table = paper.equations_compared()
    assert table.index[~table["as printed"]].tolist() == [2, 3, 6, 8]


def test_the_printed_equations_ignore_the_first_machine():
    rate, at_ends = paper.solve_as_printed(TWO_BY_TWO)
    assert at_ends == 0
    assert rate == pytest.approx(TWO_BY_TWO.machines[1].isolated_rate)


def test_the_product_form_leaves_only_the_condition_on_k():
    multiples = paper.product_form_residuals()
    assert len(multiples) == 9
    # A trial solution that failed would leave the condition's long numerator as a divisor.
    assert max(map(sympy.count_ops, multiples)) <= 4


@pytest.mark.parametrize("mode", [1, 2])
def test_equivalent_rates_agree_with_the_aggregation(mode):
    values = paper.exact_values(TWO_BY_TWO)
    for rates, as_printed in (
        (paper.equivalent_rates(mode), False),
        (paper.printed.equivalent_rates(mode), True),
    ):
        machine = paper.equivalent_machine(TWO_BY_TWO, printed_eq_10=as_printed)
        assert [float(rate.xreplace(values)) for rate in rates] == pytest.approx(
            machine.modes[mode - 1], rel=1e-10
        )


def test_only_true_identities_follow_from_balance():
    working = paper.macro_mass(0)
    short = paper.rate("lambda", 2, 2) * working + paper.rate("mu", 2, 1) * paper.mass(
        "empty", 2, 0
    )
    assert paper.follows_from_balance(paper.equivalent_rates(2)[0] * working, short)
    assert not paper.follows_from_balance(paper.printed.equivalent_rates(2)[0] * working, short)


def test_symbols_need_two_modes_each():
    with pytest.raises(ValueError, match="two modes each"):
        paper.exact_values(paper.DIPOLE)


@pytest.mark.parametrize("example", paper.EXAMPLES)
def test_tables_a_and_b_were_typed_consistently(example):
    table = paper.one_mode_table(example)
    assert np.allclose(table["λ"], table["printed λ"], rtol=0, atol=1e-12)
    assert np.allclose(table["μ"], table["printed μ"], rtol=0.0063)


def test_the_default_reading_is_the_library_s_and_the_closest():
    gaps = paper.readings_compared()
    assert gaps.iloc[:, 2:].max(axis=1).argmin() == 0
    rates = [line.solve("aggregation").production_rate for line in paper.EXAMPLES.values()]
    gap = paper.percent(rates, paper.printed.TABLE_5["printed existing"]).abs().max()
    assert gaps["two modes to existing"].iloc[0] == pytest.approx(gap)


@pytest.mark.parametrize("repair", [0.023, 0.2, 50])
def test_figure_16_keeps_the_availability(repair):
    machine = paper.with_first_repair_rate(paper.DIPOLE, repair).machines[0]
    assert machine.repair_rate[0] == repair
    assert machine.availability == pytest.approx(paper.DIPOLE.machines[0].availability)


def test_figure_16_refuses_repairs_that_are_too_slow():
    with pytest.raises(ValueError, match=r"above 0\.022048"):
        paper.with_first_repair_rate(paper.DIPOLE, 0.02)


def test_a_line_s_table_leaves_missing_modes_blank():
    table = paper.line_table(FluidLine([Machine(2, [0.1, 0.2], [1, 3]), Machine(2, 0.3, 4)], [7]))
    assert table.fillna(-1).to_numpy().tolist() == [[2, 0.1, 1, 0.2, 3, 7], [2, 0.3, 4, -1, -1, -1]]


@pytest.mark.parametrize(
    ("draw", "arrows"),
    [
        (paper.draw_machine, 4),
        (paper.draw_equivalent_machine, 4),
        (paper.draw_interior, 24),
        (partial(paper.draw_end, "full"), 6),
        (partial(paper.draw_end, "empty"), 6),
        (paper.draw_whole_chain, 40),
        (paper.draw_macro_states, 24),
        (partial(paper.draw_interior, general=True), 8),
        (partial(paper.draw_whole_chain, general=True), 16),
        (partial(paper.draw_macro_states, general=True), 12),
    ],
)
def test_diagrams_have_every_arc_and_no_text_on_other_text(draw, arrows):
    ax = draw()
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent().padded(-1) for text in ax.texts if text.get_text()]
    plt.close(ax.figure)
    assert len(ax.lines) == arrows
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
