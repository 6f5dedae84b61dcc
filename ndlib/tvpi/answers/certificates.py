"""A conflict in the caller's own terms: its rows, their Farkas multipliers and its shape."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ndlib.core.arithmetic import approximate, in_type
from ndlib.core.integers import from_whole_floats
from ndlib.core.numbers import Array, Number, brief, convert, objects, public, public_array
from ndlib.core.results import OnFirstUse
from ndlib.tvpi.engine.conflicts import Conflict
from ndlib.tvpi.model.rows import Rows
from ndlib.tvpi.model.system import System
from ndlib.tvpi.reduction import Reduction

_COLUMNS = ["part", "tail", "head", "cost", "gain", "inequality"]

LONG = 1000
"""The table of a conflict with more arcs is built when it is first read."""


class _Steps(NamedTuple):
    """`Certificate.arcs` before its nodes are named."""

    lengths: tuple[int, ...]  # of the three parts
    tail: Array
    head: Array
    cost: Array
    gain: Array
    inequality: Array


def _arc_table(certificate: "Certificate", stored: Any) -> Any:
    if not isinstance(stored, _Steps):
        return stored
    parts = ("generating", "path", "absorbing") if stored.lengths[2] else ("cycle", "", "")
    ends = (node_names(certificate.system, nodes) for nodes in (stored.tail, stored.head))
    columns = [objects(parts).repeat(stored.lengths), *ends, *stored[3:]]
    return pd.DataFrame(dict(zip(_COLUMNS, columns, strict=True))).infer_objects()


@dataclass(frozen=True, eq=False)
class Certificate:
    """Why a system has no solution.

    Attributes
    ----------
    kind : str
        ``"unit_gain_cycle"``, ``"bicycle"`` or ``"constant_row"``.
    multipliers : pandas.Series
        Positive weights, indexed by the caller's row positions. Under them the rows, each read as
        ``... <= constant``, add up to ``0 <= negative``, or with strict rows to ``0 < 0`` or
        worse. Without any one of the inequalities, the rest can hold. `table` shows which side of
        an equality or a range is meant; a row that takes part with both sides appears twice.
    inequalities : tuple of int
        The position of each weight's inequality in ``system.to_matrix()``.
    arcs : pandas.DataFrame
        The walk, arc by arc. ``part`` is ``"cycle"``, or ``"generating"``, ``"path"`` and
        ``"absorbing"``. A row of one variable is a loop of gain 1/2 or 2.
    clash : tuple or None
        For a bicycle, ``(node, lower, upper)`` with ``upper < lower``; with strict rows the two
        may be equal.
    """

    kind: str
    multipliers: pd.Series
    inequalities: tuple[int, ...]
    arcs: Any = OnFirstUse(_arc_table, required=True)
    clash: tuple[str, Number, Number] | None  # type: ignore[misc]  # arcs has no default
    system: System = field(repr=False)  # type: ignore[misc]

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
        weights = self.multipliers
        if weights.dtype != object:
            return self
        floats = approximate(weights.to_numpy())
        return replace(self, multipliers=pd.Series(floats, weights.index, name=weights.name))

    def within(self, system: System, positions: Array) -> "Certificate":
        """A certificate of ``system.take(positions)`` as one of the whole system."""
        rows = positions[list(self.inequalities)]
        return replace(
            self,
            system=system,
            inequalities=tuple(rows.tolist()),
            multipliers=self.multipliers.set_axis(pd.Index(system.rows(rows), name="row")),
            arcs=self.arcs.assign(inequality=positions[self.arcs["inequality"]]),
        )

    def restated(self, system: System) -> "Certificate":
        """The same walk and multipliers, for a system that differs only in its right sides."""
        arcs = self.arcs
        exact = arcs["gain"].dtype == object
        part = system.take(arcs["inequality"].to_numpy(int))
        a, b, c = part.numbers(exact)
        gain = convert(arcs["gain"].to_numpy(), exact)
        lone = Rows.of(part).has_one_term()  # a loop of gain 1/2 or 2
        cost = c * (1 + gain) / np.where(lone, 3 * abs(a + b), abs(a) + abs(b))

        def bound(name: str, label: Number = None) -> Number:
            """What a path makes of a label, or else what a cycle implies."""
            total, product = 0, 1
            for e in np.flatnonzero(arcs["part"] == name)[::-1]:
                total, product = cost[e] + gain[e] * total, gain[e] * product
            return total / (1 - product) if label is None else total + product * label

        clash = self.clash
        if clash:
            clash = clash[0], public(bound("generating")), public(bound("path", bound("absorbing")))
        return replace(self, system=system, arcs=arcs.assign(cost=public_array(cost)), clash=clash)

    @property
    def is_strict(self) -> bool:
        """Whether a strict row takes part, so that a sum of 0 is a contradiction too."""
        return bool(self.system.is_strict[list(self.inequalities)].any())

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"arcs": self.arcs}

    def __repr__(self) -> str:
        total = "0 < 0 or less" if self.is_strict else "0 <= a negative number"
        lines = [f"{self.kind.replace('_', ' ')}; these rows add up to {total}"]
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
    return str(node_names(system, np.array([node]))[0])


def node_names(system: System, nodes: Array) -> Array:
    """`node_name`, for many nodes."""
    names = system.names[nodes % system.n].tolist()
    plain = objects([name if isinstance(name, str) else f"y[{name}]" for name in names])
    plain[nodes >= system.n] = "-" + plain[nodes >= system.n]
    return plain


def certify(reduction: Reduction, conflict: Conflict, exact: bool) -> Certificate:
    """The certificate of a negative unit-gain cycle or bicycle, for an ``exact`` answer or not.

    Its multipliers have the number type of the network, unless that is the integers.
    """
    system, net = reduction.system, reduction.network

    def shown(numbers: Array, factor: int = 1) -> Array:
        return from_whole_floats(numbers, factor, exact) if net.factor else public_array(numbers)

    arcs = conflict.arcs
    rows = reduction.rows(arcs)
    inequalities, place = np.unique(rows, return_inverse=True)
    weights = net.full(0, len(inequalities))
    divisors = in_type(reduction.divisor[net.ids[arcs]], net.tol)
    np.add.at(weights, place, conflict.flow(net) / divisors)
    steps = _Steps(
        lengths=tuple(map(len, conflict)),
        tail=net.tail[arcs],
        head=net.head[arcs],
        cost=shown(net.cost[arcs], net.factor),
        gain=shown(net.gain[arcs]),
        inequality=rows.astype(int),
    )
    kind, clash = "unit_gain_cycle", None
    if len(conflict.absorbing):
        bounds = shown(np.array(conflict.clash(net), net.cost.dtype), net.factor)
        kind, clash = "bicycle", (node_name(system, steps.tail[0]), *bounds.tolist())
    weights = weights if net.tol else shown(weights)
    certificate = _certificate(system, kind, inequalities, weights, steps, clash)
    return certificate if len(arcs) > LONG else replace(certificate)  # which reads every field


def constant_row(system: System, exact: bool) -> Certificate | None:
    """The certificate of the first row that reads ``0 <= negative``, if there is one."""
    rows = np.flatnonzero((system.a == 0) & (system.c < 0))
    if len(rows) == 0:
        return None
    weights = objects([Fraction(1)]) if exact else np.ones(1)
    return _certificate(system, "constant_row", rows[:1], weights, pd.DataFrame(columns=_COLUMNS))


def _certificate(
    system: System, kind: str, rows: Array, weights: Array, arcs: Any, clash: Any = None
) -> Certificate:
    index = pd.Index(system.rows(rows), int, name="row")
    multipliers = pd.Series(weights, index, name="multiplier")
    return Certificate(kind, multipliers, tuple(rows.tolist()), arcs, clash, system)
