"""Copies of the notebooks for students: no solutions, and no link that leads nowhere."""

import hashlib
import json
import os
import re
from pathlib import Path
from typing import Any

import nbformat

from lineslib._util import replace_files
from lineslib.reproduce._catalogue import NOTEBOOKS, select

# What each file was when we wrote it. A file that differs from this is somebody's work.
_RECORD = ".lineslib-copies.json"
_LINK = re.compile(r"!?\[([^\[\]]*)\]\((?![a-z]+:|#)([^()\s#]+\.\w+)(?:#[^()\s]*)?\)")
_ON_SOLUTIONS = re.compile(r"[^.\n]*\bfolded cell[^.]*\.")


def write_copies(folder: Path) -> tuple[list[Path], list[Path]]:
    """Mirror the notebooks in `folder`. Returns the current copies, and the changed ones kept."""
    record = _read_record(folder / _RECORD)
    files, kept = {}, []
    for name, content in _copies().items():
        path = folder / name
        if _is_ours(path, {_digest(content), record.get(name)}):
            files[path], record[name] = content, _digest(content)
        else:
            kept.append(path)
    replace_files(files | {folder / _RECORD: json.dumps(record, indent=1).encode()})
    return list(files), kept


def _copies() -> dict[str, bytes]:
    """The lessons, with all that they link to or read, in the layout of `notebooks/`."""
    notebooks = select(["all"])
    sheets = sorted(path for path in (NOTEBOOKS / "examples").iterdir() if path.is_file())
    copied = {*notebooks, *sheets}
    contents = {path: _student_copy(path, copied) for path in notebooks}
    contents |= {path: path.read_bytes() for path in sheets}
    return {path.relative_to(NOTEBOOKS).as_posix(): data for path, data in contents.items()}


def _student_copy(path: Path, copied: set[Path]) -> bytes:
    notebook = nbformat.read(path, as_version=4)
    notebook.cells = [cell for cell in notebook.cells if not _is_solution(cell)]
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            text = _ON_SOLUTIONS.sub("", cell.source)
            cell.source = _LINK.sub(lambda link: _link_or_text(link, path, copied), text).strip()
        elif cell.cell_type == "code" and path.parent.name == "course":
            # Lessons ask for a prediction before a cell is run.
            cell.outputs, cell.execution_count = [], None
    return (nbformat.writes(notebook) + "\n").encode()


def _is_solution(cell: Any) -> bool:
    return "solution" in cell.metadata.get("tags", [])


def _link_or_text(link: re.Match[str], notebook: Path, copied: set[Path]) -> str:
    """A link to something that stays behind becomes directions to it."""
    target = Path(os.path.normpath(notebook.parent / link[2]))
    if target in copied:
        return link[0]
    place = Path(os.path.relpath(target, NOTEBOOKS.parent)).as_posix()
    return f"{link[1]} (`{place}` in the repository)"


def _is_ours(path: Path, digests: set[str | None]) -> bool:
    if not os.path.lexists(path):
        return True
    return path.is_file() and not path.is_symlink() and _digest(path.read_bytes()) in digests


def _read_record(path: Path) -> dict[str, str]:
    """Without a readable record, every file that differs counts as changed, which is safe."""
    try:
        return {name: str(digest) for name, digest in json.loads(path.read_bytes()).items()}
    except (OSError, ValueError, AttributeError):
        return {}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
