"""A table as a LaTeX ``tabular`` that needs no package."""

import math
import numbers
import unicodedata
from decimal import Decimal
from typing import Any

import pandas as pd

from ndlib.core.numbers import brief, is_typed, public
from ndlib.lab.naming import row_labels, with_names

_TEXT = {
    **{mark: f"\\{mark}" for mark in "#$%&_{}"},
    **{mark: f"{{{mark}}}" for mark in "[]*"},  # after \\ these would begin an argument
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "–": "--",
    "—": "---",
    "’": "'",
    **{
        x: f"\\{name}{{}}"
        for x, name in zip(
            "ßøØłŁæÆœŒ", ["ss", "o", "O", "l", "L", "ae", "AE", "oe", "OE"], strict=True
        )
    },
}
_MATH = {
    **{mark: mark for mark in "<>|"},
    **dict(zip("≤≥≈≠×·", [r"\le", r"\ge", r"\approx", r"\ne", r"\times", r"\cdot"], strict=True)),
    **dict(zip("÷±∞√→−′", [r"\div", r"\pm", r"\infty", r"\surd", r"\to", r"-", r"'"], strict=True)),
    **{mark: f"^{{{sign}}}" for mark, sign in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-", strict=True)},
    **{mark: f"_{{{digit}}}" for digit, mark in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{
        letter: "\\" + unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
        for letter in "αβγδεζηθικλμνξπρστυφχψω"
    },
    **dict(zip("ΔΘΣΦΩ", [r"\Delta", r"\Theta", r"\Sigma", r"\Phi", r"\Omega"], strict=True)),
}
_MARKS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"  # combining
_ACCENTS = dict(zip(_MARKS, "`'^~=u.\"rHvc", strict=True))


def to_latex(table: pd.DataFrame | pd.Series, digits: int = 3) -> str:
    """A table with its row labels, unless they are mere row numbers. Numbers are set to the right.

    The floats of a column get the same decimals: enough for ``digits`` significant digits of the
    largest, and one fewer of the smallest. So do all floats of a pivot table, which has row labels
    and nothing but floats. Parameters keep the digits that they were typed with. They are the row
    labels, the columns before ``method`` or ``seed``, and any other in which rounding would make
    two values equal, or one equal to 1. A character that LaTeX lacks is shown as its code point.

    >>> print(to_latex(pd.DataFrame({"δ_1": [-0.5, 2], "share": ["≤ 5%", ""]})), end="")
    \\begin{tabular}{rl}
    \\hline
    $\\delta$\\_1 & share \\\\
    \\hline
    $-0.50$ & $\\le$ 5\\% \\\\
    $2.00$ &  \\\\
    \\hline
    \\end{tabular}
    """
    table = pd.DataFrame(table)
    labels = row_labels(table)
    parts = [with_names(part.to_frame()) for part in labels] + [with_names(table)]
    columns = [column for part in parts for _, column in part.items()]
    sides = "".join("r" if all(map(_is_number, column.dropna())) else "l" for column in columns)
    alike = [column.tolist() for column in columns]
    if labels and all(kind.kind == "f" for kind in table.dtypes):
        alike[len(labels) :] = [list(table.to_numpy(object).flat)] * table.shape[1]
    names = [column.name for column in columns]
    parameters = max([len(labels), *(names.index(x) for x in ("method", "seed") if x in names)])
    texts = [_texts(columns[k], alike[k], digits, k < parameters) for k in range(len(columns))]
    head, *body = [" & ".join(row) + r" \\" for row in zip(*texts, strict=True)] or [""]
    lines = [rf"\begin{{tabular}}{{{sides or 'l'}}}", r"\hline", head, r"\hline", *body, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", ""])


def _texts(column: pd.Series, alike: list[Any], digits: int, is_parameter: bool) -> list[str]:
    """The heading and the cells, with the decimals that the floats among ``alike`` need."""
    name = " ".join(map(str, column.name)) if isinstance(column.name, tuple) else column.name
    sizes = [abs(x) for x in alike if isinstance(x, float) and 0 < abs(x) < math.inf] or [1]
    high, low = (math.floor(math.log10(size)) for size in (max(sizes), min(sizes)))
    decimals = max(digits - 1 - high, digits - 2 - low, 0)
    float_format = f".{decimals}f" if low > -5 and high < 9 else f".{digits - 1}e"
    floats = [x for x in column.tolist() if isinstance(x, float) and math.isfinite(x)]
    own = {1.0, *filter(is_typed, floats)}
    merges = len({format(x, float_format) for x in own}) < len(own)
    if is_parameter or (merges and all(map(is_typed, floats))):
        typed = [Decimal(repr(x)).normalize() for x in own]
        if float_format.endswith("f"):
            float_format = f".{max(decimals, *(-int(x.as_tuple().exponent) for x in typed))}f"
        else:
            float_format = f".{max(digits, *(len(x.as_tuple().digits) for x in typed)) - 1}e"
    return [
        _cell(name, ".14g" if isinstance(name, float) and is_typed(name) else "g"),
        *(_cell(x, float_format) for x in column),
    ]


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _cell(value: Any, float_format: str) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if not _is_number(value := public(value)):
        return "".join(map(_character, unicodedata.normalize("NFC", " ".join(str(value).split()))))
    if abs(value) == math.inf:
        return r"$\infty$" if value > 0 else r"$-\infty$"
    text = format(value, float_format) if isinstance(value, float) else brief(value)
    digits, _, power = text.replace("≈", r"\approx ").partition("e")
    return rf"${digits} \times 10^{{{int(power)}}}$" if power else f"${digits}$"


def _character(character: str) -> str:
    if character in _TEXT:
        return _TEXT[character]
    if character in _MATH:
        return f"${_MATH[character]}$"
    if character.isascii() and character.isprintable():
        return character
    if (plain := unicodedata.normalize("NFKC", character)) in _MATH:  # as the micro sign is mu
        return _character(plain)
    letter, *accents = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{letter}}}"
    return f"(U+{ord(character):04X})"
