"""Random instances whose root has any order p > 1, which means that f(δ) ≈ -(δ - δ*)^p near it.

All are made of the same m *items*. An item has a weight d, uniform on [1/2, 3/2], a ratio
z = U^(1/(p-1)) with U uniform on [0, 1], and the cost c = zd. With ``exact`` the numbers are
fractions, and otherwise floats. Notebook 13 predicts how long each method takes.
"""

import math
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ndlib.core.errors import InputError
from ndlib.core.numbers import Array, Number, objects
from ndlib.lab.families.ratios import SetProblem
from ndlib.lab.families.submodular import LineSearch


class Items:
    """f(δ) = the least c(S) - δd(S) over non-empty sets S of items, as an oracle for `newton`.

    ``z``, ``c`` and ``d`` list the items by rising ratio, so the root is ``z[0]``.

    >>> from ndlib import newton
    >>> f = Items(1000, seed=0, p=3, exact=True)
    >>> newton(f, f.start).value == f.z[0]
    True
    """

    def __init__(self, m: int, seed: int, p: float = 2, exact: bool = False) -> None:
        if not (m >= 1 and 1 < p < math.inf):
            raise InputError(f"the items need m ≥ 1 and a finite order p > 1, not m={m} and p={p}")
        rng = np.random.default_rng(seed)
        self.z = _short(np.sort(rng.random(m)) ** (1 / float(p - 1)), exact)
        self.d = _short(rng.uniform(0.5, 1.5, m), exact)
        self.c = self.z * self.d
        self.start: Number = Fraction(1) if exact else 1.0
        self._sums = np.cumsum(self.c), np.cumsum(self.d)

    def __call__(self, delta: Number) -> tuple[Number, Number]:
        if count := np.searchsorted(self.z, delta, side="right"):  # the items that weigh 0 or less
            c, d = (sums[count - 1] for sums in self._sums)
        else:  # one item; d varies threefold at most, so none far beyond the first can win
            near = 1 + np.searchsorted(self.z, delta + 4 * (self.z[0] - delta))
            lightest = np.argmin(self.c[:near] - delta * self.d[:near])
            c, d = self.c[lightest], self.d[lightest]
        return c - delta * d, -d


def _short(numbers: Array, exact: bool) -> Array:
    """Round to 24 bits, so that a product of two is the same in floats and in fractions."""
    large = numbers * (2.0**29 + 1)  # Veltkamp's split, which sheds 29 of the 53 bits
    numbers = large - (large - numbers)
    return objects(map(Fraction, numbers.tolist())) if exact else numbers


def subsets(m: int, seed: int, p: float = 2, exact: bool = False) -> SetProblem:
    """The non-empty sets of items, started at δ = 1. The cheapest set is already near the root."""
    items = Items(m, seed, p, exact)
    return SetProblem(items.c.tolist(), items.d.tolist(), _lightest, items.start)


def _lightest(weights: Array) -> list[int]:
    return np.flatnonzero(weights <= 0).tolist() or [int(np.argmin(weights))]


def ladder(m: int, seed: int, p: float = 2, exact: bool = False) -> pd.DataFrame:
    """An edge table with a cycle for each set of items.

    From node i to node i + 1, one arc has item i's cost and time (c, d), and another (0, 0). An arc
    with (1/m, 1/m) leads back from node m to node 0.
    """
    items = Items(m, seed, p, exact)
    back = [items.start / m]
    source = np.concatenate([np.arange(m), np.arange(m + 1)])
    cost, time = (np.concatenate([x, 0 * x, back]) for x in (items.c, items.d))
    target = (source + 1) % (m + 1)
    return pd.DataFrame({"source": source, "target": target, "cost": cost, "time": time})


def system(m: int, seed: int, p: float = 2, exact: bool = False) -> pd.DataFrame:
    """The `ladder` as an M2VPI system, with the costs c/2m and the gains 1 - d/2m.

    An item's arc moves a label part of the way to its ratio, so it helps just if that is lower.
    """
    arcs = ladder(m, seed, p, exact)
    gain = 1 - arcs.pop("time") / (2 * m)
    return arcs.assign(cost=arcs["cost"] / (2 * m), gain=gain)


def dmdp(m: int, seed: int, p: float = 2, exact: bool = False) -> pd.DataFrame:
    """The same `system` as a DMDP, whose discounts are the gains."""
    return system(m, seed, p, exact).rename(columns={"gain": "discount"})


def line_search(m: int, seed: int, p: float = 2, exact: bool = False) -> LineSearch:
    """h(S) = 1 + c(S) on the non-empty sets of items, and h(∅) = 0, along the direction d."""
    items = Items(m, seed, p, exact)
    c = items.c.tolist()
    return LineSearch(
        partial(_fixed_charge, c), dict(enumerate(items.d.tolist())), partial(_paying, c)
    )


def _fixed_charge(c: list[Number], subset: Any) -> Number:
    return sum(c[i] for i in sorted(subset)) + bool(subset)


def _paying(c: list[Number], w: Any) -> list[int]:
    """The items that are worth their cost, if together they also repay the charge of 1."""
    chosen = [i for i, cost in enumerate(c) if cost <= w[i]]
    return chosen if sum(w[i] - c[i] for i in chosen) >= 1 else []
