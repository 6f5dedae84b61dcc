"""From a table of cells to the named columns of an edge table."""

import re
from collections import Counter
from collections.abc import Sequence

from ndlib.core.errors import InputError
from ndlib.core.notes import note, note_lookalikes
from ndlib.core.numbers import Array, objects
from ndlib.io.cells import is_infinite, is_number, read_columns, read_labels
from ndlib.io.edges import check_width
from ndlib.io.tables import Table, plain

NUMERIC = ("cost", "time", "weight", "discount", "gain", "reward")
"""The columns that must hold numbers, unless the caller names others."""

_UNPAIRED = re.compile(r"[^)\]]*[(\[]([^()\[\]]*+)|([^()\[\]]*+)[)\]][\W\d]*")  # (1 and 2): 5
_WEIGHED = re.compile(r"([^:;=(\[]+)[:;=(\[] ?-?[0-9][0-9., ]*[)\]]?")  # b: 5 and b(5)
_MARKS = " :;,=|→：；，"


def column_name(heading: str) -> str:
    """What the edge table calls a column: ``Cost (EUR)`` is ``cost``, and ``Days`` is ``days``."""
    return plain(heading) if plain(heading) in NUMERIC else " ".join(heading.lower().split())


def read_fields(
    table: Table,
    columns: Sequence[str] | None,
    numeric: set[str],
    decimal: str | None,
    text: str = "",
) -> tuple[dict[str, Array], dict[str, str]]:
    """The columns of the edge table, and the heading or the field that each comes from.

    ``text`` is the file, or empty if its format leaves no doubt where a name ends.
    """
    width = len(table.columns)
    check_width(width)
    if width < 2:
        raise InputError(f"{table.place(0)} has one field, but an edge needs a source and a target")
    if columns is not None and len(columns) != width:
        raise InputError(f"columns= has {len(columns)} names, but each edge has {width} fields")
    header = columns or table.header or ["source", "target", "cost", "time"]
    cells: dict[str, list[str]] = {}
    origins = {}
    for j, column in enumerate(table.columns):
        if j == 0 and not header[0]:  # the row labels that pandas and R write
            continue
        name = column_name(header[j] if j < len(header) else "") or f"column{j + 1}"
        if name in cells:
            raise InputError(f"there are two columns named {name!r}")
        cells[name] = column
        origins[name] = (
            table.headings[j] if table.headings else name if table.header else f"field {j + 1}"
        )
    for end in "source", "target":
        if end not in cells:
            raise InputError(f"columns= must include {end!r}")
        if "" in cells[end]:
            raise InputError(f"{table.place(cells[end].index(''))} has no {end}")
    source, target = read_labels(cells.pop("source"), cells.pop("target"))
    if source.dtype == object:
        if text:
            _check_punctuation([source.tolist(), target.tolist()], table, text)
        note_lookalikes([*source, *target], "nodes")
    others = [name for name in cells if plain(name) not in numeric]
    optional = [name for name in others if _holds_numbers(name, cells[name], table)]
    wanted = {name: cells[name] for name in cells if plain(name) in numeric or name in optional}
    numbers = read_columns(wanted, table.place, decimal, table.separator, optional)
    rest = {name: numbers[name] if name in numbers else objects(cells[name]) for name in cells}
    return {"source": source, "target": target, **rest}, origins


def _bare(name: str) -> str:
    """A name without the separators at its ends, and without a bracket that has no partner."""
    if unpaired := _UNPAIRED.fullmatch(name):
        name = "".join(unpaired.groups(""))
    return name.lstrip(_MARKS).rstrip(_MARKS + ".")


def _check_punctuation(ends: list[list[str]], table: Table, text: str) -> None:
    """Refuse the punctuation of a line, as in ``1 2: 5``, where it makes two nodes of one.

    It belongs to the line if one end mostly has it and the other never, or if nodes are numbers.
    """
    bare = {name: name if name.isalnum() else _bare(name) for name in {*ends[0], *ends[1]}}
    bare |= {x[0]: x[1] for x in map(_WEIGHED.fullmatch, bare) if x and x[1] in bare}
    stuck = {name for name in bare if bare[name] != name or _WEIGHED.fullmatch(name)}
    if not stuck or not (stuck := stuck - set(re.findall(r'"([^"\n]*)"', text))):
        return
    spellings = Counter(bare.values())
    for column, other in ends, ends[::-1]:
        marked = [name for name in column if name in stuck]
        is_habit = 2 * len(marked) > len(column) and set(marked).isdisjoint(other)
        split = (x for x in marked if (spellings[bare[x]] > 1 if bare[x] else is_habit))
        if name := next(split, None):
            fault = (
                f"{table.place(column.index(name))} has punctuation in the node {name!r:.40}; "
                "remove it, or put the name in double quotes if it is meant"
            )
            may_be_name = re.search(r"\w([:=][0-9]|[(\[][0-9].*[)\]]$)", name)  # 9:30, x[1]
            if not may_be_name and (is_habit or all(map(str.isdecimal, spellings))):
                raise InputError(fault)
            if name != bare[name] + ".":  # which is noted as a lookalike
                note(fault)


def _holds_numbers(name: str, column: list[str], table: Table) -> bool:
    filled = set(column) - {""}
    words = {cell for cell in filled if not is_number(cell) and not is_infinite(cell)}
    if 0 < 2 * len(words) < len(filled):
        row = next(row for row, cell in enumerate(column) if cell in words)
        note(
            f"the column {name!r} is kept as text, since {table.place(row)} has {column[row]!r:.40}"
        )
    return bool(filled) and not words
