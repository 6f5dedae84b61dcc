"""Functions f(δ) = min over lines of (c - δd), on which the Newton methods part ways.

The docstrings give iterations measured at k = 8, 32 and 128. No formula for them is proved.
"""

import random
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

from ndlib.core.errors import InputError
from ndlib.core.numbers import Number, public, rational

HALF = Fraction(1, 2)


@dataclass(frozen=True)
class Lines:
    """f(δ) = the least of the lines c - δd, for the pairs ``(c, d)``, and a start for a run on it.

    Calling it is an oracle for `ndlib.newton`. Ties go to the steepest line.

    >>> f = Lines(((6, 4), (1, 1)), start=10)
    >>> f(10), f.target()
    ((Fraction(-34, 1), -4), (Fraction(1, 1), Fraction(0, 1)))
    """

    lines: tuple[tuple[Number, Number], ...]
    start: Number

    def __call__(self, delta: Number) -> tuple[Number, Number]:
        if isinstance(delta, float):
            return min((c - delta * d, -float(d)) for c, d in self.lines)
        delta = rational(delta)  # gmpy2 is much faster than Fraction on long numbers
        value, slope = min((c - delta * d, -d) for c, d in self.lines)
        return public(value), slope

    def target(self) -> tuple[Number, Number]:
        """δ* and f(δ*), exactly: the largest root, or without one the largest maximiser."""
        lines = [(rational(c), rational(d)) for c, d in self.lines]
        falling = [(c, d) for c, d in lines if d > 0]
        if not falling:
            raise InputError("f never falls, so it has no largest root or maximiser")
        best = min(c / d for c, d in falling)
        rest = [(c, d) for c, d in lines if d <= 0]
        if any(c - best * d < 0 for c, d in rest):  # f peaks where the two kinds of line meet
            best = min(max((c - k) / (d - e) for k, e in rest) for c, d in falling)
        return public(best), public(min(c - best * d for c, d in lines))

    def increments(self) -> list[tuple[Number, Number]]:
        """The last line, then each line minus the next: the elements of the 0/1 families."""
        steps = [(c - c_next, d - d_next) for (c, d), (c_next, d_next) in pairwise(self.lines)]
        return [self.lines[-1], *steps]


def steady_gain(k: int) -> Lines:
    """Guesses keep succeeding. Standard Newton takes k iterations, and look-ahead 3, 11, 39."""
    return Lines(tuple(((HALF * 3 / 4) ** i, HALF**i) for i in range(1, k + 1)), 1)


def failing_guesses(k: int) -> Lines:
    """Every guess fails, so each method takes k iterations."""
    return Lines(tuple((HALF ** (2 * i), HALF**i) for i in range(1, k + 1)), 1)


def near_double_root(k: int) -> Lines:
    """Almost a parabola that touches zero. Standard Newton takes k iterations, look-ahead 2."""
    lines = [((HALF * (HALF + HALF**k)) ** i, HALF**i) for i in range(1, k)]
    return Lines((*lines, (Fraction(0), HALF ** (k + 1))), 1)


def stalled_slope(k: int) -> Lines:
    """The slope barely changes. Standard Newton takes k iterations, look-ahead 2."""
    e = Fraction(1, 4 * k)
    lines = [((1 - i * e) * (1 + e**i), 1 - i * e) for i in range(1, k)]
    return Lines((*lines, (Fraction(0), e**k)), 2)


HARD_LINES: dict[str, Callable[[int], Lines]] = {
    "steady gain": steady_gain,
    "failing guesses": failing_guesses,
    "near a double root": near_double_root,
    "stalled slope": stalled_slope,
}


def slow_divergence() -> Lines:
    """Four lines on which standard Newton breaks the halving of Lemma 3.4."""
    return Lines(((7000, 100), (4880, 80), (3600, 60), (0, HALF)), 110)


def random_lines(k: int, seed: int, bits: int = 20) -> Lines:
    """``k`` lines with positive integers of that many bits, started at their largest ratio."""
    rng = random.Random(seed)
    lines = tuple((rng.randint(1, 2**bits), rng.randint(1, 2**bits)) for _ in range(k))
    return Lines(lines, max(Fraction(c, d) for c, d in lines))


def random_concave(k: int, seed: int) -> Lines:
    """``k`` lines that all touch f, whose slopes and bends grow by random factors from the root 0.

    Few of `random_lines` touch f. These runs are much longer, and test the lemmas harder.
    """
    rng = random.Random(seed)
    lines, bend = [(Fraction(0), Fraction(1))], Fraction(1)
    for _ in range(k - 1):
        c, d = lines[-1]
        rise, step = (Fraction(rng.randint(1, 16), 2 ** rng.randint(2, 7)) for _ in range(2))
        lines.append((c + bend * d * rise, d + d * rise))
        bend *= 1 + step
    return Lines(tuple(lines), bend)


def without_root(f: Lines, depth: Number = HALF) -> Lines:
    """``f`` under one more line, which rises, and so cuts it off below zero.

    The peak lies the share ``depth`` of the way from the root to the next line's zero.
    """
    root, second = sorted({Fraction(c) / d for c, d in f.lines if d})[:2]
    peak = root + depth * (second - root)
    height, slope = f(peak)
    return Lines((*f.lines, (height + peak * slope, slope)), f.start)


def capped(f: Lines) -> Lines:
    """min(f, 0). It has the same largest root, but left of that its tangents are flat."""
    return Lines((*f.lines, (0, 0)), f.start)


def from_ratios(ratios: Iterable[Number], factor: Number = 2) -> Lines:
    """The f with root 0 that is hardest for look-ahead, given where each tangent is to be zero.

    From δ = 1, the tangent at the i-th iterate δ is zero at ``ratios[i] * δ``, and is as steep as
    concavity allows. A last line goes through the root.
    """
    ratios = list(ratios)
    if not all(0 < ratio < 1 for ratio in ratios):
        raise InputError("each ratio must lie strictly between 0 and 1")
    factor = public(rational(factor))
    delta = Fraction(1)
    lines: list[tuple[Number, Number]] = []
    last = delta  # the iterate before delta
    for ratio in *ratios, 0:
        zero = public(rational(ratio)) * delta
        lines.append(steepest_line(lines[-1], last, zero) if lines else (zero, Fraction(1)))
        guess = delta - factor * (delta - zero)
        last = delta
        delta = guess if guess > 0 else zero
    return Lines(tuple(lines), 1)


def steepest_line(line: tuple[Number, Number], delta: Number, zero: Number) -> tuple[Any, Any]:
    """The steepest line with this ``zero`` that does not pass below ``line`` at ``delta``."""
    c, d = line
    steepness = (delta * d - c) / (delta - zero)
    return steepness * zero, steepness
