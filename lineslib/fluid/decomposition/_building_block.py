"""A building block: the two-machine line of one buffer, between two pseudo-machines.

It is solved exactly, by the doubling method, on a buffer of three zones: an edge at each end and
a core between them. Flux that has just left the empty end crosses the bottom edge with the
downstream pseudo-machine's `near` rates, and likewise at the top. All other flux has the `far`
rates. Numbers in brackets are the equations of docs/decomposition.md.
"""

import math
from functools import cached_property

import numpy as np

from lineslib._util import Floats
from lineslib.fluid._exact import use_of_speed
from lineslib.fluid.decomposition._pseudo_machine import PseudoMachine
from lineslib.fluid.decomposition._statistics import SupplyStatistics, measure_supply
from lineslib.fluid.two_stage import add_edges, solve_ends, zones_of

# The two limits on an edge's thickness in (4): a share of the capacity, and a number of stops.
# They were chosen against simulations of random lines, other than those of the benchmark.
_EDGE_SHARE = 1 / 4
_EDGE_STOPS = 2.0


class BuildingBlock:
    """The two-machine line, solved. Its probabilities are relative to that of being at an end."""

    def __init__(self, upstream: PseudoMachine, downstream: PseudoMachine, capacity: float) -> None:
        self.upstream, self.downstream, self.capacity = upstream, downstream, capacity
        edge = _edge_thickness(upstream, downstream, capacity)
        self.edge, self.core = zones_of(upstream.far, downstream.far, edge, capacity - 2 * edge)
        (self.near_empty,) = zones_of(upstream.far, downstream.near, edge)
        self.near_full = self.edge
        if upstream.near is not upstream.far:  # They are the same at an end of the line.
            (self.near_full,) = zones_of(upstream.near, downstream.far, edge)

        rising, core = self.core.doubling.rising, self.core.doubling.scattering
        bottom, top = self.near_empty.doubling.scattering, self.near_full.doubling.scattering
        inward = np.concatenate((bottom[:rising], top[rising:]))  # (5)
        scattering, to_core = add_edges(inward, core, self.edge.doubling.scattering, rising)  # (6)
        self.ends, entering = solve_ends(
            upstream.far,
            downstream.far,
            upstream.rates_at_end(downstream),
            downstream.rates_at_end(upstream),
            self.core,
            scattering,
        )

        # The flux that enters each zone, (7).
        self.from_empty, self.from_full = _rising_and_falling(entering, rising)
        self.into_core = entering.dot(to_core)
        self.from_core = self.into_core.dot(core)
        self.into_top, self.into_bottom = _rising_and_falling(self.from_core, rising)

    def supply(self) -> tuple[SupplyStatistics, float]:
        """The statistics of the machine after the buffer, and the production rate."""
        near_empty, far, near_full = self._interior
        return measure_supply(
            *self.upstream.far,
            self.upstream.restart_rates,
            self.downstream.far.speeds,
            self.downstream.restart_rates,
            self.ends,
            near_empty,
            far + near_full,
            self.from_empty.dot(self.near_empty.doubling.scattering),
            self.into_bottom.dot(self.edge.doubling.scattering),
            self.core.order,
            self.core.doubling.rising,
        )

    def demand(self) -> tuple[SupplyStatistics, float]:
        """The same for the machine before the buffer: the `supply` of the mirror image."""
        near_empty, far, near_full = (part.T.copy() for part in self._interior)
        rising, moving = self.core.doubling.rising, len(self.from_full)
        falling_first = np.arange(rising - moving, rising)
        i, j = np.divmod(self.core.order[:moving][falling_first], len(far))
        return measure_supply(
            *self.downstream.far,
            self.downstream.restart_rates,
            self.upstream.far.speeds,
            self.upstream.restart_rates,
            self.ends[::-1].transpose(0, 2, 1).copy(),
            near_full,
            far + near_empty,
            self.from_full.dot(self.near_full.doubling.scattering)[falling_first],
            self.into_top.dot(self.edge.doubling.scattering)[falling_first],
            j * far.shape[1] + i,
            moving - rising,
        )

    def measures(self) -> tuple[float, float, float]:
        """The mean level, the starvation after the buffer, and the blocking before it: (26)."""
        (empty, full), (near_empty, far, near_full) = self.ends, self._interior
        interior = near_empty + (far + near_full)
        total = 1 + interior.sum()
        top = self.capacity - self.edge.thickness
        level = self.capacity * full.sum() + sum(
            bottom * zone.mass(entering).sum() + zone.moment(entering)
            for zone, bottom, entering in (
                (self.near_empty, 0.0, self.from_empty),
                (self.edge, 0.0, self.into_bottom),
                (self.core, self.edge.thickness, self.into_core),
                (self.edge, top, self.into_top),
                (self.near_full, top, self.from_full),
            )
        )
        up_speeds, down_speeds = self.upstream.far.speeds, self.downstream.far.speeds
        starvation = use_of_speed(down_speeds, up_speeds, empty.T, interior.T)[0]
        blocking = use_of_speed(up_speeds, down_speeds, full, interior)[0]
        return level / total, starvation / total, blocking / total

    @cached_property
    def _interior(self) -> list[Floats]:
        """The probabilities between the ends: near the empty one, far, and near the full one."""
        # The core and both far edges have the same rates, so their fluxes can be added first.
        flux = self.edge.thickness * self.edge.doubling.mean_flux(self.from_core)
        flux += self.core.thickness * self.core.doubling.mean_flux(self.into_core)
        parts = (
            self.near_empty.mass(self.from_empty),
            self.core.density(flux),
            self.near_full.mass(self.from_full),
        )
        return [part.reshape(self.ends.shape[1:]) for part in parts]


def _rising_and_falling(flux: Floats, rising: int) -> tuple[Floats, Floats]:
    """The flux as the sum of its rising part and its falling part."""
    falling = flux.copy()
    falling[:rising] = 0.0
    return flux - falling, falling


def _edge_thickness(upstream: PseudoMachine, downstream: PseudoMachine, capacity: float) -> float:
    """A share of the buffer or the flow during a few stops, whichever is less, without a kink: (4).

    Rates measured just after an end was reached say nothing about levels many stops away. Used
    there, they make the iteration oscillate. The line's slowest speed is 1.
    """
    stop_length = (
        upstream.time_stopped * upstream.stop_length
        + downstream.time_stopped * downstream.stop_length
    ) / (upstream.time_stopped + downstream.time_stopped)
    share = _EDGE_SHARE * capacity
    return share / math.hypot(1, share / (_EDGE_STOPS * stop_length))
