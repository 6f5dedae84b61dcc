"""CPLEX's LP format, made safe for HiGHS.

Names give way to stand-ins, since HiGHS takes some for keywords or numbers. Each bound gets a
stand-in of its own, since HiGHS would let a later bound replace an earlier one.
"""

import re

from ndlib.core.errors import InputError
from ndlib.core.notes import note
from ndlib.core.numbers import DECIMAL
from ndlib.io.models.tickets import Coded, Tickets, refuse_integer
from ndlib.tvpi.model.parser import SIGNS

_SECTIONS = {
    "min": "min(imi[sz]e|imum)?",
    "max": "max(imi[sz]e|imum)?",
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
    rf"(?P<phrase>{_PHRASE}(?!\w))|(?P<label>(?=[^-+\s])[^\s:<>=]{{1,255}}+)[ \t]*:|\]\s*/\s*2"
    rf"|(?P<number>{DECIMAL})|(?P<name>{_NAME})|\n|\S"
)
_GOES_ON = re.compile(
    r"[ \t]*(?:(?P<sign>[-+])(?!(?i:inf\w*|[0-9.]+)\s*[<>]=?\s*[^-+0-9\s=])|[<>=]|(?i:free)\b)"
)


def code_lp(text: str, tickets: Tickets) -> Coded:
    """The model with tickets and stand-ins, line for line."""
    text = re.sub(r"\\\*[^\\]*\*\\|\\.*", lambda comment: "\n" * comment[0].count("\n"), text)
    text = text.translate({ord(typed): SIGNS[typed] for typed in "≤≥−–×"} | {0xA0: " "})
    coder = _Coder(text, tickets)
    coder.coded.text = _TOKEN.sub(coder.code, text)
    return coder.coded


class _Coder:
    def __init__(self, text: str, tickets: Tickets) -> None:
        self.text = text
        self.tickets = tickets
        self.coded = Coded()
        self.stand_ins: dict[str, str] = {}
        self.sections = [""]
        self.line = 1
        self.last = ""  # the token before: a sign, ":", "coefficient", "side", "name" or none
        self.after_relation = False

    def code(self, match: re.Match[str]) -> str:
        word, section = match[0], self.sections[-1]
        if word == "\n":
            self.line += 1
            return word
        if section in ("end", "beyond"):
            if section == "end":
                note(f"line {self.line} and what follows are ignored, since they come after End")
            self.sections[-1] = "beyond"
            return ""
        if opened := self._opens(match):
            return self._open(opened, word)
        if section == "integers":
            raise refuse_integer(word, self.line)
        last, self.last = self.last, word
        infinite = word.lower() in ("inf", "infinity")
        is_side = self.after_relation
        self.after_relation = word in "<>=" or (is_side and word in "+-")
        if match["label"]:
            self.last = ":"
            return self._stand_in(match["label"]) + ":"
        if match["number"] or infinite:
            self.last = "side" if is_side else "coefficient"
            counts = section in ("st", "bounds") and not infinite
            return f" {self.tickets.issue(word, self.line) if counts else word} "
        if not match["name"]:
            return word
        self.last = "name"
        if section != "bounds":
            return self.stand_ins.get(word) or self.stand_ins.setdefault(word, self._stand_in(word))
        if word.lower() == "free" and last == "name":
            return word
        stand_in = self._stand_in(word)
        self.coded.bound_lines[stand_in] = self.line
        return stand_in

    def _stand_in(self, name: str) -> str:
        stand_in = f"v_{len(self.coded.names)}_"
        self.coded.names[stand_in] = name
        return stand_in

    def _opens(self, match: re.Match[str]) -> str | None:
        """The section that a word opens, unless it is used as a variable, as ``end`` may be."""
        keyword = (match["phrase"] or match["name"]) and _SECTION.fullmatch(match[0])
        if not keyword:
            return None
        section = next(name for name in _SECTIONS if keyword[name])
        if match["phrase"]:
            return section
        if self.last in tuple("+-<>=") or (section in ("min", "max") and self.sections != [""]):
            return None
        following = _GOES_ON.match(self.text, match.end())
        may_precede_a_sign = section in ("min", "max", "st") and section not in self.sections
        if following and not (following["sign"] and may_precede_a_sign):
            return None
        begins_a_line = not self.text[
            self.text.rfind("\n", 0, match.start()) + 1 : match.start()
        ].strip()
        return section if begins_a_line or self.last not in (":", "coefficient") else None

    def _open(self, section: str, word: str) -> str:
        if section == "unread":
            raise InputError(f"line {self.line}: the section {word!r} is not read")
        self.sections.append(section)
        self.line += word.count("\n")
        self.last, self.after_relation = "", False
        return ("" if section == "integers" else section) + "\n" * word.count("\n")
