"""Cycles of float rows whose gain misses 1 only by rounding, as that of x ≤ 3y and y ≤ x/3 does.

Float64 takes such a gain for 1. Longer numbers take it at its word, and then the cycle bounds its
variables. So if an answer in those rests on one, its gain is made 1, and the solve is repeated.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from gmpy2 import mpq
from scipy.sparse import csgraph, csr_array

from ndlib.core.clock import check_clock
from ndlib.core.errors import InputError
from ndlib.core.numbers import Array, Number, convert, objects, rational
from ndlib.core.tolerances import ROUGH, ROUNDING
from ndlib.tvpi.calls.common import checked
from ndlib.tvpi.engine.precision import is_computed
from ndlib.tvpi.engine.strategy import Strategy
from ndlib.tvpi.model.rows import Rows
from ndlib.tvpi.model.system import System


def as_meant(
    find: Callable[[System, Strategy], Any], system: System, strategy: Strategy, exact: bool
) -> Any:
    """The `checked` answer of ``find``, which in floats rests on no such cycle."""
    result = checked(partial(find, system), strategy)
    longer = result.exact or "retries" in result.counts or getattr(result, "unrounded", None)
    if exact or system.exact or not (longer or system.strict is not None):
        return result
    mended, suspects = None, set[int]()
    while fresh := set(_suspects(result)):
        if fresh <= suspects:
            raise InputError("the gains of some cycles cannot all be made 1; pass exact=True")
        suspects |= fresh
        mended = _mended(system, list(suspects))
        strategy.work.count("retries", 1)
        again = replace(strategy, phases=[], history=[])
        result = checked(partial(find, replace(system, a=mended[0], b=mended[1])), again)
    if mended is not None:
        certificate = result.certificate and replace(result.certificate, system=system)
        result = replace(result, system=system, mended=mended, certificate=certificate)
        result.verify()
    return result


def _suspects(result: Any) -> Iterator[int]:
    """The rows of each such cycle that a conflict, an optimum, a label or a margin rests on."""
    system, rows = result.system, Rows.of(result.system)
    has_gains = ((rows.b != 0) & (abs(rows.a) != abs(rows.b))).any()
    if has_gains and system.strict is not None and result.point is not None:
        tight = _nearly_tight(rows, convert(result.point.to_numpy(), exact=True))
        for cycle, _ in _nearly_unit(rows.take(tight), system.n):
            yield from tight[cycle].tolist()
    proof = getattr(result, "label_enclosure", None) or result.enclosure
    if result.certificate:
        parts = [
            part.to_numpy(int) for _, part in result.certificate.arcs.groupby("part")["inequality"]
        ]
    elif hasattr(result, "inequalities"):
        parts = [np.array(result.inequalities, int)]
    else:
        basis: Any = proof.basis if proof else getattr(result, "tight", None)
        parts = [] if basis is None else [basis[basis >= 0]]
        if parts and len(basis) > system.n:
            rows = rows.doubled(system.n)
    for part in map(np.unique, parts):
        for cycle, _ in _nearly_unit(rows.take(part), 2 * system.n):
            yield from (part[cycle] % system.m).tolist()


def _nearly_tight(rows: Rows, point: Array) -> Array:
    """The rows whose slack at a point is next to nothing beside their terms."""
    a, b, c = (convert(column, exact=True) for column in rows[2:])
    first, second = a * point[rows.u], b * point[rows.v]
    return np.flatnonzero(c - first - second <= mpq(ROUGH) * (abs(first) + abs(second)))


def _mended(system: System, suspects: list[int]) -> Array:
    """The coefficients a and b, with one that closes each such cycle changed in its last digits.

    Early rows close none, so the suspects come first, and typed numbers before computed ones.
    """
    given = system.a.tolist(), system.b.tolist()
    both = np.stack([objects(column) for column in given])
    in_a, in_b = (np.fromiter(map(is_computed, column), bool) for column in given)
    has_gain = abs(system.a) != abs(system.b)
    order = np.lexsort([has_gain, in_a | in_b, ~np.isin(np.arange(system.m), suspects)])
    for (closing, *_), gain in _nearly_unit(Rows.of(system).take(order), system.n):
        row = order[closing]
        side = 0 if in_a[row] and not in_b[row] else 1
        both[side, row] = rational(both[side, row]) * (gain if side else 1 / gain)
    return both


def _nearly_unit(rows: Rows, n: int) -> Iterator[tuple[list[int], Number]]:
    """Each cycle that a row closes with earlier ones, if its gain is 1 but for rounding.

    The closing row is listed first, and its ratio of coefficients times that gain would be right.
    """
    kept = np.flatnonzero((rows.b != 0) & (rows.u != rows.v))
    u, v, a, b, _ = rows.take(kept)
    if (abs(a) == abs(b)).all():
        return
    ratios = abs(convert(b, exact=True) / convert(a, exact=True))  # of y[u] to y[v], in size
    order, parent, edge = _forest(u, v, n)
    up, depth, level = {}, np.zeros(n + 1, int), np.zeros(n + 1)
    for w in order[parent[order] < n].tolist():
        up[w] = ratios[edge[w]] if u[edge[w]] == w else 1 / ratios[edge[w]]
        depth[w], level[w] = depth[parent[w]] + 1, level[parent[w]] + _log(up[w])
    misses = level[u] - level[v] - np.fromiter(map(_log, ratios), float)
    for k in np.flatnonzero((abs(misses) < ROUGH) & (ratios != 1)).tolist():
        check_clock()
        tail, head, gain, cycle = u[k], v[k], 1 / ratios[k], [k]
        while tail != head:  # climb from both ends until they meet
            if depth[tail] >= depth[head]:
                cycle.append(edge[tail])
                gain, tail = gain * up[tail], parent[tail]
            else:
                cycle.append(edge[head])
                gain, head = gain / up[head], parent[head]
        if 0 < abs(gain - 1) <= mpq(ROUNDING) * int(np.sum(ratios[cycle] != 1)):
            yield kept[cycle].tolist(), gain


def _log(ratio: Number) -> float:
    return math.log(int(ratio.numerator)) - math.log(int(ratio.denominator))


def _forest(u: Array, v: Array, n: int) -> tuple[Array, Array, Array]:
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
