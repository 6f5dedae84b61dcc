"""What ``ndlib.lab.claims.findings`` has lost."""

from collections.abc import Mapping

import numpy as np

from ndlib.lab.claims.findings import DRIFT, Finding, Points, drift


def growth(families: Mapping[str, Points], bound: str) -> Finding:
    """A check like `within_bound`, where each family lists just (the bound's value, count)."""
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
