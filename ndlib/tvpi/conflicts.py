"""Shostak's two reasons for infeasibility (Theorem 4.3), as walks in a network."""

from dataclasses import replace
from typing import NamedTuple

from ndlib.core.numbers import TOLERANCE, Number
from ndlib.tvpi.network import Doubt, Network, lowers

MARGIN = 1e-12
"""By what share of its terms a float conflict must be negative to be believed."""


class Conflict(NamedTuple):
    """A negative bicycle, or a negative unit-gain cycle, which has only a ``wheel``."""

    wheel: list[int]  # the unit-gain or flow-generating cycle
    path: list[int]
    sink: list[int]  # the flow-absorbing cycle

    def clash(self, net: Network) -> tuple[Number, Number]:
        """The lower and the upper bound at the wheel's first node; 0 and c(C) for unit gain."""
        if not self.sink:
            return 0, net.walk(self.wheel)[0]
        cost, gain = net.walk(self.path)
        return net.cycle_bound(self.wheel), cost + gain * net.cycle_bound(self.sink)

    def holds(self, net: Network) -> bool:
        """Whether it is negative: exactly, or by more than rounding in the data could explain."""
        made, kept = net.walk(self.wheel)[1], net.walk(self.sink)[1]
        if not (made > 1 > kept if self.sink else made == 1):
            return False
        lower, upper = self.clash(net)
        if net.exact:
            return bool(upper < lower)
        below, above = map(abs, self.clash(replace(net, cost=abs(net.cost))))
        noise = MARGIN * (below + above)
        if self.sink:
            noise += TOLERANCE * len(self.wheel) * below * made / (made - 1)
            noise += TOLERANCE * len(self.sink) * above / (1 - kept)
        return bool(upper + noise < lower)

    def flow(self, net: Network) -> list[tuple[int, Number]]:
        """Weights on the arcs under which every variable cancels: a generalised circulation."""
        amount = net.full(1, 1)[0]
        starts = [amount, amount, amount]
        if self.sink:
            starts[0] = amount / (net.walk(self.wheel)[1] - 1)
            starts[2] = amount * net.walk(self.path)[1] / (1 - net.walk(self.sink)[1])
        flow = []
        for amount, arcs in zip(starts, self, strict=True):
            for e in arcs:
                flow.append((e, amount))
                amount = amount * net.gain[e]
        return flow


class Infeasible(Exception):
    """Ends a search for labels with the `Conflict` that it found."""

    def __init__(self, conflict: Conflict) -> None:
        super().__init__(conflict)
        self.conflict = conflict


def explain(net: Network, wheel: list[int], lead: list[int], sink: list[int]) -> Conflict:
    """Tidy a cycle of gain ≥ 1, and the walk and absorbing cycle that push its start too low.

    Going back along the walk, each loop in it is cut out if it does not help, and otherwise
    serves as a wheel itself. So the path comes out simple.
    """
    if net.walk(wheel)[1] == 1:
        return Conflict(wheel, [], [])
    if not sink or not net.walk(sink)[1] < 1:
        raise Doubt("a generating cycle meets no upper bound")
    path: list[int] = []  # backwards from the sink
    place, bound = {net.tail[sink[0]]: 0}, [net.cycle_bound(sink)]
    for e in reversed(lead):
        v, label = net.tail[e], net.cost[e] + net.gain[e] * bound[-1]
        if v not in place:
            path.append(e)
            place[v] = len(path)
            bound.append(label)
            continue
        k = place[v]
        loop = [e, *reversed(path[k:])]
        for cut in path[k:]:
            del place[net.tail[cut]]
        del path[k:], bound[k + 1 :]
        if lowers(label, net.cost[e], bound[k], net.tol):
            if not net.walk(loop)[1] < 1:
                return explain(net, loop, path[::-1], sink)
            sink, path, place, bound = loop, [], {v: 0}, [net.cycle_bound(loop)]
    path.reverse()
    shared = 0  # where the path starts along the wheel, turn the wheel instead
    while shared < min(len(path), len(wheel)) and path[shared] == wheel[shared]:
        shared += 1
    return Conflict(wheel[shared:] + wheel[:shared], path[shared:], sink)
