"""A run of the Newton loop: its iterates, their tangents, and its guesses."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ndlib.concave import NewtonResult
from ndlib.core.numbers import brief, rounded
from ndlib.core.results import counted
from ndlib.core.work import Call
from ndlib.fractional.dinkelbach import DinkelbachResult
from ndlib.lab.plots import BLUE, GREEN, GREY, RED, keep_text

_MARKS: dict[str, dict[str, Any]] = {
    "iterate": {"marker": "o", "color": BLUE},
    "plain step, passed over": {"marker": "o", "color": BLUE, "markerfacecolor": "white"},
    "probe": {"marker": "+", "color": BLUE},
    "successful guess": {"marker": "*", "color": GREEN, "markersize": 12},
    "failed guess": {"marker": "X", "color": RED, "markersize": 8},
}


class _Spot(NamedTuple):
    """An oracle call, and its point (δ, f(δ)) in floats."""

    call: Call
    x: float
    y: float


def draw_newton(result: NewtonResult, ax: Axes) -> None:
    """The picture of `ndlib.newton`."""
    draw_tangents(result.calls, ax)
    answer = "no root" if result.value is None else f"root {brief(result.value, 14)}"
    ax.set_title(f"{answer} after {result.iterations} iterations ({result.method})", fontsize=10)
    keep_text([ax.title])


def draw_dinkelbach(result: DinkelbachResult, ax: Axes) -> None:
    """The picture of `ndlib.dinkelbach`, in the caller's sign: each tangent is the line of an x."""
    draw_tangents(result.calls, ax, convex=result.maximize)
    best = "greatest" if result.maximize else "least"
    solved = counted(result.oracle_calls, "inner problem")
    title = f"{best} ratio {brief(result.value, 14)} after {solved}"
    ax.set(xlabel="q", ylabel=f"{best} N(x) − q·D(x)")
    ax.set_title(title, fontsize=10)


def draw_tangents(
    calls: Sequence[Call],
    ax: Axes,
    f: Callable[[float], Any] | None = None,
    upto: int | None = None,
    convex: bool = False,
    *,
    first: int | None = None,
) -> None:
    """Draw the calls of one run: all, or those ``upto`` an iteration, or the ``first`` few.

    The curve is ``f(delta)`` if given, and else the least of the tangents, which lies above f.
    Of a ``convex`` function it is the greatest. A point where f = -∞ is marked on the bottom edge.
    """
    ax.axhline(0, color="black", linewidth=0.7)
    ax.set(xlabel="δ", ylabel="f(δ)")
    spots = _spots_in_view(calls)
    lines = [(x, y, rounded(call.slope)) for call, x, y in spots if math.isfinite(y)]
    if not lines:
        return
    touching, heights, slopes = zip(*lines, strict=True)
    left, right = min(spot.x for spot in spots), max(spot.x for spot in spots)
    bottom, top = min(0, *heights), max(0, *heights)
    pad = 0.08 * (right - left or abs(right) or 1)
    margin = 0.12 * (top - bottom or abs(slopes[0]) * pad or 1)

    xs = np.union1d(np.linspace(left - pad, right + pad, 400), touching)
    if f:
        curve, label = np.array([rounded(f(x)) for x in xs.tolist()]), "f"
    else:
        sample = lines[:: len(lines) // 200 + 1]  # of a long run, 200 are enough
        tangents = np.array([y + slope * (xs - x) for x, y, slope in sample])
        curve = tangents.max(axis=0) if convex else tangents.min(axis=0)
        label = f"{'greatest' if convex else 'least'} of the tangents"
    ax.plot(xs, curve, color=GREY, linewidth=2, label=label)
    ax.set(xlim=(left - pad, right + pad), ylim=(bottom - margin, top + margin))
    made = {id(call) for call in calls[:first] if upto is None or call.iteration <= upto}
    spots = [spot for spot in spots if id(spot.call) in made]
    _draw_steps(spots, ax, floor=bottom - 0.8 * margin)
    ax.legend(fontsize=8, loc="best")


def _spots_in_view(calls: Sequence[Call]) -> list[_Spot]:
    """The calls at a finite δ, without guesses so wild that they would set the scale."""
    spots = [_Spot(c, rounded(c.delta), rounded(c.value)) for c in calls if c.kind != "policy"]
    spots = [spot for spot in spots if math.isfinite(spot.x)]
    tame = [x for call, x, _ in spots if _mark(call) != "failed guess"]
    if not tame:
        return spots
    left, right = min(tame), max(tame)
    reach = 2 * (right - left)
    return [spot for spot in spots if left - reach <= spot.x <= right + reach]


def _mark(call: Call) -> str:
    if call.kind == "guess":
        return "successful guess" if call.accepted else "failed guess"
    unused = "probe" if call.kind == "probe" else "plain step, passed over"
    return "iterate" if call.accepted else unused


def _draw_steps(spots: list[_Spot], ax: Axes, floor: float) -> None:
    """Each step along its tangent to the axis, a dotted line from there to f, and a mark on f."""
    origins: dict[str, _Spot] = {}  # where a step of each kind would begin
    for k, spot in enumerate(spots):
        call, x, y = spot
        height = max(y, floor)
        if y == -math.inf:
            ax.annotate("−∞", (x, height), (7, 0), textcoords="offset points", fontsize=8)
        if origin := origins.get(call.kind):
            ax.plot([origin.x, x], [origin.y, 0], color=BLUE, linewidth=1)
        elif _mark(call) == "successful guess" and spots[k - 1] is origins.get("newton"):
            # The guess was evaluated first, so no call marks the end of the plain step.
            before = spots[k - 1]
            zero = rounded(before.call.delta - before.call.value / before.call.slope)
            ax.plot([before.x, zero], [before.y, 0], color=BLUE, linewidth=1)
        if call.kind != "start":
            ax.plot([x, x], [0, height], ":", color=_MARKS[_mark(call)]["color"], linewidth=1)
        if call.accepted:
            origins["newton"] = spot
        if call.kind == "guess":
            origins["reuse"] = spot
    for name, look in _MARKS.items():
        if marked := [(x, max(y, floor)) for call, x, y in spots if _mark(call) == name]:
            ax.plot(*zip(*marked, strict=True), linestyle="", label=name, zorder=3, **look)
