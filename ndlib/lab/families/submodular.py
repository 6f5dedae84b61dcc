"""Instances for the submodular line search and for the densest subgraph."""

import math
import random
from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from ndlib.core.numbers import Number
from ndlib.core.results import known_as
from ndlib.lab.families.lines import Lines
from ndlib.rules import Rule
from ndlib.submodular.cuts import CutFunction
from ndlib.submodular.line_search import submodular_line_search
from ndlib.submodular.proofs import LineSearchResult, Minimizer, SetFunction, Vector


@dataclass(frozen=True)
class LineSearch:
    """A function, a direction and, where the family has one, its own minimiser."""

    h: SetFunction
    a: Vector
    minimizer: Minimizer | None = None

    def solve(self, method: str | Rule = "auto", **options: Any) -> LineSearchResult:
        """`ndlib.submodular_line_search` on this instance."""
        options = {"minimizer": self.minimizer, **options}
        return submodular_line_search(self.h, self.a, method=method, **options)


def iteration_bound(n: int) -> int:
    """The bound of Section 5 on the iterates of look-ahead, for ``n`` elements."""
    return 2 * n * n + 2 * n + 4


def _direction(n: int, rng: random.Random, most: int) -> Vector:
    """About a quarter of the entries are negative, and the first never is."""
    return {i: rng.randint(-most // 3 if i else 1, most) for i in range(n)}


def random_coverage(n: int, seed: int, bits: int = 10) -> LineSearch:
    """Each element covers three of ``n`` weighted items, and h is the weight covered."""
    rng = random.Random(seed)
    weights = [rng.randint(1, 2**bits) for _ in range(n)]
    covers = [rng.sample(range(n), min(n, 3)) for _ in range(n)]

    def h(subset: frozenset[int]) -> int:
        return sum(weights[item] for item in set().union(*(covers[i] for i in subset)))

    return LineSearch(h, _direction(n, rng, 2**bits))


def random_budgets(n: int, seed: int, bits: int = 10) -> LineSearch:
    """A positive constant plus four sums of weights, each cut off at its own budget."""
    rng = random.Random(seed)
    rows = [[rng.randint(0, 2**bits) for _ in range(n)] for _ in range(4)]
    budgets = [sum(row) * rng.randint(3, 9) // 10 for row in rows]
    constant = rng.randint(1, 2**bits)

    def h(subset: frozenset[int]) -> int:
        spent = (sum(map(row.__getitem__, subset)) for row in rows)
        return constant + sum(map(min, spent, budgets))

    return LineSearch(h, _direction(n, rng, 2**bits))


def square_root(n: int, seed: int) -> LineSearch:
    """The square root of a sum of weights, on which very many sets nearly tie."""
    rng = random.Random(seed)
    weights = [rng.uniform(1, 100) for _ in range(n)]

    def h(subset: frozenset[int]) -> float:
        return math.sqrt(sum(map(weights.__getitem__, subset)))

    return LineSearch(h, {i: rng.random() for i in range(n)})


def log_determinant(n: int, seed: int, prefixes: bool = True) -> LineSearch:
    """log det(I + K) on a subset, for sensors in a square that read alike if they are near.

    One Cholesky factorisation gives all ``prefixes`` of an order.
    """
    rng = np.random.default_rng(seed)
    places = rng.random((n, 2))
    matrix = np.eye(n) + np.exp(-20 * ((places[:, None] - places) ** 2).sum(axis=2))

    def along(order: list[int]) -> Any:
        pivots = np.linalg.cholesky(matrix[np.ix_(order, order)]).diagonal()
        return np.append(0, np.cumsum(2 * np.log(pivots)))

    def h(subset: frozenset[int]) -> float:
        return float(along(sorted(subset))[-1])

    if prefixes:
        vars(h)["prefixes"] = along
    return LineSearch(h, dict(enumerate(rng.random(n).tolist())))


def random_cut(n: int, seed: int, bits: int = 10) -> LineSearch:
    """The cut function of a digraph: three random arcs from each element, and one to a sink."""
    rng = random.Random(seed)
    arcs = [(u, rng.randrange(n), rng.randint(1, 2**bits)) for u in range(n) for _ in range(3)]
    arcs += [(u, n, rng.randint(1, 2**bits)) for u in range(n)]
    table = pd.DataFrame(arcs, columns=["source", "target", "weight"], dtype=object)
    return LineSearch(CutFunction(table, "weight", directed=True), _direction(n, rng, 2**bits))


def quadratic(p: int) -> LineSearch:
    """n = 2p elements on which standard and look-ahead Newton take n²/4 iterations, if p ≥ 2.

    docs/tight.md proves the count. The minimiser breaks ties toward the steepest line.
    """
    base = p * p + 1
    xs, ys = ([f"{letter}{i}" for i in range(1, p)] for letter in "xy")
    a: Vector = {"z0": 0, "z1": p, **dict.fromkeys(xs, -1), **dict.fromkeys(ys, p)}

    def h(subset: frozenset[Hashable]) -> int:
        if not subset:
            return 0
        alpha, beta = (
            max((i for i, name in enumerate(names, 1) if name in subset), default=0)
            for names in (xs, ys)
        )
        gaps = 2 + alpha + beta - len(subset)
        return base ** (p * beta + p - 1 - alpha) + base ** (p * p) * gaps

    # A gap costs more than any step of the search can repay, so minimisers have none.
    closed = [frozenset(["z0", "z1", *xs[:i], *ys[:j]]) for i in range(p) for j in range(p)]
    return LineSearch(h, a, _among([frozenset(), *closed], h, a))


@known_as("_among")
def _among(sets: list[frozenset[Any]], h: SetFunction, a: Vector) -> Minimizer:
    lines = [(subset, h(subset), sum(a[i] for i in subset)) for subset in sets]
    unit = next(i for i in a if a[i])

    def minimizer(w: Vector) -> frozenset[Any]:
        delta = w[unit] / a[unit]
        return min(lines, key=lambda line: (line[1] - delta * line[2], -line[2]))[0]

    return minimizer


def star(lines: Lines) -> LineSearch:
    """A line family's increments around a centre 0, without which each element costs 1 more.

    Standard Newton takes n - 1 iterations. The minimiser breaks ties toward the steepest line.
    """
    c, d = zip((Fraction(0), Fraction(0)), *lines.increments(), strict=True)

    def h(subset: frozenset[int]) -> Number:
        return sum(c[i] for i in subset) + len(subset) * (0 not in subset)

    def minimizer(w: Vector) -> list[int]:  # the centre is free, and with it h is modular
        return [0, *(i for i in range(1, len(c)) if (c[i] - w[i], -d[i]) < (0, 0))]

    return LineSearch(h, dict(enumerate(d)), minimizer)


def random_graph(n: int, seed: int, degree: int = 8, weight: int | None = None) -> pd.DataFrame:
    """An edge table with skewed degrees, loops and parallel edges; weights are 1..``weight``."""
    rng = np.random.default_rng(seed)
    ends = (n * rng.random((2, n * degree // 2)) ** 2).astype(np.int64)
    table = pd.DataFrame({"source": ends[0], "target": ends[1]})
    return table if weight is None else table.assign(weight=rng.integers(1, weight + 1, len(table)))
