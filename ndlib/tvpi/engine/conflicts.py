"""Shostak's two reasons for infeasibility (Theorem 4.3), as walks in a network."""

from dataclasses import replace
from typing import NamedTuple

from ndlib.core.numbers import Number
from ndlib.core.tolerances import CANCELLATION, ROUNDING
from ndlib.tvpi.engine.network import Doubt, Network, lowers


class Conflict(NamedTuple):
    """A negative bicycle, or a negative unit-gain cycle, which has no other parts."""

    cycle: list[int]  # the generating cycle, or the one of unit gain
    path: list[int]
    absorbing: list[int]

    @property
    def wheel(self) -> list[int]:
        """An alias of ``cycle``."""
        return self.cycle

    @property
    def sink(self) -> list[int]:
        """An alias of ``absorbing``."""
        return self.absorbing

    def clash(self, net: Network) -> tuple[Number, Number]:
        """The lower and the upper bound at the cycle's first node; 0 and c(C) for unit gain."""
        if not self.absorbing:
            return 0, net.walk(self.cycle)[0]
        cost, gain = net.walk(self.path)
        return net.cycle_bound(self.cycle), cost + gain * net.cycle_bound(self.absorbing)

    def holds(self, net: Network) -> bool:
        """Whether it is negative: exactly, or by more than rounding in the data could explain."""
        generated = net.walk_gain(self.cycle)
        kept = net.walk_gain(self.absorbing)
        well_formed = generated > 1 > kept if self.absorbing else generated == 1
        if not well_formed:
            return False
        lower, upper = self.clash(net)
        if net.exact:
            return bool(upper < lower)
        lower_terms, upper_terms = map(abs, self.clash(replace(net, cost=abs(net.cost))))
        noise = CANCELLATION * (lower_terms + upper_terms)
        if self.absorbing:
            noise += ROUNDING * len(self.cycle) * lower_terms * generated / (generated - 1)
            noise += ROUNDING * len(self.absorbing) * upper_terms / (1 - kept)
        return bool(upper + noise < lower)

    def flow(self, net: Network) -> list[tuple[int, Number]]:
        """Weights on the arcs under which every variable cancels: a generalised circulation."""
        one = net.number(1)
        entering = [one, one, one]  # the flow into the first arc of each part
        if self.absorbing:
            entering[0] = one / (net.walk_gain(self.cycle) - 1)
            entering[2] = one * net.walk_gain(self.path) / (1 - net.walk_gain(self.absorbing))
        flow = []
        for amount, arcs in zip(entering, self, strict=True):
            for e in arcs:
                flow.append((e, amount))
                amount = amount * net.gain[e]
        return flow


class Infeasible(Exception):
    """Ends a search for labels with the `Conflict` that it found."""

    def __init__(self, conflict: Conflict) -> None:
        super().__init__(conflict)
        self.conflict = conflict


def explain(net: Network, cycle: list[int], walk: list[int], absorbing: list[int]) -> Conflict:
    """Tidy a cycle of gain ≥ 1, and the walk and absorbing cycle that push its start too low.

    Going back along the walk, each loop in it is cut out if it does not help, and otherwise
    serves as one of the two cycles itself. So the path comes out simple.
    """
    if net.walk_gain(cycle) == 1:
        return Conflict(cycle, [], [])
    if not absorbing or not net.walk_gain(absorbing) < 1:
        raise Doubt("a generating cycle meets no upper bound")
    path: list[int] = []  # backwards from the absorbing cycle
    place = {net.tail[absorbing[0]]: 0}  # how many arcs of the path follow each of its nodes
    bounds = [net.cycle_bound(absorbing)]  # on those nodes, in the same order
    for e in reversed(walk):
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
                return explain(net, loop, path[::-1], absorbing)
            absorbing = loop
            path = []
            place = {v: 0}
            bounds = [net.cycle_bound(loop)]
    path.reverse()
    shared = 0  # where the path starts along the generating cycle, start the cycle later instead
    while shared < min(len(path), len(cycle)) and path[shared] == cycle[shared]:
        shared += 1
    return Conflict(cycle[shared:] + cycle[:shared], path[shared:], absorbing)
