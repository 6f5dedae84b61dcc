"""The proof check of ``nd.bounds``.

A bound t on node u of the doubled rows is u's own label, or comes from a path to its opposite.
It is attained if no other such path gives less.
"""

import math
from typing import Any

import numpy as np

from ndlib.core.arithmetic import approximate, computing_with, rounding
from ndlib.core.errors import CertificateError, require
from ndlib.core.graph import group_by
from ndlib.core.integers import from_whole_floats
from ndlib.core.kernel import kernel
from ndlib.core.numbers import Array, Number, objects, rounded
from ndlib.core.tolerances import ACCURACY, NEGLIGIBLE, ROUNDING, TIE
from ndlib.core.work import watch
from ndlib.tvpi.answers.proofs import Enclosure, RangeProof
from ndlib.tvpi.model.rows import Rows, data_scale
from ndlib.tvpi.model.system import System
from ndlib.tvpi.verify.enclosure import (
    as_solved,
    check_accuracy,
    check_enclosure,
    check_unbounded,
    close,
    is_finite,
    label_scales,
)
from ndlib.tvpi.verify.rows import series_of


def check_ranges(result: Any) -> float:
    """Each bound of a feasible system is valid and is attained, or else rightly infinite.

    Returns the largest error that a bound can have.
    """
    system, proof, exact = result.system, result.proof, result.exact
    enclosure = result.label_enclosure
    names = system.names[proof.variables]
    tops = series_of(result.upper, names, exact, "upper")
    bottoms = series_of(result.lower, names, exact, "lower")
    claimed = np.concatenate([tops, 0 - bottoms])
    limits, errors = proved_limits(system, result.point.to_numpy(), proof, enclosure, exact)
    if exact:
        require(not (enclosure and enclosure.tol), "exact bounds have a rounded proof")
        right = claimed == limits
    else:
        limits = approximate(limits)
        errors = errors + ROUNDING / 4 * abs(np.nan_to_num(limits, posinf=0))
        right = close(claimed, limits, errors)
    if not right.all():
        k = int(np.argmin(right))
        side, name = ("upper", names[k]) if k < len(names) else ("lower", names[k - len(names)])
        raise CertificateError(f"the {side} bound of {name} is not the proved one")
    return 0.0 if exact else float(3 * errors.max(initial=0))


def proved_limits(
    system: System,
    point: Array,
    proof: RangeProof,
    enclosure: Enclosure | None,
    exact: bool = False,
) -> tuple[Array, Array]:
    """The greatest values of the variables and then of their negatives, and their errors.

    Rational labels need no ``enclosure``. Integer ones come back as ``Fraction`` if ``exact``.
    """
    n = system.n
    require(len(proof.labels) == 2 * n, "the proof is of another system")
    rows = Rows.of(system)
    rows = as_solved(rows, enclosure.loosened if enclosure else None, point).doubled(n)
    enclosure = enclosure or Enclosure(proof.labels, _doubled_rows(rows, proof.rows))
    check_enclosure(rows, enclosure, greatest=True)
    tol = ROUNDING if enclosure.factor else enclosure.tol
    check_unbounded(rows, ~is_finite(enclosure.labels), proof.scale, tol)
    nodes = np.concatenate([proof.variables, proof.variables + n])
    if system.monotone:
        if enclosure.factor:
            return from_whole_floats(enclosure.labels[nodes], enclosure.factor, exact), 0 * nodes
        radius = 0 * nodes if enclosure.shift is None else approximate(enclosure.shift[nodes])
        return enclosure.labels[nodes], radius
    with computing_with(tol), np.errstate(all="ignore"):
        paths = _Paths(system, rows, enclosure)
        found = [paths.limit(u, proof.paths.get(u)) for u in nodes.tolist()]
        limits, errors = (objects(pair[k] for pair in found) for k in (0, 1))
        check_accuracy(limits, errors, lambda: paths.scales[nodes])
    return limits, approximate(errors)


def _doubled_rows(doubled: Rows, rows: Array) -> Array:
    """For each node, the copy of its row that bounds it from above."""
    m = len(doubled.c) // 2
    require(rows.max(initial=-1) < m, "a bound rests on a row that is not there")
    nodes = np.flatnonzero(rows >= 0)
    first = doubled.take(rows[nodes]).seen_from(nodes)
    basis = rows.copy()
    basis[nodes[(first.u != nodes) | (first.a <= 0)]] += m
    return basis


class _Paths:
    """The doubled rows as arcs ``y[tail] <= cost + gain y[head]``, and paths along them."""

    def __init__(self, system: System, rows: Rows, proof: Enclosure) -> None:
        self.system = system
        self.tol = proof.tol
        self.share, self.least = rounding(proof.tol)
        self.y = proof.labels
        self.radius = np.zeros(len(self.y), int) if proof.shift is None else abs(proof.shift)
        self.scales = label_scales(rows, proof.basis)  # and `_implied` gives a path's
        self.typical = data_scale(rows)
        self.smallest = data_scale(rows, 0)
        ids = np.flatnonzero((rows.u != rows.v) & (rows.b != 0))  # no path has a loop
        arcs = rows.take(ids).in_type(proof.tol)
        tail, head, own, other, c = arcs.seen_from(np.where(arcs.a > 0, arcs.u, arcs.v))
        cost, gain = c / own, -other / own
        keys = zip(tail.tolist(), (ids % system.m).tolist(), strict=True)
        steps = zip(head.tolist(), cost.tolist(), gain.tolist(), strict=True)
        self.steps = dict(zip(keys, steps, strict=True))  # by tail and row
        first, order = group_by(head, len(self.y))
        self.arcs = first, tail[order], cost[order], gain[order]
        self.ceiling = self.y + self.radius
        self._lowest = _lowest.choose(*self.arcs)

    def limit(self, u: int, path: Array | None) -> tuple[Number, Number]:
        """The greatest value of node u, and its error."""
        n = self.system.n
        opposite = (u + n) % (2 * n)
        what = f"the {'upper' if u < n else 'lower'} bound of {self.system.variable(u % n)}"
        t, error = self.y[u], self.radius[u]
        if path is not None:
            t, error = self._implied(u, opposite, path, what)
        # Hold the opposite node at -t, and let the labels fall: u must stay at t or above. A
        # rounded t is lowered a little first, so that rounding cannot decide a tie.
        if self.tol and t < math.inf:
            tie = max(self.share, TIE) * (abs(t) + self.scales[u])
            error = error + self.radius[u] + self.radius[opposite] + tie
            error = min(256 * error, ACCURACY / 2 * max(abs(t), self.scales[u]) + NEGLIGIBLE)
        least = t - error if t < math.inf else t
        start = -least if t < math.inf else 0 * self.share
        stays = self._lowest(
            *self.arcs, self.ceiling, opposite, start, u, t == math.inf, self.share, self.least
        )
        require(least <= stays and least <= self.y[u] - self.radius[u], f"{what} is not attained")
        return t, error

    def _implied(self, u: int, opposite: int, path: Array, what: str) -> tuple[Number, Number]:
        """The bound c(P)/(1 + γ(P)) of a path, and its error."""
        v, total, size, product = u, 0, 0, 1
        for row in path.tolist():
            require((v, row) in self.steps, f"{what} rests on a broken path")
            v, cost, gain = self.steps[v, row]
            total += product * cost
            size += product * abs(cost)
            product *= gain
            require(self.least < product < math.inf, f"{what} is out of range")
        require(v == opposite, f"{what} rests on a broken path")
        t = total / (1 + product)
        self.scales[u] = min(rounded(size / (1 + product)), self.typical) or self.smallest
        error = self.share * len(path) * (size / (1 + product) + abs(t))
        require(error <= ACCURACY / 2 * max(abs(t), self.scales[u]), f"{what} is lost in rounding")
        return t, error


@kernel
def _lowest(
    first: Array,
    tail: Array,
    cost: Array,
    gain: Array,
    ceiling: Array,
    source: int,
    start: Number,
    target: int,
    any_path: bool,
    share: Number,
    least: Number,
) -> Number:
    """The least label that a path from ``target`` to ``source`` gives, less its rounding.

    With ``any_path``, all that matters is whether there is one. Invariant: ``low[v]`` is what some
    path gives, less its ``error[v]``, and the head of each arc that gives clearly less is waiting.
    """
    n = len(ceiling)
    low = ceiling.copy()
    error = np.zeros_like(ceiling)
    waiting = np.zeros(n, np.bool_)
    low[source] = start
    queue = [source]
    for _ in range(n + 1):
        later = queue[:0]
        for w in queue:
            waiting[w] = False
            for e in range(first[w], first[w + 1]):
                v = tail[e]
                label = start if any_path else cost[e] + gain[e] * low[w]
                if v == source:
                    continue
                if share > 0 and not any_path:
                    added = share * (abs(cost[e]) + abs(label)) + least
                    label -= added
                    if label >= low[v] - 4 * error[v]:  # a tie, as round a cycle of cost 0
                        continue
                    error[v] = added + gain[e] * error[w]
                elif label >= low[v]:
                    continue
                low[v] = label
                if v != target and not waiting[v]:
                    waiting[v] = True
                    later.append(int(v))
        if len(later) == 0:
            return low[target] - 4 * error[target]
        queue = later
        watch(low[:0])
    return -math.inf
