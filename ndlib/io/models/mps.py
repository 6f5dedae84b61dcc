"""The MPS format, free or fixed. Its fields are told apart by spaces alone."""

import math
import re
from collections import defaultdict

from ndlib.core.errors import InputError
from ndlib.core.notes import note
from ndlib.core.numbers import INFINITIES, Number
from ndlib.io.models.model import Bound, Constraint, Model, refuse_integer, refuse_surplus

_SECTIONS = ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
_PREAMBLE = ("NAME", "OBJSENSE", "OBJNAME")
_OBJECTIVE = (*_PREAMBLE, "QUADOBJ", "QMATRIX")
_WIDTHS = {"COLUMNS": (3, 5), "RHS": (2, 3, 4, 5), "RANGES": (2, 3, 4, 5)}
_SENSES = ("N", "L", "G", "E")
_UNLIMITED = {"FR": (-math.inf, math.inf), "MI": (-math.inf, None), "PL": (None, math.inf)}
_BOUND_WIDTHS = dict.fromkeys(_UNLIMITED, (2, 3, 4)) | dict.fromkeys(("UP", "LO", "FX"), (3, 4))


def read_mps(text: str) -> Model:
    """The model of an MPS file."""
    parser = _Parser(Model(len(text)))
    for number, line in enumerate(text.split("\n"), 1):
        if (words := line.split()) and not words[0].startswith("*"):
            if parser.section == "ENDATA":
                note(f"line {number} and what follows are ignored, since they come after ENDATA")
                break
            parser.read(words, number)
    if parser.section != "ENDATA":
        raise InputError("the line ENDATA is missing; is the file cut short?")
    free = [row for row, (sense, _) in parser.rows.items() if sense == "N"]
    if len(free) > 1:
        note(f"the rows {', '.join(free[1:6])} are of type N, and so are ignored")
    for row, (sense, number) in parser.rows.items():
        if sense != "N":
            ends = _ends(sense, parser.sides["RHS"].get(row, 0), parser.sides["RANGES"].get(row))
            parser.model.constraints.append(Constraint(row, parser.terms[row], *ends, number))
    return parser.model


def _ends(sense: str, side: Number, span: Number | None) -> tuple[Number, Number]:
    """The lower and upper limit of a row, from its entries under ROWS, RHS and RANGES."""
    if span is None:
        span = 0 if sense == "E" else math.inf
    if sense == "L" or (sense == "E" and span < 0):
        return (-math.inf if abs(span) == math.inf else side - abs(span)), side
    return side, (math.inf if abs(span) == math.inf else side + abs(span))


class _Parser:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.section = ""
        self.rows: dict[str, tuple[str, int]] = {}  # the sense and the line of each
        self.terms: dict[str, dict[str, Number]] = defaultdict(dict)
        self.sides: dict[str, dict[str, Number]] = {"RHS": {}, "RANGES": {}}
        self.sets: dict[str, str] = {}  # the name of the one set that each section may have
        self.integers = False

    def read(self, words: list[str], line: int) -> None:
        first, section = words[0].upper(), self.section
        alone = len(words) == 1
        if (first in _SECTIONS and alone) or (
            first in _OBJECTIVE and (alone or section in ("", *_PREAMBLE))
        ):
            self.section = first
            self.model.has_objective |= first in _OBJECTIVE[3:]
        elif section in _PREAMBLE or (section in _OBJECTIVE and not alone):
            pass
        elif "'MARKER'" in words:
            self.integers = "'INTEND'" not in words
        elif (
            section == "ROWS" and len(words) == 2 and first in _SENSES and words[1] not in self.rows
        ):
            self.rows[words[1]] = first, line
        elif section == "BOUNDS" and first in ("BV", "LI", "UI", "SC", "SI") and not alone:
            raise refuse_integer(words[min(2, len(words) - 1)], line)
        elif section == "BOUNDS" and len(words) in _BOUND_WIDTHS.get(first, ()):
            self._bound(first, words[1:], line)
        elif len(words) in _WIDTHS.get(section, ()):
            self._entries(words, line)
        else:
            raise InputError(
                f"line {line}: {' '.join(words)[:40]!r} does not fit {section or 'the format'}; "
                "names must be unique and free of spaces, and constraints linear"
            )

    def _number(self, word: str, line: int) -> Number:
        if word.lower() in INFINITIES and self.section != "COLUMNS":
            return INFINITIES[word.lower()]
        literal = re.sub("(?<=[0-9.])[dD](?=[-+0-9])", "e", word)  # Fortran's 1D3
        return self.model.number(literal, line)

    def _check_set(self, name: str, line: int) -> None:
        if self.sets.setdefault(self.section, name) != name:
            note(f"line {line}: the set {name!r} of {self.section} is merged with the one before")
            self.sets[self.section] = name

    def _entries(self, words: list[str], line: int) -> None:
        owner, pairs = (words[0], words[1:]) if len(words) % 2 else ("", words)
        if self.section != "COLUMNS":
            self._check_set(owner, line)
        elif self.integers:
            raise refuse_integer(owner, line)
        else:
            self.model.declare(owner)
        for row, word in zip(pairs[::2], pairs[1::2], strict=True):
            if row not in self.rows:
                raise InputError(f"line {line}: the row {row[:40]!r} is not in ROWS")
            value = self._number(word, line)
            if self.rows[row][0] == "N":
                self.model.has_objective |= value != 0
                continue
            in_columns = self.section == "COLUMNS"
            entries, key = (
                (self.terms[row], owner) if in_columns else (self.sides[self.section], row)
            )
            if key in entries:
                raise refuse_surplus(line)
            entries[key] = value

    def _bound(self, kind: str, words: list[str], line: int) -> None:
        if kind in _UNLIMITED:
            words, (lower, upper) = words[:2], _UNLIMITED[kind]
        else:
            value = self._number(words.pop(), line)
            lower, upper = (None if kind == "UP" else value), (None if kind == "LO" else value)
        self._check_set(words[0] if len(words) > 1 else "", line)
        self.model.bounds.append(Bound(words[-1], lower, upper, line))
