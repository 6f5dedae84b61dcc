"""Finds the cycles of rows whose gain differs from 1 only by rounding.

A row ``a y[u] + b y[v] <= c`` is read as an undirected edge, which says that y[u] is ``|b/a|``
times y[v] in size. A spanning forest then fixes each variable's size beside that of its root.
Every other row closes one cycle with the forest, and the sizes of its ends give that cycle's gain.
Logarithms in floats pick out the candidates, and rationals decide.
"""

from collections.abc import Iterator

import numpy as np
from gmpy2 import mpq
from scipy.sparse import csgraph, csr_array

from ndlib.core.arithmetic import approximate
from ndlib.core.clock import check_clock
from ndlib.core.numbers import Array, Number, convert
from ndlib.core.tolerances import ROUGH, ROUNDING
from ndlib.tvpi.model.rows import Rows


def has_gain(rows: Rows) -> Array:
    """Which rows have two terms whose coefficients differ in size."""
    return (rows.b != 0) & (abs(rows.a) != abs(rows.b))


def near_unit_cycles(rows: Rows, n: int) -> Iterator[tuple[list[int], Number]]:
    """Each cycle that a row closes with earlier ones, if its gain is 1 but for rounding.

    Gives the positions of the cycle's rows, the closing one first, and the factor by which that
    row's ``|b/a|`` must be multiplied to make the gain 1. Rows without a gain must come before the
    others, so that the closing row has one.
    """
    kept = np.flatnonzero(rows.b != 0)
    u, v, a, b, _ = rows.take(kept)
    if (abs(a) == abs(b)).all():
        return
    logs = np.log(abs(approximate(b))) - np.log(abs(approximate(a)))
    order, parent, edge = _spanning_forest(u, v, n)
    children = order[parent[order] < n]
    depth, log_size = np.zeros(n + 1, int), np.zeros(n + 1)
    rises = np.where(u[edge[children]] == children, 1, -1) * logs[edge[children]]
    for w, rise in zip(children.tolist(), rises.tolist(), strict=True):
        depth[w], log_size[w] = depth[parent[w]] + 1, log_size[parent[w]] + rise
    is_candidate = (abs(log_size[u] - log_size[v] - logs) < ROUGH) & (abs(a) != abs(b))
    is_candidate[edge[children]] = False
    if not is_candidate.any():
        return
    # The rest is done on lists, whose entries are quicker to reach than an array's.
    ratios = abs(convert(b, exact=True) / convert(a, exact=True)).tolist()  # of y[u] to y[v]
    tails, heads, depths, parents, edges, positions = (
        array.tolist() for array in (u, v, depth, parent, edge, kept)
    )
    to_parent = {w: ratios[edges[w]] ** (1 if u[edges[w]] == w else -1) for w in children.tolist()}
    is_rounded, rounding = [ratio != 1 for ratio in ratios], mpq(ROUNDING)
    for k in np.flatnonzero(is_candidate).tolist():
        check_clock()
        tail, head, gain, cycle = tails[k], heads[k], 1 / ratios[k], [k]
        while tail != head:  # climb from both ends until they meet
            if depths[tail] >= depths[head]:
                cycle.append(edges[tail])
                gain, tail = gain * to_parent[tail], parents[tail]
            else:
                cycle.append(edges[head])
                gain, head = gain / to_parent[head], parents[head]
        if 0 < abs(gain - 1) <= rounding * sum([is_rounded[e] for e in cycle]):
            yield [positions[e] for e in cycle], gain


def _spanning_forest(u: Array, v: Array, n: int) -> tuple[Array, Array, Array]:
    """A spanning forest that prefers early edges: its nodes top down, their parents and edges.

    The parent of each root is one more node, n.
    """
    low, high = np.minimum(u, v).astype(np.int64), np.maximum(u, v)
    edges = np.unique(low * n + high, return_index=True)[1]
    ends = (
        np.r_[low[edges], :n].astype(np.int32),
        np.r_[high[edges], np.full(n, n)].astype(np.int32),
    )
    ranks = csr_array((np.r_[edges, np.full(n, len(u))] + 1.0, ends), (n + 1, n + 1))
    tree = csgraph.minimum_spanning_tree(ranks)
    order, parent = csgraph.breadth_first_order(tree, n, directed=False)
    return order[1:], parent, (tree + tree.T)[np.arange(n), parent[:n]].astype(int) - 1
