"""From the caller's rows to a monotone network, doubling the variables if need be.

In the doubled network of the paper's appendix, node ``u`` stands for y_u and node ``n + u`` for
-y_u. A row then gives two arcs, one solved for each of its terms. For a monotone system the two
halves are apart: the first is the system's own graph, and the second is that graph reversed.
"""

from dataclasses import dataclass, replace
from operator import truediv

import numpy as np

from ndlib.core.arithmetic import in_type
from ndlib.core.clock import check_clock
from ndlib.core.integers import ROOM, to_whole_floats
from ndlib.core.numbers import Array, Number, objects, shared
from ndlib.core.tolerances import ROUNDING
from ndlib.tvpi.engine.network import INTEGERS, Doubt, Network, NotIntegers
from ndlib.tvpi.model.rows import Rows, has_unit_gains
from ndlib.tvpi.model.system import System


@dataclass(frozen=True, eq=False)
class Reduction:
    """The arc with id ``k`` is inequality ``k % m`` of the system, divided by ``divisor[k]``."""

    system: System
    network: Network
    divisor: Array

    @property
    def doubled(self) -> bool:
        return self.network.n > self.system.n

    def rows(self, arcs: Array) -> Array:
        """The inequality behind each arc, with -1 kept as it is."""
        ids = self.network.ids_of(arcs)
        return np.where(ids < self.system.m, ids, ids - self.system.m)

    def point(self, labels: Array) -> Array:
        """A solution of the system, from a finite solution of the network."""
        n = self.system.n
        if not self.doubled:
            return labels
        if labels.dtype == object:
            return (labels[:n] - labels[n:]) / 2
        return labels[:n] / 2 - labels[n:] / 2  # which cannot overflow


def reduce(system: System, tol: Number, doubled: bool = False) -> Reduction:
    """Reduce a system in the number type of a tolerance."""
    if tol is not INTEGERS:
        return to_network(system, tol, doubled)
    if reduction := to_whole_network(system, doubled):
        return reduction
    raise NotIntegers


def to_network(system: System, tol: Number = 0, doubled: bool = False) -> Reduction:
    """Reduce a system: exactly, or to the floats that compare with a tolerance ``tol`` above 0.

    Rows without a variable give no arc, so check them separately.

    >>> net = to_network(System.parse("2x + 4y <= 6"), tol=1e-15).network
    >>> net.tail.tolist(), net.head.tolist(), net.cost.tolist(), net.gain.tolist()
    ([1, 0], [2, 3], [1.5, 3.0], [0.5, 2.0])
    """
    doubled = doubled or not system.monotone
    tol = tol or 0
    rows = Rows.of(system)
    if isinstance(tol, float) or not _doubles_exactly(rows):
        rows = rows.in_type(tol)
    with np.errstate(all="ignore"):
        rows = _with_two_terms(rows)
        check_clock()
        arcs = _both_ways(rows, system.n) if doubled else _positive_term_first(rows)
        check_clock()
        cost = _quotients(arcs.c, arcs.a, tol)
        gain = _quotients(abs(arcs.b), arcs.a, tol)
    if isinstance(tol, float) and len(gain):
        in_range = np.isfinite(cost).all() and 0 < gain.min() <= gain.max() < np.inf
        if not in_range or np.count_nonzero(cost) != np.count_nonzero(arcs.c):
            raise Doubt("a ratio of coefficients is out of range")
    nodes = 2 * system.n if doubled else system.n
    network = Network.of(arcs.u, arcs.v, cost, gain, nodes, tol)
    if (constant := system.a == 0).any():
        network = network.part(np.flatnonzero(~constant[network.ids % system.m]))
    return Reduction(system, network, arcs.a)


def has_whole_network(system: System) -> bool:
    """Whether `to_whole_network` gives one."""
    return has_unit_gains(Rows.of(system)) and to_whole_floats(system.c) is not None


def to_whole_network(system: System, doubled: bool = False) -> Reduction | None:
    """Reduce a system of unit gains to integers, which float64 adds exactly, if it has them."""
    if not (has_unit_gains(Rows.of(system)) and (whole := to_whole_floats(system.c))):
        return None
    costs, factor = whole
    reduction = to_network(replace(system, c=costs), ROUNDING, doubled)
    network = replace(reduction.network, tol=INTEGERS, unit=INTEGERS, factor=factor)
    return Reduction(system, network, reduction.divisor)


def _doubles_exactly(rows: Rows) -> bool:
    """Whether the coefficients are integers that can be arranged into arcs as they are."""
    kinds = {rows.a.dtype.kind, rows.b.dtype.kind}
    return kinds == {"i"} and max(abs(x).max(initial=0) for x in (rows.a, rows.b)) < ROOM // 2


def _quotients(top: Array, bottom: Array, tol: Number) -> Array:
    """``top / bottom`` in a number type. A pair of longer numbers that recurs is divided once."""
    if isinstance(tol, float):
        return top / bottom
    (tops, above), (bottoms, below) = shared(top), shared(bottom)
    pairs, places = shared(above * len(bottoms) + below)
    k, j = np.divmod(pairs, max(len(bottoms), 1))
    return objects(map(truediv, in_type(tops, tol)[k], in_type(bottoms, tol)[j]))[places]


def _with_two_terms(rows: Rows) -> Rows:
    """Write each bound s·y <= c as 2s·y - s·y <= c: a loop of gain 1/2 or 2."""
    u, v, a, b, c = rows
    lone = rows.has_one_term()
    if not lone.any():
        return rows
    s = np.where(a == 0, a + 1, a + b)  # a row without a variable gets a stand-in
    return Rows(u, np.where(lone, u, v), np.where(lone, 2 * s, a), np.where(lone, -s, b), c)


def _positive_term_first(rows: Rows) -> Rows:
    """Monotone rows with a > 0 > b, which makes each an arc from u to v."""
    u, v, a, b, c = rows
    plus = a > 0
    return Rows(np.where(plus, u, v), np.where(plus, v, u), np.maximum(a, b), np.minimum(a, b), c)


def _both_ways(rows: Rows, n: int) -> Rows:
    """Each row twice, solved for each of its terms, on the nodes of the doubled network."""
    own = np.concatenate([rows.a, rows.b])
    other = np.concatenate([rows.b, rows.a])
    tail = np.concatenate([rows.u, rows.v]) + np.int32(n) * (own < 0)
    head = np.concatenate([rows.v, rows.u]) + np.int32(n) * (other > 0)
    check_clock()
    return Rows(tail, head, abs(own), other, np.tile(rows.c, 2))
