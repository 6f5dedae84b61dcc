"""Cycles of least or greatest ratio of cost to time, in any directed graph.

Finding the most negative simple cycle of c - δt is NP-hard, so the Newton methods work on
f(δ) = min over cycles C of (c(C) - δt(C)) / |C|. It is concave and has the same largest root, and
a minimum mean cycle gives its tangent. ``"auto"`` runs policy iteration on the ratio itself, and
hands over to look-ahead Newton if that reaches its cap.
"""

import math
from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np

from ndlib.core.graph import Graph, group_by, read_attributes
from ndlib.core.numbers import (
    Array,
    Number,
    choose_exact,
    objects,
    public,
    read_limits,
    read_numbers,
)
from ndlib.core.results import Status
from ndlib.core.work import Call, Work
from ndlib.fractional.cycles import karp
from ndlib.fractional.cycles.howard import Optimum, PolicyIteration
from ndlib.fractional.cycles.result import CycleResult, ScaledLabels
from ndlib.fractional.search import RatioSearch, read_start
from ndlib.fractional.terms import Terms
from ndlib.rules import Rule, read_method


def min_ratio_cycle(
    graph: Any,
    cost: Hashable = "cost",
    time: Hashable | None = "time",
    *,
    method: str | Rule = "auto",
    start: Any = None,
    exact: bool | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = None,
) -> CycleResult:
    """Find the cycle with the least total cost per total time.

    This is the problem of the paper's Section 1, solved by Algorithm 1.

    Parameters
    ----------
    graph : directed networkx graph or edge table
        It may have loops and parallel arcs.
    cost, time : str
        The names of the attributes or columns. No time may be negative. ``time=None`` gives each
        arc the time 1, so that the ratio is the mean cost. A cost of ``inf`` means no arc.
    method : str or step rule
        ``"standard"``, ``"lookahead"``, ``"guarded"``, another name from docs/methods.md, or a step
        rule. Each is Newton's method over a minimum mean cycle oracle. ``"auto"`` first runs a
        capped policy iteration, which is usually enough.
    start : number, optional
        For the Newton methods, an upper bound on the least ratio. One that proves wrong is dropped.
    exact : bool, optional
        Whether to compute in fractions. By default the answer is exact unless the input holds a
        float.
    time_limit : float, optional
        The most seconds that the call may take.
    max_iterations : int, optional
        The most iterations that it may take, in all.

    Returns
    -------
    CycleResult
        ``value`` is the least ratio, ``edges`` are its cycle in order, and ``potentials`` prove it.
        ``status`` is ``optimal``; or ``unbounded``, if a cycle has no time and a negative cost; or
        ``acyclic``, if no cycle has a positive time. Every result also has ``iterations``,
        ``oracle_calls``, ``trace`` and ``verify()``.

    Raises
    ------
    InputError
        If the graph or a number is malformed, or a time is negative.
    LimitReached
        If a limit is reached. It holds the trace so far.

    Examples
    --------
    >>> import networkx as nx
    >>> graph = nx.DiGraph()
    >>> for u, v, cost, time in ("a", "b", 3, 1), ("b", "a", 2, 2), ("b", "b", 2, 1):
    ...     graph.add_edge(u, v, cost=cost, time=time)
    >>> result = min_ratio_cycle(graph)
    >>> result.value, result.edges
    (Fraction(5, 3), [('a', 'b'), ('b', 'a')])
    >>> max_ratio_cycle(graph).edges
    [('b', 'b')]
    """
    return _solve(graph, cost, time, 1, method, start, exact, Work(time_limit, max_iterations))


def max_ratio_cycle(
    graph: Any,
    cost: Hashable = "cost",
    time: Hashable | None = "time",
    *,
    method: str | Rule = "auto",
    start: Any = None,
    exact: bool | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = None,
) -> CycleResult:
    """Find the cycle with the greatest total cost per total time.

    This is the problem of the paper's Section 1, solved by Algorithm 1. It is `min_ratio_cycle` on
    the negated costs, and the trace is that problem's.

    Parameters
    ----------
    graph : directed networkx graph or edge table
        It may have loops and parallel arcs.
    cost, time : str
        The names of the attributes or columns. No time may be negative. ``time=None`` gives each
        arc the time 1, so that the ratio is the mean cost. A cost of ``-inf`` means no arc.
    method : str or step rule
        ``"standard"``, ``"lookahead"``, ``"guarded"``, another name from docs/methods.md, or a step
        rule. Each is Newton's method over a minimum mean cycle oracle. ``"auto"`` first runs a
        capped policy iteration, which is usually enough.
    start : number, optional
        For the Newton methods, a lower bound on the greatest ratio. One that proves wrong is
        dropped.
    exact : bool, optional
        Whether to compute in fractions. By default the answer is exact unless the input holds a
        float.
    time_limit : float, optional
        The most seconds that the call may take.
    max_iterations : int, optional
        The most iterations that it may take, in all.

    Returns
    -------
    CycleResult
        ``value`` is the greatest ratio, ``edges`` are its cycle in order, and ``potentials`` prove
        it. ``status`` is ``optimal``; or ``unbounded``, if a cycle has no time and a positive cost;
        or ``acyclic``, if no cycle has a positive time. Every result also has ``iterations``,
        ``oracle_calls``, ``trace`` and ``verify()``.

    Raises
    ------
    InputError
        If the graph or a number is malformed, or a time is negative.
    LimitReached
        If a limit is reached. It holds the trace so far.
    """
    return _solve(graph, cost, time, -1, method, start, exact, Work(time_limit, max_iterations))


def _solve(
    source: Any,
    cost: Hashable,
    time: Hashable | None,
    sign: int,
    method: str | Rule,
    start: Any,
    exact: bool | None,
    work: Work,
) -> CycleResult:
    name, rule, auto = read_method(method)
    with work:
        graph, costs, times = _read_arcs(source, cost, time, sign)
        exact = choose_exact(exact, costs, times)
        start = read_start(start, exact)
        search = _CycleSearch(graph, Terms.read(sign * costs, times, exact), work)
        optimum = search.by_policies() if auto else None
        if optimum is None:
            optimum = search.by_newton(rule, None if start is None else sign * start)
        ratio = search.terms.ratio(optimum.cycle)
        if not exact and ratio > -math.inf and optimum.labels.dtype == object:
            # Floats gave way to exact labels. This refuses a proof that they cannot hold.
            search.terms.weights(ratio if ratio < math.inf else 0)
    status = {math.inf: Status.ACYCLIC, -math.inf: Status.UNBOUNDED}.get(ratio, Status.OPTIMAL)
    potentials: Any = ScaledLabels(optimum.labels, -sign * optimum.unit)
    return CycleResult(
        status=status,
        value=None if status == Status.ACYCLIC else public(0 + sign * ratio),
        edges=list(search.name(optimum.cycle)),
        potentials=None if status == Status.UNBOUNDED else potentials,
        maximize=sign < 0,
        graph=graph,
        costs=costs,
        times=times,
        method=name,
        exact=exact,
        **work.fields(),
    )


def _read_arcs(
    source: Any, cost: Hashable, time: Hashable, sign: int
) -> tuple[Graph, Array, Array]:
    """The graph, costs and times, without the arcs that an infinite cost rules out."""
    graph, columns = read_attributes(source, [cost] if time is None else [cost, time], True)
    costs, absent = read_limits(columns[0], partial(graph.place, cost), sign * math.inf)
    times = np.ones(graph.m, np.int64) if time is None else columns[1]
    if absent.any():
        times = objects(times) if isinstance(times, list) else times
        graph, costs, times = graph.part(~absent), costs[~absent], times[~absent]
    times = read_numbers(times, partial(graph.place, time))
    graph.refuse_negative(times, time)
    return graph, costs, times


class _CycleSearch:
    """Both ways to the least ratio, on the arcs sorted by tail."""

    def __init__(self, graph: Graph, terms: Terms, work: Work) -> None:
        first, self.order = group_by(graph.tail, graph.n)
        self.graph = graph
        self.work = work
        tail, head, c, d = (x.take(self.order) for x in (graph.tail, graph.head, terms.c, terms.d))
        self.terms = Terms(c, d, terms.scale)
        self.policies = PolicyIteration(first, tail, head, work)
        self.last_cycle: Array = np.empty(0, np.int32)
        self.last_edges: tuple[Any, ...] = ()

    def name(self, cycle: Array) -> tuple[Any, ...]:
        """The caller's edges, from the earliest. Rounds often repeat a cycle, which may be long."""
        if not np.array_equal(cycle, self.last_cycle):
            earliest = cycle.argmin() if len(cycle) else 0
            self.last_cycle = cycle
            self.last_edges = tuple(self.graph.edges(np.roll(self.order[cycle], -earliest)))
        return self.last_edges

    def by_policies(self) -> Optimum | None:
        """Policy iteration on the ratio; None at its cap."""

        def log(cycle: Array) -> None:
            self.work.begin_iteration()
            ratio = self.terms.ratio(cycle)
            edges = self.name(cycle)
            self.work.calls.append(Call(self.work.iterations, "policy", ratio, witness=edges))

        return self.policies.solve(self.terms, log)

    def by_newton(self, rule: Rule, start: Number) -> Optimum:
        """Newton's method on the least mean of c - δt."""
        proofs = []

        def lightest(delta: Number) -> Array | None:
            optimum = self._least_mean(self.terms.weights(delta))
            if delta < math.inf:
                unit = optimum.unit * self.terms.unit(delta)
                proofs.append((delta, optimum._replace(unit=unit)))
            return optimum.cycle if len(optimum.cycle) else None

        answer = RatioSearch(self.terms, lightest, self.work, self.name, True).solve(rule, start)
        # The least mean is not negative at the root, so its labels hold for c - δt itself.
        root = answer.value if answer.status == Status.OPTIMAL else 0
        _, proof = min(proofs, key=lambda pair: abs(pair[0] - root))
        return proof._replace(cycle=answer.chosen)

    def _least_mean(self, weights: Array) -> Optimum:
        def count(_: Array) -> None:
            self.work.check_time()
            self.work.count("policy_rounds", 1)

        terms = Terms(weights, np.ones_like(weights))
        policies = self.policies
        optimum = policies.solve(terms, count)
        if optimum is None:
            self.work.count("karp_runs", 1)
            optimum = karp.min_mean_cycle(policies.n, policies.tail, policies.head, terms)
        return optimum
