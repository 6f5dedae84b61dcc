"""A point, or Farkas multipliers, against the rows of a system.

Exact answers are checked exactly. A float inequality may miss by ``PROOF`` of its own terms,
plus ``CANCELLATION`` of the largest number that tight rows tie it to, since cancellation among
those leaves its rounding behind.
"""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from ndlib.core.errors import CertificateError, InputError, require
from ndlib.core.numbers import Array, choose_exact, convert, read_numbers
from ndlib.core.tolerances import CANCELLATION, PROOF, ROUNDING, SMALLEST
from ndlib.tvpi.system import System


def numbers_of(values: Any, exact: bool, what: str) -> Array:
    """An answer's numbers, ready to compute with. Infinities are kept."""
    array = np.asarray(values)
    finite = ~((array == math.inf) | (array == -math.inf))
    try:
        checked = read_numbers(array[finite], lambda i: what)
        require(not exact or choose_exact(None, checked), f"{what} of an exact answer has a float")
        numbers = array.astype(object if exact else float)
        numbers[finite] = convert(checked, exact)
    except InputError as error:
        raise CertificateError(str(error)) from None
    return numbers


def series_of(series: Any, index: pd.Index, exact: bool, what: str) -> Array:
    """`numbers_of` a Series that must have this index."""
    require(isinstance(series, pd.Series), f"{what} is missing")
    require(series.index.equals(index), f"{what} is not indexed as the input is")
    return numbers_of(series, exact, what)


def compare(u: Array, v: Array, a: Any, b: Array, c: Array, y: Array, equal: Any = False) -> Array:
    """Which of ``a y[u] + b y[v] <= c`` fail, at finite ``y``; as equations where ``equal``."""
    first, second = a * y[u], b * y[v]
    excess = first + second - c
    if equal is not False:
        excess = np.where(equal, abs(excess), excess)
    if y.dtype == object:
        return excess > 0
    terms = abs(first) + abs(second) + abs(c)
    failed = ~(excess <= PROOF * terms) | (terms == math.inf)
    if failed.any():
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        tight = excess >= -PROOF * terms
        weight = np.maximum(abs(a), abs(b))
        links = tight & (b != 0)
        graph = coo_array((links[links], (u[links], v[links])), shape=(len(y), len(y)))
        group = connected_components(graph, directed=False)[1]
        size = np.full(len(y), SMALLEST)
        np.maximum.at(size, group, abs(y))
        sized = tight & (weight > 0)
        np.maximum.at(size, group[u[sized]], terms[sized] / weight[sized])
        failed &= ~(excess <= CANCELLATION * weight * size[group[u]]) | (terms == math.inf)
    return failed


def check_point(system: System, y: Array) -> None:
    """``y`` is finite and satisfies every inequality."""
    require((abs(y) < math.inf).all(), "the point is not finite")
    a, b, c = system.numbers(exact=y.dtype == object)
    failed = compare(system.u, system.v, a, b, c, y) if system.n else c < 0
    if failed.any():
        source = system.source(int(np.argmax(failed)))
        raise CertificateError(f"the point violates {source.place}: {source.text}")


def check_farkas(system: System, certificate: Any, exact: bool) -> None:
    """The multipliers are not negative, cancel every variable, and leave ``0 <= negative``."""
    require(certificate is not None, "an infeasible answer has no certificate")
    rows = np.array(certificate.inequalities, int)
    require(len(rows) and 0 <= rows.min() <= rows.max() < system.m, "a multiplier has no row")
    exact = exact or certificate.multipliers.dtype == object
    index = pd.Index([system.row(i) for i in rows])
    weights = series_of(certificate.multipliers, index, exact, "the multipliers")
    require(((weights >= 0) & (weights < math.inf)).all(), "a multiplier is negative or infinite")
    part = system.take(rows)
    a, b, c = (weights * numbers for numbers in part.numbers(exact))
    add: Any = sum if exact else _float_sum
    terms = defaultdict(list)
    for j, term in zip([*part.u, *part.v], [*a, *b], strict=True):
        terms[j].append(term)
    slack = 0 if exact else 4 * ROUNDING * (len(rows) + 4)
    for column in terms.values():
        cancels = abs(add(column)) <= slack * add(map(abs, column))
        require(cancels or not any(column), "the multipliers do not cancel every variable")
    require(add(c) < -slack * add(abs(c)), "the multipliers leave no contradiction")


def _float_sum(terms: Any) -> float:
    try:
        return total if math.isfinite(total := math.fsum(terms)) else math.nan
    except (OverflowError, ValueError):
        return math.nan
