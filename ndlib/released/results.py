"""Float results of release 0.1.0, which carry no bound on their error."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ndlib.core.errors import require
from ndlib.core.tolerances import PROOF
from ndlib.core.work import Work
from ndlib.tvpi.dmdp import solve_process
from ndlib.tvpi.ranges import bounds
from ndlib.tvpi.results import BoundsResult, DMDPResult
from ndlib.tvpi.solver import solve
from ndlib.tvpi.strategy import AUTO, Strategy
from ndlib.tvpi.verify.rows import series_of


def check_against_a_new_solve(stored: Any) -> float:
    """The stored numbers agree with a new, proved answer. Returns how far off they can be."""
    fresh: Any
    if isinstance(stored, DMDPResult):
        fresh, fields = _values_of(stored, np.arange(stored.process.graph.m)), ["values"]
        policy = stored.process.graph.positions(pd.Series(stored.policy).dropna())
        require((policy >= 0).all(), "the policy lacks an edge of the graph")
        earned = _values_of(stored, policy).values
        _distance(earned.where(np.isfinite(fresh.values), fresh.values), fresh.values)
    elif isinstance(stored, BoundsResult):
        wanted = stored.system.names[stored.proof.variables] if stored.proof else None
        fresh, fields = bounds(stored.system, wanted, exact=False), ["lower", "upper"]
    else:
        fresh, fields = solve(stored.system, exact=False), ["point"]
        require(fresh.maximal or not stored.maximal, "the point is not maximal")
    require(fresh.status == stored.status, "the status is wrong")
    distances = [_distance(getattr(stored, name), getattr(fresh, name)) for name in fields]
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


def _distance(stored: Any, fresh: pd.Series) -> float:
    old = series_of(stored, fresh.index, False, "the answer")
    new = fresh.to_numpy()
    distance = float(abs(old - new)[old != new].max(initial=0))
    size = abs(new[np.isfinite(new)]).max(initial=0)
    require(distance <= PROOF * size, "the stored answer is not the proved one")
    return distance
