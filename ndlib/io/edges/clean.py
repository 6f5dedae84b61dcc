"""A large table that is plainly clean, through pandas.

The ordinary reader sees the first lines, and then each distinct cell that is not a plain number.
If either gives it anything to say, it reads the whole file itself.
"""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import TypeAlias

import numpy as np
import pandas as pd

from ndlib.core.errors import InputError
from ndlib.core.integers import from_whole_floats
from ndlib.core.numbers import Array
from ndlib.io.edges import Edges
from ndlib.io.edges.lists import CHECKED, directions
from ndlib.io.tables import Table

Fields: TypeAlias = tuple[dict[str, Array], dict[str, str]]  # as from `fields.read_fields`

LARGE = 2**18
"""A text with fewer characters is not worth the detour."""

_HEAD = re.compile(rf"(?:.*\n){{0,{CHECKED + 200}}}")  # with room for comments and a title
_SAMPLE = 300  # the rows that decide how a column is read
_PLACES = 9  # the most decimal places that go through floats
_PROMISE = re.compile(r"(?m)^# Nodes: [0-9]+ Edges: ([0-9]{1,18})")


def read_clean(
    text: str, read: Callable[[str], Edges], fields: Callable[[Table], Fields]
) -> tuple[Edges, dict[str, Array], dict[str, str]] | None:
    """The edges of the first lines, and the fields of the whole table; None if it is not clean."""
    if len(text) < LARGE or not (top := _HEAD.match(text)):
        return None
    head = top[0]
    try:
        with warnings.catch_warnings(action="error"):
            edges = read(_PROMISE.sub("#", head))
            table = edges.table
            if len(table.lines) <= CHECKED or isinstance(edges.directed, list):
                return None
            start = sum(len(line) + 1 for line in head.split("\n")[: (table.lines[0] or 1) - 1])
            sample = replace(table, columns=[cells[:_SAMPLE] for cells in table.columns])
            found = _columns(text[start:], sample, fields)
    except (InputError, ValueError, OverflowError, Warning):
        return None
    promised = int(promise[1]) if (promise := _PROMISE.search(head)) else 0
    return (edges, *found) if found and len(found[0]["source"]) >= promised else None


def _columns(body: str, sample: Table, fields: Callable[[Table], Fields]) -> Fields | None:
    """The fields of a table's body, laid out as the sample; None unless pandas reads it rightly."""
    separator = _separator(body, sample)
    if separator is None:
        return None
    data = body.encode()
    found = [_decimal_places(piece, separator) for piece in _pieces(data)]
    places = None if None in found else max(x or 0 for x in found)
    sampled, origins = fields(sample)
    names = list(origins)
    if len(names) != len(sample.columns):
        return None
    kinds = {
        name: _kind(cells, sampled[name], sample, places)
        for name, cells in zip(names, sample.columns, strict=True)
    }
    if not kinds["source"] == kinds["target"] == "int64":  # nodes are all integers, or all text
        kinds["source"] = kinds["target"] = "object"
    frame = _frame(data, separator, list(kinds.values()))
    if frame is None:
        return None
    if not sample.header and any(cells[0] == str(len(frame) - 1) for cells in sample.columns[1:]):
        return None  # the first line may count the others

    # Each distinct cell of a column of text goes to the ordinary reader, once.
    cells, codes = list(sample.columns), {}
    for j, name in enumerate(names):
        if kinds[name] == "object":
            codes[name], distinct = pd.factorize(frame[j].to_numpy())
            cells[j] = distinct.tolist()
            if not _are_plain(cells[j], sample, j):
                return None
    table = replace(sample, columns=cells, lines=[None] * len(frame))
    if directions(table, "") is not None:
        return None
    columns, origins = fields(table)

    for j, name in enumerate(names):
        if name in codes:
            columns[name] = columns[name][codes[name]]
        elif (numbers := _exact(frame[j].to_numpy(), places or 0)) is not None:
            columns[name] = numbers
        else:
            return None
    return columns, origins


def _separator(body: str, sample: Table) -> str | None:
    """The one character between cells; None if there are quotes, comments, ratios or the like."""
    if any(mark in body for mark in '"#%/{'):
        return None
    if any(body.find("\n", k - 2**16, k) < 0 for k in range(2**16, len(body), 2**16)):
        return None  # a cell may be beyond the limit
    if sample.separator != " ":
        return sample.separator
    separator, other = ("\t", " ") if "\t" in body[:200] else (" ", "\t")
    return separator if body.isascii() and other not in body else None


def _frame(data: bytes, separator: str, kinds: list[str]) -> pd.DataFrame | None:
    """The table as pandas reads it, if every row is full and every column is of its kind."""
    as_text = {j: object for j, kind in enumerate(kinds) if kind == "object"}
    frame = pd.read_csv(
        io.BytesIO(data), sep=separator, header=None, dtype=as_text, na_filter=False
    )
    if list(map(str, frame.dtypes)) != kinds:
        return None
    # pandas fills a short row with empty cells, which a column of numbers would have shown.
    if kinds[-1] == "object" and data.count(separator.encode()) != len(frame) * (len(kinds) - 1):
        return None
    return frame


def _are_plain(cells: list[str], sample: Table, column: int) -> bool:
    """Whether all cells are printable and unpadded, and none is a heading or a double space."""
    if sample.headings and sample.headings[column] in cells:
        return False
    if sample.separator == " " and "" in cells:
        return False
    return "".join(cells).isprintable() and cells == list(map(str.strip, cells))


def _kind(cells: list[str], read: Array, sample: Table, places: int | None) -> str:
    """How pandas may read a column, going by its first cells."""
    text = "\n".join([*cells, ""])
    if places is not None and re.fullmatch(r"(-?[0-9]+\n)++", text):
        return "int64"
    is_decimal = "." in text and re.fullmatch(r"(-?[0-9]+(\.[0-9]+)?(e-[0-9]{1,2})?\n)++", text)
    agrees = is_decimal and [*map(str, map(Fraction, cells))] == [*map(str, read.tolist())]
    is_short = places and places <= _PLACES
    return "float64" if agrees and is_short and sample.separator != ";" else "object"


def _pieces(data: bytes) -> Iterator[bytes]:
    """Whole lines, in pieces that fit the processor's cache."""
    begin = 0
    while begin < len(data):
        end = data.find(b"\n", begin + 2**17) + 1 or len(data)
        yield data[begin:end]
        begin = end


def _decimal_places(data: bytes, separator: str) -> int | None:
    """The most decimal places of a number, counted no further than past `_PLACES`.

    None if some field is spelt as ``007``, ``+1`` or ``-0``, which as a name is no integer.
    """
    text = np.frombuffer(b"\n\n" + data + b"\n\n", np.uint8)
    is_digit = text - np.uint8(ord("0")) < 10
    is_gap = (text == ord(separator)) | (text <= ord(" "))
    is_zero = text == ord("0")
    padded = is_gap[:-2] & is_zero[1:-1] & is_digit[2:]
    signed = is_gap[:-3] & (text[1:-2] == ord("-")) & is_zero[2:-1] & (text[3:] != ord("."))
    if padded.any() or signed.any() or b"+" in data:
        return None
    places = 0
    running = text == ord(".")  # the points that so many digits follow
    while places <= _PLACES and (running := running[:-1] & is_digit[places + 1 :]).any():
        places += 1
    exponents = np.flatnonzero((text[1:] | 32 == ord("e")) & (is_digit | (text == ord(".")))[:-1])
    for k in exponents.tolist():  # as in 1.5e-05
        around = data[max(k - 12, 0) : k + 4]
        number = re.search(rb"(?:\.([0-9]*))?[eE]-([0-9]{1,2})(?![0-9])[^eE]*$", around)
        places = max(places, len(number[1] or "") + int(number[2]) if number else 99)
        if places > _PLACES:
            break
    return places


def _exact(values: Array, places: int) -> Array | None:
    """Numbers from pandas as the decimals that were written; None if floats cannot tell them."""
    is_whole = values.dtype == np.int64
    factor = 1 if is_whole else 10**places
    if not max(float(values.max()), -float(values.min())) * factor < 1e14:
        return None
    if is_whole:
        return values
    if (values == np.rint(values)).all():
        return values.astype(np.int64)
    return from_whole_floats(np.rint(values * factor), factor, exact=True)
