"""Runs notebooks through papermill, each in a process of its own."""

import json
import logging
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

import nbformat
from tqdm import tqdm

from lineslib._util import environment

_KERNEL = "lineslib-run"


@dataclass(frozen=True)
class Job:
    """One run of a notebook. All that it writes goes under `scratch`."""

    source: Path
    parameters: dict[str, Any]
    scratch: Path
    file_format: str | None
    timeout: int

    @property
    def name(self) -> str:
        return self.source.stem

    @property
    def executed(self) -> Path:
        return self.scratch / self.source.name

    @property
    def exhibits(self) -> Path:
        return self.scratch / "exhibits"


def run_all(jobs: Sequence[Job], workers: int) -> Generator[tuple[Job, str | None], None, None]:
    """Yield each job as it ends, with None or with what went wrong."""
    context = multiprocessing.get_context("spawn")
    waiting = list(jobs)
    running: dict[Any, tuple[Job, BaseProcess, float]] = {}
    cells = sum(_code_cells(job) for job in jobs)
    bar = tqdm(total=cells, unit="cell", leave=False, disable=not sys.stderr.isatty())
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                job, (inbox, outbox) = waiting.pop(0), context.Pipe(duplex=False)
                process: BaseProcess = context.Process(target=_work, args=(job, outbox))
                process.start()
                outbox.close()
                running[inbox] = job, process, time.monotonic()
                bar.write(f"running  {job.name}")
            for ready in wait(list(running)):
                message = _receive(ready)
                if isinstance(message, int):
                    bar.update(message)
                    continue
                job, process, started = running.pop(ready)
                process.join()
                outcome = "done" if message is None else "FAILED"
                bar.write(f"{outcome:<8} {job.name} ({time.monotonic() - started:.0f} s)")
                yield job, message
    finally:
        bar.close()
        for _, process, _ in running.values():
            process.kill()  # Its kernel notices, and ends too.
            process.join()


def _code_cells(job: Job) -> int:
    cells = nbformat.read(job.source, as_version=4).cells
    return sum(cell.cell_type == "code" for cell in cells) + bool(job.parameters)


def _receive(inbox: Any) -> int | str | None:
    try:
        return inbox.recv()
    except EOFError:
        return "its process ended without a result"


def _work(job: Job, outbox: Connection) -> None:
    """Send 1 for each code cell, and at the end None or what went wrong."""
    import papermill

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logging.disable(logging.CRITICAL)  # The failure is reported once, below.
    _prepare_environment(job)
    place = "at the start"

    def on_cell_start(cell: Any, cell_index: int) -> None:
        nonlocal place
        if cell.cell_type == "code":
            first_line = cell.source.partition("\n")[0]
            place = f"in cell {cell_index + 1} ({first_line})"
            outbox.send(1)

    try:
        notebook = papermill.execute_notebook(
            job.source,
            job.executed,
            job.parameters,
            kernel_name=_KERNEL,
            cwd=job.source.parent,
            execution_timeout=job.timeout,
            request_save_on_cell_execute=False,
            autosave_cell_every=0,
            progress_bar=False,
            on_cell_start=on_cell_start,
        )
    except papermill.PapermillExecutionError as error:
        outbox.send(f"{place}\n  {error.ename}: {error.evalue}")
    except TimeoutError:
        outbox.send(f"{place}\n  timed out after {job.timeout} s; --timeout allows more")
    except Exception as error:
        outbox.send(f"{place}\n  {type(error).__name__}: {error}")
    else:
        nbformat.write(_without_stamps(notebook), job.executed)
        outbox.send(None)


def _prepare_environment(job: Job) -> None:
    """Describe a kernel that is this very interpreter, whatever else is registered."""
    folder = job.scratch / "kernels" / _KERNEL
    folder.mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    command.append("--IPKernelApp.log_level=CRITICAL")
    spec = {"argv": command, "display_name": _KERNEL, "language": "python"}
    (folder / "kernel.json").write_text(json.dumps(spec), encoding="utf-8")
    os.environ.pop("MPLBACKEND", None)  # A personal backend would keep plots out of the notebook.
    os.environ.update(environment.REPEATABLE, JUPYTER_PATH=str(job.scratch))
    os.environ.update(
        {
            environment.EXHIBITS_FOLDER: str(job.exhibits),
            environment.EXHIBITS_FORMAT: job.file_format or "",
        }
    )


def _without_stamps(notebook: Any) -> Any:
    """Remove times, paths and versions, so that a rerun gives the same bytes."""
    notebook.metadata = {
        "kernelspec": {
            "display_name": "Python 3 (ipykernel)",
            "language": "python",
            "name": "python3",
        },
        "language_info": {"name": "python"},
    }
    for cell in notebook.cells:
        cell.metadata.pop("papermill", None)
        cell.metadata.pop("execution", None)
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
        if cell.cell_type == "code":
            cell.outputs = _joined_streams(cell.outputs)
    return notebook


def _joined_streams(outputs: list[Any]) -> list[Any]:
    """Where a kernel cuts printed text into pieces depends on timing."""
    joined: list[Any] = []
    for output in outputs:
        if output.output_type == "stream" and joined and joined[-1].get("name") == output.name:
            joined[-1].text += output.text
        else:
            joined.append(output)
    return joined
