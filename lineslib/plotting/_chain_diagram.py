"""State diagrams of Markov chains."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Polygon
from matplotlib.textpath import TextPath

from lineslib._types import Floats
from lineslib.plotting import _arcs
from lineslib.plotting._style import COLOURS, INK, MUTED, PALE_BLUE, canvas, styled

State = TypeVar("State", bound=Hashable)
_POINTS_AN_INCH = 72
_HEAD_LENGTH, _HEAD_WIDTH = 0.13, 0.045


@styled
def draw_chain(
    positions: Mapping[State, tuple[float, float]],
    arcs: Mapping[tuple[State, State], str],
    *,
    name: Callable[[State], str] = str,
    fills: Mapping[State, str] | None = None,
    bends: Mapping[tuple[State, State], float] | None = None,
    radius: float = 0.28,
    fontsize: float = 11,
    ax: Axes | None = None,
) -> Axes:
    """Draw states and the labelled transitions between them.

    Arcs bend round the states in their way, and each label slides along its arc to a free place.

    Parameters
    ----------
    positions
        The centre of each state, in inches.
    arcs
        The label of each (origin, destination); it may be empty or hold mathematics.
    name, fills
        The text in a state, and the colour of states that should stand out.
    bends
        For chosen arcs, the bulge to the left as a share of the length; for a loop, its
        direction in degrees.
    """
    centres = {state: np.array(place, dtype=float) for state, place in positions.items()}
    paths, loops = _paths(centres, arcs, bends or {}, radius)
    sizes = {arc: _size(text, fontsize) for arc, text in arcs.items() if text}
    places = {
        arc: _beside(loops[arc], centres[arc[0]], sizes[arc]) for arc in loops if arc in sizes
    }
    rims = [
        _arcs.loop(centre, turn, 0.6 * radius)
        for centre in centres.values()
        for turn in (0, 120, 240)
    ]
    labelled = [arc for arc in paths if arc in sizes]
    bare = [path for arc, path in paths.items() if arc not in sizes]
    obstacles = np.vstack([*rims, *bare, *loops.values()])
    spots = _arcs.place_labels(
        [paths[a] for a in labelled], [sizes[a] for a in labelled], obstacles
    )
    places.update(zip(labelled, spots, strict=True))

    corners = [place + side * sizes[arc] / 2 for arc, place in places.items() for side in (-1, 1)]
    ink = np.vstack([obstacles, *paths.values(), *corners])
    (left, bottom), (right, top) = ink.min(axis=0) - 0.1, ink.max(axis=0) + 0.1
    ax = canvas(ax, left, right, bottom, top)
    text: dict[str, Any] = {"ha": "center", "va": "center", "color": INK, "fontsize": fontsize}
    for state, (x, y) in positions.items():
        fill = (fills or {}).get(state, PALE_BLUE)
        ax.add_patch(Circle((x, y), radius, fc=fill, ec=COLOURS[0], lw=1.4, zorder=3))
        ax.text(x, y, name(state), zorder=4, **text)
    for path in (*paths.values(), *loops.values()):
        _arrow(ax, path)
    for arc, (x, y) in places.items():
        ax.text(x, y, arcs[arc], bbox={"fc": "white", "ec": "none", "pad": 1}, zorder=2.5, **text)
    return ax


def _paths(
    centres: Mapping[State, Floats],
    arcs: Mapping[tuple[State, State], str],
    bends: Mapping[tuple[State, State], float],
    radius: float,
) -> tuple[dict[tuple[State, State], Floats], dict[tuple[State, State], Floats]]:
    """The points of the arcs between states, and of the loops."""
    nodes = np.array(list(centres.values()))
    paths, loops = {}, {}
    for arc in arcs:
        origin, destination = arc
        ends = centres[origin], centres[destination]
        if origin != destination and arc in bends:
            paths[arc] = _arcs.route(*ends, bends[arc], radius)
        elif origin != destination:
            least = 0.12 if (destination, origin) in arcs else 0.0
            paths[arc] = _arcs.clear_route(*ends, least, nodes, radius)
    for state, centre in centres.items():
        if (state, state) in arcs:
            free = _arcs.free_heading(centre, list(paths.values()), radius)
            loops[state, state] = _arcs.loop(centre, bends.get((state, state), free), radius)
    return paths, loops


def _size(text: str, fontsize: float) -> Floats:
    boxes = [TextPath((0, 0), row, size=fontsize).get_extents() for row in text.splitlines()]
    height = sum(max(box.height, 1.15 * fontsize) for box in boxes)
    return np.array([max(box.width for box in boxes) + 3, height]) / _POINTS_AN_INCH


def _beside(loop: Floats, centre: Floats, size: Floats) -> Floats:
    tip = loop[len(loop) // 2]
    outward = (tip - centre) / np.linalg.norm(tip - centre)
    return tip + outward / np.abs(outward).max() * (size / 2 + 0.04)


def _arrow(ax: Axes, path: Floats) -> None:
    tip = path[-1]
    shaft = path[np.linalg.norm(path - tip, axis=1) > 0.9 * _HEAD_LENGTH]
    along = (tip - shaft[-1]) / np.linalg.norm(tip - shaft[-1])
    base, across = tip - _HEAD_LENGTH * along, _HEAD_WIDTH * np.array([-along[1], along[0]])
    ax.plot(*shaft.T, color=MUTED, lw=1.1, linestyle="-", zorder=1)
    ax.add_patch(Polygon([tip, base + across, base - across], fc=INK, ec="none", zorder=2.8))
