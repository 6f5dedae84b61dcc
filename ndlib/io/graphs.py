"""``read_graph``: any file of edges as an edge table."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ndlib.core.errors import InputError
from ndlib.core.notes import note
from ndlib.io.edges import Edges, markup, matrices
from ndlib.io.edges.clean import Fields, read_clean
from ndlib.io.edges.dimacs import read_dimacs
from ndlib.io.edges.dot import read_dot
from ndlib.io.edges.fields import NUMERIC, read_fields
from ndlib.io.edges.fields import column_name as column_name
from ndlib.io.edges.lists import read_list
from ndlib.io.edges.pajek import read_pajek
from ndlib.io.formats import identify, title
from ndlib.io.tables import Table, plain
from ndlib.io.text import File, FilePath, check_choice, naming, read_file, reading

_READERS = {
    "dimacs": read_dimacs,
    "graphml": markup.read_graphml,
    "gml": markup.read_gml,
    "gexf": markup.read_gexf,
    "json": markup.read_json,
    "pajek": read_pajek,
    "dot": read_dot,
    "mtx": matrices.read_market,
    "matrix": matrices.read_matrix,
}
FORMATS = ("csv", "edgelist", *_READERS)

_LIST_SUFFIXES = (
    "",
    "txt",
    "text",
    "dat",
    "edges",
    "edge",
    "edgelist",
    "el",
    "wel",
    "ncol",
    "list",
)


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
    sheet: str | None = None,
    skip: int = 0,
) -> pd.DataFrame:
    """Read a table, a list or a matrix of edges, or a file in one of the graph formats.

    Parameters
    ----------
    path : path
        The file, which may be packed, or an ``.xlsx`` workbook.
    format : str, optional
        One of `FORMATS`. By default the file's first lines and suffix decide; a square table of
        weights needs ``"matrix"``.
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
    sheet : str, optional
        The sheet of a workbook; by default the first that has cells.
    skip : int
        How many lines to leave out at the top, such as one that counts the nodes and edges.

    Returns
    -------
    pandas.DataFrame
        A row per edge, with ``source``, ``target`` and the other columns in lower case. Numbers
        are exact: int64 or ``Fraction``. ``attrs["directed"]`` is what the file declares, or None.

    Raises
    ------
    InputError
        If the file cannot be read as a graph. The message names the line, and what to pass if the
        file is ambiguous.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = (path := pathlib.Path(folder, "e.csv")).write_text("From;To;Cost\\nNA;007;1,5")
    ...     read_graph(path)
      source target cost
    0     NA    007  3/2
    """
    ends = source, target
    options = Options(format, encoding, decimal, sheet, ends, columns, numeric, both_ways, simple)
    return load_graph(path, options, skip).table


class Options(NamedTuple):
    """The keywords of `read_graph`."""

    format: str | None
    encoding: str | None
    decimal: str | None
    sheet: str | None
    ends: tuple[str | None, str | None]
    columns: Sequence[str] | None
    numeric: Iterable[str]
    both_ways: bool = False
    simple: bool = False


class Loaded(NamedTuple):
    """An edge table, and how it was read."""

    table: pd.DataFrame
    format: str  # in words
    origins: dict[str, str]  # the heading or the field that each column comes from
    symmetric: bool


def load_graph(path: FilePath, options: Options, skip: int = 0) -> Loaded:
    """`read_graph`, with an account of the reading."""
    check_choice("format", options.format, FORMATS)
    check_choice("decimal", options.decimal, (".", ","))
    if options.ends.count(None) == 1:
        raise InputError("name both the source and the target column, or neither")
    if isinstance(options.columns, str) or isinstance(options.numeric, str):
        raise InputError("columns and numeric take a list of names, not one string")
    if not isinstance(skip, int | np.integer) or not 0 <= skip < 2**31:
        raise InputError(f"skip must be a number of lines, not {skip!r:.40}")
    with naming(path):
        file = read_file(path, options.encoding, options.sheet, options.decimal or ".")
        if skip:  # the other lines keep their numbers
            *top, rest = (file.text + "\n").split("\n", skip)
            file = file._replace(text="\n" * len(top) + rest)
        format = options.format or (None if file.sheet else identify(file, "graph"))
        plain_text = format in (None, "csv", "edgelist")
        local = plain_text or format in ("dimacs", "matrix")
        decimal = options.decimal or (None if local else ".")
        numeric = set(map(plain, options.numeric))

        def read(text: str) -> Edges:
            return _read_edges(file._replace(text=text), format, options)

        def fields(table: Table) -> Fields:
            text = file.text if plain_text else ""
            return read_fields(table, options.columns, numeric, decimal, text)

        if not (plain_text and (found := read_clean(file.text, read, fields))):
            edges = read(file.text)
            found = edges, *fields(edges.table)
    edges, columns, origins = found
    frame = pd.DataFrame(columns, copy=False)
    format = format or ("csv" if edges.table.header else "edgelist")
    if frame.empty:
        note("the file holds no edge")
    elif (
        edges.nodes and (lost := edges.nodes - len(pd.unique(frame.iloc[:, :2].values.ravel()))) > 0
    ):
        note(f"{lost:,} of the {edges.nodes:,} nodes have no edge, so the table leaves them out")
    words = title(format) + (f", sheet {file.sheet}" if file.sheet else "")
    return Loaded(_oriented(frame, edges.directed, options), words, origins, edges.symmetric)


def _read_edges(file: File, format: str | None, options: Options) -> Edges:
    if format in _READERS:
        with reading(title(format)):
            return _READERS[format](file.text)
    source, target = options.ends
    ends = None if source is None or target is None else (plain(source), plain(target))
    assumed = "csv" if file.sheet or file.suffix in ("csv", "tsv") else "edgelist"
    edges = read_list(file.text, format or assumed, ends, headless=options.columns is not None)
    told = format or options.columns or edges.table.header or edges.directed is not None
    if not (told or assumed == "csv" or file.suffix in _LIST_SUFFIXES):
        note(f"nothing says what a .{file.suffix} file holds, so each line is read as an edge")
    return edges


def _oriented(frame: pd.DataFrame, declared: Any, options: Options) -> pd.DataFrame:
    """The table with ``simple`` and ``both_ways`` applied, and its direction in ``attrs``."""
    one_way = np.broadcast_to(bool(declared) if np.ndim(declared) == 0 else declared, len(frame))
    mixed = one_way.any() and not one_way.all()
    if mixed:
        note(f"{(~one_way).sum():,} of the edges are undirected; both_ways= reverses only those")
    directed = declared if np.ndim(declared) == 0 else bool(one_way.all())
    reversible = ~(one_way & mixed)
    if options.simple:
        kept = ~repeated(frame)
        frame, reversible, directed = frame[kept].reset_index(drop=True), reversible[kept], False
    if options.both_ways:
        back = frame[reversible & (frame["source"] != frame["target"])]
        back = back.rename(columns={"source": "target", "target": "source"})
        frame, directed = pd.concat([frame, back], ignore_index=True), True
    frame.attrs["directed"] = directed
    return frame


def repeated(edges: pd.DataFrame) -> Any:
    """Which edges join the same two nodes as an earlier one, in either direction."""
    codes, nodes = pd.factorize(edges[["source", "target"]].to_numpy().ravel())
    ends = codes[::2], codes[1::2]
    return pd.Index(np.minimum(*ends) * len(nodes) + np.maximum(*ends)).duplicated()
