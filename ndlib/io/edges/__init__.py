"""A reader for each graph format. All bring their file to a table of cells, as `Edges`."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ndlib.core.errors import InputError
from ndlib.io.archives import check_cells
from ndlib.io.tables import Table
from ndlib.io.text import MAX_BYTES

MAX_DEPTH = 100
"""How deeply XML elements and DOT subgraphs may be nested."""

MAX_COLUMNS = 1000
"""The most fields or attributes that the edges may have."""


class Edges(NamedTuple):
    """A file's edges, and what else it declares."""

    table: Table
    directed: bool | Sequence[bool] | None = None  # of the whole graph, or of each edge
    nodes: int | None = None
    symmetric: bool = False  # whether it is a matrix that lists each edge in both directions


def check_width(width: int) -> None:
    """Refuse what is too wide to be an edge table, such as an adjacency matrix."""
    if width > MAX_COLUMNS:
        raise InputError(f"the edges have {width:,} fields, beyond the limit of {MAX_COLUMNS:,}")


def tabulate(
    edges: Sequence[tuple[Any, Any, dict[str, Any]]], lines: Sequence[int | None] = ()
) -> Table:
    """Edges ``(source, target, attributes)`` as a table, on these lines if those are known."""
    names = list(dict.fromkeys(name for edge in edges for name in edge[2]))
    check_width(len(names) + 2)
    check_cells(len(edges) * len(names), 10 * sum(len(edge[2]) + 2 for edge in edges))
    columns = [[str(edge[end]) for edge in edges] for end in (0, 1)]
    columns += [[str(edge[2].get(name, "")).strip() for edge in edges] for name in names]
    if sum(sum(map(len, column)) for column in columns) > MAX_BYTES:
        raise InputError(f"written out, the edges are beyond the limit of {MAX_BYTES:,} characters")
    names = [f"edge_{name}" if name.lower() in ("source", "target") else name for name in names]
    return Table(["source", "target", *names], columns, lines or [None] * len(edges))
