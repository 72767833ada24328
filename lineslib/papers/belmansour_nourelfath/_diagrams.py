"""Figures 4 to 15. Only positions are set here: states, arcs and rates come from the model."""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyBboxPatch

from lineslib import plotting
from lineslib.papers.belmansour_nourelfath._chain import (
    Arcs,
    arcs,
    dipole,
    machine,
    macro_state,
    name,
    rate,
)
from lineslib.plotting import (
    COLOURS,
    INK,
    MUTED,
    Bend,
    Point,
    frame,
    key,
    node,
    styled,
    write_state,
)
from lineslib.symbolic import Pair, State, chain_arcs

_FONT, _RADIUS, _STRETCH = 13, 0.27, 0.42
_ARC_KINDS = {
    "machine 1 fails or is repaired": {"color": COLOURS[0]},
    "machine 2 fails or is repaired": {"color": COLOURS[1]},
    "the level reaches an end": {"color": INK, "ls": "--"},
}
_FIRST, _SECOND, _DRIFT = _ARC_KINDS
# The arcs have the colours, so the states are told apart by their shade.
_WORKING, _STOPPED = "#FFFFFF", "#D9D9D9"
_STATE_KINDS = {
    kind: {"marker": "o", "ms": 13, "ls": "none", "mfc": fill, "mec": MUTED}
    for kind, fill in {"fluid comes out": _WORKING, "no fluid comes out": _STOPPED}.items()
}
_TITLES = {"empty": "Buffer empty", "interior": "Between the ends", "full": "Buffer full"}

# The interior as a wheel: states that differ in one machine are neighbours on its rim.
_RIM = [(1, 0), (1, 1), (0, 1), (2, 1), (2, 0), (2, 2), (0, 2), (1, 2)]
_SPOTS = [(-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0)]
_WHEEL = {
    State("interior", *joint): (2.6 * x, 1.9 * y)
    for joint, (x, y) in zip([(0, 0), *_RIM], [(0, 0), *_SPOTS], strict=True)
}
_ENDS = {
    state: (x, y)
    for mode, y in ((1, 1.9), (0, 0.0), (2, -1.9))
    for state, x in ((State("empty", mode, 0), -5.5), (State("full", 0, mode), 5.5))
}
# With one representative mode for each machine.
_SQUARE = {State("interior", i, j): (1.5 - 3.0 * i, 1.0 - 2.0 * j) for i in (0, 1) for j in (0, 1)}
_SQUARE_ENDS = {
    State("empty", 1, 0): (-4.5, 1.0),
    State("empty", 0, 0): (-4.5, -1.0),
    State("full", 0, 0): (4.5, 1.0),
    State("full", 0, 1): (4.5, -1.0),
}


def draw_machine(*, general: bool = False) -> Axes:
    """Figure 4, or Figure 9 for any number of modes."""
    chain = machine("k", "12R" if general else "12")
    moves = {arc: sympy.latex(value) for arc, value in chain_arcs(chain).items()}
    return _draw_star([sympy.latex(sympy.Symbol(state)) for state in chain.states], moves)


def draw_equivalent_machine(*, general: bool = False) -> Axes:
    """Figure 12, or Figure 14: an arc wherever the dipole's chain joins two macro-states."""
    modes = "12R" if general else "12"
    pair = dipole(modes)
    joined = {(macro_state(pair, a), macro_state(pair, b)) for a, b in arcs(pair)}
    moves = {
        (a, b): sympy.latex(rate("lambda" if b else "mu", modes[(b or a) - 1], "eq"))
        for a, b in sorted(joined)
        if a != b
    }
    return _draw_star(["W_{eq}", *(f"D_{{{mode}eq}}" for mode in modes)], moves)


def draw_interior(*, general: bool = False) -> Axes:
    """Figure 5, or Figure 10 for any number of modes."""
    if general:
        return _draw(dipole("i", "j"), _SQUARE, counts=_counts(_SQUARE))
    side = {1: -1, 0: 0, 2: 1}
    grid = {State("interior", i, j): (2.8 * side[i], -1.8 * side[j]) for i in side for j in side}
    return _draw(dipole(), grid)


def draw_end(place: str) -> Axes:
    """Figure 6 ("full") or Figure 7 ("empty"): the states at one end, and their ways out."""
    pair = dipole()
    moves = {(a, b): value for (a, b), value in arcs(pair).items() if a.place == place}
    outward = 1.0 if place == "full" else -1.0
    centres = {}
    for _, state in moves:
        x = {1: -1.0, 0: 0.0, 2: 1.0}[state.up or state.down]
        centres[state] = (2.8 * x, 0.0) if state.place == place else (1.6 * x, -1.7 * outward)
    ax = _draw(pair, centres, moves, margin=0.7)
    frame(ax, (c for s, c in centres.items() if s.place == place), (0.9, 0.6), "", _FONT)
    ax.text(-3.7, 0.68, _TITLES[place], va="bottom", fontsize=_FONT, color=INK)
    return ax


def draw_whole_chain(*, general: bool = False) -> Axes:
    """Figure 8, or Figure 11 for any number of modes."""
    if general:
        centres = _SQUARE | _SQUARE_ENDS
        bends: dict[tuple[State, State], Bend] = {
            (State("full", 0, 0), State("interior", 1, 0)): [(3.6, 1.9), (-0.6, 1.9)],
            (State("empty", 0, 0), State("interior", 0, 1)): [(-3.6, -1.9), (0.6, -1.9)],
        }
        ax = _draw(dipole("i", "j"), centres, bends=bends, counts=_counts(centres), margin=1.3)
    else:
        centres = _WHEEL | _ENDS
        # Four arcs join opposite sides, and go round the wheel.
        bends = {
            (State("empty", 0, 0), State("interior", 0, 1)): [
                (-4.3, 1.0),
                (-4.3, 3.05),
                (2.6, 3.05),
            ],
            (State("full", 0, 0), State("interior", 1, 0)): [(4.3, 1.0), (4.3, 2.7), (-2.6, 2.7)],
            (State("interior", 2, 0), State("empty", 2, 0)): [(1.8, -2.7), (-4.7, -2.7)],
            (State("interior", 0, 2), State("full", 0, 2)): [(-2.6, -3.05), (4.35, -3.05)],
        }
        for a, b in arcs(dipole()):
            if a.place == b.place == "interior" and centres[a][0] != centres[b][0]:
                bends[a, b] = 0.08 if centres[a][1] == centres[b][1] else 0.06
        ax = _draw(dipole(), centres, bends=bends, margin=1.5)
    for place, title in _TITLES.items():
        own = [centre for state, centre in centres.items() if state.place == place]
        frame(ax, own, (1.0, 1.2) if general else (0.9, 1.4), title, _FONT + 1)
    return ax


def draw_macro_states(*, general: bool = False) -> Axes:
    """Figure 13, or Figure 15, in which mode k stands for every mode but i."""
    modes = "ik" if general else "12"
    pair = dipole(modes)
    columns = {0: 0.0, 1: 4.6} if general else {1: -4.0, 0: 0.0, 2: 4.0}
    rows = [("full", 0), ("interior", 0), ("empty", 0), ("interior", 1), ("interior", 2)]
    centres = {
        state: (
            columns[macro],
            -1.2 * rows.index((state.place, state.up * (state.place != "empty"))),
        )
        for state in pair.reachable
        if (macro := macro_state(pair, state)) in columns
    }
    moves = {
        (a, b): value
        for (a, b), value in arcs(pair).items()
        if {a, b} <= centres.keys() and macro_state(pair, a) != macro_state(pair, b)
    }
    counts = {state: r"$R - 1$ states, $k \neq i$" for state in centres if state.up == 2}
    bends: dict[tuple[State, State], Bend] = {arc: 0.045 * (arc[::-1] in moves) for arc in moves}
    # This arc has a row to cross, and does so away from that row's labels.
    bends[State("interior", 2, 0), State("empty", 2, 0)] = [(0.9, -4.2), (2.7, -4.2), (2.7, -3.0)]
    ax = _draw(pair, centres, moves, bends=bends, counts=counts if general else {}, margin=0.7)
    for macro, x in columns.items():
        title = (
            f"$D_{{{modes[macro - 1]}eq}}$" + ", one for each mode" * general
            if macro
            else "$W_{eq}$"
        )
        frame(ax, [(x, 0), (x, -4.8)], (1.0, 0.55), title, _FONT + 2)
    return ax


@styled
def _draw_star(names: Sequence[str], moves: Mapping[tuple[int, int], str]) -> Axes:
    """An up state and its down states. With three of those, the last is the Rth."""
    general = len(names) > 3
    centres = [(0, 0), (-2.5, 0), *[(-1.0, -2.2)] * general, (2.5, 0)]
    ax = plotting.draw_chain(
        dict(enumerate(centres)),
        {arc: f"${label}$" for arc, label in moves.items()},
        name=lambda state: f"${names[state]}$",
        fills={state: _STOPPED if state else _WORKING for state in range(len(names))},
        radius=0.36,
        fontsize=_FONT + 1,
    )
    _outline_states(ax)
    if general:
        ax.plot([0.7, 1.05, 1.38], [-2.15, -1.98, -1.75], "o", color=INK, ls="none", ms=4)
    return ax


@styled
def _draw(
    pair: Pair,
    centres: Mapping[State, Point],
    moves: Arcs | None = None,
    *,
    bends: Mapping[tuple[State, State], Bend] | None = None,
    counts: Mapping[State, str] | None = None,
    margin: float = 0.55,
) -> Axes:
    """Some states of a dipole. One with a count stands for many, and is drawn as a stack."""
    moves = moves or {arc: value for arc, value in arcs(pair).items() if set(arc) <= centres.keys()}
    kinds = {
        (a, b): _FIRST if a.up != b.up else _SECOND if a.down != b.down else _DRIFT
        for a, b in moves
    }
    fills = {state: _STOPPED if macro_state(pair, state) else _WORKING for state in centres}
    radius = 0.38 if counts else _RADIUS
    ax = plotting.draw_chain(
        centres,
        {arc: f"${sympy.latex(value)}$" for arc, value in moves.items()},
        name=lambda _: "",
        fills=fills,
        bends=bends,
        colours={arc: _ARC_KINDS[kind]["color"] for arc, kind in kinds.items()},
        dashed=[arc for arc, kind in kinds.items() if kind == _DRIFT],
        radius=radius,
        stretch=_STRETCH,
        fontsize=_FONT + 1,
    )
    for state, (x, y) in centres.items():
        count = (counts or {}).get(state, "")
        write_state(ax, (x, y), f"${name(pair, state)}$", count, _FONT)
        for shift in (0.1, 0.05) if count else ():
            style: dict[str, Any] = {"fc": fills[state], "lw": 0.8, "zorder": 0.8}
            ax.add_patch(node(x + shift, y - shift, radius, _STRETCH, **style))
    xs, ys = zip(*centres.values(), strict=True)
    used = {kind: style for kind, style in _ARC_KINDS.items() if kind in kinds.values()}
    middle, top = (min(xs) + max(xs)) / 2, min(ys) - margin
    key(ax, (middle, top), used, _FONT - 2)
    if (arc_key := ax.get_legend()) is not None:  # A second key would replace the first.
        ax.add_artist(arc_key).set_clip_on(False)
    key(ax, (middle, top - 0.33), _STATE_KINDS, _FONT - 2)
    _outline_states(ax)
    return ax


def _outline_states(ax: Axes) -> None:
    """Blue would suggest machine 1."""
    for patch in ax.patches:
        if isinstance(patch, Circle | FancyBboxPatch):
            patch.set_edgecolor(MUTED)


def _counts(centres: Mapping[State, Point]) -> dict[State, str]:
    """Each machine that is down may be so in any of R modes."""
    return {
        state: "$R^2$ states" if state.up and state.down else "$R$ states"
        for state in centres
        if state.up or state.down
    }
