"""DIMACS, GraphML, GML and networkx's edge lists, each brought to a table of cells."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple
from xml.etree import ElementTree

from ndlib.core.errors import InputError
from ndlib.core.numbers import DECIMAL
from ndlib.io.tables import Table

MAX_NODES = 2**31 - 1
"""Nodes and edges are numbered in 32 bits."""

MAX_COLUMNS = 1000
"""The most fields or attributes that the edges may have."""

_DIMACS_FIELDS = {
    ("min", 5): ["source", "target", "lower", "capacity", "cost"],
    ("max", 3): ["source", "target", "capacity"],
    ("edge", 3): ["source", "target", "weight"],
}


class Edges(NamedTuple):
    """A file's edges, and what else it declares."""

    table: Table
    directed: bool | None = None
    nodes: int | None = None


def check_width(width: int) -> None:
    """Refuse what is too wide to be an edge table, such as an adjacency matrix."""
    if width > MAX_COLUMNS:
        raise InputError(f"the edges have {width:,} fields, beyond the limit of {MAX_COLUMNS:,}")


def read_dimacs(text: str) -> Edges:
    """``p NAME n m``, then ``a source target ...`` for each arc or ``e ...`` for each edge."""
    name, n, m, declared, kind, width = "", 0, 0, 0, "", 0
    cells: list[str] = []
    lines: list[int] = []
    for number, line in enumerate(text.split("\n"), 1):
        row = line.partition("#")[0].lower().split()
        if not row or row[0] in ("c", "n") or row[0][0] == "%":
            continue
        if row[0] in ("a", "e") and declared:
            if not lines:
                kind, width = row[0], max(len(row), 3)
            if row[0] != kind or len(row) != width:
                raise InputError(f"line {number}: expected {kind!r} and {width - 1} numbers")
            cells += row
            lines.append(number)
        elif row[0] == "p" and not declared:
            (name, n, m), declared = _problem_line(row, number), number
        else:
            expected = "an 'a', 'e' or 'c' line" if declared else "'p NAME nodes arcs'"
            raise InputError(f"line {number}: expected {expected}, but found {line[:40]!r}")
    if not declared:
        raise InputError("the line 'p NAME nodes arcs' is missing")
    if len(lines) != m:
        advice = "; is it cut short?" * (len(lines) < m)
        raise InputError(
            f"line {declared} declares {m:,} arcs, but the file has {len(lines):,}{advice}"
        )
    columns = [cells[j::width] for j in range(1, width)] or [[], [], [], []]
    for ends in columns[:2]:
        ends[:] = [end.lstrip("0") or end for end in ends]
        for end, number in zip(ends, lines, strict=True):
            if not (end.isascii() and end.isdigit() and len(end) <= 10 and 1 <= int(end) <= n):
                raise InputError(f"line {number}: the node {end[:40]} is not one of 1 to {n:,}")
    directed = kind == "a" if kind else name not in ("edge", "col")
    return Edges(Table(_DIMACS_FIELDS.get((name, width - 1)), columns, lines), directed, n)


def _problem_line(row: list[str], number: int) -> tuple[str, int, int]:
    if len(row) < 3 or not all(re.fullmatch("[0-9]+", size) for size in row[-2:]):
        raise InputError(f"line {number}: expected 'p NAME nodes arcs', with two whole numbers")
    for size, what in zip(row[-2:], ("nodes", "arcs"), strict=True):
        if float(size) > MAX_NODES:
            raise InputError(
                f"line {number} declares {size[:40]} {what}, beyond the limit of {MAX_NODES:,}"
            )
    return row[1], int(float(row[-2])), int(float(row[-1]))


def read_networkx_list(lines: list[str]) -> Edges:
    """``u v {'weight': 1.5}``, as ``networkx.write_edgelist`` has it by default."""
    entry = re.compile(r"'([^']*)': (?:np\.\w+\()?'?((?<=')[^']*(?=')|[^,'()]*)'?\)?(?:, |$)")
    edges, numbers = [], []
    for number, line in enumerate(map(str.strip, lines), 1):
        if line and line[0] != "#":
            match = re.fullmatch(r"(\S+)\s+(\S+)\s+\{(.*)\}", line)
            if not match or entry.sub("", match[3]):
                raise InputError(f"line {number}: expected an edge such as u v {{'weight': 1.5}}")
            edges.append((match[1], match[2], dict(entry.findall(match[3]))))
            numbers.append(number)
    return Edges(_tabulate(edges, numbers))


def read_graphml(text: str) -> Edges:
    """The edges in the file's order, between node ids, with the defaults of their keys."""
    import networkx as nx

    if "<!ENTITY" in text:
        raise InputError("XML entity declarations are not read")
    try:
        root = ElementTree.fromstring(text.lstrip())
        if (count := len(root.findall(".//{*}graph"))) != 1:
            raise InputError(f"expected one <graph>, but the file has {count}")
        for key in root.iterfind("{*}key"):
            key.set("attr.type", "string")  # networkx would round decimals to floats
            key.set("attr.name", key.get("attr.name") or key.get("id", ""))
        for position, edge in enumerate(root.iterfind(".//{*}edge")):
            if edge.get("source") is None or edge.get("target") is None:
                raise InputError(f"edge {position} lacks a source or a target")
            edge.set("id", str(position))
        for element in root.iter():
            element.tag = f"{{{nx.GraphMLReader.NS_GRAPHML}}}{element.tag.rpartition('}')[2]}"
        graph = nx.parse_graphml(ElementTree.tostring(root), force_multigraph=True)
    except (ElementTree.ParseError, nx.NetworkXError, RecursionError) as error:
        raise InputError(f"not valid GraphML: {error}") from None
    defaults = graph.graph.get("edge_default", {})
    ordered = sorted(graph.edges(keys=True, data=True), key=lambda edge: edge[2])
    edges = [(u, v, defaults | data) for u, v, _, data in ordered]
    return Edges(_tabulate(edges, [None] * len(edges)), graph.is_directed(), len(graph))


def read_gml(text: str) -> Edges:
    """The edges between node labels, or between ids unless each node has a label of its own."""
    import networkx as nx

    def protect(match: re.Match[str]) -> str:
        if match["graph"]:  # parallel edges are kept, declared or not
            return match[0] + " multigraph 1 "
        exact = not match["number"] or re.fullmatch("[-+]?[0-9]{1,18}", match[0])
        return match[0] if exact else f'"{match[0]}"'  # networkx would round it to a float

    pattern = rf'"[^"]*"|#.*|(?P<graph>\bgraph\s*\[)|[A-Za-z_]\w*|(?P<number>[-+]?{DECIMAL})'
    try:
        graph = nx.parse_gml(re.sub(pattern, protect, text), label=None)
    except (nx.NetworkXError, RecursionError, AttributeError, LookupError, TypeError) as error:
        cause = re.sub(r"at \((\d+), \d+\)", r"on line \1", str(error).partition("\n")[0])
        raise InputError(f"not valid GML: {cause[:200]}") from None
    names = {node: str(label).strip() for node, label in graph.nodes(data="label", default="")}
    if len(set(names.values()) - {""}) < len(graph):
        names = {node: node for node in graph}
    edges = [(names[u], names[v], data) for u, v, data in graph.edges(data=True)]
    return Edges(_tabulate(edges, [None] * len(edges)), graph.is_directed(), len(graph))


def _tabulate(edges: list[tuple[Any, Any, dict[str, Any]]], lines: Sequence[int | None]) -> Table:
    names = list(dict.fromkeys(name for edge in edges for name in edge[2]))
    check_width(len(names) + 2)
    columns = [[str(edge[end]) for edge in edges] for end in (0, 1)]
    columns += [[str(edge[2].get(name, "")).strip() for edge in edges] for name in names]
    names = [f"edge_{name}" if name.lower() in ("source", "target") else name for name in names]
    return Table(["source", "target", *names], columns, lines)
