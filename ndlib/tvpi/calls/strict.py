"""Strict rows, by Newton's method on their margin.

The strict rows can be met if and only if they can all be tightened by some margin ε > 0. If ε is
too large, the conflict's multipliers λ are a tangent: no margin above λ·c / λ(strict rows) works.
Where that is not positive, λ adds the rows up to ``0 < 0`` or worse.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
from gmpy2 import mpq

from ndlib.core.arithmetic import approximate
from ndlib.core.errors import CertificateError, OutOfRange
from ndlib.core.integers import WHOLE, to_whole_floats
from ndlib.core.numbers import Array, Number, convert, rational
from ndlib.core.oracle import Tangent
from ndlib.core.tolerances import CANCELLATION, NEAR_OVERFLOW, PROOF
from ndlib.newton import find_root
from ndlib.tvpi.answers.certificates import Certificate
from ndlib.tvpi.answers.results import SolveResult, label_fields
from ndlib.tvpi.calls.weak import find_conflict, solve_weakly
from ndlib.tvpi.engine.precision import FEW
from ndlib.tvpi.engine.strategy import Strategy
from ndlib.tvpi.model.rows import Rows, data_scale
from ndlib.tvpi.model.system import System
from ndlib.tvpi.verify.farkas import check_farkas
from ndlib.tvpi.verify.points import strict_rows_in_doubt, sums_in_doubt


def meet_strict_rows(weak: SolveResult, strategy: Strategy) -> SolveResult:
    """The answer for a system, given the one that takes its strict rows as weak ones."""
    system = weak.system
    if not len(rows_in_the_way(weak)):
        if system.strict is not None and weak.enclosure and weak.enclosure.loosened is not None:
            with suppress(OutOfRange):  # their room may come from the loosening alone
                if (result := _tighten(system, strategy, exact=False)).certificate:
                    return result
        return weak
    if weak.exact:
        return _tighten(system, strategy, exact=True)
    if abs(approximate(system.c[system.is_strict])).max() < NEAR_OVERFLOW:
        with suppress(OutOfRange):  # a margin may underflow
            result = _tighten(system, strategy, exact=False)
            if not len(rows_in_the_way(result)):
                return result
    # No floats will do.
    return meet_strict_rows(solve_weakly(system, strategy, exact=True), strategy)


def rows_in_the_way(result: SolveResult) -> Array:
    """Some rows that a point was found without, and is not proved to meet.

    They are strict, or, beside a maximal or minimal point, not monotone.
    """
    system = result.system
    ignores_sums = (result.maximal or result.minimal) and not system.monotone
    if result.point is None or (system.strict is None and not ignores_sums):
        return np.empty(0, int)
    if result.minimal:
        return rows_in_the_way(result.mirrored())
    point = convert(result.point.to_numpy(), result.exact)
    if not ignores_sums:
        return strict_rows_in_doubt(system, point, result.enclosure)
    strict = strict_rows_in_doubt(system.monotone_part(), point, result.enclosure)
    sums = sums_in_doubt(system, point, result.enclosure, bool(result.forgiving))
    return np.concatenate([strict, sums])


def _tighten(system: System, strategy: Strategy, exact: bool) -> SolveResult:
    """A point that meets the strict rows with some margin, or a conflict that allows none."""
    answers = []

    def oracle(margin: Number) -> Tangent:
        """0 at a margin that works, and -∞ if none does."""
        if margin <= 0:  # a guess that went too far
            return Tangent(-math.inf)
        found = _solve_with_margin(system, margin, strategy, exact)
        if found.certificate is None:
            answers.append(found)
            return Tangent(0 * margin, mpq(-1))
        strategy.grounds.append(found)
        certificate, largest = _largest_margin(system, found.certificate, exact)
        if largest <= 0:
            answers.append(replace(found, certificate=certificate.restated(system)))
            return Tangent(-math.inf)
        # Short decimals keep the numbers small, and a long stride keeps the solves few.
        smaller = _power_of_ten(min(largest, margin / (10 if margin >= 1 else 100)))
        return Tangent(smaller - margin, mpq(-1), zero=smaller)

    find_root(oracle, _first_margin(system, exact), strategy.outer_rule, strategy.work)
    return replace(answers[-1], **label_fields(strategy, system.names, system.m, exact))


def _first_margin(system: System, exact: bool) -> Number:
    """1 suits small systems and integers. Among many other numbers it would only waste a solve."""
    sides = abs(approximate(system.c[system.is_strict]))
    margin = mpq(1)
    if system.m > FEW and (sides != np.rint(sides)).any():
        margin = _power_of_ten(data_scale(Rows.of(system)) or 1) / 100
    if not exact and margin < CANCELLATION * sides.max():  # which floats would not even notice
        margin = 10 * _power_of_ten(CANCELLATION * sides.max())
    return margin


def _solve_with_margin(
    system: System, margin: Number, strategy: Strategy, exact: bool
) -> SolveResult:
    sides = _sides_less(margin, system, exact)
    with strategy.inner_solve():
        found = solve_weakly(replace(system, c=sides, strict=None), strategy, exact)
    found = replace(found, system=system, tight=None, free=None)
    if found.certificate:
        return found
    proof = found.enclosure and replace(found.enclosure, tightened=sides)
    return replace(found, maximal=False, enclosure=proof)


def _sides_less(margin: Number, system: System, exact: bool) -> Array:
    """The right sides, less the margin in each strict row.

    Floats solve fastest. But each stands for its shortest decimal, so they are exact only if all
    sides are short decimals: 1000 + 1/32768 is a float, but not a short decimal.
    """
    c, strict = system.c, system.is_strict
    if whole := to_whole_floats(c):
        integers, factor = whole
        common = math.lcm(factor, int(margin.denominator))
        largest = mpq(int(abs(integers).max()), factor) + margin
        for power in (10**digits for digits in range(16)):
            if power % common == 0 and largest * power < WHOLE // 2:
                return (integers * (power // factor) - float(margin * power) * strict) / power
    if exact or c.dtype != float:
        return convert(c, exact=True) - margin * strict.astype(object)
    return c - float(margin) * strict


def _largest_margin(
    system: System, certificate: Certificate, exact: bool
) -> tuple[Certificate, Number]:
    """The margin that a conflict allows; exactly, where floats cannot tell its sign."""
    rows = np.array(certificate.inequalities)
    weights = certificate.multipliers.to_numpy()
    if exact:
        paid = convert(weights, exact=True) * convert(system.c[rows], exact=True)
    else:
        paid = approximate(weights) * approximate(system.c[rows])
    if exact or (weights.dtype != object and paid.sum() > PROOF * abs(paid).sum()):
        total, strict = paid.sum(), weights[system.is_strict[rows]].sum()
        return certificate, rational(total) / rational(strict) if total > 0 and strict else 0
    with suppress(CertificateError):
        check_farkas(system, certificate, exact=False)
        return certificate, 0
    exactly = find_conflict(certificate.system.take(rows), exact=True)
    if exactly is None:  # only rounding made the conflict
        return certificate, math.inf
    return _largest_margin(system, exactly.within(certificate.system, rows), exact=True)


def _power_of_ten(number: Number) -> Number:
    """The largest one that is at most this number."""
    number = rational(number)
    power = mpq(10) ** (number.numerator.num_digits() - number.denominator.num_digits() + 1)
    while power > number:
        power /= 10
    return power
