"""The caller's choices of how labels are found: the method, and the order of admission."""

from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ndlib.core.errors import InputError
from ndlib.core.numbers import Array
from ndlib.core.work import Work
from ndlib.rules import RULES, Method, Rule, after_failure, read_method, without_reuse
from ndlib.tvpi.engine.labels import Labels
from ndlib.tvpi.phases import Phase, Search

AUTO = read_method("auto")


@dataclass
class Strategy:
    """How to find labels, and the record of the phases that it took."""

    method: Method
    work: Work
    order: Array | None = None  # the nodes in order of admission; by default as numbered
    oracle: type[Labels] = Labels
    search: Search | None = None  # stands in for the Newton loop
    record: bool = False  # whether to keep all labels after each phase
    phases: list[Phase] = field(default_factory=list)
    history: list[Array] = field(default_factory=list)
    last_phase: int = 0  # of the inner solves so far
    careful: bool = False  # whether to do without machine numbers, after a failed check
    grounds: list[Any] = field(default_factory=list)  # inner answers that the last one rests on

    @property
    def outer_rule(self) -> Rule:
        """The rule of a Newton loop whose oracle is a whole solve.

        A guess fails there when the system is feasible, and that gives no tangent to reuse. Nor
        are its answers the tangents of one concave function, so even a successful guess can cost
        calls later. A rule that allows itself only one failure therefore makes no guess there.
        """
        rule = after_failure(without_reuse(self.method.rule))
        return RULES["standard"] if self.method.auto else rule

    @contextmanager
    def inner_solve(self) -> Iterator[None]:
        """Number a solve's phases on from the last, and leave phase 0 to the loop that asks."""
        self.work.phase = max(self.work.phase, self.last_phase)
        yield
        self.last_phase = max(self.work.phase, self.last_phase)
        self.work.phase = 0

    def nodes(self, n: int) -> Array:
        """The nodes in the order in which Algorithm 3 admits them."""
        return np.arange(n) if self.order is None else self.order


def positions(names: pd.Index, wanted: Iterable[Hashable], argument: str) -> Array:
    """Where each wanted name stands. Unknown and repeated names are refused."""
    if isinstance(wanted, str) or not isinstance(wanted, Iterable):
        raise InputError(f"{argument} must be a list of names, not {wanted!r}")
    place = {name: j for j, name in enumerate(names)}
    found = {}
    for name in wanted:
        if not isinstance(name, Hashable) or name not in place:
            raise InputError(f"{argument} has {name!r}, which is not in the problem")
        if name in found:
            raise InputError(f"{argument} has {name!r} twice")
        found[name] = place[name]
    return np.array(list(found.values()), int)


def admission(names: pd.Index, order: Iterable[Hashable] | None, doubled: bool) -> Array:
    """The nodes in order of admission. In a doubled network, -y_u follows y_u."""
    nodes = np.arange(len(names))
    if order is not None:
        chosen = positions(names, order, "order")
        nodes = np.concatenate([chosen, np.delete(nodes, chosen)])
    if doubled:
        return np.column_stack([nodes, nodes + len(names)]).ravel()
    return nodes
