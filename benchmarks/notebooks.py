"""The five papers' notebooks, against those of the first release.

Each is run by its own pipeline, which saves its figures and tables. The time is that of all its
processes. With the compile caches full this takes about eight minutes; `--compile` first runs each
notebook once more to fill them.
"""

from _harness import report  # isort: skip

import argparse
import tempfile

from _processes import CHECKOUT, released, run


def seconds(checkout, name):
    with tempfile.TemporaryDirectory() as folder:
        return run(checkout, "-m", "lineslib.reproduce", name, "--out", folder)[0]


def compare(compile_first):
    old_total = new_total = 0.0
    for name in sorted(path.stem for path in (released() / "notebooks/papers").glob("*.ipynb")):
        for _ in range(1 + compile_first):
            old, new = seconds(released(), name), seconds(CHECKOUT, name)
        report(f"{name}: times faster, {old:.0f} s over {new:.0f} s", old / new)
        old_total, new_total = old_total + old, new_total + new
    what = f"all: times faster, {old_total:.0f} s over {new_total:.0f} s"
    report(what, old_total / new_total, at_least=1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--compile", action="store_true", help="fill the compile caches first")
    compare(parser.parse_args().compile)
