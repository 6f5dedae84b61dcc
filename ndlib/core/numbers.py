"""Numbers at the door: checked once, held as ``gmpy2.mpq`` or float64, returned as ``Fraction``."""

import math
import numbers
import re
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from itertools import islice, repeat
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from gmpy2 import context, mpfr, mpq, mpz

from ndlib.core.clock import check_clock
from ndlib.core.collector import collector_paused
from ndlib.core.errors import InputError, OutOfRange
from ndlib.core.tolerances import ROUNDING, TYPED_DIGITS

Number: TypeAlias = Any  # mpq or float inside a solver; Fraction or float outside
Array: TypeAlias = np.ndarray[Any, Any]

MAX_EXPONENT = 100_000
"""The largest power of ten that a literal may carry."""

DECIMAL = r"(?>[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
INFINITIES = {
    sign + word: -math.inf if sign in ("-", "−") else math.inf
    for sign in ("", "+", "-", "−")
    for word in ("inf", "infinity", "∞")
}
"""Each spelling of ±∞, in lower case."""

_GMP = mpq, mpz
_ROUNDED = float, mpfr
_LITERAL = re.compile(rf"([+-]?)\s*({DECIMAL})(?:\s*/\s*({DECIMAL}))?")


def tolerance(exact: bool) -> Number:
    """The tolerance of a number type. The exact one is the integer 0, which keeps mpq exact."""
    return 0 if exact else ROUNDING


def parse_number(text: str) -> mpq:
    """Read ``-3``, ``1.5e-2`` or ``7/2`` exactly."""
    match = _LITERAL.fullmatch(text.strip().replace("\N{MINUS SIGN}", "-"))
    if not match:
        raise InputError(f"{text[:40]!r} is not a number")
    sign, top, bottom = match.groups()
    value = _parse_decimal(top)
    if bottom:
        divisor = _parse_decimal(bottom)
        if divisor == 0:
            raise InputError(f"{text[:40]!r} divides by zero")
        value /= divisor
    return -value if sign == "-" else value


def _parse_decimal(text: str) -> mpq:
    if text.isdigit():
        return mpq(mpz(text, 10))
    mantissa, _, exponent = text.lower().partition("e")
    whole, _, part = mantissa.partition(".")
    power = mpz(exponent.lstrip("+") or 0)
    if abs(power) > MAX_EXPONENT:
        raise InputError(f"the exponent of {text[:40]} is beyond the limit of {MAX_EXPONENT:,}")
    return mpz(whole + part, 10) * mpq(10) ** (int(power) - len(part))


def read_number(value: Any) -> Number:
    """One finite number of the caller's, as an mpq or a float."""
    if isinstance(value, mpq):
        return value
    if type(value) is Fraction and type(value.numerator) is int:
        return mpq(value.numerator, value.denominator)
    if isinstance(value, np.timedelta64 | np.datetime64):  # numpy takes the first for an integer
        raise InputError(f"{value} is a time, not a number; divide durations by a unit of time")
    if isinstance(value, int | np.integer | np.bool_):
        return mpq(int(value))
    if isinstance(value, float | np.floating):
        if not math.isfinite(value):
            raise InputError("it is NaN or missing" if math.isnan(value) else "it is infinite")
        return float(value)
    if isinstance(value, numbers.Rational):
        return mpq(int(value.numerator), int(value.denominator))
    if isinstance(value, mpfr) and value.is_finite():
        return mpq(value)
    if isinstance(value, str | Decimal):
        return parse_number(str(value))
    if type(value) is np.ndarray and value.ndim == 0:  # as np.where gives for one number
        return read_number(value[()])
    raise InputError("it is missing" if value is None else f"{value!r:.40} is not a number")


def read_numbers(values: Any, name: Callable[[int], str]) -> Array:
    """Check a flat sequence of numbers; ``name(i)`` says what entry ``i`` is in an error.

    The result is a new array: int64 (safe to negate), float64, or objects that are mpq or float.
    """
    if not hasattr(values, "dtype"):
        values = objects(values)  # numpy would round a list's large integers to floats
    elif not isinstance(values.dtype, np.dtype):
        values = values.astype(object)  # so would pandas' nullable types
    elif np.ma.is_masked(values):
        values = objects(values.tolist())  # None where masked
    array = np.asarray(values)
    kind = array.dtype.kind
    if kind in "iub" and int(array.min(initial=0)) > -(2**63) and int(array.max(initial=0)) < 2**63:
        return array.astype(np.int64)
    if kind == "f" and np.isfinite(array).all():
        return array.astype(np.float64)
    items = list(array) if kind in "mM" else array.tolist()  # tolist makes nanoseconds integers
    types = set(map(type, items))
    if types <= {int}:
        with suppress(OverflowError):
            if (integers := np.fromiter(items, np.int64, len(items))).min(initial=0) > -(2**63):
                return integers
    if types == {float} and all(map(math.isfinite, items)):
        return np.array(items, np.float64)
    if types == {Fraction}:
        distinct, places = shared(array)
        return objects(map(read_number, distinct))[places]
    for i, item in enumerate(items):
        try:
            items[i] = read_number(item)
        except InputError as error:
            raise InputError(f"{name(i)}: {error}") from None
    return objects(items)


def shared(array: Array) -> tuple[Array, Array]:
    """The distinct entries, and where each entry stands among them.

    Objects count as distinct unless they are one object, which is quick to see. The readers give
    one object to all cells that are written alike.
    """
    if array.dtype != object:
        places, distinct = pd.factorize(array, use_na_sentinel=False)
        return distinct, places
    places, addresses = pd.factorize(np.frombuffer(array.tobytes(), np.intp))
    distinct = np.empty(len(addresses), object)
    distinct[places] = array
    return distinct, places


def read_limits(
    values: Any, name: Callable[[int], str], none: float = math.inf, gaps: bool = False
) -> tuple[Array, Array]:
    """`read_numbers`, with 0 for each entry that is no limit, and a mask of those.

    No limit is the infinity ``none``, or with ``gaps`` also an empty entry.
    """
    if isinstance(getattr(values, "dtype", None), np.dtype) and not np.ma.is_masked(values):
        array = np.asarray(values)
    else:
        array = objects(values.tolist() if hasattr(values, "tolist") else values)
    types = set(map(type, array)) if array.dtype == object else set()
    if array.dtype.kind == "f" or types == {float}:
        floats = array.astype(float) if types else array
        absent = (floats == none) | (gaps & np.isnan(floats))
    elif not types <= {int, mpq, Fraction}:
        distinct, places = shared(array)
        marks = [_is_infinity(x, none) or (gaps and _is_gap(x)) for x in distinct]
        absent = np.array(marks, bool)[places]
    else:
        absent = np.zeros(len(array), bool)
    if absent.any():
        array = np.zeros(len(array), int) if absent.all() else np.where(absent, 0, array)
    return read_numbers(array, name), absent


def _is_infinity(value: Any, infinity: float) -> bool:
    if isinstance(value, str | Decimal):
        return INFINITIES.get(str(value).strip().lower()) == infinity
    return isinstance(value, float | np.floating) and value == infinity


def _is_gap(value: Any) -> bool:
    return not value.strip() if isinstance(value, str) else pd.isna(value) is True


def joined(first: Array, second: Array) -> Array:
    """Two arrays from `read_numbers` as one, in a type that changes no number."""
    if first.dtype == second.dtype:
        return np.concatenate([first, second])
    parts = (convert(x, True) if x.dtype.kind == "i" else x.astype(object) for x in (first, second))
    return np.concatenate(list(parts))


def objects(items: Any) -> Array:
    """A flat object array, whatever the items are. They may be slow to come, so time is kept."""
    if type(items) is list:
        return np.fromiter(items, object, len(items))
    items = iter(items)
    found = list(islice(items, 256))
    while more := list(islice(items, 256)):
        found += more
        check_clock()
    return np.fromiter(found, object, len(found))


def choose_exact(exact: bool | None, *arrays: Array) -> bool:
    """The caller's choice, or else whether the arrays from `read_numbers` are free of floats."""
    if exact is not None:
        if not isinstance(exact, bool | np.bool_):
            raise InputError(f"exact must be True, False or None, not {exact!r}")
        return bool(exact)
    return not any(
        float in set(map(type, array.tolist()))
        if array.dtype == object
        else array.dtype.kind == "f"
        for array in arrays
        if array.size
    )


def rational(value: Number) -> mpq:
    """A finite number as an mpq. A float is read as its shortest decimal, so 0.1 is 1/10."""
    if isinstance(value, float):
        return mpq(*Decimal(repr(float(value))).as_integer_ratio())
    return read_number(value)


def is_typed(value: float) -> bool:
    """Whether a float has at most 14 digits, and so was likely written by a person."""
    return float(f"{value:.{TYPED_DIGITS}g}") == value


def rounded(value: Number) -> float:
    """The nearest float, or an infinity when there is none."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def rounded_array(values: Iterable[Number]) -> Array:
    """`rounded`, entry by entry, as float64."""
    return np.fromiter(map(rounded, values), np.float64)


def convert(array: Array, exact: bool) -> Array:
    """An array from `read_numbers` in a solver's number type: mpq objects or float64."""
    if not exact and array.dtype != object:
        return array.astype(np.float64, copy=False)
    distinct, places = shared(array)
    if exact:
        return objects(map(mpq if array.dtype.kind == "i" else rational, distinct.tolist()))[places]
    floats = rounded_array(distinct)
    if np.isinf(floats).any() or (distinct[floats == 0] != 0).any():
        raise beyond_floats("a number in the input")
    return floats[places]


def beyond_floats(what: str) -> InputError:
    """The error for a quantity that float64 cannot hold."""
    return OutOfRange(f"{what} is beyond the range of float64; pass exact=True")


class LongFraction(Fraction):
    """A ``Fraction`` that still prints when it has more digits than Python allows an integer."""

    __slots__ = ()

    def __str__(self) -> str:
        return str(mpq(self.numerator, self.denominator))

    def __repr__(self) -> str:
        return f"Fraction({mpz(self.numerator)}, {mpz(self.denominator)})"

    def __format__(self, spec: str) -> str:
        return super().__format__(spec) if spec else str(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.numerator, self.denominator)


def bits(value: Number) -> int:
    """The size of an exact number; 0 for a float."""
    if isinstance(value, _ROUNDED):
        return 0
    return int(value.numerator.bit_length() + value.denominator.bit_length())


def fraction(top: int, bottom: int) -> Fraction:
    """A ratio that is in lowest terms already. ``Fraction`` would take a second, quadratic gcd."""
    kind = LongFraction if top.bit_length() + bottom.bit_length() > 14_000 else Fraction
    made: Any = object.__new__(kind)
    made._numerator = top
    made._denominator = bottom
    return made


@collector_paused
def short_fractions(tops: Array, bottoms: Array) -> Array:
    """`fraction` for two arrays of int64, with no call of Python code for each entry."""
    made = np.fromiter(map(object.__new__, repeat(Fraction, len(tops))), object, len(tops))
    for slot, integers in ("_numerator", tops), ("_denominator", bottoms):
        check_clock()
        deque(map(getattr(Fraction, slot).__set__, made, integers.tolist()), maxlen=0)
    return made


def public(value: Any) -> Any:
    """A solver's number as the caller sees it: ``Fraction`` or float. Anything else is kept."""
    if isinstance(value, _GMP):
        return fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, mpfr):
        with context():  # the caller's may round another way
            return float(value)
    return float(value) if isinstance(value, np.floating) else value


def public_array(array: Array) -> Array:
    """`public`, entry by entry."""
    if array.dtype != object:
        return array
    distinct, places = shared(array)
    return objects(map(public, distinct.tolist()))[places]


def to_text(value: Number) -> str:
    """Every digit of a number; `parse_number` reads an exact one back."""
    return repr(float(value)) if isinstance(value, float) else str(rational(value))


def brief(value: Number, width: int = 24) -> str:
    """A number for the eye: exact when that fits the width, else six digits after a ``≈``."""
    if isinstance(value, float):
        return f"{value + 0.0:.{min(width // 2, 12)}g}"
    value = rational(value)
    if bits(value) < 4 * width and len(str(value)) <= width:
        return str(value)
    return f"≈{six_digits(value)}"


def linear_form(terms: Iterable[tuple[str, str]], gap: str = " ") -> str:
    """A sum of terms, each a coefficient as text and a name. A constant has the name ``""``.

    >>> linear_form([("-1", "x"), ("-2", "y"), ("1", "")])
    '-x - 2 y + 1'
    """
    text = ""
    for coefficient, name in terms:
        size = coefficient.removeprefix("-")
        if text:
            text += " + " if size == coefficient else " - "
        elif size != coefficient:
            text = "-"
        if name:
            text += name if size == "1" else size + gap + name
        else:
            text += size
    return text or "0"


def six_digits(value: Number) -> str:
    """A number of any size to six digits, whatever gmpy2 context the caller has set."""
    with context():
        return f"{mpfr(rational(value)):.6g}"
