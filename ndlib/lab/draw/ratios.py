"""The pictures of 0/1 ratio problems, spanning trees and cycles."""

from itertools import islice
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes

from ndlib.core.numbers import Array, brief
from ndlib.core.results import Status, describe
from ndlib.fractional.cycles import CycleResult
from ndlib.fractional.proofs import locate
from ndlib.fractional.sets import RatioResult
from ndlib.fractional.trees import TreeResult
from ndlib.lab.draw.networks import draw_network, layout, ring
from ndlib.lab.draw.tangents import draw_tangents

MOST_NODES, MOST_EDGES = 12, 24
"""The largest graph that is drawn whole, with the numbers on its edges."""

MOST_TREE_NODES, MOST_RING_NODES = 60, 7
"""How much is drawn of the answer in a larger graph."""


def draw_ratio(result: RatioResult, ax: Axes) -> None:
    """The Newton run, each of whose tangents is a feasible set."""
    run = [call for call in result.calls if call.accepted or call.kind != "start"]
    # Without a run, the call at δ = 0 settled the status.
    probes = [call for call in result.calls if call.delta == 0 and call.witness is not None]
    draw_tangents(run or [call._replace(accepted=True) for call in probes], ax)
    chosen = f"{{{describe(result.elements, 4)}}}"
    if result.status == Status.OPTIMAL:
        title = f"least ratio {brief(result.value, 14)}, of the set {chosen}"
    elif result.status == Status.UNBOUNDED:
        title = f"unbounded: the set {chosen} has d = 0 and c < 0"
    else:
        title = "infeasible: no feasible set has a positive denominator"
    ax.set_title(title, fontsize=10)


def draw_tree(result: TreeResult, ax: Axes) -> None:
    """The tree in its graph; of a large graph, the tree alone or a part of it."""
    graph, tree = result.graph, locate(result.graph, result.edges)
    if result.status == Status.OPTIMAL:
        title = f"least ratio of a spanning tree: {brief(result.value, 14)}"
    elif result.status == Status.UNBOUNDED:
        title = "unbounded: this spanning tree has no time and a negative cost"
    else:
        title = "infeasible: no spanning tree has a positive time"
    if len(tree) == 0 or _is_small(result):
        note = _draw_graph(result, tree, ax, directed=False)
    else:
        whole = nx.Graph([edge[:2] for edge in result.edges])
        arcs = list(islice(nx.bfs_edges(whole, result.edges[0][0]), MOST_TREE_NODES - 1))
        nodes = [arcs[0][0], *(v for _, v in arcs)]
        draw_network(
            ax, layout(nodes, arcs), arcs, highlight=range(len(arcs)), directed=False,
            names=None if len(nodes) <= 2 * MOST_NODES else {},
            fontsize=8 if len(nodes) <= 2 * MOST_NODES else 3,
        )  # fmt: skip
        note = f"{len(arcs)} of the tree's {len(tree):,} edges; the graph has {graph.m:,}"
    ax.set_title(f"{title}\n{note}", fontsize=10)


def draw_cycle(result: CycleResult, ax: Axes) -> None:
    """The cycle in its graph; of a large graph, the cycle and some arcs that leave it."""
    cycle = locate(result.graph, result.edges)
    best, sign = ("greatest", "positive") if result.maximize else ("least", "negative")
    if result.status == Status.OPTIMAL:
        title = f"{best} ratio of a cycle: {brief(result.value, 14)}"
    elif result.status == Status.UNBOUNDED:
        title = f"unbounded: this cycle has no time and a {sign} cost"
    else:
        title = "acyclic: no cycle has a positive time"
    if len(cycle) == 0 or _is_small(result):
        note = _draw_graph(result, cycle, ax, directed=True)
    else:
        note = _draw_surroundings(result, cycle, ax)
    ax.set_title(f"{title}\n{note}", fontsize=10)


def _is_small(result: TreeResult | CycleResult) -> bool:
    return result.graph.n <= MOST_NODES and result.graph.m <= MOST_EDGES


def _labelled(result: TreeResult | CycleResult, positions: Array) -> list[tuple[Any, ...]]:
    numbers = zip(result.costs[positions].tolist(), result.times[positions].tolist(), strict=True)
    return [
        (*edge[:2], f"{brief(cost, 8)}, {brief(time, 8)}")
        for edge, (cost, time) in zip(result.graph.edges(positions), numbers, strict=True)
    ]


def _draw_graph(result: TreeResult | CycleResult, answer: Array, ax: Axes, directed: bool) -> str:
    """Draw the graph among its first nodes, which in a small graph are all; say what is shown."""
    graph = result.graph
    shown = np.flatnonzero(np.maximum(graph.tail, graph.head) < MOST_NODES)[:MOST_EDGES]
    nodes, arcs = graph.nodes[:MOST_NODES].tolist(), _labelled(result, shown)
    whole = nodes and _is_small(result)
    positions = layout(nodes, arcs) if whole else dict(zip(nodes, ring(len(nodes)), strict=True))
    draw_network(ax, positions, arcs, highlight=answer.tolist(), directed=directed)
    part = "" if _is_small(result) else f"{len(nodes)} of {graph.n:,} nodes; "
    return f"{part}edges show cost, time"


def _draw_surroundings(result: CycleResult, cycle: Array, ax: Axes) -> str:
    """Draw the cycle as a ring, and beyond each node one arc that leaves it."""
    graph = result.graph
    shown = cycle if len(cycle) <= MOST_RING_NODES else cycle[: MOST_RING_NODES - 1]
    arcs = _labelled(result, shown)
    if len(shown) < len(cycle):
        arcs.append((arcs[-1][1], arcs[0][0], f"{len(cycle) - len(shown):,} more arcs"))
    round_trip = len(arcs)
    positions = dict(zip((arc[0] for arc in arcs), ring(round_trip), strict=True))
    leaving = np.flatnonzero(
        np.isin(graph.tail, graph.tail[shown]) & ~np.isin(graph.head, graph.tail[cycle])
    )
    for e in leaving[np.unique(graph.tail[leaving], return_index=True)[1]]:
        u, v, *_ = graph.edges([e])[0]
        if v not in positions:
            positions[v] = 1.6 * positions[u]
            arcs.append((u, v))
    draw_network(ax, positions, arcs, highlight=range(round_trip), fontsize=7)
    return f"it has {len(cycle):,} of the graph's {graph.m:,} arcs; edges show cost, time"
