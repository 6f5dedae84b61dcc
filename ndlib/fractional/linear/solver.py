"""Linear-fractional programs (Section 3.2): inf (c·x + c0)/(d·x + d0) where the denominator is > 0.

The oracle for f(δ) = min over the polyhedron of numerator - δ·denominator is one linear program.
The paper assumes a start in the domain of f; three more linear programs find one, or settle the
problem without it. What HiGHS says is only ever a suggestion, until `verify` has accepted it.

If HiGHS reports infeasible, unbounded or a numerical failure, it runs again without presolve, and
the first report stands if that run fails. If the proof of an optimum fails, one more solve takes
the multipliers from just below the value, and the bounds take up reduced costs that are too small
for HiGHS. While there is still no proof, these further phases are tried:

1. Only the rows are scaled.
2. Bounds above 10⁷, and rows whose right side is 10⁷ times their entries, are left out, if there
   are any. Each proof is checked against the whole program.
3. x is measured in units of the largest of those.
4. The costs are magnified by 2²⁴, so that HiGHS sees the small ones.

At last all phases run once more. They then accept a point that needs the exact check, and correct
the bounds' multipliers for rounding.
"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ndlib.core.errors import CertificateError, InputError, require
from ndlib.core.numbers import Array, choose_exact
from ndlib.core.oracle import Tangent
from ndlib.core.results import Status
from ndlib.core.tolerances import PROOF, ROUNDING
from ndlib.core.work import Work
from ndlib.fractional.linear.cone import Cone, HighsFailure, cones, dot
from ndlib.fractional.linear.program import read_program
from ndlib.fractional.linear.result import LinearFractionalResult, is_faint
from ndlib.newton import find_root
from ndlib.rules import Rule, read_method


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
    method: str | Rule = "auto",
    exact: bool | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    maximize: bool = False,
) -> LinearFractionalResult:
    """Minimise (c·x + c0)/(d·x + d0) over the points of a polyhedron where d·x + d0 > 0.

    This is the paper's Section 3.2. Each oracle call is one linear program, and Theorem 3.7 says
    when the ratio is unbounded.

    Parameters
    ----------
    c, d, c0, d0 : arrays and numbers
        The numerator and the denominator. The denominator may be negative on part of the domain.
    A_ub, b_ub, A_eq, b_eq, bounds : optional
        As in ``scipy.optimize.linprog``, dense or sparse. By default x ≥ 0.
    method : str or step rule
        ``"standard"``, ``"lookahead"``, ``"guarded"``, another name from docs/methods.md, or a step
        rule. ``"auto"`` is ``"lazy"``.
    exact : bool, optional
        HiGHS works in float64, so this may not be True.
    time_limit : float, optional
        The most seconds that the call may take.
    max_iterations : int, optional
        The most iterations that it may take, in all.
    maximize : bool
        Whether to find the supremum. The trace and the multipliers are then those of the negated
        numerator.

    Returns
    -------
    LinearFractionalResult
        ``status`` is ``optimal``, ``unattained``, ``unbounded`` or ``infeasible``. ``value`` is the
        infimum, and ``point`` attains it if the status is ``optimal``. Otherwise the ratio may tend
        to it along ``ray``. ``multipliers`` prove the bound. If unbounded,
        ``condition`` names the case of Theorem 3.7, and ``witness`` shows it.
        Every result also has ``iterations``,
        ``oracle_calls``, ``trace`` and ``verify()``.

    Raises
    ------
    InputError
        If the program is malformed, or too badly scaled for HiGHS to give an answer that can be
        proved.
    LimitReached
        If a limit is reached. It holds the trace so far.

    Examples
    --------
    >>> result = linear_fractional([1, 2], [1, 4], c0=2, d0=1, A_ub=[[1, 1]], b_ub=[1])
    >>> result.status, result.value, result.point.tolist()
    ('optimal', 0.8, [0.0, 1.0])
    >>> linear_fractional([-1, 1], [1, 1], A_eq=[[-1, 1]], b_eq=[1], bounds=(None, None)).status
    'unattained'
    """
    name, rule, _ = read_method(method, auto="lazy")
    if exact is not None and choose_exact(exact):
        raise InputError("linear_fractional works in float64 only, so exact=True is not available")
    if not isinstance(maximize, int | np.bool_):
        raise InputError(f"maximize must be True or False, not {maximize!r:.40}")
    with Work(time_limit, max_iterations) as work:
        program = read_program(c, d, c0, d0, (A_ub, b_ub), (A_eq, b_eq), bounds)
        if maximize:
            program = replace(program, c=-program.c, c0=-program.c0)

        def proved(answer: dict[str, Any], fine: bool) -> LinearFractionalResult:
            require(fine or not is_faint(program, answer.get("point")), "a faint denominator")
            if maximize:
                answer = answer | {"value": 0 - answer["value"], "maximize": True}
            result = LinearFractionalResult(
                program=program, method=name, exact=False, **answer, **work.fields()
            )
            result.verify()
            return result

        # A proof that rests on the last digits is taken only when no view gives another.
        for fine, cone in ((fine, cone) for fine in (False, True) for cone in cones(program, work)):
            try:
                answer = _solve(cone, rule, work)
                if answer["status"] == Status.OPTIMAL:
                    with suppress(CertificateError):
                        return proved(answer, fine)
                    answer["multipliers"] = _careful_multipliers(cone, answer["value"], fine)
                return proved(answer, fine)
            except (HighsFailure, CertificateError) as error:
                reason = str(error)
                work.phase += 1
    raise InputError(
        f"HiGHS found no answer that can be proved in float64 ({reason}); the program is too "
        "badly scaled, or too near to one with another status"
    )


def _careful_multipliers(cone: Cone, value: float, fine: bool) -> dict[str, Array] | None:
    """Multipliers for an optimum far from 0, which magnifies every rounding.

    They come from just below the value, where f is positive. A reduced cost that is too small for
    HiGHS to see goes to the bound of its variable. If ``fine``, a bound's weight then sheds what
    rounding may have added, as a huge bound multiplies that too.
    """
    p, slack = cone.program, ROUNDING if fine else PROOF
    delta = value - slack / 4 * abs(value)
    if y := cone.f(delta).multipliers:
        rest = p.c - delta * p.d + y["upper"] - y["lower"]
        terms = abs(p.c) + abs(delta * p.d) + y["upper"] + y["lower"]
        for A, weights in (p.A_ub, y["A_ub"]), (p.A_eq, y["A_eq"]):
            rest = rest + weights @ A
            terms = terms + abs(weights) @ abs(A)
        for name, sign, side in ("lower", 1, -p.lower), ("upper", -1, p.upper):
            y[name] += sign * rest * (np.isfinite(side) & (sign * rest > slack / 2 * terms))
            y[name] = np.maximum(y[name] - fine * (side > 0) * slack / 2 * terms, 0)
    return y


def _solve(cone: Cone, rule: Rule, work: Work) -> dict[str, Any]:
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
        answer = cone.f(delta)
        answers.append(answer)
        if answer.value == math.inf:
            raise HighsFailure("a polyhedron with a known point was called empty")
        if answer.z is None:
            return Tangent(-math.inf)
        z = answer.z
        points.append(z)
        return Tangent(answer.value, -dot(d, z), z[:-1], ratio(z) if dot(d, z) > 0 else None)

    start = min(ratio(first.z), math.inf if ray is None else ratio(ray))
    run = find_root(oracle, start, rule, work)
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
