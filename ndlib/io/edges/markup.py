"""GraphML, GEXF, GML, node-link JSON, Pajek and DOT, each through a library.

The libraries round numbers to floats and regroup edges. So they are handed numbers as text, and
edges that are marked with their positions.
"""

import json
import re
from collections.abc import Iterator
from itertools import count, product
from typing import Any
from xml.etree import ElementTree

from ndlib.core.errors import InputError
from ndlib.core.notes import note
from ndlib.core.numbers import DECIMAL
from ndlib.io.archives import extra
from ndlib.io.edges import Edges, tabulate
from ndlib.io.tables import split

_GRAPHOLOGY = {"directed": True, "undirected": False, "mixed": True}


def _only_graph(text: str) -> tuple[ElementTree.Element, ElementTree.Element]:
    """The root of an XML file, and its one ``<graph>``."""
    if "<!ENTITY" in text:
        raise InputError("XML entity declarations are not read")
    root = ElementTree.fromstring(text.lstrip())
    if len(graphs := root.findall(".//{*}graph")) != 1:
        raise InputError(f"expected one <graph>, but the file has {len(graphs)}")
    for position, edge in enumerate(root.iterfind(".//{*}edge")):
        if edge.get("source") is None or edge.get("target") is None:
            raise InputError(f"edge {position} lacks a source or a target")
    return root, graphs[0]


def read_graphml(text: str) -> Edges:
    """The edges between node ids, with the defaults of their keys."""
    import networkx as nx

    root, element = _only_graph(text)
    for key in root.iterfind("{*}key"):
        key.set("attr.type", "string")
        key.set("attr.name", key.get("attr.name") or key.get("id", ""))
        key.set("for", key.get("for", "all").replace("all", "edge"))
    default = element.get("edgedefault") == "directed"
    element.set("edgedefault", "directed")
    directed = []
    for position, edge in enumerate(root.iterfind(".//{*}edge")):
        edge.set("id", str(position))
        directed.append(edge.attrib.pop("directed", str(default)).lower() in ("true", "1"))
    for part in root.iter():
        part.tag = f"{{{nx.GraphMLReader.NS_GRAPHML}}}{part.tag.rpartition('}')[2]}"
    graph = nx.parse_graphml(ElementTree.tostring(root), force_multigraph=True)
    defaults = graph.graph.get("edge_default", {})
    ordered = sorted(graph.edges(keys=True, data=True), key=lambda edge: edge[2])
    edges = [(u, v, defaults | data) for u, v, _, data in ordered]
    return Edges(tabulate(edges), directed or default, len(graph))


def read_gexf(text: str) -> Edges:
    """The edges between node ids. One that lacks a weight, where others have one, weighs 1."""
    _, graph = _only_graph(text)
    keys = graph.findall("{*}attributes[@class='edge']/{*}attribute")
    titles = {key.get("id"): key.get("title") or key.get("id", "") for key in keys}
    defaults = {titles[key.get("id")]: key.findtext("{*}default", "") for key in keys}
    elements = graph.findall(".//{*}edge")
    if any("weight" in edge.attrib for edge in elements):
        defaults["weight"] = "1"
    default = graph.get("defaultedgetype", "undirected")
    edges = []
    for position, edge in enumerate(elements):
        given = [
            (titles.get(x.get("for"), x.get("for")), x.get("value", ""))
            for x in edge.iterfind(".//{*}attvalue")
        ]
        if len(dict(given)) < len(given):
            raise InputError(f"edge {position} has a value that changes over time")
        own = {name: edge.attrib[name] for name in ("weight", "label") if name in edge.attrib}
        data: Any = defaults | own | dict(given)
        data.pop("networkx_key", None)
        edges.append((edge.get("source"), edge.get("target"), data))
    directed = [edge.get("type", default) == "directed" for edge in elements]
    nodes = len(graph.findall(".//{*}node"))
    return Edges(tabulate(edges), directed or default == "directed", nodes)


def read_gml(text: str) -> Edges:
    """The edges between node labels, or between ids unless each node has a label of its own."""
    import networkx as nx

    positions = count()

    def protect(match: re.Match[str]) -> str:
        if match["graph"]:  # parallel edges are kept, and so is the order of an edge's ends
            return match[0] + " multigraph 1 directed 1 "
        if match["edge"]:
            return f"{match[0]} ndlib_position {next(positions)} "
        if match[0] in ("directed", "key"):
            return f"ndlib_{match[0]}"
        exact = not match["number"] or re.fullmatch("[-+]?[0-9]{1,18}", match[0])
        return match[0] if exact else f'"{match[0]}"'

    lists = r"(?P<graph>\bgraph\s*\[)|(?P<edge>\bedge\s*\[)"
    pattern = rf'"[^"]*"|#.*|{lists}|[A-Za-z_]\w*|(?P<number>[-+]?{DECIMAL})'
    graph = nx.parse_gml(re.sub(pattern, protect, text), label=None)
    names = {node: str(label).strip() for node, label in graph.nodes(data="label", default="")}
    if len(set(names.values()) - {""}) < len(graph):
        names = {node: node for node in graph}
    edges = []
    for u, v, data in sorted(graph.edges(data=True), key=lambda edge: edge[2]["ndlib_position"]):
        own = {name: value for name, value in data.items() if not name.startswith("ndlib_")}
        edges.append((names[u], names[v], own))
    default = graph.graph.get("ndlib_directed", 0)
    return Edges(tabulate(edges), bool(default), len(graph))


def read_json(text: str) -> Edges:
    """Node-link data, as networkx and D3 write it."""
    data = json.loads(text, parse_float=str, parse_constant=str)
    keys = [key for key in ("edges", "links") if isinstance(data, dict) and key in data]
    links = data[keys[0]] if len(keys) == 1 else None
    if not isinstance(links, list) or not all(
        isinstance(link, dict) and {"source", "target"} <= link.keys() for link in links
    ):
        raise InputError(
            "this JSON is not node-link data, which has a list 'edges' or 'links' whose entries "
            "have a 'source' and a 'target'; Cytoscape's and adjacency JSON are not read"
        )
    default = data.get("directed", _GRAPHOLOGY.get(data.get("options", {}).get("type")))
    edges, directed = [], []
    for link in links:
        cells = link | link.get("attributes", {})
        cells = {name: "" if value is None else value for name, value in cells.items()}
        for name in "attributes", "key" if data.get("multigraph") else None:
            cells.pop(name, None)
        directed.append(not cells.pop("undirected", False) and cells.pop("directed", default))
        edges.append((_node(cells.pop("source")), _node(cells.pop("target")), cells))
    nodes = data.get("nodes", [])
    known = {str(_node(node)) for node in nodes} | set(map(str, range(len(nodes))))
    if strays := [end for edge in edges for end in edge[:2] if nodes and str(end) not in known]:
        note(f"an edge ends at {strays[0]!r:.40}, which is not among the nodes")
    declared = [bool(way) for way in directed] if directed and None not in directed else None
    return Edges(tabulate(edges), declared, len(nodes))


def _node(node: Any) -> Any:
    """A node's name. D3 puts the whole node in place of it."""
    if isinstance(node, dict):
        return next((node[key] for key in ("id", "key", "name", "index") if key in node), node)
    return node


def read_pajek(text: str) -> Edges:
    """``*Arcs`` and ``*Edges``, or their lists, between vertex labels if each has its own."""
    import networkx as nx

    section, size = "", 0
    vertices: dict[str, str] = {}
    edges, lines, directed = [], [], []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        words = split(line, " ")
        if not words or line[0] == "%":
            continue
        if line[0] == "*":
            section = words[0].lower()
            if not re.fullmatch(r"\*(network|(arcs|edges)(list)?)", section):
                if section != "*vertices" or size:
                    raise InputError(f"line {number}: Pajek's section {words[0]} is not read")
                size = int(words[1])
            continue
        ends = words[: 1 if section == "*vertices" else None if "list" in section else 2]
        if not all(end.isdecimal() and 1 <= int(end) <= size for end in ends):
            raise InputError(f"line {number}: a vertex is not one of 1 to {size:,}")
        if section == "*vertices":
            vertices[words[0]] = line if len(words) > 1 else f"{line} {line}"
            continue
        if len(words) < 2 and "list" not in section:
            raise InputError(f"line {number}: an edge needs two ends")
        weight = {"weight": words[2]} if words[2:] and "list" not in section else {}
        for target in ends[1:]:
            edges.append((ends[0], target, weight))
            lines.append(number)
            directed.append("arcs" in section)
    graph = nx.parse_pajek([f"*vertices {len(vertices)}", *vertices.values()])
    names = {id: label for label, id in graph.nodes(data="id")} if len(graph) == size else {}
    default = {"weight": "1"} if any(weight for _, _, weight in edges) else {}
    named = [(names.get(u, u), names.get(v, v), default | weight) for u, v, weight in edges]
    return Edges(tabulate(named, lines), directed or None, size)


def read_dot(text: str) -> Edges:
    """The edges of a graph and its subgraphs, each with the ``edge [...]`` defaults in force."""
    extra("pydot", "formats", "DOT files")
    from pydot.dot_parser import GraphParser

    graphs = list(GraphParser.parser.parse_string(text, parse_all=True))
    if len(graphs) != 1:
        raise InputError(f"expected one graph, but the file has {len(graphs)}")
    graph = graphs[0].obj_dict
    directed = graph["type"].lower() == "digraph"
    walk = _DotWalk()
    nodes = walk.nodes_of(graph, {})
    edges: Any = {}
    for position, (u, v, defaults, own) in enumerate(walk.edges):
        pair = (u, v) if directed else frozenset((u, v))
        # In a strict graph, an edge that is named again is the same edge.
        edges.setdefault(pair if graph["strict"] else position, (u, v, dict(defaults)))[2].update(
            own
        )
    default = {"weight": "1"} if any("weight" in data for *_, data in edges.values()) else {}
    rows, directions = [], []
    for u, v, data in edges.values():
        way = data.pop("dir", "forward" if directed else "none")
        rows.append((v, u, default | data) if way == "back" else (u, v, default | data))
        directions.append(way in ("forward", "back"))
    return Edges(tabulate(rows), directions or directed, len(nodes))


class _DotWalk:
    """Goes through pydot's statements in the order of the file, and gathers the edges."""

    def __init__(self) -> None:
        self.edges: list[Any] = []

    def nodes_of(self, graph: Any, defaults: dict[str, str]) -> dict[str, None]:
        nodes: dict[str, None] = {}
        last: Any = None, {}  # the end of the edge before, which a chain a -> b -> c shares
        for part in sorted(self._statements(graph), key=lambda part: part["sequence"]):
            own = {
                _unquoted(name): _unquoted(value or "")
                for name, value in part["attributes"].items()
            }
            if "points" in part:
                first, second = part["points"]
                shared = not isinstance(first, str) and first == last[0]
                tails = last[1] if shared else self._ends(first, defaults)
                last = second, self._ends(second, defaults)
                self.edges += [(u, v, defaults, own) for u, v in product(tails, last[1])]
                nodes |= tails | last[1]
            elif "edges" in part:
                nodes |= self.nodes_of(part, defaults)
            elif part["name"].lower() == "edge":
                defaults = defaults | own
            elif part["name"].lower() not in ("node", "graph"):
                nodes |= self._ends(part["name"], defaults)
        return nodes

    def _statements(self, graph: Any) -> Iterator[Any]:
        for kind in "nodes", "edges", "subgraphs":
            for namesakes in graph[kind].values():
                yield from namesakes

    def _ends(self, end: Any, defaults: dict[str, str]) -> dict[str, None]:
        if not isinstance(end, str):
            return self.nodes_of(end, defaults)
        name = re.match(r'(?s)"(\\.|[^"\\])*"|<.*>|[^:]*', end)  # without its port
        return {_unquoted(name[0] if name else end): None}


def _unquoted(text: str) -> str:
    return text[1:-1].replace('\\"', '"') if text[:1] == '"' else text
