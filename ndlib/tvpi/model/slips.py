"""Likely slips in typed constraints: lines that can be read, but hardly as they were meant."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from ndlib.core.notes import note, note_lookalikes

_WORD = r"[^\W\d]\w*"
_UNITS = (
    "s sec secs second seconds ms min mins minute minutes h hr hrs hour hours d day days wk week "
    "weeks month months yr year years am pm m mm cm km mi ft g mg kg lb lbs l ml k kw kwh mw "
    "usd eur gbp chf euro euros dollar dollars pcs unit units percent pct million bn st nd rd th "
    "approx about roughly max maximum minimum total and or"
)
_QUOTES = 'put a name like that in quotes, as in "{}"'

# What a line looks like, and what to say. {0} stands for the text that matched.
_RULES = {
    r"^(?:[0-9]+\.(?=\s+[^\s<>=≤≥*/]|[A-DF-Za-df-z])"
    r"|\(?[0-9]+[a-z]?\)(?=\s+[^\s<>=≤≥*/])|[a-z]\)|[*•])": (
        "{0} is read as part of the constraint; if it marks an item of a list, remove it"
    ),
    r"(?<=[\w)]\s)\s*[(\[][0-9]+(?:\.[0-9]+)?[a-z]?[)\]]\s*$": (
        "{0} is read as a factor; if it numbers the equation, put # before it"
    ),
    r"(?<![\w.])(?:(?:19|20)[0-9]{2}([-/.])[01]?[0-9](?:\1[0-3]?[0-9])?(?<![/.][0-9])(?<![/.][0-9]{2})"
    r"|(?:19|20)[0-9]{2}([/.])[01]?[0-9]\2[0-3]?[0-9]"
    r"|[0-3]?[0-9]([-/.])[0-3]?[0-9]\3(?:[0-9]{4}|[0-9]{2}))(?![0-9.])": (
        "{0} is read as arithmetic; write a date as a number of days"
    ),
    r"(?<![\w.\[])[0-9]{1,2}(?::[0-5][0-9]|h[0-5][0-9])\b": (
        "{0} is not read as a time of day; write it as a number of hours or minutes"
    ),
    r"(?<=[0-9]\s)\s*\([^\W\d]+\)\s*$|\s--\s.*": (
        "{0} is read as part of the constraint; if it is a unit or a remark, put # before it"
    ),
    r"(?<=[<>=≤≥])\s*[0-9]+[-–][0-9]+\s*$": (
        "{0} is read as a difference; write a range as 3 <= x <= 5"
    ),
    rf"^(?!(?i:c|r|e|eq|con|cons|row|constraint)_?[0-9]*:)"
    rf"{_WORD}:(?:{_WORD}(?=\s)|[0-9]+(?=\s+[-+<>=≤≥]))": (
        "what stands before the colon of {0} is read as a label; " + _QUOTES.format("{0}")
    ),
    rf"(?<!\w){_WORD}#\w*": "the # of {0} begins a comment; " + _QUOTES.format("{0}"),
    r"(?:<=?|≤)[^<>=≤≥,;]+[>≥]|(?:>=?|≥)[^<>=≤≥,;]+[<≤]": (
        "the two signs of this chain point in opposite directions"
    ),
}
_SEARCHES = [(re.compile(pattern).search, message) for pattern, message in _RULES.items()]
_SUSPECT = re.compile(
    r"^[0-9(*•]|[)\]:#]|--|[0-9][-–/.h][0-9]|[<>≤≥].*[<>≤≥]"
).search  # else no rule fits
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


def note_slips(lines: dict[int, str], names: list[str]) -> None:
    """One note for each kind of slip among these lines, which hold these variables."""
    found: dict[str, list[tuple[int, str]]] = defaultdict(list)
    slips = [(number, slip) for number, line in lines.items() if (slip := slip_in(line))]
    for number, slip in [
        *slips,
        *_bullets(lines),
        *_counted(lines),
        *_hyphens(lines),
        *_stray_words(lines, names),
    ]:
        found[slip.partition(";")[2][:20]].append((number, slip))
    for (number, slip), *others in found.values():
        more = len({other for other, _ in others} - {number})
        note(f"line {number}{f' and {more:,} more' * bool(more)}: {slip}")
    note_lookalikes(names, "variables", shortest=2)


def _bare(line: str) -> str:
    """A line without its quoted names, its indices and its comment."""
    line = re.sub(r'"[^"]*"|(?<=\w)\[[^\]]*\]', "_", line)
    return re.sub(r"(?:^|(?<=[\s)])|(?<=\b[0-9])|(?<=\b[0-9]{2}))#.*", "", line).strip()


def _bullets(lines: dict[int, str]) -> Iterator[tuple[int, str]]:
    """Lines that begin with a dash and a space, unless they look like a matrix written out."""
    dashed = {number for number, line in lines.items() if re.match(r"[-–]\s", line)}
    runs = sorted(k for k in dashed if {k - 1, k + 1} & dashed or len(dashed) == len(lines))
    has_one_term = any(re.match(r".\s+[^-+<>=≤≥]+[<>=≤≥]", lines[number]) for number in runs)
    for number in runs if has_one_term or len(dashed) == len(lines) > 1 else ():
        yield number, "the dash is read as a minus; if it marks an item of a list, remove it"


def _counted(lines: dict[int, str]) -> Iterator[tuple[int, str]]:
    """Three lines or more that begin with 1, 2, 3 or with 4.1, 4.2, 4.3, and so on to the last."""
    starts = (re.match(r"(?:[0-9]+\.)?([0-9]+)\s+[^\W\d]", line) for line in lines.values())
    if len(lines) > 2 and all(start and start[1] == str(k) for k, start in enumerate(starts, 1)):
        for number in lines:
            yield number, "the first number is read as a factor; if it counts the lines, remove it"


def _hyphens(lines: dict[int, str]) -> Iterator[tuple[int, str]]:
    """Words such as job-1, whose first part is no variable anywhere else."""
    hyphened = {number: _bare(line) for number, line in lines.items() if re.search(r"\w-\w", line)}
    found = [
        (number, match) for number, line in hyphened.items() for match in _HYPHENED.finditer(line)
    ]
    if not found:
        return
    rest = (_HYPHENED.sub(" ", _bare(line)) for line in lines.values())
    alone = {word for line in rest for word in re.findall(_WORD, line)}
    kinds = Counter(part for parts in {match.groups() for _, match in found} for part in parts)
    alone |= {match[1] for _, match in found} & {match[2][1:] for _, match in found}
    for number, match in found:
        head, tail = match.groups()
        line = hyphened[number]
        unknown = head not in alone and tail[1:] not in alone and " " in line
        shared = any(
            kinds[part] > 1 and len(part.strip("-")) > 2 and part.strip("-").isalpha()
            for part in (head, tail)
        )
        numbered = tail[1:].isdecimal() and head.isalpha() and (len(head) > 1 or head.isupper())
        spaced = len(head) > 2 and re.search(r"\s[-+]\s", line)
        if unknown and (shared or numbered or spaced):
            yield number, f"{match[0]} is read as a difference; {_QUOTES.format(match[0])}"


def _stray_words(lines: dict[int, str], names: list[str]) -> Iterator[tuple[int, str]]:
    """Words that only ever follow a number at the end of a term, as a unit does."""
    words = {name for name in names if name.isalpha()}
    if not words:
        return
    bare = {number: _bare(line) for number, line in lines.items()}
    rest = (_TRAILING.sub(" ", line) for line in bare.values())
    words -= {word for line in rest for word in re.findall(r"[^\W\d]\w*", line)}
    units = _UNITS.split()
    for number, line in bare.items() if words else ():
        for match in _TRAILING.finditer(line):
            word, last = match[2], match.end() == len(line)
            is_unit = word.lower() in units and (last or len(word) > 1)
            is_stray = last and match[1] and len(word) > 2 and len(lines) > 1
            if word in words and (is_unit or is_stray):
                yield (
                    number,
                    f"{word} is read as a variable; if it is a unit or a remark, remove it",
                )
