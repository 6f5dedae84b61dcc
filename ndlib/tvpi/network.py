"""A monotone system as the paper's graph: arc e = (v, w) says ``y[v] <= cost[e] + gain[e] * y[w]``.

Labels ``y`` are upper bounds, and ``math.inf`` where none is known. A *policy* gives each node the
arc that its label rests on, or -1 where the label rests on a starting bound or is infinite.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from gmpy2 import mpq

from ndlib.core.graph import group_by, strong_components
from ndlib.core.kernel import helper, kernel
from ndlib.core.numbers import TOLERANCE, Array, Number, rounded_array
from ndlib.core.work import watch

TINY = 2.0**-500


class Doubt(ArithmeticError):
    """Rounding, overflow or underflow has spoiled a float run. See `ndlib.tvpi.precision`."""


@dataclass(frozen=True, eq=False)
class Network:
    """Arcs sorted by head: those into ``w`` are ``first[w]`` to ``first[w + 1] - 1``."""

    first: Array
    tail: Array
    head: Array
    cost: Array
    gain: Array
    ids: Array  # what the builder calls each arc
    tol: Number  # a label must fall by this share of its terms; 0 when exact
    unit: Number  # a cycle whose gain is within this much per arc of 1 has unit gain

    @classmethod
    def of(
        cls, tail: Array, head: Array, cost: Array, gain: Array, n: int, tol: Number
    ) -> "Network":
        """Sort arcs on nodes 0..n-1. Numbers are float64 or mpq objects, and gains are positive."""
        first, ids = group_by(head, n)
        head = np.repeat(np.arange(n, dtype=np.int32), np.diff(first))
        order = ids.astype(np.intp)
        tail, cost, gain = (x.take(order) for x in (tail.astype(np.int32, copy=False), cost, gain))
        return cls(first, tail, head, cost, gain, ids, tol, min(tol, TOLERANCE))

    @property
    def n(self) -> int:
        return len(self.first) - 1

    @property
    def m(self) -> int:
        return len(self.tail)

    @property
    def exact(self) -> bool:
        return bool(self.cost.dtype == object)

    def full(self, value: Number, size: int | None = None) -> Array:
        """A label for each node, in this network's number type."""
        value = mpq(value) if self.exact and value < math.inf else value
        return np.full(self.n if size is None else size, value, self.cost.dtype)

    def part(self, arcs: Array) -> "Network":
        """The network of these arcs alone, which are given in increasing order."""
        tail, head, cost, gain, ids = (
            array[arcs] for array in (self.tail, self.head, self.cost, self.gain, self.ids)
        )
        first = np.searchsorted(arcs, self.first).astype(np.int32)
        return Network(first, tail, head, cost, gain, ids, self.tol, self.unit)

    def reverse(self, arcs: Array) -> tuple["Network", Array]:
        """These arcs as a system in ``-y``, and where each of its arcs stands in this network.

        The reversed cost is +c/γ; the paper's appendix misprints the sign.
        """
        gain = self.gain[arcs]
        net = Network.of(
            self.head[arcs], self.tail[arcs], self.cost[arcs] / gain, 1 / gain, self.n, self.tol
        )
        arcs = arcs[net.ids]
        return replace(net, ids=self.ids[arcs], unit=self.unit), arcs

    def in_floats(self) -> "Network":
        """An exact network, rounded. What is out of range becomes infinite."""
        cost, gain = (rounded_array(array) for array in (self.cost, self.gain))
        return replace(self, cost=cost, gain=gain, tol=TOLERANCE, unit=TOLERANCE)

    def costless(self) -> "Network":
        """The same arcs at cost 0, on which labels multiply gains."""
        return replace(self, cost=self.full(0, self.m))

    def absorbing_candidates(self, nodes: Array) -> Array:
        """The arcs, among the nodes of a mask, that might lie on a flow-absorbing cycle."""
        arcs = np.flatnonzero(nodes[self.tail] & nodes[self.head])
        if not (self.gain[arcs] < 1).any():
            return arcs[:0]
        component = strong_components(self.n, self.tail[arcs], self.head[arcs])
        arcs = arcs[component[self.tail[arcs]] == component[self.head[arcs]]]
        home = component[self.tail[arcs]]
        return arcs[np.isin(home, home[self.gain[arcs] < 1])]

    def walk(self, arcs: Any) -> tuple[Number, Number]:
        """The cost c(P) and gain γ(P) of a walk. A float gain within rounding of 1 is made 1."""
        return self._walk(self.cost, self.gain, np.asarray(arcs, np.int32), self.unit, self.tol)

    def cycle_bound(self, arcs: Any) -> Number:
        """c(C)/(1 - γ(C)): an upper bound where the cycle starts if it absorbs flow, else lower."""
        cost, gain = self.walk(arcs)
        return cost / (1 - gain)

    def lasso(self, policy: Array, v: int) -> tuple[list[int], list[int]]:
        """Follow a policy from ``v``: the path, then the cycle that it enters, if it enters one."""
        arcs: list[int] = []
        place: dict[int, int] = {}
        while v not in place and policy[v] >= 0:
            place[v] = len(arcs)
            arcs.append(int(policy[v]))
            v = int(self.head[arcs[-1]])
        cut = place.get(v, len(arcs))
        return arcs[:cut], arcs[cut:]

    @cached_property
    def _walk(self) -> Any:
        return _walk_kernel.choose(self.cost)


@helper
def walk(cost: Array, gain: Array, arcs: Array, unit: Number, tol: Number) -> tuple[Any, Any]:
    """`Network.walk`, for kernels."""
    c, g = 0 * tol, 1 + 0 * tol
    inexact = shift = 0  # how many factors are not 1; the true gain is g * TINY**shift
    for k in range(len(arcs)):
        e = arcs[k]
        if shift == 0:
            c += g * cost[e]
        g *= gain[e]
        if gain[e] != 1:
            inexact += 1
        if tol > 0:  # floats: a product that sinks out of range may still come back
            if g < TINY:
                g, shift = g / TINY, shift + 1
            elif shift > 0 and g >= 1:
                g, shift = g * TINY, shift - 1
        if k & 1023 == 1023:
            watch(cost)
    if shift > 0:
        g *= TINY**shift
    if tol > 0 and abs(g - 1) <= unit * inexact:
        g = g / g
    return c, g


_walk_kernel = kernel(walk)


@helper
def lowers(label: Number, cost: Number, old: Number, tol: Number) -> Any:
    """Whether ``label``, a sum that includes ``cost``, is below ``old`` by more than rounding."""
    return label < old and (tol == 0 or label + tol * (abs(cost) + abs(label)) < old)
