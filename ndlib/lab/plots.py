"""The look that all figures share, and the plots of a sweep's table."""

import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.text import Text
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from ndlib.core.errors import InputError
from ndlib.core.notes import note
from ndlib.core.numbers import bits, is_typed, rounded_array
from ndlib.lab.comparison import check_comparable, first_gap, paired_ratio, side_by_side
from ndlib.lab.naming import method_name as method_name
from ndlib.lab.naming import method_names
from ndlib.lab.naming import told_apart as told_apart
from ndlib.lab.output import output_folder as output_folder
from ndlib.lab.output import save_figure as save_figure
from ndlib.lab.output import save_table as save_table

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#777777"
WINE, INDIGO, FOREST = "#882255", "#332288", "#117733"  # from Tol's scheme, and darker than those

# Methods often tie, so their markers are hollow and nest inside one another.
STYLES: dict[str, dict[str, Any]] = {
    "standard": {"color": ORANGE, "marker": "s", "markersize": 9, "label": "standard"},
    "lookahead": {"color": BLUE, "marker": "o", "markersize": 6.5, "label": "look-ahead"},
    "lazy": {"color": GREEN, "marker": "^", "markersize": 4, "label": "lazy"},
    "auto": {"color": PURPLE, "marker": "D", "markersize": 5, "label": "auto"},
    "adaptive": {"color": WINE, "marker": "p", "markersize": 8, "label": "adaptive"},
    "guess_first": {"color": INDIGO, "marker": "<", "markersize": 5, "label": "guess first"},
    "guarded": {"color": FOREST, "marker": "d", "markersize": 4.5, "label": "guarded"},
}
_OTHERS = [(RED, "v", 6), (SKY, "P", 11), (GREY, "X", 5), ("black", "*", 9)]
_OTHERS += [("#44AA99", ">", 7), ("#999933", "h", 10), ("#AA4499", "+", 9), ("#663311", "x", 7)]
_FORMULAS = MathTextParser("path")


def style(method: Any, other: int = 0) -> dict[str, Any]:
    """Keywords for ``ax.plot``, for a name or a rule. A new one gets the ``other``-th spare."""
    method = method_name(method)
    color, marker, size = _OTHERS[other % len(_OTHERS)]
    spare = {"color": color, "marker": marker, "markersize": size, "label": method}
    return {**STYLES.get(method, spare), "markerfacecolor": "none", "linewidth": 1.3}


def literal(name: object) -> str:
    """A caller's name as figure text, in which ``$`` starts no formula."""
    return str(name).replace("$", r"\$")


def panels(columns: int = 1, rows: int = 1, size: tuple[float, float] = (4.6, 3.4)) -> Any:
    """A figure and its axes, as from ``plt.subplots``; ``size`` is that of one panel."""
    return plt.subplots(
        rows, columns, figsize=(size[0] * columns, size[1] * rows), layout="constrained"
    )


def one_legend(figure: Figure, columns: int = 5) -> None:
    """Gather the legends of all panels into one above them, in as many columns as fit."""
    entries: dict[str, Any] = {}
    for legend in [*figure.legends, *(ax.get_legend() for ax in figure.axes)]:
        if legend:
            for text, handle in zip(legend.get_texts(), legend.legend_handles, strict=True):
                entries.setdefault(text.get_text(), handle)
            legend.remove()
    place: Any = "outside upper center" if figure.get_constrained_layout() else "upper center"
    handles: list[Any] = list(entries.values())
    for count in range(max(min(columns, len(entries)), 1), 0, -1):
        legend = figure.legend(
            handles, list(entries), loc=place, ncols=count, fontsize=9, frameon=False
        )
        keep_text(legend.get_texts())
        if count == 1 or legend.get_window_extent().width <= figure.bbox.width:
            break
        legend.remove()


def keep_text(texts: Iterable[Text]) -> None:
    """Show as typed whatever is not plainly a formula: ``$5 to $6``, or one that does not parse."""
    for text in texts:
        typed = text.get_text()
        looks_like_one = re.search(r"\$\S([^$]*\S)?\$(?![0-9])", typed)
        try:
            is_formula: Any = looks_like_one and _FORMULAS.parse(typed)
        except ValueError:
            is_formula = False
        text.set_parse_math(bool(is_formula) or r"\$" in typed)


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
    band: tuple[float, float] | None = (0, 1),
    relative_to: Any = None,
) -> Axes:
    """Plot the mean of ``y`` over seeds for each method, with a band round it.

    Parameters
    ----------
    bound
        ``bound(x)`` is drawn dashed, and named ``bound_label`` in the legend.
    log
        The logarithmic axes: "", "x", "y" or "xy". Zeros are left out of such an axis, and one of
        text is never logarithmic.
    band
        The two quantiles between which to shade: by default the whole range, and None for none.
    relative_to
        A method. Each mean is divided by that method's at the same ``x``, and the band is then the
        paired 95% interval of `ndlib.compare`.
    """
    works = side_by_side(table, [x], y, by)
    if (by == "method" or relative_to is not None) and (gap := first_gap(works, [x])):
        note(f"{gap}, so the means are over different instances")
    counts = table[y].astype(float)
    methods = method_names(table[by])
    label = y.replace("_", " ")
    places, sizes = _places(table[x], ax)
    reference = method_name(relative_to)
    if relative_to is not None:
        if reference not in works:
            raise InputError(f"the table has no rows of {relative_to!r} in its column {by!r}")
        label += f" ÷ {style(relative_to)['label']}'s"
    others = [name for name in works if name not in STYLES]
    for name in works:
        if relative_to is None:
            chosen = methods == name
            runs = counts[chosen].groupby(places[chosen])
            curves = [runs.mean(), *map(runs.quantile, band or ())]
        else:
            parts = works.groupby(_places(works.index.to_frame()[x], ax)[0])
            rows = {at: _relative(part[name], part[reference]) for at, part in parts}
            ratios = pd.DataFrame.from_dict(rows, orient="index").dropna(how="all")
            curves = [ratios[k] for k in range(3 if band and name != reference else 1)]
        look = style(name, others.index(name) if name in others else 0)
        _plot_curves(curves, look, "y" in log, ax)
    if bound:
        heights = rounded_array(map(bound, sizes.values()))
        ax.plot(list(sizes), heights, "k--", linewidth=1, label=bound_label)
    ax.set(xlabel=x.replace("_", " "), ylabel=label)
    _set_scales(ax, sizes, log, from_zero=relative_to is None)
    # Left to itself, a legend drops the labels that begin with an underscore.
    named = [x for x in ax.lines if not re.fullmatch(r"_child\d+|_nolegend_", str(x.get_label()))]
    handles: list[Any] = list(dict.fromkeys([*named, *ax.get_legend_handles_labels()[0]]))
    legend = ax.legend(handles, [handle.get_label() for handle in handles], fontsize=8)
    ticks = ax.get_xticklabels() if ax.xaxis.have_units() else []
    keep_text([*legend.get_texts(), ax.xaxis.label, ax.yaxis.label, *ticks])
    return ax


def _places(column: pd.Series, ax: Axes) -> tuple[Any, dict[Any, Any]]:
    """Each row's place on the x axis, and the value at each place, from left to right.

    Unless all values are numbers, they stand side by side, as text, in the table's order.
    """
    values = column.tolist()
    if column.dtype.kind in "mM":
        places = column.to_numpy()
    elif column.notna().all() and all(isinstance(value, Real | Decimal) for value in values):
        places = rounded_array(values)
    else:
        texts = list(map(str, method_names(column)))
        ax.xaxis.update_units(texts)
        places = np.asarray(ax.xaxis.convert_units(texts))
    return places, dict(sorted(dict(zip(places, values, strict=True)).items()))


def _relative(own: pd.Series, other: pd.Series) -> tuple[float, float, float]:
    """The ratio of two means, with an interval if they are over the same instances."""
    if (own.isna() != other.isna()).any():
        return own.mean() / other.mean(), np.nan, np.nan
    return paired_ratio(own.dropna(), other.dropna())


def _plot_curves(curves: list[pd.Series], look: dict[str, Any], positive: bool, ax: Axes) -> None:
    """A line, and a band between the other two curves if there are any."""
    mean, *edges = (curve.where(curve > 0) if positive else curve for curve in curves)
    ax.plot(mean.index, mean, **look)
    if edges:
        ax.fill_between(mean.index, *edges, color=look["color"], alpha=0.16, linewidth=0)


def _ticks(sizes: list[Any]) -> list[str]:
    """Short fractions as they are. All other sizes share a notation, and keep typed digits."""
    floats = rounded_array(sizes)
    is_plain = all(x == 0 or 1e-4 <= abs(x) < 1e10 for x in floats)
    texts = []
    for size, x in zip(sizes, floats.tolist(), strict=True):
        if isinstance(size, Fraction) and size.denominator > 1 and bits(size) < 24:
            texts.append(str(size))
        elif is_plain:
            texts.append(f"{x:,.14g}" if is_typed(x) else f"{x:,g}")
        else:
            texts.append(np.format_float_scientific(x, 13 if is_typed(x) else 5, trim="-"))
    return texts


def _set_scales(ax: Axes, sizes: dict[Any, Any], log: str, from_zero: bool) -> None:
    ax.set(yscale="log" if "y" in log else "linear")
    if not ax.xaxis.have_units():  # as text and dates have
        ax.set(xscale="log" if "x" in log else "linear")
        if "x" in log and len(sizes) <= 7:
            ax.set_xticks(list(sizes), _ticks(list(sizes.values())))
            ax.set_xticks([], minor=True)
    if "y" not in log and from_zero:
        top = ax.get_ylim()[1]
        ax.set_ylim(min(0, ax.dataLim.y0), max(top, 1.06 * ax.dataLim.y1))
        ax.yaxis.set_major_locator(MaxNLocator("auto", integer=top > 4, steps=[1, 2, 5, 10]))
    elif "y" in log and (span := np.log10(ax.get_ylim()))[1] - span[0] < 2.5 and span[1] < 7:
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if np.ptp(span) > 0.8 else "all"))
        ax.yaxis.set(major_formatter="{x:,.7g}", minor_formatter=NullFormatter())
    ax.grid(alpha=0.2)


def plot_work(
    table: pd.DataFrame,
    x: str,
    title: str,
    axes: Sequence[Axes] | None = None,
    *,
    bound: Callable[[Any], Any] | None = None,
    bound_label: str = "bound",
    log: str = "x",
    band: tuple[float, float] | None = (0, 1),
    relative_to: Any = None,
) -> Figure:
    """Iterations, with their bound, beside oracle calls, from a sweep of `work_of` rows.

    With ``relative_to``, the calls are shown as a multiple of that method's. The other keywords
    are those of `plot_methods`. The figure gets one legend.
    """
    left, right = panels(2)[1] if axes is None else axes
    plot_methods(
        table, x, "iterations", left, bound=bound, bound_label=bound_label, log=log, band=band
    )
    if relative_to is not None:
        log = log.replace("y", "")
    plot_methods(table, x, "oracle_calls", right, log=log, band=band, relative_to=relative_to)
    left.set_title(f"{title}: iterations", fontsize=10)
    right.set_title(f"{title}: oracle calls", fontsize=10)
    keep_text([left.title, right.title])
    figure = left.get_figure(root=True)
    assert figure is not None
    one_legend(figure)
    return figure


def work_of(result: Any) -> dict[str, int]:
    """A result's counted work, as a row for `ndlib.sweep`."""
    return {"iterations": result.iterations, "oracle_calls": result.oracle_calls, **result.counts}


def relative_work(
    table: pd.DataFrame, by: Any = "family", work: str = "oracle_calls", to: Any = "standard"
) -> pd.DataFrame:
    """Each method's total ``work`` as a multiple of one method's, with a row for each ``by``.

    This is the ``ratio`` of `ndlib.compare`, except that a method may skip a whole row.
    """
    keys = [by] if isinstance(by, str) else list(by)
    works = side_by_side(table, keys, work)
    reference = check_comparable(works, to, keys)
    totals = works.groupby(level=by, sort=False, dropna=False).sum(min_count=1)
    return totals.div(totals.pop(reference), axis=0)
