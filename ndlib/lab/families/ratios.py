"""0/1 fractional problems and ratio cycles: random instances, and hard ones.

Random costs lie in 1..10,000 and times in 1..100; with ``bits``, both lie in 1..2**bits.
"""

import math
import random
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ndlib.core.integers import to_integers
from ndlib.core.numbers import Array, Number, objects
from ndlib.core.results import known_as
from ndlib.fractional import oracles
from ndlib.fractional.argmin import Argmin
from ndlib.fractional.sets import RatioResult, min_ratio
from ndlib.lab.families.lines import Lines
from ndlib.rules import Rule


@dataclass(frozen=True, eq=False)
class SetProblem:
    """The arguments of `ndlib.min_ratio`."""

    c: list[Number]
    d: list[Number]
    argmin: Argmin
    start: Number = None

    def solve(self, method: str | Rule = "auto", **options: Any) -> RatioResult:
        """`ndlib.min_ratio` on this problem."""
        return min_ratio(self.c, self.d, self.argmin, method=method, start=self.start, **options)


def random_cycle_graph(n: int, seed: int, bits: int | None = None) -> pd.DataFrame:
    """An edge table of 4n arcs: a ring, and three arcs from each node to random targets."""
    rng = np.random.default_rng(seed)
    nodes = np.arange(n)
    targets = np.column_stack([np.roll(nodes, -1), rng.integers(n, size=(n, 3))])
    return _table(np.repeat(nodes, 4), targets.ravel(), rng, bits)


def random_connected_graph(m: int, seed: int, bits: int | None = None) -> pd.DataFrame:
    """An edge table of m edges on m/4 + 2 nodes: a random tree, and random edges without loops."""
    rng = np.random.default_rng(seed)
    n = m // 4 + 2
    later = np.concatenate([np.arange(1, n), rng.integers(1, n, size=m - n + 1)])
    earlier = rng.integers(later)
    earlier[n - 1 :] = (later[n - 1 :] + rng.integers(1, n, size=m - n + 1)) % n
    return _table(earlier, later, rng, bits)


def random_subsets(m: int, seed: int, bits: int | None = None) -> SetProblem:
    """Choose a quarter of m elements."""
    c, d = _numbers(m, np.random.default_rng(seed), bits)
    return SetProblem(c.tolist(), d.tolist(), oracles.subsets(max(m // 4, 1)))


def random_spanning_trees(m: int, seed: int, bits: int | None = None) -> SetProblem:
    """The spanning trees of `random_connected_graph`."""
    table = random_connected_graph(m, seed, bits)
    return SetProblem(table["cost"].tolist(), table["time"].tolist(), oracles.spanning_trees(table))


def random_assignments(m: int, seed: int, bits: int | None = None) -> SetProblem:
    """The assignments of the largest square matrix with at most m cells."""
    n = math.isqrt(m)
    c, d = _numbers(n * n, np.random.default_rng(seed), bits)
    return SetProblem(c.tolist(), d.tolist(), oracles.assignments(n))


def random_dag_paths(m: int, seed: int, bits: int | None = None) -> SetProblem:
    """The paths along m arcs: a chain of m/4, and random skips of up to eight nodes."""
    rng = np.random.default_rng(seed)
    last = max(m // 4, 1)
    source = np.concatenate([np.arange(last), rng.integers(last, size=m - last)])
    skip = np.concatenate([np.ones(last, int), rng.integers(1, 9, size=m - last)])
    table = _table(source, np.minimum(source + skip, last), rng, bits)
    argmin = oracles.dag_paths(table, 0, last)
    return SetProblem(table["cost"].tolist(), table["time"].tolist(), argmin)


RANDOM_SETS = {
    "subsets": random_subsets,
    "spanning trees": random_spanning_trees,
    "assignments": random_assignments,
    "DAG paths": random_dag_paths,
}


def _numbers(m: int, rng: np.random.Generator, bits: int | None) -> tuple[Array, Array]:
    if bits is None:
        return rng.integers(1, 10_001, size=m), rng.integers(1, 101, size=m)
    long = random.Random(int(rng.integers(2**62)))
    c, d = (objects(long.getrandbits(bits) + 1 for _ in range(m)) for _ in range(2))
    return c, d


def _table(source: Any, target: Any, rng: np.random.Generator, bits: int | None) -> pd.DataFrame:
    cost, time = (pd.Series(x, dtype=x.dtype) for x in _numbers(len(source), rng, bits))
    return pd.DataFrame({"source": source, "target": target, "cost": cost, "time": time})


def increment_subsets(lines: Lines) -> SetProblem:
    """The increments of a line family, of which the first is compulsory and the others free.

    On `failing_guesses` and `near_double_root`, each method takes as long as on the lines.
    """
    c, d = zip(*lines.increments(), strict=True)
    return SetProblem(list(c), list(d), _first_and_any, lines.start)


@known_as("_first_and_any")
def _first_and_any(weights: Array) -> list[int]:
    return [i for i, weight in enumerate(weights) if i == 0 or weight <= 0]


def increment_triangles(lines: Lines) -> pd.DataFrame:
    """An edge table whose spanning trees are `increment_subsets`; start it at ``lines.start``.

    A bridge carries the first increment. Each other one sits in a triangle with two (0, 0) edges.
    """
    first, *others = lines.increments()
    rows = [(0, 1, *first)]
    for i, increment in enumerate(others, 1):
        u, apex, v = 2 * i - 1, 2 * i, 2 * i + 1
        rows += [(u, v, *increment), (u, apex, 0, 0), (apex, v, 0, 0)]
    return pd.DataFrame(rows, columns=["source", "target", "cost", "time"])


def walsh_blocks(r: int) -> SetProblem:
    """Listed sets on m = 3·2^(r-1) elements, r ≥ 3, that reach the order of Theorem 3.6.

    Standard and look-ahead Newton take ⌊r·2^(r-1)/3⌋ = Θ(m log m) iterations, or one fewer; see
    docs/tight.md. From set to set, the numerator grows about 8-fold and the denominator 2-fold.
    """
    (c, c_sets), (d, d_sets) = _walsh_block(r), _walsh_block(r - 1)
    sets = [
        top + [len(c) + b for b in bottom]
        for top, bottom in zip(c_sets[2::3], d_sets, strict=False)
    ]
    c, d = c + [0] * len(d), [0] * len(c) + d
    start = Fraction(2 * sum(c[b] for b in sets[-1]), sum(d[b] for b in sets[-1]))
    steepest_first = [np.array(chosen) for chosen in reversed(sets)]
    return SetProblem(c, d, partial(_lightest_listed, steepest_first), start)


def _walsh_block(r: int) -> tuple[list[int], list[list[int]]]:
    """2^r weights, and r·2^(r-1) sets whose sums grow geometrically."""
    elements = range(2**r)
    spectrum, sets = [0], []
    for a in elements[1:]:
        spectrum.append((spectrum[-1] or 1) << a.bit_count())
        even, u = [b for b in elements if (a & b).bit_count() % 2 == 0], a
        while u:
            u &= u - 1
            sets.append([b for b in even if not b & u])
    weights = [sum((-1) ** (a & b).bit_count() * spectrum[a] for a in elements) for b in elements]
    return weights, sets


@known_as("_lightest_listed")
def _lightest_listed(sets: list[Array], weights: Array) -> list[int]:
    if weights.dtype == object:  # integers add up much faster than fractions
        weights, _ = to_integers(weights)
    return min(sets, key=lambda chosen: weights[chosen].sum()).tolist()
