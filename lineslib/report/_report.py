"""The sections of the report, in words for someone who runs the line."""

import os

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from lineslib import plotting
from lineslib._util import environment, units
from lineslib.design import Allocation, is_long
from lineslib.exhibits import show_picture
from lineslib.line import toolkit_of
from lineslib.notes import Note, with_code
from lineslib.performance import Performance
from lineslib.plotting import figure_of, render
from lineslib.report import _page
from lineslib.report._page import amount
from lineslib.report._study import Study
from lineslib.report._time_plot import plot_time_shares
from lineslib.report._workbook import workbook

_FEW_PARTS = 5
_METHODS = {"exact": "exact calculation", "simulation": "simulation"}


class Report:
    """Shows a study section by section."""

    def __init__(self, study: Study) -> None:
        self._study, self._now = study, study.performance
        unnamed = "cycle" if study.line.time == "discrete" else "time unit"
        self._unit = units.WORDS.get(study.line.time_unit or "", unnamed)

    def show_summary(self) -> None:
        """The four answers."""
        study = self._study
        chance = study.shift.chance_of(study.demand)
        _page.findings(
            [
                ("Output.", f"The line makes {self._rate(self._now.production_rate)}."),
                ("Bottleneck.", self._bottleneck_sentence()),
                ("Buffers.", self._plan_sentence()),
                (
                    "Shift.",
                    f"A shift of {self._span(study.shift.duration)} makes "
                    f"{amount(study.shift.mean)} parts on average, and at least "
                    f"{amount(study.demand)} in {chance:.0%} of shifts.",
                ),
            ]
        )
        _page.cautions(map(self._in_plain_words, study.warnings))
        if self._now.production_rate > 0 and study.shift.mean < _FEW_PARTS:
            _page.cautions([f"That shift is very short. Its length is given in {self._unit}s."])

    def show_line(self) -> None:
        """The line as it was read."""
        study = self._study
        _page.paragraph(
            f"This is the line in {study.source}. Boxes are machines, and circles are buffers with "
            f"their capacities. Rates and probabilities are per {self._unit}.",
            toolkit_of(study.line).assumptions(),
        )
        self._picture("line", plotting.draw_line(study.line, highlight=study.bottleneck.machine))

    def show_output(self) -> None:
        """The rate, with a simulation beside it."""
        study, now = self._study, self._now
        _page.table(
            pd.DataFrame(
                {
                    "": [
                        f"Parts per {self._unit}",
                        "Parts in the buffers",
                        f"Wait in the buffers, {self._unit}s",
                    ],
                    _METHODS.get(now.method, f"approximation ({now.method})"): _headline(now),
                    "a separate simulation, as a check": _headline(study.simulation),
                }
            )
        )
        _page.paragraph(_agreement(now, study.simulation), self._ceiling_sentence())
        notes = (*now.notes, *with_code(study.simulation.notes, "short-warm-up", "rare-stops"))
        _page.cautions(note for note in notes if note not in study.warnings)

    def show_time(self) -> None:
        """Working, down, starved and blocked."""
        self._picture("time", plot_time_shares(self._study.time_shares()))

    def show_bottleneck(self) -> None:
        """Blocking and starvation, and what improving each machine would gain."""
        found = self._study.bottleneck
        ax = plotting.plot_blocking_and_starvation(self._now, highlight=found.machine)
        self._picture("bottleneck", ax)
        columns = {"machine": list(self._now.names)}
        if alone := self._study.line.isolated_rates():
            columns[f"alone, parts per {self._unit}"] = list(map(amount, alone))
        columns["line's gain if it improves by 1%"] = [f"{gain:z.2f}%" for gain in found.gains]
        _page.table(pd.DataFrame(columns))
        best = int(found.gains.argmax())
        if found.gains[best] > 1.01 * found.gains[found.machine]:
            _page.paragraph(
                f"Improving each machine by the same amount, {found.name} gains most. Improving "
                f"each by the same percentage, {self._now.names[best]} does."
            )
        _page.cautions(found.notes)

    def show_buffers(self) -> None:
        """Today's buffers, their best rearrangement, and the plan for the target."""
        study = self._study
        limit = "the rate with doubled buffers" if study.ceiling is None else "the ceiling"
        _page.paragraph(
            self._plan_sentence(),
            study.target_is_ours * f"No target was given, so this one is halfway to {limit}.",
        )
        if study.curve is None:
            return
        columns = {"today": (study.line.buffers, self._now.production_rate)}
        columns |= {
            name: (plan.buffers, plan.production_rate) for name, plan in self._plans().items()
        }
        rows = [
            *(f"after {name}" for name in self._now.names[:-1]),
            "total",
            f"parts per {self._unit}",
        ]
        cells = {
            name: list(map(amount, [*sizes, sum(sizes), rate]))
            for name, (sizes, rate) in columns.items()
        }
        _page.table(pd.DataFrame({"capacity": rows} | cells))
        ax = plotting.plot_buffer_curve(study.curve, target=study.target)
        if is_long(study.line):
            ax.lines[0].set_label("in the proportions of the table's last column")
        ax.plot(sum(study.line.buffers), self._now.production_rate, "kD", label="today")
        ax.set_ylabel(f"parts per {self._unit}")
        ax.legend(loc="lower right", frameon=False)
        self._picture("buffers", ax)
        if plan := study.plan or study.same_total:
            _page.cautions(note for note in plan.notes if note.code != "falls-short")

    def show_shift(self) -> None:
        """The spread of a shift's output, and the chance of meeting the demand."""
        study, shift = self._study, self._study.shift
        if self._now.production_rate == 0:
            _page.paragraph("A jammed line makes nothing in a shift.")
            return
        source = (
            "a little under the average" if study.target_is_ours else "the target over one shift"
        )
        planned = study.planned_shift and study.planned_shift.chance_of(study.demand)
        _page.paragraph(
            f"Of {len(shift.outputs):,} simulated shifts of {self._span(shift.duration)}, "
            f"{shift.chance_of(study.demand):.0%} made at least {amount(study.demand)} parts.",
            "" if planned is None else f"With the planned buffers, {planned:.0%} did.",
            f"Today, nine shifts in ten make at least {amount(np.floor(shift.promise(0.9)))}.",
            study.demand_is_ours * f"No demand was given, so this one is {source}.",
        )
        _page.cautions(shift.notes)
        self._picture("shift", plotting.plot_shift_output(shift, demand=study.demand))

    def save_tables(self) -> None:
        """Write the numbers as a workbook, if the pipeline is running the notebook."""
        study, now = self._study, self._now
        after = {"buffer after, today": study.line.buffers, "mean level": now.buffer_levels}
        after |= {f"buffer after, {name}": plan.buffers for name, plan in self._plans().items()}
        machines = study.time_shares().rename_axis("machine").reset_index()
        machines["sensitivity"] = study.bottleneck.sensitivities
        machines = machines.assign(**{name: [*values, None] for name, values in after.items()})
        tables = {"machines": machines}
        if study.curve is not None:
            tables["buffers"] = study.curve.rename(
                columns={"production_rate": f"parts per {self._unit}"}
            )
        environment.save_exhibit("your-line", "results.xlsx", workbook(tables))

    def _plans(self) -> dict[str, Allocation]:
        plans = {"rearranged": self._study.same_total, "for the target": self._study.plan}
        return {name: plan for name, plan in plans.items() if plan is not None}

    def _bottleneck_sentence(self) -> str:
        found = self._study.bottleneck
        if self._now.production_rate == 0:
            return "The line jams for good: its buffers are too small for its batches."
        gain = found.gains[found.machine]
        if gain < 0.005:
            return " ".join([f"Improving {found.name} alone gains little.", *found.notes[-1:]])
        advice = f"Improve {found.name} first: 1% better there gives the line {gain:.2f}% more."
        return " ".join([advice, *with_code(found.notes, "tie")])

    def _plan_sentence(self) -> str:
        study = self._study
        if not study.line.buffers:
            return "A single machine needs none."
        target = self._rate(study.target)
        if study.plan is not None:
            today = amount(sum(study.line.buffers))
            doubt = "".join(f" {note}" for note in with_code(study.plan.notes, "falls-short"))
            total = "about " * study.plan.approximate + amount(study.plan.total)
            return (
                f"To make {target} takes a total buffer capacity of {total}; it has {today}.{doubt}"
            )
        if study.ceiling is not None and study.target >= study.ceiling:
            return (
                f"No buffers can reach {target}: the ceiling is {self._rate(study.ceiling)}. "
                "Beyond that, a machine must improve."
            )
        return f"There is no plan: {study.refusal}."

    def _ceiling_sentence(self) -> str:
        study, alone = self._study, self._study.line.isolated_rates()
        if not study.ceiling:
            return ""
        limit = "make"
        if alone is not None and min(alone) == study.ceiling:
            limit = f"keep pace with {self._now.names[int(np.argmin(alone))]}, at"
        loss = max(0, 1 - self._now.production_rate / study.ceiling)
        return (
            f"With unlimited buffers the line would {limit} {self._rate(study.ceiling)}. It loses "
            f"{loss:.1%} of that because machines wait for one another."
        )

    def _in_plain_words(self, warning: Note) -> str:
        """A solver's warning speaks of arguments. A reader of the report knows machines."""
        if warning.code != "deadlock":
            return warning
        line = self._study.line
        faults = (
            f"The buffer after {name} holds {size}, and must hold at least {least}."
            for name, size, least in zip(
                line.labels, line.buffers, line.least_buffers(), strict=False
            )
            if size < least
        )
        return " ".join(["The line ends in deadlock and makes nothing.", *faults])

    def _rate(self, rate: float) -> str:
        text, unit = f"{amount(rate)} parts per {self._unit}", self._study.line.time_unit
        if unit in ("ms", "s", "min"):
            text += f" ({amount(rate * float(units.SECONDS['h'] / units.SECONDS[unit]))} per hour)"
        return text

    def _span(self, time: float) -> str:
        if unit := self._study.line.time_unit:
            return f"{amount(time * float(units.SECONDS[unit] / units.SECONDS['h']))} hours"
        return f"{amount(time)} {self._unit}s"

    def _picture(self, name: str, ax: Axes) -> None:
        show_picture(ax, f"Picture: {name}")
        if file_format := os.environ.get(environment.EXHIBITS_FORMAT):
            environment.save_exhibit(
                "your-line", f"{name}.{file_format}", render(figure_of(ax), file_format)
            )


def _headline(result: Performance) -> list[str]:
    rate = amount(result.production_rate)
    if result.half_width is not None:
        rate += f" ± {result.half_width.production_rate:.2g}"
    wait = amount(result.lead_time) if result.production_rate else "unlimited"
    return [rate, amount(result.buffer_levels.sum()), wait]


def _agreement(result: Performance, simulation: Performance) -> str:
    rate = result.production_rate
    margin = np.hypot.reduce(
        [r.half_width.production_rate for r in (result, simulation) if r.half_width]
    )
    gap = rate - simulation.production_rate
    if abs(gap) <= margin + 1e-9 * rate:
        return "The two rates agree within the simulation's margin of error."
    direction = "above" if gap > 0 else "below"
    size = abs(gap) / (simulation.production_rate or rate)
    return f"The calculated rate is {size:.2%} {direction} the simulated one."
