"""The proof check of ``nd.solve``. Each check returns the largest error that a value can have."""

import numpy as np

from ndlib.core.errors import CertificateError, require
from ndlib.core.numbers import Array
from ndlib.tvpi.system import System
from ndlib.tvpi.verify.enclosure import Enclosure, as_solved, check_enclosure, close
from ndlib.tvpi.verify.rows import Rows, check_point, check_strictness


def check_solution(
    system: System, y: Array, enclosure: Enclosure | None, tight: Array | None = None
) -> float:
    """``y`` is a solution, and the maximal one if it rests on ``tight`` rows.

    A point in floats needs an ``enclosure``.
    """
    check_strictness(system, y)
    if y.dtype != object and len(y):
        if enclosure is None:
            raise CertificateError("the point has no proof")
        return _check_rounded(system, y, enclosure, tight is not None)
    if tight is None:
        check_point(system, y)
    else:
        check_enclosure(Rows.of(system), Enclosure(y, tight), greatest=True)
    return 0.0


def _check_rounded(system: System, y: Array, proof: Enclosure, maximal: bool) -> float:
    """``y`` is close to a solution, and to the maximal one if it says so."""
    n = system.n
    values, errors = proof.values, proof.errors
    require(len(values) == (n if system.monotone else 2 * n), "the proof is of another system")
    if not system.monotone:
        values = values[:n] / 2 - values[n:] / 2
        errors = errors[:n] + errors[n:]
    require(np.isfinite(values).all(), "the point is not finite")
    rows = Rows.of(system)
    if proof.tightened is not None:
        require(not maximal and (proof.tightened <= rows.c).all(), "the proof is of another system")
        rows = rows._replace(c=proof.tightened)
    rows = as_solved(rows, proof, values)
    check_enclosure(rows if system.monotone else rows.doubled(n), proof, maximal)
    far = ~close(y, values, errors)
    if far.any():  # there are other solutions than the proved one, but only one maximal one
        require(
            not maximal, f"the value of {system.variable(int(far.argmax()))} is not its maximum"
        )
        check_point(system, y)
    return float((abs(y - values) + errors)[~far].max(initial=0))
