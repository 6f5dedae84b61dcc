"""Binary search for the root: exact, but its work grows with the length of the numbers."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from gmpy2 import mpq

from ndlib.core.errors import InputError
from ndlib.core.integers import to_integers
from ndlib.core.numbers import Number, convert, objects, public, public_array, read_numbers
from ndlib.core.work import Call, Work
from ndlib.fractional.argmin import Argmin
from ndlib.newton import Oracle, Run, Tangent, descends, find_root, line
from ndlib.rivals.outcome import Outcome
from ndlib.rules import RULES, Method
from ndlib.tvpi.answers.results import SolveResult
from ndlib.tvpi.calls.solve import solve_by
from ndlib.tvpi.engine.strategy import Strategy, admission
from ndlib.tvpi.model.system import System


def bisect(
    oracle: Oracle, start: Number, low: Number, gap: Number, work: Work, undo: Callable[[], None]
) -> Run:
    """Halve ``[low, start]`` around δ* until it is shorter than ``gap``.

    No two candidates for δ* lie that close, so one Newton step from the right end then finishes.
    """
    high = start
    above = oracle(start)
    while descends(above) and high - low >= gap:
        work.begin_iteration()
        middle = (low + high) / 2
        here = oracle(middle)
        work.calls.append(
            Call(0, "bisection", middle, *here[:2], descends(here), here.witness, work.phase)
        )
        if descends(here):
            high = middle
            above = here
        else:
            low = middle
            undo()
    return find_root(
        lambda delta: above if delta == high else oracle(delta), high, "standard", work
    )


def min_ratio(c: Any, d: Any, argmin: Argmin) -> Outcome:
    """`ndlib.min_ratio` by bisection, for a feasible problem whose denominators are positive."""
    c, d = (convert(read_numbers(x, lambda i: f"element {i}"), True) for x in (c, d))
    _, unit = to_integers(np.concatenate([c, d]))

    def oracle(delta: Number) -> Tangent:
        chosen = argmin(public_array(c - delta * d))
        if chosen is None or (time := d[(chosen := list(chosen))].sum()) <= 0:
            raise InputError("bisection needs feasible sets with positive denominators")
        return line(c[chosen].sum(), time, delta)

    # In units that make the data integers, ratios lie within ±Σ|c| and differ by 1/(Σ|d|)².
    with Work() as work:
        reach = unit * abs(c).sum()
        gap = 1 / max(mpq(1), unit * abs(d).sum()) ** 2
        run = bisect(oracle, reach, -reach, gap, work, lambda: None)
    return Outcome(public(run.root), work.iterations, len(work.calls), {})


def solve(system: System) -> SolveResult:
    """Algorithm 3 with bisection in each phase, in the manner of Aspvall and Shiloach."""
    if system.strict is not None:
        raise InputError("bisection takes no strict rows")
    # By Cramer's rule a label is a ratio of determinants, which take at most two rows a variable.
    size = np.ones(system.n + 1, object)
    for u, v, *row in zip(system.u, system.v, *system.numbers(exact=True), strict=True):
        norm = abs(to_integers(objects(row))[0]).sum()
        size[u] = max(size[u], norm)
        size[v] = max(size[v], norm)
    reach = mpq(math.prod(size)) ** (1 if system.monotone else 2)
    with Work() as work:
        order = admission(system.names, None, doubled=not system.monotone)
        strategy = Strategy(Method("bisection", RULES["standard"]), work, order)
        strategy.search = lambda f, start, undo: bisect(f, start, -reach, reach**-2, work, undo)
        return solve_by(system, strategy, exact=True)
