"""Compilation of numeric kernels, and running them uncompiled where that is quicker.

Compiling a solver takes from one to twenty seconds, and a small problem takes far less than that as
plain Python. So a solver may pass its work through an `Allowance`. A kernel that is neither in
memory nor in the cache then runs uncompiled, until the allowance is spent.
"""

import math
from collections.abc import Callable
from contextvars import ContextVar
from functools import cached_property, partial
from typing import Any, ClassVar, TypeVar

import numba
import numpy as np
from numba.core.registry import CPUDispatcher

from lineslib._util._compile_cache import attach_cache, is_cached
from lineslib._util._interrupts import AbandonedError, interruptible, stop_flag

Function = TypeVar("Function", bound=Callable[..., Any])
Result = TypeVar("Result")
_call = CPUDispatcher.__call__


def kernel(function: Function, **options: Any) -> Function:
    """Compile `function` on first use, and cache it on disk where that is possible."""
    compiled = numba.njit(function, nogil=True, error_model="numpy", **options)
    if isinstance(compiled, CPUDispatcher):  # With NUMBA_DISABLE_JIT it is the plain function.
        compiled.__class__ = _Kernel
        compiled.uncompiled = function
        attach_cache(compiled)
    return compiled


def array_form_of(loops: Any) -> Callable[[Function], Function]:
    """Give a kernel's loops as array operations, which take their place when it is not compiled.

    They must do the same arithmetic in the same order, so that the digits are the same.
    """

    def attach(function: Function) -> Function:
        loops.uncompiled = function
        return function

    return attach


class Allowance:
    """The estimated seconds for which one solver may run uncompiled, in the life of a process.

    Make it less than the time that the solver takes to compile: that is spent only once.
    """

    is_granted: ClassVar[bool] = True  # False makes every kernel compile, for set-up and tests

    def __init__(self, seconds: float) -> None:
        self.seconds_left = seconds

    def run(self, work: Callable[[], Result], seconds: float) -> Result:
        """Call `work`, which takes about this long uncompiled, and is safe to call again."""
        claim = _Claim(self, seconds)
        token = _claim.set(claim)
        try:
            return work()
        except _NeedsCompilingError:
            claim.is_accepted = False
            return work()
        finally:
            _claim.reset(token)


class _Claim:
    """One piece of work. It draws on the allowance when it first meets an uncompiled kernel."""

    def __init__(self, allowance: Allowance, seconds: float) -> None:
        self.allowance, self.seconds = allowance, seconds
        self.is_inside_kernel = False

    @cached_property
    def is_accepted(self) -> bool:
        if not Allowance.is_granted or self.seconds > self.allowance.seconds_left:
            return False
        self.allowance.seconds_left -= self.seconds
        return True

    def call(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        """Run a kernel as Python, and with it the kernels that it calls."""
        self.is_inside_kernel = True
        try:
            with np.errstate(all="ignore"):
                return function(*arguments)
        except ArithmeticError as error:
            raise _NeedsCompilingError from error
        finally:
            self.is_inside_kernel = False


class _NeedsCompilingError(Exception):
    """Python has refused a division by zero or an overflow, which compiled code carries on from."""


_claim: ContextVar[_Claim | None] = ContextVar("claim", default=None)


class _Kernel(CPUDispatcher):
    """A kernel as Python calls it. Compiled kernels call one another directly."""

    def __call__(self, *arguments: Any) -> Any:
        claim = _claim.get()
        if claim is not None and claim.is_inside_kernel:
            return self.uncompiled(*arguments)
        try:
            if self.overloads:
                result = _call(self, *arguments)
            elif claim is not None and not self._was_cached and claim.is_accepted:
                result = claim.call(self.uncompiled, arguments)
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

    @cached_property
    def _was_cached(self) -> bool:
        return is_cached(self)
