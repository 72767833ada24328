"""The stationary distribution of any finite chain: the choice among this package's solvers."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from lineslib._util import Floats, Ints
from lineslib.errors import ConvergenceError
from lineslib.markov._banded import band_bytes, band_work, solve_banded
from lineslib.markov._censoring import censor_sparse_states
from lineslib.markov._classes import closed_classes
from lineslib.markov._multilevel import solve_multilevel

# In multiplications, of which banded elimination does a few billion per second.
_CHEAP_BAND = 2e9  # not worth looking further
_AFFORDABLE_BAND = 3e10  # worth it for probabilities that are too small for the iteration
_LAST_RESORT_BAND = 1e12
_MAX_BAND_BYTES = 2e9
_LEAST_WIDTH = 8  # A band is stored in full, so a long jump costs even with no jump the other way.


def without_diagonal(weights: sparse.sparray) -> sparse.csr_array:
    """The transitions between different states."""
    edges = sparse.coo_array(weights)
    kept = (edges.row != edges.col) & (edges.data > 0)
    return sparse.csr_array((edges.data[kept], (edges.row[kept], edges.col[kept])), edges.shape)


def limit_from_start(rates: sparse.csr_array) -> Floats:
    """The long-run share of time in each state, from state 0, which leads to every other."""
    classes = closed_classes(rates)
    limit = np.zeros(rates.shape[0])
    for members, weight in zip(classes, _absorption_probabilities(rates, classes), strict=True):
        within = solve_irreducible(rates[members][:, members]) if len(members) > 1 else 1.0
        limit[members] = weight * within
    return limit


def _absorption_probabilities(rates: sparse.csr_array, classes: list[Ints]) -> Floats:
    """The probability of ending up in each closed class.

    Shrink each class to one state, and let that state lead back to the start. The new chain is
    irreducible, and visits those states in proportion to the probabilities sought. Unlike the
    textbook's linear system, this needs no subtraction.
    """
    if len(classes) == 1:
        return np.ones(1)
    count = len(classes)
    number = np.full(rates.shape[0], -1)
    for label, members in enumerate(classes):
        number[members] = label
    is_transient = number < 0
    number[is_transient] = count + np.arange(is_transient.sum())
    edges = rates.tocoo()
    kept = is_transient[edges.row]
    # Only the jumps matter, not the time between them. Scaling the rates by their sum keeps
    # the chain from spending all its time in one slow state.
    jumps = edges.data[kept] / rates.sum(axis=1)[edges.row[kept]]
    origins = np.concatenate([number[edges.row[kept]], np.arange(count)])
    targets = np.concatenate([number[edges.col[kept]], np.full(count, number[0])])
    size = count + int(is_transient.sum())
    restarted = sparse.csr_array(
        (np.append(jumps, np.ones(count)), (origins, targets)), (size,) * 2
    )
    visits = solve_irreducible(restarted)[:count]
    if not visits.sum() > 0:
        raise ConvergenceError(
            "the chain takes more than 1e300 steps to reach a closed class, which is too many for "
            "floating-point numbers to say which; use sympy's rationals"
        )
    return visits / visits.sum()


def solve_irreducible(rates: sparse.csr_array) -> Floats:
    """Eliminate within a band if some numbering gives a narrow one, and otherwise iterate."""
    # A power of two, so that no unit of time underflows and nothing is rounded.
    rates = rates * np.ldexp(1.0, -int(np.frexp(rates.data.max())[1]))
    order, work = _narrowest_band(rates)
    if work <= _CHEAP_BAND:
        return _solve_in_order(rates, order)
    # A few long jumps, such as resets to one state, spoil a band though the chain is thin.
    core, restore = censor_sparse_states(rates)
    if core.shape[0] < rates.shape[0]:
        core_order, core_work = _narrowest_band(core)
        if core_work <= _CHEAP_BAND:
            return restore(_solve_in_order(core, core_order))
    try:
        iterated = solve_multilevel(core, relative=True)
        if iterated.all() or work > _AFFORDABLE_BAND:
            return restore(iterated)
    except ConvergenceError:
        if work > _LAST_RESORT_BAND:
            raise
    return _solve_in_order(rates, order)


def _narrowest_band(rates: sparse.csr_array) -> tuple[Ints, float]:
    """The states in the better of two orders, their own and Cuthill and McKee's; and its cost."""
    edges, count = rates.tocoo(), rates.shape[0]

    def work(order: Ints) -> float:
        place = np.argsort(order)
        jumps = place[edges.col] - place[edges.row]
        down, up = -int(jumps.min(initial=0)), int(jumps.max(initial=0))
        if band_bytes(count, down, up) > _MAX_BAND_BYTES:
            return np.inf
        return band_work(count, max(down, _LEAST_WIDTH), max(up, _LEAST_WIDTH))

    orders: list[Ints] = [np.arange(count)]
    if work(orders[0]) > _CHEAP_BAND / 100:
        orders.append(csgraph.reverse_cuthill_mckee(rates)[::-1])
    return min(((order, work(order)) for order in orders), key=lambda pair: pair[1])


def _solve_in_order(rates: sparse.csr_array, order: Ints) -> Floats:
    return solve_banded(rates[order][:, order])[np.argsort(order)]
