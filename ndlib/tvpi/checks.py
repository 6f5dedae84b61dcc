"""The proof checks behind ``verify()``. They use nothing from the solvers.

Exact answers are checked exactly. A float inequality may miss by ``RELATIVE`` of its own terms,
plus ``CARRIED`` of the largest number that tight rows tie it to, since cancellation among those
leaves its rounding behind.
"""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ndlib.core.errors import CertificateError, InputError, require
from ndlib.core.graph import strong_components
from ndlib.core.numbers import Array, choose_exact, convert, read_numbers
from ndlib.tvpi.system import System

RELATIVE, CARRIED = 1e-9, 1e-12
LEAST = 1e-308
"""Below this, floats lose digits, so no number counts as smaller."""


class Arcs(NamedTuple):
    """``y[tail] <= cost + gain * y[head]``, each from a ``row``. A gain may be 0."""

    tail: Array
    head: Array
    cost: Array
    gain: Array
    row: Array


def numbers_of(values: Any, exact: bool, what: str) -> Array:
    """An answer's numbers, ready to compute with. Infinities are kept."""
    array = np.asarray(values)
    finite = ~((array == math.inf) | (array == -math.inf))
    try:
        checked = read_numbers(array[finite], lambda i: what)
        require(not exact or choose_exact(None, checked), f"{what} of an exact answer has a float")
        numbers = array.astype(object if exact else float)
        numbers[finite] = convert(checked, exact)
    except InputError as error:
        raise CertificateError(str(error)) from None
    return numbers


def series_of(series: Any, index: pd.Index, exact: bool, what: str) -> Array:
    """`numbers_of` a Series that must have this index."""
    require(isinstance(series, pd.Series), f"{what} is missing")
    require(series.index.equals(index), f"{what} is not indexed as the input is")
    return numbers_of(series, exact, what)


def compare(u: Array, v: Array, a: Any, b: Array, c: Array, y: Array, equal: Any = False) -> Array:
    """Which of ``a y[u] + b y[v] <= c`` fail, at finite ``y``; as equations where ``equal``."""
    first, second = a * y[u], b * y[v]
    excess = first + second - c
    if equal is not False:
        excess = np.where(equal, abs(excess), excess)
    if y.dtype == object:
        return excess > 0
    terms = abs(first) + abs(second) + abs(c)
    failed = ~(excess <= RELATIVE * terms) | (terms == math.inf)
    if failed.any():
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        tight, weight = excess >= -RELATIVE * terms, np.maximum(abs(a), abs(b))
        links = tight & (b != 0)
        graph = coo_array((links[links], (u[links], v[links])), shape=(len(y), len(y)))
        group = connected_components(graph, directed=False)[1]
        size = np.full(len(y), LEAST)
        np.maximum.at(size, group, abs(y))
        sized = tight & (weight > 0)
        np.maximum.at(size, group[u[sized]], terms[sized] / weight[sized])
        failed &= ~(excess <= CARRIED * weight * size[group[u]]) | (terms == math.inf)
    return failed


def check_point(system: System, y: Array) -> None:
    """``y`` is finite and satisfies every inequality."""
    require((abs(y) < math.inf).all(), "the point is not finite")
    a, b, c = system.numbers(exact=y.dtype == object)
    failed = compare(system.u, system.v, a, b, c, y) if system.n else c < 0
    if failed.any():
        source = system.source(int(np.argmax(failed)))
        raise CertificateError(f"the point violates {source.place}: {source.text}")


def check_farkas(system: System, certificate: Any, exact: bool) -> None:
    """The multipliers are not negative, cancel every variable, and leave ``0 <= negative``."""
    require(certificate is not None, "an infeasible answer has no certificate")
    rows = np.array(certificate.inequalities, int)
    require(len(rows) and 0 <= rows.min() <= rows.max() < system.m, "a multiplier has no row")
    exact = exact or certificate.multipliers.dtype == object
    index = pd.Index([system.row(i) for i in rows])
    weights = series_of(certificate.multipliers, index, exact, "the multipliers")
    require(((weights >= 0) & (weights < math.inf)).all(), "a multiplier is negative or infinite")
    part = system.take(rows)
    a, b, c = (weights * numbers for numbers in part.numbers(exact))
    add: Any = sum if exact else _float_sum
    terms = defaultdict(list)
    for j, term in zip([*part.u, *part.v], [*a, *b], strict=True):
        terms[j].append(term)
    slack = 0 if exact else 2.0**-48 * (len(rows) + 4)
    for column in terms.values():
        cancels = abs(add(column)) <= slack * add(map(abs, column))
        require(cancels or not any(column), "the multipliers do not cancel every variable")
    require(add(c) < -slack * add(abs(c)), "the multipliers leave no contradiction")


def _float_sum(terms: Any) -> float:
    try:
        return total if math.isfinite(total := math.fsum(terms)) else math.nan
    except (OverflowError, ValueError):
        return math.nan


def signed_arcs(system: System, exact: bool) -> Arcs:
    """Each row solved for each of its terms. Node ``j`` is y_j, and node ``n + j`` is -y_j."""
    a, b, c = system.numbers(exact)
    alike = (system.u == system.v) & ((a > 0) == (b > 0))
    a, b = np.where(alike, a + b, a), np.where(alike, 0 * b, b)
    own, other = np.concatenate([a, b]), np.concatenate([b, a])
    tail = np.concatenate([system.u, system.v]) + system.n * (own < 0)
    head = np.concatenate([system.v, system.u]) + system.n * (other > 0)
    kept = np.flatnonzero(own != 0)
    size, row = abs(own[kept]), kept % max(system.m, 1)
    head = np.where(other != 0, head, tail)
    return Arcs(tail[kept], head[kept], c[row] / size, abs(other[kept]) / size, row)


def arcs_from(arcs: Arcs, nodes: Array, rows: Array) -> Array:
    """The arc that each row gives out of each node."""
    keys = zip(arcs.tail.tolist(), arcs.row.tolist(), strict=True)
    position = {key: e for e, key in enumerate(keys)}
    found = [position.get(key, -1) for key in zip(nodes.tolist(), rows.tolist(), strict=True)]
    require(-1 not in found, "a bound rests on a row that does not bound it")
    return np.array(found, int)


def check_greatest(arcs: Arcs, y: Array, chosen: Array) -> None:
    """``y`` violates no arc, and each finite label is implied, so no solution exceeds it.

    ``chosen`` has an arc out of each node with a finite label, in order. They must be tight, and
    their cycles must absorb flow.
    """
    exact, finite = y.dtype == object, y < math.inf
    require((y > -math.inf).all(), "a label is -inf")
    active = finite[arcs.head] | (arcs.gain == 0)
    require(finite[arcs.tail[active]].all(), "an infinite label has a finite bound")
    nodes = np.flatnonzero(finite)
    require(np.array_equal(arcs.tail[chosen], nodes), "a label has no arc of its own")
    require(active[chosen].all(), "a finite label rests on an infinite one")
    equal = np.zeros(len(active), bool)
    equal[chosen] = True
    tail, head, cost, gain, row = (array[active] for array in arcs)
    failed = compare(tail, head, 1, -gain, cost, np.where(finite, y, 0), equal[active])
    require(not failed.any(), f"the labels violate or do not reach position {row[failed][:1]}")

    step = dict(
        zip(
            nodes.tolist(),
            zip(arcs.head[chosen].tolist(), arcs.gain[chosen], strict=True),
            strict=True,
        )
    )
    while step:
        v, (w, factor) = step.popitem()
        trail, gains = [v], [factor]
        while w in step and gains[-1] != 0:
            trail.append(w)
            w, factor = step.pop(w)
            gains.append(factor)
        if w in trail and 0 not in (cycle := gains[trail.index(w) :]):
            absorbs = math.prod(cycle) < 1 if exact else math.fsum(map(math.log, cycle)) < 0
            require(absorbs, "a label rests on a cycle that does not absorb flow")


def check_unbounded(arcs: Arcs, free: Array, scale: Array) -> None:
    """No cycle among the ``free`` nodes absorbs flow.

    The proof is a positive ``scale`` that no arc inside a strong component shrinks.
    """
    among = free[arcs.tail] & free[arcs.head]
    tail, head, gain = arcs.tail[among], arcs.head[among], arcs.gain[among]
    if len(tail):
        group = strong_components(len(free), tail, head)
        slack = 0 if scale.dtype == object else RELATIVE
        shrinks = gain * scale[head] * (1 + slack) < scale[tail]
        holds = (scale[free] > 0).all() and not (shrinks & (group[tail] == group[head])).any()
        require(holds, "an infinite label may reach an absorbing cycle")
