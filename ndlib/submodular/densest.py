"""The densest subgraph: the nodes S with the most edge weight per node, w(S)/|S|.

With δ = -density, f(δ) = min over S of -w(S) - δ|S| is a parametric submodular minimum, and its
largest root is minus the greatest density. Each oracle call is a minimum cut, which splits every
edge's weight between its two ends. If no node then carries more than λ, no set is denser than λ.

Rational weights are first brought to a common denominator. Flows are compiled for float64, and for
integers while the total weight times the denominator of δ is below 2⁶². Larger numbers run through
the same code uncompiled. So do graphs with fewer than 4,000 nodes and edges together.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from gmpy2 import mpq

from ndlib.core.errors import require
from ndlib.core.graph import Graph, read_edges
from ndlib.core.integers import ROOM, in_int64, to_integers
from ndlib.core.numbers import (
    Array,
    Number,
    beyond_floats,
    choose_exact,
    convert,
    public,
    rational,
)
from ndlib.core.results import Result, Status
from ndlib.core.tolerances import FLOW_ROOM, PROOF
from ndlib.core.work import Work
from ndlib.newton import Tangent, find_root, line
from ndlib.rules import GuessFirst, Rule, read_method, without_reuse
from ndlib.submodular.flow import drain


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DensestResult(Result):
    """A densest subgraph, and a fractional orientation that proves it so.

    Attributes
    ----------
    value : Fraction or float
        The weight of the edges within ``nodes``, per node.
    nodes : frozenset
        When exact, the largest densest set, which contains all the others.
    shares, scales : array
        The first end of edge e carries ``shares[e] / scales[e]`` of its weight, and the second end
        carries the rest. `orientation` shows this as a table.
    """

    value: Number
    nodes: frozenset[Any]
    graph: Graph = field(repr=False)
    weights: Array = field(repr=False)
    shares: Array = field(repr=False)
    scales: Array = field(repr=False)

    @property
    def orientation(self) -> pd.DataFrame:
        """A row per edge, in the input's order, with the weight that each end carries."""
        first = convert(self.shares, self.exact) / convert(self.scales, self.exact)
        second = convert(self.weights, self.exact) - first
        nodes = self.graph.nodes
        ends = {"source": nodes[self.graph.tail], "target": nodes[self.graph.head]}
        loads = pd.DataFrame({"at_source": first, "at_target": second}).map(public)
        return pd.concat([pd.DataFrame(ends), loads], axis=1)

    def verify(self) -> bool:
        """Check that ``nodes`` has density ``value``, and that no node carries more than that."""
        graph = self.graph
        require(self.status == Status.OPTIMAL, "a densest subgraph always exists")
        inside = np.array([node in self.nodes for node in graph.nodes.tolist()], bool)
        size = len(self.nodes)
        require(inside.sum() == size >= min(graph.n, 1), "the nodes are not a set of the graph")
        require(len(self.shares) == len(self.scales) == graph.m, "an edge is not oriented")
        require(0 <= self.value < math.inf and (self.scales > 0).all(), "no such density or scale")
        tol = 0 if self.exact else PROOF
        if self.exact:  # count in whole multiples of 1/unit
            unit = math.lcm(*set(self.scales.tolist()))
            whole = self.weights.dtype.kind == "i"
            weights = (self.weights.astype(object) if whole else convert(self.weights, True)) * unit
            first = self.shares.astype(object) * (unit // self.scales.astype(object))
            value = rational(self.value) * unit
        else:
            weights = convert(self.weights, False)
            first = self.shares / self.scales
            value = self.value
        within = weights[inside[graph.tail] & inside[graph.head]].sum()
        right = abs(within - value * size) <= tol * within and (size or value == 0)
        require(right, "the nodes do not have that density")
        require(((first >= 0) & (first <= weights)).all(), "an end carries more than its edge")
        load = np.zeros(graph.n, weights.dtype)
        np.add.at(load, graph.tail, first)
        np.add.at(load, graph.head, weights - first)
        require(load.max(initial=0) <= value * (1 + tol), "a node carries more than the density")
        return True


def densest_subgraph(
    graph: Any,
    weight: Hashable | None = None,
    *,
    method: str | Rule = "auto",
    exact: bool | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = None,
) -> DensestResult:
    """The nodes with the most edges, or edge weight, per node.

    This is Algorithm 1 on a submodular function, as in the paper's Section 5. Each oracle call is a
    minimum cut.

    Parameters
    ----------
    graph : undirected networkx graph or edge table
        Each parallel edge counts, as does each row of a table, and a loop counts once.
    weight : str, optional
        The attribute or column of the weights, which may not be negative; by default each is 1.
    method : str or step rule
        ``"standard"``, ``"lookahead"``, ``"guarded"``, another name from docs/methods.md, or a step
        rule. Each starts from the whole graph. ``"auto"`` is ``"lazy"`` from a denser start, found
        by peeling off nodes of low degree.
    exact : bool, optional
        Whether to compute in fractions. By default the answer is exact unless a weight is a float.
    time_limit : float, optional
        The most seconds that the call may take.
    max_iterations : int, optional
        The most iterations that it may take, in all.

    Returns
    -------
    DensestResult
        ``value`` is the greatest density, and ``nodes`` a set that has it. ``orientation`` proves
        it, by splitting each edge's weight between its ends. ``status`` is always ``optimal``.
        Every result also has ``iterations``, ``oracle_calls``, ``trace`` and ``verify()``.

    Raises
    ------
    InputError
        If the graph is malformed, or a weight is negative.
    LimitReached
        If a limit is reached. It holds the trace so far.

    Examples
    --------
    >>> import networkx as nx
    >>> result = densest_subgraph(nx.lollipop_graph(4, 3))
    >>> result.value, sorted(result.nodes), result.verify()
    (Fraction(3, 2), [0, 1, 2, 3], True)
    """
    name, rule, auto = read_method(method, auto="lazy")
    with Work(time_limit, max_iterations) as work:
        edges, columns = read_edges(graph, [] if weight is None else [weight], directed=False)
        weights = columns[0] if columns else np.ones(edges.m, np.int64)
        edges.refuse_negative(weights, weight)
        core = _Core(edges, weights, choose_exact(exact, weights), work)
        if auto:
            core.peel()
        # A guess that hits the root shrinks the subgraph to a densest set. That only shortens the
        # run, unless the plain step is still to be evaluated, which must see the larger one.
        guesses_first = isinstance(without_reuse(rule), GuessFirst)
        find_root(core, -core.density(), rule, work, core.undo if guesses_first else None)
    return DensestResult(
        status=Status.OPTIMAL,
        value=public(core.density()),
        nodes=frozenset(edges.nodes[core.nodes].tolist()),
        graph=edges,
        weights=weights,
        shares=core.shares,
        scales=core.scales,
        method=name,
        exact=core.exact,
        **work.fields(),
    )


class _Core:
    """The oracle, on a shrinking subgraph that holds every densest set.

    An edge that leaves the subgraph keeps its last split, which loads only nodes that have left.
    Exact weights are held as whole multiples of ``1/unit``.
    """

    def __init__(self, graph: Graph, weights: Array, exact: bool, work: Work) -> None:
        self.exact = exact
        self.work = work
        self.unit = 1
        if exact:
            if weights.dtype.kind != "i":
                weights, self.unit = to_integers(convert(weights, True))
            self.weights = in_int64(weights, terms=graph.m)
        else:
            self.weights = convert(weights, False)
            if math.isinf(4 * graph.m * float(self.weights.max(initial=0))):
                raise beyond_floats("the total weight")
        self.labels = graph.nodes
        self.nodes = np.arange(graph.n)  # of the subgraph, as positions in the graph
        self.edges = np.arange(graph.m)
        self.tail = graph.tail  # as positions in the subgraph
        self.head = graph.head
        self.shares = np.zeros_like(self.weights)
        self.scales = np.ones(graph.m, np.int64)

    def total(self, weights: Array) -> Number:
        return mpq(int(weights.sum()), self.unit) if self.exact else float(weights.sum())

    def density(self) -> Number:
        return self.total(self.weights) / max(len(self.nodes), 1)

    def loads(self, at_tail: Array, at_head: Array) -> Array:
        load = np.zeros(len(self.nodes), at_tail.dtype)
        np.add.at(load, self.tail, at_tail)
        np.add.at(load, self.head, at_head)
        return load

    def record(self, which: Any, shares: Array, scale: int) -> None:
        if shares.dtype == object or scale >= 2**63:
            self.shares = self.shares.astype(object, copy=False)
            self.scales = self.scales.astype(object, copy=False)
        self.shares[self.edges[which]] = shares
        self.scales[self.edges[which]] = scale

    def shrink(self, keep: Array) -> None:
        inner = np.flatnonzero(keep[self.tail] & keep[self.head])
        number = np.cumsum(keep, dtype=np.int32) - 1
        self.nodes = self.nodes[keep]
        self.edges = self.edges[inner]
        self.tail = number[self.tail[inner]]
        self.head = number[self.head[inner]]
        self.weights = self.weights[inner]

    def peel(self) -> None:
        """Drop nodes whose degree is below the density, each carrying all of its edges.

        No densest set has such a node. Rounds end once they gain little, so their work is linear.
        """
        while True:
            self.work.check_time()
            before = len(self.edges) + len(self.nodes)
            degree = self.loads(self.weights, self.weights)
            level = self.density() * self.unit
            keep = degree >= (int(math.ceil(level)) if self.exact else level * (1 - FLOW_ROOM))
            leaving = np.flatnonzero(~(keep[self.tail] & keep[self.head]))
            self.record(leaving, self.weights[leaving] * ~keep[self.tail[leaving]], self.unit)
            self.shrink(keep)
            if len(self.edges) + len(self.nodes) >= 0.98 * before:
                return

    def undo(self) -> None:
        """Restore the subgraph that the last call began with."""
        self.nodes, self.edges, self.tail, self.head, self.weights = self.before

    def __call__(self, delta: Number) -> Tangent:
        self.before = self.nodes, self.edges, self.tail, self.head, self.weights
        weights = self.weights
        limit = -delta * self.unit  # what a node may carry
        scale = 1
        if self.exact:
            limit, scale = int(limit.numerator), int(limit.denominator)
            fits = max(int(weights.sum()), 1) * scale + limit < ROOM
            weights = weights.astype(np.int64 if fits else object) * scale
            half = weights // 2
        else:
            half = weights / 2
            limit *= 1 + FLOW_ROOM
        excess = self.loads(half, weights - half) - limit
        shares, stuck = drain(self.tail, self.head, half, weights - half, excess)
        self.work.count("flow_edges", len(weights))
        self.record(slice(None), np.minimum(shares, weights), scale * self.unit)
        inside = self.total(self.weights[stuck[self.tail] & stuck[self.head]])
        chosen = frozenset(self.labels[self.nodes[stuck]].tolist())
        tangent = line(-inside, len(chosen), delta, chosen, 0 if self.exact else FLOW_ROOM / 4)
        if tangent.value > 0:  # floats only: rounding trapped a set that is not dense enough
            return line(0.0, 0, delta, frozenset())
        if chosen:  # minimisers at higher densities lie within this one
            self.shrink(stuck)
        return tangent
