"""How slowly the Bregman divergence can fall under a step rule.

Put the root at 0. The tangent at an iterate δ is zero at r·δ, for some *ratio* r between 0 and 1.
Once the ratios are chosen, the worst function makes each tangent as steep as concavity allows, so
the search is over ratios alone. docs/divergence.md has the theory.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ndlib.concave import newton
from ndlib.core.errors import InputError
from ndlib.core.numbers import Number, brief, public, rounded
from ndlib.core.oracle import Point
from ndlib.lab.families.lines import Lines, capped, steepest_line
from ndlib.rules import LookAhead, Reuse, Rule, read_method, rule_for_one_run

Line = tuple[Number, Number]  # (c, d), for c - δd


class WorstCase(NamedTuple):
    """An exact instance, and what a run of the rule on it gave."""

    f: Lines
    first: int  # the iterate i, counted from 1
    steps: int  # k
    share: Fraction  # D(i + k) / D(i)

    def __repr__(self) -> str:
        quotient = f"D({self.first + self.steps})/D({self.first})"
        return f"{quotient} = {brief(self.share, 8)} on {len(self.f.lines)} lines"


def worst_case(method: str | Rule, steps: int = 2, *, first: int = 1, grid: int = 24) -> WorstCase:
    """Search for the function on which the divergence falls least in so many ``steps``.

    The search plays the adversary, iterate by iterate. It tries the ratios j/``grid``, some very
    near 0 and 1, and those at which a guess just fails. It keeps the worst run for each. That is
    exhaustive on the grid for a rule that looks only at the last iterate and ignores scale, and
    otherwise a heuristic. The share is measured by an exact run, so for any rule it is a lower
    bound on the worst case.

    Parameters
    ----------
    first
        The iterate at which the steps begin. Raise it for a rule that changes as a run goes on.

    Examples
    --------
    >>> worst_case("lookahead").share < Fraction(1, 2) < worst_case(LookAhead(3)).share
    True
    """
    rule = read_method(method).rule
    if min(steps, first, grid - 1) < 1:
        raise InputError("steps and first must be at least 1, and grid at least 2")
    ratios = [Fraction(1, 1000), *(Fraction(j, grid) for j in range(1, grid))]
    ratios += [1 - Fraction(1, 1000**j) for j in range(1, steps + 2)]
    ratios += _Run.first(Fraction(1, 2)).edge(rule)
    runs = list(map(_Run.first, ratios))
    for _ in range(first - 1 + steps):
        runs = [
            max(longer, key=lambda run: run.share(first))
            for r in ratios
            if (longer := [new for run in runs for new in run.extensions(r, rule)])
        ]
        ratios += [r for r in runs[0].edge(rule) if r not in ratios]
    return max((run.measured(rule, first, steps) for run in runs), key=lambda case: case.share)


class _Run(NamedTuple):
    """The beginning of a run: each iterate, and the line that is its tangent."""

    lines: tuple[Line, ...]
    iterates: tuple[Point, ...]

    @classmethod
    def first(cls, ratio: Fraction) -> "_Run":
        line = ratio, Fraction(1)
        return cls((line,), (_on(line, Fraction(1)),))

    def edge(self, rule: Rule) -> list[Fraction]:
        """The largest ratio at which a guess would fail, were it as many steps as the next one."""
        c, d = self.lines[-1]
        last, step = self.iterates[-1].delta, c / d
        line = steepest_line((c, d), last, step / 2)
        guess = public(rule_for_one_run(rule)(self.iterates, _on(line, step)))
        millionths = 0 if guess is None else math.floor(10**6 * (step - guess) / (last - guess))
        return [Fraction(millionths, 10**6)] if millionths else []

    def share(self, first: int) -> Fraction:
        """The last divergence over that of iterate ``first``, or of iterate 1 until then."""
        since = first - 1 if len(self.lines) > first else 0
        return self.lines[-1][0] / self.lines[since][0]  # with the root at 0, D is c

    def extensions(self, ratio: Fraction, rule: Rule) -> Iterator["_Run"]:
        """One more iterate, whose tangent has this ratio: at the plain step, or at the guess."""
        c, d = self.lines[-1]
        step = c / d
        aim = step
        for _ in range(2):
            line = steepest_line((c, d), self.iterates[-1].delta, ratio * aim)
            guess = public(rule_for_one_run(rule)(self.iterates, _on(line, step)))
            lands = guess if guess is not None and guess > 0 else step
            if lands > ratio * aim:
                yield _Run((*self.lines, line), (*self.iterates, _on(line, lands)))
            if lands == aim:
                return
            aim = lands

    def measured(self, rule: Rule, first: int, steps: int) -> WorstCase:
        """Close the function with a line through the root, and run the rule on it for real.

        Against `Reuse` the root lies just right of 0, and f is flat at every guess that fails.
        """
        c, d = self.lines[-1]
        root = c / d / 10**9 if isinstance(rule, Reuse) else 0
        f = Lines((*self.lines, steepest_line((c, d), self.iterates[-1].delta, root)), 1)
        if root:
            f = capped(f)
        D = newton(f, f.start, rule).divergence()
        later = D.get(first + steps, 0)
        return WorstCase(f, first, steps, later / D[first] if later else Fraction(0))


def _on(line: Line, delta: Fraction) -> Point:
    c, d = line
    return Point(delta, c - delta * d, -d)


def worst_shares(factor: Number, steps: int, grid: int = 600) -> Sequence[float]:
    """The worst D(i + k)/D(i) of ``LookAhead(factor)`` for k = 1..``steps``, in floats.

    A step from ratio r to ratio r' multiplies D by at most φ(r's)/φ(r), where φ(t) = t/(1 - t) and
    s is the new iterate over the old. So the worst run is a longest path, here over a fine grid.

    >>> [round(share, 3) for share in worst_shares(2, 4)]
    [1.0, 0.5, 0.25, 0.125]
    """
    alpha = rounded(LookAhead(factor).factor)
    # The grid holds 1 - r, which floats keep accurate as r nears 1. It has the last r that fails.
    edges = 1e-4 ** np.arange(1, min(steps + 2, 75))
    gap = np.concatenate([np.arange(1, grid) / grid, edges, [1 - 1e-9, min(1 / alpha, 1 - 1e-9)]])
    fall = np.where(gap < 1 / alpha, alpha * gap, gap)[:, None]  # 1 - s, with a row for each r
    after = fall + gap - fall * gap  # 1 - r's, with a column for each r'
    factors = (1 - gap) * (1 - fall) / after * (gap / (1 - gap))[:, None]
    longest = np.ones(len(gap))  # of the paths that end at each r
    shares = []
    for _ in range(steps):
        longest = (longest[:, None] * factors).max(axis=0)
        shares.append(float(longest.max()))
    return shares


def long_run_rate(factor: Number) -> Number:
    """The worst rate per iteration at which ``LookAhead(factor)`` lowers D, over a long run."""
    factor = LookAhead(factor).factor * Fraction(1)
    return max(1 / factor, (factor - 1) / (2 * factor - 1))
