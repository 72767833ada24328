"""The geometry of a state diagram: arcs that miss the nodes, and labels that miss everything."""

from collections.abc import Sequence

import numpy as np

from lineslib._types import Floats

_ALONG = np.linspace(0, 1, 121)[:, None]
_LABEL_PLACES = np.linspace(0.14, 0.86, 37)


def route(start: Floats, end: Floats, bend: float, radius: float) -> Floats:
    """Points on an arc between two rims. It bulges to its left by `bend` times its length."""
    chord = end - start
    control = (start + end) / 2 + 2 * bend * np.array([-chord[1], chord[0]])
    points = (1 - _ALONG) ** 2 * start + 2 * _ALONG * (1 - _ALONG) * control + _ALONG**2 * end
    return points[(_distance(points, start) > radius) & (_distance(points, end) > radius)]


def clear_route(
    start: Floats, end: Floats, least_bend: float, nodes: Floats, radius: float
) -> Floats:
    """The flattest arc that keeps away from the other nodes."""
    others = nodes[(_distance(nodes, start) > 0) & (_distance(nodes, end) > 0)]
    for bend in np.arange(least_bend, 0.6, 0.02):
        points = route(start, end, bend, radius)
        if all(_distance(points, node).min() > 1.6 * radius for node in others):
            break
    return points


def loop(centre: Floats, degrees: float, radius: float) -> Floats:
    """Points on a small circle that leaves a node and returns to it."""
    heading = np.radians(degrees)
    middle = centre + 1.3 * radius * np.array([np.cos(heading), np.sin(heading)])
    angles = heading + np.pi - 2 * np.pi * _ALONG
    points = middle + 0.6 * radius * np.hstack([np.cos(angles), np.sin(angles)])
    return points[_distance(points, centre) > radius]


def free_heading(centre: Floats, paths: Sequence[Floats], radius: float) -> float:
    """The direction from a node, in degrees, with the most room for a loop."""
    ink = np.vstack([*paths, centre + 1e6])

    def room(degrees: float) -> float:
        heading = np.radians(degrees)
        spot = centre + 2.2 * radius * np.array([np.cos(heading), np.sin(heading)])
        return min(round(float(_distance(ink, spot).min()), 6), 1.7 * radius)

    return max([90, 270, 180, 0, *range(15, 360, 15)], key=room)


def place_labels(
    paths: Sequence[Floats], sizes: Sequence[Floats], obstacles: Floats
) -> list[Floats]:
    """A free spot near the middle of each path, for a label of the given width and height."""
    centres = [path[len(path) // 2] for path in paths]
    for _ in range(4):
        for i, (path, size) in enumerate(zip(paths, sizes, strict=True)):
            spots = path[(_LABEL_PLACES * len(path)).astype(int)]
            ink = np.vstack([obstacles, *paths[:i], *paths[i + 1 :]])
            covered = (np.abs(spots[:, None] - ink) < size / 2 + 0.03).all(axis=2).sum(axis=1)
            cost = covered + 4 * np.abs(_LABEL_PLACES - 0.499)
            for j, (centre, other) in enumerate(zip(centres, sizes, strict=True)):
                overlap = np.maximum((size + other) / 2 + 0.04 - np.abs(spots - centre), 0)
                cost += (i != j) * 3000 * overlap.prod(axis=1)
            centres[i] = spots[cost.round(6).argmin()]
    return centres


def _distance(points: Floats, point: Floats) -> Floats:
    return np.linalg.norm(points - point, axis=1)
