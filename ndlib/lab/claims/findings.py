"""The verdicts that a claim can get, and the table of them."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ndlib.core.errors import InputError
from ndlib.core.numbers import Number, brief, rounded
from ndlib.lab.fits import fit_growth

Points = Sequence[tuple[float, float]]  # (size, count)

SLACK = 0.15
"""How far an exponent in the bits may lie from 0 to count as level, or from 1 as linear."""

DRIFT = 0.1
"""How far the exponent of count/bound may lie from 0 for the count to keep pace with the bound."""

WIDE = 4
"""The least factor by which a family must vary a variable, for its growth to be judged."""


class Finding(NamedTuple):
    """What a check saw."""

    bound: str
    worst: str
    verdict: str  # "holds", "fails", "consistent with" or "inconsistent with"
    share: float  # the worst value over the bound; for a big-O bound, 1 + the `drift` of that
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
    if text.startswith("≈") and float(text[1:]) == float(f"{rounded(bound):.6g}"):
        text += ", just below" if worst < bound else ", just above"
    share = rounded(worst / bound) if bound else (2.0 if worst > 0 else 0.0)
    limit = f"{what} {'<' if strict else '≤'} {brief(bound)}"
    return Finding(limit, text, "holds" if holds else "fails", share, len(values))


def never(faults: Iterable[Any], what: str) -> Finding:
    """Count the instances, one flag each, that contradict a claim."""
    flags = list(map(bool, faults))
    return at_most([sum(flags)] * len(flags), 0, what)


def exponent(points: Points) -> float:
    """The slope of log(count) against log(size), taking the worst count at each size."""
    worst = _worst_by_size(points).clip(lower=1)
    return fit_growth(worst.index, worst).exponent


def _worst_by_size(points: Iterable[tuple[Any, Any]]) -> pd.Series:
    sizes, counts = zip(*points, strict=True)
    if any(map(pd.isna, counts)):
        raise InputError("a run has no count, as after a failed point of a sweep")
    return pd.Series(counts, sizes, dtype=float).groupby(level=0).max()


def drift(sizes: Iterable[Any], shares: Iterable[Any]) -> float:
    """The exponent with which count/bound grows in a size: 0 if it levels off.

    A share that climbs toward a limit, as (n - 3)/n does, looks like a small power at first. So
    with four sizes or more the fit may also have a term in 1/size, if that brings it nearer to 0.
    """
    worst = _worst_by_size(zip(sizes, shares, strict=True))
    rates = [fit_growth(worst.index, worst).exponent]
    if len(worst) >= 4:
        size = worst.index.to_numpy(float)
        terms = np.column_stack([np.log(size), 1 / size, np.ones(len(size))])
        rates.append(round(float(np.linalg.lstsq(terms, np.log(worst))[0][0]), 6) + 0.0)
    falls_clearly = rates[0] < -3 * DRIFT  # then the extra term would only fit noise
    return rates[0] if falls_clearly else min(rates, key=abs)


def within_bound(runs: pd.DataFrame, count: str, bound: Callable[..., Any], text: str) -> Finding:
    """Whether a count stays within a big-O bound, and whether any family reaches that bound.

    ``runs`` has the columns ``family``, ``count`` and one for each parameter of ``bound``. In each
    family, count/bound is fitted against each variable that it varies `WIDE`-fold. It must never
    grow. The bound is *reached* if it stays level in a family that varies every variable.
    A fit can refute such a claim or be consistent with it, but never prove it.
    """
    variables = list(inspect.signature(bound).parameters)
    shares = runs[count].clip(lower=1) / bound(*(runs[name].astype(float) for name in variables))
    runs = runs.assign(share=shares)
    rates = {}
    for family, rows in runs.groupby("family", sort=False):
        for name in variables:
            if rows[name].max() >= WIDE * rows[name].min():
                rates[family, name] = drift(rows[name], rows["share"])
    if unvaried := set(variables) - {name for _, name in rates}:
        raise ValueError(f"no family varies {', '.join(sorted(unvaried))} by a factor of {WIDE}")
    (family, name), steepest = max(rates.items(), key=lambda item: item[1])
    if steepest > DRIFT:
        seen = f"count/bound grows like {name}^{steepest:.2f} on {family}"
        return Finding(f"O({text})", seen, "inconsistent with", 1 + steepest, len(runs))
    # How level each family stays in the variable in which it falls most.
    pace = {
        family: min(rates[family, name] for name in variables)
        for family in runs["family"].unique()
        if all((family, name) in rates for name in variables)
    }
    if not pace:
        raise ValueError(f"no family varies all of {', '.join(variables)}")
    best = max(pace, key=pace.__getitem__)
    if pace[best] >= -DRIFT:
        reaching = [family for family in pace if pace[family] >= -DRIFT]
        seen = f"reached on {reaching[0]}"
        if len(reaching) > 1:
            seen += f" and {len(reaching) - 1} more"
    else:
        name = min(variables, key=lambda name: rates[best, name])
        seen = (
            f"respected but not reached; on {best}, count/bound falls like {name}^{pace[best]:.2f}"
        )
    seen += f"; count/bound at most {shares.max():.2g}"
    return Finding(f"O({text})", seen, "consistent with", 1 + pace[best], len(runs))


def independent_of_bits(ours: Points, bisection: Points) -> Finding:
    """Whether our (bits, calls) stay level as the numbers lengthen, while bisection's grow."""
    flat, rising = exponent(ours), exponent(bisection)
    most, rival = (max(calls for _, calls in points) for points in (ours, bisection))
    worst = f"exponent {flat:.2f}, at most {most:g} calls; bisection {rising:.2f}, up to {rival:,g}"
    verdict = "consistent with" if flat <= SLACK and rising >= 1 - SLACK else "inconsistent with"
    return Finding("O(1) in the bits", worst, verdict, 1 + flat, len(ours))


def claims_table(rows: Iterable[tuple[str, str, str, Finding]]) -> pd.DataFrame:
    """Rows ``(claim, statement, instances, finding)`` as a table."""
    columns = ["claim", "statement", "instances", *Finding._fields]
    return pd.DataFrame([(*row[:3], *row[3]) for row in rows], columns=columns)
