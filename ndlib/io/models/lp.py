"""CPLEX's LP format.

objective  = [label] terms
constraint = [label] terms relation number
bound      = name "free" | [number relation] name [relation number]
terms      = [term] {sign term}
term       = number | [number ["*"]] name | "[" quadratic terms "]" ["/ 2"]
"""

import math
import re
from collections import defaultdict
from typing import NamedTuple, NoReturn

from ndlib.core.errors import InputError
from ndlib.core.notes import note
from ndlib.core.numbers import DECIMAL, INFINITIES, Number
from ndlib.io.models.model import Bound, Constraint, Model, refuse_integer, refuse_surplus
from ndlib.tvpi.model.parser import SIGNS

_SECTIONS = {
    "objective": "(min|max)(imi[sz]e|imum)?",
    "st": r"subject\s+to:?|such\s+that:?|s\.t\.|st\.?",
    "bounds": "bounds?",
    "integers": "gen(erals?)?|bin(ary|aries)?|int(egers?)?|semis?|semi-continuous",
    "unread": r"sos|pwl(obj)?|lazy\s+constraints|user\s+cuts|general\s+constraints",
    "end": "end",
}
_SECTION = re.compile("|".join(f"(?P<{name}>{words})" for name, words in _SECTIONS.items()), re.I)
_NAME = r"[^\s:<>=+*^\[\]-](?:[^\s:<>=+*^\[\]-]|\[[^\s\[\]]*+\])*+"
_PHRASE = (
    r"(?i:subject\s+to:?|such\s+that:?|(?:lazy|general)\s+constraints|user\s+cuts|semi-continuous)"
)
_TOKEN = re.compile(
    rf"(?P<phrase>{_PHRASE}(?!\w))|(?P<label>(?=[^-+\s])[^\s:<>=]{{1,255}}+)\s*+:"
    rf"|(?P<number>{DECIMAL})|(?P<name>{_NAME})|(?P<sign>[-+])"
    r"|(?P<relation>[<>]=|=[<>=]|[<>=])|(?P<times>\*)"
    r"|(?P<quadratic>\[(?:[^\[\]]|\[[^\[\]]*\])*+\](?:\s*/\s*2)?)|(?P<other>\S)"
)
_GOES_ON = re.compile(
    r"[ \t]*(?:(?P<sign>[-+])(?!(?i:inf\w*|[0-9.]+)\s*[<>]=?\s*[^-+0-9\s=])|[<>=]|(?i:free)\b)"
)


class _Token(NamedTuple):
    kind: str  # a group of `_TOKEN`, or "end"
    text: str
    line: int


class _Term(NamedTuple):
    sign: int
    coefficient: _Token | None
    factor: _Token | None  # a variable, or a quadratic form
    line: int


def read_lp(text: str) -> Model:
    """The model of an LP file."""
    model = Model(len(text))
    text = re.sub(r"\\\*[^\\]*\*\\|\\.*", lambda comment: "\n" * comment[0].count("\n"), text)
    text = text.translate({ord(typed): SIGNS[typed] for typed in "≤≥−–×"} | {0xA0: " "})
    (_, stray), *sections = _sections(text)
    if stray:
        raise InputError(
            f"line {stray[0].line}: not valid LP: expected a section keyword, such as Minimize; "
            "for one constraint a line, pass format='text'"
        )
    if "end" not in dict(sections):
        raise InputError("not valid LP: the line End is missing; is the file cut short?")
    read = {"objective": _Parser.objective, "st": _Parser.constraint, "bounds": _Parser.bound}
    for section, tokens in sections:
        parser = _Parser(tokens, model)
        while parser.next.kind != "end":
            read[section](parser)
            parser.end_line()
    return model


def _sections(text: str) -> list[tuple[str, list[_Token]]]:
    """Each section with its tokens, in order. The first, ``""``, is what precedes all keywords."""
    tokens: list[_Token] = []
    sections, seen = [("", tokens)], {""}
    section, position, line, line_before = "", 0, 1, 0
    for match in _TOKEN.finditer(text):
        line += text.count("\n", position, match.start())
        position, kind = match.start(), match.lastgroup or ""
        if section == "end":
            note(f"line {line} and what follows are ignored, since they come after End")
            break
        begins_a_line, line_before = line > line_before, line
        opened = _opens(match, seen, tokens) if begins_a_line else None
        if opened == "unread":
            raise InputError(f"line {line}: the section {match[0]!r} is not read")
        if opened:
            section, tokens = opened, []
            sections.append((section, tokens))
            seen.add(section)
        elif section == "integers":
            raise refuse_integer(match[0], line)
        else:
            is_infinite = kind == "name" and match[0].lower() in INFINITIES
            tokens.append(_Token("number" if is_infinite else kind, match[kind], line))
    return sections


def _opens(match: re.Match[str], seen: set[str], before: list[_Token]) -> str | None:
    """The section that a line's first word opens, unless it is a variable, as ``end`` may be."""
    keyword = match.lastgroup in ("phrase", "name") and _SECTION.fullmatch(match[0])
    if not keyword:
        return None
    section = keyword.lastgroup
    if match["phrase"]:
        return section
    needs_a_term = before and before[-1].kind in ("sign", "relation")
    if needs_a_term or (section == "objective" and len(seen) > 1):
        return None
    following = _GOES_ON.match(match.string, match.end())
    may_precede_a_sign = section in ("objective", "st") and section not in seen
    if following and not (following["sign"] and may_precede_a_sign):
        return None
    return section


class _Parser:
    """Reads one section into the model. The tokens lie in reverse, the next on top."""

    def __init__(self, tokens: list[_Token], model: Model) -> None:
        self.tokens = [_Token("end", "", tokens[-1].line if tokens else 0), *reversed(tokens)]
        self.model = model
        self.line = 0  # of the last token taken

    def objective(self) -> None:
        """Only its variables matter, and whether it vanishes."""
        self.take("label")
        costs: dict[str, float] = defaultdict(float)
        for sign, coefficient, factor, _ in self.terms():
            if factor and factor.kind == "quadratic":
                inside = _TOKEN.finditer(factor.text[1 : factor.text.rindex("]")])
                costs.update({match["name"]: 1 for match in inside if match["name"]})
            elif factor:
                size = coefficient.text.lower() if coefficient else "1"
                costs[factor.text] += sign * (INFINITIES.get(size) or float(size))
        if self.next.kind != "end":
            self.refuse("+ or -")
        for name in costs:
            self.model.declare(name)
        self.model.has_objective = any(costs.values())

    def constraint(self) -> None:
        label = self.take("label")
        terms, relation, sign = self.terms(), self.relation(), self.sign()
        side = self.expect("number", "a number")
        coefficients, value = self.coefficients(terms), sign * self.value(side)
        lower = -math.inf if relation == "<" else value
        upper = math.inf if relation == ">" else value
        name = label.text if label else f"row {len(self.model.constraints)}"
        self.model.constraints.append(Constraint(name, coefficients, lower, upper, side.line))

    def terms(self) -> list[_Term]:
        terms: list[_Term] = []
        while self.next.kind == "sign" or (not terms and self.next.kind not in ("relation", "end")):
            sign = self.sign()
            line = self.next.line
            coefficient = self.take("number")
            if coefficient and not self.take("times"):
                factor = self.take("name")
            else:
                factor = self.take("quadratic") or self.expect("name", "a variable")
            terms.append(_Term(sign, coefficient, factor, line))
        return terms

    def coefficients(self, terms: list[_Term]) -> dict[str, Number]:
        """The left side of a constraint. Only a variable without coefficients may come twice."""
        found: dict[str, Number] = {}
        scaled = set()
        for sign, coefficient, factor, line in terms:
            value = self.value(coefficient) if coefficient else 1
            if not factor:
                raise refuse_surplus(line)
            if factor.kind == "quadratic" or isinstance(value, float):
                raise InputError(f"line {line}: not valid LP: terms must be linear and finite")
            name = factor.text
            if coefficient:
                scaled.add(name)
            if name in found and name in scaled:
                raise refuse_surplus(line)
            self.model.declare(name)
            found[name] = found.get(name, 0) + sign * value
        return {name: a for name, a in found.items() if a or name in scaled}  # x - x is no term

    def bound(self) -> None:
        limits = {}  # by the relation of the variable to each
        if self.next.kind != "name":
            value = self.number()
            limits[{"<": ">", ">": "<", "=": "="}[self.relation()]] = value
        _, name, line = self.expect("name", "a variable")
        self.model.mentioned.append(name)
        if not limits and self.next.kind == "name" and self.next.text.lower() == "free":
            self.take("name")
            limits = {">": -math.inf, "<": math.inf}
        elif not limits or self.next.kind == "relation":
            relation = self.relation()
            if limits and {relation, *limits} != {"<", ">"}:
                raise InputError(f"line {line}: not valid LP: write a range as 0 <= x <= 4")
            limits[relation] = self.number()
        fixed = limits.get("=")
        self.model.bounds.append(Bound(name, limits.get(">", fixed), limits.get("<", fixed), line))

    def relation(self) -> str:
        """``<``, ``>`` or ``=``. The format has no strict inequality."""
        return self.expect("relation", "+, -, <=, >= or =").text.replace("=", "") or "="

    def sign(self) -> int:
        sign = 1
        while token := self.take("sign"):
            sign = -sign if token.text == "-" else sign
        return sign

    def number(self) -> Number:
        return self.sign() * self.value(self.expect("number", "a number"))

    def value(self, number: _Token) -> Number:
        return INFINITIES.get(number.text.lower()) or self.model.number(number.text, number.line)

    @property
    def next(self) -> _Token:
        return self.tokens[-1]

    def take(self, kind: str) -> _Token | None:
        if self.next.kind != kind:
            return None
        self.line = self.next.line
        return self.tokens.pop()

    def end_line(self) -> None:
        if self.next.line == self.line and self.next.kind != "end":
            self.refuse("a new line")

    def expect(self, kind: str, expected: str) -> _Token:
        return self.take(kind) or self.refuse(expected)

    def refuse(self, expected: str) -> NoReturn:
        kind, text, line = self.next
        found = "the end of the section" if kind == "end" else repr(text[:40])
        raise InputError(f"line {line}: not valid LP: expected {expected}, but found {found}")
