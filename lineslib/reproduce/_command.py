"""The command line."""

import argparse
import contextlib
import importlib.util
import os
import signal
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

_EPILOGUE = """\
./reproduce.sh also takes one of these, as its first argument:
  --test                run ruff, mypy, import-linter, pytest and nbval
  --lab                 open JupyterLab on start-here.ipynb
  --setup               only set up .venv, and compile the solvers

examples:
  ./reproduce.sh
  ./reproduce.sh hadzic-tomic-2017 -p capacity 3 --format pdf --out slides
  ./reproduce.sh your-line -p file my-line.xlsx -p target 0.8 --out report
  ./reproduce.sh --students my-course
"""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    options = _parser().parse_intermixed_args(arguments)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        if importlib.util.find_spec("papermill") is None:
            raise ValueError(
                "running notebooks needs lineslib installed with its extra 'notebooks'"
            )
        return _run(options) if options.students is None else _write_student_copies(options)
    except (ValueError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("interrupted; the files of unfinished notebooks are as they were", file=sys.stderr)
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="reproduce",
        description="Run notebooks and save their figures and tables.",
        epilog=_EPILOGUE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help="a notebook, or papers (the default), course, all")
    add(
        "-p",
        nargs=2,
        action="append",
        default=[],
        dest="parameters",
        metavar=("KEY", "VALUE"),
        help="set a parameter to a number, a word, or a list such as '[1, 2]'",
    )
    add("--format", choices=["pdf", "svg"], help="save figures in this format as well as PNG")
    add("--out", type=Path, metavar="DIR", help="write here (with -p or --format: output/)")
    add("--timeout", type=_seconds, default=1800, metavar="SECONDS", help="for one cell (1800)")
    add("--students", type=Path, metavar="DIR", help="only write copies without solutions here")
    return parser


def _seconds(text: str) -> int:
    if not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"must be a whole number above 0, got {text!r}")
    return int(text)


def _run(options: argparse.Namespace) -> int:
    # Imported late: these need the extra, and --help should be quick.
    import joblib

    from lineslib.reproduce import _catalogue, _execution, _publishing

    notebooks = _catalogue.select(options.names or ["papers"])
    parameters = _catalogue.overrides(notebooks, options.parameters)
    checkout = _catalogue.CHECKOUT
    folder = _output_folder(options, checkout)
    failures, products = [], []
    with tempfile.TemporaryDirectory(prefix="lineslib-", ignore_cleanup_errors=True) as scratch:
        jobs = [
            _execution.Job(path, values, Path(scratch, path.stem), options.format, options.timeout)
            for path, values in zip(notebooks, parameters, strict=True)
        ]
        with contextlib.closing(_execution.run_all(jobs, min(2, joblib.cpu_count()))) as results:
            for job, failure in results:
                if failure is not None:
                    failures.append(f"error: {job.name} failed {failure}")
                elif folder is not None:
                    products.append(_publishing.into_folder(job, folder))
                elif checkout is not None:
                    products.append(_publishing.into_checkout(job, checkout))
    for failure in failures:
        print(failure, file=sys.stderr)
    for product in dict.fromkeys(products):
        print(f"see {product}")
    return 1 if failures else 0


def _write_student_copies(options: argparse.Namespace) -> int:
    from lineslib.reproduce import _catalogue, _students

    if set(options.names) - {"course"} or options.parameters or options.format or options.out:
        raise ValueError("--students DIR copies the whole course, and takes no other arguments")
    folder = _writable_folder("--students", options.students, _catalogue.CHECKOUT)
    current, kept = _students.write_copies(folder)
    for path in kept:
        print(f"kept {path}, which has been changed; move it away to get a fresh copy")
    print(f"{len(current)} files are up to date; see {folder / 'start-here.ipynb'}")
    return 0


def _output_folder(options: argparse.Namespace, checkout: Path | None) -> Path | None:
    """Where the results go; None to replace the committed ones."""
    altered = bool(options.parameters or options.format)
    if options.out is None:
        if checkout is None:
            raise ValueError("outside a checkout, say where to write with --out DIR")
        return checkout / "output" if altered else None
    return _writable_folder("--out", options.out, checkout)


def _writable_folder(option: str, given: Path, checkout: Path | None) -> Path:
    folder = given.expanduser().resolve()
    if checkout is not None:
        committed = (checkout / name for name in ("figures", "notebooks"))
        if any(map(folder.is_relative_to, committed)):
            raise ValueError(f"{option} {given} holds committed files; choose another folder")
    existing = next(path for path in (folder, *folder.parents) if path.exists())
    if not (existing.is_dir() and os.access(existing, os.W_OK)):
        raise ValueError(f"cannot write to {option} {given}: {existing} is not a writable folder")
    return folder
