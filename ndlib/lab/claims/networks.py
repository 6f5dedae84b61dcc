"""Claims about M2VPI systems, checked exactly against every cycle and path of a tiny system."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from ndlib.core.numbers import Number, public, rational
from ndlib.core.results import Result
from ndlib.core.work import Work
from ndlib.lab.claims.findings import Finding, at_most, never
from ndlib.rules import read_method
from ndlib.textbook import Arc
from ndlib.tvpi.engine.conflicts import Infeasible
from ndlib.tvpi.engine.strategy import Strategy
from ndlib.tvpi.greatest import maximal_solution
from ndlib.tvpi.model.system import System
from ndlib.tvpi.reduction import to_network


class Census(NamedTuple):
    """What listing all cycles and paths shows."""

    conflict: bool  # whether there is a negative unit-gain cycle or a negative bicycle
    upper: list[Number]  # each node's least bound from a path to an absorbing cycle


class Walk(NamedTuple):
    """A path, or a cycle if it is ``closed``."""

    start: Any
    end: Any
    cost: Number
    gain: Number
    closed: bool


def arcs_of(system: System) -> list[Arc]:
    """For `ndlib.textbook`: the arcs of a system that `System.from_graph` built, on 0..n-1."""
    _, b, c = system.numbers(exact=True)
    return list(map(Arc, system.u.tolist(), system.v.tolist(), map(public, c), map(public, -b)))


def walks_of(E: Sequence[Arc], n: int) -> Iterator[Walk]:
    """Every path and every cycle, each cycle once from each of its nodes. Exponential time."""

    def extend(trail: list[Any], cost: Number, gain: Number) -> Iterator[Walk]:
        yield Walk(trail[0], trail[-1], cost, gain, closed=False)
        for e in E:
            if e.v == trail[-1] and e.w == trail[0]:
                yield Walk(e.w, e.w, cost + gain * e.c, gain * e.γ, closed=True)
            elif e.v == trail[-1] and e.w not in trail:
                yield from extend([*trail, e.w], cost + gain * e.c, gain * e.γ)

    for u in range(n):
        yield from extend([u], 0, 1)


def census(system: System) -> Census:
    """Enumerate a system that `System.from_graph` built with positive gains. Exponential time."""
    return census_of(arcs_of(system), system.n)


def census_of(E: Sequence[Arc], n: int) -> Census:
    """`census`, for arcs on the nodes 0..n-1."""
    walks = list(walks_of(E, n))
    cycles = [walk for walk in walks if walk.closed]
    upper: list[Number] = [math.inf] * n
    for path in (walk for walk in walks if not walk.closed):
        for cycle in cycles:
            if cycle.start == path.end and cycle.gain < 1:
                bound = path.cost + path.gain * cycle.cost / (1 - cycle.gain)
                upper[path.start] = min(upper[path.start], bound)

    def negative(cycle: Walk) -> bool:
        if cycle.gain == 1:
            return bool(cycle.cost < 0)
        return bool(cycle.gain > 1 and upper[cycle.start] < cycle.cost / (1 - cycle.gain))

    return Census(any(map(negative, cycles)), upper)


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
