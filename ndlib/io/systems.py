"""``read_system``: constraint text, a table of rows, or an LP or MPS file as a `System`."""

import re
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from ndlib.core.errors import InputError
from ndlib.core.notes import note, note_lookalikes
from ndlib.core.numbers import Number
from ndlib.io.cells import is_number, read_columns, read_labels
from ndlib.io.formats import identify, title
from ndlib.io.models.reader import read_model
from ndlib.io.tables import Table, find_header, plain, read_table
from ndlib.io.text import File, FilePath, check_choice, naming, read_file, reading
from ndlib.tvpi.model.parser import SIGNS, Row, parse_rows
from ndlib.tvpi.model.sources import Source, Strict
from ndlib.tvpi.model.system import System

Columns: TypeAlias = dict[str, list[str]]

FORMATS = ("text", "csv", "lp", "mps")

_ALIASES = {
    "a": "a a1 coef1 coeff1 coefficient1",
    "u": "u x var1 variable1",
    "b": "b a2 coef2 coeff2 coefficient2",
    "v": "v y var2 variable2",
    "c": "c rhs righthandside bound limit",
    "relation": "relation sense op operator sign type",
    "name": "name label id row note notes comment description constraint",
}
_ROLES = {alias: role for role, aliases in _ALIASES.items() for alias in aliases.split()}
_COUNTERS = ("nr", "no", "num", "number", "#", "index", "idx", "line", "item", "unnamed:0")
_SENSES = {"l": "<=", "le": "<=", "g": ">=", "ge": ">=", "e": "=", "eq": "="}
_SENSES |= SIGNS | {"<": "<", "lt": "<", ">": ">", "gt": ">"}
_SCALES = {"<=": (1,), ">=": (-1,), "=": (1, -1), "<": (1,), ">": (-1,)}
_LAGS = {
    "source": "from source src tail predecessor before",
    "target": "to target dst head successor after",
    "min": "min minimum minlag lower lb",
    "max": "max maximum maxlag upper ub",
}
_LAG_ROLES = {alias: role for role, aliases in _LAGS.items() for alias in aliases.split()}


def read_system(
    path: FilePath,
    *,
    format: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> System:
    """Read constraints from a file. Numbers are exact, and each row remembers its line.

    Parameters
    ----------
    path : path
        The file, which may be packed. It holds text as in `System.parse`; or a table with the
        columns ``a, u, b, v, c`` for ``a u + b v <= c``, or with a column per variable and
        ``rhs``, or with a column ``constraint``, or with the time lags ``from, to, min, max``;
        or an LP or MPS model.
    format : {"text", "csv", "lp", "mps"}, optional
        By default the file's suffix and first lines decide.
    encoding : str, optional
        The code page of a file that is neither UTF-8 nor UTF-16.
    decimal : {".", ","}, optional
        The decimal mark, for a file that leaves it in doubt.
    sheet : str, optional
        The sheet of an ``.xlsx`` workbook; by default the first that has cells.

    Returns
    -------
    System
        The inequalities, ready for `ndlib.solve`. ``names`` has the variables, and ``source(i)``
        the line of inequality i.

    Raises
    ------
    InputError
        If the file cannot be read, or a row has more than two variables. The message names the
        line.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = (path := pathlib.Path(folder, "r.csv")).write_text("a,u,b,v,c\\n2,x,-0.1,y,7/2")
    ...     read_system(path)
    System: 2 variables, 1 inequalities, monotone
      2 x - 1/10 y <= 7/2
    """
    return load_system(path, format, encoding, decimal, sheet)[0]


def load_system(
    path: FilePath, format: str | None, encoding: str | None, decimal: str | None, sheet: str | None
) -> tuple[System, str]:
    """`read_system`, and the format in words."""
    check_choice("format", format, FORMATS)
    check_choice("decimal", decimal, (".", ","))
    with naming(path):
        file = read_file(path, encoding, sheet, decimal or ".")
        format = format or identify(file, "system") or _text_or_table(file)
        if format == "text":
            system = System.from_rows(parse_rows(file.text, decimal or "."))
        elif format == "csv":
            system = _read_table(file.text.split("\n"), decimal)
        else:
            with reading(title(format)):
                system = read_model(file.text, format)
    if not system.m:
        note("the file holds no constraint")
    return system, title(format) + (f", sheet {file.sheet}" if file.sheet else "")


def _text_or_table(file: File) -> str:
    lines = file.text[: 2**16].split("\n")
    if file.suffix in ("csv", "tsv") or (file.sheet and not _has_relation(lines[0])):
        return "csv"
    header = find_header(lines, lambda cells, _: _layout(cells) in ("terms", "matrix", "lags"))
    line = lines[header[0]].strip() if header else "#"
    return "text" if line.startswith("#") or _has_relation(line) else "csv"


def _has_relation(text: str) -> bool:
    return any(sign in text for sign in "=<>≤≥")


def _layout(header: list[str]) -> str | None:
    names = set(map(plain, header))
    if set("aubvc") <= {_ROLES.get(name) for name in names} and not {"c", "rhs"} <= names:
        return "terms"
    lags = {_LAG_ROLES.get(name) for name in names}
    if {"source", "target"} <= lags and lags & {"min", "max"} and "rhs" not in names:
        return "lags"
    if names & {"rhs", "righthandside"} and len(names) > 1:
        return "matrix"
    return "text" if names & {"constraint", "constraints", "inequality"} else None


def _read_table(lines: list[str], decimal: str | None) -> System:
    # A title may well be "Constraints", so the layouts that ask for more come first.
    header = find_header(lines, lambda cells, _: _layout(cells) in ("terms", "matrix", "lags"))
    header = header or find_header(
        lines, lambda cells, below: _layout(cells) == "text" and _has_relation("".join(below))
    )
    if header is None:
        raise InputError(
            "no header near the top has the columns a, u, b, v, c, or from, to, min, max, or a "
            "column rhs, or a column constraint; for one constraint a line, pass format='text'"
        )
    table = read_table(lines, header)
    names = table.header or []
    if _layout(names) == "text":
        column = next(j for j, name in enumerate(names) if _layout([name]) == "text")
        written = dict(zip(table.lines, table.columns[column], strict=True))
        text = (written.get(i + 1, "").replace("\n", " ") for i in range(len(lines)))
        return System.from_rows(parse_rows("\n".join(text), decimal or "."))
    if _layout(names) == "lags":
        return _read_lags(table, names, lines, decimal)
    roles, variables = _assign_columns(table, names)
    if not variables and "u" not in roles:
        raise InputError("beside rhs, the table needs a column of coefficients for each variable")
    if {"a", "rhs"} <= set(map(plain, names)) and any(map(is_number, roles.get("u", []))):
        raise InputError(
            "the columns could be a, u, b, v, c or one variable each; "
            "for the first, rename rhs to c, and for the second, rename a"
        )
    for name, cells in variables.items():
        counts = any(cells == [str(k + i) for i in range(len(cells))] for k in (0, 1))
        if counts and (plain(name).rstrip(".") in _COUNTERS or (len(cells) > 2 and len(name) > 2)):
            note(f"the column {name!r} is read as a variable; if it numbers the rows, call it id")
    system = System.from_rows(_rows(table, roles, variables, lines, decimal), variables)
    note_lookalikes(system.names, "variables", shortest=2)
    return system


def _read_lags(table: Table, names: list[str], lines: list[str], decimal: str | None) -> System:
    """``min <= to - from <= max`` for each row."""
    columns: Columns = {}
    for name, cells in zip(names, table.columns, strict=True):
        if (role := _LAG_ROLES.get(plain(name))) in columns:
            raise InputError(f"two columns stand for {role!r}")
        if role:
            columns[role] = cells
        elif name and _ROLES.get(plain(name)) != "name":
            note(f"the column {name!r} is ignored")
    units = {unit for name in names for unit in re.findall(r"[(\[](.+)[)\]]$", name.lower())}
    if len(units) > 1:
        note(f"the columns have the units {' and '.join(sorted(units))}, and none is converted")
    ends = {end: columns.pop(end) for end in ("source", "target")}
    for end, cells in ends.items():
        if "" in cells:
            raise InputError(f"{table.place(cells.index(''))} has no {end}")
    limits = read_columns(columns, table.place, decimal, table.separator, optional=columns)
    labels = dict(zip(ends, read_labels(*ends.values()), strict=True))
    system = System.from_lags(pd.DataFrame(labels | limits))
    note_lookalikes(system.names, "variables", shortest=2)
    written = [
        Source(i, line, lines[(line or 1) - 1].strip()) for i, line in enumerate(table.lines)
    ]
    return replace(system, sources=tuple(written[i] for i in system.rows(np.arange(system.m))))


def _assign_columns(table: Table, names: list[str]) -> tuple[Columns, Columns]:
    """The columns that have a role, by role, and those of a matrix's variables, by name."""
    roles: Columns = {}
    variables: Columns = {}
    matrix = _layout(names) == "matrix"
    for name, cells in zip(names, table.columns, strict=True):
        role, filled = _ROLES.get(plain(name)), set(cells) - {""}
        if role != "name" and any(cell in _SENSES and _has_relation(cell) for cell in filled):
            role = "relation"
        elif role == "name" or not name:
            continue
        elif matrix and plain(name) not in ("rhs", "righthandside"):
            role = role if role == "relation" and not any(map(is_number, filled)) else None
        if role is None and not matrix:
            if any(is_number(cell) or cell.lower() in _SENSES for cell in filled):
                raise InputError(f"the column {name!r} has no meaning beside a, u, b, v and c")
            note(f"the column {name!r} is ignored")
            continue
        group = roles if role else variables
        if (role or name) in group:
            raise InputError(f"two columns stand for {role or name!r}")
        group[role or name] = cells
    return roles, variables


def _rows(
    table: Table, roles: Columns, variables: Columns, lines: list[str], decimal: str | None
) -> Iterator[Row]:
    """The inequalities of a matrix if there are ``variables``, else of the layout a, u, b, v, c."""
    sides = [(a, u) for a, u in ("au", "bv") if a in roles]
    coefficients = variables | {a: roles[a] for a, _ in sides}
    right = "c" if sides else "rhs"
    read = coefficients | {right: roles["c"]}
    columns = read_columns(read, table.place, decimal, table.separator, optional=coefficients)
    numbers = {name: column.tolist() for name, column in columns.items()}
    named = sorted({cell for _, u in sides for cell in roles[u]} - {""})
    labels = dict(zip(named, read_labels(named)[0].tolist(), strict=True))
    for i, line in enumerate(table.lines):
        terms: dict[Hashable, Number] = {x: numbers[x][i] for x in variables if numbers[x][i]}
        for a, u in sides:
            value, name = numbers[a][i], labels.get(roles[u][i])
            if name is not None and value is not None:
                terms[name] = terms.get(name, 0) + value
            elif name is not None or value:
                lack = "a variable without a coefficient" if value is None else "no variable"
                raise InputError(f"line {line} has {lack} in the column {u!r}")
        relation = roles["relation"][i] if "relation" in roles else "<="
        sense = _SENSES.get(relation.lower(), "")
        if sense not in _SCALES:
            raise InputError(
                f"line {line}: {relation[:40]!r} is not a relation; write <=, >=, =, < or >"
            )
        source = Source(i, line, lines[line - 1].strip() if line else "")
        for scale in _SCALES[sense]:
            c = scale * numbers[right][i]
            yield (
                {x: scale * a for x, a in terms.items()},
                Strict(c) if sense in "<>" else c,
                source,
            )
