"""A function that is the least of some lines, and its Bregman divergence."""

import numpy as np
from matplotlib.axes import Axes

from ndlib.core.numbers import Number, brief, rounded
from ndlib.lab.families.lines import Lines
from ndlib.lab.plots import BLUE, GREY, RED


def draw_lines(f: Lines, ax: Axes, window: tuple[float, float] | None = None) -> None:
    """Each line thinly, f boldly, and δ*. The window runs by default from δ* to the start."""
    optimum, peak = map(rounded, f.target())
    width = rounded(f.start) - optimum
    left, right = window or (optimum - 0.1 * width, optimum + 1.05 * width)
    xs = np.linspace(left, right, 600)
    heights = np.array([rounded(c) - xs * rounded(d) for c, d in f.lines])
    least = heights.min(axis=0)
    ax.plot(xs, heights.T, color=GREY, linewidth=0.6, alpha=0.6)
    ax.plot([], [], color=GREY, linewidth=0.6, label="a line c − δd")
    ax.plot(xs, least, color="black", linewidth=2, label="f")
    ax.plot(optimum, peak, "o", color=RED, label="δ*", zorder=4)
    ax.axhline(0, color="black", linewidth=0.7)
    depth = -least.min()
    ax.set(xlim=(left, right), ylim=(-1.05 * depth, max(0.3 * depth, 1.05 * least.max())))
    ax.set(xlabel="δ", ylabel="f(δ)")
    ax.legend(fontsize=8)


def draw_gap(f: Lines, delta: Number, ax: Axes) -> None:
    """Add the tangent at ``delta`` to `draw_lines`, and the gap that it leaves above f at δ*."""
    optimum, peak = f.target()
    value, slope = f(delta)
    top = value + slope * (optimum - delta)
    x, y = map(rounded, (optimum, top))
    ax.plot([x, rounded(delta)], [y, rounded(value)], color=BLUE, label="the tangent at δ")
    ax.plot(rounded(delta), rounded(value), "o", color=BLUE)
    ax.plot([x, x], [rounded(peak), y], color=RED, linewidth=4, label="the divergence D(δ*, δ)")
    text = f"D = {brief(top - peak, 8)}".replace("= ≈", "≈ ")
    ax.annotate(text, (x, y), (8, 6), textcoords="offset points", bbox={"color": "white", "pad": 1})
    bottom, ceiling = ax.get_ylim()
    ax.set_ylim(bottom, max(ceiling, y + 0.12 * (y - bottom)))
    ax.legend(fontsize=8)
