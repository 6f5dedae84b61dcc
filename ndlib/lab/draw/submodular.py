"""A line search inside its polyhedron, and a densest subgraph inside its graph."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ndlib.core.numbers import brief, rounded, rounded_array
from ndlib.core.results import describe
from ndlib.lab.claims.chains import ring_family
from ndlib.lab.draw.networks import draw_network
from ndlib.lab.draw.tangents import draw_tangents
from ndlib.lab.plots import BLUE, GREY, ORANGE, RED, SKY, literal
from ndlib.submodular.densest import DensestResult
from ndlib.submodular.proofs import LineSearchResult


def draw_line_search(result: LineSearchResult, ax: Axes) -> None:
    """With two elements, the polyhedron and the step. With more, the run on f."""
    sizes = [abs(rounded(x)) for x in [*result.a.values(), *result.known.values()]]
    if len(result.a) == 2 and max(sizes) < 1e100 and max(sizes[:2]) > 1e-100:
        _draw_polyhedron(result, ax)
    else:
        draw_tangents(result.calls, ax)
    title = "unbounded: no entry of a is positive"
    if result.elements:
        title = f"δ* = {brief(result.value, 14)}, blocked by {{{describe(result.elements, 4)}}}"
    ax.set_title(literal(title), fontsize=10)


def _draw_polyhedron(result: LineSearchResult, ax: Axes) -> None:
    (u, v), a = result.a, rounded_array(result.a.values())
    sets = frozenset([u]), frozenset([v]), frozenset([u, v])
    right, top, both = (rounded(result.known[subset]) for subset in sets)
    steps = [rounded(call.delta) for call in result.calls if call.accepted]
    size = max(right, top, both, *np.abs(steps[0] * a)) or 1
    tip = 1.5 * size * a / np.abs(a).max()
    xs = np.union1d([-3 * size, right], np.clip([both - top], -3 * size, right))
    roof = np.minimum(top, both - xs)
    ax.fill_between(xs, -3 * size, roof, color=SKY, alpha=0.25, lw=0, label="x(S) ≤ h(S) for all S")
    sides = [((right, 0), (right, size)), ((0, top), (size, top)), ((both, 0), (both - size, size))]
    for subset, side in zip(sets, sides, strict=True):
        tight = subset == result.elements
        look = {"color": RED, "label": "the blocking set"} if tight else {"color": GREY, "lw": 0.8}
        ax.axline(*side, **look)
    ax.plot([0, tip[0]], [0, tip[1]], color="black", linewidth=1, label="δa for δ ≥ 0")
    ax.plot(0, 0, "k+")
    if result.elements:
        ax.plot(*np.outer(a, steps), "o", color=BLUE, label="iterates")
        ax.plot(*(steps[-1] * a), "o", color=RED, markersize=12, fillstyle="none", label="δ*a")
    low = np.minimum(0, (steps[0] * a if result.elements else tip / 2)) - 0.25 * size
    ax.set(xlim=(low[0], 1.25 * size), ylim=(low[1], 1.25 * size))
    ax.set(xlabel=literal(f"x[{u}]"), ylabel=literal(f"x[{v}]"))
    ax.legend(fontsize=8, loc="best")


def draw_ring_chain(
    sets: Sequence[frozenset[Hashable]], elements: Sequence[Hashable], ax: Axes
) -> None:
    """A column for each set in the ring family of ``sets``, and a row for each element.

    The columns are grouped by the first of ``sets`` that brings them into the family.
    """
    column = 0
    before: frozenset[frozenset[Hashable]] = frozenset()
    ticks = {}
    for i, given in enumerate(sets, 1):
        ring = ring_family(sets[:i])
        made = sorted(ring - before - {given}, key=lambda S: [x not in S for x in elements])
        ticks[column + len(made) / 2] = f"$T_{{{i}}}$\n{len(ring)}"
        for subset in given, *made:
            rows = [row for row, element in enumerate(elements) if element in subset]
            color = RED if subset == given else SKY
            ax.bar([column] * len(rows), 0.9, 0.8, np.array(rows) - 0.45, color=color)
            column += 1
        ax.axvline(column, color=GREY, linewidth=0.6)
        column += 1
        before = ring
    ax.plot([], [], "s", color=RED, label="the set of an iterate")
    ax.plot([], [], "s", color=SKY, label="new unions and intersections")
    ax.set_xticks(list(ticks), ticks.values())
    ax.set_yticks(range(len(elements)), map(literal, elements))
    ax.set(xlim=(-1, column - 1), ylim=(len(elements) - 0.4, -0.6))
    ax.set_xlabel("each set, and the size of the ring family up to it")
    ax.legend(fontsize=8)


def draw_densest(result: DensestResult, ax: Axes) -> None:
    """The set in its graph, or among its neighbours. A set too large to see shows its proof."""
    graph = result.graph
    inside = np.array([node in result.nodes for node in graph.nodes.tolist()], bool)
    near = inside.copy()
    near[graph.head[inside[graph.tail]]] = near[graph.tail[inside[graph.head]]] = True
    views = {"": np.ones(graph.n, bool), ", with neighbours": near, " only": inside}
    for note in views:
        shown = views[note]
        if 0 < shown.sum() <= 120 and (shown[graph.tail] & shown[graph.head]).sum() <= 1500:
            _draw_graph(result, inside, shown, ax)
            break
    else:
        note = ""
        _draw_loads(result, ax)
    title = f"density {brief(result.value, 14)}: {len(result.nodes):,} of {graph.n:,} nodes{note}"
    ax.set_title(title, fontsize=10)


def _draw_graph(result: DensestResult, inside: np.ndarray, shown: np.ndarray, ax: Axes) -> None:
    graph, nodes = result.graph, np.flatnonzero(shown).tolist()
    edges = np.flatnonzero(shown[graph.tail] & shown[graph.head])
    pairs = np.sort(np.column_stack([graph.tail[edges], graph.head[edges]])).tolist()
    arcs = [(u, v) for u, v in pairs]
    simple = nx.empty_graph(nodes)
    simple.add_edges_from(arcs)
    lengths = {u: dict.fromkeys(nodes, 3) for u in nodes}  # so that components lie side by side
    for u, reach in nx.all_pairs_shortest_path_length(simple):
        lengths[u].update(reach)
    spots = nx.kamada_kawai_layout(simple, dist=lengths)
    bold = [k for k, (u, v) in enumerate(arcs) if inside[u] and inside[v]]
    if len(nodes) <= 30 and len(arcs) <= 50:
        names = {v: str(graph.nodes[v]) for v in nodes}
        fills = {v: ORANGE for v in nodes if inside[v]}
        draw_network(
            ax, spots, arcs, highlight=bold, names=names, fills=fills, directed=False, fontsize=6
        )
        return
    copies = Counter(arcs)  # too many to bend apart, so parallel edges make one wider line
    colors = [RED if inside[u] and inside[v] else "#bbbbbb" for u, v in copies]
    widths = [0.6 * math.sqrt(count) for count in copies.values()]
    segments = [(spots[u], spots[v]) for u, v in copies]
    ax.add_collection(LineCollection(segments, colors=colors, linewidths=widths, zorder=1))
    x, y = np.array([spots[v] for v in nodes]).T
    ax.scatter(x, y, s=28, c=[ORANGE if inside[v] else "white" for v in nodes], edgecolors="black")
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()


def _draw_loads(result: DensestResult, ax: Axes) -> None:
    graph = result.graph
    weights = rounded_array(result.weights.tolist())
    parts = zip(result.shares.tolist(), result.scales.tolist(), strict=True)
    if np.isfinite(weights).all():
        first = np.array([share / scale for share, scale in parts])
        load = np.bincount(graph.tail, first, graph.n)
        load += np.bincount(graph.head, weights - first, graph.n)
        ax.plot(np.arange(1, graph.n + 1), np.sort(load)[::-1], color=BLUE, label="weight carried")
        ax.axhline(rounded(result.value), color="black", ls="--", lw=1, label="greatest density")
        ax.legend(fontsize=8)
    ax.set(xlabel="nodes, the most loaded first", ylabel="edge weight", ylim=(0, None))
