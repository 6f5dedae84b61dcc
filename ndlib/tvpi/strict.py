"""Strict rows, by Newton's method on their margin.

The strict rows can be met if and only if they can all be tightened by some margin ε > 0. If ε is
too large, the conflict's multipliers λ are a tangent: no margin above λ·c / λ(strict rows) works.
Where that is not positive, λ adds the rows up to ``0 < 0`` or worse.
"""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from gmpy2 import log10, mpq

from ndlib.core.arithmetic import approximate
from ndlib.core.errors import CertificateError
from ndlib.core.integers import WHOLE, to_whole_floats
from ndlib.core.numbers import Array, Number, convert, rational
from ndlib.core.oracle import Tangent
from ndlib.core.tolerances import CANCELLATION, PROOF
from ndlib.core.work import Work
from ndlib.newton import find_root
from ndlib.tvpi.certificates import Certificate
from ndlib.tvpi.engine.precision import FEW
from ndlib.tvpi.feasibility import solve_weakly
from ndlib.tvpi.results import SolveResult, label_fields
from ndlib.tvpi.strategy import AUTO, Strategy
from ndlib.tvpi.system import System
from ndlib.tvpi.verify.enclosure import data_scale
from ndlib.tvpi.verify.farkas import check_farkas
from ndlib.tvpi.verify.points import strict_rows_in_doubt
from ndlib.tvpi.verify.rows import Rows


def rows_in_the_way(result: SolveResult) -> Array:
    """Some strict rows that a feasible answer is not proved to meet."""
    if result.point is None or result.system.strict is None:
        return np.empty(0, int)
    point = convert(result.point.to_numpy(), result.exact)
    return strict_rows_in_doubt(result.system, point, result.enclosure)


def strictly(weak: SolveResult, strategy: Strategy) -> SolveResult:
    """The answer for a system, given the one that takes its strict rows as weak ones."""
    system = weak.system
    if not len(rows_in_the_way(weak)):
        return weak
    search = _Margin(system, strategy, weak.exact)
    find_root(search, _first_margin(system, weak.exact), strategy.outer_rule, strategy.work)
    result = search.result
    if not weak.exact and len(rows_in_the_way(result)):
        return strictly(solve_weakly(system, strategy, exact=True), strategy)  # no floats will do
    return replace(result, **label_fields(strategy, system.names, system.m, weak.exact))


def _first_margin(system: System, exact: bool) -> Number:
    """1 suits small systems and integers. Among many other numbers it would only waste a solve."""
    sides = abs(approximate(system.c[system.is_strict]))
    margin = mpq(1)
    if system.m > FEW and (sides != np.rint(sides)).any():
        margin = _power_of_ten(data_scale(Rows.of(system)) or 1) / 100
    if not exact and margin < CANCELLATION * sides.max():  # which floats would not even notice
        margin = 10 * _power_of_ten(CANCELLATION * sides.max())
    return margin


class _Margin:
    """The oracle: 0 at a margin that works, and -∞ if none does. It keeps the last ``result``."""

    def __init__(self, system: System, strategy: Strategy, exact: bool) -> None:
        self.system = system
        self.strategy = strategy
        self.exact = exact

    def __call__(self, margin: Number) -> Tangent:
        if margin <= 0:  # a guess that went too far
            return Tangent(-math.inf)
        system, sides = self.system, self._sides(margin)
        with self.strategy.inner_solve():
            found = solve_weakly(replace(system, c=sides, strict=None), self.strategy, self.exact)
        self.result = replace(found, system=system, tight=None, free=None)
        if found.certificate is None:
            proof = found.enclosure and replace(found.enclosure, tightened=sides)
            self.result = replace(self.result, maximal=False, enclosure=proof)
            return Tangent(0 * margin, mpq(-1))
        certificate, largest = self._largest_margin(found.certificate)
        if largest <= 0:
            self.result = replace(self.result, certificate=certificate.restated(system))
            return Tangent(-math.inf)
        # Short decimals keep the numbers small, and a long stride keeps the solves few.
        smaller = _power_of_ten(min(largest, margin / (10 if margin >= 1 else 100)))
        return Tangent(min(largest - margin, smaller - margin), mpq(-1), zero=smaller)

    def _sides(self, margin: Number) -> Array:
        """The right sides less the margin: as short decimals if they are, which solve fastest."""
        c, strict = self.system.c, self.system.is_strict
        if whole := to_whole_floats(c):
            integers, factor = whole
            common = math.lcm(factor, int(margin.denominator))
            if (
                10**15 % common == 0
                and (abs(integers).max() / factor + margin) * common < WHOLE / 2
            ):
                return (integers * (common // factor) - float(margin * common) * strict) / common
        if self.exact or c.dtype != float:
            return convert(c, exact=True) - margin * strict.astype(object)
        return c - float(margin) * strict

    def _largest_margin(self, certificate: Certificate) -> tuple[Certificate, Number]:
        """The margin that a conflict allows; exactly, where floats cannot tell its sign."""
        system, rows = self.system, np.array(certificate.inequalities)
        weights = certificate.multipliers.to_numpy()
        in_type = partial(convert, exact=True) if self.exact else approximate
        paid = in_type(weights) * in_type(system.c[rows])
        is_clear = weights.dtype != object and paid.sum() > PROOF * abs(paid).sum()
        if not (self.exact or is_clear):
            with suppress(CertificateError):
                check_farkas(system, certificate, exact=False)
                return certificate, 0
            part = replace(certificate.system.take(rows), strict=None)
            exactly: Any = solve_weakly(part, Strategy(AUTO, Work()), exact=True).certificate
            if exactly is None:  # only rounding made the conflict
                return certificate, math.inf
            certificate = exactly.within(certificate.system, rows)
            return _Margin(system, self.strategy, True)._largest_margin(certificate)
        total, strict = paid.sum(), weights[system.is_strict[rows]].sum()
        return certificate, rational(total) / rational(strict) if total > 0 and strict else 0


def _power_of_ten(number: Number) -> Number:
    """The largest one that is at most this number."""
    power = mpq(10) ** int(math.floor(log10(number)) + 1)
    while power > number:
        power /= 10
    return power
