"""A disk cache of compiled kernels that can neither crash a call nor run old code.

numba's own cache keeps an index beside its files, and trusts both. Here there is no index: a
file's name is a hash of everything that went into it, so a changed kernel simply finds no file.
Whatever goes wrong in reading or writing, the kernel is compiled afresh.
"""

import contextlib
import hashlib
import inspect
import os
import pickle
import threading
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from lineslib._util._progress import PATIENCE, notify

_SOURCE_DIGEST = "__source_digest__"


def attach_cache(compiled: Any) -> None:
    """Give a numba function this cache, if there is a writable folder for it."""
    function = compiled.py_func
    with contextlib.suppress(OSError, RuntimeError):
        # Hashed on import: by the time of compilation, the file may have been edited.
        if _SOURCE_DIGEST not in function.__globals__:
            source = Path(inspect.getfile(function)).read_bytes()
            function.__globals__[_SOURCE_DIGEST] = _digest(source)
        compiled._cache = _Cache(function)


def is_cached(compiled: Any) -> bool:
    """Whether the disk holds this version of a kernel, for any types of argument."""
    return isinstance(compiled._cache, _Cache) and compiled._cache._cache_file.exist()


class _Wait:
    """Tells the user, once, when compiling has gone on for a while: during it, and not after."""

    def __init__(self) -> None:
        self.spent, self.since, self.is_told = 0.0, 0.0, False
        self.depth = 0  # Compiling a kernel compiles those that it calls.

    def begin(self) -> None:
        self.depth += 1
        if self.depth == 1:
            self.since = time.monotonic()
            self.timer = threading.Timer(PATIENCE - self.spent, self._tell)
            self.timer.daemon = True
            self.timer.start()

    def end(self) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.timer.cancel()
            self.spent += time.monotonic() - self.since

    def _tell(self) -> None:
        if not self.is_told:
            self.is_told = True
            notify("lineslib is compiling its solvers. This happens once, and can take a minute.")


_WAIT = _Wait()


class _Cache(FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file = _Files(Path(self.cache_path), function)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):
            if (loaded := super().load_overload(signature, context)) is not None:
                return loaded
        _WAIT.begin()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        _WAIT.end()
        with contextlib.suppress(Exception):
            super().save_overload(signature, result)


class _Files:
    """One file for each signature of a kernel. It starts with a hash of the rest."""

    def __init__(self, folder: Path, function: Any) -> None:
        self._folder, self._function = folder, function
        self._name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"

    def load(self, key: Any) -> Any:
        digest, _, content = self._path(key).read_bytes().partition(b"\n")
        return pickle.loads(content) if digest.decode() == _digest(content) else None

    def save(self, key: Any, data: Any) -> None:
        path, content = self._path(key), dumps(data)
        draft = path.with_suffix(f".{uuid.uuid4().hex[:8]}")
        try:
            draft.write_bytes(_digest(content).encode() + b"\n" + content)
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)
        for other in self._folder.glob(f"{self._name}-*.nbc"):
            if not other.name.startswith(self._stem()):  # of an earlier version of the code
                other.unlink(missing_ok=True)

    def exist(self) -> bool:
        return any(self._folder.glob(f"{self._stem()}-*.nbc"))

    def flush(self) -> None:
        for path in self._folder.glob(f"{self._name}-*.nbc"):
            path.unlink(missing_ok=True)

    def _stem(self) -> str:
        ingredients = sorted(set(_ingredients(self._function.__globals__, set())))
        return f"{self._name}-{_digest(repr(ingredients).encode())}"

    def _path(self, key: Any) -> Path:
        # The key holds the argument types, the processor and the bytecode.
        return (
            self._folder / f"{self._stem()}-{_digest(repr((key, numba.__version__)).encode())}.nbc"
        )


def _ingredients(namespace: dict[str, Any], seen: set[str]) -> Iterator[str]:
    """A module's source, and the constants, named tuples and kernels that it has imported."""
    seen.add(namespace["__name__"])
    yield namespace[_SOURCE_DIGEST]
    for name, value in list(namespace.items()):
        if isinstance(value, int | float) or (type(value) is tuple and _is_plain(value)):
            yield f"{name} = {value!r}"
        elif isinstance(value, type) and issubclass(value, tuple):
            yield f"{name} = {value.__module__}.{value.__name__}{getattr(value, '_fields', ())}"
        elif isinstance(value, numba.core.dispatcher.Dispatcher) and value.__module__ not in seen:
            yield from _ingredients(value.py_func.__globals__, seen)


def _is_plain(values: tuple[Any, ...]) -> bool:
    return all(isinstance(value, int | float) for value in values)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
