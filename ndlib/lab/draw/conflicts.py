"""The picture of a conflict: a unit-gain cycle as a ring, or a bicycle."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ndlib.core.errors import InputError
from ndlib.core.numbers import Number, brief, rational, rounded
from ndlib.lab.draw.networks import Positions, draw_network, layout, ring
from ndlib.lab.plots import BLUE, GREY, ORANGE, PURPLE, RED, literal
from ndlib.tvpi.answers.certificates import Certificate

KEY = "arcs show (cost, gain)"
COLORS = {"cycle": RED, "generating": ORANGE, "path": GREY, "absorbing": BLUE, "both": PURPLE}
LETTER = 0.075  # inches, in a font of 8 points
Writer = Callable[[Number, int], str]  # a number as text of about that width, as `brief` gives
Drawn = tuple[str, str, str]  # an arc's tail, head and text


def draw_certificate(
    certificate: Certificate | None, ax: Axes, fold: bool = True, resize: bool = False
) -> None:
    """Draw the walk, with the middle of each part of over 8 arcs left out if ``fold``.

    With ``resize`` the figure takes the size of the picture, and otherwise the text shrinks to fit.
    """
    assert certificate is not None
    if certificate.kind == "constant_row":
        source = certificate.system.source(certificate.inequalities[0])
        ax.text(0.5, 0.5, literal(f"{source.place}: {source.text}"), ha="center", size=12)
        ax.set_title("infeasible: a row that no values satisfy", fontsize=10)
        ax.set_axis_off()
        return
    if not fold and len(certificate.arcs) > 100:
        raise InputError("over 100 arcs do not fit in a picture; read them in certificate.arcs")
    typed = (certificate.system.source(i).text for i in certificate.inequalities[:100])
    write = _decimal if any(re.search(r"\.\d", text) for text in typed) else brief
    runs = _runs(certificate.arcs, write, fold)
    arcs = [arc for _, run in runs for arc in run]
    colors = [COLORS[part] for part, run in runs for _ in run]

    # An arc is 1 long. It needs room for a node and an arrow, and for its text beside it.
    node, text = (LETTER * max(len(arc[k]) for arc in arcs) for k in (0, 2))
    unit = max(node + 0.55, text + 0.1)
    figure: Any = ax.get_figure(root=True)
    room = (8, 7) if resize else figure.get_size_inches() * ax.get_position().size

    def inches(spots: Positions) -> Any:
        return unit * (np.ptp(list(spots.values()), axis=0) + (2.2, 1.2))

    def scale(spots: Positions) -> float:
        return min(*(1.25 * np.array(room) / inches(spots)), 1)

    spots = max((_lay_out(runs, rows) for rows in (1, 2, 3, 4)), key=scale)
    if resize:
        figure.set_size_inches(np.clip(inches(spots) + (0.2, 0.8), (6.5, 2.4), 40))
    size = 8 if resize else 8 * max(scale(spots), 0.6)
    draw_network(ax, spots, arcs, colors=colors, fontsize=size, beside=True)
    key = KEY + "; the purple ones lie on both cycles" * (PURPLE in colors)
    ax.set_title(literal(f"{_title(certificate, write)}\n{key}"), fontsize=10)


def _runs(walk: pd.DataFrame, write: Writer, fold: bool) -> list[tuple[str, list[Drawn]]]:
    """The walk's arcs, each once, cut into runs wherever its parts meet.

    An arc that the path shares with a cycle counts as the cycle's.
    """
    key = ["tail", "head", "inequality"]
    cycles = walk[walk["part"] != "path"]
    cycles = cycles.assign(part=cycles["part"].mask(cycles.duplicated(key, keep=False), "both"))
    walk = pd.concat([cycles, walk[walk["part"] == "path"]]).drop_duplicates(key)
    degrees = pd.concat([walk["tail"], walk["head"]]).value_counts()
    runs = []
    for part, rows in walk.groupby("part", sort=False):
        meets = (degrees[rows["tail"]] > 2).to_numpy()
        rows = rows.iloc[np.roll(np.arange(len(rows)), -meets.argmax())]  # start at a meeting
        begins = (degrees[rows["tail"]] > 2).to_numpy() | (rows["tail"] != rows["head"].shift())
        runs += [(part, _drawn(run, write, fold)) for _, run in rows.groupby(begins.cumsum())]
    return runs


def _drawn(run: pd.DataFrame, write: Writer, fold: bool) -> list[Drawn]:
    """Each arc's ends and text, with the middle of a long run folded into one arc."""
    folded = fold and len(run) > 8
    shown = (run.iloc[[0, 1, 2, 3, -2, -1]] if folded else run)[["tail", "head", "cost", "gain"]]
    arcs = [(v, w, arc_text(cost, gain, write)) for v, w, cost, gain in shown.to_numpy(object)]
    if folded:
        arcs[3] = arcs[3][0], arcs[4][0], f"… {len(run) - 5:,} arcs …"
    return arcs


def _lay_out(runs: list[tuple[str, list[Drawn]]], rows: int) -> Positions:
    """Each cycle as a ring, and the path between them winding down so many ``rows``."""
    parts = dict(runs)
    if len(parts) < len(runs) or "both" in parts:  # the cycles cross, so they are no two rings
        arcs = [arc for _, run in runs for arc in run]
        spots = layout(list(dict.fromkeys(arc[0] for arc in arcs)), arcs)
        shortest = min((math.dist(spots[v], spots[w]) for v, w, _ in arcs if v != w), default=1)
        return {v: 1.4 * xy / shortest for v, xy in spots.items()}
    radii = {part: 0.5 / math.sin(math.pi / max(len(run), 2)) for part, run in runs}
    path = parts.pop("path", [])
    nodes = [arc[0] for arc in path] + [arc[1] for arc in path[-1:]] or [runs[0][1][0][0]]
    width, gap = math.ceil(len(nodes) / rows), max(1, sum(radii[part] for part in parts) + 0.2)
    spots, row = {}, 0
    for k, v in enumerate(nodes):
        row, column = divmod(k, width)
        spots[v] = np.array([width - 1 - column if row % 2 else column, -gap * row])
    for part, run in parts.items():
        side = -1 if part == "generating" or row % 2 else 1
        centre = spots[run[0][0]] + (side * radii[part], 0)
        points = ring(len(run), centre, radii[part], math.pi * (side > 0))
        spots |= {arc[0]: xy for arc, xy in zip(run, points, strict=True)}
    return spots


def _title(certificate: Certificate, write: Writer) -> str:
    walk = certificate.arcs
    if certificate.clash is None:
        cost = 0
        for c, gain in zip(walk["cost"][::-1], walk["gain"][::-1], strict=True):
            cost = c + gain * cost
        node = walk["tail"].iloc[0]
        if certificate.is_strict and cost >= 0:
            return f"unit-gain cycle with a strict row: {node} < {node}"
        return f"negative unit-gain cycle: {node} ≤ {node} − {write(-cost, 12)}"
    node, lower, upper = certificate.clash
    width = next((w for w in range(10, 60, 2) if write(lower, w) != write(upper, w)), 10)
    needs = "the absorbing cycle (blue) needs"
    if (walk["part"] == "path").any():
        needs = "the path and the absorbing cycle (blue) need"
    return (
        f"negative bicycle: the generating cycle (orange) needs {node} ≥ {write(lower, width)},\n"
        f"but {needs} {node} ≤ {write(upper, width)}"
        + ", and one of the two is strict"
        * certificate.is_strict
    )


def arc_text(cost: Number, gain: Number, write: Writer = brief) -> str:
    """An arc's label."""
    return f"({write(cost, 7)}, {write(gain, 7)})"


def _decimal(value: Number, width: int) -> str:
    """As `brief`, but never as a fraction."""
    if isinstance(value, float) or not 1e-300 < abs(value) < 1e300:
        return brief(value, width)
    text = f"{rounded(value):.{width - 1}g}"
    return text if rational(float(text)) == value else f"≈{rounded(value):.{width // 2}g}"
