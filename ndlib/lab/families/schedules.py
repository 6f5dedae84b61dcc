"""Feasible systems of unit gain in integers, as schedules are, and a DMDP with long paths."""

import math

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ndlib.core.numbers import Array
from ndlib.lab.families.systems import random_signs


def time_lags(n: int, seed: int) -> pd.DataFrame:
    """4n differences, each between tasks that are at most 30 apart in the order."""
    rng, u = np.random.default_rng(seed), np.repeat(np.arange(n), 4)
    v = (u + rng.integers(1, 30, 4 * n) * rng.choice([-1, 1], 4 * n)).clip(0, n - 1)
    start = rng.integers(0, 10, n).cumsum()
    return _differences(u, v, start[u] - start[v] + rng.integers(0, 20, 4 * n))


def layered_plan(n: int, seed: int) -> pd.DataFrame:
    """√n layers of tasks, each of which must end before four tasks of the next layer start."""
    rng, width = np.random.default_rng(seed), math.isqrt(n)
    u = np.repeat(np.arange(n - width), 4)
    v = np.minimum((u // width + 1) * width + rng.integers(width, size=len(u)), n - 1)
    return _differences(u, v, -rng.integers(1, 100, n)[u])


def grid_lags(n: int, seed: int) -> pd.DataFrame:
    """A square grid in which neighbours differ by limited amounts, either way."""
    rng, side = np.random.default_rng(seed), math.isqrt(n)
    node = np.arange(side * side).reshape(side, side)
    first = np.r_[node[:, :-1].ravel(), node[:-1].ravel()]
    second = np.r_[node[:, 1:].ravel(), node[1:].ravel()]
    u, v = np.r_[first, second], np.r_[second, first]
    level = rng.integers(0, 1000, side * side)
    return _differences(u, v, level[u] - level[v] + rng.integers(0, 20, len(u)))


def unit_rows(n: int, seed: int) -> tuple[csr_array, Array]:
    """``(A, b)`` of 4n random rows ±x ± y <= c."""
    A = random_signs(n, seed, integers=True)[0].sign()
    rng = np.random.default_rng([seed, 1])
    return A, A @ rng.integers(-1000, 1000, n) + rng.integers(0, 100, A.shape[0])


def chain_of_tasks(n: int) -> pd.DataFrame:
    """Tasks 0 to n - 1 take a day each, in order, and none starts after the event n."""
    i = np.arange(n)
    ends = np.r_[i[:-1], i], np.r_[i[1:], np.full(n, n)]
    return _differences(*ends, np.r_[np.full(n - 1, -1), np.zeros(n, int)])


def control_on_a_line(n: int) -> pd.DataFrame:
    """A DMDP's moves of up to two steps along a line, which pay for distance from its middle."""
    u = np.repeat(np.arange(n), 5)
    v = u + np.tile([-2, -1, 0, 1, 2], n)
    u, v = u[(v >= 0) & (v < n)], v[(v >= 0) & (v < n)]
    return pd.DataFrame({"source": u, "target": v, "cost": (u / n - 0.5) ** 2 + (v - u) ** 2})


def _differences(u: Array, v: Array, cost: Array) -> pd.DataFrame:
    return pd.DataFrame({"source": u, "target": v, "cost": cost, "gain": 1})
