"""GraphML, GEXF, GML and node-link JSON.

Libraries round numbers to floats and regroup edges. So they are handed numbers as text, and edges
that are marked with their positions.
"""

import json
import re
from itertools import count
from typing import Any
from xml.etree import ElementTree

from ndlib.core.errors import InputError
from ndlib.core.notes import note
from ndlib.core.numbers import DECIMAL
from ndlib.io.archives import check_cells
from ndlib.io.edges import MAX_DEPTH, Edges, tabulate

_GEXF_OWN = ("weight", "label")
_GRAPHOLOGY = {"directed": True, "undirected": False, "mixed": True}


def _only_graph(text: str) -> tuple[ElementTree.Element, ElementTree.Element]:
    """The root of an XML file, and its one ``<graph>``."""
    if "<!ENTITY" in text:
        raise InputError("XML entity declarations are not read")
    root = ElementTree.fromstring(text.lstrip())
    level = [root]
    for _ in range(MAX_DEPTH):
        level = [child for parent in level for child in parent]
    if level:
        raise InputError(f"elements are nested beyond the limit of {MAX_DEPTH}")
    defaults = len(root.findall(".//{*}key") + root.findall(".//{*}attribute"))
    check_cells(defaults * len(root.findall(".//{*}edge")), len(text))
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
    titles |= {id: name.lower() for id, name in titles.items() if name.lower() in _GEXF_OWN}
    defaults = {titles[key.get("id")]: key.findtext("{*}default", "") for key in keys}
    elements = graph.findall(".//{*}edge")
    if any("weight" in edge.attrib for edge in elements):
        defaults["weight"] = defaults.get("weight") or "1"
    default = graph.get("defaultedgetype", "undirected")
    edges, overruled = [], False
    for position, edge in enumerate(elements):
        given = [
            (titles.get(x.get("for"), x.get("for")), x.get("value", ""))
            for x in edge.iterfind(".//{*}attvalue")
        ]
        if len(dict(given)) < len(given):
            raise InputError(f"edge {position} has a value that changes over time")
        own = {name: edge.attrib[name] for name in _GEXF_OWN if name in edge.attrib}
        data: Any = defaults | own | dict(given)
        data.pop("networkx_key", None)
        overruled |= "weight" in own and own["weight"] != data["weight"]
        edges.append((edge.get("source"), edge.get("target"), data))
    if overruled:
        note("some edges have two weights, and the one under <attvalues> is read")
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
