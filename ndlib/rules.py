"""Step rules: where the Newton loop guesses, beyond the plain step.

A rule is a function ``rule(iterates, step)``. ``iterates`` are the run's accepted points, oldest
first, and ``step`` is the plain Newton step from the last of them. The rule returns a point left
of ``step.delta``, or None for no guess. The loop keeps a guess only if it is successful, so a rule
can change the work but never the answer.
"""

import functools
import inspect
import math
import numbers
from collections import ChainMap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

from ndlib.core.errors import InputError
from ndlib.core.numbers import Number, brief, public, rational, read_number, rounded
from ndlib.core.oracle import Point
from ndlib.core.tolerances import SHORT_STEP

Rule: TypeAlias = Callable[[Sequence[Point], Point], Number | None]


@dataclass(frozen=True, order=True, repr=False)
class LookAhead:
    """The step rule that guesses ``factor`` plain steps from the last iterate.

    Pass it to any solver as ``method=``. Factor 2 is the paper's Algorithm 1, and factor 1 is
    standard Newton.

    Parameters
    ----------
    factor : number
        At least 1. An exact run reads a float as its shortest decimal.

    Raises
    ------
    InputError
        If the factor is below 1, or is not a finite number.

    Examples
    --------
    >>> from ndlib import newton
    >>> result = newton(lambda x: min((6 - 4 * x, -4), (1 - x, -1)), 10, method=LookAhead(3))
    >>> result.value, result.method
    (Fraction(1, 1), 'LookAhead(3)')
    """

    factor: Number = 2

    def __post_init__(self) -> None:
        factor = public(self.factor)
        if not _is_finite(factor) or factor < 1:
            raise InputError(
                f"LookAhead needs a finite factor of at least 1, not {_shown_value(factor)}"
            )
        object.__setattr__(self, "factor", factor)

    def __call__(self, iterates: Sequence[Point], step: Point) -> Number | None:
        if self.factor == 1:
            return None
        factor = rounded(self.factor) if isinstance(step.delta, float) else self._exact_factor
        guess = factor * step.delta - (factor - 1) * iterates[-1].delta
        return guess if -math.inf < guess < step.delta else None  # floats can fail this

    @functools.cached_property
    def _exact_factor(self) -> Number:
        factor = public(rational(self.factor))
        return factor.numerator if factor.denominator == 1 else factor

    def __repr__(self) -> str:
        return f"LookAhead({self.factor if self.factor < 10**40 else brief(self.factor)})"


def lazy(iterates: Sequence[Point], step: Point) -> Number | None:
    """Guess as the paper does, but only if the slope has not halved since the third-last iterate.

    This rule is the project's own; docs/lazy.md proves that it keeps the paper's bounds.
    """
    if len(iterates) >= 3 and 2 * step.slope < iterates[-3].slope:
        return RULES["lookahead"](iterates, step)
    return None


def by_order(iterates: Sequence[Point], step: Point) -> Number | None:
    """Guess where the root would be, if the plain steps kept shrinking as the last two did.

    At a root of order p they shrink by r = 1 - 1/p, and so add up to 1/(1 - r) times the first.
    ``"adaptive"`` is this rule with `Reuse`; docs/adaptive.md proves that it keeps the bounds.
    """
    last = iterates[-1]
    if not _fits_a_power(last, step) or any(
        _guess_gained_nothing(*pair) for pair in pairwise(iterates)
    ):
        return lazy(iterates, step)
    first, second = _length(last), _length(step)
    factor = first / (first - second) if 16 * second < 15 * first else 16
    short = Fraction(int(math.ceil(64 * factor)), 64)  # so that exact numbers stay short
    return LookAhead(short)(iterates, step)


def short_of_the_root(iterates: Sequence[Point], step: Point) -> Number | None:
    """The guess of ``"guarded"``: most of the way to where the last two iterates put the root.

    At a root of order p the plain step is 1/p of the distance, so it shrinks by 1/p of each move.
    A run has only one guess that may fail. So this one trusts no order above 4, and goes 15/16 of
    the way from the plain step. The constants were chosen by trial; the bound of docs/guarded.md
    holds for any.
    """
    if len(iterates) < 2:
        return None
    old, new = iterates[-2:]
    moved, shrinkage = old.delta - new.delta, _length(old) - _length(new)
    order = moved / shrinkage if 4 * shrinkage > moved else 4
    if 4 * order > 5:
        sixty_fourths = int(math.floor(60 * (order - 1)))  # so that exact numbers stay short
        return LookAhead(1 + Fraction(sixty_fourths, 64))(iterates, step)
    slope_stalls = len(iterates) >= 4 and 2 * new.slope < iterates[-4].slope
    return RULES["lookahead"](iterates, step) if slope_stalls else None


def _length(point: Point) -> Number:
    """The length of the plain step from a point."""
    return point.value / point.slope


def _fits_a_power(point: Point, step: Point) -> bool:
    """Whether a plain step looks like one at a root of an order above 4/3.

    There the next step is over a quarter as long. And whatever the order, the step's tangent has
    about 3/4 of f's value back at the point. Other shapes give it any share up to 1.
    """
    back = (step.value + step.slope * _length(point)) / point.value
    return bool(4 * _length(step) > _length(point) and 3 * back > 2 and 10 * back < 9)


def _guess_gained_nothing(old: Point, new: Point) -> bool:
    """Whether the plain step stood though `by_order` had guessed, which would have gone further."""
    return 8 * (old.delta - new.delta) < 9 * _length(old) and _fits_a_power(old, new)


def _is_finite(value: Any) -> bool:
    if isinstance(value, Decimal):
        return value.is_finite()
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return real and -math.inf < value < math.inf


RULES: dict[str, Rule] = {"standard": LookAhead(1), "lookahead": LookAhead(2), "lazy": lazy}
"""The named rules that only guess. `NAMED` has every name."""

METHODS = tuple(RULES)


@dataclass(frozen=True, repr=False)
class Reuse:
    """Guess as ``rule`` does, and let the loop take a step from the tangent of a failed guess.

    Pass it to any solver as ``method=``. This variant is not in the paper; docs/reuse.md proves
    that it keeps the paper's bounds. It must be the outermost rule: a function or ``partial``
    around it gets the guesses, but no reuse.

    Parameters
    ----------
    rule : str or step rule
        The method that makes the guesses.

    Raises
    ------
    InputError
        If ``rule`` is neither a method's name nor a function of ``(iterates, step)``.

    Examples
    --------
    >>> from ndlib import newton
    >>> from ndlib.lab.families.lines import failing_guesses
    >>> [newton(failing_guesses(32), 1, rule).oracle_calls for rule in ("lookahead", Reuse())]
    [64, 4]
    """

    rule: str | Rule = "lookahead"

    def __post_init__(self) -> None:
        read_method(self.rule)
        if isinstance(self.rule, Reuse):
            object.__setattr__(self, "rule", self.rule.rule)

    def __call__(self, iterates: Sequence[Point], step: Point) -> Number | None:
        return without_reuse(self)(iterates, step)

    def __lt__(self, other: object) -> bool:  # pandas sorts a column of methods to group by it
        return repr(self) < rule_name(other)

    def __gt__(self, other: object) -> bool:
        return repr(self) > rule_name(other)

    def __repr__(self) -> str:
        if isinstance(self.rule, str):
            return "Reuse()" if self.rule == "lookahead" else f"Reuse({self.rule!r})"
        return f"Reuse({rule_name(self.rule)})"


@dataclass(frozen=True)
class GuessFirst:
    """Guess as ``rule`` does, and have the loop evaluate the plain step only if the guess fails.

    So the rule may read ``step.delta`` alone. With ``until_failure``, a run makes no further guess
    once one has failed. docs/guarded.md has the proofs for both.
    """

    rule: Rule
    until_failure: bool = False

    def __call__(self, iterates: Sequence[Point], step: Point) -> Number | None:
        return self.rule(iterates, step)


def after_failure(rule: Rule) -> Rule:
    """The rule for the rest of a run in which a guess has failed."""
    return RULES["standard"] if isinstance(rule, GuessFirst) and rule.until_failure else rule


def without_reuse(method: str | Rule) -> Rule:
    """The rule that makes a method's guesses."""
    rule = as_rule(method)
    return without_reuse(rule.rule) if isinstance(rule, Reuse) else rule


def as_rule(method: str | Rule) -> Rule:
    """A rule as it is, or the rule that a name stands for."""
    return method if callable(method) else read_method(method).rule


class Method(NamedTuple):
    """A solver's ``method=`` argument, checked."""

    name: str  # what the result calls it
    rule: Rule
    auto: bool = False  # whether the solver may take its fastest route to the Newton loop


def read_method(method: str | Rule, auto: str = "lookahead") -> Method:
    """Check a name or a rule. ``auto`` names the rule that ``"auto"`` stands for in this solver."""
    if isinstance(method, str):
        if method == "auto":
            return Method(method, RULES[auto], auto=True)
        if method in NAMED:
            return Method(method, NAMED[method])
    elif callable(method):
        _check_signature(method)
        return Method(rule_name(method), method)
    raise InputError(
        f"method must be one of auto, {', '.join(RULES | dict(NAMED))}, or a step rule such as "
        f"LookAhead(3); not {method!r:.40}"
    )


def rule_name(rule: Any) -> str:
    """What results, tables and legends call a method."""
    if isinstance(rule, functools.partial):
        given = [*map(str, rule.args), *(f"{key}={value}" for key, value in rule.keywords.items())]
        return f"{rule_name(rule.func)}({', '.join(given)})"
    if hasattr(rule, "__name__"):
        return str(rule.__name__)
    prints_an_address = type(rule).__repr__ is object.__repr__
    return type(rule).__name__ if prints_an_address else str(rule)


def rule_for_one_run(method: str | Rule) -> Rule:
    """The rule as the loop asks it. Ours work on the solvers' numbers; a caller's is checked."""
    rule = without_reuse(method)
    is_ours = type(rule) in (LookAhead, GuessFirst) or rule is lazy or rule is by_order
    return rule if is_ours else _CallersRule(rule)


def _check_signature(rule: Rule) -> None:
    if isinstance(rule, type):
        raise InputError(f"method is the class {rule.__name__}; pass {rule.__name__}() instead")
    try:
        inspect.signature(rule).bind("iterates", "step")
    except TypeError:
        raise InputError(f"the rule {rule_name(rule)} must take (iterates, step)") from None
    except ValueError:
        pass  # compiled functions may have no signature


NAMED = ChainMap[str, Rule](
    RULES,
    {
        "adaptive": Reuse(by_order),
        "guess_first": GuessFirst(LookAhead(2)),
        "guarded": Reuse(GuessFirst(short_of_the_root, until_failure=True)),
    },
)
"""Every method that has a name. Programs loop over `RULES` and `METHODS`, so those do not grow."""


class _CallersRule:
    """A caller's rule in one run: it sees ``Fraction`` or float, and its guess is checked."""

    def __init__(self, rule: Rule) -> None:
        self.rule = rule
        self.iterates: list[Point] = []

    def __call__(self, iterates: Sequence[Point], step: Point) -> Number | None:
        self.iterates += map(_shown, iterates[len(self.iterates) :])
        guess = self.rule(self.iterates.copy(), _shown(step))
        if guess is None:
            return None
        if _is_finite(guess):
            number = read_number(guess)
            delta = rounded(number) if isinstance(step.delta, float) else rational(number)
            if delta < step.delta:
                return delta if delta > -math.inf else None
            if _lost_in_rounding(number, iterates[-1], step):
                return None
        raise InputError(
            f"the rule {rule_name(self.rule)} returned {_shown_value(guess)}, but must return "
            f"None or a finite number left of step.delta = {brief(step.delta)}"
        )


def _shown_value(value: Any) -> str:
    return brief(value) if isinstance(value, numbers.Rational) else f"{value!r:.40}"


def _shown(point: Point) -> Point:
    return Point(public(point.delta), public(point.value), public(point.slope))


def _lost_in_rounding(guess: Number, last: Point, step: Point) -> bool:
    """Whether the step is too short for floats to have placed the guess beyond it."""
    if not isinstance(guess, float) and not isinstance(step.delta, float):
        return False
    guess = rounded(guess)
    reach = SHORT_STEP * abs(guess) + math.ulp(0)
    return all(abs(rounded(point.delta) - guess) <= reach < math.inf for point in (last, step))
