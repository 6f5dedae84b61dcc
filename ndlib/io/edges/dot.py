"""Graphviz's DOT language."""

import re
from itertools import product
from typing import Any

from ndlib.core.errors import InputError
from ndlib.io.archives import check_cells
from ndlib.io.edges import MAX_DEPTH, Edges, check_width, tabulate
from ndlib.io.text import line_at

_GAP = r"(?:\s|(?:#|//)[^\n]*|/\*.*?\*/)*+"
_QUOTED = r'"((?:\\.|[^"\\])*+)"'
_NAME = (
    rf"{_QUOTED}(?:\s*\+\s*{_QUOTED})*|<(?:<!--.*?-->|<(?!!--)[^<>]*>|[^<>])*+>"
    r"|(?<![\w.])-?(?:[0-9.]++e[-+](?=[0-9]))?(?:[\w.]|[^\0-\x7f\s])++"
)


def read_dot(text: str) -> Edges:
    """The edges of a graph and its subgraphs, each with the ``edge [...]`` defaults in force."""
    parser = _DotParser(text)
    strict = parser.take(r"strict\b")
    directed = parser.take(r"(di)?graph\b", "graph or digraph").lower() == "digraph"
    nodes = parser.block({}, 0)
    parser.take(rf";?{_GAP}\Z", "the end of the file, after one graph")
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
    """Gathers the edges in one pass, where pydot's time doubles with each nested subgraph."""

    def __init__(self, text: str) -> None:
        self.text, self.at = text, 0
        self.edges: list[Any] = []
        self.columns = {"source", "target"}

    def take(self, pattern: str, needed: str = "") -> str:
        """The next word if it fits the pattern, and else nothing."""
        match = re.compile(f"(?is){_GAP}({pattern})?").match(self.text, self.at)
        assert match
        self.at = match.end()
        if needed and match[1] is None:
            raise ValueError(f"expected {needed} on line {line_at(self.text, self.at)}")
        return match[1] or ""

    def name(self) -> str:
        word = self.take(_NAME, "a name")
        if word[0] != '"':
            return word
        word = "".join(re.findall(_QUOTED, word, re.DOTALL))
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
        self.take(_NAME)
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
        check_cells((len(self.edges) + more) * len(self.columns), len(self.text))
