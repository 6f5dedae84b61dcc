"""Values as single lines of text that read back exactly, and that no spreadsheet evaluates.

This is part of the sweep store's format (docs/sweeps.md): a change here needs a new version.
"""

import json
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from gmpy2 import mpq, mpz

from ndlib.core.numbers import public

_WORDS = {"None": None, "True": True, "False": False}
_COLLECTIONS = {"tuple": tuple, "list": list, "set": set, "frozenset": frozenset, "dict": dict}


class LongInt(int):
    """An ``int`` that still prints when it has more digits than Python allows."""

    def __repr__(self) -> str:
        return str(mpz(self))


def plain(value: Any) -> Any:
    """A scalar of numpy or gmpy2, or a `Status`, as Python's own type. Anything else is kept."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, int | mpz | np.integer) and not isinstance(value, np.timedelta64):
        return LongInt(value) if int(value).bit_length() > 14_000 else int(value)
    if isinstance(value, Fraction):
        return public(mpq(value.numerator, value.denominator))
    return str.__str__(value) if isinstance(value, str) else public(value)


def encode(value: Any) -> str:
    """The cell for a value. Raises TypeError if there is none."""
    tree = _tree(value)
    return tree if isinstance(tree, str) else json.dumps(tree)


def decode(cell: str) -> Any:
    """The value of a cell."""
    return _value(json.loads(cell) if cell.startswith("[") else cell)


def _tree(value: Any) -> str | list[Any]:
    value = plain(value)
    if value is None or isinstance(value, bool | float):
        return repr(value)
    if isinstance(value, int):
        return str(mpz(value))
    if isinstance(value, Fraction):
        return f"{mpz(value.numerator)}/{mpz(value.denominator)}"
    if isinstance(value, str):
        # Only ASCII is written bare, so that the choice does not vary with Unicode's version.
        bare = re.fullmatch("[A-Za-z][ -~]*", value) and value not in (*_WORDS, "nan", "inf")
        return value if bare else "'" + json.dumps(value)[1:-1]
    if isinstance(value, Decimal):
        return ["decimal", _tree(str(value))]
    if type(value) is np.ndarray and value.dtype.kind in "biufUO":
        return ["array", _tree(value.dtype.str), _tree(value.shape), *map(_tree, value.flat)]
    for name, kind in _COLLECTIONS.items():
        if isinstance(value, kind):
            members: Any = value.items() if isinstance(value, dict) else value
            items = [_tree(member) for member in members]
            return [name, *(sorted(items, key=json.dumps) if name.endswith("set") else items)]
    raise TypeError(f"a {type(value).__name__} cannot be stored")


def _value(tree: str | list[Any]) -> Any:
    if isinstance(tree, list):
        name, items = tree[0], [_value(item) for item in tree[1:]]
        if name == "array":
            return np.fromiter(items[2:], items[0]).reshape(items[1])
        return Decimal(items[0]) if name == "decimal" else _COLLECTIONS[name](items)
    if tree in _WORDS:
        return _WORDS[tree]
    if tree.startswith("'"):
        return json.loads(f'"{tree[1:]}"')
    if tree[0].isalpha() and tree not in ("nan", "inf"):
        return tree
    if re.fullmatch("-?[0-9]+", tree):
        return plain(mpz(tree))
    return public(mpq(tree)) if "/" in tree else float(tree)
