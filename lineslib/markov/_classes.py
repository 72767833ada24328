"""Where a chain ends up."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from lineslib._util import Ints


def closed_classes(rates: sparse.sparray, start: int | None = None) -> list[Ints]:
    """The states of each closed class; of those reachable from `start`, if it is given."""
    graph = sparse.csr_array(rates > 0)
    count, labels = csgraph.connected_components(graph, connection="strong")
    origins = np.repeat(labels, np.diff(graph.indptr))
    closed = np.ones(count, dtype=bool)
    closed[origins[origins != labels[graph.indices]]] = False
    if start is not None:
        reached = csgraph.breadth_first_order(graph, start, return_predecessors=False)
        closed &= np.isin(np.arange(count), labels[reached])
    recurrent = np.flatnonzero(closed[labels])
    by_class = recurrent[np.argsort(labels[recurrent], kind="stable")]
    return np.split(by_class, np.flatnonzero(np.diff(labels[by_class])) + 1)
