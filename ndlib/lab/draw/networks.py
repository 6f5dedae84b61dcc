"""Small graphs with labelled arcs, on which loops and parallel arcs stay visible."""

import math
from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyArrowPatch
from matplotlib.transforms import offset_copy

from ndlib.lab.plots import GREY, RED, literal

Positions = Mapping[Any, Any]

_ALONG = [0.5 + side * k / 25 for k in range(9) for side in (-1, 1)]  # shares of an arc's length


def layout(nodes: Sequence[Hashable], arcs: Sequence[tuple[Any, ...]]) -> dict[Hashable, Any]:
    """Positions for a small graph, the same on every run. Pairs of integers go on their grid."""
    import networkx as nx

    if all(isinstance(v, tuple) and [type(x) for x in v] == [int, int] for v in nodes):
        return {v: (v[1], -v[0]) for v in nodes}  # type: ignore[index]
    graph = nx.empty_graph(nodes)
    graph.add_edges_from(arc[:2] for arc in arcs if arc[0] != arc[1])
    if len(nodes) < 4 or not nx.is_connected(graph):
        return dict(zip(nodes, ring(len(nodes)), strict=True))
    return dict(nx.kamada_kawai_layout(graph))


def ring(count: int, centre: Any = (0, 0), radius: float = 1, start: float = math.pi) -> Any:
    """Points clockwise round a circle, the first at the angle ``start``."""
    angles = start - 2 * math.pi * np.arange(count) / max(count, 1)
    return np.asarray(centre) + radius * np.column_stack([np.cos(angles), np.sin(angles)])


def draw_network(
    ax: Axes,
    positions: Positions,
    arcs: Sequence[tuple[Any, ...]],
    *,
    colors: Sequence[str] | None = None,
    highlight: Collection[int] = (),
    names: Mapping[Any, str] | None = None,
    fills: Mapping[Any, Any] | None = None,
    directed: bool = True,
    fontsize: float = 8,
    beside: bool = False,
    crowded: bool = False,
) -> None:
    """Draw nodes at ``positions`` and arcs given as ``(u, v)`` or ``(u, v, text)``.

    ``highlight`` has the positions in ``arcs`` of those to draw bold and red; ``colors`` gives
    every arc its own, and makes all bold unless some are highlighted. ``names`` replaces the nodes'
    text, and ``fills`` their colour. With ``beside``, an arc's text stands clear of the arrow. With
    ``crowded``, it slides along the arc to where there is most room, and only highlights are bold.
    """
    spot = {v: np.asarray(xy, float) for v, xy in positions.items()}
    boxes = {}
    for v, xy in spot.items():
        name = names.get(v, "") if names is not None else str(v)
        box = {
            "boxstyle": "circle,pad=0.3" if len(name) <= 3 else "round,pad=0.35",
            "facecolor": (fills or {}).get(v, "white"),
            "linewidth": 0.8,
        }
        boxes[v] = _write(ax, xy, name or " ", fontsize + 1, box, zorder=2).get_bbox_patch()
    extent = [*spot.values()]
    lengths = [np.hypot(*(spot[u] - spot[v])) for u, v, *_ in arcs if u != v]
    unit = float(np.median(lengths)) if lengths and not crowded else 1.0
    total, seen, bold = Counter(arc[:2] for arc in arcs), Counter[Any](), set(highlight)
    all_bold = colors and not bold and not crowded
    curves = []  # for each arc, the points at which its text may stand, from the middle outward

    for k, (u, v, *_) in enumerate(arcs):
        color = colors[k] if colors else RED if k in bold else GREY
        look: dict[str, Any] = {"color": color, "linewidth": 2 if all_bold or k in bold else 0.9}
        arrow = {"arrowstyle": "-|>" if directed else "-", "mutation_scale": 11, **look}
        rank = seen[u, v]
        seen[u, v] += 1
        start, end = spot[u], spot[v]
        if u == v:
            # Crowded nodes stand round the origin. A loop goes outward, above or below the name.
            outward = math.atan2(math.copysign(1, start[1]), start[0] / 2)
            out = outward if crowded else _open_side(u, spot, arcs) + rank * 1.3
            radius = 0.13 + 0.08 * rank if crowded else 0.2 * unit
            curves.append([_loop(ax, start, out, radius, arrow, look)])
            continue
        lone_side = (v, u) not in total
        bend = 0.3 * (rank - (total[u, v] - 1) / 2) if lone_side else 0.25 * (rank + 1)
        bend *= (1.8 if lone_side else 1.1) / max(np.hypot(*(end - start)), 1) if crowded else 1
        ax.add_patch(
            FancyArrowPatch(
                tuple(start), tuple(end), connectionstyle=f"arc3,rad={bend}", zorder=3,
                patchA=boxes[u], patchB=boxes[v], shrinkA=1, shrinkB=1, clip_on=False, **arrow,
            )
        )  # fmt: skip
        bulge = 2 * bend * (end - start)[::-1] * (1, -1)
        curves.append([(1 - t) * start + t * end + t * (1 - t) * bulge for t in _ALONG])

    middles = [curve[0] for curve in curves]
    places = _roomiest(curves, extent) if crowded else middles
    for k, ((u, v, *words), place) in enumerate(zip(arcs, places, strict=True)):
        if words and words[0]:
            back = {"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.9}
            label = _write(ax, place, words[0], fontsize, back, zorder=4)
            if crowded and colors and k in bold:  # which tells it from a neighbour's
                label.set(color=colors[k], weight="bold")
            if beside:
                centre = (spot[u] + spot[v]) / 2
                _move_aside(label, (spot[v] - spot[u])[::-1] * (-1, 1), place - centre)
    extent += middles
    if extent:
        low, high = np.min(extent, axis=0) - 0.3 * unit, np.max(extent, axis=0) + 0.3 * unit
        ax.update_datalim([low, high])
        ax.margins(0)
        ax.autoscale_view()
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()


def _roomiest(curves: list[list[Any]], nodes: list[Any]) -> list[Any]:
    """A point of each curve for its text: away from nodes and other texts, then from other arcs.

    Each text moves in turn, three times over. A text is about three times as wide as it is high.
    """

    def gaps(points: Any, others: Any, enough: float) -> Any:
        apart = abs(np.array(points)[:, None] - np.reshape(others, (1, -1, 2))) / (3, 1)
        return apart.max(axis=2).min(axis=1, initial=enough)

    places = [curve[0] for curve in curves]
    nodes = [xy + (dx, 0) for xy in nodes for dx in (-0.07, 0.07)]  # a name with its label is wider
    for k, curve in 3 * list(enumerate(curves)):
        texts = gaps(curve, places[:k] + places[k + 1 :] + nodes, 0.16)
        arcs = gaps(curve, [xy for other in curves if other is not curve for xy in other], 0.06)
        places[k] = curve[np.argmax((4 * texts + arcs).round(3))]
    return places


def _write(ax: Axes, at: Any, text: str, size: float, box: dict[str, Any], zorder: int) -> Any:
    look: dict[str, Any] = {"size": size, "ha": "center", "va": "center", "zorder": zorder}
    return ax.text(at[0], at[1], literal(text), bbox=box, **look)


def _move_aside(label: Any, left: Any, bulge: Any) -> None:
    """Set a text off its arc: on the outer side of a bent one, and else on the left."""
    direction = bulge if bulge.any() else left
    x, y = direction / np.hypot(*direction)
    label.set_ha("left" if x > 0.2 else "right" if x < -0.2 else "center")
    label.set_va("bottom" if y > 0.2 else "top" if y < -0.2 else "center")
    label.set_transform(offset_copy(label.get_transform(), label.figure, 5 * x, 5 * y, "points"))


def _open_side(u: Hashable, spot: Positions, arcs: Sequence[tuple[Any, ...]]) -> float:
    """The direction from a node that is farthest from its arcs."""
    others = [b if a == u else a for a, b, *_ in arcs if (a == u) != (b == u)]
    angles = np.sort([math.atan2(*(spot[v] - spot[u])[::-1]) for v in others] or [-math.pi / 2])
    gaps = np.diff(angles, append=angles[0] + 2 * math.pi)
    return float(angles[gaps.argmax()] + gaps.max() / 2)


def _loop(ax: Axes, at: Any, out: float, radius: float, arrow: Any, look: Any) -> Any:
    """Draw a loop, and return where its text goes."""
    direction = np.array([math.cos(out), math.sin(out)])
    centre = at + radius * direction
    ax.add_patch(Circle(tuple(centre), radius, fill=False, zorder=1, clip_on=False, **look))
    tail, tip = ring(24, centre, radius, out)[4:6]
    ax.add_patch(FancyArrowPatch(tuple(tail), tuple(tip), shrinkA=0, shrinkB=0, **arrow))
    return centre + radius * direction
