"""The web page that a notebook may hand to its run, as your-line does with its report."""

from pathlib import Path


def web_page(executed: Path) -> bytes | None:
    """The page among the exhibits beside an executed notebook; None if it made none."""
    page = executed.parent / "exhibits" / f"{executed.stem}.html"
    return page.read_bytes() if page.is_file() else None
