"""The answer to a ratio cycle problem, and the check of its proof."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from gmpy2 import mpq

from ndlib.core.errors import CertificateError, InputError, require
from ndlib.core.graph import Graph, strong_components
from ndlib.core.integers import ROOM, in_int64, to_integers
from ndlib.core.numbers import (
    Array,
    Number,
    convert,
    objects,
    public,
    rational,
    read_numbers,
    rounded_array,
    shared,
)
from ndlib.core.results import OnFirstUse, Result, Status
from ndlib.core.tolerances import PROOF, ROUNDING
from ndlib.fractional.proofs import check_value, locate

BLOCK = 2**16
"""Arcs are checked this many at a time, since exact numbers are bulky."""


class ScaledLabels(NamedTuple):
    """Potentials as the solver leaves them: ``labels / unit``."""

    labels: Array
    unit: Number

    def values(self, exact: bool) -> Array:
        """The potentials in the caller's number type."""
        if self.labels.dtype.kind == "f":
            return self.labels / float(self.unit) + 0.0
        codes, distinct = pd.factorize(self.labels)
        values = (mpq(label) / mpq(self.unit) for label in distinct.tolist())
        return (objects(map(public, values)) if exact else rounded_array(values))[codes]


def _potentials(result: Any, stored: Any) -> Any:
    """A ``Fraction`` for each node of a large graph takes longer to build than the solve takes."""
    if isinstance(stored, ScaledLabels):
        return pd.Series(stored.values(result.exact), result.graph.nodes, name="potential")
    return stored


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CycleResult(Result):
    """The answer of `min_ratio_cycle` or `max_ratio_cycle`.

    Attributes
    ----------
    value : Fraction, float or None
        The best ratio; infinite if unbounded, None if acyclic.
    edges : list of tuple
        The cycle, in order. If unbounded, it has no time.
    potentials : Series or None
        By node. Every arc (u, v) has ``potentials[u] - potentials[v] <= cost - value * time``, or
        ``>=`` for a maximum. Summed round a cycle, this shows that its ratio is no better. If
        acyclic, read the value as 0. None if unbounded.
    """

    value: Number | None
    edges: list[tuple[Any, ...]]
    potentials: Any = OnFirstUse(_potentials)
    maximize: bool = field(repr=False)
    graph: Graph = field(repr=False)
    costs: Array = field(repr=False)
    times: Array = field(repr=False)

    def verify(self) -> bool:
        """Check that the cycle attains the value, and that the potentials allow no better one."""
        graph, cycle = self.graph, locate(self.graph, self.edges)
        if self.status == Status.ACYCLIC:
            require(self.value is None and not len(cycle), "an acyclic graph has no answer")
            component = strong_components(graph.n, graph.tail, graph.head)
            on_cycle = component[graph.tail] == component[graph.head]
            require((self.times[on_cycle] == 0).all(), "a cycle has a ratio")
            self._check_potentials(0)
            return True
        closed = (graph.head[cycle] == np.roll(graph.tail[cycle], -1)).all()
        require(len(cycle) and closed, "the edges do not form a cycle in this order")
        costs, times = (convert(column[cycle], self.exact) for column in (self.costs, self.times))
        check_value(self.status, self.value, costs, times, -1 if self.maximize else 1)
        if self.status == Status.OPTIMAL:
            self._check_potentials(self.value)
        return True

    def _check_potentials(self, value: Number) -> None:
        if self.exact and self._hold_in_int64(rational(value)):
            return
        graph, given = self.graph, self.potentials
        by_node = isinstance(given, pd.Series) and given.index.equals(graph.nodes)
        require(by_node, "the potentials are not a Series over the nodes")
        try:
            potentials = convert(read_numbers(given, lambda v: "a potential"), self.exact)
        except InputError as error:
            raise CertificateError(str(error)) from None
        value = rational(value) if self.exact else float(value)
        if not self.exact:  # huge potentials would be forgiven any error
            size = np.abs(convert(self.costs, False)) + abs(value) * convert(self.times, False)
            reach = 2 * graph.n * float(size.max(initial=0))
            require((np.abs(potentials) <= reach).all(), "a potential exceeds every path's weight")
        for begin in range(0, graph.m, BLOCK):
            arcs = slice(begin, begin + BLOCK)
            here, there = potentials[graph.tail[arcs]], potentials[graph.head[arcs]]
            cost = convert(self.costs[arcs], self.exact)
            charge = convert(self.times[arcs], self.exact) * value
            room = (cost - charge - (here - there)) * (-1 if self.maximize else 1)
            if not self.exact:
                room += PROOF * (abs(cost) + abs(charge)) + ROUNDING * (abs(here) + abs(there))
            if not (holds := room >= 0).all():
                arc = graph.name(begin + int(holds.argmin()))
                raise CertificateError(f"the potentials fail on {arc}")

    def _hold_in_int64(self, value: Number) -> bool:
        """Whether the potentials hold, if all can be scaled to int64; else False."""
        stored = vars(self)["potentials"]
        if isinstance(stored, pd.Series) and stored.index.equals(self.graph.nodes):
            distinct, places = shared(stored.to_numpy())
            if not set(map(type, distinct.tolist())) <= {Fraction}:
                return False
            integers, factor = to_integers(distinct, most_bits=62)
            stored = ScaledLabels(in_int64(integers)[places], factor)
        if not isinstance(stored, ScaledLabels) or mpq(stored.unit).denominator != 1:
            return False
        columns = self.costs, self.times, stored.labels
        common = math.lcm(int(value.denominator), int(stored.unit))
        factors = common, int(value * common), common // int(stored.unit)
        integral = all(column.dtype.kind == "i" for column in columns)
        if not integral or len(stored.labels) != self.graph.n:
            return False
        sizes = (max(int(x.max(initial=1)), -int(x.min(initial=0))) for x in columns)
        if 2 * sum(abs(k) * size for k, size in zip(factors, sizes, strict=True)) >= ROOM:
            return False
        cost, charge, labels = (k * x for k, x in zip(factors, columns, strict=True))
        room = cost - charge - (labels[self.graph.tail] - labels[self.graph.head])
        return bool((room <= 0 if self.maximize else room >= 0).all())
