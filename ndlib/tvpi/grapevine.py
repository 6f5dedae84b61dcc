"""Grapevine (Algorithm 2) on the caller's graph, round by round.

The solvers run `Labels`, which reaches the same labels with far fewer arc scans.
"""

import math
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ndlib import textbook
from ndlib.core.errors import InputError
from ndlib.core.graph import read_edges
from ndlib.core.numbers import choose_exact, convert, public_array, read_numbers
from ndlib.tvpi.engine.labels import Labels

__all__ = ["Labels", "Rounds", "grapevine"]


class Rounds(NamedTuple):
    """What `grapevine` returns."""

    labels: pd.DataFrame  # a row for the start and for each round; a column per node
    walk: list[tuple[Any, ...]]  # the edges of the walk P from u


def grapevine(
    graph: Any,
    labels: Mapping[Hashable, Any],
    u: Hashable,
    cost: Hashable = "cost",
    gain: Hashable = "gain",
) -> Rounds:
    """Algorithm 2, with its n rounds over every arc. A node left out of ``labels`` starts at ∞.

    >>> arcs = pd.DataFrame({"source": [0, 1], "target": [1, 2], "cost": [1, 1], "gain": [2, 3]})
    >>> y, walk = grapevine(arcs, {2: 5}, 0)
    >>> y[0].iloc[-1], walk
    (Fraction(33, 1), [(0, 1, 0), (1, 2, 1)])
    """
    G, (costs, gains) = read_edges(graph, [cost, gain], directed=True)
    given = {v: label for v, label in labels.items() if label != math.inf}
    for v in u, *given:
        if v not in G.nodes:
            raise InputError(f"{v!r} is not a node of the graph")
    if (gains <= 0).any():
        raise InputError(f"{gain!r} of {G.name(int(np.argmax(gains <= 0)))} is not positive")
    start = read_numbers(given.values(), lambda i: f"the label of {list(given)[i]!r}")
    exact = choose_exact(None, costs, gains, start)
    costs, gains, start = (convert(array, exact) for array in (costs, gains, start))

    E = list(map(textbook.Arc, G.tail.tolist(), G.head.tolist(), costs, gains))
    y: textbook.Labels = dict.fromkeys(range(G.n), math.inf)
    y.update(zip(map(G.nodes.get_loc, given), start, strict=True))
    history = [y]
    pred = []
    for _ in range(G.n):
        y, lowered_by = textbook.grapevine_round(E, y)
        history.append(y)
        pred.append(lowered_by)

    walk = [E.index(e) for e in textbook.trace(pred, G.nodes.get_loc(u))]
    rows = [public_array(np.array(list(y.values()), costs.dtype)) for y in history]
    return Rounds(pd.DataFrame(rows, columns=G.nodes).rename_axis("round"), G.edges(walk))
