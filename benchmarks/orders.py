"""The order of the root along runs on the public graphs, and the calls that each method makes."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import ndlib as nd
from benchmarks.races import public_graph, votes
from ndlib.lab.fits import orders_along

CIRCUITS = ["s27", "s208", "s382", "s1423", "s5378", "bigkey", "s38417"]
METHODS = ["standard", "lookahead", "adaptive", "guess_first", "guarded"]


def run() -> Iterator[dict[str, Any]]:
    """A row for each problem. The orders are those of standard Newton's run, in turn."""
    for name in CIRCUITS:
        graph = public_graph(f"cycles/{name}.d")
        ratios = graph["cost"] / graph["time"]  # a cycle's ratio lies between those of its arcs
        for problem, solve, far in (
            ("least cycle ratio", nd.min_ratio_cycle, math.ceil(ratios.max())),
            ("greatest cycle ratio", nd.max_ratio_cycle, math.floor(ratios.min())),
        ):
            yield _row(name, problem, "default", partial(solve, graph))
            yield _row(name, problem, "far", partial(solve, graph, start=far))
    yield _row("wiki-Vote", "densest subgraph", "default", partial(nd.densest_subgraph, votes()))


def _row(name: str, problem: str, start: str, solve: Callable[..., Any]) -> dict[str, Any]:
    results = {method: solve(method=method) for method in METHODS}
    orders = " ".join(f"{order:.2f}" for order in orders_along(results["standard"]))
    calls = {method: result.oracle_calls for method, result in results.items()}
    return {"graph": name, "problem": problem, "start": start, "orders": orders, **calls}
