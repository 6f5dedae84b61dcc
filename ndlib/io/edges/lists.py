"""Tables of edges and bare lists of them, with what their comments and columns declare."""

import re
import unicodedata

from ndlib.core.errors import InputError
from ndlib.core.notes import note
from ndlib.io.cells import is_count, is_infinite, is_number
from ndlib.io.edges import Edges, check_width, tabulate
from ndlib.io.edges.matrices import two_sides
from ndlib.io.tables import Table, find_counts, find_header, plain, read_table

CHECKED = 1000
"""How many rows are searched for signs that a file is no list of edges."""

_ENDS = [
    *("source target", "from to", "src dst", "src dest", "source destination", "tail head"),
    *("origin destination", "fromnode tonode", "fromnodeid tonodeid", "fromid toid"),
    *("sourcenode targetnode", "sourceid targetid", "state nextstate"),
]
_ENDS_OR_NODES = ["u v", "i j", "start end", "node1 node2", "id1 id2", "state next"]

_ARROWS = {"->": True, "-->": True, "=>": True, "→": True, "--": False, "-": False, "<->": False}
_ODD_NAME = re.compile(  # a fraction, stray punctuation, two numbers, or a name with its weight
    r"-?[0-9]*[.,][0-9]*[1-9][0-9]*|[(\['].*|.*[,;:']|[^(\[]*[)\]]"
    r"|[0-9]{1,3}[-:][0-9]{1,3}|\S [0-9.]+"
).fullmatch
_NO_NAME = re.compile(r"[-<>=≤≥*+/{}\[\]()→←↔]+|.*(<=|>=|->|[{}]).*").fullmatch


def read_list(text: str, format: str, ends: tuple[str, str] | None, headless: bool) -> Edges:
    """A table or a bare list. A header's names for the two ends become source and target."""

    def find_ends(cells: list[str], numbers: bool) -> tuple[str, ...] | None:
        usual = _ENDS + _ENDS_OR_NODES if numbers or format == "csv" else _ENDS
        pairs = [ends] if ends else [tuple(pair.split()) for pair in usual]
        return next((pair for pair in pairs if set(pair) <= set(map(plain, cells))), None)

    def is_header(cells: list[str], below: list[str]) -> bool:
        words = bool(ends) or not any(map(is_number, cells))
        return words and bool(find_ends(cells, any(map(is_number, below))))

    lines = text.split("\n")
    if re.search(r"(?m)^[^\s#]+ \S+ \{.*\}$", text[: 2**12]):
        return _read_networkx_list(lines)
    header = None if headless else find_header(lines, is_header)
    if ends and not header:
        raise InputError(f"no header near the top has both the columns {ends[0]!r} and {ends[1]!r}")
    counts, end = ([], 0) if header else find_counts(lines)
    lines[:end] = [""] * end
    table = read_table(lines, header)
    if counts and not _are_counted(counts, table, 0):
        raise InputError(
            f"line {end} has other fields than the {len(table.lines):,} below it, and does not "
            f"count their nodes and edges; to leave it out, pass skip={end}"
        )
    if counts:
        note(f"the edges begin on {table.place(0)}; the numbers above are read as their counts")
    if table.header:
        pair = find_ends(table.header, True) or ()
        rename = dict(zip(pair, ("source", "target"), strict=True))
        table.headings = table.header
        table.header = [rename.get(plain(name), name) for name in table.header]
    declared = re.search(r"(?m)^# Nodes: [0-9]+ Edges: ([0-9]{1,18})", text[: 2**12])
    if declared and len(table.lines) < int(declared[1]):
        note(f"a comment promises {declared[1]} edges, but the file has {len(table.lines)}")
    directed = directions(table, text[: 2**12])
    konect = re.match(r"% *(a?sym|bip) +\w+[ \t]*\n", text)
    is_bare = not (table.header or konect or counts or isinstance(directed, list))
    first = [column[0] for column in table.columns if is_bare]
    if len(first) > 1 and all(map(is_count, first)) and _are_counted([*map(int, first)], table, 1):
        advice = f"if it counts nodes and edges, pass skip={table.lines[0]}"
        note(f"{table.place(0)} is read as an edge; {advice}")
    if not table.header and not headless:
        check_width(len(table.columns))
        _check_first_row(table, format)
        if konect and len(table.columns) == 4:
            note("KONECT's weight is read as the column cost, and its timestamp as the column time")
        elif not konect and (doubt := _doubt(table, format)):
            note(doubt)
    if konect and konect[1] == "bip":
        return two_sides(table, "left", "right")
    nodes = counts[0] if len(counts) > 1 else None
    return Edges(table, konect[1] == "asym" if konect else directed, nodes)


def _are_counted(counts: list[int], table: Table, start: int) -> bool:
    """Whether these count the nodes and then the edges from a row on, or one of the two."""
    edges = len(table.lines) - start
    if len(counts) > 1 and edges not in counts[1:3]:
        return False
    nodes = len({node for column in table.columns[:2] for node in column[start:]})
    if len(counts) == 1:  # above a square, it is the size of a matrix
        return counts[0] in (nodes, edges) and not counts[0] == edges == len(table.columns)
    return counts[0] >= nodes > 0


def directions(table: Table, head: str) -> bool | list[bool] | None:
    """What arrows between the ends, Gephi's column Type, or SNAP's first comment declare."""
    if not table.header and len(table.columns) > 2 and set(table.columns[1]) <= _ARROWS.keys():
        table.columns[-1] = [cell.rstrip(",;") for cell in table.columns[-1]]
        return [_ARROWS[arrow] for arrow in table.columns.pop(1)]
    for name, cells in zip(table.header or (), table.columns, strict=False):
        if plain(name) == "type":
            kinds = {x: unicodedata.normalize("NFKC", x).lower().rstrip(".") for x in set(cells)}
            if {"directed", "undirected"} & set(kinds.values()):
                return [kinds[cell] not in ("undirected", "mutual") for cell in cells]
    return said[1] == "D" if (said := re.match(r"# (D|Und)irected graph\b", head)) else None


def _check_first_row(table: Table, format: str) -> None:
    """Refuse to read as an edge what may be a header of unknown names."""
    first = [column[0] for column in table.columns]
    if (
        len(first) > 2
        and first[1:] == table.columns[0][1:]
        and len(set(first)) == len(first)
        and not is_number(first[0])
    ):
        raise InputError("the rows and the columns have the same names; pass format='matrix'")
    excess = len(table.lines) - len(first)  # a matrix may have a row or a column of names
    is_square = abs(excess) <= (len(first) > 2)
    is_matrix = is_square and any(_are_weights(column[1:]) for column in table.columns[1:])
    for column in table.columns[:2]:
        if is_matrix and (name := next(filter(is_infinite, column), None)):
            raise InputError(
                f"{table.place(column.index(name))} is not an edge, unless {name!r} is a node; if "
                "this is a matrix, pass format='matrix', and else name the fields with columns="
            )
        if name := next(filter(_NO_NAME, column[:CHECKED]), None):
            raise InputError(
                f"{table.place(column.index(name))} is not an edge, unless {name!r:.40} is a node; "
                "if it is, name the fields with columns="
            )
    words = [j for j, cell in enumerate(first) if not is_number(cell)]
    heads = [j for j in words if all(map(is_number, table.columns[j][1:100] or [""]))]
    unknown = len(words) == len(first) > 1 and (heads or format == "csv")
    if unknown or " ".join(map(plain, first[:2])) in _ENDS:
        advice = "; if this is a matrix, pass format='matrix'" if excess in (0, 1) else ""
        raise InputError(
            f"{table.place(0)} ({', '.join(first)[:60]}) could be a header or an edge. If it is a "
            "header, name the columns of the two ends with source= and target=; if it is an edge, "
            f"name all its fields with columns={advice}"
        )


def _are_weights(cells: list[str]) -> bool:
    return all(is_number(cell) or is_infinite(cell) or not cell for cell in cells[:100])


def _doubt(table: Table, format: str) -> str | None:
    """Why a list without a header may be something else."""
    first = [column[0] for column in table.columns]
    width, height = len(first), len(table.lines)
    if width < 2:
        return None
    numeric = list(map(_are_weights, table.columns))
    is_cycle = (
        width == height == 3
        and set(table.columns[0]) == set(table.columns[1])
        and all(map(str.__ne__, *table.columns[:2]))
    )
    if width == height > 2 - (format == "csv") and all(numeric) and not is_cycle:
        return "the square is read as a list of edges; if it is a matrix, pass format='matrix'"
    if any(map(_ODD_NAME, first[:2])):
        return f"{table.place(0)} is read as an edge from {first[0]!r:.40} to {first[1]!r:.40}"
    if width > 4 or not all(numeric[2:]):
        return f"each line is read as an edge with {width} fields; name them with columns="
    return None


def _read_networkx_list(lines: list[str]) -> Edges:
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
    return Edges(tabulate(edges, numbers))
