"""Compilation of numeric kernels."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numba
from numba.core.registry import CPUDispatcher

from lineslib._util._compile_cache import attach_cache
from lineslib._util._interrupts import AbandonedError, interruptible, stop_flag

Function = TypeVar("Function", bound=Callable[..., Any])
_call = CPUDispatcher.__call__


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and cache it on disk where that is possible."""
    compiled = numba.njit(function, nogil=True, error_model="numpy")
    if isinstance(compiled, CPUDispatcher):  # With NUMBA_DISABLE_JIT it is the plain function.
        compiled.__class__ = _Kernel
        attach_cache(compiled)
    return compiled


class _Kernel(CPUDispatcher):
    """A kernel that can be interrupted when Python calls it. Other kernels call it directly."""

    def __call__(self, *arguments: Any) -> Any:
        try:
            if self.overloads:
                result = _call(self, *arguments)
            else:  # The first call compiles, which can take many seconds.
                result = interruptible(partial(_call, self, *arguments), math.inf)
        except SystemError as error:
            # This is how numba reports an interrupt that came while it was returning an array.
            cause: BaseException | None = error
            while isinstance(cause, SystemError):
                cause = cause.__cause__
            if isinstance(cause, KeyboardInterrupt):
                raise cause from None
            raise
        if stop_flag()[0]:
            raise AbandonedError
        return result
