"""Matrix Market files, and square tables of weights. Entry (i, j) is an edge from i to j."""

import io
import re

from ndlib.core.errors import InputError
from ndlib.core.notes import note
from ndlib.io.cells import is_infinite, is_number
from ndlib.io.edges import Edges
from ndlib.io.edges.dimacs import MAX_NODES
from ndlib.io.tables import Table, read_cells, read_table

_HEADER = ["source", "target", "weight"]


def read_market(text: str) -> Edges:
    """A symmetric file is undirected. The rows and columns of a rectangle are different nodes."""
    from scipy.io import mminfo

    banner, *lines = text.lstrip().split("\n")
    lines.append("")
    first = next((i for i, line in enumerate(lines) if line.strip()[:1] not in "%"), 0)
    banner = re.sub("(?i)^%+ ?MatrixMarket", "%%MatrixMarket", " ".join(banner.split()))
    rows, columns, entries, layout, field, symmetry = mminfo(
        io.BytesIO(f"{banner}\n{lines[first].strip()}\n".encode())
    )
    if field == "complex":
        raise InputError("a complex matrix has no weights")
    if layout == "array" and (max(rows, columns) > MAX_NODES or (columns and not rows)):
        raise InputError(f"line {first + 2}: an array cannot have the size {rows:,} by {columns:,}")
    if layout == "array" and symmetry != "general" and rows != columns:
        raise InputError(f"line {first + 2}: a {symmetry} array must be square")
    body = [""] * (first + 2) + lines[first + 1 :]
    width = 1 if layout == "array" else 2 if field == "pattern" else 3
    table = read_table(body, None) if "".join(body).strip() else Table(None, [[]] * width, [])
    below = {"general": None, "skew-symmetric": 1}.get(symmetry, 0)  # where a triangle begins
    if layout == "array" and below is not None:
        entries = (rows - below) * (rows - below + 1) // 2
    if (len(table.lines), len(table.columns)) != (entries, width):
        raise InputError(
            f"line {first + 2} calls for {entries:,} entries of {width} fields, but the file has "
            f"{len(table.lines):,} of {len(table.columns)}; is it cut short?"
        )
    if layout == "array":
        places = [
            (i, j) for j in range(columns) for i in range(0 if below is None else j + below, rows)
        ]
        table.columns[:0] = [[str(place[k] + 1) for place in places] for k in (0, 1)]
        table = _without_gaps(table)
    for ends, size in zip(table.columns, (rows, columns), strict=False):
        for end, line in zip(ends, table.lines, strict=True):
            if not (re.fullmatch("[1-9][0-9]{0,18}", end) and int(end) <= size):
                raise InputError(f"line {line}: the index {end[:40]} is not one of 1 to {size:,}")
    table.header = _HEADER[: len(table.columns)]
    if rows != columns:
        return two_sides(table, "row", "column")
    if symmetry == "skew-symmetric" and field != "pattern":
        u, v, weights = table.columns
        negated = [x[1:] if x[:1] == "-" else "-" + x.lstrip("+") for x in weights]
        return Edges(
            Table(_HEADER, [u + v, v + u, weights + negated], [*table.lines] * 2), True, rows
        )
    return Edges(table, symmetry == "general", rows)


def two_sides(table: Table, first: str, second: str) -> Edges:
    """A bipartite graph whose two sides are both numbered from 1."""
    note(
        f"the two ends of an edge are of two kinds, so they are named '{first} 1' and '{second} 1'"
    )
    for column, side in zip(table.columns, (first, second), strict=False):
        column[:] = [f"{side} {name}" for name in column]
    return Edges(table, False)


def read_matrix(text: str) -> Edges:
    """A square of weights. Names may stand above it or before it; else nodes count from 0."""
    rows, lines, separator = _rectangle(text)
    height, width = len(rows), len(rows[0])
    corner, *top = (cell.casefold() for cell in rows[0])
    side = [row[0].casefold() for row in rows[1:]]
    words = [cell for cell in [*top, *side] if cell and not (is_number(cell) or is_infinite(cell))]
    numbered = not is_number(corner) and len(set(top) - {""}) == width - 1 > 1 and top == side
    framed = height == width and (len(words) > 1 or numbered)
    above, before = int(framed or height == width + 1), int(framed or width == height + 1)
    n = width - before
    if height - above != n:
        raise InputError(
            f"a matrix must be square, but this one has {height} rows of {width} fields"
        )
    sources = (
        [row[0] for row in rows[above:]] if before else rows[0] if above else [*map(str, range(n))]
    )
    spelling = {name.casefold(): name for name in sources}
    targets = rows[0][before:] if above else sources
    targets = [name if name in sources else spelling.get(name.casefold(), name) for name in targets]
    if len(set(sources) - {""}) != n or set(sources) != set(targets):
        raise InputError("the rows and the columns of a matrix must have the same names, once each")
    cells = [cell for row in rows[above:] for cell in row[before:]]
    ends = [[name for name in sources for _ in range(n)], targets * n]
    places = [line for line in lines[above:] for _ in range(n)]
    table = _without_gaps(Table(_HEADER, [*ends, cells], places, separator))
    entries = set(zip(*table.columns, strict=True))
    return Edges(table, None, n, symmetric=all((v, u, x) in entries for u, v, x in entries))


def _rectangle(text: str) -> tuple[list[list[str]], list[int], str]:
    """The cells, without the empty rows and columns that a spreadsheet adds to a square."""
    rows, lines, separator = read_cells(text.split("\n"))
    if len(rows) > 1 and len(rows[0]) + 1 == len(rows[1]) == len(rows):
        rows[0].insert(0, "")  # R leaves the corner out
    for row, line in zip(rows, lines, strict=True):
        if len(row) != len(rows[0]):
            raise InputError(
                f"line {line} has {len(row)} fields, but line {lines[0]} has {len(rows[0])}"
            )
    has_side = any(row[0] and not (is_number(row[0]) or is_infinite(row[0])) for row in rows[1:])
    if has_side or len(rows) > len(rows[0]) + (not any(map(is_number, rows[0]))):
        kept = [k for k, row in enumerate(rows) if any(row)] or [0]
        rows, lines = [rows[k] for k in kept], [lines[k] for k in kept]
    is_named = all(row[0] and not is_number(row[0]) for row in rows)
    while len(rows[0]) > len(rows) + is_named and not any(row[-1] for row in rows):
        for row in rows:
            row.pop()
    return rows, lines, separator


def _without_gaps(table: Table) -> Table:
    """Empty and infinite cells are no edge. If there are none, 0 is taken to mean that."""
    weights = table.columns[2]
    gaps = {cell for cell in set(weights) if not cell or is_infinite(cell)}
    zeros = {cell for cell in set(weights) if re.fullmatch(r"[-+]?[0.,]+([eE][-+]?[0-9]+)?", cell)}
    if zeros and not gaps:
        note("a 0 is read as no edge; to keep the zeros, leave empty a cell that has no edge")
    elif zeros and all(x in zeros for u, v, x in zip(*table.columns, strict=True) if u == v):
        note("the zeros of the diagonal are read as loops, since other cells are empty or infinite")
    kept = [k for k, cell in enumerate(weights) if cell not in (gaps or zeros)]
    columns = [[column[k] for k in kept] for column in table.columns]
    return Table(table.header, columns, [table.lines[k] for k in kept], table.separator)
