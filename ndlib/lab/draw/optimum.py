"""The picture of ``nd.optimize``."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ndlib.core.numbers import brief, rounded_array
from ndlib.lab.draw.systems import draw_certificate, draw_region, name_variables
from ndlib.lab.plots import BLUE, RED
from ndlib.tvpi.answers.optimum import OptimizeResult


def draw_optimum(result: OptimizeResult, ax: Axes) -> None:
    """The conflict, the region with its best level, the ray, the bounds found, or the point."""
    if result.point is None:
        return draw_certificate(result.certificate, ax)
    system = result.system
    point = rounded_array(result.point if result.limit is None else result.limit)
    if system.n == 2 and system.m <= 40 and np.isfinite(point).all():
        draw_region(system, ax, point)
        _draw_in_the_plane(result, point, ax)
    elif result.ray is not None:
        ax.plot(rounded_array(result.ray), ".", color=RED, label="the ray")
        name_variables(system, ax, "direction")
    elif (gaps := rounded_array(abs(bound - result.value) for bound in result.steps[:-1])).any():
        ax.plot(np.arange(len(gaps)) + 1, gaps, "o-", color=BLUE, label="a bound before the last")
        ax.set(xlabel="Newton step", ylabel="distance of the bound from the value")
        ax.set_yscale("log", nonpositive="mask")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    else:
        ax.plot(point, ".", color=BLUE, label="the point")
        name_variables(system, ax, "value")
    ax.legend(fontsize=8)
    words = ("maximum", "supremum") if result.maximize else ("minimum", "infimum")
    word = words[result.status != "optimal"]
    ax.set_title(f"{result.status}: the {word} is {brief(result.value, 12)}", fontsize=10)


def _draw_in_the_plane(result: OptimizeResult, point: np.ndarray, ax: Axes) -> None:
    goal = result.objective
    reach = np.ptp(ax.get_xlim()) / 3
    face = RED if result.limit is None else "white"
    ax.plot(*point, "o", color=RED, markerfacecolor=face, zorder=4)
    if result.ray is not None:
        ray = rounded_array(result.ray)
        tip = point + reach * ray / np.hypot(*ray)
        ax.annotate("", tuple(tip), tuple(point), arrowprops={"color": RED, "arrowstyle": "->"})
        ax.plot([], [], color=RED, label="the ray")
    elif goal.a:
        rise = np.bincount([goal.u, goal.v], [float(goal.a), float(goal.b)], minlength=2)
        along = point + reach * rise[::-1] * (1, -1)
        ax.axline(tuple(point), tuple(along), color=RED, linestyle=":", label="the best level")
