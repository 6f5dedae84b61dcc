"""The answer of ``nd.optimize``, and the check of its proof."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from ndlib.core.arithmetic import faithful, within_range
from ndlib.core.errors import require
from ndlib.core.numbers import Array, Number, objects, rational
from ndlib.core.results import Status, derived
from ndlib.core.tolerances import ACCURACY, ROUNDING
from ndlib.tvpi.answers.certificates import Certificate
from ndlib.tvpi.answers.proofs import Enclosure
from ndlib.tvpi.answers.results import LabelResult
from ndlib.tvpi.model.objective import Objective
from ndlib.tvpi.model.rows import Rows
from ndlib.tvpi.model.system import System
from ndlib.tvpi.verify.enclosure import as_solved
from ndlib.tvpi.verify.farkas import check_farkas
from ndlib.tvpi.verify.rows import series_of


def size_of(objective: Objective, height: Number) -> Number:
    """What the error of a float optimum is a share of: its height, or its value if that is less."""
    return min(abs(height), abs(height + objective.offset / objective.scale))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OptimizeResult(LabelResult):
    """The answer of `optimize`.

    Attributes
    ----------
    value : Fraction, float or None
        The optimum; if ``unattained``, the infimum or supremum; ±∞ if ``unbounded``.
    point : pandas.Series or None
        A solution. It attains the value if the status is ``optimal``.
    multipliers : pandas.Series or None
        Positive weights, indexed by row position. Under them the rows, each read as
        ``... <= constant``, add up to ``objective <= value``, or for a minimum to
        ``-objective <= -value``. If ``unattained``, one of those rows is strict.
    ray : pandas.Series or None
        If ``unbounded``, a direction that keeps to every row and improves the objective.
    certificate : Certificate or None
        If ``infeasible``, why.
    """

    value: Number = None
    point: pd.Series | None = None
    multipliers: pd.Series | None = None
    ray: pd.Series | None = None
    certificate: Certificate | None = None
    system: System = field(repr=False)
    objective: Objective = field(repr=False)
    inequalities: tuple[int, ...] = field(default=(), repr=False)  # of the multipliers
    limit: pd.Series | None = field(default=None, repr=False)  # what an unattained value tends to
    steps: tuple[Number, ...] = field(default=(), repr=False)  # the bounds on the way to the value
    enclosure: Enclosure | None = derived()
    ray_enclosure: Enclosure | None = derived()
    asked: Number = derived()  # the height that a float search found its point for
    loosened: Array | None = derived()  # the right sides of `unrounded`, if not the data's
    unrounded: "OptimizeResult | None" = derived()  # the exact answer, if floats were made of one

    @property
    def maximize(self) -> bool:
        return bool(self.objective.scale > 0)

    def in_floats(self) -> "OptimizeResult":
        """An exact answer, rounded, but for multipliers or a ray that float64 cannot hold."""
        fields: dict[str, Any] = {}
        if self.value is not None:
            (fields["value"],) = within_range(objects([self.value])).tolist()
        if self.point is not None:
            fields["point"] = pd.Series(
                within_range(self.point.to_numpy()), self.names, name="point"
            )
        for name in "multipliers", "ray":
            series = getattr(self, name)
            if series is not None and np.isfinite(floats := faithful(series.to_numpy())).all():
                fields[name] = pd.Series(floats, series.index, name=name)
        return replace(self, exact=False, unrounded=self, **fields)

    def _check(self) -> float:
        if self.unrounded is not None:
            return self._check_rounding(self.unrounded)
        system, objective, exact = self.system, self.objective, self.exact
        if self.status == Status.INFEASIBLE:
            require(self.point is None and self.value is None, "an infeasible answer has a value")
            check_farkas(system, self.certificate, exact)
            return 0.0
        require(self.certificate is None, "a feasible answer has a conflict")
        if self.status == Status.UNBOUNDED:
            require(
                self.value == math.copysign(math.inf, self.maximize - 0.5), "the value is wrong"
            )
            self._check_point(objective.rising(system, exact), self.ray, self.ray_enclosure)
            return self._check_point(system, self.point, self.enclosure)
        require(
            self.ray is None and self.value is not None and abs(self.value) < math.inf, "no value"
        )
        require(exact != isinstance(self.value, float), "the value is of the wrong number type")
        height = objective.height(self.value)
        if not exact:
            slack = rational(ACCURACY) * size_of(objective, height)
            require(self.asked is not None and self.asked >= height - slack, "no point comes near")
            error = self.check_between(self.asked, height + slack)
            require(abs(objective.at(self.point) - height) <= slack, "the value is not the point's")
            return max(error, float(slack * abs(objective.scale)))
        attained = self.status == Status.OPTIMAL
        self._check_bound(objective.reaching(system, height, exact, strict=attained))
        reaching = objective.reaching(system, height, exact)
        if attained:
            return self._check_point(reaching, self.point, self.enclosure)
        require(self.status == Status.UNATTAINED, "the status is wrong")
        self._check_point(replace(reaching, strict=None), self.limit, None)
        return self._check_point(system, self.point, None)

    def check_between(self, low: Number, high: Number) -> float:
        """A float optimum's height lies between these two. Gives the point's error."""
        require(self.status == Status.OPTIMAL, "the status is wrong")
        reaching = partial(self.objective.reaching, self.system, exact=False)
        self._check_bound(reaching(high, strict=True))
        return self._check_point(reaching(low), self.point, self.enclosure)

    def _check_bound(self, beyond: System) -> None:
        """The multipliers, with one for the last row, show that nothing goes beyond the value."""
        rows = np.array(self.inequalities, int)
        require(rows.max(initial=-1) < self.system.m, "a multiplier has no row")
        index = pd.Index(self.system.rows(rows))
        weights = series_of(self.multipliers, index, self.exact, "the multipliers", finite=True)
        last = abs(self.objective.scale)
        inequalities = [*self.inequalities, self.system.m]
        weights = np.append(weights, last if self.exact else float(last))
        multipliers = pd.Series(weights, np.array(inequalities))
        proof = SimpleNamespace(inequalities=inequalities, multipliers=multipliers)
        check_farkas(beyond, proof, self.exact)

    def _check_rounding(self, unrounded: "OptimizeResult") -> float:
        proved = unrounded.in_floats()
        for name in "point", "multipliers", "ray":
            ours, theirs = getattr(self, name), getattr(proved, name)
            same = ours is None if theirs is None else theirs.equals(ours)
            require(same, f"the {name} is not the proved one")
        require((self.status, self.value) == (proved.status, proved.value), "the value is wrong")
        sides = as_solved(Rows.of(self.system), self.loosened, np.asarray(self.point)).c
        system = replace(self.system, c=sides)
        replace(
            unrounded, system=system, objective=self.objective, certificate=self.certificate
        ).verify()
        numbers = [] if self.point is None else [*self.point, self.value]
        return ROUNDING / 4 * max((abs(x) for x in numbers if abs(x) < math.inf), default=0.0)
