"""The answers of ``nd.solve``, ``nd.bounds`` and ``nd.solve_dmdp``."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import gmpy2
import numpy as np
import pandas as pd

from ndlib.core.errors import CertificateError, InputError, require
from ndlib.core.graph import label_index
from ndlib.core.numbers import Array, public, public_array
from ndlib.core.results import Result, Status, derived
from ndlib.tvpi.answers.certificates import Certificate
from ndlib.tvpi.answers.proofs import Enclosure, RangeProof, ValueProof
from ndlib.tvpi.engine.strategy import Strategy
from ndlib.tvpi.model.process import Process
from ndlib.tvpi.model.system import System
from ndlib.tvpi.phases import Phase
from ndlib.tvpi.verify.dmdp import check_gaining_cycle, check_optimal
from ndlib.tvpi.verify.farkas import check_farkas
from ndlib.tvpi.verify.points import check_solution, is_whole_solution, sums_in_doubt
from ndlib.tvpi.verify.ranges import check_ranges
from ndlib.tvpi.verify.rows import series_of, with_coefficients


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LabelResult(Result):
    """A result that Algorithm 3 may have produced."""

    names: pd.Index = field(repr=False)
    rows: int = field(repr=False)
    phase_log: tuple[Phase, ...] = field(repr=False)
    label_log: tuple[Array, ...] = field(repr=False)
    former_check: Callable[[Any], float] | None = derived()  # if an earlier release stored it
    # The coefficients a and b that were solved for, if `calls.gains` has adjusted some. Pickles
    # know the field by this name.
    mended: Array | None = derived()

    @property
    def accuracy(self) -> float:
        """The most that a number of the answer is proved to be off by. This runs `verify`."""
        with np.errstate(all="ignore"), gmpy2.context():
            if self.mended is not None:
                solved: Any = {
                    "system": with_coefficients(vars(self)["system"], self.mended),
                    "mended": None,
                }
                return replace(self, **solved).accuracy
            return self.former_check(self) if self.former_check else self._check()

    def verify(self) -> bool:
        """Check the proof against the input: return True, or raise `ndlib.CertificateError`."""
        return self.accuracy < math.inf

    def _check(self) -> float:
        """Check the proof, and give the `accuracy`."""
        raise NotImplementedError

    def _check_point(
        self, system: System, point: Any, enclosure: Enclosure | None, tight: Any = None
    ) -> float:
        """The point solves the system, and is its maximal one if it rests on ``tight`` rows."""
        if self.exact and is_whole_solution(system, point, enclosure, tight):
            return 0.0
        y = series_of(point, system.names, self.exact, "the point", finite=True)
        return check_solution(system, y, enclosure, tight)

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
        monotone, every variable is bounded above, and no strict row is in the way.
    minimal : bool or None
        True for the pointwise minimal solution, which ``prefer="least"`` asks for.
    certificate : Certificate or None
        Why there is no solution.
    """

    point: pd.Series | None = None
    maximal: bool | None = None
    certificate: Certificate | None = None
    system: System = field(repr=False)
    tight: Array | None = field(default=None, repr=False)  # the row that each maximum rests on
    minimal: bool | None = field(default=None, metadata={"added": "0.2"})
    free: Array | None = derived()  # in a monotone system, the variables that have no maximum
    enclosure: Enclosure | None = derived()
    forgiving: bool | None = derived()  # whether a preferred point meets a sum only up to rounding

    def _check(self) -> float:
        """The point, and that it is maximal or minimal if it says so; or else the multipliers."""
        if self.status == Status.INFEASIBLE:
            require(self.point is None, "an infeasible answer has a point")
            check_farkas(self.system, self.certificate, self.exact)
            return 0.0
        require(self.status == Status.FEASIBLE and not self.certificate, "the status is wrong")
        if self.minimal:
            require(self.point is not None and not self.maximal, "the point is not minimal")
            return self.mirrored()._check()
        if not self.maximal:
            return self._check_point(self.system, self.point, self.enclosure)
        require(self.tight is not None, "the point is not maximal")
        if not self.system.monotone:
            y = series_of(self.point, self.system.names, self.exact, "the point", finite=True)
            doubtful = sums_in_doubt(self.system, y, self.enclosure, bool(self.forgiving))
            require(not len(doubtful), "a row may be violated")
        part = self.system.monotone_part()
        return self._check_point(part, self.point, self.enclosure, np.asarray(self.tight))

    def mirrored(self) -> "SolveResult":
        """A feasible answer as one for the negated variables, which swaps maximal and minimal."""
        point: Any = self.point
        swapped: Any = {"maximal": bool(self.minimal), "minimal": self.maximal or None}
        return replace(
            self,
            system=self.system.mirrored(),
            point=0 - point,
            phase_log=tuple(phase._replace(label=0 - phase.label) for phase in self.phase_log),
            label_log=tuple(0 - labels for labels in self.label_log),
            **swapped,
        )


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
    enclosure: Enclosure | None = derived()  # of the point
    label_enclosure: Enclosure | None = derived()

    def _check(self) -> float:
        """Each bound is implied by the rows, and some solution attains it."""
        if self.status == Status.INFEASIBLE:
            require(self.lower is None and self.upper is None, "an infeasible answer has bounds")
            check_farkas(self.system, self.certificate, self.exact)
            return 0.0
        require(self.status == Status.FEASIBLE and not self.certificate, "the status is wrong")
        if self.proof is None or self.point is None:
            raise CertificateError("the bounds have no proof")
        require(self.exact or self.label_enclosure, "the bounds have no proof")
        self._check_point(self.system, self.point, self.enclosure)
        return check_ranges(self)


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
    proof: ValueProof | None = derived()  # of float values

    def _check(self) -> float:
        """Bellman's equations hold, and the policy earns the values; or else the cycle gains."""
        if self.status == Status.UNBOUNDED:
            require(self.values is None, "an unbounded answer has values")
            check_gaining_cycle(self.process, self.cycle)
            return 0.0
        require(self.status == Status.OPTIMAL, "the status is wrong")
        require(self.potentials is not None, "the undiscounted edges have no potentials")
        require(self.exact or self.proof, "the values have no proof")
        potentials = np.asarray(self.potentials)
        proof = None if self.exact else self.proof
        return check_optimal(self.process, self.values, self.policy, potentials, proof)
