"""The answers of ``nd.solve``, ``nd.bounds`` and ``nd.solve_dmdp``."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ndlib.core.errors import InputError, require
from ndlib.core.graph import label_index
from ndlib.core.numbers import Array, public, public_array
from ndlib.core.results import Result, Status
from ndlib.tvpi.certificates import Certificate
from ndlib.tvpi.phases import Phase
from ndlib.tvpi.process import Process
from ndlib.tvpi.strategy import Strategy
from ndlib.tvpi.system import System
from ndlib.tvpi.verify.dmdp import check_gaining_cycle, check_optimal
from ndlib.tvpi.verify.labels import check_maximal
from ndlib.tvpi.verify.ranges import RangeProof, check_ranges
from ndlib.tvpi.verify.rows import check_farkas, check_point, series_of


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LabelResult(Result):
    """A result that Algorithm 3 may have produced."""

    names: pd.Index = field(repr=False)
    rows: int = field(repr=False)
    phase_log: tuple[Phase, ...] = field(repr=False)
    label_log: tuple[Array, ...] = field(repr=False)

    @property
    def trace(self) -> pd.DataFrame:
        """A row per oracle call, by ``phase``. A ``witness`` is the u-u' path, as input rows."""
        table = super().trace
        paths = [None if p is None else tuple((p % self.rows).tolist()) for p in table["witness"]]
        return table.assign(witness=pd.Series(paths, dtype=object))

    @property
    def phases(self) -> pd.DataFrame:
        """A row per finished phase: its node, the arcs admitted so far, its work and its label.

        Where labels stay infinite, the phases of the reverse run follow.
        """
        rows = [p._replace(node=self._name(p.node), label=public(p.label)) for p in self.phase_log]
        return pd.DataFrame(rows, columns=Phase._fields).set_index("phase")

    @property
    def labels(self) -> pd.DataFrame:
        """Every label after each phase of the forward run, if solved with ``record=True``."""
        if not self.label_log:
            raise InputError("no labels were kept; solve with record=True and a Newton method")
        columns = label_index(map(self._name, range(len(self.label_log[0]))))
        index = pd.RangeIndex(1, len(self.label_log) + 1, name="phase")
        return pd.DataFrame([public_array(y) for y in self.label_log], index, columns)

    def _name(self, node: int) -> Any:
        n = len(self.names)
        return self.names[node] if node < n else f"-{self.names[node - n]}"


def label_fields(strategy: Strategy, names: pd.Index, rows: int, exact: bool) -> dict[str, Any]:
    """The fields of a `LabelResult`, but for its status."""
    return {
        "method": strategy.method.name,
        "exact": exact,
        "names": names,
        "rows": rows,
        "phase_log": tuple(strategy.phases),
        "label_log": tuple(strategy.history),
        **strategy.work.fields(),
    }


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SolveResult(LabelResult):
    """The answer of `solve`.

    Attributes
    ----------
    point : pandas.Series or None
        A finite solution, by variable.
    maximal : bool or None
        Whether ``point`` is the pointwise maximal solution, as it is whenever the system is
        monotone and every variable is bounded above.
    certificate : Certificate or None
        Why there is no solution.
    """

    point: pd.Series | None = None
    maximal: bool | None = None
    certificate: Certificate | None = None
    system: System = field(repr=False)
    tight: Array | None = field(default=None, repr=False)  # the row that each maximum rests on

    def verify(self) -> bool:
        """Check the point, and that it is maximal if it says so, or else the multipliers."""
        system = self.system
        if self.status == Status.INFEASIBLE:
            require(self.point is None, "an infeasible answer has a point")
            check_farkas(system, self.certificate, self.exact)
            return True
        require(self.status == Status.FEASIBLE and not self.certificate, "the status is wrong")
        y = series_of(self.point, system.names, self.exact, "the point")
        check_point(system, y)
        if self.maximal:
            require(system.monotone and self.tight is not None, "the point need not be maximal")
            check_maximal(system, y, np.asarray(self.tight))
        return True


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BoundsResult(LabelResult):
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
            check_farkas(self.system, self.certificate, self.exact)
            return True
        require(self.status == Status.FEASIBLE and not self.certificate, "the status is wrong")
        point = series_of(self.point, self.system.names, self.exact, "the point")
        check_point(self.system, point)
        check_ranges(self.system, self.lower, self.upper, self.proof, self.exact)
        return True


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DMDPResult(LabelResult):
    """The answer of `solve_dmdp`.

    Attributes
    ----------
    values : pandas.Series or None
        The optimal total discounted cost, or reward, from each state.
    policy : pandas.Series or None
        The edge to take from each state; None where there is no action or the value is infinite.
    cycle : list or None
        When ``unbounded``, the edges of an undiscounted cycle that gains each time round.
    """

    values: pd.Series | None = None
    policy: pd.Series | None = None
    cycle: list[tuple[Any, ...]] | None = None
    process: Process = field(repr=False)
    potentials: Array | None = field(default=None, repr=False)  # on the undiscounted edges

    def verify(self) -> bool:
        """Check Bellman's equations, and that the policy earns the values; or else the cycle."""
        if self.status == Status.UNBOUNDED:
            require(self.values is None, "an unbounded answer has values")
            check_gaining_cycle(self.process, self.cycle or [], self.exact)
            return True
        require(self.status == Status.OPTIMAL, "the status is wrong")
        require(self.potentials is not None, "the undiscounted edges have no potentials")
        potentials = np.asarray(self.potentials)
        check_optimal(self.process, self.values, self.policy, potentials, self.exact)
        return True
