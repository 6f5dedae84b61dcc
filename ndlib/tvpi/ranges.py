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

from ndlib.core.errors import require
from ndlib.core.numbers import Array, Number, public_array
from ndlib.core.results import Status
from ndlib.core.work import Work
from ndlib.newton import Tangent, find_root, line
from ndlib.tvpi import checks
from ndlib.tvpi.certificates import Certificate
from ndlib.tvpi.conflicts import Infeasible
from ndlib.tvpi.grapevine import Labels
from ndlib.tvpi.maximal import Route, maximal
from ndlib.tvpi.network import Doubt
from ndlib.tvpi.phased import PhasedResult, admission, phase_fields, positions
from ndlib.tvpi.policies import values
from ndlib.tvpi.precision import as_asked, until_sure
from ndlib.tvpi.range_checks import RangeProof, check_ranges
from ndlib.tvpi.reduction import to_network
from ndlib.tvpi.solver import believed, plan, solve_by
from ndlib.tvpi.system import System

STEEP = 64
"""Above this gain, the rounding in a path's line can hide a flatter line that is still negative."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BoundsResult(PhasedResult):
    """The answer of `bounds`.

    Attributes
    ----------
    lower, upper : pandas.Series or None
        The least and the greatest value that each variable takes in any solution.
    certificate : Certificate or None
        Why there is no solution.
    point : pandas.Series or None
        One solution.
    """

    lower: pd.Series | None = None
    upper: pd.Series | None = None
    certificate: Certificate | None = None
    point: pd.Series | None = field(default=None, repr=False)
    system: System = field(repr=False)
    proof: RangeProof | None = field(default=None, repr=False)

    def verify(self) -> bool:
        """Check that each bound is implied by the rows, and that some solution attains it."""
        if self.status == Status.INFEASIBLE:
            require(self.lower is None and self.upper is None, "an infeasible answer has bounds")
            checks.check_farkas(self.system, self.certificate, self.exact)
            return True
        require(self.status == Status.FEASIBLE and not self.certificate, "the status is wrong")
        point = checks.series_of(self.point, self.system.names, self.exact, "the point")
        checks.check_point(self.system, point)
        check_ranges(self.system, self.lower, self.upper, self.proof, self.exact)
        return True


def bounds(
    system: System,
    variables: Iterable[Hashable] | None = None,
    method: str = "auto",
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
    order = list(order) if isinstance(order, Iterator) else order  # it is read twice
    with Work(time_limit, max_iterations) as work:
        route, exact = plan(system, method, exact, order, work)
        names = system.names
        wanted = (
            np.arange(system.n) if variables is None else positions(names, variables, "variables")
        )
        solution = solve_by(system, route, exact)
        route = replace(route, order=admission(names, order, doubled=True))
        answer = solution.certificate or until_sure(
            lambda tol: _attempt(system, wanted, route, tol, exact), exact
        )
    shared = {"system": system, **phase_fields(route, names, system.m, exact)}
    if isinstance(answer, Certificate):
        return BoundsResult(status=Status.INFEASIBLE, certificate=answer, **shared)
    limits, proof = answer
    upper, lower = limits[: len(wanted)], 0 - limits[len(wanted) :]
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


def _attempt(
    system: System, wanted: Array, route: Route, tol: Number, exact: bool
) -> tuple[Array, RangeProof] | Certificate:
    reduction = to_network(system, tol, doubled=True)
    net, n = reduction.network, system.n
    try:
        y, policy = maximal(net, route)
        inside = net.part(net.absorbing_candidates(y == math.inf)).costless()
        scale = maximal(inside, Route("auto", Work()), net.full(1))[0]
    except Infeasible as found:
        return believed(reduction, found, exact)
    if not (scale > 0).all():
        raise Doubt("a product of gains is out of range")
    nodes = np.concatenate([wanted, wanted + n])
    limits, paths = y[nodes], {}
    if not system.monotone:
        labels, noise = Labels(net, y.copy(), route.work), net.full(0)
        if tol:  # the rounding that each label has gathered on its way
            terms = replace(net, cost=tol * (abs(net.cost) + abs(y[net.tail])))
            noise = values(terms, policy, noise)[0]
        for k, u in enumerate(nodes.tolist()):
            limits[k], path = _tighten(labels, u, (u + n) % (2 * n), noise[u], route.method)
            if path is not None:
                paths[u] = path % system.m
    y, scale, limits = (as_asked(array, exact) for array in (y, scale, limits))
    return limits, RangeProof(wanted, y, reduction.rows(policy), scale, paths)


def _tighten(
    labels: Labels, u: int, opposite: int, noise: Number, method: str
) -> tuple[Number, Array | None]:
    """The greatest t that node u can take while its opposite takes -t, and the path that says so.

    It is the root of f(t) = (u's label when its opposite is at most -t) - t. The domain of f ends
    at u's own label, so a float search starts inside it, by the ``noise`` in that label.
    """
    net, work, ceiling = labels.net, labels.work, labels.y[u]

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
    start, path = ceiling - noise, None
    if start == math.inf:  # any path gives a start, and without one u is unbounded
        probe = oracle(net.full(0, 1)[0])
        if probe.witness is None:
            return ceiling, None
        start, path = probe.zero, probe.witness
    work.phase += 1
    run = find_root(oracle, start, "standard" if method == "auto" else method, work)
    if run.root is None:
        raise Doubt("a bound is out of range")
    if run.previous is None:
        return (ceiling, None) if path is None else (run.root, path)
    return run.root, run.previous.witness
