"""``nd.bounds``: the tight range of each variable.

The doubled network's labels bound y_u and -y_u, but for a general system they are not tight: the
reduction forgets that the two nodes are opposites. A path P from y_u to -y_u gives
y_u ≤ c(P)/(1 + γ(P)), and finding the best one is one more Newton solve for each bound.
"""

import math
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ndlib.core.arithmetic import within_range
from ndlib.core.errors import CertificateError
from ndlib.core.integers import from_whole_floats
from ndlib.core.numbers import Array, Number, public_array
from ndlib.core.oracle import Tangent, line
from ndlib.core.results import Status
from ndlib.core.work import Work
from ndlib.newton import find_root
from ndlib.rules import Rule
from ndlib.tvpi.certificates import Certificate
from ndlib.tvpi.checked import checked
from ndlib.tvpi.engine.labels import Labels
from ndlib.tvpi.engine.network import Doubt, Network
from ndlib.tvpi.engine.precision import until_sure
from ndlib.tvpi.feasibility import solve_weakly
from ndlib.tvpi.greatest import maximal_solution
from ndlib.tvpi.problem import SystemProblem
from ndlib.tvpi.results import BoundsResult, label_fields
from ndlib.tvpi.solver import read_arguments
from ndlib.tvpi.strategy import AUTO, Strategy, admission, positions
from ndlib.tvpi.strict import strictly
from ndlib.tvpi.system import System
from ndlib.tvpi.verify.enclosure import Enclosure
from ndlib.tvpi.verify.ranges import RangeProof, proved_limits


def bounds(
    system: System,
    variables: Iterable[Hashable] | None = None,
    method: str | Rule = "auto",
    *,
    exact: bool | None = None,
    order: Iterable[Hashable] | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = None,
) -> BoundsResult:
    """The tight range of each variable, or of those named. Other arguments are as for `solve`.

    With strict rows, the bounds are infima and suprema, which no solution need attain.
    A monotone system takes about three solves. A general one also takes two Newton solves for
    each variable, so name the ones that you need when there are many thousands.

    Examples
    --------
    >>> bounds(System.parse("x + y <= 1\\nx - y <= 1")).upper.to_dict()
    {'x': Fraction(1, 1), 'y': inf}
    """
    if isinstance(order, Iterator):  # it is read twice
        order = list(order)
    with Work(time_limit, max_iterations) as work:
        strategy, exact = read_arguments(system, method, exact, order, work)
        wanted = np.arange(system.n)
        if variables is not None:
            wanted = positions(system.names, variables, "variables")
        nodes = admission(system.names, order, doubled=True)
        return checked(lambda strategy: _bounds(system, wanted, nodes, strategy, exact), strategy)


def _bounds(
    system: System, wanted: Array, nodes: Array, strategy: Strategy, exact: bool
) -> BoundsResult:
    """Find a solution, and then the labels of the doubled network, whose order is ``nodes``."""
    names = system.names
    weak = solve_weakly(system, strategy, exact)
    solution = strictly(weak, strategy)
    exact = solution.exact
    strategy = replace(strategy, order=nodes)
    answer: Any = solution.certificate
    if solution.point is not None:
        sides = weak.enclosure.loosened if weak.enclosure and not exact else None
        point = solution.point.to_numpy()
        problem = _Ranges(system, strategy, exact, True, sides, wanted=wanted, point=point)
        answer = until_sure(problem, exact, strategy.work, strategy.careful)
    shared = {"system": system, **label_fields(strategy, names, system.m, exact)}
    if isinstance(answer, Certificate):
        return BoundsResult(status=Status.INFEASIBLE, certificate=answer, **shared)
    lower, upper, proof, enclosure = answer
    if not exact:  # a fixed variable's two bounds may cross by rounding
        lower = np.minimum(lower, upper)
    return BoundsResult(
        status=Status.FEASIBLE,
        lower=pd.Series(lower, names[wanted], name="lower"),
        upper=pd.Series(upper, names[wanted], name="upper"),
        point=solution.point,
        enclosure=solution.enclosure,
        proof=proof,
        label_enclosure=enclosure,
        **shared,
    )


@dataclass
class _Ranges(SystemProblem):
    wanted: Array = field(kw_only=True)
    point: Array = field(kw_only=True)  # a solution

    def whole_network(self) -> Network | None:
        return super().whole_network() if self.system.monotone else None

    def loosened(self) -> Self:
        raise Doubt("the right sides stay as they were for the point")

    def solve(
        self, net: Network
    ) -> tuple[Array, Array, RangeProof, Enclosure | None] | Certificate:
        """The least and the greatest values of the wanted variables, and the proof."""
        y, policy = maximal_solution(net, self.strategy)
        inside = net.part(net.absorbing_candidates(y == math.inf)).costless()
        scale, _ = maximal_solution(inside, Strategy(AUTO, Work()), net.full(1))
        rational = self.exact and not net.factor
        enclosure = None if rational else self.enclose(net, y, policy)
        nodes = np.concatenate([self.wanted, self.wanted + self.system.n])
        limits = y[nodes]
        paths: dict[int, Array] = {}
        if not self.system.monotone:
            limits, paths = self._tightened(net, y, nodes, enclosure)
        proof = RangeProof(self.wanted, y, self.reduction.rows(policy), scale, paths)
        if net.tol:
            try:
                limits, errors = proved_limits(self.system, self.point, proof, enclosure)
            except CertificateError as error:
                raise Doubt(error) from None
            if not isinstance(net.tol, float):
                limits[abs(limits) <= 2 * errors] = 0
        upper, minus_lower = np.split(limits, 2)
        return self._shown(net, 0 - minus_lower), self._shown(net, upper), proof, enclosure

    def _tightened(
        self, net: Network, y: Array, nodes: Array, enclosure: Enclosure | None
    ) -> tuple[Array, dict[int, Array]]:
        rule = self.strategy.outer_rule
        labels = Labels(net, y.copy(), self.strategy.work)
        radius = net.full(0) if enclosure is None or enclosure.shift is None else enclosure.shift
        limits, paths = y[nodes], {}
        for k, u in enumerate(nodes.tolist()):
            limits[k], path = _tighten(labels, u, (u + self.system.n) % net.n, radius[u], rule)
            if path is not None:
                paths[u] = path % self.system.m
        return limits, paths

    def _shown(self, net: Network, limits: Array) -> Array:
        if net.factor:
            return from_whole_floats(limits, net.factor, self.exact)
        return public_array(limits) if self.exact else within_range(limits)


def _tighten(
    labels: Labels, u: int, opposite: int, radius: Number, rule: Rule
) -> tuple[Number, Array | None]:
    """The greatest t that node u can take while its opposite takes -t, and the path that says so.

    It is the root of f(t) = (u's label when its opposite is at most -t) - t. The domain of f ends
    at u's own label, so a float search starts inside it, by the ``radius`` of that label.
    """
    net = labels.net
    work = labels.work
    ceiling = labels.y[u]

    def oracle(t: Number) -> Tangent:
        if not labels.lower(opposite, -t):
            raise Doubt("a bound is just outside the range")
        path = labels.path(u)
        labels.undo()
        if path is None:
            return Tangent(ceiling - t, t - t - 1)
        cost, gain = net.walk(path)
        return line(cost, 1 + gain, t, net.ids[path], net.tol)

    work.check_time()
    start = ceiling - radius
    path = None
    if start == math.inf:  # any path gives a start, and without one u is unbounded
        probe = oracle(net.number(0))
        if probe.witness is None:
            return ceiling, None
        start, path = probe.zero, probe.witness
    work.phase += 1
    run = find_root(oracle, start, rule, work)
    if run.root is None:
        raise Doubt("a bound is out of range")
    if run.previous is None:
        return (ceiling, None) if path is None else (run.root, path)
    return run.root, run.previous.witness
