"""DIMACS graphs."""

import re

from ndlib.core.errors import InputError
from ndlib.io.edges import Edges
from ndlib.io.tables import Table

MAX_NODES = 2**31 - 1
"""Nodes and edges are numbered in 32 bits."""

_DIMACS_FIELDS = {
    ("min", 5): ["source", "target", "lower", "capacity", "cost"],
    ("max", 3): ["source", "target", "capacity"],
    ("edge", 3): ["source", "target", "weight"],
}


def read_dimacs(text: str) -> Edges:
    """``p NAME n m``, then ``a source target ...`` for each arc or ``e ...`` for each edge."""
    name, n, m, declared, kind, width = "", 0, 0, 0, "", 0
    cells: list[str] = []
    lines: list[int] = []
    for number, line in enumerate(text.split("\n"), 1):
        row = line.partition("#")[0].lower().split()
        if not row or row[0] in ("c", "n") or row[0][0] == "%":
            continue
        if row[0] in ("a", "e") and declared:
            if not lines:
                kind, width = row[0], max(len(row), 3)
            if row[0] != kind or len(row) != width:
                raise InputError(f"line {number}: expected {kind!r} and {width - 1} numbers")
            cells += row
            lines.append(number)
        elif row[0] == "p" and not declared:
            (name, n, m), declared = _problem_line(row, number), number
        else:
            expected = "an 'a', 'e' or 'c' line" if declared else "'p NAME nodes arcs'"
            raise InputError(f"line {number}: expected {expected}, but found {line[:40]!r}")
    if not declared:
        raise InputError("the line 'p NAME nodes arcs' is missing")
    if len(lines) != m:
        advice = "; is it cut short?" if len(lines) < m else ""
        raise InputError(
            f"line {declared} declares {m:,} arcs, but the file has {len(lines):,}{advice}"
        )
    columns = [cells[j::width] for j in range(1, width)] or [[], [], [], []]
    for ends in columns[:2]:
        ends[:] = [end.lstrip("0") or end for end in ends]
        for end, number in zip(ends, lines, strict=True):
            if not (end.isascii() and end.isdigit() and len(end) <= 10 and 1 <= int(end) <= n):
                raise InputError(f"line {number}: the node {end[:40]} is not one of 1 to {n:,}")
    directed = kind == "a" if kind else name not in ("edge", "col")
    return Edges(Table(_DIMACS_FIELDS.get((name, width - 1)), columns, lines), directed, n)


def _problem_line(row: list[str], number: int) -> tuple[str, int, int]:
    if len(row) < 3 or not all(re.fullmatch("[0-9]+", size) for size in row[-2:]):
        raise InputError(f"line {number}: expected 'p NAME nodes arcs', with two whole numbers")
    for size, what in zip(row[-2:], ("nodes", "arcs"), strict=True):
        if float(size) > MAX_NODES:
            raise InputError(
                f"line {number} declares {size[:40]} {what}, beyond the limit of {MAX_NODES:,}"
            )
    return row[1], int(float(row[-2])), int(float(row[-1]))
