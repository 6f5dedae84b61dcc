"""A gridworld's map, and a policy on it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch, Rectangle

from ndlib.core.numbers import rounded
from ndlib.tvpi.answers.results import DMDPResult

_TERRAIN: dict[str, Any] = {
    "#": ("wall", {"facecolor": "0.2"}),
    "~": ("mud", {"fill": False, "hatch": "//", "edgecolor": "0.55"}),
}


def draw_gridworld(picture: str, ax: Axes, result: DMDPResult | None = None) -> None:
    """The map of `ndlib.lab.families.systems.gridworld`, with a result's values and moves."""
    rows = picture.split()
    values = np.full((len(rows), max(map(len, rows))), np.nan)
    if result and result.values is not None and result.policy is not None:
        for (i, j), value, move in zip(result.names, result.values, result.policy, strict=True):
            values[i, j] = rounded(value)
            if move:
                down, right = 0.3 * (move[1][0] - i), 0.3 * (move[1][1] - j)
                arrow = {"arrowstyle": "-|>", "color": "black", "shrinkA": 0, "shrinkB": 0}
                ax.annotate("", (j + right, i + down), (j - right, i - down), arrowprops=arrow)
    image = ax.imshow(values, cmap="YlGnBu", alpha=0.4)
    if result:
        ax.figure.colorbar(image, ax=ax, label="value", shrink=0.8)
    for i, row in enumerate(rows):
        for j, mark in enumerate(row):
            if mark in _TERRAIN:
                look = _TERRAIN[mark][1]
                ax.add_patch(Rectangle((j - 0.5, i - 0.5), 1, 1, linewidth=0, **look))
            elif mark == "G":
                ax.text(j, i, "G", ha="center", va="center", size=13, weight="bold")
    ax.set(xticks=[], yticks=[])
    ax.legend(handles=[Patch(label=name, **look) for name, look in _TERRAIN.values()], fontsize=8)
