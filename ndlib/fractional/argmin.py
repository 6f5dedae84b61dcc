"""The caller's oracle for a lightest set."""

from collections import deque
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from gmpy2 import mpq

from ndlib.core.errors import InputError
from ndlib.core.numbers import Array, Number, brief, objects, public
from ndlib.core.results import describe
from ndlib.core.tolerances import PROOF
from ndlib.fractional.terms import Terms

Argmin = Callable[[Array], Iterable[int] | None]


class CheckedArgmin:
    """The caller's oracle, fed the caller's numbers, and held to its own recent answers."""

    def __init__(self, argmin: Argmin, terms: Terms) -> None:
        self.argmin = argmin
        self.terms = terms
        self.recent: deque[tuple[Number, Array, Array | None]] = deque(maxlen=3)

    def __call__(self, delta: Number) -> Array | None:
        weights = self.terms.weights(delta)
        if self.terms.exact:
            unit = mpq(self.terms.unit(delta))
            given = objects(public(weight / unit) for weight in weights.tolist())
        else:
            given = weights.copy()
        chosen = self._read(self.argmin(given))
        for other_delta, other_weights, other in self.recent:
            if chosen is not None and other is not None:
                self._compare(delta, weights, chosen, other)
                self._compare(other_delta, other_weights, other, chosen)
            elif chosen is not other:
                raise InputError("argmin returned None for some weights and a set for others")
        self.recent.append((delta, weights, chosen))
        return chosen

    def _read(self, answer: Any) -> Array | None:
        if answer is None:
            return None
        if not isinstance(answer, Iterable) or getattr(answer, "ndim", 1) == 0:
            raise InputError(f"argmin must return a collection of indices, not {answer!r:.40}")
        indices = list(answer)
        m = len(self.terms.c)
        for i in indices:
            if isinstance(i, bool) or not isinstance(i, int | np.integer) or not 0 <= i < m:
                raise InputError(f"argmin returned {i!r:.40}, which is no index from 0 to {m - 1}")
        chosen, times = np.unique(np.array(indices, np.intp), return_counts=True)
        if len(chosen) < len(indices):
            raise InputError(f"argmin returned index {chosen[times.argmax()]} more than once")
        return chosen

    def _compare(self, delta: Number, weights: Array, chosen: Array, other: Array) -> None:
        excess = sum(weights[chosen].tolist()) - sum(weights[other].tolist())
        if excess > 0 and not self.terms.exact:
            excess -= PROOF * self.terms.sizes(delta)[np.append(chosen, other)].sum()
        if excess > 0:
            advice = "; if it works in floats, pass exact=False" if self.terms.exact else ""
            raise InputError(
                f"argmin is not a minimiser: at δ = {brief(delta)} it returned "
                f"{{{describe(chosen.tolist())}}}, but its set {{{describe(other.tolist())}}} is "
                f"lighter{advice}"
            )
