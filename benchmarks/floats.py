"""Float answers against exact ones, on as many structured systems as you have time for."""

import argparse
from collections import Counter

import numpy as np
import pandas as pd

import ndlib as nd
from ndlib.core.arithmetic import approximate
from ndlib.lab.families import numeric


def agree(floats: pd.Series, exact: pd.Series, scale: float) -> bool:
    """The promise: each value is right to 10⁻⁶ of itself or of the data's scale."""
    return bool(np.allclose(floats, approximate(exact.to_numpy()), rtol=1e-6, atol=1e-6 * scale))


def compare(seed: int, most: int = 1500) -> str:
    """Solve and bound one system both ways, and say how it ended. Raises if the two differ."""
    A, b = numeric.structured(seed, most)
    system = nd.System.from_matrix(A, b)
    scale = min(float(np.median(abs(b))), 1) or 1
    wanted = None if system.monotone else range(0, system.n, system.n // 4)
    exact = nd.bounds(system, wanted, exact=True)
    try:
        solution, ranges = nd.solve(system), nd.bounds(system, wanted)
    except nd.InputError:
        numbers = pd.concat([exact.point, exact.lower, exact.upper]).abs()
        assert ((numbers > 1e300) & (numbers < np.inf)).any(), seed
        return "beyond the range of float64"
    assert solution.verify() and ranges.verify() and exact.verify(), seed
    assert solution.status == ranges.status == exact.status, seed
    if exact.status == "feasible":
        assert agree(solution.point, exact.point, scale), seed
        assert agree(ranges.lower, exact.lower, scale), seed
        assert agree(ranges.upper, exact.upper, scale), seed
    return f"{exact.status}, {'more than float64' if 'retries' in ranges.counts else 'first try'}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("count", type=int, help="how many systems")
    args = parser.parse_args()
    outcomes = Counter(map(compare, range(args.first, args.first + args.count)))
    for outcome, count in sorted(outcomes.items()):
        print(f"{count:7,} {outcome}")
