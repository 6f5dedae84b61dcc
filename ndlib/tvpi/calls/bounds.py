"""``nd.bounds``: the tight range of each variable.

The doubled network's labels bound y_u and -y_u, but for a general system they are not tight: the
reduction forgets that the two nodes are opposites. A path P from y_u to -y_u gives
y_u ≤ c(P)/(1 + γ(P)), and finding the best one is one more Newton solve for each bound.
"""

import math
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ndlib.core.arithmetic import within_range
from ndlib.core.integers import from_whole_floats
from ndlib.core.numbers import Array, Number, public_array
from ndlib.core.oracle import Tangent, line
from ndlib.core.results import Status
from ndlib.core.work import Work
from ndlib.newton import find_root
from ndlib.rules import Rule
from ndlib.tvpi.answers.certificates import Certificate
from ndlib.tvpi.answers.proofs import RangeProof
from ndlib.tvpi.answers.results import BoundsResult, label_fields
from ndlib.tvpi.calls.common import read_arguments
from ndlib.tvpi.calls.gains import solve_with_unit_gains
from ndlib.tvpi.calls.strict import meet_strict_rows
from ndlib.tvpi.calls.weak import enclosure_of, refute, solve_weakly
from ndlib.tvpi.engine.conflicts import Infeasible
from ndlib.tvpi.engine.labels import Labels
from ndlib.tvpi.engine.network import INTEGERS, Doubt, Network, NotIntegers
from ndlib.tvpi.engine.precision import forgive, until_sure
from ndlib.tvpi.engine.strategy import AUTO, Strategy, admission, positions
from ndlib.tvpi.greatest import maximal_solution
from ndlib.tvpi.model.rows import Rows
from ndlib.tvpi.model.system import System
from ndlib.tvpi.reduction import Reduction, reduce
from ndlib.tvpi.verify.ranges import proved_limits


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
    """The tight range of each variable of a 2VPI system, or of those named.

    With strict rows, the bounds are infima and suprema, which no solution need attain. A monotone
    system takes about three runs of Algorithm 3, whose labels are the maxima (Theorem 4.8). A
    general one also takes two Newton runs for each variable, so name the ones that you need when
    there are many thousands.

    Parameters
    ----------
    system : System
        The inequalities, as from `System.parse` or `System.from_matrix`.
    variables : list, optional
        The variables whose ranges are wanted; by default all.
    method : str or step rule
        ``"standard"``, ``"lookahead"``, ``"guarded"``, another name from docs/methods.md, or a step
        rule. Each runs Algorithm 3. ``"auto"`` first runs a capped policy iteration, which is
        usually enough.
    exact : bool, optional
        Whether to compute in fractions. By default the answer is exact unless the system holds a
        float.
    order : list, optional
        The variables in the order in which Algorithm 3 admits them; any left out come last.
    time_limit : float, optional
        The most seconds that the call may take.
    max_iterations : int, optional
        The most iterations that it may take, in all.

    Returns
    -------
    BoundsResult
        ``status`` is ``feasible`` or ``infeasible``. ``lower`` and ``upper`` are Series by
        variable, with ±inf where there is no bound, and ``point`` is one solution. Without a
        solution, ``certificate`` says why. Every result also has ``iterations``, ``oracle_calls``,
        ``trace`` and ``verify()``.

    Raises
    ------
    InputError
        If an argument is malformed, or a name is no variable.
    LimitReached
        If a limit is reached. It holds the trace so far.
    CertificateError
        If no answer passes the check, which is a fault of ours.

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
        return solve_with_unit_gains(
            partial(_bounds, wanted, nodes, exact), system, strategy, exact
        )


def _bounds(
    wanted: Array, nodes: Array, exact: bool, system: System, strategy: Strategy
) -> BoundsResult:
    """Find a solution, and then the labels of the doubled network, whose order is ``nodes``."""
    weak = solve_weakly(system, strategy, exact)
    solution = meet_strict_rows(weak, strategy)
    exact = solution.exact
    sides = weak.enclosure.loosened if weak.enclosure and not exact else None
    solved = system if sides is None else replace(system, c=sides)  # as it was for the point

    def attempt(tol: Number) -> Any:
        if tol is INTEGERS and not (system.monotone and solved is system):
            raise NotIntegers
        reduction = reduce(solved, tol, doubled=True)
        try:
            return _ranges(solution, reduction, wanted, replace(strategy, order=nodes))
        except Infeasible as found:
            conflict: Any = forgive(found.conflict, reduction.network, Rows.of(system), exact)
            return refute(reduction, conflict, exact)

    answer = solution.certificate or until_sure(attempt, system.m, exact, strategy)
    if isinstance(answer, Certificate):
        answer = {"status": Status.INFEASIBLE, "certificate": answer}
    shared = label_fields(strategy, system.names, system.m, exact)
    return BoundsResult(system=system, **answer, **shared)


def _ranges(
    solution: Any, reduction: Reduction, wanted: Array, strategy: Strategy
) -> dict[str, Any]:
    """The fields of a feasible result: the ends of the wanted variables, and their proof."""
    system, exact, net = solution.system, solution.exact, reduction.network
    y, policy = maximal_solution(net, strategy)
    inside = net.part(net.absorbing_candidates(y == math.inf)).costless()
    scale, _ = maximal_solution(inside, Strategy(AUTO, Work()), net.full(1))
    enclosure = None if exact and not net.factor else enclosure_of(system, reduction, y, policy)
    nodes = np.concatenate([wanted, wanted + system.n])
    limits, paths = y[nodes], {}
    if not system.monotone:
        labels = Labels(net, y.copy(), strategy.work)
        radius = net.full(0) if enclosure is None or enclosure.shift is None else enclosure.shift
        for k, u in enumerate(nodes.tolist()):
            opposite = (u + system.n) % net.n
            limits[k], path = _tighten(labels, u, opposite, radius[u], strategy.outer_rule)
            if path is not None:
                paths[u] = path % system.m
    proof = RangeProof(wanted, y, reduction.rows(policy), scale, paths)
    if net.tol:
        limits, errors = proved_limits(system, solution.point.to_numpy(), proof, enclosure)
        if not isinstance(net.tol, float):
            limits[abs(limits) <= 2 * errors] = 0
    upper, minus_lower = np.split(limits, 2)
    lower, upper = _shown(0 - minus_lower, net, exact), _shown(upper, net, exact)
    if not exact:  # a fixed variable's two bounds may cross by rounding
        lower = np.minimum(lower, upper)
    return {
        "status": Status.FEASIBLE,
        "lower": pd.Series(lower, system.names[wanted], name="lower"),
        "upper": pd.Series(upper, system.names[wanted], name="upper"),
        "point": solution.point,
        "enclosure": solution.enclosure,
        "proof": proof,
        "label_enclosure": enclosure,
    }


def _shown(limits: Array, net: Network, exact: bool) -> Array:
    if net.factor:
        return from_whole_floats(limits, net.factor, exact)
    return public_array(limits) if exact else within_range(limits)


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
