"""Names that their modules no longer use, and get back as they load.

So each function imports what it needs only when it is called.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ndlib.core.errors import FloatValue as FloatValue
from ndlib.core.errors import InputError
from ndlib.core.numbers import Array

if TYPE_CHECKING:
    from ndlib.io.text import FilePath
    from ndlib.lab.claims.findings import Finding, Points


class Stalled(InputError):
    """Rounding left a minimum-norm search without a proof, as its ``proved`` now says."""


def reachable(n: int, tail: Array, head: Array, starts: Array) -> Array:
    """Which nodes some path from one of ``starts`` leads to."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import dijkstra

    matrix = coo_array((np.ones(len(tail)), (tail, head)), shape=(n, n)).tocsr()
    return dijkstra(matrix, indices=np.unique(starts), min_only=True) < np.inf


def read_text(path: "FilePath", encoding: str | None = None) -> str:
    """The text of `read_file`."""
    from ndlib.io.text import read_file

    return read_file(path, encoding).text


def growth(families: Mapping[str, "Points"], bound: str) -> "Finding":
    """A check like `within_bound`, where each family lists just (the bound's value, count)."""
    from ndlib.lab.claims.findings import DRIFT, Finding, drift

    rates = {}
    for name, points in families.items():
        sizes, counts = np.array(points, float).T
        rates[name] = 1 + drift(sizes, counts.clip(min=1) / sizes)
    name = max(rates, key=rates.__getitem__)
    points = [point for family in families.values() for point in family]
    ratio = max(count / size for size, count in points)
    worst = f"exponent {rates[name]:.2f} on {name}; count/bound at most {ratio:.2g}"
    verdict = "consistent with" if rates[name] <= 1 + DRIFT else "inconsistent with"
    return Finding(f"O({bound})", worst, verdict, rates[name], len(points))
