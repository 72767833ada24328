"""A line as a recursion for the times at which its machines finish their lots.

A machine finishes a lot after its previous one, after its suppliers have finished theirs, and after
its customer has made room. No list of events is needed, so an operation takes a few nanoseconds.
With lots of one part this is exactly an exponential line whose failures depend on operation; with
small lots it is close to a fluid line. docs/buffers.md has the equations.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from lineslib._util import Floats, Ints, kernel, stop_flag
from lineslib.simulation._time_scales import Profile

_FREQUENT = 2.0  # stops per lot, from which they are drawn together, by their mean and variance
_NO_RECORD = np.empty((0, 0), dtype=np.uint8)
_ONE = np.uint64(1)
# Unsigned indices and one record per machine make the kernel several times faster.
_MACHINE = np.dtype(
    [
        ("least_work", float),  # A lot's work is this, plus an exponential time
        ("spread", float),  # with this mean.
        ("held", float),  # the share of a lot that is in the machine at once: 0 for a fluid
        ("between_stops", float),  # the mean work
        ("until_stop", float),  # the work that is left
        ("busy", float),  # the time of all its lots, stops included
        ("latest", float),  # when it finished its latest lot
        ("supplied", float),  # when the last of its suppliers did,
        ("supplier", np.uint64),  # and which one that was
        ("customer", np.uint64),
        ("lots", np.uint64),  # the capacity of the buffer after it
        ("ring", np.uint64),  # where its earlier finishing times are kept
        ("mask", np.uint64),  # how many of them, a power of two, less one
    ]
)


class Recursion:
    """One run, which starts with one lot in each buffer."""

    def __init__(
        self,
        profiles: Sequence[Profile],
        lot: float,
        lots: Sequence[int],
        random: np.random.Generator,
        feeds: Sequence[int] | None = None,
        *,
        is_exact: bool = False,
    ) -> None:
        """Buffer i follows machine i, leads to `feeds[i]`, and holds at most `lots[i]`."""
        count, kinds = len(profiles), max(1, *(len(machine.stops) for machine in profiles))
        # One more machine, which never works, is the customer of the last and never blocks it.
        self.machines = machines = np.zeros(count + 1, dtype=_MACHINE)
        self.thresholds, self.durations = np.ones((count, kinds)), np.zeros((count, kinds))
        for i, profile in enumerate(profiles):
            self._set_times(i, profile, lot, np.inf if is_exact else _FREQUENT)
        machines["until_stop"] = machines["between_stops"] * random.standard_exponential(count + 1)
        machines["customer"][:count] = [*(range(1, count) if feeds is None else feeds), count]
        machines["lots"][: count - 1] = lots
        lengths = np.ones(count + 1, dtype=np.int64)
        for customer, most in zip(machines["customer"], lots, strict=False):
            lengths[customer] = max(lengths[customer], 1 << int(most).bit_length())
        machines["ring"], machines["mask"] = lengths.cumsum() - lengths, lengths - 1
        self.finished, self.random, self.made = np.zeros(lengths.sum()), random, 0

    def run_until(self, time: float) -> tuple[int, Floats]:
        """Run until a lot leaves after `time`. Return the lots, and the time each machine took."""
        self.machines["busy"] = 0
        return self._advance(time, 2**62, _NO_RECORD), self.machines["busy"][:-1].copy()

    def critical_blockings(self, steps: int, lots: Ints) -> Ints:
        """Make `steps` lots with these capacities. Count the blockings on the critical path."""
        self.machines["lots"][: len(lots)] = lots
        causes = np.empty((steps, len(lots) + 1), dtype=np.uint8)
        self._advance(np.inf, steps, causes)
        return _trace_back(causes, lots)

    def _advance(self, time: float, steps: int, causes: Ints) -> int:
        line = self.machines, self.thresholds, self.durations, self.finished
        made = _advance(*line, self.made, self.random, float(time), steps, causes, stop_flag())
        self.made += made
        return made

    def _set_times(self, i: int, profile: Profile, lot: float, frequent: float) -> None:
        frequencies, _, parts_lost = np.reshape(profile.stops, (-1, 3)).T
        per_lot, lengths = frequencies * lot / profile.rate, parts_lost / profile.speed
        variance = lot * profile.cycle_variance / profile.rate / profile.speed**2
        variance += (2 * per_lot * lengths**2)[per_lot >= frequent].sum()
        is_drawn = (per_lot > 0) & (per_lot < frequent)
        per_lot, lengths = per_lot[is_drawn], lengths[is_drawn]
        machine, work = self.machines[i], lot / profile.rate - per_lot @ lengths
        machine["spread"] = np.sqrt(variance)
        machine["least_work"] = work - machine["spread"]
        machine["held"] = min(profile.cycle_time * profile.speed / lot, 1)
        machine["between_stops"] = work / per_lot.sum() if len(per_lot) else np.inf
        self.thresholds[i, : len(per_lot[1:])] = per_lot.cumsum()[:-1] / per_lot.sum()
        self.durations[i, : len(lengths)] = lengths


@partial(kernel, _nrt=False)
def _advance(
    machines: np.ndarray,
    thresholds: Floats,
    durations: Floats,
    finished: Floats,
    done: int,
    random: np.random.Generator,
    end: float,
    steps: int,
    causes: Ints,
    stop: Ints,
) -> int:
    """Each machine makes one lot per step, the last machine first. Return the number of steps.

    `causes[step, i]`, if there is room for it, is the machine for which machine i had to wait.
    """
    last, made = len(machines) - 2, 0
    while made < steps and machines[last].latest <= end and not stop[0]:
        step = np.uint64(done + made)
        for turn in range(last + 1):
            i = np.uint64(last - turn)
            machine = machines[i]
            time = machine.least_work
            if machine.spread > 0:
                time += machine.spread * random.standard_exponential()
            machine.until_stop -= time
            while machine.until_stop < 0:
                kind, draw = 0, random.random()
                while draw >= thresholds[i, kind]:
                    kind += 1
                time += durations[i, kind] * random.standard_exponential()
                machine.until_stop += machine.between_stops * random.standard_exponential()
            machine.busy += time

            customer, inside = machines[machine.customer], machine.held * time
            own, supplied = machine.latest + (time - inside), machine.supplied
            room = finished[customer.ring + ((step + _ONE - machine.lots) & customer.mask)]
            ready = supplied if supplied > own else own
            # Products of truth values, because the processor cannot foresee these choices.
            cause = i + np.uint64(supplied > own) * (machine.supplier - i)
            cause += np.uint64(room > ready) * (machine.customer - cause)
            latest = (room if room > ready else ready) + inside
            machine.latest = finished[machine.ring + (step & machine.mask)] = latest
            customer.supplier += np.uint64(latest > customer.supplied) * (i - customer.supplier)
            customer.supplied = latest if latest > customer.supplied else customer.supplied
            if made < len(causes):
                causes[np.uint64(made), i] = cause
        made += 1
    return made


@kernel
def _trace_back(causes: Ints, lots: Ints) -> Ints:
    """Follow the waits back from the last lot. The path's last tenth only leads to the exit."""
    blockings = np.zeros(len(lots), dtype=np.int64)
    step, machine = len(causes) - 1, len(lots)
    while step >= 0:
        cause = int(causes[step, machine])
        if cause > machine:
            blockings[machine] += step < 0.9 * len(causes)
            step -= lots[machine] - 1
        else:
            step -= 1
        machine = cause
    return blockings
