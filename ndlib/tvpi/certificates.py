"""A conflict in the caller's own terms: its rows, their Farkas multipliers and its shape."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from gmpy2 import mpq

from ndlib.core.numbers import Array, Number, brief, objects, public, rounded
from ndlib.tvpi.engine.conflicts import Conflict
from ndlib.tvpi.reduction import Reduction
from ndlib.tvpi.system import System

_COLUMNS = ["part", "tail", "head", "cost", "gain", "inequality"]


@dataclass(frozen=True, eq=False)
class Certificate:
    """Why a system has no solution.

    Attributes
    ----------
    kind : str
        ``"unit_gain_cycle"``, ``"bicycle"`` or ``"constant_row"``.
    multipliers : pandas.Series
        Positive weights, indexed by the caller's row positions. Under them the rows, each read as
        ``... <= constant``, add up to ``0 <= negative``. `table` shows which side of an equality
        or a range is meant; a row that takes part with both sides appears twice.
    inequalities : tuple of int
        The position of each weight's inequality in ``system.to_matrix()``.
    arcs : pandas.DataFrame
        The walk, arc by arc. ``part`` is ``"cycle"``, or ``"generating"``, ``"path"`` and
        ``"absorbing"``. A row of one variable is a loop of gain 1/2 or 2.
    clash : tuple or None
        For a bicycle, ``(node, lower, upper)`` with ``upper < lower``.
    """

    kind: str
    multipliers: pd.Series
    inequalities: tuple[int, ...]
    arcs: pd.DataFrame = field(repr=False)
    clash: tuple[str, Number, Number] | None
    system: System = field(repr=False)

    @property
    def table(self) -> pd.DataFrame:
        """The conflicting rows: position, line, text, inequality as weighed, and multiplier."""
        sources = [self.system.source(i) for i in self.inequalities]
        return pd.DataFrame(
            {
                "row": [source.row for source in sources],
                "line": [source.line for source in sources],
                "text": [source.text for source in sources],
                "inequality": [self.system.inequality(i) for i in self.inequalities],
                "multiplier": self.multipliers.to_numpy(),
            }
        )

    def in_floats(self) -> "Certificate":
        """The same certificate with its multipliers rounded."""
        return replace(self, multipliers=self.multipliers.map(rounded).astype(float))

    def within(self, system: System, positions: Array) -> "Certificate":
        """A certificate of ``system.take(positions)`` as one of the whole system."""
        inequalities = tuple(positions[list(self.inequalities)].tolist())
        return replace(
            self,
            system=system,
            inequalities=inequalities,
            multipliers=self.multipliers.set_axis(_row_index(system, inequalities)),
            arcs=self.arcs.assign(inequality=positions[self.arcs["inequality"]]),
        )

    def __repr__(self) -> str:
        lines = [f"{self.kind.replace('_', ' ')}; these rows add up to 0 <= a negative number"]
        for i, weight in zip(self.inequalities[:12], self.multipliers, strict=False):
            source = self.system.source(i)
            inequality = self.system.inequality(i)
            written = "" if source.text == inequality else f": {source.text}"
            lines.append(f"{brief(weight)} × ({inequality})   {source.place}{written}")
        if len(self.inequalities) > 12:
            lines.append(f"... ({len(self.inequalities):,} in all; see certificate.table)")
        return "\n".join(lines)


def node_name(system: System, node: int) -> str:
    """A node of the doubled network: a variable, or its negative."""
    return ("-" if node >= system.n else "") + system.variable(node % system.n)


def certify(reduction: Reduction, conflict: Conflict) -> Certificate:
    """The certificate of a negative unit-gain cycle or bicycle."""
    system, net = reduction.system, reduction.network
    weights: dict[int, Any] = {}
    for e, amount in conflict.flow(net):
        i = int(net.ids[e]) % system.m
        weights[i] = weights.get(i, 0) + amount / reduction.divisor[net.ids[e]]
    parts = ("generating", "path", "absorbing") if conflict.absorbing else ("cycle", "", "")
    arcs = []
    for part, walk in zip(parts, conflict, strict=True):
        for e in walk:
            ends = node_name(system, net.tail[e]), node_name(system, net.head[e])
            numbers = public(net.cost[e]), public(net.gain[e])
            arcs.append((part, *ends, *numbers, int(net.ids[e]) % system.m))
    if not conflict.absorbing:
        return _certificate(system, "unit_gain_cycle", weights, arcs, None)
    lower, upper = conflict.clash(net)
    node = node_name(system, net.tail[conflict.cycle[0]])
    return _certificate(system, "bicycle", weights, arcs, (node, public(lower), public(upper)))


def constant_row(system: System, exact: bool) -> Certificate | None:
    """The certificate of the first row that reads ``0 <= negative``, if there is one."""
    rows = np.flatnonzero((system.a == 0) & (system.c < 0))
    if len(rows) == 0:
        return None
    return _certificate(system, "constant_row", {int(rows[0]): mpq(1) if exact else 1.0}, [], None)


def _certificate(
    system: System, kind: str, weights: dict[int, Any], arcs: list[Any], clash: Any
) -> Certificate:
    inequalities = tuple(sorted(weights))
    index = _row_index(system, inequalities)
    values = objects(public(weights[i]) for i in inequalities)
    multipliers = pd.Series(values, index, name="multiplier").infer_objects()
    return Certificate(
        kind, multipliers, inequalities, pd.DataFrame(arcs, columns=_COLUMNS), clash, system
    )


def _row_index(system: System, inequalities: tuple[int, ...]) -> pd.Index:
    return pd.Index([system.row(i) for i in inequalities], name="row")
