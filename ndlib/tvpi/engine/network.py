"""A monotone system as the paper's graph: arc e = (v, w) says ``y[v] <= cost[e] + gain[e] * y[w]``.

Labels ``y`` are upper bounds, and ``math.inf`` where none is known. A *policy* gives each node the
arc that its label rests on, or -1 where the label rests on a starting bound or is infinite.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from gmpy2 import mpfr, mpq

from ndlib.core.arithmetic import approximate, rounding
from ndlib.core.graph import group_by, strong_components
from ndlib.core.kernel import helper, kernel
from ndlib.core.numbers import Array, Number
from ndlib.core.tolerances import ROUNDING
from ndlib.core.work import watch

INTEGERS = 0.0
"""The tolerance of integers that are held in float64, which adds them without rounding."""


class Doubt(ArithmeticError):
    """Rounding, overflow or underflow has spoiled a float run. See `precision.until_sure`."""


class NotIntegers(Doubt):
    """The problem cannot be put in the number type `INTEGERS`."""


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
    factor: int = 0  # if not 0, the costs were multiplied by this, and are integers in float64

    @classmethod
    def of(
        cls, tail: Array, head: Array, cost: Array, gain: Array, n: int, tol: Number
    ) -> "Network":
        """Sort arcs on nodes 0..n-1. Numbers have the type of ``tol``, and gains are positive."""
        if isinstance(tol, mpfr):  # so that the rounding of long floats closes no negative cycle
            cost = cost + tol * abs(cost)
        first, ids = group_by(head, n)
        order = ids.astype(np.intp)
        return cls(
            first=first,
            tail=tail.astype(np.int32, copy=False).take(order),
            head=np.repeat(np.arange(n, dtype=np.int32), np.diff(first)),
            cost=cost.take(order),
            gain=gain.take(order),
            ids=ids,
            tol=tol,
            unit=min(tol, rounding(tol)[0]),
        )

    @property
    def n(self) -> int:
        return len(self.first) - 1

    @property
    def m(self) -> int:
        return len(self.tail)

    @property
    def exact(self) -> bool:
        """Whether nothing is rounded."""
        return not self.tol

    def number(self, value: Number) -> Number:
        """An integer or ∞ in this network's number type."""
        return mpq(value) if self.cost.dtype == object and value < math.inf else float(value)

    def full(self, value: Number, size: int | None = None) -> Array:
        """A label for each node, in this network's number type."""
        return np.full(self.n if size is None else size, self.number(value), self.cost.dtype)

    def part(self, arcs: Array) -> "Network":
        """The network of these arcs alone, which are given in increasing order."""
        return replace(
            self,
            first=np.searchsorted(arcs, self.first).astype(np.int32),
            tail=self.tail[arcs],
            head=self.head[arcs],
            cost=self.cost[arcs],
            gain=self.gain[arcs],
            ids=self.ids[arcs],
        )

    def reverse(self, arcs: Array) -> "Network":
        """These arcs, turned round: the same inequalities as a system in ``-y``.

        The reversed cost is +c/γ; the paper's appendix misprints the sign.
        """
        cost = self.cost[arcs] / self.gain[arcs]
        gain = 1 / self.gain[arcs]
        net = Network.of(self.head[arcs], self.tail[arcs], cost, gain, self.n, self.tol)
        return replace(net, ids=self.ids[arcs[net.ids]], unit=self.unit, factor=self.factor)

    def ids_of(self, arcs: Array) -> Array:
        """The ids of these arcs, with -1 kept as it is."""
        return np.where(arcs < 0, -1, self.ids[arcs]) if self.m else np.full(len(arcs), -1)

    def arcs_with(self, ids: Array) -> Array:
        """The arcs that have these ids."""
        return self._arc_by_id[ids]

    def in_floats(self) -> "Network":
        """The network in float64. What is out of range becomes infinite, or 0."""
        return self._floats

    def costless(self) -> "Network":
        """The same arcs at cost 0, on which labels multiply gains."""
        return replace(self, cost=self.full(0, self.m))

    def absorbing_candidates(self, nodes: Array) -> Array:
        """The arcs, among the nodes of a mask, that might lie on an absorbing cycle."""
        arcs = np.flatnonzero(nodes[self.tail] & nodes[self.head])
        if not (self.gain[arcs] < 1).any():
            return arcs[:0]
        component = strong_components(self.n, self.tail[arcs], self.head[arcs])
        arcs = arcs[component[self.tail[arcs]] == component[self.head[arcs]]]
        home = component[self.tail[arcs]]
        return arcs[np.isin(home, home[self.gain[arcs] < 1])]

    def walk(self, arcs: Any) -> tuple[Number, Number]:
        """The cost c(P) and gain γ(P) of a walk. A float gain within rounding of 1 is made 1."""
        return self._walk(self.cost, self.gain, np.asarray(arcs, np.int32), self.unit)

    def walk_gain(self, arcs: Any) -> Number:
        """γ(P) alone."""
        return self.walk(arcs)[1]

    def cycle_bound(self, arcs: Any) -> Number:
        """c(C)/(1 - γ(C)): an upper bound where the cycle starts if it is absorbing, else lower."""
        cost, gain = self.walk(arcs)
        return cost / (1 - gain)

    def follow(self, policy: Array, v: int) -> tuple[list[int], list[int]]:
        """Follow a policy from ``v``: the path, then the cycle that it enters, if it enters one."""
        arcs, cut = _follow(self.head, policy, v)
        return arcs[:cut].tolist(), arcs[cut:].tolist()

    @cached_property
    def _floats(self) -> "Network":
        cost, gain = approximate(self.cost), approximate(self.gain)
        return replace(self, cost=cost, gain=gain, tol=ROUNDING, unit=ROUNDING)

    @cached_property
    def _arc_by_id(self) -> Array:
        arcs = np.empty(self.ids.max(initial=0) + 1, np.int32)
        arcs[self.ids] = np.arange(self.m)
        return arcs

    @cached_property
    def _walk(self) -> Any:
        return _walk_kernel.choose(self.cost)


@kernel
def _follow(head: Array, policy: Array, v: int) -> tuple[Array, int]:
    """The arcs up to the first node that is met twice, and how many lie before it."""
    arcs = np.empty(len(policy), np.int32)
    place = np.full(len(policy), -1, np.int32)  # how many arcs lie before each node met
    count = 0
    while place[v] < 0 and policy[v] >= 0:
        place[v] = count
        arcs[count] = policy[v]
        count += 1
        v = head[policy[v]]
    return arcs[:count], place[v] if place[v] >= 0 else count


@helper
def walk(cost: Array, gain: Array, arcs: Array, unit: Number) -> tuple[Any, Any]:
    """`Network.walk`, for kernels. Invariant: the arcs so far have this total and this product."""
    total = 0 * unit
    product = 1 + 0 * unit
    inexact = 0  # how many factors are not 1, and so may have been rounded
    for k in range(len(arcs)):
        e = arcs[k]
        total += product * cost[e]
        product *= gain[e]
        if gain[e] != 1:
            inexact += 1
        if k & 63 == 63:
            watch(cost[:0])
    if unit > 0 and abs(product - 1) <= unit * inexact:
        product /= product
    return total, product


_walk_kernel = kernel(walk)


@helper
def lowers(label: Number, cost: Number, old: Number, tol: Number) -> Any:
    """Whether ``label``, a sum that includes ``cost``, is below ``old`` by more than rounding."""
    return label < old and (tol == 0 or label + tol * (abs(cost) + abs(label)) < old)
