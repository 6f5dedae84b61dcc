"""Constraints as people type them. The text is parsed, never evaluated.

line    = [label ":"] row {("," | ";") row}
row     = side relation side {relation side} | name {"," name} relation side
side    = sum | ["+" | "-"] "inf"
sum     = product {("+" | "-") product}
product = factor {("*" | "/") factor}       the "*" is optional after a number or a ")"
factor  = {"+" | "-"} (number | name | "(" sum ")")
"""

import math
import re
import unicodedata
from itertools import pairwise
from typing import Any, NamedTuple, NoReturn

from gmpy2 import mpq

from ndlib.core.collector import collector_paused
from ndlib.core.errors import InputError
from ndlib.core.numbers import DECIMAL, INFINITIES, Number, bits, parse_number
from ndlib.tvpi.model.shapes import by_shapes
from ndlib.tvpi.model.slips import note_slips, slip_in
from ndlib.tvpi.model.sources import Form, Inequality, Row, Source, Strict

MAX_DEPTH = 50
"""The deepest nesting of parentheses."""

_SPELLINGS = {
    "<=": "<= =< ≤ ≦ ⩽",
    ">=": ">= => ≥ ≧ ⩾",
    "=": "== =",
    "!=": "!= <> ≠",
    "^": "** ^ ² ³",
    "-": "- − – ‐ ‑",
    "*": "* × · ⋅ ∗",
    "/": "/ ÷ ⁄ ∕",
}
SIGNS = {typed: sign for sign, spellings in _SPELLINGS.items() for typed in spellings.split()}
_LETTER = rf"[^\x00-\x7f\s{''.join(s for s in SIGNS if not s.isascii())}]|[A-Za-z_]"
_TOKEN = (
    r"(?P<comment>#.*)|(?P<number>{number})|\"(?P<quoted>[^\"]+)\""
    rf"|(?P<stem>(?:{_LETTER})(?:{_LETTER}|[0-9$']|\.(?=\w))*+)"
    r"(?P<index>(?:\[[^\[\]#]+\]|\{[^{}#]+\})*+)"
    rf"|(?P<sign>{'|'.join(map(re.escape, sorted(SIGNS, key=len, reverse=True)))}|\S)"
)
_NUMBERS = {".": DECIMAL, ",": r"[0-9]+(?:,[0-9]+)?(?:[eE][+-]?[0-9]+)?"}  # by the decimal mark
_TOKENS = {mark: re.compile(_TOKEN.replace("{number}", _NUMBERS[mark])) for mark in _NUMBERS}
_LABEL = re.compile(r"[^:#\"\[{<>=≤≥]+:(?!=)")
_AS_LETTERS = str.maketrans(dict.fromkeys("$'.′’₀₁₂₃₄₅₆₇₈₉", "0"))
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
_RELATIONS = ("<=", ">=", "=", "<", ">")
_REFUSALS = {
    "infinity": "an infinite number must stand alone on its side",
    "!=": "'not equal' is not a linear constraint",
    "^": "a power is not linear",
    ";": "unexpected semicolon",
    ",": "unexpected comma; write numbers like 1234.5 "
    "(a file with decimal commas needs decimal=',')",
}
_ONE = mpq(1)


def parse_rows(text: str, decimal: str = ".") -> list[Row]:
    """Each inequality of the text as ``(terms, c, source)``, meaning ``sum(terms) <= c``.

    The inequalities of an equality or a chain share their source. A variable that cancels stays
    in ``terms``, with coefficient 0. Likely slips get a note.

    >>> for terms, c, source in parse_rows("# a range\\n0 <= x/2 <= 4"):
    ...     print(terms["x"], c, source.line)
    -1/2 0 2
    1/2 4 2
    """
    if not isinstance(text, str):
        raise InputError(f"expected the constraints as one string, not {type(text).__name__}")
    return _rows_of(text, decimal)


@collector_paused
def _rows_of(text: str, decimal: str) -> list[Row]:
    read = by_shapes(_Parser(len(text), decimal).constraints, _NUMBERS[decimal])
    rows: list[Row] = []
    row = 0
    lines = {}
    names: dict[Any, Any] = {}
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        line = (line if line.isascii() else line.translate(_INVISIBLE)).strip()
        try:
            constraints = read(line)
        except InputError as error:
            shown = line if len(line) <= 60 else line[:57] + "..."
            message = f"line {number}: {error}: {shown!r}"
            if slip := slip_in(line[:1000]):
                message += f"; {slip}"
            raise InputError(message) from None
        for forms in constraints:
            source = Source(row, number, line)
            # An infinite side of a range says nothing, but a row that has no other keeps its place.
            for form, c in [pair for pair in forms if pair[1] is not math.inf] or forms[:1]:
                names |= form
                rows.append((form, c, source))
            row += 1
            lines[number] = line[:1000]
    note_slips(lines, list(names))
    return rows


def parse_sum(text: str) -> Form:
    """A linear form such as ``end - start``."""
    parser = _Parser(len(text), ".")
    try:
        tokens = [_token(match) for match in parser.pattern.finditer(text) if not match["comment"]]
        parser.tokens = [_Token("end", ""), *reversed(tokens)]
        form = parser.sum(0)
        if parser.next != "end":
            parser.refuse("an operator")
    except InputError as error:
        raise InputError(f"{error}: {text!r:.60}") from None
    return form


class Budget:
    """Keeps a short text from swelling into huge numbers, as many a ``1e99999`` would."""

    def __init__(self, length: int) -> None:
        self.left = 2**26 + 64 * length  # bits

    def spend(self, value: Number) -> Number:
        """Charge a number beyond the size of floats to the budget, and hand it back."""
        if (size := bits(value)) > 1200:
            self.left -= size
            if self.left < 0:
                raise InputError("the numbers up to here have too many digits; rescale them")
        return value


class _Token(NamedTuple):
    kind: str  # "number", "name", "end", or the sign itself
    text: str


class _Parser:
    """Recursive descent over one line at a time. The tokens lie in reverse, the next on top."""

    def __init__(self, length: int, decimal: str) -> None:
        self.spend = Budget(length).spend
        self.pattern = _TOKENS[decimal]
        self.tokens: list[_Token] = []

    def constraints(self, line: str) -> list[list[Inequality]]:
        """The constraints of a line, which commas or semicolons may separate."""
        label = _LABEL.match(line)
        matches = self.pattern.finditer(line, label.end() if label else 0)
        tokens = [_token(match) for match in matches if not match["comment"]]
        if tokens and tokens[-1].kind in (";", ","):
            tokens.pop()
        if not tokens and not label:
            return []
        pieces = [tokens]
        if ";" in line or (
            "," in line and not re.search(r"[0-9],[0-9]", re.sub(r"\[.*?\]", "", line))
        ):
            pieces = _pieces(tokens)
        return [self.constraint(piece) for piece in pieces]

    def constraint(self, tokens: list[_Token]) -> list[Inequality]:
        """The inequalities of one constraint."""
        self.tokens = [_Token("end", ""), *reversed(tokens)]
        lefts = []
        while self.next == "name" and self.tokens[-2].kind == ",":  # x, y >= 0
            lefts.append(self.factor(0))
            self.tokens.pop()
        listed = bool(lefts)
        if listed and not (self.next == "name" and self.tokens[-2].kind in _RELATIONS):
            raise InputError(_REFUSALS[","])
        lefts.append(self.side())
        forms: list[Inequality] = []
        while self.next in _RELATIONS:
            relation = self.tokens.pop().kind
            right = self.side()
            if listed and (forms or len(right) > 3):
                raise InputError("a list of variables takes one simple bound, as in x, y >= 0")
            for left in lefts:
                if relation[0] != ">":
                    forms.append(self.inequality(left, right, 1, relation == "<"))
                if relation[0] != "<":
                    forms.append(self.inequality(left, right, -1, relation == ">"))
            lefts = [right]
        if self.next != "end" or not forms:
            self.refuse("<=, >= or =" if self.next == "end" else "an operator")
        return forms

    def inequality(self, left: Form, right: Form, sign: int, strict: bool) -> Inequality:
        """``sign * (left - right) <= 0``, with the constant moved to the right."""
        ends = [side.get(None) for side in (left, right)]
        if infinite := [
            x * way for x, way in zip(ends, (sign, -sign), strict=True) if isinstance(x, float)
        ]:
            if max(infinite) > 0:
                raise InputError("no number meets this infinite limit")
            return {name: _ONE for name in (*left, *right) if name is not None}, math.inf
        form = self.add(self.add({}, left, sign), right, -sign)
        c = -form.pop(None, mpq(0))
        return form, Strict(c) if strict else c

    def side(self) -> Form:
        """A sum, or ±∞."""
        signs = 1 if self.next in ("+", "-") else 0
        if self.tokens[-1 - signs].kind != "infinity":
            return self.sum(0)
        negative = self.next == "-"
        del self.tokens[-1 - signs :]
        if self.next not in (*_RELATIONS, "end"):
            raise InputError(_REFUSALS["infinity"])
        return {None: -math.inf if negative else math.inf}

    @property
    def next(self) -> str:
        return self.tokens[-1].kind

    def add(self, total: Form, form: Form, scale: Number) -> Form:
        for name, value in form.items():
            total[name] = self.spend(total.get(name, 0) + scale * value)
        return total

    def sum(self, depth: int) -> Form:
        total = self.add({}, *self.product(depth))
        while self.next in ("+", "-"):
            self.add(total, *self.product(depth))
        return total

    def product(self, depth: int) -> tuple[Form, Number]:
        """A form and its scale, kept apart so that a long form is multiplied only once."""
        form: Form = {None: _ONE}
        scale = _ONE
        operator = "*"
        while True:
            while self.next in ("+", "-"):
                scale = -scale if self.tokens.pop().kind == "-" else scale
            first = self.tokens[-1]
            factor = self.factor(depth)
            if _constant(factor):
                if operator == "/" and factor[None] == 0:
                    raise InputError("division by zero")
                scale = self.spend(
                    scale * factor[None] if operator == "*" else scale / factor[None]
                )
            elif operator == "/":
                raise InputError("division by a variable is not linear")
            elif not _constant(form):
                raise InputError("a product of variables is not linear")
            else:
                form = factor
            if self.next in ("*", "/"):
                operator = self.tokens.pop().kind
            elif self.next not in ("name", "("):
                return form, scale
            elif first.kind == "name":
                raise InputError(
                    f"an operator is missing after {first.text[:40]}; "
                    + (
                        "a product of variables is not linear, and a name with spaces needs quotes"
                        if self.next == "name"
                        else "there are no functions, and an index is written x[1]"
                    )
                )
            elif re.match("_[0-9]", self.tokens[-1].text):
                raise InputError("write numbers without separators between their digits")
            else:
                operator = "*"

    def factor(self, depth: int) -> Form:
        if self.next not in ("number", "name", "("):
            self.refuse("a number or a variable")
        kind, text = self.tokens.pop()
        if kind == "number":
            return {None: self.spend(parse_number(text.replace(",", ".")))}
        if kind == "name":
            return {text: _ONE}
        if depth == MAX_DEPTH:
            raise InputError(f"parentheses are nested more than {MAX_DEPTH} deep")
        form = self.sum(depth + 1)
        if self.next != ")":
            self.refuse("')'")
        self.tokens.pop()
        return form

    def refuse(self, expected: str) -> NoReturn:
        kind, text = self.tokens[-1]
        found = "the end of the line" if kind == "end" else repr(text[:40])
        raise InputError(_REFUSALS.get(kind, f"expected {expected}, but found {found}"))


def _pieces(tokens: list[_Token]) -> list[list[_Token]]:
    """Cut at each separator that follows a relation."""
    pieces: list[list[_Token]] = [[]]
    related = False
    for token in tokens:
        if related and token.kind in (",", ";"):
            pieces.append([])
            related = False
        else:
            pieces[-1].append(token)
            related |= token.kind in _RELATIONS
    for before, after in pairwise(pieces):
        kinds = [token.kind for token in (*before[-2:], *after[:2])]
        shares_bounds = kinds[0] in _RELATIONS and kinds == [kinds[0], "name", "name", kinds[0]]
        if shares_bounds and not any(token.kind == "name" for token in before[:-1]):
            raise InputError(
                "the comma is unclear; write each range, as in 0 <= x <= 4, 0 <= y <= 4"
            )
    return pieces if related else [tokens]


def _constant(form: Form) -> bool:
    return len(form) == 1 and None in form


def _token(match: re.Match[str]) -> _Token:
    if match["number"]:
        return _Token("number", match["number"])
    if sign := match["sign"]:
        return _Token(SIGNS.get(sign, sign), sign)
    if match["quoted"]:
        return _Token("name", unicodedata.normalize("NFC", match["quoted"]))
    name = unicodedata.normalize("NFC", match["stem"] + "".join(match["index"].split()))
    if name.lower() == "nan":
        raise InputError("NaN is not a number")
    if name.lower() in INFINITIES:
        return _Token("infinity", name)
    if not match["stem"].translate(_AS_LETTERS).isidentifier():
        raise InputError(f"{name[:40]!r} is neither a number nor a name; put an odd name in quotes")
    return _Token("name", name)
