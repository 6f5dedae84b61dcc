"""The answer to a linear-fractional program, and the check of its proof."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from ndlib.core.errors import require
from ndlib.core.numbers import Array
from ndlib.core.results import Result, Status
from ndlib.core.tolerances import CANCELLATION, PROOF, ROUNDING
from ndlib.fractional.linear.program import Program


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LinearFractionalResult(Result):
    """The infimum, and its proof.

    Attributes
    ----------
    value : float
        ``-inf`` if unbounded, and ``inf`` if no point has a positive denominator.
        A supremum has the opposite signs.
    point : array or None
        A point with a positive denominator. It attains the value if the status is ``optimal``.
    ray : array or None
        A direction in which the ratio tends to the value: if ``unattained``, and for condition 2.
    condition : int or None
        If ``unbounded``, a condition of Theorem 3.7 that holds: 2 if that does, and else 1.
    witness : array or None
        For condition 1, a point with denominator 0 and a negative numerator; for 2, the ray.
    multipliers : dict or None
        Weights on the constraints, under ``A_ub``, ``A_eq``, ``lower`` and ``upper``. They show
        that numerator ≥ value·denominator throughout, or that no denominator is positive.
    """

    value: float
    point: Array | None = None
    ray: Array | None = None
    condition: int | None = None
    witness: Array | None = None
    multipliers: dict[str, Array] | None = field(default=None, repr=False)
    program: Program = field(repr=False)  # for a maximum, with the numerator negated
    maximize: bool | None = field(default=None, repr=False, metadata={"added": "0.2"})

    def verify(self) -> bool:
        """Check the proof of the status, each sum to within 10⁻⁹ of its own terms.

        If the point's denominator is smaller than that, the point is checked exactly, and the
        multipliers to within four ulps.
        """
        p = self.program
        value = -self.value if self.maximize else self.value
        c, d = np.append(p.c, p.c0), np.append(p.d, p.d0)
        if self.status != Status.UNBOUNDED:
            require(self.condition is None and self.witness is None, "a witness without cause")
        if self.status == Status.INFEASIBLE:
            require(value == math.inf and self.point is None, "infeasible, with a value or point")
            require(self.ray is None, "infeasible, with a ray")
            never = self._least(0 * d, 0 * d) > 0 or self._least(-d, np.abs(d)) >= 0
            require(never, "the multipliers do not rule out a positive denominator")
            return True
        point = self._member(self.point, 1)
        require(_sign(d, point, CANCELLATION) > 0, "the denominator at the point is not positive")
        if faint := is_faint(p, self.point):
            inside, top, bottom = _exactly(p, point[:-1])
            require(inside, "the point is lost in rounding")
        if self.status == Status.UNBOUNDED:
            require(value == -math.inf and self.condition in (1, 2), "unbounded, with a value")
            ray = self.witness if self.condition == 2 else None
            require(np.array_equal(self.ray, ray), "the ray is not the witness")  # type: ignore[arg-type]
            z = self._member(self.witness, int(self.condition == 1))
            # The slack must stay well below d0, or else a positive denominator would pass for 0.
            slack = _slack(p.d[None], d[-1:], z)
            if slack < ROUNDING:
                inside, _, bottom = _exactly(p, z[:-1])
                require(inside and bottom == 0, "the witness is lost in rounding")
            slack = max(min(slack, _slack(p.A_ub, p.b_ub, z), _slack(p.A_eq, p.b_eq, z)), ROUNDING)
            self._member(self.witness, int(self.condition == 1), slack)
            met = _sign(d, z, slack) == 0 and _sign(c, z) < 0
            require(met, "the witness does not meet its condition")
            return True
        require(math.isfinite(value), "the value is not finite")
        slack = ROUNDING if faint else PROOF
        least = self._least(c - value * d, np.abs(c) + np.abs(value * d), slack)
        if self.status == Status.OPTIMAL:
            require(least >= 0, "the multipliers do not rule out a smaller ratio")
            require(self.ray is None, "optimal, with a ray")
            attained = not faint or abs(top - Fraction(value) * bottom) <= PROOF * abs(top)
            require(attained, "the point does not have the value as its ratio")
            z = point
        else:
            require(self.status == Status.UNATTAINED, "no such status")
            require(least > 0, "the multipliers do not rule out a ratio as small as the value")
            z = self._member(self.ray, 0)
            require(_sign(d, z) > 0, "the denominator does not grow along the ray")
        reached = _sign(np.append(c, -value * d), np.tile(z, 2)) == 0
        require(reached, "the point or ray does not have the value as its ratio")
        return True

    def _member(self, x: Any, t: int, slack: float = PROOF) -> Array:
        """(x, t), once x is shown to be a point of the polyhedron (t = 1) or a ray (t = 0)."""
        p = self.program
        name = "point" if t else "ray"
        require(np.shape(x) == p.c.shape and np.isfinite(x).all(), f"a {name} is missing")
        x = np.asarray(x, float)
        for A, b, signs in (p.A_ub, p.b_ub, [1]), (p.A_eq, p.b_eq, [1, -1]):
            over = np.outer(signs, A @ x - t * b) - slack * (abs(A) @ abs(x) + t * abs(b))
            require((over <= 0).all(), f"a {name} breaks a constraint")
        for sign, bounds in (-1, p.lower), (1, p.upper):
            held = x[np.isfinite(bounds)]
            b = t * bounds[np.isfinite(bounds)]
            require((sign * (held - b) <= slack * abs(b)).all(), f"a {name} breaks a bound")
        return np.append(x, t)

    def _least(self, function: Array, terms: Array, slack: float = PROOF) -> float:
        """The multipliers' lower bound on an affine function, made 0 if within rounding of it."""
        p = self.program
        y = self.multipliers or {}
        sides = {"A_ub": p.b_ub, "A_eq": p.b_eq, "lower": -p.lower, "upper": p.upper}
        total = function.copy()
        for name, b in sides.items():
            given = name in y and y[name].shape == b.shape
            require(given, f"the multipliers of {name} are missing")
            weights = y[name]
            used = y[name] != 0
            require(np.isfinite([*weights, *b[used]]).all(), "a multiplier has no constraint")
            require(name == "A_eq" or (weights >= 0).all(), "a multiplier is negative")
            if name in ("lower", "upper"):
                row = weights if name == "upper" else -weights
                size = weights
            else:
                row = weights @ getattr(p, name)
                size = abs(weights) @ abs(getattr(p, name))
            total += np.append(row, -weights[used] @ b[used])
            terms = terms + np.append(size, abs(weights[used]) @ abs(b[used]))
        total[abs(total) <= slack * terms] = 0
        return -math.inf if total[:-1].any() else float(total[-1])


def is_faint(p: Program, x: Array | None) -> bool:
    """Whether x is a point whose denominator is too small for a check in floats."""
    return x is not None and _sign(np.append(p.d, p.d0), np.append(x, 1)) <= 0


def _exactly(p: Program, x: Array) -> tuple[bool, Fraction, Fraction]:
    """Whether x is in the polyhedron, and its numerator and denominator, with no rounding."""

    def times_x(row: Array) -> Fraction:
        return sum((Fraction(row[j]) * Fraction(x[j]) for j in row.nonzero()[0]), Fraction(0))

    below = all(times_x(p.A_ub[[i]].toarray()[0]) <= b for i, b in enumerate(p.b_ub.tolist()))
    equal = all(times_x(p.A_eq[[i]].toarray()[0]) == b for i, b in enumerate(p.b_eq.tolist()))
    inside = below and equal and bool(((p.lower <= x) & (x <= p.upper)).all())
    return inside, times_x(p.c) + Fraction(p.c0), times_x(p.d) + Fraction(p.d0)


def _slack(A: Any, b: Array, z: Array) -> float:
    """The relative error at which no row is out at z by more than a hundredth of its constant."""
    held = b * z[-1] != 0
    return float((abs(b[held]) / 100 / (abs(A) @ abs(z[:-1]) + abs(b))[held]).min(initial=PROOF))


def _sign(row: Array, z: Array, slack: float = PROOF) -> int:
    total = row @ z
    return 0 if abs(total) <= slack * (abs(row) @ abs(z)) else int(np.sign(total))
