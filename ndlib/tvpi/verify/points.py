"""The proof check of ``nd.solve``. Each check returns the largest error that a value can have."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from ndlib.core.arithmetic import approximate
from ndlib.core.errors import CertificateError, require
from ndlib.core.integers import WHOLE
from ndlib.core.numbers import Array, convert, objects, shared
from ndlib.core.tolerances import CANCELLATION, ROUNDING
from ndlib.tvpi.answers.proofs import Enclosure
from ndlib.tvpi.model.rows import Rows
from ndlib.tvpi.model.system import System
from ndlib.tvpi.verify.enclosure import as_solved, check_enclosure, close
from ndlib.tvpi.verify.rows import check_point, not_strictly_met, unclear, violated


def check_solution(
    system: System, y: Array, enclosure: Enclosure | None, tight: Array | None = None
) -> float:
    """``y`` is a solution, and the maximal one if it rests on ``tight`` rows.

    A point in floats needs an ``enclosure``.
    """
    if y.dtype != object and len(y) and enclosure is None:
        raise CertificateError("the point has no proof")
    if len(doubtful := strict_rows_in_doubt(system, y, enclosure)):
        source = system.source(int(doubtful[0]))
        raise CertificateError(f"the point is not shown to meet {source.place}: {source.text}")
    if y.dtype != object and enclosure is not None and len(y):
        return _check_rounded(system, y, enclosure, tight is not None)
    if tight is None:
        check_point(system, y)
    else:
        check_enclosure(Rows.of(system), Enclosure(y, tight), greatest=True)
    return 0.0


def is_whole_solution(system: System, point: Any, proof: Enclosure | None, tight: Any) -> bool:
    """A quick `check_solution` for an exact point that integer labels stand for; else False."""
    if not (proof and proof.factor and system.strict is None and isinstance(point, pd.Series)):
        return False
    n = system.n
    if not point.index.equals(system.names) or len(proof.labels) != n * (2 - system.monotone):
        return False
    distinct, places = shared(point.to_numpy())
    if not set(map(type, distinct.tolist())) <= {Fraction}:
        return False
    halves = 2 * proof.labels if system.monotone else proof.labels[:n] - proof.labels[n:]
    scaled = (divmod(2 * proof.factor * x.numerator, x.denominator) for x in distinct.tolist())
    wholes = approximate(objects(math.nan if rest else whole for whole, rest in scaled))
    if not ((wholes[places] == halves) & (abs(halves) < 2 * WHOLE)).all():
        return False
    rows = Rows.of(system)
    check_enclosure(rows if system.monotone else rows.doubled(n), proof, tight is not None)
    return True


def strict_rows_in_doubt(system: System, y: Array, proof: Enclosure | None) -> Array:
    """Some strict rows that the point, or the true solution near a float point, may not meet."""
    if system.strict is None or y.dtype == object or proof is None:
        return not_strictly_met(system, y)
    lax = np.flatnonzero(system.strict)
    if proof.tightened is not None:
        solved = proof.tightened if proof.loosened is None else proof.loosened
        lax = lax[~np.less(*_comparable(solved[lax], system.c[lax]))]
    doubtful = lax[unclear(Rows.of(system).take(lax), *_point(system, proof))] if len(y) else lax
    return doubtful if len(doubtful) else not_strictly_met(system, y)


def sums_in_doubt(
    system: System, y: Array, proof: Enclosure | None, forgiving: bool = False
) -> Array:
    """Some rows that are not monotone, and that a point of the other rows may not meet.

    If ``forgiving``, a float point may miss a weak row by the rounding of a long sum.
    """
    sums = system.not_monotone()
    part = system.take(sums)
    if y.dtype == object:
        return sums[np.concatenate([violated(Rows.of(part), y), not_strictly_met(part, y)])]
    if proof is None:
        raise CertificateError("the point has no proof")
    rows = Rows.of(part)
    if forgiving:
        rows = rows.in_type(ROUNDING)
        room = CANCELLATION * (abs(rows.c) + rows.reach(abs(y)))
        rows = rows._replace(c=rows.c + room * ~part.is_strict)
    return sums[unclear(rows, *_point(system.monotone_part(), proof))]


def _comparable(first: Array, second: Array) -> tuple[Array, Array]:
    if first.dtype == second.dtype != object:
        return first, second
    return convert(first, exact=True), convert(second, exact=True)


def _point(system: System, proof: Enclosure) -> tuple[Array, Array]:
    """The point that the labels stand for, and its errors."""
    n = system.n
    values, errors = proof.values, proof.errors
    require(len(values) == (n if system.monotone else 2 * n), "the proof is of another system")
    if system.monotone:
        return values, errors
    return values[:n] / 2 - values[n:] / 2, errors[:n] + errors[n:]


def _check_rounded(system: System, y: Array, proof: Enclosure, maximal: bool) -> float:
    """``y`` is close to a solution, and to the maximal one if it says so."""
    n = system.n
    values, errors = _point(system, proof)
    require(np.isfinite(values).all(), "the point is not finite")
    rows = Rows.of(system)
    if proof.tightened is not None:
        is_tighter = np.less_equal(*_comparable(proof.tightened, rows.c)).all()
        require(not maximal and is_tighter, "the proof is of another system")
        rows = rows._replace(c=proof.tightened)
    rows = as_solved(rows, proof.loosened, values)
    check_enclosure(rows if system.monotone else rows.doubled(n), proof, maximal)
    far = ~close(y, values, errors)
    if far.any():  # there are other solutions than the proved one, but only one maximal one
        require(
            not maximal, f"the value of {system.variable(int(far.argmax()))} is not its maximum"
        )
        check_point(system, y)
    return float((abs(y - values) + errors)[~far].max(initial=0))
