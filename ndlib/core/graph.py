"""Graphs at the door: labels become indices once, and edges go back out under their own names."""

from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain
from operator import itemgetter, methodcaller
from typing import Any

import numpy as np
import pandas as pd

from ndlib.core.errors import CertificateError, InputError, require
from ndlib.core.kernel import kernel
from ndlib.core.numbers import Array, brief, objects, read_numbers


@dataclass(frozen=True, eq=False)
class Graph:
    """Edge ``e`` runs from ``nodes[tail[e]]`` to ``nodes[head[e]]``."""

    nodes: pd.Index
    tail: Array  # int32
    head: Array  # int32
    keys: Array | range | None  # multigraph keys, a table's row positions, or none

    @property
    def n(self) -> int:
        return len(self.nodes)

    @property
    def m(self) -> int:
        return len(self.tail)

    def edges(self, positions: Any) -> list[tuple[Any, ...]]:
        """The caller's names for these edges: ``(u, v)`` or ``(u, v, key)``."""
        positions = np.asarray(positions, np.intp)
        columns = [self.nodes[ends[positions]].tolist() for ends in (self.tail, self.head)]
        if self.keys is not None:
            keys = positions if isinstance(self.keys, range) else self.keys[positions]
            columns.append(keys.tolist())
        return list(zip(*columns, strict=True))

    def part(self, kept: Array) -> "Graph":
        """All nodes, and the edges of a mask under the names that they have here."""
        keys = np.arange(self.m) if isinstance(self.keys, range) else self.keys
        return Graph(
            self.nodes, self.tail[kept], self.head[kept], None if keys is None else keys[kept]
        )

    def positions(self, edges: Any) -> Array:
        """The inverse of `edges`, for proof checks; -1 stands for an edge that is not there."""
        edges = listed(edges, "the edges")
        if not edges:
            return np.empty(0, np.intp)
        if isinstance(self.keys, range):  # a table's edge says where it stands
            with suppress(TypeError, LookupError, ValueError, OverflowError):
                claimed = np.array([edge[2] for edge in edges], np.intp)
                if claimed.min() >= 0 and self.edges(claimed) == edges:
                    return claimed
        position = {edge: e for e, edge in enumerate(self.edges(np.arange(self.m)))}
        try:
            return np.array([position.get(edge, -1) for edge in edges], np.intp)
        except TypeError:  # a list, say
            raise CertificateError("an edge is not a tuple of names") from None

    def name(self, e: int) -> str:
        """An edge as an error message names it."""
        return f"edge {self.edges([e])[0]!r}"

    def place(self, attribute: Hashable, e: int) -> str:
        """An attribute of an edge as an error message names it."""
        return f"{attribute!r} of {self.name(e)}"

    def refuse_negative(self, values: Array, attribute: Hashable) -> None:
        """Raise `InputError` for the first edge on which this attribute is negative."""
        if values.min(initial=0) < 0:
            e = int(np.argmax(values < 0))
            raise InputError(f"{attribute!r} of {self.name(e)} is negative: {brief(values[e])}")


def listed(items: Any, what: str) -> list[Any]:
    """A field of an answer as a list, for proof checks. The rows of an array become tuples."""
    if isinstance(items, np.ndarray):
        items = list(map(tuple, items.tolist())) if items.ndim == 2 else items.tolist()
    is_collection = isinstance(items, Iterable) and not isinstance(items, str | bytes | Mapping)
    require(is_collection, f"{what} are not a sequence")
    return list(items)


def label_index(labels: Iterable[Hashable]) -> pd.Index:
    """An index that keeps tuples and mixed labels as they are."""
    array = objects(labels)
    index = pd.Index(array, dtype=object, tupleize_cols=False)
    return index.infer_objects() if set(map(type, array)) == {int} else index


def read_edges(
    source: Any, attributes: Iterable[Hashable], directed: bool
) -> tuple[Graph, list[Array]]:
    """A networkx graph or an edge table as a `Graph`, and its attributes from `read_numbers`.

    Nodes keep a networkx graph's order. A table's are sorted when they are integers, and else
    come in order of first appearance.
    """
    names = list(attributes)
    graph, columns = read_attributes(source, names, directed)
    places = (partial(graph.place, name) for name in names)
    return graph, list(map(read_numbers, columns, places))


def read_attributes(
    source: Any, names: list[Hashable], directed: bool, optional: bool = False
) -> tuple[Graph, list[Any]]:
    """`read_edges`, with the attributes unchecked. If ``optional``, a missing one is None."""
    for name in names:
        if not isinstance(name, Hashable):
            raise InputError(f"expected the name of an edge attribute, not {name!r:.40}")
    if isinstance(source, pd.DataFrame):
        return _from_table(source, names, directed)
    return _from_networkx(source, names, directed, optional)


def has_attribute(source: Any, name: Any) -> bool:
    """Whether an edge table has this column, or some edge of a networkx graph this attribute."""
    if not isinstance(name, Hashable):
        return False
    if isinstance(source, pd.DataFrame):
        return name in source.columns
    return hasattr(source, "edges") and any(name in edge[-1] for edge in source.edges(data=True))


def _from_networkx(
    source: Any, names: list[Hashable], directed: bool, optional: bool
) -> tuple[Graph, list[Any]]:
    import networkx as nx

    if not isinstance(source, nx.Graph):
        raise InputError(
            f"expected a networkx graph or a pandas edge table, not {type(source).__name__}"
        )
    if source.is_directed() != directed:
        raise InputError(
            "a directed graph is needed, and this one is undirected; see graph.to_directed()"
            if directed
            else "an undirected graph is needed, and this one is directed; "
            "see graph.to_undirected()"
        )
    graph, data = _arcs_of(source)
    columns = []
    for name in names:
        try:
            columns.append(
                [*map(methodcaller("get", name) if optional else itemgetter(name), data)]
            )
        except KeyError:
            e = next(e for e, values in enumerate(data) if name not in values)
            raise InputError(f"{graph.name(e)} has no attribute {name!r}") from None
    return graph, columns


def _arcs_of(source: Any) -> tuple[Graph, list[Any]]:
    """A networkx graph's edges in its own order, and the attributes of each.

    This reads the adjacency with no Python step for each edge, which ``source.edges`` would take.
    """
    nodes, adjacency = label_index(source), dict(source.adjacency())
    # A view of a multigraph may count neighbours that it does not list, so a view is copied.
    neighbours = [row if type(row) is dict else dict(row.items()) for row in adjacency.values()]
    ends = chain(adjacency, chain.from_iterable(neighbours))
    if nodes.dtype == np.int64:
        numbers = nodes.get_indexer(np.fromiter(ends, np.int64)).astype(np.int32)
    else:
        numbers = np.fromiter(map({v: i for i, v in enumerate(source)}.get, ends), np.int32)
    listed_nodes, head = np.split(numbers, [len(nodes)])
    tail = listed_nodes.repeat(_sizes(neighbours))
    data, keys = _values(neighbours), None
    if not source.is_directed():  # an edge is listed at both its ends, and counts at the first
        rank = np.argsort(listed_nodes)
        first = np.flatnonzero(rank[tail] <= rank[head])
        tail, head, data = tail[first], head[first], [data[e] for e in first.tolist()]
    if source.is_multigraph():
        tail, head = tail.repeat(parallel := _sizes(data)), head.repeat(parallel)
        keys, data = objects(chain.from_iterable(data)), _values(data)
    return Graph(nodes, tail, head, keys), data


def _sizes(mappings: list[Any]) -> Array:
    return np.fromiter(map(len, mappings), np.intp, len(mappings))


def _values(mappings: list[Any]) -> list[Any]:
    return list(chain.from_iterable(map(methodcaller("values"), mappings)))


def _from_table(table: Any, names: list[Hashable], directed: bool) -> tuple[Graph, list[Any]]:
    if directed and table.attrs.get("directed") is False:
        raise InputError(
            "a directed graph is needed, and this table was read from an undirected file; "
            "see read_graph(..., both_ways=True)"
        )
    present = list(table.columns)
    for name in ["source", "target", *names]:
        if present.count(name) != 1:
            fault = "more than one" if name in present else "no"
            raise InputError(f"the edge table has {fault} column {name!r}; it has {present}")
    nodes, tail, head = _number_nodes(table["source"], table["target"])
    return Graph(nodes, tail, head, range(len(table))), [table[name] for name in names]


def _number_nodes(source: pd.Series, target: pd.Series) -> tuple[pd.Index, Array, Array]:
    m = len(source)
    ends = source.to_numpy(), target.to_numpy()
    if m and all(end.dtype.kind == "i" for end in ends):
        low = min(int(end.min()) for end in ends)
        high = max(int(end.max()) for end in ends)
        if low >= 0 and high < 4 * m:  # dense enough to number without hashing
            used = np.zeros(high + 1, bool)
            used[ends[0]] = True
            if not used.all():
                used[ends[1]] = True
            if used.all():
                return pd.RangeIndex(high + 1), ends[0].astype(np.int32), ends[1].astype(np.int32)
            number = np.cumsum(used, dtype=np.int32) - 1
            return pd.Index(np.flatnonzero(used)), number[ends[0]], number[ends[1]]
        codes, labels = pd.factorize(np.column_stack(ends).ravel(), sort=True)
    else:
        both = np.column_stack([end.to_numpy(object) for end in (source, target)]).ravel()
        try:
            codes, labels = pd.factorize(both)
        except TypeError as error:
            raise InputError(f"a node of the edge table cannot be a label: {error}") from None
        if (codes < 0).any():
            row, end = divmod(int(np.argmin(codes)), 2)
            raise InputError(f"row {row} of the edge table has no {('source', 'target')[end]}")
    return label_index(labels.tolist()), codes[::2].astype(np.int32), codes[1::2].astype(np.int32)


def group_by(key: Array, n: int) -> tuple[Array, Array]:
    """A stable counting sort: ``order[first[v]:first[v + 1]]`` are the positions with key ``v``."""
    first = np.zeros(n + 1, np.int32)
    if len(key) < 20_000:  # not worth waking the compiler, which exact solves may never need
        first[1:] = np.cumsum(np.bincount(key, minlength=n))
        return first, np.argsort(key, kind="stable").astype(np.int32)
    order = np.empty(len(key), np.int32)
    _counting_sort(key, first, order)
    return first, order


@kernel
def _counting_sort(key: Array, first: Array, order: Array) -> None:
    """Invariant of the last loop: ``first[v]`` is where the positions placed for key v begin."""
    for v in key:
        first[v] += 1
    for v in range(1, len(first)):
        first[v] += first[v - 1]
    for e in range(len(key) - 1, -1, -1):
        first[key[e]] -= 1
        order[first[key[e]]] = e


def strong_components(n: int, tail: Array, head: Array) -> Array:
    """The number of each node's strongly connected component."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    matrix = coo_array((np.ones(len(tail), bool), (tail, head)), shape=(n, n))
    return connected_components(matrix, connection="strong")[1]
