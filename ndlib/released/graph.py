"""What ``ndlib.core.graph`` has lost."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from ndlib.core.numbers import Array


def reachable(n: int, tail: Array, head: Array, starts: Array) -> Array:
    """Which nodes some path from one of ``starts`` leads to."""
    matrix = coo_array((np.ones(len(tail)), (tail, head)), shape=(n, n)).tocsr()
    return dijkstra(matrix, indices=np.unique(starts), min_only=True) < np.inf
