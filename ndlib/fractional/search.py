"""Newton's method for the least ratio c(S)/d(S), given a way to find a lightest set S.

Sets, spanning trees and cycles all go through `RatioSearch`.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from ndlib.core.errors import InputError
from ndlib.core.numbers import Array, Number, brief, convert, read_numbers
from ndlib.core.oracle import Tangent, line
from ndlib.core.results import Status, describe
from ndlib.core.tolerances import WEIGHT_ROUNDING
from ndlib.core.work import Call, Work
from ndlib.fractional.terms import Terms, quotient
from ndlib.newton import find_root
from ndlib.rules import Rule


class Answer(NamedTuple):
    """A status, its value, and the positions of the elements that attain it."""

    status: Status
    value: Number = None
    chosen: Array = np.empty(0, np.intp)


class RatioSearch:
    """f as an oracle for `find_root`, and the search for a start.

    ``lightest(delta)`` gives the positions of a set that minimises ``terms.weights(delta)``, or
    None if there is no set. With ``mean`` it minimises the weight per element, and so does f.
    ``name`` turns positions into the witness that the trace shows.
    """

    def __init__(
        self,
        terms: Terms,
        lightest: Callable[[Number], Array | None],
        work: Work,
        name: Callable[[Array], Iterable[Any]] = np.ndarray.tolist,
        mean: bool = False,
    ) -> None:
        self.terms = terms
        self.lightest = lightest
        self.work = work
        self.name = name
        self.mean = mean
        self.best = Answer(Status.INFEASIBLE)  # among the sets seen

    def __call__(self, delta: Number) -> Tangent:
        self.work.check_time()
        chosen = self.lightest(delta)
        if chosen is None:
            return Tangent(math.inf)
        c, d = self.terms.sums(chosen)
        if d < 0:
            raise InputError(
                f"the feasible set {{{describe(chosen.tolist())}}} has the negative "
                f"denominator {brief(d)}; d(S) must be at least 0 for every feasible set"
            )
        ratio = quotient(c, d)
        if ratio < (math.inf if self.best.value is None else self.best.value):
            self.best = Answer(Status.OPTIMAL if d > 0 else Status.UNBOUNDED, ratio, chosen)
        witness = tuple(self.name(chosen))
        size = len(chosen) if self.mean else 1
        if delta in (math.inf, -math.inf):
            return Tangent(None, -d / size, witness)
        tangent = line(c, d, delta, witness, 0 if self.terms.exact else WEIGHT_ROUNDING / 2)
        return tangent._replace(value=tangent.value / size, slope=tangent.slope / size)

    def probe(self, delta: Number) -> Tangent:
        """An oracle call ahead of the Newton loop."""
        tangent = self(delta)
        self.work.calls.append(Call(0, "start", delta, *tangent[:2], False, tangent.witness))
        return tangent

    def solve(self, rule: Rule, start: Number = None) -> Answer:
        """Run Newton from ``start``, or from a first set's ratio if that is None or too low."""
        if self.terms.d.min(initial=0) < 0:
            self.probe(-math.inf)  # the least denominator, which must not be negative
        if start is not None:
            run = find_root(self, start, rule, self.work)
            at_the_root = run.last.value == 0 and run.last.slope < 0
            if run.previous or run.last.value < 0 or at_the_root:
                return self.best
            self.work.calls[-1] = self.work.calls[-1]._replace(accepted=False)
        # The cheapest set will do, unless its denominator is 0; then take the largest denominator.
        zero = mpq(0) if self.terms.exact else 0.0
        for delta in zero, math.inf:
            if self.best.value is None and self.probe(delta).witness is None:
                break
        if self.best.status == Status.OPTIMAL:
            find_root(self, self.best.value, rule, self.work)
        return self.best


def read_start(start: Any, exact: bool) -> Number:
    """The caller's optional start, in the solver's number type."""
    if start is None:
        return None
    return convert(read_numbers([start], lambda _: "start"), exact).tolist()[0]
