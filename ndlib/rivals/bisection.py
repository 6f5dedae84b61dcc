"""Binary search for the root: exact, but its work grows with the length of the numbers."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from gmpy2 import mpq

from ndlib.core.errors import InputError
from ndlib.core.numbers import Number, convert, objects, public, public_array, read_numbers
from ndlib.core.work import Call, Work
from ndlib.fractional.sets import Argmin
from ndlib.newton import Oracle, Run, Tangent, descends, find_root, line
from ndlib.rivals.outcome import Outcome
from ndlib.tvpi.maximal import Route
from ndlib.tvpi.phased import admission
from ndlib.tvpi.solver import SolveResult, solve_by
from ndlib.tvpi.system import System


def bisect(
    oracle: Oracle, start: Number, low: Number, gap: Number, work: Work, undo: Callable[[], None]
) -> Run:
    """Halve ``[low, start]`` around δ* until it is shorter than ``gap``.

    No two candidates for δ* lie that close, so one Newton step from the right end then finishes.
    """
    high, above = start, oracle(start)
    while descends(above) and high - low >= gap:
        work.begin_iteration()
        middle = (low + high) / 2
        here = oracle(middle)
        work.calls.append(
            Call(0, "bisection", middle, *here[:2], descends(here), here.witness, work.phase)
        )
        if descends(here):
            high, above = middle, here
        else:
            low = middle
            undo()
    return find_root(
        lambda delta: above if delta is high else oracle(delta), high, "standard", work
    )


def min_ratio(c: Any, d: Any, argmin: Argmin) -> Outcome:
    """`ndlib.min_ratio` by bisection, for a feasible problem whose denominators are positive."""
    c, d = (convert(read_numbers(x, lambda i: f"element {i}"), True) for x in (c, d))
    unit = _common_denominator([*c, *d])

    def oracle(delta: Number) -> Tangent:
        chosen = argmin(public_array(c - delta * d))
        if chosen is None or (time := d[(chosen := list(chosen))].sum()) <= 0:
            raise InputError("bisection needs feasible sets with positive denominators")
        return line(c[chosen].sum(), time, delta)

    # In units that make the data integers, ratios lie within ±Σ|c| and differ by 1/(Σ|d|)².
    with Work() as work:
        reach, gap = unit * abs(c).sum(), 1 / max(mpq(1), unit * abs(d).sum()) ** 2
        run = bisect(oracle, reach, -reach, gap, work, lambda: None)
    return Outcome(public(run.root), work.iterations, len(work.calls), {})


def solve(system: System) -> SolveResult:
    """Algorithm 3 with bisection in each phase, in the manner of Aspvall and Shiloach."""
    # By Cramer's rule a label is a ratio of determinants, which take at most two rows a variable.
    size = np.ones(system.n + 1, object)
    for u, v, *row in zip(system.u, system.v, *system.numbers(exact=True), strict=True):
        norm = _common_denominator(row) * abs(objects(row)).sum()
        size[u], size[v] = max(size[u], norm), max(size[v], norm)
    reach = mpq(math.prod(size)) ** (1 if system.monotone else 2)
    with Work() as work:
        route = Route("bisection", work, admission(system.names, None, not system.monotone))
        route.search = lambda f, start, undo: bisect(f, start, -reach, reach**-2, work, undo)
        return solve_by(system, route, exact=True)


def _common_denominator(numbers: list[Number]) -> int:
    return math.lcm(*(int(x.denominator) for x in numbers))
