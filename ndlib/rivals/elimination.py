"""Fourier–Motzkin elimination for 2VPI systems, after Hochbaum and Naor.

Plain elimination squares the number of rows at each step. Here the variable x is first confined
to an interval that still holds a feasible value, and on which no neighbour's envelope bends. Two
rows a neighbour then remain, so a step adds only O(n²) rows.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from itertools import pairwise, product
from typing import Any, NamedTuple

import pandas as pd
from gmpy2 import mpq

from ndlib.core.errors import InputError
from ndlib.core.numbers import Number, public
from ndlib.rivals.outcome import Outcome
from ndlib.tvpi.model.system import System

Row = tuple[dict[int, Number], Number]  # coefficients by variable, and the right-hand side
Signed = tuple[int, bool]  # a variable if True, else its negative


class _Label(NamedTuple):
    value: Number
    node: Signed
    gain: Number  # the product of the gains behind it
    origin: Any  # the label that it came from


def solve(system: System) -> Outcome:
    """An exact point as a Series, or None. ``oracle_calls`` counts the tests of a value."""
    if system.strict is not None:
        raise InputError("elimination takes no strict rows")
    numbers = zip(system.u.tolist(), system.v.tolist(), *system.numbers(exact=True), strict=True)
    rows = [_add(({u: a}, c), ({v: b}, 0)) for u, v, a, b, c in numbers]
    counts = {"arc_scans": 0, "rows_made": 0, "tests": 0}
    stages = []
    for x in range(system.n):
        stages.append(_confine(x, rows, counts))
        above, below = ([row for row in stages[-1] if row[0][x] == sign] for sign in (1, -1))
        rows = [row for row in rows if x not in row[0]]
        rows += [_add(*pair) for pair in product(above, below)]
        counts["rows_made"] += len(above) * len(below)
    tests = counts.pop("tests")
    if any(c < 0 for _, c in rows):
        return Outcome(None, system.n, tests, counts)

    y: dict[int, Number] = {}
    for x in reversed(range(system.n)):
        y[x] = mpq(0)
        for terms, c in stages[x]:  # the rows agree, so clipping to each in turn satisfies all
            excess = sum(a * y[j] for j, a in terms.items()) - c
            y[x] -= terms[x] * max(excess, 0)
    point = pd.Series([public(y[x]) for x in range(system.n)], system.names, dtype=object)
    return Outcome(point, system.n, tests, counts)


def _add(first: Row, second: Row) -> Row:
    terms = {j: first[0].get(j, 0) + second[0].get(j, 0) for j in {*first[0], *second[0]}}
    return {j: a for j, a in terms.items() if a}, first[1] + second[1]


def _scale(row: Row, j: int) -> Row:
    return {k: a / abs(row[0][j]) for k, a in row[0].items()}, row[1] / abs(row[0][j])


def _confine(x: int, rows: list[Row], counts: dict[str, int]) -> list[Row]:
    """The few rows on x that matter near its greatest feasible value, scaled to ±x."""
    kept = []
    lines = defaultdict(list)  # a line (q, p) says: signed neighbour <= p + q·x
    for terms, c in rows:
        if list(terms) == [x]:
            kept.append((terms, c))
        elif x in terms:
            (j,) = terms.keys() - {x}
            lines[j, terms[j] > 0].append((-terms[x] / abs(terms[j]), c / abs(terms[j])))
    bends = sorted({bend for group in lines.values() for bend in _bends(group)})
    k = bisect_left(bends, True, key=lambda value: _too_large(x, value, rows, counts))
    low = bends[k - 1] if k else -math.inf
    high = bends[k] if k < len(bends) else math.inf
    kept += [
        ({x: mpq(sign)}, sign * end) for sign, end in ((-1, low), (1, high)) if abs(end) < math.inf
    ]
    for (j, positive), group in lines.items():
        q, p = min(
            group, key=lambda line: (line[1] + line[0] * low, line[0]) if k else (-line[0], line[1])
        )
        kept.append(({j: mpq(1 if positive else -1), x: -q}, p))
    tightest = {
        frozenset(terms.items()): (terms, c)
        for terms, c in sorted((_scale(row, x) for row in kept), key=lambda row: -row[1])
    }
    return list(tightest.values())


def _bends(lines: list[tuple[Number, Number]]) -> list[Number]:
    """Where the least of the lines changes."""

    def crossing(first: Any, second: Any) -> Number:
        return (second[1] - first[1]) / (first[0] - second[0])

    hull: list[tuple[Number, Number]] = []
    for line in sorted(lines, key=lambda line: (-line[0], line[1])):
        if not hull or hull[-1][0] != line[0]:
            while len(hull) > 1 and crossing(hull[-2], line) <= crossing(*hull[-2:]):
                hull.pop()
            hull.append(line)
    return [crossing(*pair) for pair in pairwise(hull)]


def _too_large(x: int, value: Number, rows: list[Row], counts: dict[str, int]) -> bool:
    """Aspvall and Shiloach's test: whether a feasible system has no solution with x ≥ value.

    Grapevine spreads -x ≤ -value. That is absurd just if it forces x < value, or if a label that
    still falls in the last round has come through a generating cycle.
    """
    counts["tests"] += 1
    into: dict[Signed, list[Any]] = defaultdict(list)
    for terms, c in rows:
        for u, a in terms.items():
            if len(terms) == 2:
                (v,) = terms.keys() - {u}
                into[v, terms[v] < 0].append(((u, a > 0), c / abs(a), abs(terms[v] / a)))
            else:  # a bound on u is a generating loop at its opposite
                into[u, a < 0].append(((u, a < 0), c / abs(a), 2))
    labels = {(x, False): _Label(-value, (x, False), mpq(1), None)}
    fallen = dict(labels)
    for _ in range(2 * len({j for terms, _ in rows for j in terms})):
        wave = fallen
        fallen = {}
        for w, label in wave.items():
            counts["arc_scans"] += len(into[w])
            for v, cost, gain in into[w]:
                bound = cost + gain * label.value
                if v not in labels or bound < labels[v].value:
                    labels[v] = fallen[v] = _Label(bound, v, gain * label.gain, label)
    for label in fallen.values():
        later: dict[Signed, Number] = {}
        while label.node not in later:
            later[label.node] = label.gain
            label = label.origin
        if later[label.node] >= label.gain:
            return True
    return (x, True) in labels and bool(labels[x, True].value < value)
