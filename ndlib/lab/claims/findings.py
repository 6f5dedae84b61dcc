"""The verdicts that a claim can get, and the table of them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ndlib.core.numbers import Number, brief, rounded

Points = Sequence[tuple[float, float]]  # (size, count)

SLACK = 0.15
"""How far a fitted exponent may exceed its target. Lower-order terms bend a fit at small sizes."""


class Finding(NamedTuple):
    """What a check saw."""

    bound: str
    worst: str
    verdict: str  # "holds", "fails", "consistent with" or "inconsistent with"
    share: float  # the worst value as a share of the bound, for the summary figure
    checks: int


def at_most(
    values: Iterable[Number], bound: Number, what: str, strict: bool = False, also: bool = True
) -> Finding:
    """Compare values with a bound, exactly. ``also`` is whether the claim's other parts hold."""
    values = list(values)
    if not values:
        raise ValueError(f"the instances give nothing to check for: {what}")
    worst = max(values)
    holds = also and (worst < bound if strict else worst <= bound)
    text = brief(worst, 12)
    if text == f"≈{rounded(bound):.6g}":
        text += ", just below" if worst < bound else ", just above"
    share = rounded(worst / bound) if bound else float(worst > 0) * 2
    limit = f"{what} {'<' if strict else '≤'} {brief(bound)}"
    return Finding(limit, text, "holds" if holds else "fails", share, len(values))


def never(faults: Iterable[Any], what: str) -> Finding:
    """Count the instances, one flag each, that contradict a claim."""
    flags = list(map(bool, faults))
    return at_most([sum(flags)] * len(flags), 0, what)


def exponent(points: Points) -> float:
    """The slope of log(count) against log(size), taking the worst count at each size."""
    sizes, counts = zip(*points, strict=True)
    worst = pd.Series(counts, sizes, dtype=float).groupby(level=0).max().clip(lower=1)
    if len(worst) < 3:
        raise ValueError("a growth rate needs at least three sizes")
    slope = np.polyfit(np.log(worst.index.to_numpy(float)), np.log(worst), 1)[0]
    return round(float(slope), 6) + 0.0  # the last digits vary with the linear algebra library


def growth(families: Mapping[str, Points], bound: str) -> Finding:
    """Whether counts grow no faster than a big-O bound. Each family lists (bound's value, count).

    A fit can refute such a claim or be consistent with it, but never prove it.
    """
    rates = {name: exponent(points) for name, points in families.items()}
    name = max(rates, key=rates.__getitem__)
    points = [point for family in families.values() for point in family]
    ratio = max(count / size for size, count in points)
    worst = f"exponent {rates[name]:.2f} on {name}; count/bound at most {ratio:.2g}"
    verdict = "consistent with" if rates[name] <= 1 + SLACK else "inconsistent with"
    return Finding(f"O({bound})", worst, verdict, rates[name], len(points))


def independent_of_bits(ours: Points, bisection: Points) -> Finding:
    """Whether our (bits, calls) stay level as the numbers lengthen, while bisection's grow."""
    flat, rising = exponent(ours), exponent(bisection)
    most, rival = (max(calls for _, calls in points) for points in (ours, bisection))
    worst = f"exponent {flat:.2f}, at most {most:g} calls; bisection {rising:.2f}, up to {rival:,g}"
    verdict = "consistent with" if flat <= SLACK and rising >= 1 - SLACK else "inconsistent with"
    return Finding("O(1) in the bits", worst, verdict, flat, len(ours))


def claims_table(rows: Iterable[tuple[str, str, str, Finding]]) -> pd.DataFrame:
    """Rows ``(claim, statement, instances, finding)`` as a table."""
    columns = ["claim", "statement", "instances", *Finding._fields]
    return pd.DataFrame([(*row[:3], *row[3]) for row in rows], columns=columns)
