"""``nd.solve``: a point of a 2VPI system, or the reason that there is none."""

import math
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ndlib.core.errors import InputError
from ndlib.core.integers import from_whole_floats
from ndlib.core.numbers import Array, choose_exact, public_array
from ndlib.core.results import Status
from ndlib.core.work import Work
from ndlib.rules import Rule, read_method
from ndlib.tvpi.certificates import Certificate, constant_row
from ndlib.tvpi.completion import finite_solution
from ndlib.tvpi.engine.network import Network
from ndlib.tvpi.engine.precision import in_floats, until_sure
from ndlib.tvpi.greatest import maximal_solution
from ndlib.tvpi.problem import SystemProblem
from ndlib.tvpi.results import SolveResult, label_fields
from ndlib.tvpi.strategy import Strategy, admission
from ndlib.tvpi.system import System
from ndlib.tvpi.verify.enclosure import Enclosure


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
        point=pd.Series(answer.point, system.names, name="point", copy=False),
        maximal=answer.tight is not None,
        tight=answer.tight,
        enclosure=answer.enclosure,
        **shared,
    )


class _Point(NamedTuple):
    point: Array
    tight: Array | None  # the row that each value rests on, if the point is maximal
    enclosure: Enclosure | None


class _Feasibility(SystemProblem):
    def solve(self, net: Network) -> _Point | Certificate:
        reduction = self.reduction
        upper, policy = maximal_solution(net, self.strategy)
        y, support = finite_solution(net, upper, self.strategy)
        free = upper == math.inf
        tight = None if reduction.doubled or free.any() else reduction.rows(policy)
        if self.exact and not net.factor:
            return _Point(public_array(reduction.point(y)), tight, None)
        proof = self.enclose(net, y, np.where(free, support, policy), free)
        if net.factor:
            point = from_whole_floats(reduction.point(y), net.factor, self.exact)
        else:
            point = reduction.point(in_floats(proof))
        return _Point(point, tight, proof)
