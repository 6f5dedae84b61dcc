"""``nd.optimize``: an objective in two variables, by Newton's method on its value.

Ask for ``objective >= δ`` with one more row. If that is infeasible, the conflict's multipliers add
the other rows up to ``objective <= δ'`` with δ' < δ. That is a tangent, and δ' is its Newton step.

On a monotone system of more than 500 rows, ``"auto"`` starts from a bound that usually is the
optimum. It pins one variable of the objective at a value, and follows the path that then holds the
other one down.
"""

import math
from collections.abc import Hashable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import gmpy2
import numpy as np
import pandas as pd
from gmpy2 import mpq

from ndlib.core.errors import OutOfRange
from ndlib.core.numbers import (
    Array,
    Number,
    convert,
    parse_number,
    public,
    public_array,
    rational,
    rounded,
    shared,
)
from ndlib.core.oracle import Tangent
from ndlib.core.results import Status
from ndlib.core.tolerances import ABOVE_BOUND, OBJECTIVE_GAP
from ndlib.core.work import Work
from ndlib.newton import find_root
from ndlib.rules import Rule
from ndlib.tvpi.answers.certificates import Certificate
from ndlib.tvpi.answers.optimum import OptimizeResult, size_of
from ndlib.tvpi.answers.results import SolveResult, label_fields
from ndlib.tvpi.calls.common import read_arguments
from ndlib.tvpi.calls.gains import solve_with_unit_gains
from ndlib.tvpi.calls.pinning import binding_rows
from ndlib.tvpi.calls.solve import solve_by
from ndlib.tvpi.calls.weak import forgiving_sides
from ndlib.tvpi.engine.network import Doubt
from ndlib.tvpi.engine.precision import FEW
from ndlib.tvpi.engine.strategy import Strategy, admission
from ndlib.tvpi.model.objective import Objective, read_objective
from ndlib.tvpi.model.system import System
from ndlib.tvpi.reduction import has_whole_network
from ndlib.tvpi.verify.rows import not_strictly_met


def optimize(
    system: System,
    objective: Any,
    maximize: bool = False,
    *,
    method: str | Rule = "auto",
    exact: bool | None = None,
    order: Iterable[Hashable] | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = None,
) -> OptimizeResult:
    """Minimise or maximise a linear objective in one or two variables over a 2VPI system.

    This is not in the paper. It runs Algorithm 1 on the objective's value, with a whole `solve` as
    the oracle, so the paper's bounds on iterations hold only for each of those solves.

    Parameters
    ----------
    system : System
        The inequalities, as from `System.parse` or `System.from_matrix`.
    objective : dict or str
        A dict from variables to coefficients, or a text such as ``"end - start"``.
    maximize : bool
        Whether to find the greatest value, and not the least.
    method : str or step rule
        ``"standard"``, ``"lookahead"``, ``"guarded"``, another name from docs/methods.md, or a step
        rule. It guides both the search for the value and each solve. ``"auto"`` runs a capped
        policy iteration in each solve.
    exact : bool, optional
        Whether to compute in fractions. By default the answer is exact unless the system or the
        objective holds a float.
    order : list, optional
        The variables in the order in which Algorithm 3 admits them; any left out come last.
    time_limit : float, optional
        The most seconds that the call may take.
    max_iterations : int, optional
        The most iterations that it may take, in all.

    Returns
    -------
    OptimizeResult
        ``status`` is ``optimal``, ``unattained`` (because of a strict row), ``unbounded`` or
        ``infeasible``. ``value`` is the optimum, ``point`` a solution that attains it, and
        ``multipliers`` are the weights on the rows that prove it. If unbounded, ``ray`` is a
        direction without end. If infeasible, ``certificate`` says why. Every result also has
        ``iterations``, ``oracle_calls``, ``trace`` and ``verify()``.

    Raises
    ------
    InputError
        If an argument is malformed, or the objective has more than two variables.
    LimitReached
        If a limit is reached. It holds the trace so far.
    CertificateError
        If no answer passes the check, which is a fault of ours.

    Examples
    --------
    >>> plan = System.parse("b >= a + 3\\nend >= b + 2\\nend >= a + 4")
    >>> result = optimize(plan, "end - a")
    >>> result.value, result.multipliers.index.tolist()
    (Fraction(5, 1), [0, 1])
    >>> optimize(plan.add("end > b + 2"), "end - a").status
    'unattained'
    """
    order = list(order) if isinstance(order, Iterator) else order
    with Work(time_limit, max_iterations) as work, np.errstate(all="ignore"), gmpy2.context():
        strategy, system_is_exact = read_arguments(system, method, exact, order, work)
        goal = read_objective(system, objective, maximize)
        exact = system_is_exact and (exact or goal.exact)

        def find(solved: System, strategy: Strategy) -> OptimizeResult:
            float_answer = _in_floats(solved, goal, replace(strategy, careful=False), order)
            if exact:
                return _Search(solved, goal, strategy, order, exact=True).result(float_answer)
            # A float search would round away any coefficients that were adjusted for a unit gain.
            if float_answer and not strategy.careful and solved is system:
                return float_answer
            return _rounded(solved, goal, strategy, order, float_answer)

        return solve_with_unit_gains(find, system, strategy, exact)


def _in_floats(
    system: System, goal: Objective, strategy: Strategy, order: Any
) -> OptimizeResult | None:
    """A search in floats. They gain nothing on few or whole numbers, and blur strict rows."""
    if system.m > FEW and system.strict is None and not has_whole_network(system):
        with suppress(Doubt, OutOfRange):
            return _Search(system, goal, strategy, order, exact=False).result()
    return None


def _rounded(
    system: System,
    goal: Objective,
    strategy: Strategy,
    order: Any,
    float_answer: OptimizeResult | None,
) -> OptimizeResult:
    """An exact search, rounded unless that spoils a strict row. It forgives as `solve` does."""
    result = _Search(system, goal, strategy, order, exact=True).result(float_answer)
    floats = result.in_floats()
    sides = forgiving_sides(system, result.certificate) if result.certificate else None
    if sides is not None and system.strict is not None:
        with strategy.inner_solve():  # what is forgiven must not become a strict row's margin
            sides = None if solve_by(system, strategy, exact=False).certificate else sides
    if sides is not None:
        forgiven = _Search(replace(system, c=sides), goal, strategy, order, exact=True).result()
        if forgiven.point is not None:
            floats = replace(forgiven.in_floats(), system=system, loosened=sides)
    if floats.point is not None and len(not_strictly_met(system, floats.point.to_numpy())):
        return result
    return floats


class _Search:
    """The oracle: 0 at a height that some solution reaches, and else the tangent of a conflict."""

    def __init__(
        self, system: System, goal: Objective, strategy: Strategy, order: Any, exact: bool
    ) -> None:
        self.system = system
        self.weak = replace(system, strict=None)
        self.goal = goal
        self.strategy = strategy
        self.order = order
        self.exact = exact
        self.bounds: dict[Number, tuple[Array, Array]] = {}  # the multipliers behind each height

    def result(self, float_answer: OptimizeResult | None = None) -> OptimizeResult:
        """The answer. One in floats may suggest where to start."""
        start = fields = None
        with suppress(Doubt):
            start = self._suggested_bound(float_answer)
            if start is not None and self.system.strict is None:
                fields = self._optimum(start)
        fields = fields or self._from_scratch(None if self.system.strict is None else start)
        common = label_fields(self.strategy, self.system.names, self.system.m + 1, self.exact)
        steps = tuple(self._value(height) for height in sorted(self.bounds, reverse=True))
        return OptimizeResult(
            system=self.system, objective=self.goal, steps=steps, **fields, **common
        )

    def _suggested_bound(self, float_answer: OptimizeResult | None) -> Number | None:
        """A bound that usually is the optimum, from the rows that floats or pinning suggest."""
        system, goal, strategy = self.system, self.goal, self.strategy
        if float_answer and float_answer.status == Status.OPTIMAL:
            height = goal.height(float_answer.value)
            return self._bound_by(np.array(float_answer.inequalities), height + abs(height) + 1)
        if not (strategy.method.auto and system.m > FEW and system.monotone and goal.a):
            return None
        with strategy.inner_solve():
            found = binding_rows(self.weak, goal, replace(strategy, order=None), self.exact)
        if found is None or not math.isfinite(above := found[1] + ABOVE_BOUND * abs(found[1]) or 1):
            return None
        return self._bound_by(found[0], parse_number(f"{above:.8g}"))  # short, and so quick

    def _bound_by(self, rows: Array, height: Number) -> Number:
        """The bound that these rows give, if it lies below this height."""
        beyond = self.goal.reaching(self.weak, height, self.exact)
        rows = np.append(rows, self.system.m).astype(int)
        if certificate := self._solve(beyond.take(rows)).certificate:
            return self._bound(certificate, rows)
        raise Doubt("rounding made the bound")

    def _from_scratch(self, start: Number | None) -> dict[str, Any]:
        """Any point, then a ray or else a first bound, unless there is a ``start`` already."""
        system, goal, exact = self.system, self.goal, self.exact
        # A last row that says nothing makes the traces of all solves count their rows alike.
        any_point = self._solve(replace(goal, a=0, b=0).reaching(system, 0, exact))
        if any_point.certificate:
            certificate = any_point.certificate.within(system, np.arange(system.m))
            return {"status": Status.INFEASIBLE, "certificate": certificate}
        fields: dict[str, Any] = {"point": any_point.point, "enclosure": any_point.enclosure}
        if start is not None:
            return fields | self._optimum(start)
        ray: Any = self._solve(goal.rising(system, exact))
        if ray.certificate:
            return fields | self._optimum(self._bound(ray.certificate))
        fields |= {"ray": ray.point.rename("ray"), "ray_enclosure": ray.enclosure}
        return fields | {
            "status": Status.UNBOUNDED,
            "value": math.inf if goal.scale > 0 else -math.inf,
        }

    def _optimum(self, start: Number) -> dict[str, Any]:
        """Newton's method from a bound, and then whether the strict rows allow the value."""
        system, goal, exact = self.system, self.goal, self.exact
        run = find_root(self, start, self.strategy.outer_rule, self.strategy.work)
        best, (rows, weights) = self.reached, self.bounds[run.root]
        if system.strict is not None:
            best = self._solve(goal.reaching(system, run.root, exact))
        if best.certificate:
            fields: dict[str, Any] = {"status": Status.UNATTAINED, "limit": self.reached.point}
            rows, weights = self._multipliers(best.certificate)
        else:
            fields = {"status": Status.OPTIMAL, "point": best.point, "enclosure": best.enclosure}
        weights = public_array(_times(weights, abs(goal.scale)))
        multipliers = pd.Series(weights, pd.Index(system.rows(rows), name="row"), name="multiplier")
        height = run.root
        if not exact:
            height = goal.at(best.point)
            fields["asked"] = self._asked(run.root)
        return fields | {
            "value": self._value(height),
            "multipliers": multipliers,
            "inequalities": tuple(rows.tolist()),
        }

    def __call__(self, height: Number) -> Tangent:
        found = self._solve(self.goal.reaching(self.weak, self._asked(height), self.exact))
        if found.certificate is None:
            self.reached = found
            return Tangent(mpq(0), mpq(-1))
        bound = self._bound(found.certificate)
        if not bound < height:
            raise Doubt("rounding has stalled the search")
        return Tangent(bound - height, mpq(-1), zero=bound)

    def _asked(self, height: Number) -> Number:
        """A float search asks for a little less than a bound, so that rounding decides nothing."""
        if self.exact:
            return height
        return height - rational(OBJECTIVE_GAP) * size_of(self.goal, height)

    def _solve(self, system: System) -> SolveResult:
        self.strategy.order = admission(system.names, self.order, doubled=not system.monotone)
        with self.strategy.inner_solve():
            return solve_by(system, self.strategy, self.exact)

    def _multipliers(self, certificate: Certificate, taken: Any = None) -> tuple[Array, Array]:
        """The system's rows in a conflict, and their weights when the objective's row has 1.

        The conflict may be one of just the rows that were ``taken``.
        """
        rows = np.array(certificate.inequalities)
        rows = rows if taken is None else taken[rows]
        weights = certificate.multipliers.to_numpy()
        if rows[-1] != self.system.m or (weights.dtype == object) != self.exact:
            raise Doubt("floats have missed a conflict, or cannot hold its multipliers")
        weights = convert(weights, self.exact)
        return rows[:-1], _times(weights[:-1], 1 / weights[-1])

    def _bound(self, certificate: Certificate, taken: Any = None) -> Number:
        """The height that a conflict's multipliers allow."""
        rows, weights = self._multipliers(certificate, taken)
        paid = weights * convert(self.system.c[rows], self.exact)
        if not self.exact and not np.isfinite(abs(paid).sum() * rounded(self.goal.scale)):
            raise Doubt("the bound is beyond float64")
        bound = rational(paid.sum() if self.exact else math.fsum(paid))
        self.bounds[bound] = rows, weights
        return bound

    def _value(self, height: Number) -> Number:
        value = self.goal.offset + self.goal.scale * height
        return public(value) if self.exact else rounded(value)


def _times(weights: Array, factor: Number) -> Array:
    """A product for each distinct weight, of which a long path of unit gains has just one."""
    distinct, places = shared(weights)
    return (distinct * (factor if weights.dtype == object else float(factor)))[places]
