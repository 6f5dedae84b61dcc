"""Algorithm 3's labels, falling phase by phase."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ndlib.core.numbers import rounded
from ndlib.lab.plots import BLUE, RED, literal
from ndlib.tvpi.results import LabelResult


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
    last = phases.iloc[-1]
    step = f"phase {len(shown)} admits {last['node']}: {last['iterations']} Newton iterations"
    ax.set_title(literal(step) if upto else "labels only fall", fontsize=10)
    ax.set(xlabel="phase", ylabel="label", xlim=(0.5, len(labels) + 0.5))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.legend(fontsize=8, loc="lower left")
