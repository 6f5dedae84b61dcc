"""Cycles of float rows whose gain misses 1 only by rounding, as that of x ≤ 3y and y ≤ x/3 does.

Float64 takes such a gain for 1. Longer numbers take it at its word, and then the cycle bounds its
variables. So if an answer in those rests on one, its gain is made 1, and the solve is repeated.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from gmpy2 import mpq
from scipy.sparse import csgraph, csr_array

from ndlib.core.arithmetic import approximate
from ndlib.core.clock import check_clock
from ndlib.core.errors import InputError
from ndlib.core.numbers import Array, Number, convert, objects, public, rational
from ndlib.core.tolerances import ROUGH, ROUNDING
from ndlib.tvpi.calls.common import checked
from ndlib.tvpi.calls.last_digits import note_last_digits
from ndlib.tvpi.engine.precision import is_computed
from ndlib.tvpi.engine.strategy import Strategy
from ndlib.tvpi.model.rows import Rows
from ndlib.tvpi.model.system import System

Cycle = tuple[int, ...]  # its rows, in rising order


def as_meant(
    find: Callable[[System, Strategy], Any], system: System, strategy: Strategy, exact: bool
) -> Any:
    """The `checked` answer of ``find``, or its refusal, which in floats rests on no such cycle."""
    if exact or system.exact:
        result = checked(partial(find, system), strategy)
    else:
        result = _with_unit_gains(find, system, strategy)
    if result.certificate:
        note_last_digits(result.certificate, result.exact)
    return result


def _with_unit_gains(
    find: Callable[[System, Strategy], Any], system: System, strategy: Strategy
) -> Any:
    solved, mended = system, None
    suspects: set[int] = set()  # the rows of all such cycles so far
    stubborn: list[Cycle] = []  # those that were left when their rows had been mended
    while True:
        attempt = replace(strategy, phases=[], history=[], grounds=[])
        try:
            result = checked(partial(find, solved), attempt)
        except InputError:
            if not (cycles := _suspects(attempt.grounds, system.m)):
                raise
        else:
            grounds = [*attempt.grounds, result] if _may_rest_on_rounding(result) else []
            if not (cycles := _suspects(grounds, system.m)):
                break
        if all(map(suspects.issuperset, cycles)):
            if cycles <= set(stubborn) or len(stubborn) > system.m:
                raise InputError("the gains of some cycles cannot all be made 1; pass exact=True")
            stubborn += sorted(cycles - set(stubborn))
        suspects.update(*cycles)
        mended = _mended(system, list(suspects), stubborn)
        solved = replace(system, a=mended[0], b=mended[1])
        strategy.work.count("retries", 1)
    if mended is not None:
        certificate = result.certificate and replace(result.certificate, system=system)
        result = replace(result, system=system, mended=mended, certificate=certificate)
        result.verify()
    return result


def _may_rest_on_rounding(result: Any) -> bool:
    """Whether an answer took longer numbers than float64, or leaves a strict row no clear room."""
    if result.exact or "retries" in result.counts or getattr(result, "unrounded", None):
        return True
    strict = result.system.strict
    return strict is not None and (
        result.point is None or strict[_nearly_tight(Rows.of(result.system), result.point)].any()
    )


def _suspects(answers: list[Any], m: int) -> set[Cycle]:
    """Each such cycle under these answers. Row m is an objective, and is as meant."""
    suspects: set[Cycle] = set()
    for answer in answers:
        system = answer.system
        for rows, part in _supports(answer):
            part = part[np.argsort(_has_gain(rows)[part], kind="stable")]
            for cycle, _ in _nearly_unit(rows.take(part), 2 * system.n):
                if (found := np.unique(part[cycle] % system.m))[-1] < m:
                    suspects.add(tuple(found.tolist()))
    return suspects


def _supports(result: Any) -> Iterator[tuple[Rows, Array]]:
    """The sets of rows that a point, a ray, a conflict, an optimum or a label rests on."""
    system, rows = result.system, Rows.of(result.system)
    if not _has_gain(rows).any():
        return
    if result.point is not None:
        tight = _nearly_tight(rows, result.point)
        yield rows, tight
        if (rows.c[tight] != 0).any():  # among the rest, no other cycle can hide one
            yield rows, tight[rows.c[tight] == 0]
    if getattr(result, "ray", None) is not None:
        yield rows, _nearly_tight(rows._replace(c=0 * rows.c), result.ray)
    proof = getattr(result, "label_enclosure", None) or result.enclosure
    basis: Any = proof.basis if proof else getattr(result, "tight", None)
    if result.certificate:
        for _, part in result.certificate.arcs.groupby("part")["inequality"]:
            yield rows, np.unique(part.to_numpy(int))
    elif hasattr(result, "inequalities"):
        yield rows, np.unique(np.array(result.inequalities, int))
    elif basis is not None:
        rows = rows.doubled(system.n) if len(basis) > system.n else rows
        yield rows, np.unique(basis[basis >= 0])


def _has_gain(rows: Rows) -> Array:
    return (rows.b != 0) & (abs(rows.a) != abs(rows.b))


@np.errstate(all="ignore")
def _nearly_tight(rows: Rows, point: pd.Series) -> Array:
    """The rows whose slack at a point is next to nothing beside their terms."""
    a, b, c, y = map(approximate, (*rows[2:], point.to_numpy()))
    first, second = a * y[rows.u], b * y[rows.v]
    return np.flatnonzero(c - first - second <= ROUGH * (abs(first) + abs(second)))


def _mended(system: System, suspects: list[int], stubborn: list[Cycle]) -> Array:
    """The coefficients a and b, with one that closes each such cycle changed in its last digits.

    Early rows close none. So the suspects come first, and rows with a computed gain last. Two
    cycles that share nodes can hide each other, so each stubborn one then gets a turn of its own.
    """
    rows, given = Rows.of(system), (system.a.tolist(), system.b.tolist())
    both = np.stack([objects(column) for column in given])
    in_a, in_b = (np.fromiter(map(is_computed, column), bool) for column in given)
    computed, has_gain = in_a | in_b, _has_gain(rows)

    def mend(order: Array) -> None:
        now = rows._replace(a=both[0], b=both[1]).take(order)
        for (closing, *_), gain in _nearly_unit(now, system.n):
            row = order[closing]
            side = 0 if in_a[row] and not in_b[row] else 1
            value = rational(both[side, row]) * (gain if side else 1 / gain)
            both[side, row] = value if is_computed(value) else public(value)

    uses = np.isin(np.arange(system.m), suspects).astype(int)
    mend(np.lexsort([computed, has_gain, -uses]))
    for cycle in map(np.array, stubborn):
        mend(cycle[np.lexsort([computed[cycle], -uses[cycle], has_gain[cycle]])])
        uses[cycle] += 1
    return both


def _nearly_unit(rows: Rows, n: int) -> Iterator[tuple[list[int], Number]]:
    """Each cycle that a row closes with earlier ones, if its gain is 1 but for rounding.

    The closing row is listed first, and its ratio of coefficients times that gain would be right.
    Rows without a gain must come before the others, so that the closing row has one.
    """
    kept = np.flatnonzero(rows.b != 0)
    u, v, a, b, _ = rows.take(kept)
    if (abs(a) == abs(b)).all():
        return
    logs = np.log(abs(approximate(b))) - np.log(abs(approximate(a)))
    order, parent, edge = _forest(u, v, n)
    children = order[parent[order] < n]
    depth, level = np.zeros(n + 1, int), np.zeros(n + 1)
    rises = np.where(u[edge[children]] == children, 1, -1) * logs[edge[children]]
    for w, rise in zip(children.tolist(), rises.tolist(), strict=True):
        depth[w], level[w] = depth[parent[w]] + 1, level[parent[w]] + rise
    closes = (abs(level[u] - level[v] - logs) < ROUGH) & (abs(a) != abs(b))
    closes[edge[children]] = False
    if not closes.any():
        return
    ratios = abs(convert(b, exact=True) / convert(a, exact=True))  # of y[u] to y[v], in size
    up = {w: ratios[edge[w]] ** (1 if u[edge[w]] == w else -1) for w in children.tolist()}
    for k in np.flatnonzero(closes).tolist():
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
