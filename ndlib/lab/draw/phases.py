"""Algorithm 3: its labels, falling phase by phase, and the arcs that one phase uses."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ndlib.core.numbers import rounded
from ndlib.core.results import counted
from ndlib.lab.plots import BLUE, RED, literal
from ndlib.tvpi.answers.results import LabelResult
from ndlib.tvpi.model.system import System


def draw_labels(result: LabelResult, ax: Axes, upto: int | None = None) -> None:
    """Draw each label against the phase, for a result solved with ``record=True``.

    A line starts when its label becomes finite. Dots mark the label of the node just admitted.
    """
    labels = result.labels.map(rounded).replace(np.inf, np.nan)
    shown = labels.iloc[:upto]
    phases = result.phases.iloc[: len(shown)]
    ax.plot(labels, alpha=0)  # every step of a slider gets the same axes
    lines = ax.step(shown.index, shown, where="post", color=BLUE, linewidth=1, alpha=0.6)
    lines[0].set_label("a node's label")
    admitted = [shown.iloc[k][node] for k, node in enumerate(phases["node"])]
    ax.plot(shown.index, admitted, "o", color=RED, markersize=4, label="the node just admitted")
    work = counted(int(phases["iterations"].iloc[-1]), "Newton iteration")
    step = f"phase {len(shown)} admits {phases['node'].iloc[-1]}: {work}"
    ax.set_title(literal(step) if upto else "labels only fall", fontsize=10)
    ax.set(xlabel="phase", ylabel="label", xlim=(0.5, len(labels) + 0.5))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.legend(fontsize=8, loc="lower left")


def draw_arc_use(system: System, paths: Sequence[Sequence[int]], ax: Axes) -> None:
    """Which arcs lie on the path of each iterate of one phase, and when each is used last."""
    last = {row: i for i, path in enumerate(paths, 1) for row in path}
    rows = sorted(last, key=lambda row: (last[row], row))
    for height, row in enumerate(rows):
        used = [i for i, path in enumerate(paths, 1) if row in path]
        ax.plot(used, [height] * len(used), "o", color=BLUE, markersize=5)
        ax.plot([used[-1], len(paths)], [height] * 2, color=RED, linewidth=4, alpha=0.3, zorder=0)
    ax.plot([], [], "o", color=BLUE, markersize=5, label="on this iterate's path")
    ax.plot([], [], color=RED, linewidth=4, alpha=0.3, label="never used again")
    names = [f"{system.variable(system.u[row])} → {system.variable(system.v[row])}" for row in rows]
    ax.set_yticks(range(len(rows)), map(literal, names), fontsize=8)
    ax.set(xlabel="iterate", xticks=range(1, len(paths) + 1), ylim=(len(rows) - 0.4, -0.6))
    ax.legend(fontsize=8, loc="lower left")
