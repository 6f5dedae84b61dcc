"""Linear-fractional programs (Section 3.2): inf (c·x + c0)/(d·x + d0) where the denominator is > 0.

The oracle for f(δ) = min over the polyhedron of numerator - δ·denominator is one linear program.
The paper assumes a start in the domain of f; three more linear programs find one, or settle the
problem without it. What HiGHS says is only ever a suggestion, until `verify` has accepted it.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ndlib.core.errors import CertificateError, InputError, require
from ndlib.core.numbers import Array, choose_exact
from ndlib.core.results import Result, Status
from ndlib.core.work import Work
from ndlib.fractional.linear_program import Cone, HighsFailure, Program, cones, dot, read_program
from ndlib.newton import Tangent, check_method, find_root

ACCURACY = 1e-9
"""The error forgiven in each sum of a proof, relative to its own terms."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LinearFractionalResult(Result):
    """The infimum, and its proof.

    Attributes
    ----------
    value : float
        ``-inf`` if unbounded, and ``inf`` if no point has a positive denominator.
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
    program: Program = field(repr=False)

    def verify(self) -> bool:
        """Check the proof of the status, each sum to within `ACCURACY` of its own terms."""
        p, value = self.program, self.value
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
        require(_sign(d, point) > 0, "the denominator at the point is not positive")
        if self.status == Status.UNBOUNDED:
            require(value == -math.inf and self.condition in (1, 2), "unbounded, with a value")
            ray = self.witness if self.condition == 2 else None
            require(np.array_equal(self.ray, ray), "the ray is not the witness")  # type: ignore[arg-type]
            z = self._member(self.witness, int(self.condition == 1))
            require(_sign(d, z) == 0 and _sign(c, z) < 0, "the witness does not meet its condition")
            return True
        require(math.isfinite(value), "the value is not finite")
        least = self._least(c - value * d, np.abs(c) + np.abs(value * d))
        if self.status == Status.OPTIMAL:
            require(least >= 0, "the multipliers do not rule out a smaller ratio")
            require(self.ray is None, "optimal, with a ray")
            z = point
        else:
            require(self.status == Status.UNATTAINED, "no such status")
            require(least > 0, "the multipliers do not rule out a ratio as small as the value")
            z = self._member(self.ray, 0)
        reached = _sign(d, z) > 0 and _sign(np.append(c, -value * d), np.tile(z, 2)) == 0
        require(reached, "the point or ray does not have the value as its ratio")
        return True

    def _member(self, x: Any, t: int) -> Array:
        """(x, t), once x is shown to be a point of the polyhedron (t = 1) or a ray (t = 0)."""
        p, name = self.program, "point" if t else "ray"
        require(np.shape(x) == p.c.shape and np.isfinite(x).all(), f"a {name} is missing")
        x = np.asarray(x, float)
        for A, b, signs in (p.A_ub, p.b_ub, [1]), (p.A_eq, p.b_eq, [1, -1]):
            over = np.outer(signs, A @ x - t * b) - ACCURACY * (abs(A) @ abs(x) + t * abs(b))
            require((over <= 0).all(), f"a {name} breaks a constraint")
        for sign, bounds in (-1, p.lower), (1, p.upper):
            held, b = x[np.isfinite(bounds)], t * bounds[np.isfinite(bounds)]
            require((sign * (held - b) <= ACCURACY * abs(b)).all(), f"a {name} breaks a bound")
        return np.append(x, t)

    def _least(self, function: Array, terms: Array) -> float:
        """The multipliers' lower bound on an affine function, made 0 if within rounding of it."""
        p, y = self.program, self.multipliers or {}
        sides = {"A_ub": p.b_ub, "A_eq": p.b_eq, "lower": -p.lower, "upper": p.upper}
        total = function.copy()
        for name, b in sides.items():
            require(
                name in y and y[name].shape == b.shape, f"the multipliers of {name} are missing"
            )
            weights, used = y[name], y[name] != 0
            require(np.isfinite([*weights, *b[used]]).all(), "a multiplier has no constraint")
            require(name == "A_eq" or (weights >= 0).all(), "a multiplier is negative")
            if name in ("lower", "upper"):
                row, size = weights if name == "upper" else -weights, weights
            else:
                row, size = weights @ getattr(p, name), abs(weights) @ abs(getattr(p, name))
            total += np.append(row, -weights[used] @ b[used])
            terms = terms + np.append(size, abs(weights[used]) @ abs(b[used]))
        total[abs(total) <= ACCURACY * terms] = 0
        return -math.inf if total[:-1].any() else float(total[-1])


def _sign(row: Array, z: Array) -> int:
    total = row @ z
    return 0 if abs(total) <= ACCURACY * (abs(row) @ abs(z)) else int(np.sign(total))


def linear_fractional(
    c: Any,
    d: Any,
    c0: Any = 0,
    d0: Any = 0,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = (0, None),
    *,
    method: str = "auto",
    exact: bool | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = None,
) -> LinearFractionalResult:
    """Minimise (c·x + c0)/(d·x + d0) over the points of a polyhedron where d·x + d0 > 0.

    Parameters
    ----------
    c, d, c0, d0
        The numerator and the denominator. The denominator may be negative on part of the domain.
    A_ub, b_ub, A_eq, b_eq, bounds
        As in ``scipy.optimize.linprog``, dense or sparse. By default x ≥ 0.
    method
        ``"lookahead"``, ``"standard"`` or ``"lazy"``; ``"auto"`` is ``"lazy"``.
    exact
        HiGHS works in float64, so this may not be True.

    Examples
    --------
    >>> result = linear_fractional([1, 2], [1, 4], c0=2, d0=1, A_ub=[[1, 1]], b_ub=[1])
    >>> result.status, result.value, result.point.tolist()
    ('optimal', 0.8, [0.0, 1.0])
    >>> linear_fractional([-1, 1], [1, 1], A_eq=[[-1, 1]], b_eq=[1], bounds=(None, None)).status
    'unattained'
    """
    check_method(method)
    if exact is not None and choose_exact(exact):
        raise InputError("linear_fractional works in float64 only, so exact=True is not available")
    with Work(time_limit, max_iterations) as work:
        program = read_program(c, d, c0, d0, (A_ub, b_ub), (A_eq, b_eq), bounds)

        def proved(answer: dict[str, Any]) -> LinearFractionalResult:
            result = LinearFractionalResult(
                program=program, method=method, exact=False, **answer, **work.fields()
            )
            result.verify()
            return result

        for cone in cones(program, work):
            try:
                answer = _solve(cone, method, work)
                if answer["status"] == Status.OPTIMAL:
                    with suppress(CertificateError):
                        return proved(answer)
                    answer["multipliers"] = _careful_multipliers(cone, answer["value"])
                return proved(answer)
            except (HighsFailure, CertificateError) as error:
                reason = str(error)
                work.phase += 1
    raise InputError(
        f"HiGHS found no answer that can be proved in float64 ({reason}); the program is too "
        "badly scaled, or too near to one with another status"
    )


def _careful_multipliers(cone: Cone, value: float) -> dict[str, Array] | None:
    """Multipliers for an optimum far from 0, which magnifies every rounding.

    They come from just below the value, where f is positive. A reduced cost that is too small for
    HiGHS to see goes to the bound of its variable.
    """
    p, delta = cone.program, value - ACCURACY / 4 * abs(value)
    if y := cone.f(delta).multipliers:
        rest = p.c - delta * p.d + y["upper"] - y["lower"]
        terms = abs(p.c) + abs(delta * p.d) + y["upper"] + y["lower"]
        for A, weights in (p.A_ub, y["A_ub"]), (p.A_eq, y["A_eq"]):
            rest, terms = rest + weights @ A, terms + abs(weights) @ abs(A)
        y["lower"] += rest * (cone.low & (rest > ACCURACY / 2 * terms))
        y["upper"] -= rest * (cone.high & (rest < -ACCURACY / 2 * terms))
    return y


def _solve(cone: Cone, method: str, work: Work) -> dict[str, Any]:
    """The fields of a result, still to be verified."""
    c, d = cone.c, cone.d
    first = cone.lowest(-d, 1)
    if first.value >= 0:
        multipliers = cone.farkas() if first.z is None else first.multipliers
        return {"status": Status.INFEASIBLE, "value": math.inf, "multipliers": multipliers}
    points = [first.z]

    def unbounded(condition: int, z: Any) -> dict[str, Any]:
        if z is None:
            raise HighsFailure("f has no root, but no witness was found")
        rest = {"witness": z[:-1], "ray": z[:-1] if condition == 2 else None, "point": first.z[:-1]}
        return {"status": Status.UNBOUNDED, "value": -math.inf, "condition": condition, **rest}

    def ratio(z: Array) -> float:
        return dot(c, z) / dot(d, z) if dot(d, z) > 0 else math.inf

    # The domain of f ends at the least ratio of a ray with d·r > 0. Condition 2 leaves it empty.
    flat = cone.lowest(c, 0, (d, 0))
    if flat.value < 0:
        return unbounded(2, flat.z)
    ray = cone.minimize(c, 0, (d, 1)).z
    answers = []

    def oracle(delta: float) -> Tangent:
        answers.append(answer := cone.f(delta))
        if answer.value == math.inf:
            raise HighsFailure("a polyhedron with a known point was called empty")
        if answer.z is None:
            return Tangent(-math.inf)
        points.append(z := answer.z)
        return Tangent(answer.value, -dot(d, z), z[:-1], ratio(z) if dot(d, z) > 0 else None)

    start = min(ratio(first.z), math.inf if ray is None else ratio(ray))
    run = find_root(oracle, start, "lazy" if method == "auto" else method, work)
    if run.root is None:  # Lemma 3.9
        return unbounded(1, cone.lowest(c, 1, (d, 0)).z)
    fields = {"value": run.root + 0.0, "multipliers": answers[-1].multipliers}
    if ray is not None and run.previous is None and start < ratio(first.z):
        if run.last.value > 0:
            return {"status": Status.UNATTAINED, "point": first.z[:-1], "ray": ray[:-1], **fields}
        # A minimiser stays one along the ray, where its denominator turns positive.
        z = points[-1]
        far = 1 + 2 * (np.abs(d) @ np.abs(z)) / dot(d, ray)
        points = [z if dot(d, z) > 0 else z + far * ray]
    return {"status": Status.OPTIMAL, "point": min(points, key=ratio)[:-1], **fields}
