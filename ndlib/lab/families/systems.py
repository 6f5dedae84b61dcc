"""2VPI systems and DMDPs. Edge tables have the columns ``cost`` and ``gain``, or ``discount``.

The hard families list their nodes in the order in which Algorithm 3 must admit them, which is the
default order. Their gains are at most 1, so they are DMDPs too: pass ``discount="gain"``.
"""

import math
import random
from fractions import Fraction
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ndlib.core.numbers import Array, objects
from ndlib.lab.families.lines import HALF, Lines
from ndlib.tvpi.model.system import System

DEGREE = 4


def _ends(n: int, shape: str, rng: np.random.Generator) -> tuple[Array, Array]:
    source = np.repeat(np.arange(n), DEGREE)
    if shape == "random":
        return source, rng.integers(n, size=len(source))
    if shape == "ring":  # the next node, and three chords of up to 10 steps either way
        step = rng.integers(2, 11, (n, DEGREE)) * rng.choice([-1, 1], (n, DEGREE))
        step[:, 0] = 1
        return source, (source + step.ravel()) % n
    if shape == "grid" and (side := math.isqrt(n)) ** 2 == n:  # a torus
        row, column = np.divmod(source, side)
        down, right = np.tile([1, -1, 0, 0], n), np.tile([0, 0, 1, -1], n)
        return source, (row + down) % side * side + (column + right) % side
    raise ValueError(f"shape is random, ring, or grid with a square n; not {shape!r} with n={n}")


def planted(n: int, seed: int, shape: str = "random", digits: int | None = None) -> pd.DataFrame:
    """A feasible M2VPI system with four arcs out of each node, around a hidden solution.

    Gains are e^U(-1/2, 1/2), and slacks U(0, 1). With ``digits``, gains are rounded and costs
    rounded up to exact decimals of that many places.
    """
    rng = np.random.default_rng(seed)
    source, target = _ends(n, shape, rng)
    hidden, gain = rng.uniform(-10, 10, n), np.exp(rng.uniform(-0.5, 0.5, len(source)))
    gain = gain if digits is None else gain.round(digits)
    cost = hidden[source] - gain * hidden[target] + rng.random(len(source))
    if digits is not None:
        unit = 10**digits
        cost = objects(Fraction(int(x), unit) for x in np.ceil(cost * unit))
        gain = objects(Fraction(int(x), unit) for x in np.round(gain * unit))
    return pd.DataFrame({"source": source, "target": target, "cost": cost, "gain": gain})


def planted_bicycle(n: int, seed: int) -> pd.DataFrame:
    """`planted`, with a negative bicycle of nine new arcs through eight random nodes.

    Its cycles need y ≥ 1/2 and y ≤ -1/2, so it is seldom the only conflict.
    """
    nodes = np.random.default_rng([seed, 1]).choice(n, 8, replace=False)
    bicycle = {
        "source": nodes[[0, 1, 2, 0, 3, 4, 5, 6, 7]],
        "target": nodes[[1, 2, 0, 3, 4, 5, 6, 7, 5]],
        "cost": [-0.5, 0, 0, 0, 0, 0, -0.25, 0, 0],
        "gain": [2, 1, 1, 1, 1, 1, 0.5, 1, 1],
    }
    return pd.concat([planted(n, seed), pd.DataFrame(bicycle)], ignore_index=True)


def random_signs(n: int, seed: int, integers: bool = False) -> tuple[csr_array, Array]:
    """``(A, b)`` of a feasible general 2VPI system: `planted` with random signs, or in integers."""
    rng = np.random.default_rng(seed)
    m = DEGREE * n
    u = np.repeat(np.arange(n), DEGREE)
    columns = np.column_stack([u, (u + rng.integers(1, n, m)) % n])
    values: Array
    hidden: Array
    slack: Array
    if integers:
        values, hidden, slack = (
            rng.integers(1, 21, (m, 2)),
            rng.integers(-10, 11, n),
            rng.integers(0, 11, m),
        )
    else:
        values = np.column_stack([np.ones(m), np.exp(rng.uniform(-0.5, 0.5, m))])
        hidden, slack = rng.uniform(-10, 10, n), rng.random(m)
    values = values * rng.choice([-1, 1], (m, 2))
    A = csr_array((values.ravel(), columns.ravel(), np.arange(0, 2 * m + 1, 2)), (m, n))
    A.sort_indices()
    return A, A @ hidden + slack


def random_system(n: int, seed: int, bits: int = 8) -> System:
    """An exact, feasible M2VPI system like `planted`, whose numbers have about that many bits."""
    shape, rng, unit = planted(n, seed), random.Random(seed), 2**bits

    def refine(x: float) -> Fraction:  # the same instance at any size, with random low bits
        return Fraction(math.ceil(x * 2**8) * unit // 2**8 + rng.randrange(unit // 2**8 + 1), unit)

    gain = [refine(x) for x in shape["gain"]]
    cost = [refine(x + 0.1) for x in shape["cost"]]  # 0.1 makes up for the change in the gain
    return System.from_graph(shape.assign(cost=objects(cost), gain=objects(gain)))


def ill_conditioned(n: int, seed: int, bits: int = 32, degree: int = 12) -> System:
    """An exact, feasible M2VPI system whose gains differ from 1 by anything down to 2^-bits.

    Its costs spread over as many orders of magnitude, so more bits give another instance, and not
    merely other low digits. Arc updates alone would take about 2^bits rounds on it.
    """
    rng = random.Random(seed)

    def tiny() -> Fraction:
        return Fraction(rng.randint(128, 255), 2 ** (8 + rng.randint(1, bits)))

    arcs = []
    for v in range(n):
        for _ in range(degree):
            loss = tiny()
            sign = rng.choice([1, 1, 1, -1])
            arcs.append((v, rng.randrange(n), loss * tiny(), 1 - sign * loss))
    return System.from_graph(_graph(range(n), arcs))


def tiny_system(n: int, seed: int) -> System:
    """An exact M2VPI system of 2n arcs, rich in unit gains and ties, and often infeasible."""
    rng, gains = random.Random(seed), [1, 1, 1, HALF, HALF, 2, Fraction(2, 3), 3]
    arcs = [
        (rng.randrange(n), rng.randrange(n), rng.randint(-2, 4), rng.choice(gains))
        for _ in range(2 * n)
    ]
    return System.from_graph(_graph(range(n), arcs))


def random_dmdp(n: int, seed: int, discount: Any = 0.99) -> pd.DataFrame:
    """Four random actions a state, at costs U(0, 1).

    ``discount`` is a number, or a pair between which each action's is drawn. A ``Fraction`` gives
    an exact instance, with costs in thousandths.
    """
    rng = np.random.default_rng(seed)
    source, target = _ends(n, "random", rng)
    cost: Array = rng.random(len(source))
    if isinstance(discount, tuple):
        discount = rng.uniform(discount[0], discount[1], len(source))
    elif isinstance(discount, Fraction):
        cost = objects(Fraction(int(x * 1000), 1000) for x in cost)
    return pd.DataFrame({"source": source, "target": target, "cost": cost, "discount": discount})


def gridworld(picture: str, step: Any = 1, mud: Any = 5) -> nx.DiGraph:
    """Moves between the cells ``(row, column)`` of a map: ``#`` wall, ``~`` mud and ``G`` goal."""
    cells = {
        (i, j): mark
        for i, row in enumerate(picture.split())
        for j, mark in enumerate(row)
        if mark != "#"
    }
    graph = nx.empty_graph(cells, nx.DiGraph)
    for (i, j), mark in cells.items():
        for there in (i - 1, j), (i, j + 1), (i + 1, j), (i, j - 1):
            if mark != "G" and there in cells:
                graph.add_edge((i, j), there, cost=mud if cells[there] == "~" else step)
    return graph


def _graph(nodes: Any, arcs: Any, gain: str = "gain") -> nx.MultiDiGraph:
    graph = nx.empty_graph(nodes, nx.MultiDiGraph)
    graph.add_edges_from((v, w, {"cost": c, gain: g}) for v, w, c, g in arcs)
    return graph


def long_phase(f: Lines) -> nx.MultiDiGraph:
    """One node whose loops are the lines of ``f``, so that its phase is Newton's method on them."""
    loops = [("u", "u", c, 1 - d) for c, d in f.lines]
    return _graph("zu", [("z", "z", 0, HALF), ("u", "z", f.start, HALF), *loops])


def replay(p: int, trap: bool = False) -> nx.MultiDiGraph:
    """Each of the last p phases replays the same p² paths: p³ ≈ mn/9 iterations in all.

    With ``trap``, a loop at each u holds standard Newton to p³ + p iterations, while look-ahead
    jumps to it and takes 2p. docs/tight.md proves these counts. The numbers have about p² log p
    digits, so keep p at most 12.
    """
    e, low, high = Fraction(1, 32 * p * p), range(p), range(1, p + 1)
    arcs: list[tuple[Any, ...]] = [("z", "z", 0, HALF)]
    arcs += [(f"b{k}", "z", 0, HALF) for k in low]
    arcs += [(f"a{i}", f"b{k}", e ** (p * i + k + 1), HALF) for i in low for k in low]
    for j in high:
        arcs += [
            (f"u{j}", f"a{i}", Fraction(j * (p + i), 2 * p), Fraction(p + i, 2 * p)) for i in low
        ]
        arcs += [(f"b{k}", f"u{j}", -2 * j, Fraction(2 * p * p + k, 4 * p * p)) for k in low]
        if trap:
            arcs.append((f"u{j}", f"u{j}", -(e ** (p * p + 2)), 1 - e ** (p * p + 2)))
    nodes = ["z", *(f"b{k}" for k in low), *(f"a{i}" for i in low), *(f"u{j}" for j in high)]
    return _graph(nodes, arcs)


def wave(p: int) -> nx.MultiDiGraph:
    """`replay` with p more nodes, through which each plain step sends a slow wave of labels.

    Algorithm 3 still takes p³ iterations, and scans at least p⁴(p² - 1)/2 ≈ m²n²/800 arcs.
    docs/tight.md proves it. Keep p at most 12.
    """
    graph, low, high = replay(p), range(p), range(1, p + 1)
    arcs = [(v, w, arc["cost"], arc["gain"]) for v, w, arc in graph.edges(data=True)]
    for k in low:
        gain = Fraction(2 * p * p + p - 1 - k, 4 * p * p)
        arcs += [(f"v{k}", "z", 0, HALF), *((f"v{k}", f"u{j}", -2 * j, gain) for j in high)]
        arcs += [(f"v{k}", f"v{other}", int(other != k + 1), 1) for other in low if other != k]
    nodes = list(graph)
    return _graph([*nodes[:-p], *(f"v{k}" for k in low), *nodes[-p:]], arcs)


def slow_value_iteration(N: int) -> nx.MultiDiGraph:
    """Three states on which value iteration needs about N ln 2 sweeps to see the best action.

    After Feinberg and Huang.
    """
    arcs = [("s", "z", Fraction(1 - N, 2)), ("s", "w", 0), ("z", "z", 0), ("w", "w", -1)]
    return _graph("szw", [(*arc, 1 - Fraction(1, N)) for arc in arcs], "discount")


def slow_policy_iteration(n: int) -> nx.MultiDiGraph:
    """A chain on which policy iteration, started from the loops, needs n - 1 rounds."""
    loops = [(v, v, -(v == 0), HALF) for v in range(n)]
    return _graph(range(n), loops + [(v, v - 1, 0, HALF) for v in range(1, n)], "discount")


def shortcuts(n: int) -> nx.MultiDiGraph:
    """A DMDP whose last phase makes Grapevine scan state v about v times, and Dijkstra once.

    Each state can skip to any earlier one, but a long skip costs more than its steps.
    """
    states = range(n - 1, 0, -1)
    loops = [(v, v, n * n, HALF) for v in states]
    skips = [(v, w, (v - w) ** 2, 1) for v in states for w in range(v)]
    return _graph([*states, 0], [*loops, *skips, (0, 0, 0, HALF)], "discount")
