"""A point or a conflict of a system whose rows are all *weak*, that is, read with ``<=``.

The rows are reduced to a monotone network. Its maximal solution is completed to a finite point, or
else a conflict ends the search and becomes a certificate. In floats this is repeated with more
digits until the answer is proved, and a conflict within the rounding of the data is tried again
with `loosened_sides`.
"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ndlib.core.errors import CertificateError
from ndlib.core.integers import from_whole_floats
from ndlib.core.numbers import Array, Number, convert, public_array
from ndlib.core.results import Status
from ndlib.core.work import Work
from ndlib.tvpi.answers.certificates import Certificate, certify, constant_row
from ndlib.tvpi.answers.proofs import Enclosure
from ndlib.tvpi.answers.results import SolveResult, label_fields
from ndlib.tvpi.calls.irreducible import irreducible
from ndlib.tvpi.calls.loosening import loosened_sides
from ndlib.tvpi.completion import finite_solution
from ndlib.tvpi.engine.conflicts import Conflict, Infeasible
from ndlib.tvpi.engine.network import Doubt
from ndlib.tvpi.engine.precision import (
    forgive,
    has_computed_floats,
    in_floats,
    until_sure,
)
from ndlib.tvpi.engine.radii import enclose
from ndlib.tvpi.engine.strategy import AUTO, Strategy
from ndlib.tvpi.greatest import maximal_solution
from ndlib.tvpi.model.rows import Rows
from ndlib.tvpi.model.system import System
from ndlib.tvpi.reduction import Reduction, reduce
from ndlib.tvpi.verify.enclosure import as_solved
from ndlib.tvpi.verify.farkas import check_farkas


def solve_weakly(system: System, strategy: Strategy, exact: bool) -> SolveResult:
    """`ndlib.solve`, with each strict row taken as a weak one."""
    answer = _point_or_conflict(system, strategy, exact)
    if isinstance(answer, Certificate):
        certificate = irreducible(answer, exact, find_conflict)
        answer = {"status": Status.INFEASIBLE, "certificate": certificate}
    shared = label_fields(strategy, system.names, system.m, exact)
    return SolveResult(system=system, **answer, **shared)


def _point_or_conflict(system: System, strategy: Strategy, exact: bool) -> Any:
    """The fields of a feasible result, or else a `Certificate`."""

    def attempt(tol: Number) -> Any:
        reduction = reduce(system, tol)
        try:
            return find_point(reduction)
        except Infeasible as found:
            net = reduction.network
            answer = forgive(found.conflict, net, Rows.of(system), exact, loosened)
        return refute(reduction, answer, exact) if isinstance(answer, Conflict) else answer

    def find_point(reduction: Reduction) -> dict[str, Any]:
        upper, policy = maximal_solution(reduction.network, strategy)
        y, support = finite_solution(reduction.network, upper, strategy)
        free = upper == math.inf
        return _point_fields(system, reduction, y, np.where(free, support, policy), free, exact)

    def loosened(tol: Number) -> dict[str, Any]:
        return find_point(reduce(replace(system, c=loosened_sides(system)), tol))

    return constant_row(system, exact) or until_sure(attempt, system.m, exact, strategy)


def find_conflict(system: System, exact: bool) -> Certificate | None:
    """Any conflict of a few rows, by a solve whose work appears in no trace."""
    answer = _point_or_conflict(system, Strategy(AUTO, Work()), exact)
    return answer if isinstance(answer, Certificate) else None


def _point_fields(
    system: System, reduction: Reduction, y: Array, arcs: Array, free: Array, exact: bool
) -> dict[str, Any]:
    """The fields of a feasible result, from finite labels ``y`` of the network.

    ``arcs`` has the arc that determines each label, and ``free`` marks the nodes without a maximum.
    """
    factor = reduction.network.factor
    if exact and not factor:
        proof, point = None, public_array(reduction.point(y))
    else:
        proof = enclosure_of(system, reduction, y, arcs, free)
        if factor:
            point = from_whole_floats(reduction.point(y), factor, exact)
        else:
            point = reduction.point(in_floats(proof))
    maximal = not (reduction.doubled or free.any())
    return {
        "status": Status.FEASIBLE,
        "point": pd.Series(point, system.names, name="point", copy=False),
        "maximal": maximal,
        "tight": reduction.rows(arcs) if maximal else None,
        "free": None if reduction.doubled else free,
        "enclosure": proof,
    }


def enclosure_of(
    system: System, reduction: Reduction, y: Array, arcs: Array, free: Array | None = None
) -> Enclosure:
    """Bounds on the error of float labels, each of which one of ``arcs`` determines.

    If the reduction is of a system with loosened sides, the proof records those sides.
    """
    net, rows = reduction.network, Rows.of(reduction.system)
    if reduction.doubled:
        rows = rows.doubled(system.n)
    proof = enclose(rows, net, y, net.ids_of(arcs), free)
    if reduction.system is system:
        return proof
    proof = replace(proof, loosened=reduction.system.c)
    if free is not None:
        # This raises if the sides were loosened by more than `verify` would allow.
        as_solved(Rows.of(system), proof.loosened, reduction.point(proof.values))
    return proof


def refute(reduction: Reduction, conflict: Conflict, exact: bool) -> Certificate:
    """A conflict's certificate. A float answer gets float64 multipliers, if they prove it."""
    certificate = certify(reduction, conflict, exact)
    if exact:
        return certificate
    with suppress(CertificateError):
        check_farkas(reduction.system, rounded := certificate.in_floats(), exact=False)
        return rounded
    if reduction.network.factor:
        return certify(reduction, conflict, exact=True)
    if isinstance(reduction.network.tol, float):
        raise Doubt("float64 multipliers do not prove the conflict")
    return certificate


def forgiving_sides(system: System, conflict: Certificate) -> Array | None:
    """The loosened sides, if an exact solve found a conflict that a float solve does not find.

    An exact search for a float optimum then goes on with them, and so agrees with `ndlib.solve`.
    """
    if not has_computed_floats(Rows.of(system).take(np.array(conflict.inequalities))):
        return None
    if find_conflict(system, exact=False):
        return None
    return np.where(system.is_strict, convert(system.c, exact=False), loosened_sides(system))
