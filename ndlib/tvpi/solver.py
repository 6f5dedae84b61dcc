"""``nd.solve``: a point of a 2VPI system, or the reason that there is none."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ndlib.core.errors import CertificateError, InputError, require
from ndlib.core.numbers import Array, Number, choose_exact, public_array
from ndlib.core.results import Status
from ndlib.core.work import Work
from ndlib.newton import check_method
from ndlib.tvpi import checks
from ndlib.tvpi.certificates import Certificate, certify, constant_row
from ndlib.tvpi.conflicts import Infeasible
from ndlib.tvpi.maximal import Route, complete, maximal
from ndlib.tvpi.network import Doubt
from ndlib.tvpi.phased import PhasedResult, admission, phase_fields
from ndlib.tvpi.precision import arcs_in_doubt, as_asked, typed, until_sure
from ndlib.tvpi.reduction import Reduction, to_network
from ndlib.tvpi.system import System


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SolveResult(PhasedResult):
    """The answer of `solve`.

    Attributes
    ----------
    point : pandas.Series or None
        A finite solution, by variable.
    maximal : bool or None
        Whether ``point`` is the pointwise maximal solution, as it is whenever the system is
        monotone and every variable is bounded above.
    certificate : Certificate or None
        Why there is no solution.
    """

    point: pd.Series | None = None
    maximal: bool | None = None
    certificate: Certificate | None = None
    system: System = field(repr=False)
    tight: Array | None = field(default=None, repr=False)  # the row that each maximum rests on

    def verify(self) -> bool:
        """Check the point, and that it is maximal if it says so, or else the multipliers."""
        system = self.system
        if self.status == Status.INFEASIBLE:
            require(self.point is None, "an infeasible answer has a point")
            checks.check_farkas(system, self.certificate, self.exact)
            return True
        require(self.status == Status.FEASIBLE and not self.certificate, "the status is wrong")
        y = checks.series_of(self.point, system.names, self.exact, "the point")
        checks.check_point(system, y)
        if self.maximal:
            require(system.monotone and self.tight is not None, "the point need not be maximal")
            arcs = checks.signed_arcs(system, self.exact)
            arcs = checks.Arcs(*(array[arcs.tail < system.n] for array in arcs))
            chosen = checks.arcs_from(arcs, np.arange(system.n), np.asarray(self.tight))
            checks.check_greatest(arcs, y, chosen)
        return True


def solve(
    system: System,
    method: str = "auto",
    *,
    exact: bool | None = None,
    order: Iterable[Hashable] | None = None,
    record: bool = False,
    time_limit: float | None = None,
    max_iterations: int | None = None,
) -> SolveResult:
    """Find a finite point of a 2VPI system, or prove that it has none.

    Parameters
    ----------
    method
        ``"lookahead"``, ``"standard"`` and ``"lazy"`` run Algorithm 3 with that Newton method.
        ``"auto"`` first runs a capped policy iteration, which is usually enough.
    exact
        By default, exact unless the system holds a float.
    order
        The variables in the order in which Algorithm 3 admits them; any left out come last.
    record
        Keep all labels after every phase, as ``result.labels``.

    Examples
    --------
    >>> print(solve(System.parse("b >= a + 3\\nb <= a + 2")).certificate)
    unit gain cycle; these rows add up to 0 <= a negative number
    1 × (-b + a <= -3)   line 1: b >= a + 3
    1 × (b - a <= 2)   line 2: b <= a + 2
    """
    with Work(time_limit, max_iterations) as work:
        route, exact = plan(system, method, exact, order, work)
        route.record = record
        return solve_by(system, route, exact)


def plan(
    system: System, method: str, exact: bool | None, order: Any, work: Work
) -> tuple[Route, bool]:
    """Check the arguments that `solve` and `ndlib.bounds` share."""
    if not isinstance(system, System):
        raise InputError(
            f"expected a System, not {type(system).__name__}; build one with System.parse, "
            "System.from_matrix or System.from_graph"
        )
    check_method(method)
    exact = system.exact if exact is None else choose_exact(exact)
    return Route(method, work, admission(system.names, order, not system.monotone)), exact


def solve_by(system: System, route: Route, exact: bool) -> SolveResult:
    """`solve`, by a route of the caller's own making."""
    answer = constant_row(system, exact) or until_sure(
        lambda tol: _attempt(system, route, tol, exact), exact
    )
    shared = {"system": system, **phase_fields(route, system.names, system.m, exact)}
    if isinstance(answer, Certificate):
        return SolveResult(status=Status.INFEASIBLE, certificate=answer, **shared)
    point = pd.Series(public_array(answer.point), system.names, name="point", copy=False)
    return SolveResult(
        status=Status.FEASIBLE,
        point=point,
        maximal=answer.tight is not None,
        tight=answer.tight,
        **shared,
    )


class _Point(NamedTuple):
    point: Array
    tight: Array | None


def _attempt(system: System, route: Route, tol: Number, exact: bool) -> _Point | Certificate:
    reduction = to_network(system, tol)
    net = reduction.network
    route.history.clear()
    try:
        upper, policy = maximal(net, route)
        y = complete(net, upper, route)
    except Infeasible as found:
        return believed(reduction, found, exact)
    point = as_asked(reduction.point(y), exact)
    if tol:
        try:
            checks.check_point(system, point)
        except CertificateError as error:
            raise Doubt(error) from None
        if hidden := _hidden_conflict(reduction, arcs_in_doubt(net, y, policy)):
            return hidden
    is_maximal = not reduction.doubled and (upper < math.inf).all()
    return _Point(point, reduction.rows(policy) if is_maximal else None)


def believed(reduction: Reduction, found: Infeasible, exact: bool) -> Certificate:
    """The certificate of a conflict, in the caller's number type where that can carry the proof."""
    net = reduction.network
    if not net.exact and not found.conflict.holds(net):
        raise Doubt("the conflict is within rounding")
    certificate = certify(reduction, found.conflict)
    if exact:
        return certificate
    try:
        with np.errstate(all="ignore"):
            checks.check_farkas(reduction.system, certificate.in_floats(), exact=False)
    except CertificateError as error:
        if net.exact:
            return certificate
        raise Doubt(error) from None
    return certificate.in_floats()


def _hidden_conflict(reduction: Reduction, arcs: Array) -> Certificate | None:
    """Solve the rows of these arcs exactly. A conflict counts unless it is the data's rounding."""
    if len(arcs) == 0:
        return None
    system, rows = reduction.system, np.unique(reduction.rows(arcs))
    part = to_network(system.take(rows))
    route = Route("auto", Work())
    try:
        complete(part.network, maximal(part.network, route)[0], route)
        return None
    except Infeasible as found:
        certificate = believed(part, found, exact=False)
        used = part.system.take(np.array(certificate.inequalities))
        as_typed = all(map(typed, (used.a, used.b, used.c)))
        if not as_typed and not found.conflict.holds(part.network.in_floats()):
            return None
    return certificate.within(system, rows)
