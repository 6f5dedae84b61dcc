"""The check of a point against rows."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from gmpy2 import mpq

from ndlib.core.arithmetic import approximate, faithful
from ndlib.core.errors import CertificateError, InputError, require
from ndlib.core.kernel import helper, kernel
from ndlib.core.numbers import Array, choose_exact, convert, objects, read_numbers, shared
from ndlib.core.tolerances import NEAR_UNDERFLOW, ROUNDING
from ndlib.core.work import watch
from ndlib.tvpi.model.rows import Rows
from ndlib.tvpi.model.system import System


@np.errstate(all="ignore")
def unclear(rows: Rows, y: Array, radius: Any = 0.0) -> Array:
    """The rows that float64 cannot show to hold at every point within ``radius`` of ``y``.

    Most rows are far from tight, so this spares the proof its slower arithmetic.
    """
    u, v, a, b, c = rows.u, rows.v, *map(faithful, rows[2:])
    center = approximate(y)
    radius = approximate(np.asarray(radius)) + 2 * ROUNDING * abs(center) + NEAR_UNDERFLOW
    if len(c) < 100_000:
        return np.flatnonzero(~_clear(a, b, c, center[u], center[v], radius[u], radius[v]))
    clear = np.empty(len(c), bool)
    _clear_each(u, v, a, b, c, center, radius, clear)
    return np.flatnonzero(~clear)


@helper
def _clear(a: Any, b: Any, c: Any, y_u: Any, y_v: Any, r_u: Any, r_v: Any) -> Any:
    most = a * y_u + b * y_v + np.abs(a) * r_u + np.abs(b) * r_v
    return (most + ROUNDING * np.abs(c) + NEAR_UNDERFLOW <= c) & (most > -np.inf)


@kernel
def _clear_each(
    u: Array, v: Array, a: Array, b: Array, c: Array, y: Array, radius: Array, clear: Array
) -> None:
    """`_clear` in one pass, with no arrays in between."""
    for e in range(len(c)):
        clear[e] = _clear(a[e], b[e], c[e], y[u[e]], y[v[e]], radius[u[e]], radius[v[e]])


def violated(rows: Rows, y: Array) -> Array:
    """The rows that a finite point violates: exactly, or by more than its last few ulps."""
    if len(y) == 0:
        return np.flatnonzero(rows.c < 0)
    near = unclear(rows, y)
    u, v, a, b, c = rows.take(near).in_type(0 if y.dtype == object else ROUNDING)
    first, second = a * y[u], b * y[v]
    if y.dtype == object:
        return near[first + second > c]
    error = ROUNDING * (abs(first) + abs(second) + abs(c))
    return near[~((first + second - c <= error) & (error < math.inf))]


def check_point(system: System, y: Array) -> None:
    """``y`` is finite and satisfies every inequality."""
    require(y.dtype == object or np.isfinite(y).all(), "the point is not finite")
    if len(broken := violated(Rows.of(system), y)):
        source = system.source(int(broken[0]))
        raise CertificateError(f"the point violates {source.place}: {source.text}")


def with_coefficients(system: System, adjusted: Array) -> System:
    """A float system with the coefficients that were solved for, which differ only by rounding."""
    require(
        not system.exact and np.shape(adjusted) == (2, system.m), "the proof is of another system"
    )
    for column, changed in zip((system.a, system.b), adjusted, strict=True):
        given, solved = convert(column, exact=True), convert(changed, exact=True)
        slight = abs(solved - given) <= mpq(ROUNDING) * (system.n + 1) * abs(given)
        require(slight.all(), "the proof is of another system")
    return replace(system, a=adjusted[0], b=adjusted[1])


def not_strictly_met(system: System, y: Array) -> Array:
    """Some strict rows that a point does not meet strictly, be its floats binary or decimal."""
    rows = np.flatnonzero(system.is_strict)
    if len(rows) == 0 or len(y) == 0:
        return rows[system.c[rows] <= 0]
    near = rows[unclear(Rows.of(system).take(rows), y)]
    for part in near[:16], near[16:]:  # a few tell most cases
        u, v, a, b, c = Rows.of(system).take(part).in_type(0)
        for read in partial(convert, exact=True), lambda values: objects(map(mpq, values.tolist())):
            if (fails := a * read(y[u]) + b * read(y[v]) >= c).any():
                return part[fails]
    return near[:0]


def series_of(series: Any, index: pd.Index, exact: bool, what: str, finite: bool = False) -> Array:
    """The numbers of a Series that must have this index, ready to compute with."""
    require(isinstance(series, pd.Series), f"{what} is missing")
    require(series.index.equals(index), f"{what} is not indexed as the input is")
    array = series.to_numpy()
    infinite = is_infinite(array)
    require(not (finite and infinite.any()), f"{what} is not finite")
    try:
        checked = read_numbers(array[~infinite], lambda i: what)
        require(not exact or choose_exact(None, checked), f"{what} of an exact answer has a float")
        watch(checked[:0] if not exact else checked)
        numbers = array.astype(object if exact else float)
        numbers[~infinite] = convert(checked, exact)
    except InputError as error:
        raise CertificateError(str(error)) from None
    return numbers


def is_infinite(array: Array) -> Array:
    """Which entries are ±∞. Only a float can be, and comparing a rational with one is slow."""
    if array.dtype.kind == "f":
        return np.isinf(array)
    distinct, places = shared(array)
    return np.array([isinstance(x, float) and math.isinf(x) for x in distinct], bool)[places]
