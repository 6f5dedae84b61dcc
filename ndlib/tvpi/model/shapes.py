"""Parsing once for all the lines of one shape.

A *term* is a number, a name, or a number times a name. A line's *shape* is what remains when its
terms are taken out, so ``2 x - y <= 5`` and ``a - 3 b <= c`` have the same. The parser reads the
shape, with a variable in place of each term, and so tells the sign with which each term enters each
inequality. Any other line, and any line with a fault, goes to the parser as it stands.
"""

import re
from collections.abc import Callable
from functools import lru_cache

from gmpy2 import mpq

from ndlib.core.errors import InputError
from ndlib.core.numbers import INFINITIES, Number, parse_number
from ndlib.tvpi.model.sources import Form, Inequality, Strict

Constraints = list[list[Inequality]]
Signs = list[tuple[int, bool]]  # for each term, its place in the split line and if it is added

_RESERVED = "|".join(["nan", *filter(str.isalpha, INFINITIES)])
_NAME = rf"(?!(?i:{_RESERVED})\b)[A-Za-z]\w*+(?:\[[\w,]+\])*+"
_SHORT = re.compile(r"[0-9.,]{1,40}(?:[eE][+-]?[0-9]{1,2})?")
_ONLY_SIGNS = re.compile(r"[-+<>=≤≥ ]*")
_ZERO = mpq(0)


def by_shapes(parse: Callable[[str], Constraints], number: str) -> Callable[[str], Constraints]:
    """A function that gives what ``parse`` gives for a line. ``number`` is a number's pattern."""
    # Each term gives four pieces: the text before it, its number, that number's name, a lone name.
    split = re.compile(rf"({number})(?: *\*? *({_NAME}))?|({_NAME})", re.ASCII).split

    @lru_cache(2**10)
    def signs_of(shape: tuple[str, ...]) -> list[tuple[Signs, bool]]:
        """The signs in each inequality, and whether it is strict. Empty for an unfit shape."""
        if not _ONLY_SIGNS.fullmatch("".join(shape)):
            return []
        line = shape[0] + "".join(f" t{4 * k + 1} {text}" for k, text in enumerate(shape[1:]))
        try:
            inequalities = [pair for constraint in parse(line) for pair in constraint]
        except InputError:
            return []
        return [
            ([(int(str(term)[1:]), sign > 0) for term, sign in form.items()], isinstance(c, Strict))
            for form, c in inequalities
        ]

    @lru_cache(2**12)
    def value_of(text: str | None, is_added: bool) -> Number:
        """A term's number, which is 1 if it is left out, with the term's sign."""
        if text and not _SHORT.fullmatch(text):
            raise OverflowError  # a long number is left to the parser, which limits their digits
        value = parse_number((text or "1").replace(",", "."))
        return value if is_added else -value

    def constraints(line: str) -> Constraints:
        pieces = split(line)
        inequalities: list[Inequality] = []
        try:
            for signs, is_strict in signs_of(tuple(pieces[::4])):
                form: Form = {}
                c = _ZERO
                for place, is_added in signs:
                    value = value_of(pieces[place], is_added)
                    if name := pieces[place + 1] or pieces[place + 2]:
                        form[name] = form[name] + value if name in form else value
                    else:
                        c -= value
                inequalities.append((form, Strict(c) if is_strict else c))
        except OverflowError:
            return parse(line)
        return [inequalities] if inequalities else parse(line)

    return constraints
