"""A good start for a large line search, which often is the answer already.

A minimisation far from the root is slow, and only says where to look next. Near a set T of low
ratio h(T)/a(T), it is far cheaper to sort the elements by what each adds to h at T for what it adds
to a, and to try the prefixes of that order.
"""

from collections.abc import Callable

import numpy as np

from ndlib.core.numbers import Array, Number, objects
from ndlib.submodular.min_norm import MinimumNorm

LARGE = 50
"""From how many elements the search for a start pays."""

ROUNDS = 30
"""The most sets that it tries. Newton's method takes over from the best, so its bound stands."""


def improve(wolfe: MinimumNorm, a: Array, chosen: Array, is_best: Callable[[Array], bool]) -> Array:
    """A set whose ratio is at most that of ``chosen``. ``is_best`` tries to prove one the least."""
    positive = np.flatnonzero(a > 0)

    def ratio(subset: Array) -> Number:
        return wolfe.h(subset) / a[subset].sum() if a[subset].sum() > 0 else np.inf

    def best_prefix(marginals: Array) -> Array:
        order = positive[np.argsort(marginals[positive] / a[positive], kind="stable")]
        return order[: 1 + np.argmin(objects(wolfe.prefixes(order, 1)) / np.cumsum(a[order]))]

    chosen = min(chosen, best_prefix(wolfe.most), best_prefix(wolfe.least), key=ratio)
    for _ in range(ROUNDS):
        height = wolfe.h(chosen)
        changes = objects(abs(wolfe.h(np.setxor1d(chosen, [i])) - height) for i in range(len(a)))
        other = best_prefix(changes)
        if set(other) == set(chosen) or not ratio(other) < ratio(chosen):
            if is_best(chosen) or wolfe.violated is None:
                break
            other = wolfe.violated
        if not ratio(other) < ratio(chosen):
            break
        chosen = other
    return chosen
