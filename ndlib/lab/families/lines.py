"""Functions f(δ) = min over lines of (c - δd), on which the Newton methods part ways.

The docstrings give iterations measured at k = 8, 32 and 128. No formula for them is proved.
"""

import random
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from ndlib.core.numbers import Number, public, rational

HALF = Fraction(1, 2)


@dataclass(frozen=True)
class Lines:
    """Lines ``(c, d)`` and a start. Calling it is an oracle; ties go to the steepest line."""

    lines: tuple[tuple[Number, Number], ...]
    start: Number

    def __call__(self, delta: Number) -> tuple[Number, Number]:
        if isinstance(delta, float):
            return min((c - delta * d, -float(d)) for c, d in self.lines)
        delta = rational(delta)  # gmpy2 is much faster than Fraction on long numbers
        value, slope = min((c - delta * d, -d) for c, d in self.lines)
        return public(value), slope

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
