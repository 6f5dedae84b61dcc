"""A point or a conflict of a system in which every row is read as ``<=``."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from ndlib.core.integers import from_whole_floats
from ndlib.core.numbers import Array, public_array
from ndlib.core.results import Status
from ndlib.core.work import Work
from ndlib.tvpi.certificates import Certificate, constant_row
from ndlib.tvpi.completion import finite_solution
from ndlib.tvpi.engine.network import Network
from ndlib.tvpi.engine.precision import in_floats, until_sure
from ndlib.tvpi.greatest import maximal_solution
from ndlib.tvpi.irreducible import irreducible
from ndlib.tvpi.problem import SystemProblem
from ndlib.tvpi.results import SolveResult, label_fields
from ndlib.tvpi.strategy import AUTO, Strategy
from ndlib.tvpi.system import System
from ndlib.tvpi.verify.enclosure import Enclosure


def solve_weakly(system: System, strategy: Strategy, exact: bool) -> SolveResult:
    """`ndlib.solve`, with each strict row taken as a weak one."""
    answer = _answer(system, strategy, exact)
    if isinstance(answer, Certificate):
        answer = irreducible(answer, exact, find_conflict)
    shared = {"system": system, **label_fields(strategy, system.names, system.m, exact)}
    if isinstance(answer, Certificate):
        return SolveResult(status=Status.INFEASIBLE, certificate=answer, **shared)
    return SolveResult(
        status=Status.FEASIBLE,
        point=pd.Series(answer.point, system.names, name="point", copy=False),
        maximal=answer.tight is not None,
        tight=answer.tight,
        free=answer.free,
        enclosure=answer.enclosure,
        **shared,
    )


def _answer(system: System, strategy: Strategy, exact: bool) -> "_Point | Certificate":
    problem = _Feasibility(system, strategy, exact)
    return constant_row(system, exact) or until_sure(
        problem, exact, strategy.work, strategy.careful
    )


def find_conflict(system: System, exact: bool) -> Certificate | None:
    """Any conflict of a few rows, found off the record."""
    answer = _answer(system, Strategy(AUTO, Work()), exact)
    return answer if isinstance(answer, Certificate) else None


class _Point(NamedTuple):
    point: Array
    tight: Array | None  # the row that each value rests on, if the point is maximal
    free: Array | None  # in a monotone system, the variables that have no maximum
    enclosure: Enclosure | None


class _Feasibility(SystemProblem):
    def solve(self, net: Network) -> _Point | Certificate:
        reduction = self.reduction
        upper, policy = maximal_solution(net, self.strategy)
        y, support = finite_solution(net, upper, self.strategy)
        free = upper == math.inf
        tight = None if reduction.doubled or free.any() else reduction.rows(policy)
        unbounded = None if reduction.doubled else free
        if self.exact and not net.factor:
            return _Point(public_array(reduction.point(y)), tight, unbounded, None)
        proof = self.enclose(net, y, np.where(free, support, policy), free)
        if net.factor:
            point = from_whole_floats(reduction.point(y), net.factor, self.exact)
        else:
            point = reduction.point(in_floats(proof))
        return _Point(point, tight, unbounded, proof)
