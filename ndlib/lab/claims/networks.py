"""Claims about M2VPI systems, checked exactly against every cycle and path of a tiny system."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ndlib.core.numbers import Number, rational
from ndlib.core.results import Result
from ndlib.core.work import Work
from ndlib.lab.claims.findings import Finding, at_most, never
from ndlib.rules import read_method
from ndlib.tvpi.engine.conflicts import Infeasible
from ndlib.tvpi.greatest import maximal_solution
from ndlib.tvpi.reduction import to_network
from ndlib.tvpi.strategy import Strategy
from ndlib.tvpi.system import System


class Census(NamedTuple):
    """What listing all cycles and paths shows."""

    conflict: bool  # whether there is a negative unit-gain cycle or a negative bicycle
    upper: list[Number]  # each node's least bound from a path to an absorbing cycle


def census(system: System) -> Census:
    """Enumerate a system that `System.from_graph` built with positive gains. Exponential time."""
    _, b, c = system.numbers(exact=True)
    arcs = list(zip(system.u.tolist(), system.v.tolist(), c, -b, strict=True))

    def walks(trail: list[int], cost: Number, gain: Number) -> Iterator[tuple[Any, ...]]:
        """(start, end, cost, gain, is it a cycle) for the paths and cycles that extend a path."""
        yield trail[0], trail[-1], cost, gain, False
        for v, w, arc_cost, arc_gain in arcs:
            if v == trail[-1] and w == trail[0]:
                yield w, w, cost + gain * arc_cost, gain * arc_gain, True
            elif v == trail[-1] and w not in trail:
                yield from walks([*trail, w], cost + gain * arc_cost, gain * arc_gain)

    found = [walk for u in range(system.n) for walk in walks([u], 0, 1)]
    cycles = [(u, cost, gain) for u, _, cost, gain, closed in found if closed]
    upper: list[Number] = [math.inf] * system.n
    for u, v, cost, gain, closed in found:
        for w, cycle_cost, cycle_gain in cycles:
            if not closed and w == v and cycle_gain < 1:
                upper[u] = min(upper[u], cost + gain * cycle_cost / (1 - cycle_gain))
    conflict = any(
        cost < 0 if gain == 1 else gain > 1 and upper[u] < cost / (1 - gain)
        for u, cost, gain in cycles
    )
    return Census(conflict, upper)


def algorithm_3(system: System) -> list[Number] | None:
    """Algorithm 3 as printed, without the completion: its labels, or None for INFEASIBLE."""
    strategy = Strategy(read_method("lookahead"), Work())
    try:
        return list(maximal_solution(to_network(system).network, strategy)[0])
    except Infeasible:
        return None


def shostak(cases: Iterable[tuple[Census, bool]]) -> Finding:
    """Theorem 4.3, on pairs of a census and whether the system is feasible."""
    return never((seen.conflict == feasible for seen, feasible in cases), "disagreements")


def labels_are_maximal(cases: Iterable[tuple[Census, list[Number] | None]]) -> Finding:
    """Theorem 4.8, on pairs of a census and what `algorithm_3` gave."""
    return never((not seen.conflict and y != seen.upper for seen, y in cases), "wrong answers")


def paths_of(result: Result) -> list[list[Any]]:
    """For each phase of a monotone system, the u-u' paths of its iterates, as input rows."""
    iterates = result.trace.query("accepted").dropna(subset="witness")
    return [list(paths) for _, paths in iterates.groupby("phase")["witness"]]


def subpath_monotone(cases: Iterable[tuple[System, list[Any]]]) -> Finding:
    """Lemma 4.10: along one phase's paths, the gain from u to any shared node never falls."""
    ratios = []
    for system, paths in cases:
        reached: dict[int, Number] = {}
        for path in paths:
            gain = 1
            for row in path:
                gain, v = gain * -rational(system.b[row]), system.v[row]
                if v in reached:
                    ratios.append(reached[v] / gain)
                reached[v] = gain
    return at_most(ratios, 1, "earlier gain/later gain")
