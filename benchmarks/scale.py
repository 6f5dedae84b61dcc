"""How time and memory grow, against the floor of one bare pass over the arcs."""

import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import ndlib as nd
from benchmarks.timing import Timed, measure
from ndlib.core.kernel import kernel
from ndlib.core.numbers import Array
from ndlib.lab.families import ratios, systems


def path(n: int, seed: int) -> pd.DataFrame:
    """A path through the nodes in random order, ending in a loop."""
    nodes = np.random.default_rng(seed).permutation(n)
    return _numbers(nodes, np.append(nodes[1:], nodes[-1]), seed)


def triangles(n: int, seed: int) -> pd.DataFrame:
    """``n / 3`` separate triangles."""
    nodes = np.arange(n)
    return _numbers(nodes, nodes - nodes % 3 + (nodes + 1) % 3, seed)


def _numbers(source: Array, target: Array, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    cost, time = rng.integers(1, 101, (2, len(source)))
    gain = rng.uniform(0.9, 0.9999, len(source))
    ends = {"source": source, "target": target}
    return pd.DataFrame({**ends, "cost": cost, "time": time, "gain": gain, "discount": gain})


_PROBLEMS: dict[str, tuple[Callable[..., Any], Callable[..., Any]]] = {
    "M2VPI": (systems.planted, lambda table: nd.solve(nd.System.from_graph(table))),
    "DMDP": (partial(systems.random_dmdp, discount=(0.9, 0.9999)), nd.solve_dmdp),
    "ratio cycle": (ratios.random_cycle_graph, nd.min_ratio_cycle),
}


@kernel
def _relax_once(source: Array, target: Array, cost: Array, y: Array, z: Array) -> None:
    for e in range(len(source)):
        z[source[e]] = min(z[source[e]], cost[e] + y[target[e]] / 2)


def bare_pass(table: pd.DataFrame) -> Timed:
    """One compiled Bellman–Ford pass, on arrays that are ready."""
    source, target = (table[end].to_numpy(np.int32) for end in ("source", "target"))
    cost, (y, z) = table["cost"].to_numpy(float), np.ones((2, source.max() + 1))
    start = time.perf_counter()
    _relax_once(source, target, cost, y, z)
    return Timed(time.perf_counter() - start, None)


def run(seeds: int) -> Iterator[dict[str, Any]]:
    """A row for each problem and shape: geometric means over the seeds, and the peak memory."""
    for problem, (random, solve) in _PROBLEMS.items():
        shapes = [("random", random, 10**5), ("random", random, 10**6)]
        for shape, make, n in [
            *shapes,
            ("path", path, 10**6),
            ("10⁵ triangles", triangles, 300_000),
        ]:
            warm, arcs = partial(make, 60_000, 0), n * (systems.DEGREE if shape == "random" else 1)
            ours, floor = (
                [measure(call, partial(make, n, seed), warm, 600) for seed in range(seeds)]
                for call in (lambda table, solve=solve: solve(table).iterations, bare_pass)
            )
            seconds, bare = (
                statistics.geometric_mean(t.seconds for t in ts) for ts in (ours, floor)
            )
            yield {
                "problem": problem,
                "shape": shape,
                "nodes": n,
                "arcs": arcs,
                "seconds": seconds,
                "ns_per_arc": seconds / arcs * 1e9,
                "bare_passes": seconds / bare,
                "peak_mb": round(max(timing.megabytes for timing in ours)),
            }
