"""A deterministic Markov decision process, as the caller gave it."""

import math
import numbers
import re
from collections.abc import Hashable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ndlib.core.errors import InputError
from ndlib.core.graph import Graph, has_attribute, read_attributes
from ndlib.core.notes import note
from ndlib.core.numbers import Array, brief, convert, read_limits, read_numbers
from ndlib.tvpi.model.chance import other_attributes, refuse_chance, word_of
from ndlib.tvpi.model.rows import Rows

_MARKS = dict.fromkeys(["true", "1", "yes", "y", "t"], True)
_MARKS |= dict.fromkeys(["false", "0", "no", "n", "f", "", "none", "nan", "<na>"], False)
_ENDING = re.compile(
    r"(is|has)?(episode|game|next|reached)?(done|terminal|terminat(e|ed|ion)|absorbing|final"
    r"|finished|ended|gameover|(?<=.)(end|goal|last|stop))s?(state|flag|action|step)?"
)


@dataclass(frozen=True, eq=False)
class Process:
    """A checked DMDP. Rewards are held as negative costs.

    A terminal action has discount 0. A forbidden one is held as an undiscounted loop of cost 1,
    which no finite value can rest on.
    """

    graph: Graph
    cost: Array
    discount: Array
    maximize: bool
    forbidden: Array | None = field(default=None, metadata={"added": "0.2"})

    @property
    def head(self) -> Array:
        """The state that each action leads to."""
        G = self.graph
        return G.head if self.forbidden is None else np.where(self.forbidden, G.tail, G.head)

    def numbers(self, exact: bool) -> tuple[Array, Array]:
        """Costs and discounts as mpq objects or as float64."""
        discount = convert(self.discount, exact)
        if discount.dtype != self.discount.dtype and (self.discount[discount == 1] < 1).any():
            raise InputError("a discount below 1 rounds to 1 in float64; pass exact=True")
        return convert(self.cost, exact), discount


def read_process(
    graph: Any, cost: Hashable, discount: Any, maximize: bool = False, terminal: Hashable = None
) -> Process:
    """Check a DMDP."""
    if not isinstance(maximize, int | np.bool_):
        raise InputError(f"maximize must be True or False, not {maximize!r:.40}")
    constant = isinstance(discount, numbers.Real | Decimal)
    G, columns = read_attributes(graph, [cost] if constant else [cost, discount], directed=True)
    refuse_chance(graph, used=(cost, discount, terminal))
    worst = -math.inf if maximize else math.inf
    costs, forbidden = read_limits(columns[0], partial(G.place, cost), worst)
    if constant:
        discounts = read_numbers([discount], lambda _: "discount")
        if not 0 <= discounts[0] <= 1:
            raise InputError(f"discount is {brief(discounts[0])}; it must lie in [0, 1]")
        discounts = np.repeat(discounts, G.m)
    else:
        discounts = read_numbers(columns[1], partial(G.place, discount))
    if G.m and not 0 <= discounts.min() <= discounts.max() <= 1:
        e = int(np.argmax((discounts < 0) | (discounts > 1)))
        raise InputError(
            f"{G.place(discount, e)} is {brief(discounts[e])}; a discount must lie in [0, 1]"
        )
    costs = -costs if maximize else costs
    if terminal is not None:
        discounts = np.where(_read_marks(graph, terminal), 0 * discounts, discounts)
    else:
        _note_endings(graph, used=(cost, discount))
    if not forbidden.any():
        return Process(G, costs, discounts, bool(maximize))
    costs, discounts = (np.where(forbidden, 0 * x + 1, x) for x in (costs, discounts))
    return Process(G, costs, discounts, bool(maximize), forbidden)


def read_mark(value: Any) -> bool | None:
    """True or false, however a table spells it; empty is false, and anything else None."""
    return _MARKS.get(str(value).strip().lower().removesuffix(".0"))


def endings(graph: Any, used: tuple[Any, ...]) -> list[str]:
    """The attributes of the edges that seem to mark some actions as terminal."""
    names: list[Any] = other_attributes(graph, used, _ENDING)
    columns = read_attributes(graph, names, directed=True, optional=True)[1] if names else []
    marks = zip(names, columns, strict=True)
    return [name for name, column in marks if any(read_mark(x) is not False for x in column)]


def _note_endings(graph: Any, used: tuple[Any, ...]) -> None:
    for name in endings(graph, used):
        note(f"{name!r} is ignored; if it ends the process, pass terminal={name!r}")
    for state, data in graph.nodes(data=True) if not isinstance(graph, pd.DataFrame) else ():
        for name, value in data.items():
            if _ENDING.fullmatch(word_of(str(name))) and read_mark(value) and graph[state]:
                advice = "to end there, mark the edges into it, and name that mark with terminal="
                return note(f"{name!r} of the node {state!r} is ignored; {advice}")


def _read_marks(graph: Any, name: Hashable) -> Array:
    G, (column,) = read_attributes(graph, [name], directed=True, optional=True)
    if G.m and not has_attribute(graph, name):
        raise InputError(f"no edge has the attribute {name!r}")
    if getattr(column, "dtype", None) == np.dtype(bool):
        return np.asarray(column)
    marks = list(map(read_mark, column))
    if None in marks:
        raise InputError(f"{G.place(name, marks.index(None))} is neither true nor false")
    return np.array(marks, bool)


def bellman_rows(process: Process, cost: Array) -> tuple[Rows, Array]:
    """A row ``y[state] - discount y[next] <= cost`` for each action, then one for each stop.

    A state without an action stops, which is worth 0. So is a free undiscounted loop. Also gives
    the states that stop, in the order of their rows.
    """
    G = process.graph
    loops = np.flatnonzero(G.tail == process.head)
    minus_discount = -process.discount
    minus_discount[loops[(process.discount[loops] == 1) & (cost[loops] == 0)]] = 0
    rows = Rows(G.tail, process.head, np.ones(G.m), minus_discount, cost)
    acts = np.zeros(G.n, bool)
    acts[G.tail] = True
    stops = np.flatnonzero(~acts).astype(np.int32)
    if len(stops):
        more = stops, stops, np.ones_like(stops), 0 * stops, 0 * stops
        rows = Rows(*map(np.concatenate, zip(rows, more, strict=True)))
    return rows, stops


def undiscounted(rows: Rows) -> Array:
    """The positions of the actions whose discount is 1."""
    return np.flatnonzero(rows.b == -1)
