"""The look that all figures share, and where the notebooks' figures and tables are written."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from ndlib.core.numbers import public
from ndlib.rules import RULES, rule_name

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#777777"

# Methods often tie, so their markers are hollow and nest inside one another.
STYLES: dict[str, dict[str, Any]] = {
    "standard": {"color": ORANGE, "marker": "s", "markersize": 9, "label": "standard"},
    "lookahead": {"color": BLUE, "marker": "o", "markersize": 6.5, "label": "look-ahead"},
    "lazy": {"color": GREEN, "marker": "^", "markersize": 4, "label": "lazy"},
    "auto": {"color": PURPLE, "marker": "D", "markersize": 5, "label": "auto"},
}
_OTHERS = [(RED, "v"), (SKY, "P"), (GREY, "X"), ("black", "*")]


def style(method: Any, other: int = 0) -> dict[str, Any]:
    """Keywords for ``ax.plot``, for a name or a rule. A new one gets the ``other``-th spare."""
    method = method_name(method)
    color, marker = _OTHERS[other % len(_OTHERS)]
    spare = {"color": color, "marker": marker, "markersize": 6, "label": method}
    return {**STYLES.get(method, spare), "markerfacecolor": "none", "linewidth": 1.3}


def method_name(method: Any) -> Any:
    """A step rule as its name, which for ``LookAhead(2)`` is the paper's. Anything else is kept."""
    if not callable(method):
        return method
    return next((name for name, rule in RULES.items() if rule == method), rule_name(method))


def literal(name: object) -> str:
    """A caller's name as figure text, in which ``$`` starts no formula."""
    return str(name).replace("$", r"\$")


def panels(columns: int = 1, rows: int = 1, size: tuple[float, float] = (4.6, 3.4)) -> Any:
    """A figure and its axes, as from ``plt.subplots``; ``size`` is that of one panel."""
    return plt.subplots(
        rows, columns, figsize=(size[0] * columns, size[1] * rows), layout="constrained"
    )


def plot_methods(
    table: pd.DataFrame,
    x: str,
    y: str,
    ax: Axes,
    *,
    by: str = "method",
    bound: Callable[[Any], Any] | None = None,
    bound_label: str = "bound",
    log: str = "x",
) -> Axes:
    """Plot the mean of ``y`` over seeds for each method, with its range shaded.

    ``bound(x)`` is drawn dashed, and ``log`` names the logarithmic axes: "", "x", "y" or "xy".
    """
    if "error" in table and table["error"].notna().any():
        raise ValueError(f"the sweep has a failed point: {table['error'].dropna().iloc[0]}")
    others = [name for name in table[by].unique() if method_name(name) not in STYLES]
    for name, rows in table.groupby(by, sort=False):
        spread = rows[y].astype(float).groupby(rows[x]).agg(["mean", "min", "max"])
        look = style(name, others.index(name) if name in others else 0)
        ax.plot(spread.index, spread["mean"], **look)
        ax.fill_between(
            spread.index, spread["min"], spread["max"], color=look["color"], alpha=0.13, linewidth=0
        )
    sizes = np.sort(table[x].unique())
    if bound:
        ax.plot(sizes, [bound(size) for size in sizes], "k--", linewidth=1, label=bound_label)
    ax.set(xlabel=x.replace("_", " "), ylabel=y.replace("_", " "))
    ax.set(xscale="log" if "x" in log else "linear", yscale="log" if "y" in log else "linear")
    if "x" in log and len(sizes) <= 7:
        ax.set_xticks(sizes, [f"{size:,g}" for size in sizes])
        ax.set_xticks([], minor=True)
    if "y" not in log:
        ax.set_ylim(bottom=0)
        ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    elif (span := np.log10(ax.get_ylim()))[1] - span[0] < 2.5 and span[1] < 7:
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if np.ptp(span) > 0.8 else "all"))
        ax.yaxis.set(major_formatter="{x:,.7g}", minor_formatter=NullFormatter())
    ax.grid(alpha=0.2)
    ax.legend(fontsize=8)
    return ax


def plot_work(
    table: pd.DataFrame,
    x: str,
    title: str,
    axes: Sequence[Axes] | None = None,
    *,
    bound: Callable[[Any], Any] | None = None,
    bound_label: str = "bound",
    log: str = "x",
) -> Figure:
    """Iterations, with their bound, beside oracle calls, from a sweep of `work_of` rows."""
    left, right = panels(2)[1] if axes is None else axes
    plot_methods(table, x, "iterations", left, bound=bound, bound_label=bound_label, log=log)
    plot_methods(table, x, "oracle_calls", right, log=log)
    left.set_title(f"{title}: iterations", fontsize=10)
    right.set_title(f"{title}: oracle calls", fontsize=10)
    figure = left.get_figure(root=True)
    assert figure is not None
    return figure


def work_of(result: Any) -> dict[str, int]:
    """A result's counted work, as a row for `ndlib.sweep`."""
    return {"iterations": result.iterations, "oracle_calls": result.oracle_calls, **result.counts}


def output_folder(name: str) -> Path:
    """``figures`` or ``data``: under ``$NDLIB_OUTPUT``, or else beside the notebooks' folder."""
    here = Path.cwd()
    root = os.environ.get("NDLIB_OUTPUT") or (here.parent if here.name == "notebooks" else here)
    folder = Path(root) / name
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def save_figure(figure: Any, name: str) -> None:
    """Write a Figure, or that of an Axes, to ``figures/``: a PNG, and a PDF if ``$NDLIB_PDF``."""
    figure, folder = figure.get_figure(root=True), output_folder("figures")
    figure.savefig(folder / f"{name}.png", dpi=110, metadata={"Software": None})
    if os.environ.get("NDLIB_PDF"):
        figure.savefig(folder / f"{name}.pdf", metadata={"CreationDate": None})


def save_table(table: pd.DataFrame, name: str) -> None:
    """Write ``data/NAME.csv``, without the index."""
    path = output_folder("data") / f"{name}.csv"
    cells = table.map(lambda cell: rule_name(cell) if callable(cell) else public(cell))
    cells.to_csv(path, index=False, lineterminator="\n", float_format="%.6g")
