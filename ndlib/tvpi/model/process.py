"""A deterministic Markov decision process, as the caller gave it."""

import math
import numbers
import re
from collections.abc import Hashable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from ndlib.core.errors import InputError
from ndlib.core.graph import Graph, has_attribute, read_attributes
from ndlib.core.notes import note
from ndlib.core.numbers import Array, brief, convert, objects, read_limits, read_numbers, shared
from ndlib.tvpi.model.rows import Rows

_MARKS = dict.fromkeys(["true", "1", "yes", "y", "t"], True)
_MARKS |= dict.fromkeys(["false", "0", "no", "n", "f", "", "none", "nan", "<na>"], False)

# Names, in lower case and without their unit or anything but letters.
_PROBABILITY = re.compile(r"(trans(ition)?)?(prob(a|abilit[a-z]+)?|chance|likelihood)s?(pct)?")
_PERHAPS = re.compile(
    r"p|pr|pct|odds|ptrans.*|trans(ition)?p|.*(prob(?!le)|chance|likel|percent).*"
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
    for name in _attributes(graph):
        if isinstance(name, str) and name not in (cost, discount, terminal):
            _refuse_chance(graph, name)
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
    if not forbidden.any():
        return Process(G, costs, discounts, bool(maximize))
    costs, discounts = (np.where(forbidden, 0 * x + 1, x) for x in (costs, discounts))
    return Process(G, costs, discounts, bool(maximize), forbidden)


def _attributes(graph: Any) -> list[Hashable]:
    if isinstance(graph, pd.DataFrame):
        return list(graph.columns)
    data = chain.from_iterable(heads.values() for _, heads in graph.adjacency())
    if graph.is_multigraph():
        data = chain.from_iterable(parallel.values() for parallel in data)
    return list(dict.fromkeys(chain.from_iterable(data)))


def _refuse_chance(graph: Any, name: str) -> None:
    """Refuse an attribute that makes the edges the random outcomes of actions."""
    word = re.sub(r"(?<=.)[(\[].*|[^a-z]", "", name.casefold())
    if not _PERHAPS.fullmatch(word):
        return
    G, (column,) = read_attributes(graph, [name], directed=True, optional=True)
    values = objects(column) if isinstance(column, list) else np.asarray(column)
    if values.dtype.kind not in "biuf":
        distinct, places = shared(values.astype(object))
        values = np.array(list(map(_read_chance, distinct)))[places]
    whole = 100 if (values > 1 + 1e-9).any() else 1
    chances = np.nan_to_num(values / whole, nan=1)
    uncertain = (chances != 0) & (abs(chances - 1) > 1e-9)
    is_named = _PROBABILITY.fullmatch(word)
    if not uncertain.any():
        if is_named and not chances.all():
            note(f"{G.place(name, int(chances.argmin()))} is 0, but the edge counts as an action")
        return
    # The outcomes of each action add up to 1, so those of a state add up to a whole number.
    totals = np.bincount(G.tail[uncertain], chances[uncertain])
    totals = totals[np.bincount(G.tail[uncertain]) > 1]
    add_up = (totals > 0.5) & (abs(totals - totals.round()) < 0.011)
    in_range = 0 <= chances.min() <= chances.max() <= 1 + 1e-9
    if is_named or (in_range and add_up.any() and add_up.mean() >= 0.5):
        raise InputError(
            f"{G.place(name, int(uncertain.argmax()))} is a probability other than 0 and 1, so the "
            "process is stochastic and not a DMDP; if it means something else, rename the column"
        )
    if in_range and whole == 1:
        note(f"{name!r} is ignored; if it holds the probabilities of moves, this is not a DMDP")


def _read_chance(value: Any) -> float:
    """``0.5``, ``0,5``, ``1/2`` or ``50%``, and NaN for anything else."""
    top, _, bottom = str(value).replace(",", ".").replace("%", "/100").partition("/")
    try:
        return float(top) / float(bottom or 1)
    except (ValueError, ZeroDivisionError):
        return math.nan


def read_mark(value: Any) -> bool | None:
    """True or false, however a table spells it; empty is false, and anything else None."""
    return _MARKS.get(str(value).strip().lower().removesuffix(".0"))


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
