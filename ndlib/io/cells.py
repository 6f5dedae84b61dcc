"""From columns of cells to exact numbers and to labels."""

import re
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ndlib.core.errors import InputError
from ndlib.core.numbers import DECIMAL, INFINITIES, Array, objects, parse_number, public
from ndlib.tvpi.model.parser import Budget

_GAPS = " '’\u00a0\u2009\u202f"  # between groups of digits


def _spelling(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{other}{_GAPS}][0-9]{{3}})+(?:[{mark}][0-9]*)?"
    number = "(?>" + DECIMAL.replace(r"\.", f"[{mark}]") + ")"  # atomic, to fail in linear time
    return re.compile(rf"[-+−–]? ?(?:{grouped}|{number}(?: ?/ ?{number})?)%?")


_NUMBER = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_PLAIN = {
    mark: str.maketrans({mark: ".", "−": "-", "–": "-"} | dict.fromkeys(other + _GAPS + "%"))
    for mark, other in (".,", ",.")
}
_SHORT = re.compile(r"(-?[0-9]{1,40})\.?([0-9]{0,40})")
_INTEGERS = re.compile(r"(?:[-+]?[0-9]{1,18}\n)*+")
_LABELS = re.compile(r"(?:(?:0|-?[1-9][0-9]{0,17})\n)*+")


def is_number(cell: str) -> bool:
    """Whether the cell is a number, with either decimal mark."""
    return bool(_NUMBER["."].fullmatch(cell) or _NUMBER[","].fullmatch(cell))


def is_count(cell: str) -> bool:
    """Whether the cell could say how many there are of something."""
    return cell.isdecimal() and len(cell) < 19


def is_infinite(cell: str) -> bool:
    """Whether the cell says ±∞."""
    return cell.lower() in INFINITIES


def read_labels(*columns: list[str]) -> list[Array]:
    """Names of one kind: int64 if all are plain integers, else text, so ``007`` is not ``7``."""
    columns = tuple(_one_spelling(*columns))
    if all(_all(_LABELS, column) for column in columns):
        return [np.array(column, np.int64) for column in columns]
    return [objects(column) for column in columns]


def _one_spelling(*columns: list[str]) -> Sequence[list[str]]:
    """Where some names are written 2 and others 2.0, as after a spreadsheet, they are integers."""
    if not any("." in "".join(column) for column in columns):
        return columns
    names = {name for column in columns for name in column}
    whole = {name: re.sub(r"(?<=[0-9])\.0+$", "", name) for name in names}
    if names.isdisjoint(whole.values()) or not all(
        re.fullmatch("-?[0-9]+", x) for x in whole.values()
    ):
        return columns
    return [[whole[name] for name in column] for column in columns]


def read_columns(
    columns: dict[str, list[str]],
    place: Callable[[int], str],
    decimal: str | None,
    separator: str,
    optional: Iterable[str] = (),
) -> dict[str, Array]:
    """Columns of int64, or of ``Fraction`` and ±∞. Only ``optional`` ones may have gaps."""
    done = {name: np.array(c, np.int64) for name, c in columns.items() if _all(_INTEGERS, c)}
    rest = {name: dict.fromkeys(cells) for name, cells in columns.items() if name not in done}

    def where(name: str, cell: str) -> str:
        return f"{place(columns[name].index(cell))}, column {name!r}"

    mark = decimal or _decimal_mark(rest, where, separator)
    budget = Budget(sum(map(len, columns.values())))
    for name, values in rest.items():
        for cell in values:
            try:
                if cell or name not in optional:
                    values[cell] = _number(cell, mark, budget)
            except InputError as error:
                raise InputError(f"{where(name, cell)}: {error}") from None
        done[name] = objects(map(values.get, columns[name]))
        if all(
            isinstance(v, Fraction) and v.denominator == 1 and abs(v) < 2**63
            for v in values.values()
        ):
            done[name] = done[name].astype(np.int64)
    return {name: done[name] for name in columns}


def _all(pattern: re.Pattern[str], cells: list[str]) -> bool:
    text = "\n".join([*cells, ""])
    return bool(pattern.fullmatch(text)) and text.count("\n") == len(cells)


def _decimal_mark(
    columns: dict[str, dict[str, Any]], where: Callable[[str, str], str], separator: str
) -> str:
    """The mark that the cells prove. ``1,5`` proves a comma, but ``1,500`` proves nothing."""
    proof: dict[str, tuple[str, str]] = {}
    doubt: dict[str, tuple[str, str]] = {}
    for name, cells in columns.items():
        for mark, other in ".,", ",.":
            for cell in cells:
                if mark in cell and _NUMBER[mark].fullmatch(cell):
                    found = doubt if _NUMBER[other].fullmatch(cell) else proof
                    found.setdefault(mark, (name, cell))
                    if found is proof:
                        break
    if len(proof) == 2:
        point, comma = (f"{where(*proof[mark])} has {proof[mark][1][:40]}" for mark in ".,")
        raise InputError(f"{point}, but {comma}; use one decimal mark throughout")
    known = next(iter(proof), None if separator == ";" else ".")
    for mark, (name, cell) in doubt.items():
        # A cell such as 1,234.5 shows that the file does group its thousands.
        if mark != known and not (proof and any("." in c and "," in c for c in columns[name])):
            raise InputError(
                f"{where(name, cell)}: the {mark!r} of {cell} may mark decimals or thousands; "
                "pass decimal='.' or decimal=','"
            )
    return known or "."


def _number(cell: str, mark: str, budget: Budget) -> Fraction | float:
    if mark == "." and (short := _SHORT.fullmatch(cell)):  # most cells, at a third of the cost
        return Fraction(int(short[1] + short[2]), 10 ** len(short[2]))
    if is_infinite(cell):
        return INFINITIES[cell.lower()]
    if not _NUMBER[mark].fullmatch(cell):
        if is_number(cell):
            raise InputError(f"{cell[:40]!r} is not a number when the decimal mark is {mark!r}")
        raise InputError(f"{cell[:40]!r} is not a number" if cell else "the number is missing")
    value = budget.spend(parse_number(cell.translate(_PLAIN[mark])))
    return public(value / 100 if cell.endswith("%") else value)
