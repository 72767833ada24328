"""scipy's solvers for a stationary distribution, and a race to find the fastest that is right.

Each takes the generator, with the origin as the row, and does its preparation before the clock
starts. A direct solver is also told the likeliest state, whose probability it fixes.
"""

from _harness import report, seconds_side_by_side  # isort: skip

import math
import multiprocessing
import signal
import time
import warnings
from functools import partial

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import linalg as solvers

RIGHT = 1e-9  # the largest total error in the probabilities that counts as right
TOLERANCE = 1e-11  # for an iteration; its error is then about that of ours
PATIENCE = 5.0  # seconds for a solver, while none has been right
MAX_BAND_BYTES = 2e9


def with_one_fixed(generator, state):
    """The balance equations, but that of `state` says that its probability is 1."""
    target = (np.arange(generator.shape[0]) == state).astype(float)
    matrix = sparse.diags_array(1 - target) @ generator.T - sparse.diags_array(target)
    return sparse.csc_array(-matrix), target


def direct(generator, state, ordering):
    return partial(solvers.spsolve, *with_one_fixed(generator, state), ordering)


def banded(generator, state):
    matrix, target = with_one_fixed(generator, state)
    entries = matrix.tocoo()
    below = entries.row - entries.col
    lower, upper = int(below.max()), int(-below.min())
    if 8 * len(target) * (3 * lower + 2 * upper) > MAX_BAND_BYTES:
        raise MemoryError
    band = np.zeros((lower + upper + 1, len(target)))
    band[upper + below, entries.col] = entries.data
    return partial(linalg.solve_banded, (lower, upper), band, target, check_finite=False)


def iterative(generator, state, method, scaled=False):
    """Correct a uniform guess. Scaling the unknowns by the diagonal is Jacobi's preconditioner."""
    scale = 1 / np.abs(generator.diagonal()) if scaled else np.ones(generator.shape[0])
    balance = sparse.csr_array(generator.T @ sparse.diags_array(scale) if scaled else generator.T)

    def solve():
        residual = balance @ (1 / scale)
        size = np.linalg.norm(residual)  # scipy's tests for a breakdown are absolute.
        return 1 - size * scale * method(balance, residual / size, rtol=TOLERANCE)[0]

    return solve


def with_incomplete_factors(generator, state):
    matrix, target = with_one_fixed(generator, state)

    def solve():
        inverse = solvers.LinearOperator(matrix.shape, solvers.spilu(matrix).solve)
        return solvers.bicgstab(matrix, target, rtol=TOLERANCE, M=inverse)[0]

    return solve


def arnoldi(generator, state):
    step = generator.T / (1.1 * np.abs(generator.diagonal()).max())
    step = sparse.csr_array(step + sparse.eye_array(step.shape[0]))
    start = np.ones(step.shape[0])
    return lambda: solvers.eigs(step, 1, v0=start, tol=TOLERANCE / 10)[1][:, 0].real


SOLVERS = {
    "solve_banded": banded,
    "bicgstab": partial(iterative, method=solvers.bicgstab),
    "bicgstab, Jacobi": partial(iterative, method=solvers.bicgstab, scaled=True),
    "spsolve": partial(direct, ordering="COLAMD"),
    "spsolve, minimum degree": partial(direct, ordering="MMD_AT_PLUS_A"),
    "bicgstab, spilu": with_incomplete_factors,
    "gmres, Jacobi": partial(iterative, method=solvers.gmres, scaled=True),
    "eigs": arnoldi,
}


def trial(prepare, truth, limit):
    """A solver's seconds and its error, or None if it fails or takes longer than `limit`.

    It runs in a child process, because scipy's compiled solvers cannot be interrupted.
    """

    def run():
        warnings.simplefilter("ignore")
        try:
            solve = prepare()
            signal.setitimer(signal.ITIMER_PROF, limit)  # ends this process
            start = time.process_time()
            found = solve()
        except (MemoryError, RuntimeError, linalg.LinAlgError):
            return
        spent = time.process_time() - start
        signal.setitimer(signal.ITIMER_PROF, 0)
        outcome.put((spent, np.abs(found / found.sum() - truth).sum()))

    context = multiprocessing.get_context("fork")
    outcome = context.SimpleQueue()
    child = context.Process(target=run)
    child.start()
    child.join()
    return None if outcome.empty() else outcome.get()


def race(what, ours, generator, truth, *, solutions=1, first=None):
    """Report our time against that of scipy's fastest right solver, times its `solutions`.

    The solver named `first` starts. A solver is stopped once it has lost to an earlier one.
    """
    print(what, flush=True)
    state, times = truth.argmax(), {}
    for name in sorted(SOLVERS, key=lambda name: name != first):
        # The small addition allows for the start of a new process.
        limit = min([PATIENCE, *(spent + 0.02 for spent in times.values())])
        result = trial(partial(SOLVERS[name], generator, state), truth, limit)
        if result is None:
            print(f"    {name}: no answer in {limit:.2g} s", flush=True)
            continue
        print(f"    {name}: {result[0]:.2g} s, error {result[1]:.0e}", flush=True)
        if result[1] < RIGHT:
            times[name] = result[0]
    # The finalists are timed again, in turn with ours, so that all meet the same load.
    close = 1.2 * min(times.values(), default=math.inf) + 0.02
    finalists = [name for name in times if times[name] < close or name == first]
    works = [ours, *(SOLVERS[name](generator, state) for name in finalists)]
    our_time, *their_times = seconds_side_by_side(works, min(5.0, 10 * close))
    report("  ours (s)", our_time)
    for their_time, name in sorted(zip(their_times, finalists, strict=True)):
        report(f"  times faster than {name}", solutions * their_time / our_time)
