"""One buffer of a decomposed line, between two stand-ins.

This is the exact two-stage solver, run on zones. From the time that the buffer is empty until its
level has crossed the bottom edge zone, the supply of the next machine is *near*, and the
downstream stand-in uses its `pressed` rates. The top edge is the mirror image.
"""

import math

import numpy as np

from lineslib._util import Floats
from lineslib.fluid._exact import use_of_speed
from lineslib.fluid.decomposition._pseudo_machine import StandIn, tally_of
from lineslib.fluid.two_stage import join_zones, solve_ends, zones_of

_EDGE_SHARE = 1 / 4
_EDGE_STOPS = 2.0


class Link:
    """The two-stage line, solved. Its probabilities are relative to that of being at an end."""

    def __init__(self, upstream: StandIn, downstream: StandIn, capacity: float) -> None:
        up, down = self.up, self.down = upstream.stage, downstream.stage
        self.capacity = capacity
        edge = _edge_thickness(upstream, downstream, capacity)
        (self.near_empty,) = zones_of(up.generator, up.speeds, down.pressed, down.speeds, edge)
        (self.near_full,) = zones_of(up.pressed, up.speeds, down.generator, down.speeds, edge)
        self.edge, self.core = zones_of(
            up.generator, up.speeds, down.generator, down.speeds, edge, capacity - 2 * edge
        )
        zones = self.near_empty, self.near_full, self.edge, self.core
        near_empty, near_full, far_edge, core = (zone.slices.whole for zone in zones)
        rising = self.core.slices.rising
        whole, to_core = join_zones(near_empty, near_full, far_edge, core, rising)
        self.ends, entering = solve_ends(up, down, True, self.core, whole)

        # The flux that enters each zone.
        rises = np.arange(len(entering)) < rising
        self.from_empty, self.from_full = entering * rises, entering * ~rises
        self.into_core = entering @ to_core
        self.from_core = self.into_core @ core
        self.into_bottom = self.from_core * ~rises

    def tally(self) -> tuple[Floats, float]:
        """What the machine after the buffer meets, for each unit of flow; and the flow."""
        return tally_of(
            self.up.speeds,
            self.up.generator,
            self.down.speeds,
            self.down.generator,
            self.ends,
            *self._inside(),
            self.from_empty @ self.near_empty.slices.whole,
            self.into_bottom @ self.edge.slices.whole,
            self.core.order,
            self.core.slices.rising,
        )

    def measures(self) -> tuple[float, float, float]:
        """The mean level, and the shares of speed lost at the empty end and at the full one."""
        (empty, full), inside = self.ends, np.add(*self._inside())
        total = 1 + inside.sum()
        bottom = self.edge.thickness
        top = self.capacity - bottom
        level = self.capacity * full.sum() + sum(
            foot * zone.mass(entering).sum() + zone.moment(entering)
            for zone, foot, entering in (
                (self.near_empty, 0.0, self.from_empty),
                (self.edge, 0.0, self.into_bottom),
                (self.core, bottom, self.into_core),
                (self.edge, top, self.from_core - self.into_bottom),
                (self.near_full, top, self.from_full),
            )
        )
        at_empty = use_of_speed(self.down.speeds, self.up.speeds, empty.T, inside.T)[0]
        at_full = use_of_speed(self.up.speeds, self.down.speeds, full, inside)[0]
        return level / total, at_empty / total, at_full / total

    def _inside(self) -> tuple[Floats, Floats]:
        """The probabilities between the ends: with the next machine's supply near, and far."""
        near = self.near_empty.mass(self.from_empty)
        far = self.near_full.mass(self.from_full)
        far += self.edge.mass(self.from_core) + self.core.mass(self.into_core)
        return near.reshape(self.ends.shape[1:]), far.reshape(self.ends.shape[1:])


def _edge_thickness(upstream: StandIn, downstream: StandIn, capacity: float) -> float:
    """A quarter of the buffer or the flow during a few stops, whichever is less, without a kink.

    Rates measured just after an end was reached say nothing about levels many stops away. Used
    there, they make the iteration swing. The line's slowest speed is 1.
    """
    stop_length = (
        upstream.stopped * upstream.stop_length + downstream.stopped * downstream.stop_length
    ) / (upstream.stopped + downstream.stopped)
    share = _EDGE_SHARE * capacity
    return share / math.hypot(1, share / (_EDGE_STOPS * stop_length))
