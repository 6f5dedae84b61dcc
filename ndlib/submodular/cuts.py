"""Cut functions: submodular functions that one minimum cut minimises."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from gmpy2 import mpq

from ndlib.core.errors import InputError
from ndlib.core.graph import group_by, read_edges
from ndlib.core.integers import in_int64, to_integers
from ndlib.core.numbers import Array, Number, choose_exact, convert, public
from ndlib.submodular.flow import drain


class CutFunction:
    """h(S) = the weight of the edges that leave S.

    `ndlib.submodular_line_search` minimises it by minimum cuts, and proves its answer by a flow.
    Nodes that its vector ``a`` does not name stay outside every set, as sinks do.

    Parameters
    ----------
    graph
        A networkx graph, directed or not, or an edge table.
    weight
        The attribute or column of the weights; by default each edge weighs 1.
    directed
        Whether a table's rows are arcs. By default they are if `ndlib.read_graph` found that its
        file says so. A networkx graph knows this itself.

    Examples
    --------
    >>> import networkx as nx
    >>> CutFunction(nx.cycle_graph(5))({0, 1})
    Fraction(2, 1)
    """

    def __init__(
        self, graph: Any, weight: Hashable | None = None, directed: bool | None = None
    ) -> None:
        if isinstance(graph, pd.DataFrame):
            directed = bool(graph.attrs.get("directed")) if directed is None else directed
            graph = pd.DataFrame(graph)  # without its attrs, which the caller may have overruled
        elif directed is None:
            directed = hasattr(graph, "is_directed") and graph.is_directed()
        self.directed = directed
        self.graph, columns = read_edges(graph, [] if weight is None else [weight], directed)
        weights = columns[0] if columns else np.ones(self.graph.m, np.int64)
        self.graph.refuse_negative(weights, weight)
        self.exact = choose_exact(None, weights)
        self.weights = convert(weights, True) if self.exact else weights  # none is rounded yet
        self.position = {node: v for v, node in enumerate(self.graph.nodes.tolist())}
        ends = [self.graph.tail] if directed else [self.graph.tail, self.graph.head]
        self._first, self._arcs = group_by(np.concatenate(ends), self.graph.n)
        self._far = np.concatenate([self.graph.head, self.graph.tail])

    def __call__(self, nodes: Iterable[Hashable]) -> Number:
        weights = self.weights if self.exact else convert(self.weights, False)
        return public(self.total(nodes, weights))

    def total(self, nodes: Iterable[Hashable], weights: Array) -> Number:
        """The sum of ``weights`` over the edges that leave these nodes."""
        inside = self.positions(nodes)
        arcs = [self._arcs[self._first[v] : self._first[v + 1]] for v in inside]
        out = np.concatenate([self._arcs[:0], *arcs])
        leaving = out[~np.isin(self._far[out], inside)] % max(self.graph.m, 1)
        return weights[leaving].sum(initial=mpq(0) if weights.dtype == object else 0.0)

    def positions(self, nodes: Iterable[Hashable]) -> list[int]:
        """The indices of these nodes."""
        try:
            return [self.position[node] for node in nodes]
        except KeyError as error:
            raise InputError(f"{error.args[0]!r} is not a node of the graph") from None

    def minimize(self, w: Mapping[Hashable, Number], weights: Array) -> tuple[Array, Array]:
        """Which keys of ``w`` minimise h(S) - w(S), and the flow along each edge that proves it.

        ``weights`` are the edge weights in the number type of ``w``.
        """
        graph = self.graph
        named = self.positions(w)
        exact = weights.dtype == object
        supply = np.array(list(w.values()), weights.dtype)
        excess = np.full(graph.n, -2 * np.abs(supply).sum() - 1, weights.dtype)
        excess[named] = supply
        numbers = np.concatenate([weights, excess])
        if exact:
            numbers, unit = to_integers(numbers)
            numbers = in_int64(numbers, terms=len(numbers))
        room, excess = numbers[: graph.m], numbers[graph.m :]
        back = np.zeros_like(room) if self.directed else room
        left, stuck = drain(graph.tail, graph.head, room, back, excess)
        flow = convert(room - left, True) / unit if exact else room - left
        return np.flatnonzero(stuck[named]), flow
