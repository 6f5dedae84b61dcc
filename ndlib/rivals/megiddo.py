"""Megiddo's parametric search for the minimum ratio spanning tree."""

import math
from collections.abc import Hashable
from functools import cmp_to_key
from typing import Any

import numpy as np

from ndlib.core.errors import InputError
from ndlib.core.graph import read_edges
from ndlib.core.numbers import Number, convert, public
from ndlib.fractional.oracles import lightest_tree
from ndlib.rivals.outcome import Outcome


def min_ratio_spanning_tree(
    graph: Any, cost: Hashable = "cost", time: Hashable = "time"
) -> Outcome:
    """The least ratio, exactly, for a connected graph with positive times.

    Kruskal's algorithm needs only the order of the weights c - δ*·t. Sorting them without knowing
    δ* works, because two weights swap at one δ, and a spanning tree there tells on which side δ*
    lies. ``iterations`` counts the comparisons, and ``oracle_calls`` the spanning trees.
    """
    G, numbers = read_edges(graph, [cost, time], directed=False)
    c, t = (convert(array, True) for array in numbers)
    if G.n < 2 or (t <= 0).any() or lightest_tree(G, c) is None:
        raise InputError("parametric search needs a connected graph with positive times")
    low: Number = -math.inf  # low <= δ* < high
    high: Number = math.inf
    comparisons = trees = 0

    def compare(e: int, f: int) -> Number:
        """Has the sign of weight e minus weight f, just to the right of δ*."""
        nonlocal low, high, comparisons, trees
        comparisons += 1
        if t[e] == t[f]:
            return c[e] - c[f]
        swap = (c[e] - c[f]) / (t[e] - t[f])
        if low < swap < high:
            trees += 1
            weights = c - swap * t
            if weights[lightest_tree(G, weights)].sum() >= 0:
                low = swap
            else:
                high = swap
        return t[f] - t[e] if swap <= low else t[e] - t[f]

    tree = lightest_tree(G, np.argsort(sorted(range(G.m), key=cmp_to_key(compare))))
    return Outcome(public(c[tree].sum() / t[tree].sum()), comparisons, trees + 1, {})
