"""Karp's minimum mean cycle, in O(nm) time and O(n + m) memory: the fallback with a guarantee.

With D_k(v) the least weight of a walk of k arcs that ends at v, the least mean of a cycle is
μ = min over v of max over k < n of (D_n(v) - D_k(v)) / (n - k).
"""

from collections.abc import Iterator

import numpy as np
from gmpy2 import mpq

from ndlib.core.graph import strong_components
from ndlib.core.numbers import Array
from ndlib.core.work import watch
from ndlib.fractional.cycles.howard import Optimum
from ndlib.fractional.terms import Terms


def min_mean_cycle(n: int, tail: Array, head: Array, terms: Terms) -> Optimum:
    """The cycle with the least mean of ``terms.c``, in exact arithmetic."""
    terms = terms.unlimited()

    def walks(weights: Array) -> Iterator[tuple[int, Array, Array]]:
        """k, the nodes where D_k is finite, and D_k, for k = 0..n."""
        reached = np.ones(n, bool)
        lengths = np.zeros(n, object)
        for k in range(n + 1):
            watch(lengths)
            yield k, reached, lengths
            arcs = np.flatnonzero(reached[tail])
            longer = lengths[tail[arcs]] + weights[arcs]
            reached = np.zeros(n, bool)
            reached[head[arcs]] = True
            lengths = np.zeros(n, object)
            lengths[head[arcs]] = longer
            np.minimum.at(lengths, head[arcs], longer)

    ends, last = next((reached, lengths) for k, reached, lengths in walks(terms.c) if k == n)
    mean = mpq(0)
    if ends.any():  # a walk of n arcs exists, so a cycle does, and shorter walks end there too
        means = last[ends] / mpq(n)
        for k, _, lengths in walks(terms.c):
            if k < n:
                means = np.maximum(means, (last[ends] - lengths[ends]) / mpq(n - k))
        mean = means.min()
    weights = terms.c - mean
    labels = np.zeros(n, object)
    for _, _, lengths in walks(weights):
        labels = np.minimum(labels, lengths)
    tight = np.flatnonzero(labels[tail] + weights == labels[head])
    return Optimum(tight[_any_cycle(n, tail[tight], head[tight])], labels, terms.scale)


def _any_cycle(n: int, tail: Array, head: Array) -> Array:
    """The positions of the arcs of some cycle, in order; none if there is no cycle."""
    component = strong_components(n, tail, head)
    inside = np.flatnonzero(component[tail] == component[head])
    if len(inside) == 0:
        return inside
    leaving = np.empty(n, np.intp)
    leaving[tail[inside]] = inside
    v = tail[inside[0]]
    steps: dict[int, int] = {}  # how many arcs lie before each node met
    while v not in steps:
        steps[v] = len(steps)
        v = head[leaving[v]]
    return leaving[list(steps)[steps[v] :]]
