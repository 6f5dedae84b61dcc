"""LP and MPS files, through highspy.

HiGHS holds numbers as doubles, drops small coefficients and takes large bounds for infinite. So it
reads a copy of the file in which each number is replaced by a ticket, a small integer. The tickets
in its model lead back to the exact numbers and to their lines, and a ticket that does not come back
shows that HiGHS left something out.
"""

import math
import re
import tempfile
from collections.abc import Hashable, Iterator
from pathlib import Path
from typing import Any

from ndlib.core.errors import InputError
from ndlib.core.numbers import DECIMAL, Number, brief, parse_number, rational, rounded
from ndlib.io.cells import is_number
from ndlib.io.text import line_at, note
from ndlib.tvpi.parser import SIGNS, Budget, Row
from ndlib.tvpi.rows import Source
from ndlib.tvpi.system import System

NO_BOUND = 10**30
"""From this size on, a bound stands for infinity, as the writers of both formats intend."""

_FIRST = 1024  # smaller integers stand for themselves: the 1 of a bare x, the 0 of a default bound
_RANGE = 2**26  # scales the ticket of an MPS range, which HiGHS adds to that of a right-hand side
_SECTIONS = ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
_OBJECTIVE_SECTIONS = ("NAME", "OBJSENSE", "OBJNAME", "QUADOBJ", "QMATRIX")


class _Tickets:
    """The numbers of a file, without their signs, and the line that each is on."""

    def __init__(self, text: str) -> None:
        self.numbers: list[tuple[Number, int]] = []
        self.owed: set[int] = set()
        self.budget = Budget(len(text))
        self.shortened = ""  # the first case of it

    def issue(self, literal: str, line: int, scale: int = 1, owed: bool = True) -> str:
        try:
            if not is_number(literal):
                raise InputError(f"{literal[:40]!r} is not a number")
            value = self.budget.spend(parse_number(literal))
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
        # Solvers write the double 0.3 as 0.29999999999999999, which nobody means to the letter.
        if value.denominator > 1 and (printed := f"{rounded(value):.17g}") == literal.lstrip("+"):
            value, written = rational(float(printed)), value
            if value != written and not self.shortened:
                self.shortened = f"line {line}: {literal} is read as {float(printed)!r}"
        ticket = _FIRST + len(self.numbers)
        if ticket >= _RANGE // 2:
            raise InputError(f"line {line}: the file has more than {len(self.numbers):,} numbers")
        self.numbers.append((abs(value), line))
        if owed:
            self.owed.add(ticket)
        return str(scale * ticket * (-1 if value < 0 else 1))

    def redeem(self, number: float) -> tuple[Number, int | None]:
        """What a number of the model stands for, and its line."""
        if math.isinf(number):
            return number, None
        total, line = 0, None
        high, low = divmod(int(number) + _RANGE // 2, _RANGE)
        for ticket in high, low - _RANGE // 2:
            if _FIRST <= abs(ticket) < _FIRST + len(self.numbers):
                value, line = self.numbers[abs(ticket) - _FIRST]
                self.owed.discard(abs(ticket))
                total += value if ticket > 0 else -value
            else:
                total += ticket
        return total, line


def read_model(text: str, format: str) -> System:
    """The rows of an ``"lp"`` or ``"mps"`` model, then the bounds of its variables."""
    lines, tickets = text.split("\n"), _Tickets(text)
    declared: dict[str, int] = {}
    coded = _code_lp(text, tickets) if format == "lp" else _code_mps(lines, tickets, declared)
    model = _load(coded, format)
    lp = model.lp_
    names = list(lp.col_names_)
    for name, kind in zip(names, lp.integrality_, strict=False):
        if kind.name != "kContinuous":
            raise InputError(f"{name} is an integer or semi-continuous variable; all must be real")
    rows = list(_rows(lp, tickets, lines, declared))
    if tickets.owed:
        raise InputError(
            f"line {tickets.numbers[min(tickets.owed) - _FIRST][1]}: a number here would be lost; "
            "a row takes each variable once, and one constant, on its right-hand side"
        )
    system = System.from_rows(rows, names)
    if tickets.shortened:
        note(f"{tickets.shortened}; each double printed to 17 digits becomes its shortest decimal")
    if any(lp.col_cost_) or model.hessian_.dim_:
        note("the objective is ignored; only the constraints and bounds are read")
    return system


def _code_lp(text: str, tickets: _Tickets) -> str:
    text = re.sub(r"\\\*[^\\]*\*\\|\\.*", lambda comment: "\n" * comment[0].count("\n"), text)
    text = text.translate({ord(typed): SIGNS[typed] for typed in "≤≥−–×"} | {0xA0: " "})
    keyword = r"(?i)(?<!\S)(subject\s+to|such\s+that|s\.t\.|st\.?|bounds?)(?![^\s:])"
    start = found.end() if (found := re.search(keyword, text)) else 0
    bounds = re.search(r"(?im)^[ \t]*bounds?[ \t]*$", text)
    line = line_at(text, start)

    def code(match: re.Match[str]) -> str:
        nonlocal line
        line += match[0] == "\n"
        if not match["number"]:
            return match[0]
        owed = not bounds or start + match.start() < bounds.start()  # a later bound may replace it
        return tickets.issue(match[0], line, owed=owed) + " "

    word = r"[^\s:<>=+*^\[\]-]"
    token = rf"\n|{word}{{1,255}}+[ \t]*:|(?P<number>{DECIMAL})|{word}(?:{word}|\[{word}*+\])*+"
    return text[:start] + re.sub(token, code, text[start:])


def _code_mps(lines: list[str], tickets: _Tickets, declared: dict[str, int]) -> str:
    """Also fills ``declared`` with the line that declares each row."""
    section, free, coded = "", set(), []
    for number, line in enumerate(lines, 1):
        words = [] if line.lstrip().startswith("*") or section == "ENDATA" else line.split()
        first = words[0].upper() if words else ""
        if (first in _SECTIONS and len(words) == 1) or (
            first in _OBJECTIVE_SECTIONS
            and (len(words) == 1 or section in ("", *_OBJECTIVE_SECTIONS[:3]))
        ):
            section = first
            coded.append(" ".join([first, *words[1:]]))
            continue
        places: Any = ()
        if not words or section in _OBJECTIVE_SECTIONS or "'MARKER'" in words:
            pass
        elif section == "ROWS" and len(words) == 2 and words[1] not in declared:
            words[0], declared[words[1]] = first, number
            free |= {words[1]} if first == "N" else set()
        elif section == "BOUNDS" and len(first) == 2 and 2 <= len(words) <= 4:
            words[0], places = first, [-1] if first in ("UP", "LO", "FX") else []
        elif len(words) in {"COLUMNS": (3, 5), "RHS": (2, 3, 4, 5), "RANGES": (3, 5)}.get(
            section, ()
        ):
            places = [k for k in range(len(words) - 1, 0, -2) if words[k - 1] not in free]
            for k in places:
                if words[k - 1] not in declared:
                    raise InputError(f"line {number}: the row {words[k - 1][:40]!r} is not in ROWS")
        else:
            raise InputError(
                f"line {number}: {line.strip()[:40]!r} does not fit {section or 'the format'}; "
                "names must be unique and free of spaces, and constraints linear"
            )
        for k in places:
            if section == "COLUMNS" or words[k].lower().lstrip("+-") not in ("inf", "infinity"):
                literal = re.sub("(?<=[0-9.])[dD](?=[-+0-9])", "e", words[k])  # Fortran's 1D3
                scale = _RANGE if section == "RANGES" else 1
                words[k] = tickets.issue(literal, number, scale, owed=section != "BOUNDS")
        coded.append(" " + " ".join(words) if words else "*")
    if section != "ENDATA":
        raise InputError("the line ENDATA is missing; is the file cut short?")
    return "\n".join(coded) + "\n"


def _load(text: str, format: str) -> Any:
    try:
        import highspy
    except ImportError:
        raise InputError(
            "LP and MPS files need highspy: pip install 'newton-dinkelbach[lp]'"
        ) from None
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path, log = Path(folder, f"model.{format}"), Path(folder, "log")
        path.write_text(text, "utf-8")
        highs = highspy.Highs()
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("log_file", str(log))
        failed = highs.readModel(str(path)) == highspy.HighsStatus.kError
        highs.setOptionValue("log_file", "")
        if failed:
            errors = log.read_text("utf-8", "replace").partition("ERROR:")[2]
            cause = errors.strip().partition("\n")[0].replace(str(path), "the file")
            cause = re.sub("`[0-9]{4,}`", "a number", cause)
            place = re.search(r"model\.lp:([0-9]+)", errors)
            advice = "; for one constraint a line, pass format='text'" * (
                "section keyword" in cause
            )
            where = f"line {place[1]}: " if place else ""
            raise InputError(f"{where}not valid {format.upper()}: {cause}{advice}")
        return highs.getModel()


def _rows(lp: Any, tickets: _Tickets, lines: list[str], declared: dict[str, int]) -> Iterator[Row]:
    names, matrix = list(lp.col_names_), lp.a_matrix_
    start, index, values = matrix.start_, matrix.index_, matrix.value_  # by column
    rows: list[dict[Hashable, Number]] = [{} for _ in range(lp.num_row_)]
    for j, name in enumerate(names):
        for k in range(start[j], start[j + 1]):
            rows[index[k]][name] = tickets.redeem(values[k])[0]
    limits = zip(lp.row_names_, rows, lp.row_lower_, lp.row_upper_, strict=True)
    for i, (name, terms, low, high) in enumerate(limits):
        (lower, first), (upper, second) = tickets.redeem(low), tickets.redeem(high)
        line = declared.get(name) or first or second
        text = lines[line - 1].strip() if line else ""
        if declared or not all(str(variable) in text for variable in terms):
            text = f"{name}: {_spell(terms, lower, upper)}"  # it is spread over several lines
        yield from _between(terms, lower, upper, Source(i, line, text))
    position = len(rows)
    for name, low, high in zip(names, lp.col_lower_, lp.col_upper_, strict=True):
        (lower, first), (upper, second) = tickets.redeem(low), tickets.redeem(high)
        if declared and first is None and lower == 0 and upper < 0:
            raise InputError(
                f"line {second}: solvers differ on whether a negative upper bound frees {name} "
                "from its lower bound of 0; add an MI or LO bound"
            )
        halves = [(lower, math.inf, first), (-math.inf, upper, second)]
        bounds = [(lower, upper, first)] if first and first == second else halves
        for lower, upper, line in bounds:
            text = lines[line - 1].strip() if line else f"{name} >= 0, the format's default"
            found = list(_between({name: 1}, lower, upper, Source(position, line, text)))
            position += bool(found)
            yield from found


def _between(
    terms: dict[Hashable, Number], lower: Number, upper: Number, source: Source
) -> Iterator[Row]:
    if lower == math.inf or upper == -math.inf:
        raise InputError(f"no number meets the infinite bound on {', '.join(map(str, terms))}")
    if upper < NO_BOUND or upper == lower:
        yield terms, upper, source
    if lower > -NO_BOUND or upper == lower:
        yield {name: -value for name, value in terms.items()}, -lower, source


def _spell(terms: dict[Hashable, Number], lower: Number, upper: Number) -> str:
    parts = (f"{brief(a)} {x}".removeprefix("1 ") for x, a in terms.items())
    form = " + ".join(parts).replace("+ -", "- ").replace("- 1 ", "- ") or "0"
    if lower == upper or upper >= NO_BOUND:
        return f"{form} {'=' if lower == upper else '>='} {brief(lower)}"
    return f"{brief(lower)} <= " * (lower > -NO_BOUND) + f"{form} <= {brief(upper)}"
