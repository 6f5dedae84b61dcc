"""Shostak's two reasons for infeasibility (Theorem 4.3), as walks in a network."""

import math
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from ndlib.core.clock import check_clock
from ndlib.core.kernel import kernel
from ndlib.core.numbers import Array, Number
from ndlib.core.work import watch
from ndlib.tvpi.engine.network import Doubt, Network, lowers


class Conflict(NamedTuple):
    """A negative bicycle, or a negative unit-gain cycle, which has no other parts."""

    cycle: list[int]  # the generating cycle, or the one of unit gain
    path: list[int]
    absorbing: list[int]

    @property
    def arcs(self) -> Array:
        """All three parts, in order."""
        return np.concatenate(self.in_arrays())

    def in_arrays(self) -> "Conflict":
        """The same conflict in arrays, which a long one is quicker to work on."""
        parts: Any = (np.asarray(part, np.int32) for part in self)
        return Conflict(*parts)

    def clash(self, net: Network) -> tuple[Number, Number]:
        """The lower and the upper bound at the cycle's first node; 0 and c(C) for unit gain."""
        if not len(self.absorbing):
            return 0, net.walk(self.cycle)[0]
        cost, gain = net.walk(self.path)
        return net.cycle_bound(self.cycle), cost + gain * net.cycle_bound(self.absorbing)

    def holds(self, net: Network, tol: Number = None, size: Number = 0) -> bool:
        """Whether it is negative even if each of its numbers changes by the share ``tol``.

        By default that is the network's own tolerance. Each cost may also change by ``tol * size``.
        """
        tol = net.tol if tol is None else tol
        generated = net.walk_gain(self.cycle)
        kept = net.walk_gain(self.absorbing)
        if not (generated > 1 > kept if len(self.absorbing) else generated == 1):
            return False
        if not tol and not net.factor:
            lower, upper = self.clash(net)
            return bool(upper < lower)
        arcs = self.arcs
        flow = self.flow(net)
        paid = flow * net.cost[arcs]
        # A gain counts with the flow that leaves its arc, times the label there.
        starts = [0 * tol] * 3
        if len(self.absorbing):
            starts = [*self.clash(net), net.cycle_bound(self.absorbing)]
        terms = abs(paid).sum() + size * flow.sum()
        for start, part in zip(starts, self._parts(), strict=True):
            carried = flow[part][:1] * start - np.cumsum(paid[part])
            terms += abs(carried[net.gain[arcs[part]] != 1]).sum()
        if not terms < math.inf:
            return False
        total = paid.sum() if paid.dtype == object else math.fsum(paid.tolist())
        return bool(total + tol * terms < 0)

    def flow(self, net: Network) -> Array:
        """Weights on `arcs` under which every variable cancels: a generalised circulation."""
        one = net.number(1)
        entering = [one, one, one]  # the flow into the first arc of each part
        if len(self.absorbing):
            entering[0] = one / (net.walk_gain(self.cycle) - 1)
            entering[2] = one * net.walk_gain(self.path) / (1 - net.walk_gain(self.absorbing))
        gains = net.gain[self.arcs]
        flow = net.full(0, len(gains))
        for amount, part in zip(entering, self._parts(), strict=True):
            _spread(amount, gains[part], flow[part])
        return flow

    def _parts(self) -> list[slice]:
        """Where the three parts lie in `arcs`."""
        ends = [0, *accumulate(map(len, self))]
        return [slice(*pair) for pair in pairwise(ends)]


@kernel
def _spread(amount: Number, gains: Array, flow: Array) -> None:
    """Send an amount along arcs with these gains."""
    for k in range(len(gains)):
        flow[k] = amount
        amount = amount * gains[k]
        if k & 255 == 255:
            watch(flow)


class Infeasible(Exception):
    """Ends a search for labels with the `Conflict` that it found."""

    def __init__(self, conflict: Conflict) -> None:
        super().__init__(conflict)
        self.conflict = conflict


def explain(net: Network, cycle: list[int], walk: list[int], absorbing: list[int]) -> Conflict:
    """Tidy a cycle of gain ≥ 1, and the walk and absorbing cycle that push its start too low."""
    if net.walk_gain(cycle) == 1:
        return Conflict(cycle, [], [])
    if not absorbing or not net.walk_gain(absorbing) < 1:
        raise Doubt("a generating cycle meets no upper bound")
    if np.bincount(net.tail[np.array([*walk, absorbing[0]])]).max() > 1:
        cycle, walk, absorbing = _without_loops(net, cycle, walk, absorbing)
        return explain(net, cycle, walk, absorbing)
    shared = 0  # where the path starts along the generating cycle, start the cycle later instead
    while shared < min(len(walk), len(cycle)) and walk[shared] == cycle[shared]:
        shared += 1
    return Conflict(cycle[shared:] + cycle[:shared], walk[shared:], absorbing)


def _without_loops(
    net: Network, cycle: list[int], walk: list[int], absorbing: list[int]
) -> Conflict:
    """Go back along the walk, and make a simple path of it.

    A loop is cut out if it does not help, and otherwise serves as one of the two cycles itself.
    """
    path: list[int] = []  # backwards from the absorbing cycle
    place = {net.tail[absorbing[0]]: 0}  # how many arcs of the path follow each of its nodes
    bounds = [net.cycle_bound(absorbing)]  # on those nodes, in the same order
    for e in reversed(walk):
        check_clock()
        v = net.tail[e]
        label = net.cost[e] + net.gain[e] * bounds[-1]
        if v not in place:
            path.append(e)
            place[v] = len(path)
            bounds.append(label)
            continue
        k = place[v]
        loop = [e, *reversed(path[k:])]
        for cut in path[k:]:
            del place[net.tail[cut]]
        del path[k:]
        del bounds[k + 1 :]
        if lowers(label, net.cost[e], bounds[k], net.tol):
            if not net.walk_gain(loop) < 1:
                return Conflict(loop, path[::-1], absorbing)
            absorbing = loop
            path = []
            place = {v: 0}
            bounds = [net.cycle_bound(loop)]
    return Conflict(cycle, path[::-1], absorbing)
