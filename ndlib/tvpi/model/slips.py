"""Likely slips in typed constraints: lines that can be read, but hardly as they were meant.

Some show in one line, and `_RULES` lists those. The others show only among the lines of a file, and
each has a function. A message says how the text is read, then a semicolon, then what to do.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from ndlib.core.notes import note, note_lookalikes

Lines: TypeAlias = dict[int, str]  # by line number
Slips: TypeAlias = Iterator[tuple[int, str]]  # a line number and a message

_WORD = r"[^\W\d]\w*"
_UNITS = (
    "s sec secs second seconds ms min mins minute minutes h hr hrs hour hours d day days wk week "
    "weeks month months yr year years am pm m mm cm km mi ft g mg kg lb lbs l ml k kw kwh mw "
    "usd eur gbp chf euro euros dollar dollars pcs unit units percent pct million bn st nd rd th "
    "approx about roughly max maximum minimum total and or"
)
_QUOTES = 'put a name like that in quotes, as in "{0}"'

_YEAR, _MONTH, _DAY = "(?:19|20)[0-9]{2}", "[01]?[0-9]", "[0-3]?[0-9]"
_RELATION = "<>=≤≥"
_OPERAND = rf"\s+[^\s{_RELATION}*/]"

_LIST_ITEM = rf"""^(?:
    [0-9]+\. (?={_OPERAND}|[A-DF-Za-df-z])  # 1. x, but not 1.e3
    | \(?[0-9]+[a-z]?\) (?={_OPERAND})      # (1a) x
    | [a-z]\) | [*•]
)"""
_EQUATION_NUMBER = r"(?<=[\w)]\s) \s* [(\[] [0-9]+ (?:\.[0-9]+)? [a-z]? [)\]] \s*$"  # x <= 4 (2.1)
_DATE = rf"""(?<![\w.]) (?:
    {_YEAR} ([-/.]) {_MONTH} (?:\1{_DAY})?         # 2024-03 or 2024-03-01,
        (?<![/.][0-9]) (?<![/.][0-9]{{2}})         # but not 2024/3 or 2024.03
    | {_YEAR} ([/.]) {_MONTH} \2 {_DAY}            # 2024/03/01
    | {_DAY} ([-/.]) {_DAY} \3 (?:[0-9]{{4}}|[0-9]{{2}})  # 1.3.2024 or 3/1/24
) (?![0-9.])"""
_TIME_OF_DAY = r"(?<![\w.\[]) [0-9]{1,2} [:h] [0-5][0-9] \b"  # 9:30 or 9h30
_REMARK = r"(?<=[0-9]\s) \s* \([^\W\d]+\) \s*$ | \s--\s.*"  # x <= 4 (hours), or x <= 4 -- why
_RANGE = rf"(?<=[{_RELATION}]) \s* [0-9]+ [-–] [0-9]+ \s*$"  # x = 3-5
_COLON_IN_NAME = rf"""
    ^(?! (?i:c|r|e|eq|con|cons|row|constraint) _?[0-9]*: )  # none of the usual labels
    {_WORD} : (?: {_WORD}(?=\s) | [0-9]+(?=\s+[-+{_RELATION}]) )  # job:start <= 4
"""
_HASH_IN_NAME = rf"(?<!\w) {_WORD} \# \w*"  # job#1
_OPPOSED = rf"(?:<=?|≤) [^{_RELATION},;]+ [>≥] | (?:>=?|≥) [^{_RELATION},;]+ [<≤]"  # 1 <= x >= 0

_RULES = {  # {0} stands for the text that matched
    _LIST_ITEM: "{0} is read as part of the constraint; if it marks an item of a list, remove it",
    _EQUATION_NUMBER: "{0} is read as a factor; if it numbers the equation, put # before it",
    _DATE: "{0} is read as arithmetic; write a date as a number of days",
    _TIME_OF_DAY: "{0} is not read as a time of day; write it as a number of hours or minutes",
    _REMARK: "{0} is read as part of the constraint; if it is a unit or a remark, put # before it",
    _RANGE: "{0} is read as a difference; write a range as 3 <= x <= 5",
    _COLON_IN_NAME: "what stands before the colon of {0} is read as a label; " + _QUOTES,
    _HASH_IN_NAME: "the # of {0} begins a comment; " + _QUOTES,
    _OPPOSED: "the two signs of this chain point in opposite directions",
}
_SEARCHES = [(re.compile(rule, re.VERBOSE).search, message) for rule, message in _RULES.items()]
# A quick test, which spares most lines the rules.
_SUSPECT = re.compile(
    r"^[0-9]+\.[^0-9]|^[*•]|[)\]:#]|--|[0-9](?:[-–/h]|\.[0-9]+\.)[0-9]|[<>≤≥].*[<>≤≥]"
).search
_HAS_HYPHEN = re.compile(r"-(?<=\w-)\w").search  # the dash first, which is quickest to find
_HYPHENED = re.compile(rf"(?<![\w.])({_WORD})((?:-\w+)+)")
_TRAILING = re.compile(r"(?<![\w.])[0-9.]+(\s*)([^\W\d_]+)(?=\s*(?:$|[<>=≤≥+,;-]))")


def slip_in(line: str) -> str | None:
    """What the first rule that fits one line has to say."""
    if _SUSPECT(line):
        line = _bare(line)
        for search, message in _SEARCHES:
            if found := search(line):
                return message.format(found[0].strip()[:40])
    return None


def note_slips(lines: Lines, names: list[str]) -> None:
    """One note for each kind of slip among these lines, which hold these variables."""
    slips = [(number, slip) for number, line in lines.items() if (slip := slip_in(line))]
    slips += [*_bullets(lines), *_counted(lines), *_hyphens(lines), *_stray_words(lines, names)]
    kinds = defaultdict(list)
    for number, slip in slips:
        advice = slip.partition(";")[2]
        kinds[advice[:20]].append((number, slip))  # its first words, which quote nothing
    for (number, slip), *others in kinds.values():
        more = len({other for other, _ in others} - {number})
        place = f"line {number} and {more:,} more" if more else f"line {number}"
        note(f"{place}: {slip}")
    note_lookalikes(names, "variables", shortest=2)


def _bare(line: str) -> str:
    """A line without its quoted names, its indices and its comment."""
    line = re.sub(r'"[^"]*"|(?<=\w)\[[^\]]*\]', "_", line)
    return re.sub(r"(?:^|(?<=[\s)])|(?<=\b[0-9])|(?<=\b[0-9]{2}))#.*", "", line).strip()


def _bullets(lines: Lines) -> Slips:
    """Lines that begin with a dash and a space, unless they look like a matrix written out."""
    dashed = {number for number, line in lines.items() if line[0] in "-–" and line[1].isspace()}
    all_dashed = len(dashed) == len(lines)
    items = sorted(k for k in dashed if all_dashed or k - 1 in dashed or k + 1 in dashed)
    has_one_term = any(re.match(r".\s+[^-+<>=≤≥]+[<>=≤≥]", lines[number]) for number in items)
    if has_one_term or (all_dashed and len(lines) > 1):
        for number in items:
            yield number, "the dash is read as a minus; if it marks an item of a list, remove it"


def _counted(lines: Lines) -> Slips:
    """Three lines or more that begin with 1, 2, 3 or with 4.1, 4.2, 4.3, and so on to the last."""
    starts = (re.match(r"(?:[0-9]+\.)?([0-9]+)\s+[^\W\d]", line) for line in lines.values())
    if len(lines) > 2 and all(start and start[1] == str(k) for k, start in enumerate(starts, 1)):
        for number in lines:
            yield number, "the first number is read as a factor; if it counts the lines, remove it"


def _hyphens(lines: Lines) -> Slips:
    """Words such as job-1, neither of whose parts is a variable anywhere else."""
    hyphened = {number: _bare(line) for number, line in lines.items() if _HAS_HYPHEN(line)}
    found = [(k, match) for k, line in hyphened.items() for match in _HYPHENED.finditer(line)]
    if not found:
        return
    words = {match.groups() for _, match in found}  # as ("job", "-1")
    uses = Counter(part for word in words for part in word)
    variables = _words_outside(_HYPHENED, map(_bare, lines.values()))
    variables |= {head for head, _ in words} & {tail[1:] for _, tail in words}  # y of x-y and y-z

    def recurs(part: str) -> bool:  # as the -start of cut-start and weld-start
        letters = part.strip("-")
        return uses[part] > 1 and len(letters) > 2 and letters.isalpha()

    for number, match in found:
        (head, tail), line = match.groups(), hyphened[number]
        if head in variables or tail[1:] in variables or " " not in line:
            continue
        is_numbered = tail[1:].isdecimal() and head.isalpha() and (len(head) > 1 or head.isupper())
        other_signs_are_spaced = len(head) > 2 and re.search(r"\s[-+]\s", line)
        if recurs(head) or recurs(tail) or is_numbered or other_signs_are_spaced:
            yield number, f"{match[0]} is read as a difference; {_QUOTES.format(match[0])}"


def _stray_words(lines: Lines, names: list[str]) -> Slips:
    """Words that only ever follow a number at the end of a term, as a unit does."""
    suspects = {name for name in names if name.isalpha()}
    if suspects:
        suspects -= _words_outside(_TRAILING, map(_bare, lines.values()))
    if not suspects:
        return
    units = _UNITS.split()
    for number, line in lines.items():
        for match in _TRAILING.finditer(_bare(line)):
            space, word = match.groups()
            ends_line = match.end() == len(match.string)
            is_unit = word.lower() in units and (ends_line or len(word) > 1)
            is_remark = ends_line and space and len(word) > 2 and len(lines) > 1
            if word in suspects and (is_unit or is_remark):
                advice = "if it is a unit or a remark, remove it"
                yield number, f"{word} is read as a variable; {advice}"


def _words_outside(pattern: re.Pattern[str], lines: Iterable[str]) -> set[str]:
    return {word for line in lines for word in re.findall(_WORD, pattern.sub(" ", line))}
