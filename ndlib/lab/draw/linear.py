"""The function f of a linear-fractional program, whose shape decides the status."""

import math

import numpy as np
from matplotlib.axes import Axes

from ndlib.core.numbers import brief
from ndlib.core.tolerances import HIGHS_RANGE
from ndlib.core.work import Call, Work
from ndlib.fractional.linear import LinearFractionalResult
from ndlib.fractional.linear.cone import Cone, HighsFailure, dot
from ndlib.lab.draw.tangents import draw_tangents
from ndlib.lab.plots import GREY, RED, SKY

_LARGEST = 2000  # beyond this many entries, no further linear programs are solved for a picture


def draw_linear_fractional(result: LinearFractionalResult, ax: Axes) -> None:
    """The picture of `ndlib.linear_fractional`: f, the run on it, and where f = -∞."""
    calls = [call for call in result.calls if call.phase == result.calls[-1].phase]
    program = result.program
    if program.A_ub.nnz + program.A_eq.nnz + len(program.c) > _LARGEST:
        draw_tangents(calls, ax)
    else:
        try:
            _draw_f(Cone(program, True, Work()), calls, ax)
        except HighsFailure:
            draw_tangents(calls, ax)
    value = brief(-result.value if result.maximize else result.value, 12)
    reason = {
        "optimal": f"the largest root is {value}",
        "unattained": f"f > 0 where its domain ends, at {value}",
        "unbounded": "f has no root (condition 1)"
        if result.condition == 1
        else "f = −∞ everywhere (condition 2)",
        "infeasible": "no point has a positive denominator",
    }[result.status]
    if result.maximize:
        reason += " (for minus the ratio)"
    ax.set_title(f"{result.status}: {reason}", fontsize=10)


def _draw_f(cone: Cone, calls: list[Call], ax: Axes) -> None:
    c, d = cone.c, cone.d
    seen = [call.delta for call in calls if abs(call.delta) < HIGHS_RANGE] or [0.0]
    pad = 0.3 * (max(seen) - min(seen)) or abs(seen[0]) or 1
    low, high = min(seen) - pad, max(seen) + pad
    ends = [-math.inf, math.inf]  # of the domain, where a ray's numerator - δ·denominator is 0
    for side, sign in enumerate([-1, 1]):
        ray = cone.minimize(c, 0, (d, sign))
        if ray.z is not None and dot(d, ray.z):
            ends[side] = dot(c, ray.z) / dot(d, ray.z)
    grid = np.union1d(np.linspace(low, high, 25), [x for x in seen + ends if low <= x <= high])
    answers = [cone.f(delta) for delta in grid]
    lines = [(c @ answer.z, d @ answer.z) for answer in answers if answer.z is not None]

    def f(delta: float) -> float:
        inside = lines and ends[0] <= delta <= ends[1]
        return min(top - delta * bottom for top, bottom in lines) if inside else -math.inf

    draw_tangents(calls, ax, f)
    xs = np.union1d(np.linspace(low, high, 400), grid)
    ys = np.array([f(x) for x in xs])
    finite = np.isfinite(ys)
    if finite.any():
        labelled = "f" in ax.get_legend_handles_labels()[1]
        ax.plot(xs, ys, color=GREY, linewidth=2, zorder=1, label=None if labelled else "f")
    bottom, top = ys[finite].min(initial=0), ys[finite].max(initial=0)
    margin = 0.15 * (top - bottom) or 1
    ax.set(xlim=(low, high), ylim=(bottom - margin, top + margin))
    if not finite.all():
        name = "f = +∞: no point at all" if answers[0].value == math.inf else "f = −∞"
        span = bottom - margin, top + margin
        ax.fill_between(xs, *span, where=list(~finite), color=RED, alpha=0.1, lw=0, label=name)
    ax.legend(fontsize=8)


def draw_domain(result: LinearFractionalResult, ax: Axes, window: tuple[float, ...]) -> None:
    """A program in two variables, within ``(left, right, bottom, top)``, and where it ends."""
    p = result.program
    left, right, bottom, top = window
    xs, ys = np.linspace(left, right, 300), np.linspace(bottom, top, 300)
    grid = np.stack(np.meshgrid(xs, ys), axis=-1)
    rows = np.vstack([p.A_ub.toarray(), np.eye(2), -np.eye(2)])
    sides = np.concatenate([p.b_ub, p.upper, -p.lower])
    room = (sides - grid @ rows.T).min(axis=-1, initial=max(np.abs(window)))
    if len(p.b_eq):
        ax.contour(xs, ys, grid @ p.A_eq.toarray()[0] - p.b_eq[0], [0], colors=[SKY], linewidths=4)
    else:
        ax.contourf(xs, ys, room, [0, math.inf], colors=[SKY], alpha=0.5)
    ax.plot([], [], "s", color=SKY, label="the polyhedron")
    denominator = grid @ p.d + p.d0
    if denominator.min() < 0:
        ax.contourf(xs, ys, denominator, [-math.inf, 0], colors=["none"], hatches=["///"])
        ax.fill_between([], [], fc="none", ec="black", hatch="///", label="denominator ≤ 0")
    spot = result.witness if result.condition == 1 else result.point
    if result.ray is not None and spot is not None:
        if not len(p.b_eq):
            inside = grid[(room >= 0) & (denominator > 0)]  # a ray may start at any point
            spot = inside[np.hypot(*inside.T).argmin()] if len(inside) else spot
        tip = spot + result.ray / np.abs(result.ray).max() * (right - left) / 3
        ax.annotate("", tuple(tip), tuple(spot), arrowprops={"color": RED, "width": 1.5})
        ax.plot([], [], ">-", color=RED, label="a ray on which the ratio falls")
    elif spot is not None:
        best = result.status == "optimal"
        label = "the optimum" if best else "the ratio falls toward here"
        ax.plot(*spot, "o" if best else "X", color=RED, markersize=9, label=label)
    ax.set(xlim=(left, right), ylim=(bottom, top), xlabel="x", ylabel="y")
    ax.legend(fontsize=8)
