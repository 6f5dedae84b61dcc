"""Exponents read off measurements: how fast a count grows, and the order of a root."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from ndlib.core.errors import InputError
from ndlib.core.numbers import rounded
from ndlib.core.results import Result


class Growth(NamedTuple):
    """count ≈ constant · size^exponent, with a confidence interval for the exponent."""

    exponent: float
    low: float
    high: float
    constant: float

    def __call__(self, size: Any) -> Any:
        """The fitted count."""
        return self.constant * np.asarray(size, float) ** self.exponent

    def __repr__(self) -> str:
        return f"exponent {self.exponent:.2f} (interval {self.low:.2f} to {self.high:.2f})"


def fit_growth(sizes: Iterable[Any], counts: Iterable[Any], confidence: float = 0.95) -> Growth:
    """Fit a line to log(mean count) against log(size). A size may come once for each seed.

    The interval is Student's, from the scatter of the means about that line. So it widens with
    the noise between seeds, and also where the counts follow no power.

    >>> fit_growth([10, 100, 1000], [300, 30_000, 3_000_000])
    exponent 2.00 (interval 2.00 to 2.00)
    """
    runs = pd.Series([math.nan if pd.isna(x) else x for x in counts], list(sizes), float).groupby(
        level=0
    )
    if (runs.count() < runs.size()).any():
        raise InputError(
            "a growth rate needs every count, but one is missing, as at a failed point"
        )
    means = runs.mean()
    if len(means) < 3:
        raise InputError("a growth rate needs at least three sizes")
    points = np.array([means.index, means], float)
    if not ((points > 0) & (points < math.inf)).all():
        raise InputError("a growth rate needs sizes and mean counts that are positive and finite")
    line = stats.linregress(*np.log(points))
    reach = stats.t.ppf((1 + confidence) / 2, len(means) - 2) * np.nan_to_num(line.stderr)
    # The last digits vary with the linear algebra library.
    exponent, low, high = (round(float(line.slope + x), 6) + 0.0 for x in (0, -reach, reach))
    return Growth(exponent, low, high, math.exp(line.intercept))


def orders_along(result: Result) -> list[float]:
    """The order p of the root, as each two plain steps in a row suggest it.

    They shrink by 1 - 1/p. So p is 1 where Newton converges fast, and ∞ where its steps grow.

    >>> from ndlib import newton
    >>> from ndlib.lab.families.lines import failing_guesses
    >>> orders_along(newton(failing_guesses(4), 1, "standard"))
    [2.0, 2.0, 2.0, 1.0]
    """
    iterates = [call for call in result.calls if call.accepted and call.kind != "policy"]
    shrinkages = [
        rounded(new.value / old.value * (old.slope / new.slope))
        for old, new in pairwise(iterates)
        if new.kind == "newton" and new.value > -math.inf and new.slope < 0
    ]
    return [1 / (1 - r) if r < 1 else math.inf for r in shrinkages]
