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
from ndlib.io.tables import Table

Fields: TypeAlias = tuple[dict[str, Array], dict[str, str]]  # as from `fields.read_fields`

LARGE = 2**18
"""A text with fewer characters is not worth the detour."""

_SAMPLE = 2**13
_PLACES = 9  # the most decimal places that go through floats
_PROMISE = re.compile(r"(?m)^# Nodes: [0-9]+ Edges: ([0-9]{1,18})")


def read_clean(
    text: str, read: Callable[[str], Edges], fields: Callable[[Table], Fields]
) -> tuple[Edges, dict[str, Array], dict[str, str]] | None:
    """The edges of the first lines, and the fields of the whole table; None if it is not clean."""
    if len(text) < LARGE:
        return None
    head = text[: text.rfind("\n", 0, _SAMPLE) + 1]
    try:
        with warnings.catch_warnings(action="error"):
            edges = read(_PROMISE.sub("#", head))
            table = edges.table
            if (
                len(table.lines) < 20
                or isinstance(edges.directed, list)
                or text.startswith("% bip")
            ):
                return None
            start = sum(len(line) + 1 for line in head.split("\n")[: (table.lines[0] or 1) - 1])
            found = _columns(text[start:], table, fields)
    except (InputError, ValueError, OverflowError, Warning):
        return None
    promised = int(promise[1]) if (promise := _PROMISE.search(head)) else 0
    return (edges, *found) if found and len(found[0]["source"]) >= promised else None


def _columns(body: str, sample: Table, fields: Callable[[Table], Fields]) -> Fields | None:
    width = len(sample.columns)
    separator = "\t" if sample.separator == " " and "\t" in body[:200] else sample.separator
    blanks = {" ", "\t"} - {separator} if sample.separator == " " else set()
    if any(mark in body for mark in ['"', "#", "%", "/", "{", *blanks]) or (
        blanks and not body.isascii()
    ):
        return None
    data = body.encode()
    found = [_decimal_places(piece, separator) for piece in _pieces(data)]
    places = None if None in found else max(x or 0 for x in found)
    read, origins = fields(sample)
    if len(names := list(origins)) != width:
        return None
    kinds = [
        _kind(cells, read[name], sample, places)
        for cells, name in zip(sample.columns, names, strict=True)
    ]
    ends = [names.index("source"), names.index("target")]
    if any(kinds[j] != "int64" for j in ends):
        kinds[ends[0]] = kinds[ends[1]] = "object"
    frame = pd.read_csv(
        io.BytesIO(data),
        sep=separator,
        header=None,
        dtype={j: object for j, kind in enumerate(kinds) if kind == "object"},
        na_filter=False,
    )
    if list(map(str, frame.dtypes)) != kinds:
        return None
    # pandas fills a short row with empty cells, which a column of numbers would have shown.
    if kinds[-1] == "object" and data.count(separator.encode()) != len(frame) * (width - 1):
        return None
    coded = {j: pd.factorize(frame[j].to_numpy()) for j in range(width) if kinds[j] == "object"}
    cells = [coded[j][1].tolist() if j in coded else sample.columns[j] for j in range(width)]
    for j in coded:
        if (
            cells[j] != list(map(str.strip, cells[j]))
            or (sample.headings and sample.headings[j] in cells[j])
            or (blanks and "" in cells[j])
        ):
            return None
    columns, origins = fields(replace(sample, columns=cells, lines=[None] * len(frame)))
    for j, name in enumerate(names):
        if j in coded:
            columns[name] = columns[name][coded[j][0]]
            continue
        values = frame[j].to_numpy()
        factor = 1 if kinds[j] == "int64" else 10 ** (places or 0)
        if not max(float(values.max()), -float(values.min())) * factor < 1e14:
            return None
        columns[name] = values if kinds[j] == "int64" else _decimals(values, factor)
    return columns, origins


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


def _decimals(values: Array, factor: int) -> Array:
    """Floats that are within an ulp or two of multiples of 1/factor, as those multiples."""
    if (values == np.rint(values)).all():
        return values.astype(np.int64)
    return from_whole_floats(np.rint(values * factor), factor, exact=True)
