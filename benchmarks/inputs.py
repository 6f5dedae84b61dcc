"""Calls that begin at what a user holds, each beside the least work that reading it can take."""

import re
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy.sparse import csr_array

import ndlib as nd
from benchmarks import peers
from benchmarks.costs import Cost, row_of
from benchmarks.races import status
from ndlib.lab.families import ratios

_TOKEN = re.compile(r"[A-Za-z_]\w*|[0-9.]+|[<>=]+|\S")


def typed_lines(count: int, seed: int) -> str:
    """Constraints between nearby tasks, in three shapes that take turns."""
    rng, n = np.random.default_rng(seed), count // 4
    shapes = "t{u} - t{v} <= {c}", "{a} t{u} + {b} t{v} <= {c}.5", "t{u} >= t{v} - {c}"
    rows = rng.integers([0, 1, 2, 2, 1], [n, 30, 10, 10, 100], (count, 5)).tolist()
    return "\n".join(
        shapes[i % 3].format(u=u, v=(u + step) % n, a=a, b=b, c=c)
        for i, (u, step, a, b, c) in enumerate(rows)
    )


def cross_rates(n: int, seed: int) -> Any:
    """``y[u] <= (price[u] / price[v]) y[v]`` for all pairs of currencies, and ``y[0] <= 1``."""
    price = np.exp(np.random.default_rng(seed).normal(0, 2, n))
    u, v = np.nonzero(~np.eye(n, dtype=bool))
    A = np.zeros((len(u) + 1, n))
    A[np.arange(len(u)), u], A[np.arange(len(u)), v], A[-1, 0] = 1, -price[u] / price[v], 1
    return csr_array(A), np.r_[np.zeros(len(u)), 1.0]


def _sweep_table() -> pd.DataFrame:
    """Two methods on ten seeds in each of 5,000 groups."""
    levels: Any = [range(5000), ["standard", "lookahead"], range(10)]
    table = pd.MultiIndex.from_product(levels, names=["n", "method", "seed"]).to_frame(index=False)
    return table.assign(oracle_calls=np.random.default_rng(0).integers(5, 40, len(table)))


def _digraph() -> Any:
    table = ratios.random_cycle_graph(10**5, 0)
    return nx.from_pandas_edgelist(table, edge_attr=True, create_using=nx.DiGraph)


def _pass_over_edges(graph: Any) -> None:
    for _ in graph.edges(data=True):
        pass


def _csv(work: str, folder: str, change: Callable[[pd.DataFrame], pd.DataFrame]) -> Cost:
    def make() -> Path:
        path = Path(folder, f"{work}.csv")
        if not path.exists():
            change(ratios.random_cycle_graph(250_000, 0)).to_csv(path, index=False)
        return path

    return Cost(
        f"`read_graph`, 10⁶ rows, {work}", "`pandas.read_csv`", make, nd.read_graph, pd.read_csv
    )


def _named_nodes(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(**{end: "n" + table[end].astype(str) for end in ("source", "target")})


def _inputs(folder: str) -> list[Cost]:
    uniform = np.random.default_rng(0).random(10**6)
    return [
        Cost(
            "`System.parse`, 10⁵ lines of three shapes",
            "`re.findall` of the tokens",
            partial(typed_lines, 10**5, 0),
            nd.System.parse,
            _TOKEN.findall,
        ),
        Cost(
            "`min_ratio_cycle` of a networkx `DiGraph`, 10⁵ nodes",
            "a pass over `edges(data=True)`",
            _digraph,
            nd.min_ratio_cycle,
            _pass_over_edges,
        ),
        Cost(
            "`solve` of all computed cross rates of 150 currencies",
            "HiGHS",
            partial(cross_rates, 150, 0),
            status,
            partial(peers.highs, method="highs", maximal=False),
        ),
        Cost(
            "`compare`, 10⁵ rows in 5,000 groups",
            "`pivot_table`",
            _sweep_table,
            partial(nd.compare, by="n"),
            lambda table: table.pivot_table("oracle_calls", "n", "method"),
        ),
        _csv("integers", folder, lambda table: table),
        _csv("two decimals", folder, lambda table: table.assign(cost=(100 * uniform).round(2))),
        _csv("six decimals", folder, lambda table: table.assign(cost=uniform.round(6))),
        _csv("named nodes", folder, _named_nodes),
    ]


def run() -> Iterator[dict[str, Any]]:
    """A row for each kind of input."""
    with tempfile.TemporaryDirectory() as folder:
        yield from map(row_of, _inputs(folder))
