"""``read_graph``: any file of edges as an edge table."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ndlib.core.errors import InputError
from ndlib.core.numbers import objects
from ndlib.io.cells import is_number, read_columns, read_labels
from ndlib.io.graph_formats import (
    Edges,
    check_width,
    read_dimacs,
    read_gml,
    read_graphml,
    read_networkx_list,
)
from ndlib.io.tables import Table, find_header, plain, read_table
from ndlib.io.text import FilePath, check_choice, naming, note, read_text, suffix

FORMATS = ("csv", "edgelist", "dimacs", "graphml", "gml")

NUMERIC = ("cost", "time", "weight", "discount", "gain", "reward")
"""The columns that must hold numbers, unless the caller names others."""

_ENDS = [
    *("source target", "from to", "src dst", "src dest", "source destination", "tail head"),
    *("origin destination", "fromnode tonode", "fromnodeid tonodeid", "fromid toid"),
    *("sourcenode targetnode", "sourceid targetid", "state nextstate"),
]
_ENDS_OR_NODES = ["u v", "i j", "start end", "node1 node2", "id1 id2", "state next"]


def read_graph(
    path: FilePath,
    *,
    format: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    source: str | None = None,
    target: str | None = None,
    columns: Sequence[str] | None = None,
    numeric: Iterable[str] = NUMERIC,
    both_ways: bool = False,
    simple: bool = False,
) -> pd.DataFrame:
    """Read an edge table, an edge list, or a DIMACS, GraphML or GML file.

    Parameters
    ----------
    path : path
        The file, which may be gzipped.
    format : {"csv", "edgelist", "dimacs", "graphml", "gml"}, optional
        By default the file's suffix and first lines decide.
    encoding : str, optional
        The code page of a file that is neither UTF-8 nor UTF-16.
    decimal : {".", ","}, optional
        The decimal mark, for a file that leaves it in doubt.
    source, target : str, optional
        The header's names for the two ends of an edge, if they are unusual.
    columns : sequence of str, optional
        A name for each field of a file without a header; by default source, target, cost, time.
    numeric : iterable of str
        The columns that, if present, must hold a number in every row.
    both_ways : bool
        Read each edge as two opposite arcs. The reversed ones follow all the others.
    simple : bool
        Keep only the first edge between two nodes, whichever way it points.

    Returns
    -------
    pandas.DataFrame
        A row per edge, with ``source``, ``target`` and the other columns in lower case. Numbers
        are exact: int64 or ``Fraction``. ``attrs["directed"]`` is what the file declares, or None.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = (path := pathlib.Path(folder, "e.csv")).write_text("From;To;Cost\\nNA;007;1,5")
    ...     read_graph(path)
      source target cost
    0     NA    007  3/2
    """
    check_choice("format", format, FORMATS)
    check_choice("decimal", decimal, (".", ","))
    if (source is None) != (target is None):
        raise InputError("name both the source and the target column, or neither")
    if isinstance(columns, str) or isinstance(numeric, str):
        raise InputError("columns and numeric take a list of names, not one string")
    with naming(path):
        text = read_text(path, encoding)
        format = format or _guess_format(text, suffix(path))
        if format in ("csv", "edgelist"):
            ends = None if source is None or target is None else (plain(source), plain(target))
            edges = _read_list(text, format, ends, headless=columns is not None)
        else:
            edges = {"dimacs": read_dimacs, "graphml": read_graphml, "gml": read_gml}[format](text)
            decimal = decimal or (None if format == "dimacs" else ".")
        frame = _to_frame(edges.table, columns, set(map(plain, numeric)), decimal)
    if edges.nodes and (lost := edges.nodes - len(pd.unique(frame.iloc[:, :2].values.ravel()))):
        note(f"{lost:,} of the {edges.nodes:,} nodes have no edge, so the table leaves them out")
    if simple:
        frame = frame[~repeated(frame)].reset_index(drop=True)
    if both_ways:
        back = frame[frame["source"] != frame["target"]]
        back = back.rename(columns={"source": "target", "target": "source"})
        frame = pd.concat([frame, back], ignore_index=True)
    frame.attrs["directed"] = True if both_ways else False if simple else edges.directed
    return frame


def column_name(heading: str) -> str:
    """What the edge table calls a column: ``Cost (EUR)`` is ``cost``, and ``Days`` is ``days``."""
    return plain(heading) if plain(heading) in NUMERIC else " ".join(heading.lower().split())


def repeated(edges: pd.DataFrame) -> Any:
    """Which edges join the same two nodes as an earlier one, in either direction."""
    codes, nodes = pd.factorize(edges[["source", "target"]].to_numpy().ravel())
    ends = codes[::2], codes[1::2]
    return pd.Index(np.minimum(*ends) * len(nodes) + np.maximum(*ends)).duplicated()


def _guess_format(text: str, suffix: str) -> str:
    head = text[: 2**16]
    if suffix in ("graphml", "gml"):
        return suffix
    if re.match(r"\s*<(\?xml|!--|graphml)", head):
        return "graphml"
    if re.search(r"(?m)^[ \t]*graph\s*\[", head):
        return "gml"
    if head.startswith("%%MatrixMarket"):
        raise InputError("this is a Matrix Market file; remove its first line and its size line")
    problem = re.search(r"(?im)^[ \t]*p[ \t]+\S+[ \t]+[0-9]\S*[ \t]+[0-9]+[ \t]*$", head)
    arcs = re.search(r"(?im)^[ \t]*[ae][ \t]+[0-9]+[ \t]+[0-9]+", head)
    # "p q 3 1" is also an edge from p to q, but then other lines begin with other names.
    others = re.search(
        r"(?im)^[ \t]*(?![acenp#%]\s)[^\s#%]", head[problem.end() :] if problem else ""
    )
    named = problem and re.search(r"(?i)[0-9]\s+[0-9]+\s+[0-9]|\s(sp|edge|col)\s", problem[0])
    if suffix in ("d", "gr", "dimacs", "col", "clq") or (
        problem and (arcs or named) and not others
    ):
        return "dimacs"
    return "csv" if suffix in ("csv", "tsv") else "edgelist"


def _read_list(text: str, format: str, ends: tuple[str, str] | None, headless: bool) -> Edges:
    """A table or a bare list. A header's names for the two ends become source and target."""

    def find_ends(cells: list[str], numbers: bool) -> tuple[str, ...] | None:
        usual = _ENDS + _ENDS_OR_NODES * (numbers or format == "csv")
        pairs = [ends] if ends else [tuple(pair.split()) for pair in usual]
        return next((pair for pair in pairs if set(pair) <= set(map(plain, cells))), None)

    def is_header(cells: list[str], below: list[str]) -> bool:
        words = bool(ends) or not any(map(is_number, cells))
        return words and bool(find_ends(cells, any(map(is_number, below))))

    lines = text.split("\n")
    if re.search(r"(?m)^[^\s#]+ \S+ \{.*\}$", text[: 2**12]):
        return read_networkx_list(lines)
    header = None if headless else find_header(lines, is_header)
    if ends and not header:
        raise InputError(f"no header near the top has both the columns {ends[0]!r} and {ends[1]!r}")
    table = read_table(lines, header)
    if table.header:
        pair = find_ends(table.header, True) or ()
        rename = dict(zip(pair, ("source", "target"), strict=True))
        table.header = [rename.get(plain(name), name) for name in table.header]
    elif not headless:
        _check_first_row(table, format)
    declared = re.search(r"(?m)^# Nodes: [0-9]+ Edges: ([0-9]{1,18})", text[: 2**12])
    if declared and len(table.lines) < int(declared[1]):
        note(f"a comment promises {declared[1]} edges, but the file has {len(table.lines)}")
    return Edges(table)


def _check_first_row(table: Table, format: str) -> None:
    """Refuse to read as an edge what may be a header of unknown names."""
    first = [column[0] for column in table.columns]
    words = [j for j, cell in enumerate(first) if not is_number(cell)]
    heads = [j for j in words if all(map(is_number, table.columns[j][1:100] or [""]))]
    unknown = len(words) == len(first) > 1 and (heads or format == "csv")
    if unknown or " ".join(map(plain, first[:2])) in _ENDS:
        raise InputError(
            f"{table.place(0)} ({', '.join(first)[:60]}) could be a header or an edge. If it is a "
            "header, name the columns of the two ends with source= and target=; if it is an edge, "
            "name all its fields with columns="
        )
    if len(first) == 2 and first[1] == str(len(table.lines) - 1) and first[0].isdigit():
        nodes = len({*table.columns[0][1:], *table.columns[1][1:]})
        if first[0] == str(nodes):
            note(f"{table.place(0)} is read as an edge; remove it if it counts nodes and edges")


def _to_frame(
    table: Table, columns: Sequence[str] | None, numeric: set[str], decimal: str | None
) -> pd.DataFrame:
    width = len(table.columns)
    check_width(width)
    if width < 2:
        raise InputError(f"{table.place(0)} has one field, but an edge needs a source and a target")
    if columns is not None and len(columns) != width:
        raise InputError(f"columns= has {len(columns)} names, but each edge has {width} fields")
    header = columns or table.header or ["source", "target", "cost", "time"]
    cells: dict[str, list[str]] = {}
    for j, column in enumerate(table.columns):
        if j == 0 and not header[0]:  # the row labels that pandas and R write
            continue
        name = column_name(header[j] if j < len(header) else "") or f"column{j + 1}"
        if name in cells:
            raise InputError(f"there are two columns named {name!r}")
        cells[name] = column
    for end in "source", "target":
        if end not in cells:
            raise InputError(f"columns= must include {end!r}")
        if "" in cells[end]:
            raise InputError(f"{table.place(cells[end].index(''))} has no {end}")
    source, target = read_labels(cells.pop("source"), cells.pop("target"))
    if source.dtype == object:
        _note_lookalikes([*source, *target])
    others = [name for name in cells if plain(name) not in numeric]
    optional = [name for name in others if _holds_numbers(name, cells[name], table)]
    wanted = {name: cells[name] for name in cells if plain(name) in numeric or name in optional}
    numbers = read_columns(wanted, table.place, decimal, table.separator, optional)
    rest = {name: numbers[name] if name in numbers else objects(cells[name]) for name in cells}
    return pd.DataFrame({"source": source, "target": target, **rest})


def _note_lookalikes(names: list[str]) -> None:
    """Point out two nodes that are probably one, typed in two ways."""
    seen: dict[str, str] = {}
    for name in dict.fromkeys(names):
        twin = seen.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
        if twin != name:
            return note(f"{twin!r} and {name!r} are read as two nodes; if they are one, respell it")


def _holds_numbers(name: str, column: list[str], table: Table) -> bool:
    filled = set(column) - {""}
    words = {cell for cell in filled if not is_number(cell)}
    if 0 < 2 * len(words) < len(filled):
        row = next(row for row, cell in enumerate(column) if cell in words)
        note(
            f"the column {name!r} is kept as text, since {table.place(row)} has {column[row]!r:.40}"
        )
    return bool(filled) and not words
