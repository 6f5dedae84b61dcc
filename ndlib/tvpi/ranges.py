"""``nd.bounds``: the tight range of each variable.

The doubled network's labels bound y_u and -y_u, but for a general system they are not tight: the
reduction forgets that the two nodes are opposites. A path P from y_u to -y_u gives
y_u ≤ c(P)/(1 + γ(P)), and finding the best one is one more Newton solve for each bound.
"""

import math
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ndlib.core.numbers import Array, Number, public_array
from ndlib.core.oracle import Tangent, line
from ndlib.core.results import Status
from ndlib.core.work import Work
from ndlib.newton import find_root
from ndlib.rules import RULES, Rule
from ndlib.tvpi.certificates import Certificate
from ndlib.tvpi.engine.evaluation import values
from ndlib.tvpi.engine.labels import Labels
from ndlib.tvpi.engine.network import Doubt, Network
from ndlib.tvpi.engine.precision import as_asked, until_sure
from ndlib.tvpi.greatest import maximal_solution
from ndlib.tvpi.results import BoundsResult, label_fields
from ndlib.tvpi.solver import SystemProblem, read_arguments, solve_by
from ndlib.tvpi.strategy import AUTO, Strategy, admission, positions
from ndlib.tvpi.system import System
from ndlib.tvpi.verify.ranges import RangeProof

STEEP = 64
"""Above this gain, the rounding in a path's line can hide a flatter line that is still negative."""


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
        names = system.names
        wanted = np.arange(system.n)
        if variables is not None:
            wanted = positions(names, variables, "variables")
        solution = solve_by(system, strategy, exact)
        strategy = replace(strategy, order=admission(names, order, doubled=True))
        problem = _Ranges(system, strategy, exact, doubled=True, wanted=wanted)
        answer = solution.certificate or until_sure(problem, exact, work)
    shared = {"system": system, **label_fields(strategy, names, system.m, exact)}
    if isinstance(answer, Certificate):
        return BoundsResult(status=Status.INFEASIBLE, certificate=answer, **shared)
    limits, proof = answer
    upper = limits[: len(wanted)]
    lower = 0 - limits[len(wanted) :]
    if not exact:  # a fixed variable's two bounds may cross by rounding
        lower = np.minimum(lower, upper)
    return BoundsResult(
        status=Status.FEASIBLE,
        lower=pd.Series(public_array(lower), names[wanted], name="lower"),
        upper=pd.Series(public_array(upper), names[wanted], name="upper"),
        point=solution.point,
        proof=proof,
        **shared,
    )


@dataclass
class _Ranges(SystemProblem):
    wanted: Array = field(kw_only=True)

    def solve(self, net: Network) -> tuple[Array, RangeProof] | Certificate:
        """The greatest values of the wanted y_u, then of their negatives, and the proof."""
        system, method, n = self.system, self.strategy.method, self.system.n
        y, policy = maximal_solution(net, self.strategy)
        inside = net.part(net.absorbing_candidates(y == math.inf)).costless()
        scale, _ = maximal_solution(inside, Strategy(AUTO, Work()), net.full(1))
        if not (scale > 0).all():
            raise Doubt("a product of gains is out of range")
        nodes = np.concatenate([self.wanted, self.wanted + n])
        limits = y[nodes]
        paths = {}
        if not system.monotone:
            rule = RULES["standard"] if method.auto else method.rule
            labels = Labels(net, y.copy(), self.strategy.work)
            noise = net.full(0)
            if net.tol:  # the rounding that each label has gathered on its way
                terms = replace(net, cost=net.tol * (abs(net.cost) + abs(y[net.tail])))
                noise, _ = values(terms, policy, noise)
            for k, u in enumerate(nodes.tolist()):
                limits[k], path = _tighten(labels, u, (u + n) % (2 * n), noise[u], rule)
                if path is not None:
                    paths[u] = path % system.m
        y, scale, limits = (as_asked(array, self.exact) for array in (y, scale, limits))
        return limits, RangeProof(self.wanted, y, self.reduction.rows(policy), scale, paths)


def _tighten(
    labels: Labels, u: int, opposite: int, noise: Number, rule: Rule
) -> tuple[Number, Array | None]:
    """The greatest t that node u can take while its opposite takes -t, and the path that says so.

    It is the root of f(t) = (u's label when its opposite is at most -t) - t. The domain of f ends
    at u's own label, so a float search starts inside it, by the ``noise`` in that label.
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
        if net.tol and gain > STEEP:
            shares = np.cumprod(net.gain[path]) / net.gain[path]
            blur = net.tol * (shares @ abs(net.cost[path]) + gain * abs(t))
            if abs(cost - t * (1 + gain)) <= blur < math.inf:  # step clear of it, and look again
                return Tangent(-blur, -1 - gain, net.ids[path], t - 3 * blur / gain)
        return line(cost, 1 + gain, t, net.ids[path], net.tol)

    work.check_time()
    if not noise < math.inf:
        raise Doubt("a bound is out of range")
    start = ceiling - noise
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
