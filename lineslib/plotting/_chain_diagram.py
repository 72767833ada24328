"""State diagrams of Markov chains."""

import functools
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyBboxPatch, Patch, Polygon
from matplotlib.textpath import TextPath

from lineslib._util import Floats
from lineslib.plotting import _arcs
from lineslib.plotting._style import COLOURS, INK, MUTED, PALE_BLUE, canvas, styled

State = TypeVar("State", bound=Hashable)
Bend = float | Sequence[tuple[float, float]]
_POINTS_AN_INCH = 72
_HEAD_LENGTH, _HEAD_WIDTH = 0.13, 0.045


@styled
def draw_chain(
    positions: Mapping[State, tuple[float, float]],
    arcs: Mapping[tuple[State, State], str],
    *,
    name: Callable[[State], str] = str,
    fills: Mapping[State, str] | None = None,
    bends: Mapping[tuple[State, State], Bend] | None = None,
    colours: Mapping[tuple[State, State], str] | None = None,
    dashed: Collection[tuple[State, State]] = (),
    radius: float = 0.28,
    stretch: float = 0.0,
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
        For chosen arcs, the bulge to the left as a share of the length, or a list of corners to
        pass; for a loop, its direction in degrees.
    colours, dashed
        The colour of arcs that should stand out, and the arcs to draw broken.
    radius, stretch
        A state is a circle, drawn out by `stretch` to each side to hold a long name.
    fontsize
        The size of all text, in points.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> positions = {"up": (0, 0), "down": (2, 0)}
    >>> arcs = {("up", "down"): "$p$", ("down", "up"): "$r$"}
    >>> ax = ll.plotting.draw_chain(positions, arcs)
    >>> [text.get_text() for text in ax.texts]
    ['up', 'down', '$p$', '$r$']
    """
    centres = {state: np.array(place, dtype=float) for state, place in positions.items()}
    paths, loops = _paths(centres, arcs, bends or {}, radius, stretch)
    sizes = {arc: _size(text, fontsize) for arc, text in arcs.items() if text}
    places = {
        arc: _beside(loops[arc], centres[arc[0]], sizes[arc]) for arc in loops if arc in sizes
    }
    rims = [_arcs.rim(centre, radius, stretch) for centre in centres.values()]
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
        ax.add_patch(node(x, y, radius, stretch, fc=fill, zorder=3))
        ax.text(x, y, name(state), zorder=4, **text)
    colours = colours or {}
    for arc, path in (paths | loops).items():
        _arrow(ax, path, colours.get(arc), dashed=arc in dashed)
    for arc, (x, y) in places.items():
        text["color"] = colours.get(arc, INK)
        ax.text(x, y, arcs[arc], bbox={"fc": "white", "ec": "none", "pad": 1}, zorder=2.5, **text)
    return ax


def node(x: float, y: float, radius: float, stretch: float, **style: Any) -> Patch:
    """The outline of a state."""
    style = {"ec": COLOURS[0], "lw": 1.4, "clip_on": False, **style}
    if stretch == 0:
        return Circle((x, y), radius, **style)
    return FancyBboxPatch((x - stretch, y), 2 * stretch, 0, f"round,pad={radius}", **style)


def _paths(
    centres: Mapping[State, Floats],
    arcs: Mapping[tuple[State, State], str],
    bends: Mapping[tuple[State, State], Any],
    radius: float,
    stretch: float,
) -> tuple[dict[tuple[State, State], Floats], dict[tuple[State, State], Floats]]:
    """The points of the arcs between states, and of the loops."""
    nodes = np.array(list(centres.values()))
    paths, loops = {}, {}
    for arc in arcs:
        origin, destination = arc
        ends = centres[origin], centres[destination]
        if origin != destination and np.ndim(bends.get(arc, 0)) > 0:
            corners = np.vstack([ends[0], bends[arc], ends[1]])
            paths[arc] = _arcs.route_via(corners, radius, stretch)
        elif origin != destination and arc in bends:
            paths[arc] = _arcs.route(*ends, bends[arc], radius, stretch)
        elif origin != destination:
            least = 0.12 if (destination, origin) in arcs else 0.0
            paths[arc] = _arcs.clear_route(*ends, least, nodes, radius, stretch)
    for state, centre in centres.items():
        if (state, state) in arcs:
            free = _arcs.free_heading(centre, list(paths.values()), radius)
            heading = bends.get((state, state), free)
            loops[state, state] = _arcs.loop(centre, heading, radius, stretch)
    return paths, loops


@functools.lru_cache(maxsize=512)
def _size(text: str, fontsize: float) -> Floats:
    boxes = [TextPath((0, 0), row, size=fontsize).get_extents() for row in text.splitlines()]
    height = sum(max(box.height, 1.15 * fontsize) for box in boxes)
    return np.array([max(box.width for box in boxes) + 3, height]) / _POINTS_AN_INCH


def _beside(loop: Floats, centre: Floats, size: Floats) -> Floats:
    tip = loop[len(loop) // 2]
    outward = (tip - centre) / np.linalg.norm(tip - centre)
    return tip + outward / np.abs(outward).max() * (size / 2 + 0.04)


def _arrow(ax: Axes, path: Floats, colour: str | None, *, dashed: bool) -> None:
    tip = path[-1]
    shaft = path[np.linalg.norm(path - tip, axis=1) > 0.9 * _HEAD_LENGTH]
    along = (tip - shaft[-1]) / np.linalg.norm(tip - shaft[-1])
    base, across = tip - _HEAD_LENGTH * along, _HEAD_WIDTH * np.array([-along[1], along[0]])
    ax.plot(*shaft.T, color=colour or MUTED, lw=1.1, linestyle="--" if dashed else "-", zorder=1)
    head = [tip, base + across, base - across]
    ax.add_patch(Polygon(head, fc=colour or INK, ec="none", zorder=2.8))
