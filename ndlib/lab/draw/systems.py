"""Pictures of 2VPI systems and DMDPs: regions, graphs, ranges and policies."""

import math
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize

from ndlib.core.numbers import brief, rounded, rounded_array
from ndlib.lab.draw.conflicts import KEY, arc_text, draw_certificate
from ndlib.lab.draw.networks import draw_network, layout, ring
from ndlib.lab.plots import BLUE, GREY, ORANGE, RED, SKY, literal
from ndlib.tvpi.answers.certificates import node_name
from ndlib.tvpi.answers.results import BoundsResult, DMDPResult, SolveResult
from ndlib.tvpi.model.system import System
from ndlib.tvpi.reduction import to_network


def draw_solution(result: SolveResult, ax: Axes) -> None:
    """The certificate; or the point, in its region, on its graph, or coordinate by coordinate."""
    system = result.system
    if result.certificate or result.point is None:
        return draw_certificate(result.certificate, ax)
    values = rounded_array(result.point)
    extreme = "maximal" if result.maximal else "minimal" if result.minimal else None
    title = f"the {extreme} solution" if extreme else "a solution"
    if system.n == 2 and system.m <= 40 and np.isfinite(values).all():
        draw_region(system, ax, values)
        where = ", ".join(brief(x, 10) for x in result.point)
        ax.plot(*values, "o", color=RED, label=f"({where})", zorder=4)
        ax.legend(fontsize=8)
    elif system.monotone and 0 < system.n <= 10 and system.m <= 20:
        draw_graph(system, ax, result.point, result.tight)
        title += f"; {KEY}" + ("; the tight ones are red" if extreme else "")
    else:
        ax.plot(values, ".", color=BLUE)
        name_variables(system, ax, "value")
    ax.set_title(title, fontsize=10)


def name_variables(system: System, ax: Axes, ylabel: str) -> None:
    """Label the axes of a plot that has one dot for each variable."""
    ax.set(xlabel="variable", ylabel=ylabel)
    if system.n <= 30:
        ax.set_xticks(range(system.n), map(literal, system.names), rotation=45, ha="right")


def draw_region(system: System, ax: Axes, centre: Any = (0, 0)) -> None:
    """The feasible region of a system in two variables, around a point."""
    A, b = system.to_matrix()
    A, reach = A.toarray(), 1.5 * max(2.0, *map(abs, centre))
    xs, ys = (np.linspace(mid - reach, mid + reach, 300) for mid in centre)
    grid = np.stack(np.meshgrid(xs, ys), axis=-1)
    used = np.flatnonzero(A.any(axis=1))
    slack = ((b[used] - grid @ A[used].T) / np.hypot(*A[used].T)).min(axis=-1, initial=reach)
    ax.contourf(xs, ys, slack, [0, 2 * reach], colors=[SKY], alpha=0.35)
    for k, i in enumerate(used.tolist()):
        foot = A[i] * b[i] / (A[i] @ A[i])
        label = literal(system.inequality(i)) if len(used) <= 6 else None
        color = [BLUE, ORANGE, GREY][k % 3]
        along = foot + A[i][::-1] * (1, -1) / np.hypot(*A[i]) * reach
        dashes = ["-", "--"][k // 3 % 2]
        ax.axline(tuple(foot), tuple(along), color=color, linestyle=dashes, label=label)
    names = [literal(system.variable(j)) for j in (0, 1)]
    ax.set(xlim=xs[[0, -1]], ylim=ys[[0, -1]], xlabel=names[0], ylabel=names[1])


def draw_graph(system: System, ax: Axes, labels: Any = None, tight: Any = None) -> None:
    """A small system's network, with labels on its nodes and the ``tight`` rows in red."""
    net = to_network(system).network
    arcs = [
        (int(v), int(w), arc_text(cost, gain))
        for v, w, cost, gain in zip(net.tail, net.head, net.cost, net.gain, strict=True)
    ]
    names = {v: node_name(system, v) for v in range(net.n)}
    for v, label in enumerate([] if labels is None else labels):
        names[v] += (" = " if system.monotone else "\nlabel ") + brief(label, 8)
    bold = [] if tight is None else np.flatnonzero(np.isin(net.ids, tight)).tolist()
    draw_network(ax, layout(range(net.n), arcs), arcs, names=names, highlight=bold)


def draw_bounds(result: BoundsResult, ax: Axes, most: int = 30) -> None:
    """Each variable's range as a bar, with an arrow where it has no end."""
    if result.lower is None or result.upper is None:
        return draw_certificate(result.certificate, ax)
    ends = np.array([rounded_array(side.iloc[:most]) for side in (result.lower, result.upper)])
    finite = ends[np.isfinite(ends)] if np.isfinite(ends).any() else np.zeros(1)
    pad = 0.15 * (np.ptp(finite) or 1)
    for k, pair in enumerate(ends.T):
        shown = pair.clip(finite.min() - pad, finite.max() + pad)
        ax.plot(shown, [k, k], color=BLUE, linewidth=3)
        for x, end, arrow in zip(shown, pair, "<>", strict=True):
            ax.plot(x, k, marker="o" if math.isfinite(end) else arrow, color=BLUE, markersize=7)
    ax.set_yticks(range(ends.shape[1]), map(literal, result.lower.index[:most]))
    ax.set(xlabel="value", ylim=(ends.shape[1], -1))
    ax.grid(axis="x", alpha=0.2)
    cut = f" (the first {most} of {len(result.lower):,})" if len(result.lower) > most else ""
    ax.set_title(f"the range of each variable{cut}", fontsize=10)


def draw_policy(result: DMDPResult, ax: Axes, most: int = 200) -> None:
    """The policy in red, on states that show their values; or the cycle that gains without end."""
    if result.values is None or result.policy is None:
        return _draw_gaining_cycle(result.cycle or [], ax, most)
    G = result.process.graph
    policy = dict(result.policy.items())  # each state's edge (state, next state, ...), or None
    states = list(policy)
    title = "optimal policy (red) and values"
    if G.n > most:
        states = _first_reached(policy)
        title += f": {len(states)} of {G.n:,} states"
    shown = set(states)
    values = {v: rounded(x) for v, x in result.values.items() if v in shown}
    chosen = [policy[v] for v in states if policy[v] and policy[v][1] in shown]

    if G.n <= 12 and G.m <= 24:  # there is room for every action, and for the numbers
        edges = G.edges(np.arange(G.m))
        arcs = [(*edge[:2], _action_text(result.process, e)) for e, edge in enumerate(edges)]
        names = {v: f"{v}: {value:.4g}" for v, value in values.items()}
        fills = None
        title += "; arcs show (cost, discount)"
    else:
        edges = chosen
        arcs = [edge[:2] for edge in edges]
        names = {}
        shade, fills = _shades(values)
        ax.figure.colorbar(shade, ax=ax, label="value", shrink=0.7)
    bold = [e for e, edge in enumerate(edges) if edge in chosen]
    draw_network(ax, layout(states, arcs), arcs, highlight=bold, fills=fills, names=names)
    ax.set_title(title, fontsize=10)


def _draw_gaining_cycle(edges: list[Any], ax: Axes, most: int) -> None:
    arcs = [edge[:2] for edge in edges]
    if len(arcs) <= most:
        spots = dict(zip([u for u, _ in arcs], ring(len(arcs)), strict=True))
        names: dict[Any, str] | None = None if len(arcs) <= 20 else {}
        draw_network(ax, spots, arcs, highlight=range(len(arcs)), names=names)
    ax.set_title(f"unbounded: an undiscounted cycle of {len(arcs):,} edges gains", fontsize=10)


def _first_reached(policy: dict[Any, Any], most: int = 40) -> list[Any]:
    """The states to which the policy leads from the first ones."""
    reached: dict[Any, None] = {}  # a set that keeps its order
    for state in policy:
        while len(reached) < most and state not in reached:
            reached[state] = None
            if policy[state]:
                state = policy[state][1]
    return list(reached)


def _action_text(process: Any, e: int) -> str:
    """An action's cost, as the caller gave it, and its discount."""
    forbidden = process.forbidden is not None and process.forbidden[e]
    cost = math.inf if forbidden else process.cost[e]
    return arc_text(-cost if process.maximize else cost, process.discount[e])


def _shades(values: dict[Any, float]) -> tuple[ScalarMappable, dict[Any, Any]]:
    """A scale of colours pale enough to write on, and the colour of each finite value."""
    finite = {v: x for v, x in values.items() if math.isfinite(x)}
    pale = ListedColormap(colormaps["viridis"](np.linspace(0.65, 1, 64)))
    span = Normalize(min(finite.values(), default=0), max(finite.values(), default=0))
    shade = ScalarMappable(span, pale)
    return shade, {v: shade.to_rgba(np.array([x]))[0] for v, x in finite.items()}
