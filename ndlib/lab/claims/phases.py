"""Claims about one phase of Algorithm 3, on tiny systems.

The phase's f(δ) is found here as the paper defines it: by a linear program over generalised flows,
which HiGHS solves in floats. The walks and labels that it is compared with are exact.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linprog

from ndlib import textbook
from ndlib.core.numbers import Number
from ndlib.core.tolerances import PROOF
from ndlib.lab.claims.findings import Finding, never
from ndlib.lab.claims.networks import arcs_of, census_of, walks_of
from ndlib.textbook import Arc, Copy, Labels
from ndlib.tvpi.model.system import System


class Probe(NamedTuple):
    """A system's arcs on the nodes 0..n-1, the node u that is split, and a point δ."""

    n: int
    E: Sequence[Arc]
    u: int
    delta: Number


class Flow(NamedTuple):
    """A least flow out of u: ``value`` is f(δ), and ``loss`` the share that does not return."""

    value: float
    cost: float = math.nan
    loss: float = math.nan


def least_flow(probe: Probe) -> Flow:
    """Send one unit from u, to be lost on the way or to come back at the price δ."""
    n, E, u, delta = probe
    cost, net = _program([e._replace(w=n) if e.w == u else e for e in E], n + 1)
    returned = -net[n]  # node n stands for u'
    value, x = _minimum(cost + float(delta) * returned, net[:n], u)
    return Flow(value) if x is None else Flow(value - float(delta), cost @ x, 1 - returned @ x)


def least_ratio(probe: Probe) -> float:
    """The optimum of the fractional program for u: the least cost of losing one unit there."""
    return _minimum(*_program(probe.E, probe.n), probe.u)[0]


def _program(E: Sequence[Arc], n: int) -> tuple[Any, Any]:
    """Each arc's cost, and what a unit on it takes from each node, less what it brings."""
    net = np.zeros((n, len(E)))
    for j, e in enumerate(E):
        net[e.v, j] += 1
        net[e.w, j] -= e.γ
    return np.array([e.c for e in E], float), net


def _minimum(cost: Any, net: Any, u: int) -> tuple[float, Any]:
    supply = np.eye(len(net))[u]
    if linprog(0 * cost, A_eq=net, b_eq=supply).status == 2:
        return math.inf, None
    found = linprog(cost, A_eq=net, b_eq=supply, options={"presolve": False})
    if found.status not in (0, 3):
        raise ArithmeticError(found.message)
    return (found.fun, found.x) if found.status == 0 else (-math.inf, None)


def bad_starts(system: System) -> Iterator[tuple[Flow, float]]:
    """For the bound of each absorbing cycle: the least flow at that δ, and the least ratio."""
    E = arcs_of(system)
    absorbing = (walk for walk in walks_of(E, system.n) if walk.closed and walk.gain < 1)
    starts = {(cycle.start, cycle.cost / (1 - cycle.gain)) for cycle in absorbing}
    for u, delta in sorted(starts):
        probe = Probe(system.n, E, u, delta)
        yield least_flow(probe), least_ratio(probe)


def a_bad_start_means_unbounded(cases: Iterable[tuple[Flow, float]]) -> Finding:
    """Lemma 4.4: if f is -∞ at a feasible ratio, or negative and not falling, the optimum is -∞."""
    faults = (
        optimum > -math.inf
        for flow, optimum in cases
        if flow.value == -math.inf or (flow.value < -PROOF and flow.loss <= PROOF)
    )
    return never(faults, "finite optima")


def has_negative_structure(probe: Probe) -> bool:
    """Whether, without the arcs out of u, a cycle or bicycle is negative as in Lemma 4.6."""
    n, E, u, delta = probe
    rest = [e for e in E if e.v != u]
    # A loop that says y[u] ≤ δ turns each (δ, u)-negative cycle into a negative bicycle.
    return census_of([*rest, Arc(u, u, Fraction(delta) / 2, Fraction(1, 2))], n).conflict


def infinite_just_when(cases: Iterable[tuple[Flow, bool]]) -> Finding:
    """Lemma 4.6, on pairs of a `least_flow` and `has_negative_structure`."""
    faults = (
        (flow.value == -math.inf) != (negative and flow.value < math.inf)
        for flow, negative in cases
    )
    return never(faults, "disagreements")


def grapevine_below(probe: Probe, fall: Number) -> tuple[Number, bool] | None:
    """Grapevine's f(δ - fall), from optimal labels for δ, and whether its walk is a tight path.

    None if δ has no optimal labels that are all finite.
    """
    n, E, u, delta = probe
    E_u = textbook.split(E, u)
    held = Arc(n, n, Fraction(delta) / 2, Fraction(1, 2))  # node n stands for u', at most δ
    seen = census_of([held, *(e._replace(w=n) if e.w == u else e for e in E)], n + 1)
    if seen.conflict or math.inf in seen.upper:
        return None
    y: Labels = dict(enumerate(seen.upper[:n]))
    y[Copy(u)] = delta - fall
    z, P = textbook.grapevine(E_u, y, u)
    if textbook.violated(E_u, z):
        return -math.inf, True
    simple = len({e.v for e in P}) == len(P)
    end = P[-1].w if P else u
    return z[u] - (delta - fall), simple and z[u] == textbook.cost(P) + textbook.gain(P) * y[end]


def grapevine_evaluates_f(cases: Iterable[tuple[tuple[Number, bool], Flow]]) -> Finding:
    """Lemma 4.7, on pairs of `grapevine_below` and the `least_flow` at the same point."""
    faults = (
        not (tight and math.isclose(value, flow.value, abs_tol=PROOF))
        for (value, tight), flow in cases
    )
    return never(faults, "disagreements")


def dijkstra_is_correct(cases: Iterable[tuple[Sequence[Arc], Labels, Labels, Any]]) -> Finding:
    """Lemma 4.13, on cases ``(E, y, z, tree)``, where y already has the target's new label.

    The labels z must be at most y and violate no arc, and each that fell must rest on a tight path
    of the tree to a label that did not.
    """

    def proved(v: Any, y: Labels, z: Labels, tree: Any) -> bool:
        for _ in y:
            if v not in tree:
                return bool(z[v] == y[v])
            if z[v] != textbook.bound(tree[v], z) or z[v] > y[v]:
                return False
            v = tree[v].w
        return False

    faults = (
        textbook.violated(E, z) or not all(proved(v, y, z, tree) for v in y)
        for E, y, z, tree in cases
    )
    return never(faults, "wrong labels or trees")
