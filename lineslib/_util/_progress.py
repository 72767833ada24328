"""A progress bar that appears only when work turns out to be long."""

from collections.abc import Iterable
from typing import TypeVar

Item = TypeVar("Item")


def progress(items: Iterable[Item], *, total: int | None, description: str) -> Iterable[Item]:
    """Yield `items`. Setting the environment variable TQDM_DISABLE hides the bar."""
    from tqdm import tqdm

    return tqdm(items, total=total, desc=description, delay=2, leave=False)
