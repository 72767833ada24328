"""Help for common slips: a name that other tools use, or assigning to an immutable object."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import FrozenInstanceError
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)


def with_hints(hints: Mapping[str, str]) -> Callable[[Class], Class]:
    """Make asking for one of these attributes, which do not exist, say what to use instead."""

    def explain(self: Any, name: str) -> Any:
        if name not in hints:
            return object.__getattribute__(self, name)  # which raises Python's own error
        raise AttributeError(f"a {type(self).__name__} has no attribute {name!r}; {hints[name]}")

    def decorate(kind: Any) -> Any:
        kind.__getattr__ = explain
        return kind

    return decorate


def points_to_replace(kind: Class) -> Class:
    """Make assignment to a frozen dataclass name its method `replace`."""
    frozen_assignment: Any = kind.__setattr__

    def assign(self: Any, name: str, value: Any) -> None:
        try:
            frozen_assignment(self, name, value)
        except FrozenInstanceError:
            raise FrozenInstanceError(
                f"a {type(self).__name__} cannot be changed; make a changed copy with "
                f".replace({name}=...)"
            ) from None

    kind.__setattr__ = assign  # type: ignore[method-assign,assignment]
    return kind


def is_called_by_user() -> bool:
    """Whether the function that asks was called from outside lineslib, with values as typed."""
    caller = sys._getframe(2).f_globals.get("__name__", "")
    return caller.partition(".")[0] not in ("lineslib", "dataclasses")
