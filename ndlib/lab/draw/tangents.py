"""A run of the Newton loop: its iterates, their tangents, and its guesses."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ndlib.concave import NewtonResult
from ndlib.core.numbers import brief, rounded
from ndlib.core.work import Call
from ndlib.lab.plots import BLUE, GREEN, GREY, RED

_MARKS: dict[str, dict[str, Any]] = {
    "iterate": {"marker": "o", "color": BLUE},
    "plain step, passed over": {"marker": "o", "color": BLUE, "markerfacecolor": "white"},
    "successful guess": {"marker": "*", "color": GREEN, "markersize": 12},
    "failed guess": {"marker": "X", "color": RED, "markersize": 8},
}


def draw_newton(result: NewtonResult, ax: Axes) -> None:
    """The picture of `ndlib.newton`."""
    draw_tangents(result.calls, ax)
    answer = "no root" if result.value is None else f"root {brief(result.value, 14)}"
    ax.set_title(f"{answer} after {result.iterations} iterations ({result.method})", fontsize=10)


def draw_tangents(
    calls: Sequence[Call],
    ax: Axes,
    f: Callable[[float], Any] | None = None,
    upto: int | None = None,
) -> None:
    """Draw the calls of one run, up to an iteration if one is given.

    The curve is ``f(delta)`` if given, and else the least of the tangents, which lies above f.
    A point where f = -∞ is marked on the bottom edge.
    """
    points = [
        (call, rounded(call.delta), rounded(call.value)) for call in calls if call.kind != "policy"
    ]
    points = [point for point in points if math.isfinite(point[1])]
    if kept := [x for call, x, _ in points if call.kind != "guess" or call.accepted]:
        far_left = min(kept) - 2 * (max(kept) - min(kept))  # a wild guess must not set the scale
        points = [point for point in points if point[1] >= far_left]
    lines = [(x, y, rounded(call.slope)) for call, x, y in points if math.isfinite(y)]
    ax.axhline(0, color="black", linewidth=0.7)
    ax.set(xlabel="δ", ylabel="f(δ)")
    if not lines:
        return
    low, high = min(x for _, x, _ in points), max(x for _, x, _ in points)
    pad = 0.08 * (high - low or abs(high) or 1)
    xs = np.union1d(np.linspace(low - pad, high + pad, 400), [x for x, _, _ in lines])
    if f:
        curve = np.array([rounded(f(x)) for x in xs.tolist()])
    else:
        curve = np.min([y + g * (xs - x) for x, y, g in lines[:: len(lines) // 200 + 1]], axis=0)
    ax.plot(xs, curve, color=GREY, linewidth=2, label="f" if f else "least of the tangents")
    bottom, top = min(0, *(y for _, y, _ in lines)), max(0, *(y for _, y, _ in lines))
    margin = 0.12 * (top - bottom or abs(lines[0][2]) * pad or 1)
    ax.set(xlim=(low - pad, high + pad), ylim=(bottom - margin, top + margin))

    marks: dict[str, list[tuple[float, float]]] = {name: [] for name in _MARKS}
    iterate = None
    for call, x, y in points:
        if upto is not None and call.iteration > upto:
            break
        if call.kind == "guess":
            name = "successful guess" if call.accepted else "failed guess"
        else:
            name = "iterate" if call.accepted else "plain step, passed over"
        height = max(y, bottom - 0.8 * margin)
        marks[name].append((x, height))
        if y == -math.inf:
            ax.annotate("−∞", (x, height), (7, 0), textcoords="offset points", fontsize=8)
        if call.kind == "newton" and iterate:
            ax.plot([iterate[0], x], [iterate[1], 0], color=BLUE, linewidth=1)
        if call.kind != "start":
            ax.plot([x, x], [0, height], ":", color=_MARKS[name]["color"], linewidth=1)
        if call.accepted:
            iterate = x, y
    for name, spots in marks.items():
        if spots:
            ax.plot(*zip(*spots, strict=True), linestyle="", label=name, zorder=3, **_MARKS[name])
    ax.legend(fontsize=8, loc="best")
