"""Instances that are hard on floating point. A system comes as ``(A, b)``, for ``A y <= b``."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse

from ndlib.core.numbers import Array

Matrix: TypeAlias = tuple[Any, Array]

UNIX_MICROSECONDS = 1_700_000_000_123_456
SHAPES = ("chain", "ring", "band", "grid")


def tight_ring(n: int, seed: int) -> Matrix:
    """A ring of rows with one-decimal data, all tight at a point in [0, 10]; 30% are equalities.

    Products of the gains wander over dozens of orders of magnitude, and so do rounding errors.
    """
    rng, i = np.random.default_rng(seed), np.arange(n)
    point = rng.uniform(0, 10, n).round(1) * (rng.random(n) < 0.3)
    here, there = rng.uniform(0.5, 2, (2, n)).round(1)
    A = sparse.csr_array((np.r_[here, -there], (np.r_[i, i], np.r_[i, (i + 1) % n])))
    return _with_equalities(A, (A @ point).round(4), rng.random(n) < 0.3)


def decay(n: int, seed: int) -> Matrix:
    """0 <= x[t+1] <= g[t] x[t] and x[0] <= 100. The maximum, 100 cumprod(g), underflows."""
    g = np.exp(-np.random.default_rng(seed).uniform(0, 0.2, n - 1))
    A = sparse.vstack([sparse.diags_array([np.ones(n), -g], offsets=[0, -1]), -sparse.eye_array(n)])
    return A.tocsr(), np.r_[100.0, np.zeros(2 * n - 1)]


def conversions(n: int, seed: int) -> Matrix:
    """A chain of unit conversions with fees, as equalities, with its first amount given."""
    rng = np.random.default_rng(seed)
    unit = np.exp(rng.normal(0, 4, n))
    rates = [np.ones(n - 1), -unit[:-1] / unit[1:]]
    links = sparse.diags_array(rates, offsets=[0, 1], shape=(n - 1, n))
    A = sparse.vstack([links, sparse.eye_array(1, n)]).tocsr()
    return _with_equalities(A, A @ (unit * rng.uniform(50, 150, n)), np.ones(n, bool))


def late_deadline(n: int, seed: int, microseconds: int) -> Matrix:
    """Tasks in a row, in Unix seconds, with a deadline that is too early by so much."""
    lengths = np.random.default_rng(seed).integers(10**6, 10**8, n - 1)
    A = sparse.vstack(
        [sparse.eye_array(n, k=-1) - sparse.eye_array(n), sparse.eye_array(1, n, k=n - 1)]
    )
    deadline = UNIX_MICROSECONDS + lengths.sum() - microseconds
    return A.tocsr(), np.r_[-UNIX_MICROSECONDS, -lengths, deadline] / 1e6


def unix_schedule(n: int, seed: int, computed: bool = False) -> Matrix:
    """Tasks in a row, in Unix seconds. Half start just as the one before ends; all have deadlines.

    Times are whole microseconds, or else ``computed`` floats that use every digit.
    """
    rng = np.random.default_rng(seed)
    lengths = rng.uniform(1e6, 1e8, n) if computed else rng.integers(10**6, 10**8, n)
    lengths[0] = UNIX_MICROSECONDS
    follows = (sparse.eye_array(n, k=-1) - sparse.eye_array(n)).tocsr()
    A, b = _with_equalities(follows, -lengths / 1e6, rng.random(n) < 0.5)
    deadlines = (lengths.cumsum() + rng.integers(10**6, 10**9, n)) / 1e6
    return sparse.vstack([A, sparse.eye_array(n)]).tocsr(), np.r_[b, deadlines]


def structured(seed: int, most: int = 1500) -> Matrix:
    """A chain, ring, band or grid with short decimal data, planted at a point.

    The seed also decides on equalities, an offset, the spread of the gains, the signs, and whether
    one row is tightened until the system may be infeasible.
    """
    rng = np.random.default_rng(seed)
    n = int(rng.integers(most // 10, most))
    u, v = _links(SHAPES[seed % 4], n)
    m = len(u)
    spread = rng.choice([0, 1, 10])
    a, b = rng.integers(10 - spread // 2, 11 + spread, (2, m))  # in tenths, as is the point
    sign = rng.choice([-1, 1], n) if rng.random() < 0.25 else np.ones(n, int)
    turned = rng.choice([-1, 1], m) if rng.random() < 0.5 else np.ones(m, int)
    point = rng.integers(0, 100, n) * (rng.random(n) < 0.5) + rng.choice([0, 0, 10**4, 17 * 10**9])
    ends = np.tile(np.arange(m), 2), np.r_[u, v]
    A = sparse.csr_array((np.r_[a * sign[u] * turned, -b * sign[v] * turned], ends), (m, n))
    pins = sparse.eye_array(n, dtype=int).tocsr()[rng.choice(n, rng.choice([0, 1, 5]))]
    A = sparse.vstack([A, 10 * pins]).tocsr()
    slack = rng.integers(0, 100, A.shape[0]) * (rng.random(A.shape[0]) < rng.choice([0, 0.1, 0.9]))
    equal = (slack == 0) & (rng.random(A.shape[0]) < rng.choice([0, 0.3, 1]))
    A, sides = _with_equalities(A, A @ point + slack, equal)
    sides[rng.integers(len(sides))] -= rng.choice([0, 0, 0, 1, 1000])
    return sparse.csr_array((A.data / 10, A.indices, A.indptr), A.shape), sides / 100


def fair_rates(n: int, seed: int) -> pd.DataFrame:
    """An edge table of log exchange rates with no arbitrage. The least mean cycle is 0."""
    level, i = np.random.default_rng(seed).normal(0, 1, n).cumsum(), np.arange(n - 1)
    u, v = np.r_[i, i + 1], np.r_[i + 1, i]
    return pd.DataFrame({"source": u, "target": v, "cost": level[v] - level[u]})


def _with_equalities(A: Any, b: Array, equal: Array) -> Matrix:
    rows = np.flatnonzero(equal)
    return sparse.vstack([A, -A[rows]]).tocsr(), np.r_[b, -b[rows]]


def _links(shape: str, n: int) -> tuple[Array, Array]:
    """The pairs of variables that share a row."""
    steps = {"chain": [1], "ring": [1], "band": [1, 2, 5], "grid": [1, round(n**0.5)]}[shape]
    u = np.tile(np.arange(n), len(steps))
    v = u + np.repeat(steps, n)
    return (u, v % n) if shape == "ring" else (u[v < n], v[v < n])
