"""The MPS format, made safe for HiGHS: with each column in one piece, and without its bounds."""

import math
import re

from ndlib.core.errors import InputError
from ndlib.core.notes import note
from ndlib.io.cells import is_infinite
from ndlib.io.models.tickets import RANGE, Bound, Coded, Tickets, refuse_integer

_SECTIONS = ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
_PREAMBLE = ("NAME", "OBJSENSE", "OBJNAME")
_OBJECTIVE = (*_PREAMBLE, "QUADOBJ", "QMATRIX")
_WIDTHS = {"COLUMNS": (3, 5), "RHS": (2, 3, 4, 5), "RANGES": (2, 3, 4, 5)}
_UNLIMITED = {"FR": (-math.inf, math.inf), "MI": (-math.inf, None), "PL": (None, math.inf)}


def code_mps(lines: list[str], tickets: Tickets) -> Coded:
    """The model with tickets."""
    coder = _Coder(tickets)
    for number, line in enumerate(lines, 1):
        if (words := line.split()) and not words[0].startswith("*"):
            if coder.section == "ENDATA":
                note(f"line {number} and what follows are ignored, since they come after ENDATA")
                break
            coder.read(words, number)
    if coder.section != "ENDATA":
        raise InputError("the line ENDATA is missing; is the file cut short?")
    if len(coder.free) > 1:
        note(f"the rows {', '.join(coder.free[1:6])} are of type N, and so are ignored")
    parts = coder.parts | {"COLUMNS": [line for part in coder.columns.values() for line in part]}
    sections = ("\n ".join([name, *parts.get(name, ())]) for name in _SECTIONS[:4])
    coder.coded.text = "\n".join(["NAME", *sections, "ENDATA", ""])
    return coder.coded


class _Coder:
    def __init__(self, tickets: Tickets) -> None:
        self.tickets = tickets
        self.coded = Coded()
        self.section = ""
        self.free: list[str] = []  # the rows of type N
        self.parts: dict[str, list[str]] = {"ROWS": [], "RHS": [], "RANGES": []}
        self.columns: dict[str, list[str]] = {}
        self.sets: dict[str, str] = {}  # the name of the one set that each section may have
        self.integers = False

    def read(self, words: list[str], line: int) -> None:
        first, section = words[0].upper(), self.section
        alone = len(words) == 1
        if (first in _SECTIONS and alone) or (
            first in _OBJECTIVE and (alone or section in ("", *_PREAMBLE))
        ):
            self.section = first
            self.coded.has_objective |= first in _OBJECTIVE[3:]
        elif section in _PREAMBLE or (section in _OBJECTIVE and not alone):
            pass
        elif "'MARKER'" in words:
            self.integers = "'INTEND'" not in words
        elif (
            section == "ROWS"
            and len(words) == 2
            and first in tuple("NLGE")
            and words[1] not in self.coded.declared
        ):
            self.coded.declared[words[1]] = line
            self.free += [words[1]] * (first == "N")
            self.parts["ROWS"].append(f"{first} {self._stand_in('row', words[1])}")
        elif section == "BOUNDS" and first in ("BV", "LI", "UI", "SC", "SI") and not alone:
            raise refuse_integer(words[min(2, len(words) - 1)], line)
        elif section == "BOUNDS" and (
            first in _UNLIMITED
            and 2 <= len(words) <= 4
            or first in ("UP", "LO", "FX")
            and 3 <= len(words) <= 4
        ):
            self._bound(first, words[1:], line)
        elif len(words) in _WIDTHS.get(section, ()):
            self._entries(words, line)
        else:
            raise InputError(
                f"line {line}: {' '.join(words)[:40]!r} does not fit {section or 'the format'}; "
                "names must be unique and free of spaces, and constraints linear"
            )

    def _stand_in(self, kind: str, name: str) -> str:
        """A name that HiGHS cannot take for a keyword."""
        stand_in = f"{kind}_{name.encode().hex()}_"
        self.coded.names[stand_in] = name
        return stand_in

    def _number(self, word: str, line: int, scale: int = 1) -> str:
        if is_infinite(word) and self.section != "COLUMNS":
            return "-inf" if word[0] == "-" else "inf"
        literal = re.sub("(?<=[0-9.])[dD](?=[-+0-9])", "e", word)  # Fortran's 1D3
        return self.tickets.issue(literal, line, scale)

    def _check_set(self, name: str, line: int) -> None:
        if self.sets.setdefault(self.section, name) != name:
            note(f"line {line}: the set {name!r} of {self.section} is merged with the one before")
            self.sets[self.section] = name

    def _entries(self, words: list[str], line: int) -> None:
        owner, pairs = (words[0], words[1:]) if len(words) % 2 else ("", words)
        if self.section != "COLUMNS":
            self._check_set(owner, line)
            owner, entries = "set", self.parts[self.section]
        elif self.integers:
            raise refuse_integer(owner, line)
        else:
            owner = self._stand_in("column", owner)
            entries = self.columns.setdefault(owner, [])
        for row, word in zip(pairs[::2], pairs[1::2], strict=True):
            if row not in self.coded.declared:
                raise InputError(f"line {line}: the row {row[:40]!r} is not in ROWS")
            value = self._number(word, line, RANGE if self.section == "RANGES" else 1)
            if row in self.free:  # which counts only as the place where a column is first named
                self.coded.has_objective |= self.tickets.redeem(float(value))[0] != 0
                value = "0"
            entries.append(f"{owner} {self._stand_in('row', row)} {value}")

    def _bound(self, kind: str, words: list[str], line: int) -> None:
        if kind in _UNLIMITED:
            words, (lower, upper) = words[:2], _UNLIMITED[kind]
        else:
            value, _ = self.tickets.redeem(float(self._number(words.pop(), line)))
            lower, upper = (None if kind == "UP" else value), (None if kind == "LO" else value)
        self._check_set(words[0] if len(words) > 1 else "", line)
        self.coded.bounds.append(Bound(words[-1], lower, upper, line))
