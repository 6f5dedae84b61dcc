"""`Steps`: a run of Algorithm 3, or of Grapevine, drawn frame by frame on its graph."""

import math
import operator
import textwrap
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import cache
from typing import Any, Self

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ndlib import textbook
from ndlib.core.errors import InputError
from ndlib.core.numbers import Number, rational, rounded
from ndlib.core.work import Call
from ndlib.lab.draw.conflicts import COLORS
from ndlib.lab.draw.frames import Frame, Recording, arcs_by_row, grapevine_frames, number, route
from ndlib.lab.draw.networks import draw_network, layout, ring
from ndlib.lab.draw.tangents import draw_tangents
from ndlib.lab.output import save_pages
from ndlib.lab.plots import GREEN, GREY, RED, SKY, literal, panels
from ndlib.rules import Rule
from ndlib.tvpi.model.system import System

MOST_VARIABLES, MOST_ROWS = 10, 32
"""The largest system whose arcs and numbers can still be read on a slide."""

SLIDE = (12, 6)  # inches
_ARC_COLORS = COLORS | {"path": RED, "new": GREEN}


class Steps:
    """A run of the paper's Algorithm 3 on a small monotone system, frame by frame.

    A frame shows the graph with the labels of that moment, and a caption of one sentence. In an
    oracle call it also shows the phase's function f, with the tangent that Grapevine's path is. The
    run is the solver's own, in exact arithmetic, so a float is read as its shortest decimal.

    Parameters
    ----------
    system : System
        Monotone, without strict rows, and with at most 10 variables and 32 inequalities.
    method : str or step rule
        As for `ndlib.solve`, except that ``"auto"`` is just ``"lookahead"``.
    order : list, optional
        The variables in the order in which they are admitted; any left out come last.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each frame, with its ``phase``, ``kind``, ``delta`` and ``caption``. An oracle
        call has the ``kind`` and ``delta`` of its row in the solver's trace. The other kinds are
        ``admit``, ``restore`` (after a failed guess), and at the end ``solution`` or ``conflict``.
    labels : pandas.DataFrame
        A row for each frame, and a column for each variable.

    Raises
    ------
    InputError
        If the system is too large to draw, is not monotone, or has a strict row.

    Examples
    --------
    >>> steps = Steps(System.parse("u <= v \\n v <= u/2 - 1"))
    >>> list(steps.table["kind"])
    ['admit', 'admit', 'start', 'solution']
    """

    def __init__(
        self,
        system: System,
        method: str | Rule = "lookahead",
        order: Iterable[Hashable] | None = None,
    ) -> None:
        run = Recording(_drawable(system), method, order)
        self._keep(system, run.frames(), run.work.calls)

    @classmethod
    def of_grapevine(cls, system: Any, labels: Mapping[Hashable, Any], u: Hashable) -> Self:
        """The rounds of Algorithm 2 from these ``labels``, and the walk from the node ``u``.

        ``system`` may also be a graph whose arcs have a ``cost`` and a ``gain``. A node that
        ``labels`` leaves out begins at ∞. The kinds of frame are ``begin``, ``round`` and ``walk``.
        """
        system = _drawable(system if isinstance(system, System) else System.from_graph(system))
        steps = cls.__new__(cls)
        steps._keep(system, grapevine_frames(system, labels, u), [])
        return steps

    def _keep(self, system: System, frames: Iterable[Frame], calls: list[Call]) -> None:
        self._system, self._frames, self._calls = system, list(frames), calls
        self._arcs = arcs_by_row(system)
        self._places = _places(system.n, list(self._arcs.values()), self._frames[0].kind == "admit")
        self._functions: dict[int, Callable[[float], Number]] = {}  # of the phases drawn so far
        rows = [(frame.phase, frame.kind, frame.delta, frame.caption) for frame in self._frames]
        self.table = pd.DataFrame(rows, columns=["phase", "kind", "delta", "caption"])
        self.labels = pd.DataFrame([frame.labels for frame in self._frames], columns=system.names)
        self.table.index.name = self.labels.index.name = "frame"

    def __len__(self) -> int:
        return len(self._frames)

    def draw(self, i: int, ax: Axes | None = None) -> Axes:
        """Draw frame ``i``, counted from 0, on ``ax`` or on a new figure, and return the Axes."""
        if not -len(self) <= operator.index(i) < len(self):
            raise InputError(f"there is no frame {i}; they run from 0 to {len(self) - 1}")
        frame = self._frames[i]
        ax = panels(size=SLIDE)[1] if ax is None else ax
        figure: Any = ax.get_figure(root=True)
        cell = ax.get_subplotspec()
        inches = (
            figure.get_figwidth() * len(cell.colspan) / cell.get_gridspec().ncols if cell else 7
        )
        size = 10 if inches > 10 else 8  # of the text, in points
        ax.set_axis_off()
        caption = textwrap.fill(frame.caption, int(115 * inches / (size + 2)))
        ax.set_title(literal(caption), size=size + 2, loc="left", y=0.97, pad=0, va="top")
        graph, beside = (
            ax.inset_axes((0, 0.03, 0.62, 0.83)),
            ax.inset_axes((0.69, 0.15, 0.28, 0.57)),
        )
        for panel in graph, beside:  # so that no text can move the nodes
            panel.set_in_layout(False)
        self._draw_graph(frame, graph, size)
        if frame.split is not None and frame.labels[frame.split] < math.inf:
            self._draw_function(frame, beside, size)
        else:
            beside.set_axis_off()
            notes = literal("\n".join(frame.notes))
            beside.text(-0.15, 0.5, notes, size=size + 1, va="center", linespacing=1.6)
        return ax

    def save(self, name: str) -> None:
        """Write ``figures/NAME.pdf``, with a page for each frame."""
        pages = (Figure(SLIDE, layout="constrained") for _ in self._frames)
        save_pages((self.draw(i, page.add_subplot()) for i, page in enumerate(pages)), name)

    def slider(self) -> Any:
        """A widget for JupyterLab that steps through the frames. It needs the ``lab`` extra."""
        from ndlib.lab.widgets import frame_slider

        return frame_slider(self.draw, len(self), SLIDE)

    def _draw_graph(self, frame: Frame, ax: Axes, size: float) -> None:
        """The arcs so far, with each node in its place and its label."""
        system, u, copy = self._system, frame.split, self._system.n
        names = {v: f"{system.variable(v)}: {number(y)}" for v, y in enumerate(frame.labels)}
        fills: dict[int, Any] = dict.fromkeys(frame.changed, SKY)
        if frame.admitted is not None:
            fills |= {v: "0.88" for v in range(copy) if v not in frame.admitted}
        if u is not None:
            label = "" if frame.delta is None else f": {number(frame.delta)}"
            names[copy], fills[copy] = f"{system.variable(u)}′{label}", "#F0E442"
        shown = {
            k: (e.v, copy if e.w == u else e.w, f"({number(e.c)}, {number(e.γ)})")
            for k, e in self._arcs.items()
            if frame.admitted is None or e.v in frame.admitted
        }
        colors = [_ARC_COLORS.get(frame.marked.get(k, ""), GREY) for k in shown]
        bold = [place for place, k in enumerate(shown) if k in frame.marked]
        look: dict[str, Any] = {
            "names": names,
            "fills": fills,
            "fontsize": size - 1,
            "crowded": True,
        }
        spots = {v: self._places[v] for v in names}
        draw_network(ax, spots, list(shown.values()), colors=colors, highlight=bold, **look)
        ax.set(xlim=(-1.85, 1.85), ylim=(-1.38, 1.33), adjustable="box")
        key = "arcs show (cost, gain); a blue label has just changed"
        key += "; grey nodes are not yet admitted" * ("0.88" in fills.values())
        ax.text(0.5, -0.02, key, transform=ax.transAxes, ha="center", size=size - 2, color=GREY)

    def _function(self, phase: int) -> Callable[[float], Number]:
        """A phase's f between the solver's calls, for the grey curve."""
        first = next(frame for frame in self._frames if frame.phase == phase)
        arcs = [e for e in self._arcs.values() if e.v in (first.admitted or ())]
        arcs = [e._replace(c=rational(e.c), γ=rational(e.γ)) for e in arcs]  # gmpy2's are faster
        labels = dict(enumerate(first.labels))
        f = textbook.phase_function(textbook.split(arcs, first.split), labels, first.split)
        return cache(lambda delta: f(rational(delta))[0])

    def _draw_function(self, frame: Frame, ax: Axes, size: float) -> None:
        """The phase's f, the calls so far, and in red the tangent of the present one."""
        u: Any = frame.split
        calls = [call for call in self._calls if call.phase == frame.phase]
        f = self._functions.setdefault(frame.phase, self._function(frame.phase))
        draw_tangents(calls, ax, f, first=frame.calls)
        if legend := ax.get_legend():
            legend.remove()
        if calls[0].value == -math.inf:
            ax.set(xticks=[], yticks=[], ylim=(-1, 1))
            ax.text(0.5, -0.5, "f(δ) = −∞ at the start", ha="center", size=size)
        title, call = "the function f of this phase", calls[frame.calls - 1]
        if frame.delta is not None and call.value > -math.inf:
            point = rounded(call.delta), rounded(call.value)
            ax.axline(point, slope=rounded(call.slope), color=RED, linewidth=2, zorder=2)
            title = f"without a path, the red\ntangent is {number(call.value + call.delta)} − δ"
            if path := [self._arcs[k] for k in frame.marked]:
                line = f"{number(textbook.cost(path))} + ({number(textbook.gain(path))} − 1)·δ"
                title = f"the red path {route(self._system, path, u)}\nis the red tangent {line}"
        ax.set_title(literal(title), size=size, loc="right")
        ax.set_xlabel(f"δ, the label of {literal(self._system.variable(u))}′", size=size)
        ax.set_ylabel("f(δ)", size=size)
        ax.tick_params(labelsize=size - 1)


def _places(n: int, arcs: list[textbook.Arc], splits: bool) -> dict[int, Any]:
    """Nodes stand on an ellipse, so that no arc runs through one. The copy u′ is node n.

    They go round it in the order that a free layout has them, which keeps the arcs short.
    """
    free = layout(range(n), arcs)
    order = sorted(range(n), key=lambda v: -math.atan2(*free[v][::-1])) + [n] * splits
    return dict(zip(order, ring(len(order)) * (1.35, 1), strict=True))


def _drawable(system: System) -> System:
    if not isinstance(system, System):
        raise InputError(
            f"Steps takes a System, not {type(system).__name__}; build one with System.parse or "
            "System.from_graph"
        )
    if not 0 < system.n <= MOST_VARIABLES or system.m > MOST_ROWS:
        raise InputError(
            f"Steps draws 1 to {MOST_VARIABLES} variables and up to {MOST_ROWS} inequalities, not "
            f"{system.n:,} and {system.m:,}. For a larger system, solve it with record=True and a "
            "named method, and pass the result to ndlib.lab.draw.phases.draw_labels"
        )
    if not system.monotone:
        raise InputError(
            "Algorithm 3 needs a monotone system, in which no row has two coefficients of the same "
            "sign. Write the doubled system, with a variable for each -x, as notebook 04 does; or "
            "see the answer alone with nd.draw(nd.solve(system))"
        )
    if system.is_strict.any():
        raise InputError("Algorithm 3 takes no strict rows; write <= for <, and >= for >")
    return system
