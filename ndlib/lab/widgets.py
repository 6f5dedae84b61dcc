"""Sliders for JupyterLab. They need the ``lab`` extra."""

import io
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ndlib.core.results import Result
from ndlib.lab.draw.phases import draw_labels
from ndlib.lab.draw.tangents import draw_tangents
from ndlib.lab.plots import keep_text, style
from ndlib.rules import METHODS, Rule
from ndlib.tvpi.answers.results import LabelResult

try:
    import ipywidgets
except ImportError as error:
    message = "the sliders need ipywidgets: pip install 'newton-dinkelbach[lab]'"
    raise ModuleNotFoundError(message, name="ipywidgets") from error


def newton_slider(result: Result, f: Callable[[float], Any] | None = None) -> ipywidgets.Widget:
    """Step through one run of the Newton loop. ``f`` gives the curve to draw behind it."""

    def paint(ax: Axes, iteration: int) -> None:
        draw_tangents(result.calls, ax, f, upto=iteration)
        ax.set_title(f"after iteration {iteration} of {result.iterations} ({result.method})")

    return _picture(paint, iteration=ipywidgets.IntSlider(0, 0, result.iterations))


def phase_slider(result: LabelResult) -> ipywidgets.Widget:
    """Step through the phases of a system or DMDP that was solved with ``record=True``.

    It opens at the first phase after which some label is finite, and so can be drawn.
    """
    first = 1 + int((result.labels != math.inf).any(axis=1).argmax())
    slider = ipywidgets.IntSlider(first, 1, len(result.labels))
    return _picture(lambda ax, phase: draw_labels(result, ax, phase), phase=slider)


def frame_slider(
    draw: Callable[[int, Axes], Any], frames: int, size: tuple[float, float]
) -> ipywidgets.Widget:
    """Step through pictures that ``draw(frame, ax)`` makes, at a ``size`` in inches."""
    slider = ipywidgets.IntSlider(0, 0, frames - 1, continuous_update=False)
    return _picture(lambda ax, frame: draw(frame, ax), size, frame=slider)


def family_explorer(
    families: Mapping[str, Callable[[int, int, Any], Result]],
    sizes: Sequence[int],
    seeds: int = 20,
    *,
    methods: Sequence[str | Rule] = METHODS,
) -> ipywidgets.Widget:
    """Compare the methods by family, size and seed. A family is ``solve(size, seed, method)``."""
    gap = len(methods) + 1  # from a method's bar of iterations to its bar of oracle calls

    def paint(ax: Axes, family: str, size: int, seed: int) -> None:
        for k, method in enumerate(methods):
            result = families[family](size, seed, method)
            look = style(method, k)
            work = [result.iterations, result.oracle_calls]
            ax.bar_label(ax.bar([k, k + gap], work, color=look["color"], label=look["label"]))
        ax.set_xticks([gap / 2 - 1, 3 * gap / 2 - 1], ["iterations", "oracle calls"])
        ax.set_title(f"{family}, size {size}, seed {seed}")
        ax.legend()

    return _picture(
        paint,
        family=ipywidgets.Dropdown(options=list(families)),
        size=ipywidgets.SelectionSlider(options=list(sizes), continuous_update=False),
        seed=ipywidgets.IntSlider(0, 0, seeds - 1, continuous_update=False),
    )


def _picture(
    paint: Callable[..., Any],
    inches: tuple[float, float] = (7, 4),
    /,
    **controls: ipywidgets.Widget,
) -> ipywidgets.Widget:
    """Controls above an image, which ``paint(ax, **values)`` redraws when one of them moves."""
    image = ipywidgets.Image(format="png", layout={"max_width": f"{100 * inches[0]}px"})

    def redraw(change: object = None) -> None:
        figure, png = Figure(figsize=inches, layout="constrained"), io.BytesIO()
        ax = figure.add_subplot()
        paint(ax, **{name: control.value for name, control in controls.items()})
        keep_text([ax.title, *(legend.get_texts() if (legend := ax.get_legend()) else [])])
        figure.savefig(png, format="png")
        image.value = png.getvalue()

    for name, control in controls.items():
        control.description = name
        control.observe(redraw, "value")
    redraw()
    return ipywidgets.VBox([*controls.values(), image])
