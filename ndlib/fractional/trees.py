"""Minimum ratio spanning trees: a 0/1 fractional problem whose oracle is a lightest tree."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ndlib.core.errors import require
from ndlib.core.graph import Graph, read_edges
from ndlib.core.numbers import Array, Number, choose_exact, convert, public, rational
from ndlib.core.results import Result, Status
from ndlib.core.tolerances import PROOF
from ndlib.core.work import Work
from ndlib.fractional.oracles import lightest_tree
from ndlib.fractional.proofs import check_value, locate, total
from ndlib.fractional.search import RatioSearch, read_start
from ndlib.fractional.terms import Terms
from ndlib.rules import Rule, read_method


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TreeResult(Result):
    """The answer of `min_ratio_spanning_tree`.

    Attributes
    ----------
    value : Fraction, float or None
        The least ratio; ``-inf`` if unbounded, None if infeasible.
    edges : list of tuple
        The tree. If unbounded, it has no time and a negative cost.
    """

    value: Number | None
    edges: list[tuple[Any, ...]]
    graph: Graph = field(repr=False)
    costs: Array = field(repr=False)
    times: Array = field(repr=False)

    def verify(self) -> bool:
        """Check that the tree attains the value, and that no tree has cost - value·time < 0."""
        costs, times = convert(self.costs, self.exact), convert(self.times, self.exact)
        tree, size = locate(self.graph, self.edges), self.graph.n - 1
        if self.status == Status.INFEASIBLE:
            require(self.value is None and not len(tree), "an infeasible problem has no answer")
            slowest = self._forest(np.argsort(-times))
            if len(slowest) == size:
                require(total(times[slowest]) == 0, "a spanning tree has a ratio")
                self._check_no_negative_tree(costs, np.abs(costs))
            return True
        require(len(self._forest(tree)) == len(tree) == size, "the edges are not a spanning tree")
        check_value(self.status, self.value, costs[tree], times[tree])
        if self.status == Status.OPTIMAL:
            charge = times * (rational(self.value) if self.exact else self.value)
            self._check_no_negative_tree(costs - charge, abs(costs) + abs(charge))
        return True

    def _check_no_negative_tree(self, weights: Array, sizes: Array) -> None:
        if not self.exact:
            weights = weights + PROOF * sizes
        lightest = self._forest(np.argsort(weights))
        require(total(weights[lightest]) >= 0, "another spanning tree has a lower ratio")

    def _forest(self, order: Array) -> list[int]:
        """Kruskal's rule: of the edges in this order, those that close no cycle."""
        from scipy.cluster.hierarchy import DisjointSet

        parts = DisjointSet(range(self.graph.n))
        tail, head = self.graph.tail.tolist(), self.graph.head.tolist()
        return [e for e in order.tolist() if parts.merge(tail[e], head[e])]


def min_ratio_spanning_tree(
    graph: Any,
    cost: Hashable = "cost",
    time: Hashable = "time",
    *,
    method: str | Rule = "auto",
    start: Any = None,
    exact: bool | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = None,
) -> TreeResult:
    """Find the spanning tree with the least total cost per total time.

    Each oracle call finds a minimum spanning tree. Look-ahead takes O(m log m) iterations on m
    edges (Theorem 3.6).

    Parameters
    ----------
    graph : undirected networkx graph or edge table
        It may have loops and parallel edges.
    cost, time : str
        The names of the attributes or columns. No time may be negative.
    method : str or step rule
        ``"standard"``, ``"lookahead"``, ``"guarded"``, another name from docs/methods.md, or a step
        rule. ``"auto"`` is ``"lazy"``.
    start : number, optional
        An upper bound on the least ratio. One that proves too low is dropped.
    exact : bool, optional
        Whether to compute in fractions. By default the answer is exact unless the input holds a
        float.
    time_limit : float, optional
        The most seconds that the call may take.
    max_iterations : int, optional
        The most iterations that it may take, in all.

    Returns
    -------
    TreeResult
        ``value`` is the least ratio, and ``edges`` are its tree. ``status`` is ``optimal``; or
        ``unbounded``, if a tree has no time and a negative cost; or ``infeasible``, if none has a
        positive time, as in a disconnected graph. Every result also has ``iterations``,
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
    >>> graph = nx.Graph()
    >>> for u, v, cost, time in ("a", "b", 1, 1), ("b", "c", 4, 1), ("a", "c", 9, 5):
    ...     graph.add_edge(u, v, cost=cost, time=time)
    >>> result = min_ratio_spanning_tree(graph)
    >>> result.value, result.edges
    (Fraction(5, 3), [('a', 'b'), ('a', 'c')])
    """
    name, rule, _ = read_method(method, auto="lazy")
    with Work(time_limit, max_iterations) as work:
        edges, (costs, times) = read_edges(graph, [cost, time], directed=False)
        edges.refuse_negative(times, time)
        exact = choose_exact(exact, costs, times)
        terms = Terms.read(costs, times, exact)
        search = RatioSearch(
            terms, lambda delta: lightest_tree(edges, terms.weights(delta)), work, edges.edges
        )
        answer = search.solve(rule, read_start(start, exact))
    return TreeResult(
        status=answer.status,
        value=public(answer.value),
        edges=edges.edges(answer.chosen),
        graph=edges,
        costs=costs,
        times=times,
        method=name,
        exact=exact,
        **work.fields(),
    )
