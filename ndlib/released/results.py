"""The checks of float results that a release stored with less proof than today's have."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ndlib.core.arithmetic import approximate
from ndlib.core.errors import CertificateError, require
from ndlib.core.numbers import rational, rounded
from ndlib.core.tolerances import ACCURACY
from ndlib.core.work import Work
from ndlib.tvpi.answers.optimum import OptimizeResult, size_of
from ndlib.tvpi.answers.results import BoundsResult, DMDPResult
from ndlib.tvpi.calls.bounds import bounds
from ndlib.tvpi.calls.dmdp import solve_process
from ndlib.tvpi.calls.solve import solve
from ndlib.tvpi.engine.strategy import AUTO, Strategy
from ndlib.tvpi.model.rows import Rows, data_scale
from ndlib.tvpi.verify.rows import series_of


def former_check(stored: Any) -> Callable[[Any], float] | None:
    """What stands in for today's check of a result that a release pickled, if anything must."""
    if stored.exact or stored.status in ("infeasible", "unbounded"):
        return None
    if isinstance(stored, OptimizeResult):
        return check_optimum
    proof = "proof" if isinstance(stored, DMDPResult) else "enclosure"
    return check_radii if proof in vars(stored) else check_against_a_new_solve


def check_radii(stored: Any) -> float:
    """Release 0.2.0 allowed wider radii, within which an answer may still be right."""
    try:
        return float(replace(stored, former_check=None).accuracy)
    except CertificateError as error:
        if "too wide a range" not in str(error):
            raise
    return check_against_a_new_solve(stored)


def check_optimum(stored: OptimizeResult) -> float:
    """Release 0.2.0 let the point stay a gap short of the value, and multipliers underflow."""
    system, objective = stored.system, stored.objective
    if stored.unrounded is not None:
        weights: Any = stored.unrounded.in_floats().multipliers
        require(weights.astype(float).equals(stored.multipliers), "the multipliers are wrong")
        return replace(stored, multipliers=weights, former_check=None).accuracy
    rows = Rows.of(system)
    height = objective.height(stored.value)
    size = rounded(size_of(objective, height))
    gap = rational(1e-8 * (max(size, data_scale(rows)) or 1))
    error = stored.check_between(height - gap, height + gap)
    # That gap grew with the data's largest bounds. The rows of the multipliers set the scale.
    least = data_scale(rows.take(np.array(stored.inequalities, int)), 0) or data_scale(rows, 0)
    short = abs(objective.at(stored.point) - height)
    require(short <= 10 * ACCURACY * (max(size, least) or 1), "the value is not the point's")
    return max(error, float(2 * gap * abs(objective.scale)))


def check_against_a_new_solve(stored: Any) -> float:
    """Release 0.1.0 stored no bound on the error, so compare with a new, proved answer."""
    fresh: Any
    data = stored.process.cost if isinstance(stored, DMDPResult) else stored.system.c
    scale = min(abs(approximate(data[data != 0])), default=0)
    if isinstance(stored, DMDPResult):
        fresh, fields = _values_of(stored, np.arange(stored.process.graph.m)), ["values"]
        policy = stored.process.graph.positions(pd.Series(stored.policy).dropna())
        require((policy >= 0).all(), "the policy lacks an edge of the graph")
        earned = _values_of(stored, policy).values
        _distance(earned.where(np.isfinite(fresh.values), fresh.values), fresh.values, scale)
    elif isinstance(stored, BoundsResult):
        wanted = stored.system.names[stored.proof.variables] if stored.proof else None
        fresh, fields = bounds(stored.system, wanted, exact=False), ["lower", "upper"]
    else:
        prefer = "least" if stored.minimal else None
        fresh, fields = solve(stored.system, exact=False, prefer=prefer), ["point"]
        require(fresh.maximal or not stored.maximal, "the point is not maximal")
    require(fresh.status == stored.status, "the status is wrong")
    distances = [_distance(getattr(stored, name), getattr(fresh, name), scale) for name in fields]
    return float(max(distances) + fresh.accuracy)


def _values_of(stored: DMDPResult, actions: Any) -> Any:
    """The stored process solved anew, with these actions alone."""
    process = stored.process
    G = process.graph
    graph = replace(G, tail=G.tail[actions], head=G.head[actions], keys=range(len(actions)))
    part = replace(
        process, graph=graph, cost=process.cost[actions], discount=process.discount[actions]
    )
    result = solve_process(part, Strategy(AUTO, Work()), exact=False)
    require(result.values is not None, "the status is wrong")
    return result


def _distance(stored: Any, fresh: pd.Series, scale: float) -> float:
    old = series_of(stored, fresh.index, False, "the answer")
    new = fresh.to_numpy()
    near = np.isclose(old, new, rtol=10 * ACCURACY, atol=10 * ACCURACY * scale)
    require(near.all(), "the stored answer is not the proved one")
    return float(abs(old - new)[old != new].max(initial=0))
