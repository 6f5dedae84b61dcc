"""Ready ``argmin`` oracles for `ndlib.min_ratio`. Exact weights are compared exactly.

The graph oracles take a networkx graph, an edge table, or a list of pairs ``(u, v)``. Element ``i``
is edge ``i``, in the order of ``graph.edges``, of the rows or of the list. Oracles can be pickled.
"""

from collections.abc import Hashable, Iterable
from functools import partial
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np
import pandas as pd

from ndlib.core.errors import InputError
from ndlib.core.graph import Graph, read_edges
from ndlib.core.numbers import (
    Array,
    choose_exact,
    convert,
    objects,
    read_numbers,
    rounded_array,
)
from ndlib.core.results import known_as
from ndlib.core.work import watch
from ndlib.fractional.argmin import Argmin


def subsets(size: int) -> Argmin:
    """The sets of exactly ``size`` elements.

    >>> subsets(2)([5, -1, 3])
    [1, 2]
    """
    return partial(_lightest_subset, _count(size, "size"))


def spanning_trees(graph: Any) -> Argmin:
    """The spanning trees of an undirected graph.

    >>> spanning_trees([("a", "b"), ("b", "c"), ("a", "c")])([1, 5, 2])
    [0, 2]
    """
    return partial(_lightest_spanning_tree, _read_graph(graph, directed=False))


def assignments(rows: int, columns: int | None = None) -> Argmin:
    """The ways to give each row its own column. Cell (i, j) is element ``i * columns + j``.

    >>> assignments(2)([1, 2, 2, 9])
    [1, 2]
    """
    rows = _count(rows, "rows")
    columns = rows if columns is None else _count(columns, "columns")
    return partial(_lightest_assignment, rows, columns)


def dag_paths(graph: Any, source: Hashable, target: Hashable) -> Argmin:
    """The paths from ``source`` to ``target`` in a directed graph without cycles.

    >>> dag_paths([("s", "a"), ("a", "t"), ("s", "t")], "s", "t")([1, 1, 3])
    [0, 1]
    """
    dag = _read_graph(graph, directed=True)
    nodes = dag.nodes.tolist()
    for node in source, target:
        if node not in nodes:
            raise InputError(f"node {node!r} is not in the graph")
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(dag.n), ()))
    for u, v in zip(dag.tail.tolist(), dag.head.tolist(), strict=True):
        sorter.add(v, u)
    try:
        place = np.argsort(list(sorter.static_order()))
    except CycleError as error:
        raise InputError(f"the graph has a cycle through {nodes[error.args[1][0]]!r}") from None
    order = np.argsort(place[dag.tail], kind="stable")
    return partial(_lightest_path, dag, order, nodes.index(source), nodes.index(target))


def lightest_tree(graph: Graph, weights: Array) -> Array | None:
    """The edge positions of a minimum spanning tree, or None if the graph has no spanning tree."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import minimum_spanning_tree

    if graph.n == 0:
        return None
    # A tree depends on the order of the weights alone, so scipy sees ranks, which cannot tie.
    order = _ascending(weights)
    low, high = np.sort([graph.tail[order], graph.head[order]], axis=0)
    ranks = np.unique(low.astype(np.int64) * graph.n + high, return_index=True)[1]
    ranks = ranks[low[ranks] != high[ranks]]  # the first of parallel edges, and no loops
    matrix = coo_array((ranks + 1.0, (low[ranks], high[ranks])), shape=(graph.n, graph.n))
    tree = order[minimum_spanning_tree(matrix).data.astype(np.intp) - 1]
    return np.sort(tree) if len(tree) == graph.n - 1 else None


def _ascending(weights: Array) -> Array:
    """A stable argsort. Floats presort exact objects, which leaves the exact sort little to do."""
    if weights.dtype != object:
        return np.argsort(weights, kind="stable")
    values = weights.tolist()
    rough = np.argsort(rounded_array(values), kind="stable")
    return np.array(sorted(rough.tolist(), key=values.__getitem__), np.intp)


@known_as("_lightest_subset")
def _lightest_subset(size: int, weights: Any) -> list[int] | None:
    weights = _read_weights(weights)
    return sorted(_ascending(weights)[:size].tolist()) if size <= len(weights) else None


@known_as("_lightest_spanning_tree")
def _lightest_spanning_tree(graph: Graph, weights: Any) -> list[int] | None:
    tree = lightest_tree(graph, _read_weights(weights, graph.m))
    return None if tree is None else tree.tolist()


@known_as("_lightest_assignment")
def _lightest_assignment(rows: int, columns: int, weights: Any) -> list[int] | None:
    matrix = _read_weights(weights, rows * columns).reshape(rows, columns)
    if rows > columns:
        return None
    if matrix.dtype == object:
        match = _hungarian(matrix)
    else:
        from scipy.optimize import linear_sum_assignment

        match = linear_sum_assignment(matrix)[1]
    return (np.arange(rows) * columns + match).tolist()


def _hungarian(matrix: Array) -> Array:
    """Each row's column, by shortest augmenting paths in exact arithmetic."""
    rows, columns = matrix.shape
    match = np.full(rows, -1)  # each row's column
    owner = np.full(columns, -1)  # each column's row
    price = np.zeros(columns, object)  # at which each matched row has a cheapest column
    for new in range(rows):
        watch(price)
        distance = matrix[new] - price
        via = np.full(columns, new)
        settled = np.zeros(columns, bool)
        while True:  # Dijkstra over the columns, until it meets a free one
            rest = np.flatnonzero(~settled)
            j = rest[distance[rest].argmin()]
            i = owner[j]
            if i < 0:
                break
            settled[j] = True
            onward = matrix[i, rest] - price[rest] + (distance[j] - matrix[i, j] + price[j])
            better = onward < distance[rest]
            distance[rest[better]] = onward[better]
            via[rest[better]] = i
        price[settled] += distance[settled] - distance[j]
        while j >= 0:  # each row on the path moves to the next column
            i = via[j]
            owner[j] = i
            match[i], j = j, match[i]
    return match


@known_as("_lightest_path")
def _lightest_path(
    dag: Graph, order: Array, source: int, target: int, weights: Any
) -> list[int] | None:
    weights = _read_weights(weights, dag.m).tolist()
    tail, head = dag.tail.tolist(), dag.head.tolist()
    distance = {source: 0}
    last = {}  # the final edge of each node's lightest path
    for e in order.tolist():
        if tail[e] in distance:
            length = distance[tail[e]] + weights[e]
            if head[e] not in distance or length < distance[head[e]]:
                distance[head[e]] = length
                last[head[e]] = e
    if target not in distance:
        return None
    path = []
    while target != source:
        path.append(last[target])
        target = tail[path[-1]]
    return path[::-1]


def _count(value: Any, name: str) -> int:
    if not isinstance(value, int | np.integer) or value < 0:
        raise InputError(f"{name} must be an integer that is not negative, not {value!r}")
    return int(value)


def _read_weights(weights: Any, m: int | None = None) -> Array:
    array = read_numbers(weights, lambda i: f"weight {i}")
    if m is not None and len(array) != m:
        raise InputError(f"the oracle has {m} elements, but there are {len(array)} weights")
    return convert(array, choose_exact(None, array))


def _read_graph(graph: Any, directed: bool) -> Graph:
    import networkx as nx

    if isinstance(graph, Iterable) and not isinstance(graph, nx.Graph | pd.DataFrame):
        pairs = list(graph)
        for i, pair in enumerate(pairs):
            if not isinstance(pair, tuple | list | np.ndarray) or len(pair) < 2:
                raise InputError(f"edge {i} is not a pair of nodes: {pair!r:.40}")
        source, target = (objects(pair[end] for pair in pairs) for end in (0, 1))
        graph = pd.DataFrame({"source": source, "target": target})
    return read_edges(graph, [], directed)[0]
