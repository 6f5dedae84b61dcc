"""Labels against arcs: that they are the greatest, and rightly infinite where they are."""

import math
from typing import NamedTuple

import numpy as np

from ndlib.core.errors import require
from ndlib.core.graph import strong_components
from ndlib.core.numbers import Array
from ndlib.core.tolerances import PROOF
from ndlib.tvpi.system import System
from ndlib.tvpi.verify.rows import compare


class Arcs(NamedTuple):
    """``y[tail] <= cost + gain * y[head]``, each from a ``row``. A gain may be 0."""

    tail: Array
    head: Array
    cost: Array
    gain: Array
    row: Array


def signed_arcs(system: System, exact: bool) -> Arcs:
    """Each row solved for each of its terms. Node ``j`` is y_j, and node ``n + j`` is -y_j."""
    a, b, c = system.numbers(exact)
    alike = (system.u == system.v) & ((a > 0) == (b > 0))
    a = np.where(alike, a + b, a)
    b = np.where(alike, 0 * b, b)
    own, other = np.concatenate([a, b]), np.concatenate([b, a])
    tail = np.concatenate([system.u, system.v]) + system.n * (own < 0)
    head = np.concatenate([system.v, system.u]) + system.n * (other > 0)
    kept = np.flatnonzero(own != 0)
    size = abs(own[kept])
    row = kept % max(system.m, 1)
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
    their cycles must be absorbing.
    """
    exact = y.dtype == object
    finite = y < math.inf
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
        trail = [v]
        gains = [factor]
        while w in step and gains[-1] != 0:
            trail.append(w)
            w, factor = step.pop(w)
            gains.append(factor)
        if w in trail and 0 not in (cycle := gains[trail.index(w) :]):
            absorbs = math.prod(cycle) < 1 if exact else math.fsum(map(math.log, cycle)) < 0
            require(absorbs, "a label rests on a cycle that is not absorbing")


def check_unbounded(arcs: Arcs, free: Array, scale: Array) -> None:
    """No cycle among the ``free`` nodes is absorbing.

    The proof is a positive ``scale`` that no arc inside a strong component shrinks.
    """
    among = free[arcs.tail] & free[arcs.head]
    tail, head, gain = arcs.tail[among], arcs.head[among], arcs.gain[among]
    if len(tail):
        group = strong_components(len(free), tail, head)
        slack = 0 if scale.dtype == object else PROOF
        shrinks = gain * scale[head] * (1 + slack) < scale[tail]
        holds = (scale[free] > 0).all() and not (shrinks & (group[tail] == group[head])).any()
        require(holds, "an infinite label may reach an absorbing cycle")


def check_maximal(system: System, y: Array, rows: Array) -> None:
    """No solution of a monotone system exceeds the point ``y``, which rests on these rows."""
    arcs = signed_arcs(system, exact=y.dtype == object)
    forward = Arcs(*(array[arcs.tail < system.n] for array in arcs))
    check_greatest(forward, y, arcs_from(forward, np.arange(system.n), rows))
