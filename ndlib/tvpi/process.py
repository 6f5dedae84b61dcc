"""A deterministic Markov decision process, as the caller gave it."""

import numbers
from collections.abc import Hashable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from ndlib.core.errors import InputError
from ndlib.core.graph import Graph, read_edges
from ndlib.core.numbers import Array, brief, convert, read_numbers


@dataclass(frozen=True, eq=False)
class Process:
    """A checked DMDP. Rewards are held as negative costs."""

    graph: Graph
    cost: Array
    discount: Array
    maximize: bool

    def numbers(self, exact: bool) -> tuple[Array, Array]:
        """Costs and discounts as mpq objects or as float64."""
        discount = convert(self.discount, exact)
        if discount.dtype != self.discount.dtype and (self.discount[discount == 1] < 1).any():
            raise InputError("a discount below 1 rounds to 1 in float64; pass exact=True")
        return convert(self.cost, exact), discount


def read_process(graph: Any, cost: Hashable, discount: Any, maximize: bool = False) -> Process:
    """Check a DMDP."""
    if not isinstance(maximize, int | np.bool_):
        raise InputError(f"maximize must be True or False, not {maximize!r:.40}")
    if isinstance(discount, numbers.Real | Decimal):
        G, (costs,) = read_edges(graph, [cost], directed=True)
        discounts = read_numbers([discount], lambda _: "discount")
        if not 0 <= discounts[0] <= 1:
            raise InputError(f"discount is {brief(discounts[0])}; it must lie in [0, 1]")
        discounts = np.repeat(discounts, G.m)
    else:
        G, (costs, discounts) = read_edges(graph, [cost, discount], directed=True)
    if G.m and not 0 <= discounts.min() <= discounts.max() <= 1:
        e = int(np.argmax((discounts < 0) | (discounts > 1)))
        raise InputError(
            f"{discount!r} of {G.name(e)} is {brief(discounts[e])}; a discount must lie in [0, 1]"
        )
    return Process(G, -costs if maximize else costs, discounts, bool(maximize))
