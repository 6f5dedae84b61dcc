"""``nd.solve``: a point of a 2VPI system, or the reason that there is none."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ndlib.core.errors import CertificateError, InputError
from ndlib.core.numbers import Array, Number, choose_exact, public_array
from ndlib.core.results import Status
from ndlib.core.work import Work
from ndlib.rules import Rule, read_method
from ndlib.tvpi.certificates import Certificate, certify, constant_row
from ndlib.tvpi.completion import finite_solution
from ndlib.tvpi.engine.conflicts import Conflict, Infeasible
from ndlib.tvpi.engine.network import Doubt, Network
from ndlib.tvpi.engine.precision import arcs_in_doubt, are_short_decimals, as_asked, until_sure
from ndlib.tvpi.greatest import maximal_solution
from ndlib.tvpi.reduction import Reduction, to_network
from ndlib.tvpi.results import SolveResult, label_fields
from ndlib.tvpi.strategy import AUTO, Strategy, admission
from ndlib.tvpi.system import System
from ndlib.tvpi.verify.rows import check_farkas, check_point


def solve(
    system: System,
    method: str | Rule = "auto",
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
        ``"lookahead"``, ``"standard"``, ``"lazy"`` or a step rule runs Algorithm 3 with that rule.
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
        strategy, exact = read_arguments(system, method, exact, order, work)
        strategy.record = record
        return solve_by(system, strategy, exact)


def read_arguments(
    system: System, method: str | Rule, exact: bool | None, order: Any, work: Work
) -> tuple[Strategy, bool]:
    """Check the arguments that `solve` and `ndlib.bounds` share."""
    if not isinstance(system, System):
        raise InputError(
            f"expected a System, not {type(system).__name__}; build one with System.parse, "
            "System.from_matrix or System.from_graph"
        )
    checked = read_method(method)
    exact = system.exact if exact is None else choose_exact(exact)
    nodes = admission(system.names, order, doubled=not system.monotone)
    return Strategy(checked, work, nodes), exact


def solve_by(system: System, strategy: Strategy, exact: bool) -> SolveResult:
    """`solve`, by a strategy of the caller's own making."""
    problem = _Feasibility(system, strategy, exact)
    answer = constant_row(system, exact) or until_sure(problem, exact, strategy.work)
    shared = {"system": system, **label_fields(strategy, system.names, system.m, exact)}
    if isinstance(answer, Certificate):
        return SolveResult(status=Status.INFEASIBLE, certificate=answer, **shared)
    return SolveResult(
        status=Status.FEASIBLE,
        point=pd.Series(public_array(answer.point), system.names, name="point", copy=False),
        maximal=answer.tight is not None,
        tight=answer.tight,
        **shared,
    )


@dataclass
class SystemProblem:
    """What the questions about a system share: its network, and its certificate of a conflict."""

    system: System
    strategy: Strategy
    exact: bool  # the number type of the answer
    doubled: bool = False

    def network(self, tol: Number) -> Network:
        self.strategy.history.clear()
        self.reduction = to_network(self.system, tol, self.doubled)
        return self.reduction.network

    def refute(self, net: Network, conflict: Conflict) -> Certificate:
        certificate = certify(self.reduction, conflict)
        return certificate if self.exact else _rounded_if_sound(certificate, net.exact)


class _Point(NamedTuple):
    point: Array
    tight: Array | None  # the row that each value rests on, if the point is maximal


class _Feasibility(SystemProblem):
    def solve(self, net: Network) -> _Point | Certificate:
        reduction = self.reduction
        upper, policy = maximal_solution(net, self.strategy)
        y = finite_solution(net, upper, self.strategy)
        point = as_asked(reduction.point(y), self.exact)
        if not net.exact:
            try:
                check_point(self.system, point)
            except CertificateError as error:
                raise Doubt(error) from None
            if hidden := _hidden_conflict(reduction, arcs_in_doubt(net, y, policy)):
                return hidden
        is_maximal = not reduction.doubled and (upper < math.inf).all()
        return _Point(point, reduction.rows(policy) if is_maximal else None)


def _rounded_if_sound(certificate: Certificate, from_exact: bool) -> Certificate:
    """The certificate with float multipliers, where those can carry the proof."""
    rounded = certificate.in_floats()
    try:
        check_farkas(certificate.system, rounded, exact=False)
    except CertificateError as error:
        if from_exact:
            return certificate
        raise Doubt(error) from None
    return rounded


def _hidden_conflict(reduction: Reduction, arcs: Array) -> Certificate | None:
    """Solve the rows of these arcs exactly. A conflict counts unless it is the data's rounding."""
    if len(arcs) == 0:
        return None
    rows = np.unique(reduction.rows(arcs))
    part = to_network(reduction.system.take(rows))
    net = part.network
    strategy = Strategy(AUTO, Work())
    try:
        finite_solution(net, maximal_solution(net, strategy)[0], strategy)
        return None
    except Infeasible as found:
        certificate = _rounded_if_sound(certify(part, found.conflict), from_exact=True)
        used = part.system.take(np.array(certificate.inequalities))
        as_written = all(map(are_short_decimals, (used.a, used.b, used.c)))
        if not as_written and not found.conflict.holds(net.in_floats()):
            return None
    return certificate.within(reduction.system, rows)
