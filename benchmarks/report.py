"""The report against that of the first release, on the same sheets.

Each report is a process of its own with a full compile cache, timed with its imports and pictures.
The released one runs without Jupyter and writes no page, which flatters it. It takes minutes on
thirty machines; `python benchmarks/report.py 10` leaves that line out.
"""

from _harness import report  # isort: skip

import sys
import tempfile
from pathlib import Path

import numpy as np
from _processes import CHECKOUT, released, run

SPEED_UPS = {10: 2.5, 30: 4}
RATES = {10: 0.775, 30: 0.745}  # parts per minute, halfway from each line's rate to its ceiling
RELEASED_REPORT = """
import sys
from lineslib.report import Report, study
report = Report(study(sys.argv[1], target=float(sys.argv[2])))
for section in ("summary", "line", "output", "time", "bottleneck", "buffers", "shift"):
    getattr(report, f"show_{section}")()
report.save_tables()
"""


def write_sheet(folder, count):
    """The machines of benchmarks/design.py, with ten places between neighbours."""
    rates = np.random.default_rng(0).uniform([0.9, 0.005, 0.08], [1.2, 0.02, 0.2], (count, 3))
    rows = ["machine,cycle time (min),MTBF (min),MTTR (min),buffer"]
    for i, (cycle, mtbf, mttr) in enumerate(1 / rates, start=1):
        rows.append(f"M{i},{cycle:.3f},{mtbf:.0f},{mttr:.1f},{10 if i < count else ''}")
    path = folder / f"line-{count}.csv"
    path.write_text("\n".join(rows))
    return path


def compare(folder, counts):
    def theirs(sheet, rate):
        return run(released(), "-c", RELEASED_REPORT, sheet, rate, MPLBACKEND="agg")[0]

    def ours(sheet, rate, model):
        options = ["--target", rate, "--model", model, "--out", folder]
        return run(CHECKOUT, "-m", "lineslib", "report", sheet, *options)[0]

    small = write_sheet(folder, 5)  # Its runs compile.
    theirs(small, 0.5)
    for model in ("plant", "fluid"):
        ours(small, 0.5, model)
    for count in counts:
        sheet = write_sheet(folder, count)
        old = theirs(sheet, RATES[count])
        report(f"{count} machines: seconds for the released report", old)
        for model, role in (("plant", "the default"), ("fluid", "as released")):
            new = ours(sheet, RATES[count], model)
            what = f"  {model} model, {role}: times faster ({new:.1f} s)"
            report(what, old / new, at_least=SPEED_UPS[count])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        compare(Path(scratch), [int(count) for count in sys.argv[1:]] or RATES)
