"""The picture of a conflict: a unit-gain cycle as a ring, or a bicycle."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ndlib.core.errors import InputError
from ndlib.core.numbers import Number, brief, rational, rounded
from ndlib.lab.draw.networks import draw_network, ring
from ndlib.lab.plots import BLUE, GREY, ORANGE, RED, literal
from ndlib.tvpi.answers.certificates import Certificate

KEY = "arcs show (cost, gain)"
LETTER = 0.075  # inches, in a font of 8 points
Writer = Callable[[Number, int], str]  # a number as text of about that width, as `brief` gives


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
    parts = {name: _steps(rows, write, fold) for name, rows in certificate.arcs.groupby("part")}
    spots, names, arcs, colors = _lay_out(parts)

    # An arc is 1 long. It needs room for a node and an arrow, and for its text beside it.
    node, text = (LETTER * max(map(len, x)) for x in (names.values(), (arc[2] for arc in arcs)))
    unit = max(node + 0.55, text + 0.1)
    inches = unit * (np.ptp(list(spots.values()), axis=0) + (2.2, 1.2))
    figure: Any = ax.get_figure(root=True)
    if resize:
        figure.set_size_inches(np.clip(inches + (0.2, 0.8), (6.5, 2.4), 40))
    room = figure.get_size_inches() * (ax.get_position().size if not resize else 1)
    size = 8 * np.clip(min(1.25 * room / inches), 0.6, 1)
    draw_network(ax, spots, arcs, colors=colors, names=names, fontsize=size, beside=True)
    ax.set_title(literal(f"{_title(certificate, write)}\n{KEY}"), fontsize=10)


def _lay_out(parts: dict[Any, list[tuple[str, str]]]) -> tuple[Any, Any, Any, Any]:
    """The places and names of the nodes, and the arcs with their colours."""
    spots, names, arcs, colors = {}, {}, [], []
    length = len(parts.get("path", []))
    for part, hub, side, color in [
        ("cycle", 0, 1, RED),
        ("generating", 0, -1, ORANGE),
        ("path", 0, 0, GREY),
        ("absorbing", length, 1, BLUE),
    ]:
        size = len(parts.get(part, []))
        radius = 0.5 / math.sin(math.pi / max(size, 2))
        keys: list[Any] = [hub, *((part, k) for k in range(1, size)), hub]
        points = ring(size, (hub + side * radius, 0), radius, math.pi * (side > 0))
        if part == "path":
            keys, points = list(range(length + 1)), [(k, 0) for k in range(length)]
        for k, (name, text) in enumerate(parts.get(part, [])):
            spots[keys[k]], names[keys[k]] = points[k], name
            arcs.append((keys[k], keys[k + 1], text))
            colors.append(color)
    return spots, names, arcs, colors


def _steps(rows: Any, write: Writer, fold: bool) -> list[tuple[str, str]]:
    """Each arc's tail and text, with the middle of a long walk folded into one arc."""
    steps = rows[["tail", "cost", "gain"]].to_numpy(object).tolist()
    folded = fold and len(steps) > 8
    shown = steps[:4] + steps[-2:] if folded else steps
    texts = [(tail, arc_text(cost, gain, write)) for tail, cost, gain in shown]
    if folded:
        texts[3] = (texts[3][0], f"… {len(steps) - 5:,} arcs …")
    return texts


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
