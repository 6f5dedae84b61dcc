"""The proof check of a conflict."""

import math
from typing import Any

import numpy as np
import pandas as pd
from gmpy2 import mpfr

from ndlib.core.arithmetic import computing_with, long_tolerance
from ndlib.core.errors import require
from ndlib.core.numbers import Array, Number
from ndlib.core.tolerances import NEAR_UNDERFLOW, ROUNDING
from ndlib.tvpi.model.rows import Rows
from ndlib.tvpi.model.system import System
from ndlib.tvpi.verify.rows import series_of


def check_farkas(system: System, certificate: Any, exact: bool) -> None:
    """The multipliers are not negative, cancel every variable, and leave ``0 <= negative``.

    Exact ones may also leave ``0 < 0``.
    """
    require(certificate is not None, "an infeasible answer has no certificate")
    rows = np.array(certificate.inequalities, int)
    require(len(rows) and 0 <= rows.min() <= rows.max() < system.m, "a multiplier has no row")
    multipliers = certificate.multipliers
    require(isinstance(multipliers, pd.Series), "the multipliers are missing")
    require(np.array_equal(multipliers.index, system.rows(rows)), "a multiplier has the wrong row")
    if not exact and all(isinstance(x, mpfr) for x in multipliers):  # float64 could not hold them
        weights = multipliers.to_numpy()
        tol = long_tolerance(max(weights[0].precision // 2, 53))
    else:
        exact = exact or multipliers.dtype == object
        weights = series_of(multipliers, multipliers.index, exact, "the multipliers", finite=True)
        tol = 0 if exact else ROUNDING
    with computing_with(tol), np.errstate(all="ignore"):
        require((weights >= 0).all(), "a multiplier is negative")
        u, v, a, b, c = Rows.of(system).take(rows).in_type(tol)
        terms = np.concatenate([weights * a, weights * b])
        if isinstance(tol, float):
            lost = (abs(terms) < NEAR_UNDERFLOW) & (np.concatenate([a, b]) != 0)
            require(not (lost & np.tile(weights > 0, 2)).any(), "a multiplier is out of range")
        left = _uncancelled(np.concatenate([u, v]), terms, max(system.n, 1))
        require(left <= tol * (len(rows) + 4), "the multipliers do not cancel every variable")
        # What is left stands for a change of that share in the multipliers.
        paid = weights * c
        margin = (left + tol / 2) * abs(paid).sum() if tol else 0
        require(margin < math.inf, "a multiplier is out of range")
        total = math.fsum(paid.tolist()) if isinstance(tol, float) else paid.sum()
        tipped = not tol and total == 0 and (weights[system.is_strict[rows]] > 0).any()
        require(total < -margin or tipped, "the multipliers leave no contradiction")


def _uncancelled(variables: Array, terms: Array, n: int) -> Number:
    """The share of its terms that is left of each variable, summed over the variables."""
    sums, sizes = np.zeros((2, n), terms.dtype)
    np.add.at(sums, variables, terms)
    left = np.flatnonzero(sums != 0)
    if len(left) == 0:
        return 0
    np.add.at(sizes, variables, abs(terms))
    return (abs(sums[left]) / sizes[left]).sum()
