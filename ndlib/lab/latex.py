"""A table as a LaTeX ``tabular`` that needs no package."""

import math
import numbers
import unicodedata
from typing import Any

import pandas as pd

from ndlib.core.numbers import brief

_TEXT = {
    **{mark: f"\\{mark}" for mark in "#$%&_{}"},
    **{mark: f"{{{mark}}}" for mark in "[]*"},  # after \\ these would begin an argument
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "–": "--",
    "—": "---",
    "’": "'",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "ł": r"\l{}",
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
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030b\u030c\u0327", "`'^~\"Hvc", strict=True))


def to_latex(table: pd.DataFrame) -> str:
    """Numbers are set to the right. A character that plain LaTeX lacks is shown as its code point.

    >>> print(to_latex(pd.DataFrame({"δ_1": [-0.5], "share": ["≤ 5%"]})), end="")
    \\begin{tabular}{rl}
    \\hline
    $\\delta$\\_1 & share \\\\
    \\hline
    $-0.5$ & $\\le$ 5\\% \\\\
    \\hline
    \\end{tabular}
    """
    columns = [column for _, column in table.items()]
    sides = "".join("r" if all(map(_is_number, column.dropna())) else "l" for column in columns)
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else name for name in table]
    head, *body = (
        " & ".join(map(_cell, row)) + r" \\" for row in [names, *zip(*columns, strict=True)]
    )
    lines = [rf"\begin{{tabular}}{{{sides or 'l'}}}", r"\hline", head, r"\hline", *body, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", ""])


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _cell(value: Any) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if not _is_number(value):
        return "".join(map(_character, unicodedata.normalize("NFC", " ".join(str(value).split()))))
    if abs(value) == math.inf:
        return r"$\infty$" if value > 0 else r"$-\infty$"
    text = f"{value:.6g}" if isinstance(value, float) else brief(value)
    digits, _, power = text.replace("≈", r"\approx ").partition("e")
    return rf"${digits} \times 10^{{{int(power)}}}$" if power else f"${digits}$"


def _character(character: str) -> str:
    if character in _TEXT:
        return _TEXT[character]
    if character in _MATH:
        return f"${_MATH[character]}$"
    if character.isascii() and character.isprintable():
        return character
    letter, *accents = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{letter}}}"
    return f"(U+{ord(character):04X})"
