"""The proof check of ``nd.bounds``."""

import math
from collections import defaultdict, deque
from typing import Any, NamedTuple

import numpy as np

from ndlib.core.errors import require
from ndlib.core.numbers import Array, Number
from ndlib.core.tolerances import CANCELLATION, PROOF
from ndlib.tvpi.system import System
from ndlib.tvpi.verify.labels import Arcs, arcs_from, check_greatest, check_unbounded, signed_arcs
from ndlib.tvpi.verify.rows import series_of


class RangeProof(NamedTuple):
    """Over the nodes of `signed_arcs`."""

    variables: Array  # the positions of the variables asked for
    labels: Array  # the greatest solution, in which y_j and -y_j are not tied together
    rows: Array  # the row that each finite label rests on
    scale: Array  # shows that the infinite labels have no bound
    paths: dict[int, Array]  # rows from a node to its opposite, where they beat its label


def check_ranges(system: System, lower: Any, upper: Any, proof: Any, exact: bool) -> None:
    """Each bound of a feasible system is valid and is attained, or else rightly infinite."""
    require(proof is not None, "the bounds have no proof")
    n = system.n
    arcs = signed_arcs(system, exact)
    y = proof.labels
    finite = np.flatnonzero(y < math.inf)
    chosen = arcs_from(arcs, finite, proof.rows[finite])
    check_greatest(arcs, y, chosen)
    check_unbounded(arcs, y == math.inf, proof.scale)

    names = system.names[proof.variables]
    tops = series_of(upper, names, exact, "upper")
    bottoms = series_of(lower, names, exact, "lower")
    by_row, into = defaultdict(list), defaultdict(list)
    if not system.monotone:
        for v, w, cost, gain, row in zip(*(array.tolist() for array in arcs), strict=True):
            by_row[v, row].append((w, cost, gain))
            if gain != 0:
                into[w].append((v, cost, gain))
    carried = np.zeros(2 * n) if exact or system.monotone else _carried(arcs, y, chosen)

    def at_most(x: Number, z: Number, size: Number = 0) -> bool:
        if x <= z or exact or math.inf in (abs(x), abs(z)):
            return bool(x <= z)
        return bool(x - z <= PROOF * (abs(x) + abs(z) + size))

    for j, top, bottom in zip(proof.variables.tolist(), tops, bottoms, strict=True):
        for u, opposite, t in (j, j + n, top), (j + n, j, -bottom):
            what = f"the {'upper' if u < n else 'lower'} bound of {system.variable(j)}"
            implied = y[u]
            size = 0 if exact else 0.0
            if u in proof.paths:
                v = u
                total = 0
                product = 1
                for row in proof.paths[u].tolist():
                    require(by_row[v, row], f"{what} rests on a broken path")
                    v, cost, gain = by_row[v, row][0]
                    total = total + product * cost
                    size = size + product * abs(cost)
                    product *= gain
                require(v == opposite, f"{what} rests on a broken path")
                implied = total / (1 + product)
                size = size / (1 + product)
            require(at_most(implied, t, size), f"{what} is not implied")
            if top == bottom:  # both are implied, so every solution attains them
                continue
            if not exact and t < math.inf:  # a float bound need only be attained within rounding
                t -= PROOF * (abs(t) + size) + carried[u]
            require(t <= y[u], f"{what} is not attained")
            if system.monotone:
                continue
            # Hold the opposite node at -t, and let the labels fall: u must stay at t or above.
            # For an infinite t, no finite value may reach u at all.
            fallen = {opposite: -t if t < math.inf else 0}
            terms: dict[int, Number] = defaultdict(int)  # what each fallen label was summed from
            queue = deque([opposite])
            steps = 0
            while queue:
                w = queue.popleft()
                for v, cost, gain in into[w]:
                    label = cost + gain * fallen[w]
                    settled = v == opposite or (t == math.inf and v in fallen)
                    if not settled and not at_most(fallen.get(v, y[v]), label, abs(cost)):
                        fallen[v] = label
                        if not exact:
                            terms[v] = abs(cost) + abs(label) + gain * terms[w]
                        queue.append(v)
                steps += 1
                require(steps <= 2 * n * len(arcs.tail) + 1, f"{what} is not attained")
            size += terms[u] * CANCELLATION / PROOF
            require(at_most(t, fallen.get(u, y[u]), size), f"{what} is not attained")


def _carried(arcs: Arcs, y: Array, chosen: Array) -> Array:
    """``CANCELLATION`` of the terms that each float label rests on, summed by pointer doubling."""
    tail = arcs.tail[chosen]
    step = np.arange(len(y))
    size, gain = np.full((2, len(y)), -math.inf)  # as logarithms, which stay in range
    step[tail] = arcs.head[chosen]
    with np.errstate(all="ignore"):
        size[tail] = np.log(CANCELLATION * (abs(arcs.cost[chosen]) + abs(y[tail])))
        gain[tail] = np.log(arcs.gain[chosen])
        for _ in range(60):
            size, gain, step = np.logaddexp(size, gain + size[step]), gain + gain[step], step[step]
        return np.exp(size)
