"""The one Newton loop: Algorithm 1, with its guess left to a step rule.

``f`` is concave, and the loop seeks its largest root δ* from the right. An oracle answers a point
δ with a `Tangent`: the value f(δ) and a supergradient g. Every solver in the package is such an
oracle, handed to `find_root`.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ndlib.core.numbers import Number
from ndlib.core.oracle import Oracle, Tangent, TracedOracle, descends, line
from ndlib.core.work import Call, Work
from ndlib.rules import METHODS, GuessFirst, Reuse, Rule, after_failure, as_rule, rule_for_one_run

__all__ = ["METHODS", "Oracle", "Run", "Tangent", "descends", "divergences", "find_root", "line"]


class Run(NamedTuple):
    """How `find_root` ended."""

    root: Number | None  # None for NO ROOT
    delta: Number  # the last iterate
    last: Tangent  # the tangent there
    previous: Tangent | None  # the tangent whose zero that point is; None at the start


def find_root(
    oracle: Oracle,
    start: Number,
    method: str | Rule,
    work: Work,
    undo: Callable[[], None] | None = None,
) -> Run:
    """Algorithm 1 from ``start``, where f ≤ 0, logging each oracle call in ``work``.

    ``method`` is a step rule or the name of one. An oracle with state passes ``undo``, which is
    called after each guess that fails. The paper then forgets that guess; `Reuse` steps from it.
    The paper evaluates f at every plain step; `GuessFirst` does so only if that step is taken.
    The run ends as NO ROOT at any iterate with f = -∞, or with f < 0 and g ≥ 0, the start included
    (Lemma 4.4).
    """
    rule = rule_for_one_run(method)
    reuses = isinstance(as_rule(method), Reuse)
    undo = undo or (lambda: None)
    f = TracedOracle(oracle, work)
    here = f.start(start)
    iterates = [here]
    previous = None
    while descends(here):
        previous = here.tangent
        step = f.plain_step(here) if isinstance(rule, GuessFirst) else f.newton_step(here)
        guess = rule(iterates, step) if step.value is None or descends(step) else None
        here = step
        if guess is not None:
            ahead = f.guess(guess)
            if descends(ahead):  # the guess is successful
                here = ahead
            else:
                undo()
                rule = after_failure(rule)
                if reuses and (further := f.reuse(ahead, step, undo)):
                    here, previous = further, ahead.tangent
        here = f.evaluated(here)
        iterates.append(here)
    root = here.delta if here.value >= 0 else None
    return Run(root, here.delta, here.tangent, previous)


def divergences(calls: Sequence[Call], optimum: Number, peak: Number = 0) -> list[Number]:
    """The Bregman divergences D_f(δ*, δ⁽ⁱ⁾) of one run's iterates (Definition 3.2).

    ``optimum`` is δ*, and ``peak`` is f(δ*), which is 0 at a root. The definition takes the right
    derivative, so the oracle should break ties toward the steepest line.
    """
    return [
        call.value + call.slope * (optimum - call.delta) - peak
        for call in calls
        if call.accepted and call.value > -math.inf and call.delta >= optimum
    ]
