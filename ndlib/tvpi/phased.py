"""Algorithm 3 in the caller's terms: the order of admission, and the tables of what it did."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ndlib.core.errors import InputError
from ndlib.core.graph import label_index
from ndlib.core.numbers import Array, public, public_array
from ndlib.core.results import Result
from ndlib.tvpi.maximal import Route
from ndlib.tvpi.phases import Phase


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PhasedResult(Result):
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


def phase_fields(route: Route, names: pd.Index, rows: int, exact: bool) -> dict[str, Any]:
    """The fields of a `PhasedResult`, but for its status."""
    logs = {"phase_log": tuple(route.phases), "label_log": tuple(route.history)}
    return dict(
        method=route.method, exact=exact, names=names, rows=rows, **logs, **route.work.fields()
    )


def positions(names: pd.Index, wanted: Iterable[Hashable], argument: str) -> Array:
    """Where each wanted name stands. Unknown and repeated names are refused."""
    if isinstance(wanted, str) or not isinstance(wanted, Iterable):
        raise InputError(f"{argument} must be a list of names, not {wanted!r}")
    place, found = {name: j for j, name in enumerate(names)}, {}
    for name in wanted:
        if not isinstance(name, Hashable) or name not in place:
            raise InputError(f"{argument} has {name!r}, which is not in the problem")
        if name in found:
            raise InputError(f"{argument} has {name!r} twice")
        found[name] = place[name]
    return np.array(list(found.values()), int)


def admission(names: pd.Index, order: Iterable[Hashable] | None, doubled: bool) -> Array:
    """The nodes in order of admission. In a doubled network, each follows its variable."""
    nodes = np.arange(len(names))
    if order is not None:
        chosen = positions(names, order, "order")
        nodes = np.concatenate([chosen, np.delete(nodes, chosen)])
    return np.column_stack([nodes, nodes + len(names)]).ravel() if doubled else nodes
