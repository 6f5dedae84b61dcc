"""Which format a file is in, by its own marks first and by its suffix second."""

import re
from typing import NamedTuple

from ndlib.core.errors import InputError
from ndlib.io.text import File


class Format(NamedTuple):
    """A format, and how it is recognised."""

    title: str
    holds: str  # "graph", "system", or "" for a format that is not read
    mark: str  # a pattern that its first lines hold, or none
    suffixes: str = ""


_XML = r"(?s)\A\s*(?:<!--.*?-->\s*|<(?!!--)[?!][^>]*>\s*)*+<(?:\w+:)?"
_OPENING = r"\A(?:\s|[#%\\][^\n]*+|//[^\n]*+|/\*(?s:.*?)\*/)*+"  # comments before the first word
_PAJEK = r"\*(vertices|network|partition|vector|permutation|cluster|hierarchy)\s"

FORMATS = {
    "graphml": Format("GraphML", "graph", _XML + "graphml", "graphml"),
    "gexf": Format("GEXF", "graph", _XML + "gexf", "gexf"),
    "xml": Format("XML other than GraphML or GEXF", "", r"\A\s*<(\?xml|!|\w[^\n=]*>|\w+ \w+=)"),
    "json": Format("node-link JSON", "graph", r'\A\s*(\{\s*["}]|\[\s*[\[{\]])', "json cyjs"),
    "mtx": Format("Matrix Market", "graph", r"(?i)\A\s*%+ ?MatrixMarket", "mtx"),
    "pajek": Format("Pajek", "graph", "(?i)" + _OPENING + _PAJEK, "paj"),
    "dot": Format(
        "DOT", "graph", "(?i)" + _OPENING + r"(strict\s+)?(di)?graph\b[^{\[]{0,99}\{", "dot gv"
    ),
    "gml": Format("GML", "graph", r"(?m)^[ \t]*graph\s*\[", "gml"),
    "lp_solve": Format("lp_solve's LP format", "", "(?i)" + _OPENING + r"(min|max)\w*:[^;<>=]*;"),
    "ampl": Format("an AMPL or MathProg model", "", r"(?m)^(var|param|set) +\w[^\n]*;", "mod"),
    "minizinc": Format("a MiniZinc model", "", r"(?m)^(var [^\n:]*:|solve \w)[^\n]*;", "mzn fzn"),
    "mps": Format("MPS", "system", r"(?m)^ROWS[ \t]*$", "mps"),
    "lp": Format("LP", "system", r"(?im)^[ \t]*(subject to|such that|s\.t\.|st)[ \t]*$", "lp"),
    "smt": Format(
        "SMT-LIB", "", r"(?m)^[ \t]*\((set-logic|set-info|declare-\w+|assert)\s", "smt smt2"
    ),
    "gams": Format("a GAMS model", "", r"(?i)\s=[leg]=\s", "gms"),
    "nl": Format("AMPL's NL format", "", r"\A[gb][0-9] [0-9 ]+\s#", "nl"),
    "opb": Format("a pseudo-Boolean OPB problem", "", r"\A\* #variable=", "opb"),
    "cnf": Format("a DIMACS CNF formula", "", r"(?m)^p +w?cnf +[0-9]+ +[0-9]", "cnf wcnf"),
    "psplib": Format("a PSPLIB or ProGen project", "", r"(?m)^PRECEDENCE RELATIONS", "sm sch rcp"),
    "tsplib": Format("TSPLIB", "", r"(?m)^(EDGE_WEIGHT_TYPE *:|NODE_COORD_SECTION)", "tsp atsp"),
    "steinlib": Format("SteinLib's STP format", "", r"(?i)\A33D32945", "stp"),
    "leda": Format("LEDA's graph format", "", _OPENING + r"LEDA\.GRAPH", "gw lgr"),
    "lemon": Format("LEMON's graph format", "", r"(?m)^@(nodes|arcs|edges)[ \t]*$", "lgf"),
    "gdf": Format("GUESS's GDF format", "", r"(?im)^(node|edge)def>", "gdf"),
    "ucinet": Format("UCINET's DL format", "", r"(?i)\A\s*dl[\s,]+n\w? *=", "dl"),
    "vna": Format("Netdraw's VNA format", "", r"(?im)^\*(node|tie) data", "vna"),
    "tulip": Format("Tulip's TLP format", "", r"\A\s*\(tlp ", "tlp"),
    "mermaid": Format("a Mermaid diagram", "", _OPENING + r"(graph|flowchart) +(T[BD]|LR|RL|BT)\b"),
    "graph6": Format("graph6 or sparse6", "", r"\A>>(di)?(graph|sparse)6<<", "g6 s6 d6"),
    "tgf": Format("the Trivial Graph Format", "", r"\A([0-9]+( [^\n0-9][^\n]*)?\n)+#\n", "tgf"),
    "adjacency": Format("an adjacency list", "", "", "adjlist adj lgl metis chaco"),
    "harwell": Format("a Harwell-Boeing matrix", "", "", "hb rb rua rsa psa"),
    "sif": Format("Cytoscape's SIF format", "", "", "sif"),
    "rdf": Format("RDF", "", r"(?m)^@prefix |\A<http", "ttl nt rdf"),
    "yaml": Format("YAML", "", r"(?m)\A%YAML|^(nodes|edges|links):[ \t]*$", "yaml yml"),
}

_DIMACS = Format("DIMACS", "graph", "", "d gr dimacs col clq")
_ADVICE = {
    "graph": "save its edges as CSV, GraphML or GEXF",
    "system": "save its constraints as text, CSV, LP or MPS",
}
_READERS = {
    "graph": "read_graph, or the commands cycle, dmdp and densest",
    "system": "read_system, or the command solve",
}


def identify(file: File, wanted: str) -> str | None:
    """The format of a ``"graph"`` or a ``"system"``, or None if this is plain text or a table."""
    head = file.text[: 2**16]
    marked = (
        name for name, format in FORMATS.items() if format.mark and re.search(format.mark, head)
    )
    suffixed = (name for name, format in FORMATS.items() if file.suffix in format.suffixes.split())
    name = next(marked, None)
    if name == "xml" and file.suffix in ("graphml", "gexf"):  # which its reader will explain
        name = None
    if name is None and (file.suffix in _DIMACS.suffixes.split() or _is_dimacs(head)):
        name = "dimacs"
    if (name := name or next(suffixed, None)) is None:
        return None
    format = FORMATS.get(name, _DIMACS)
    if not format.holds:
        raise InputError(
            f"this is {format.title}, which is not read; {_ADVICE[wanted]}, or name its format="
        )
    if format.holds != wanted:
        raise InputError(f"this is {format.title}, a {format.holds}; use {_READERS[format.holds]}")
    return name


def title(name: str) -> str:
    """What a message calls a format."""
    plain = {"csv": "a table", "edgelist": "an edge list", "matrix": "a matrix", "text": "text"}
    return plain.get(name) or FORMATS.get(name, _DIMACS).title


def _is_dimacs(head: str) -> bool:
    problem = re.search(r"(?im)^[ \t]*p[ \t]+\S+[ \t]+[0-9]\S*[ \t]+[0-9]+[ \t]*$", head)
    if not problem:
        return False
    arcs = re.search(r"(?im)^[ \t]*[ae][ \t]+[0-9]+[ \t]+[0-9]+", head)
    named = re.search(r"(?i)[0-9]\s+[0-9]+\s+[0-9]|\s(sp|edge|col)\s", problem[0])
    # "p q 3 1" is also an edge from p to q, but then other lines begin with other names.
    others = re.search(r"(?im)^[ \t]*(?![acenp#%]\s)[^\s#%]", head[problem.end() :])
    return bool((arcs or named) and not others)
