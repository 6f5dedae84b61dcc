"""GraphML, GEXF, GML, node-link JSON, Pajek and DOT.

Libraries round numbers to floats and regroup edges. So they are handed numbers as text, and edges
that are marked with their positions.
"""

import json
import re
from itertools import count, product
from typing import Any
from xml.etree import ElementTree

from ndlib.core.errors import InputError
from ndlib.core.notes import note
from ndlib.core.numbers import DECIMAL
from ndlib.io.archives import check_growth
from ndlib.io.edges import Edges, check_width, tabulate
from ndlib.io.tables import split
from ndlib.io.text import line_at

MAX_DEPTH = 100
"""How deeply XML elements and DOT subgraphs may be nested."""

_GEXF_OWN = ("weight", "label")
_GRAPHOLOGY = {"directed": True, "undirected": False, "mixed": True}
_PAJEK_EXTRAS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
_PAJEK_LABEL = re.compile(r"""\S+\s+(?:"((?:\\"|[^"])*)"|'([^']*)'(?!\S)|(\S+))""")
_PAJEK_STYLE = re.compile(r"[acpsw]|ap|l[acpr]?|lphi|fos|font|[ahk][12]|\[.*")
_DOT_GAP = r"(?:\s|(?:#|//)[^\n]*|/\*.*?\*/)*+"
_DOT_QUOTED = r'"((?:\\.|[^"\\])*+)"'
_DOT_NAME = (
    rf"{_DOT_QUOTED}(?:\s*\+\s*{_DOT_QUOTED})*|<(?:<!--.*?-->|<(?!!--)[^<>]*>|[^<>])*+>"
    r"|(?<![\w.])-?(?:[0-9.]++e[-+](?=[0-9]))?(?:[\w.]|[^\0-\x7f\s])++"
)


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
    check_growth(defaults * len(root.findall(".//{*}edge")), len(text))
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


def read_pajek(text: str) -> Edges:
    """The arcs, edges, lists and matrices of the first network, between labels if each has one."""
    size, first_mode, sections = _pajek_network(text)
    labels: dict[int, str] = {}
    edges: list[tuple[int, int, str, int, bool]] = []
    for section, start, body in sections:
        if section == "*matrix":  # of a two-mode network, it has a row for each of the first mode
            cells = [(cell, number) for number, line in body for cell in line.split()]
            height, width = first_mode or size, size - first_mode
            if len(cells) != height * width:
                raise InputError(f"line {start}: expected {height:,} rows of {width:,} numbers")
            for k, (cell, number) in enumerate(cells):
                if not re.fullmatch(r"[-+]?0*\.?0+\.?([eE][-+]?[0-9]+)?", cell[:99]):
                    u, v = divmod(k, width)
                    edges.append((u + 1, first_mode + v + 1, cell, number, not first_mode))
            continue
        for number, line in body:
            words = split(re.sub(r"^[0-9]+:", "", line), " ")  # without the number of a relation
            ends = words[: 1 if section == "*vertices" else None if "list" in section else 2]
            if not all(end.isdecimal() and 1 <= int(end) <= size for end in ends):
                raise InputError(f"line {number}: a vertex is not one of 1 to {size:,}")
            if section == "*vertices":
                label = _PAJEK_LABEL.match(line)
                labels[int(ends[0])] = label[label.lastindex or 0] if label else ends[0]
            elif len(words) < 2 and "list" not in section:
                raise InputError(f"line {number}: an edge needs two ends")
            rest = words[len(ends) :]
            weight = rest[0] if rest and not _PAJEK_STYLE.fullmatch(rest[0]) else ""
            edges += [(int(ends[0]), int(v), weight, number, "arcs" in section) for v in ends[1:]]
    names = {id: label.replace('\\"', '"') for id, label in labels.items()}
    if len(set(names.values()) - {""}) < size:
        names = {}
    weighted = any(edge[2] for edge in edges)
    named = [
        (names.get(u, u), names.get(v, v), {"weight": weight or "1"} if weighted else {})
        for u, v, weight, *_ in edges
    ]
    return Edges(tabulate(named, [x[3] for x in edges]), [x[4] for x in edges] or None, size)


def _pajek_network(text: str) -> tuple[int, int, list[Any]]:
    """The first network: its size, that of its first mode, and each section with its lines."""
    sizes: list[list[str]] = []
    left_out: list[str] = []
    body: list[tuple[int, str]] = []
    sections, relations, word = [], set(), ""
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line[0] in "%#":
            continue
        before, word = word, line.split()[0].lower()
        if line[0] != "*":
            if not (sizes or left_out):
                raise InputError(f"line {number} stands above *Vertices")
            relations.update(re.findall("^([0-9]+):", line))
            body.append((number, line))
            continue
        body = []
        if word in _PAJEK_EXTRAS:
            left_out.append(f"the {word[1:]} on line {number}")
        elif not re.fullmatch(r"\*(network|vertices|matrix|(arcs|edges)(list)?)", word):
            raise InputError(f"line {number}: Pajek's section {word[:40]} is not read")
        elif word != "*vertices" or before not in _PAJEK_EXTRAS:  # which count their vertices too
            if word == "*vertices":
                sizes.append(re.findall(r"\s([0-9]+)(?!\S)", line.partition("%")[0]))
                left_out += [f"the network on line {number}"] if sizes[1:] else []
            if len(sizes) <= 1:
                sections.append((word, number, body))
                relations.update(re.findall(r"^\S+\s+:\s*([0-9]+)", line))
    if not (sizes and sizes[0]):
        raise InputError("the file holds no network, which begins with *Vertices and their number")
    if left_out:
        more = f" and {len(left_out) - 5:,} more" if left_out[5:] else ""
        note(f"one network is read, and not {', '.join(left_out[:5])}{more}")
    if len(relations) > 1:
        note(f"the edges of {len(relations):,} relations are read as one network")
    size, first_mode = map(int, [*sizes[0], "0"][:2])
    return size, first_mode if first_mode < size else 0, sections


def read_dot(text: str) -> Edges:
    """The edges of a graph and its subgraphs, each with the ``edge [...]`` defaults in force."""
    parser = _DotParser(text)
    strict = parser.take(r"strict\b")
    directed = parser.take(r"(di)?graph\b", "graph or digraph").lower() == "digraph"
    nodes = parser.block({}, 0)
    parser.take(rf";?{_DOT_GAP}\Z", "the end of the file, after one graph")
    edges: Any = {}
    for position, (u, v, defaults, own) in enumerate(parser.edges):
        pair = (u, v) if directed else frozenset((u, v))
        # In a strict graph, an edge that is named again is the same edge.
        edges.setdefault(pair if strict else position, (u, v, dict(defaults)))[2].update(own)
    default = {"weight": "1"} if any("weight" in data for *_, data in edges.values()) else {}
    rows, directions = [], []
    for u, v, data in edges.values():
        way = data.pop("dir", "forward" if directed else "none")
        rows.append((v, u, default | data) if way == "back" else (u, v, default | data))
        directions.append(way in ("forward", "back"))
    return Edges(tabulate(rows), directions or directed, len(nodes))


class _DotParser:
    """Gathers the edges in one pass. The time that pydot takes doubles with each subgraph."""

    def __init__(self, text: str) -> None:
        self.text, self.at = text, 0
        self.edges: list[Any] = []
        self.columns = {"source", "target"}

    def take(self, pattern: str, needed: str = "") -> str:
        """The next word if it fits the pattern, and else nothing."""
        match = re.compile(f"(?is){_DOT_GAP}({pattern})?").match(self.text, self.at)
        assert match
        self.at = match.end()
        if needed and match[1] is None:
            raise ValueError(f"expected {needed} on line {line_at(self.text, self.at)}")
        return match[1] or ""

    def name(self) -> str:
        word = self.take(_DOT_NAME, "a name")
        if word[0] != '"':
            return word
        word = "".join(re.findall(_DOT_QUOTED, word, re.DOTALL))
        return word.replace("\\\n", "").replace('\\"', '"')

    def attributes(self) -> dict[str, str]:
        found = {}
        while self.take(r"\["):
            while not self.take(r"\]"):
                name = self.name()
                found[name] = self.name() if self.take("=") else ""
                self.take("[,;]")
        return found

    def block(self, defaults: dict[str, str], depth: int) -> dict[str, None]:
        """The nodes of a graph or a subgraph, from its name to its closing brace."""
        if depth > MAX_DEPTH:
            raise InputError(f"subgraphs are nested beyond the limit of {MAX_DEPTH}")
        self.take(_DOT_NAME)
        self.take(r"\{", "{")
        nodes: dict[str, None] = {}
        while not self.take(r"\}"):
            if kind := self.take(r"(edge|node|graph)(?![\w.])|;"):
                own = self.attributes()
                if kind.lower() == "edge":
                    defaults = defaults | own
                    self.check(0, own)
                continue
            tails, own = self.ends(defaults, depth), {}
            if self.take("="):  # a setting of the graph
                self.name()
                continue
            nodes |= tails
            before = len(self.edges)
            while self.take("-[->]"):
                heads = self.ends(defaults, depth)
                self.check(len(tails) * len(heads), {})
                self.edges += [(u, v, defaults, own) for u, v in product(tails, heads)]
                nodes |= heads
                tails = heads
            own |= self.attributes()
            self.check(0, own if len(self.edges) > before else {})
        return nodes

    def ends(self, defaults: dict[str, str], depth: int) -> dict[str, None]:
        if self.take(r"subgraph(?![\w.])") or self.text.startswith("{", self.at):
            return self.block(defaults, depth + 1)
        name = self.name()
        while self.take(":"):  # a port
            self.name()
        return {name: None}

    def check(self, more: int, attributes: dict[str, str]) -> None:
        self.columns.update(attributes)
        check_width(len(self.columns))
        check_growth((len(self.edges) + more) * len(self.columns), len(self.text))
