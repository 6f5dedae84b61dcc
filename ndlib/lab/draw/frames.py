"""A run of Algorithm 3, or of Grapevine, as a list of frames that `steps.Steps` can draw.

The frames of Algorithm 3 are noted down while the solver itself runs, in exact arithmetic.
"""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any, NamedTuple

import networkx as nx

from ndlib.core.notes import note
from ndlib.core.numbers import Number, brief, public, public_array
from ndlib.core.oracle import Tangent, descends
from ndlib.core.results import counted
from ndlib.core.work import Call, Work
from ndlib.newton import Run, find_root
from ndlib.rules import Rule, read_method
from ndlib.textbook import Arc
from ndlib.tvpi.answers.results import SolveResult
from ndlib.tvpi.calls.solve import solve, solve_by
from ndlib.tvpi.engine.strategy import Strategy, admission
from ndlib.tvpi.grapevine import grapevine
from ndlib.tvpi.model.system import System
from ndlib.tvpi.reduction import to_network

Labels = tuple[Number, ...]


class Frame(NamedTuple):
    """One moment of a run. Nodes are known by their positions, and arcs by their inequalities'."""

    phase: int
    kind: str
    caption: str
    labels: Labels
    changed: frozenset[int] = frozenset()  # the nodes whose labels have just fallen, or risen again
    marked: Mapping[int, str] = {}  # the arcs that stand out, each with the part that it plays
    admitted: frozenset[int] | None = None  # the nodes whose arcs are there; by default all
    split: int | None = None  # the node u of the graph G_u
    delta: Number = None  # the label of its copy u′, in an oracle call
    calls: int = 0  # how many of this phase's oracle calls have been made
    notes: tuple[str, ...] = ()  # lines of text to show where there is no f to show


def arcs_by_row(system: System) -> dict[int, Arc]:
    """The solver's own arcs for a monotone system, by their inequalities."""
    net = to_network(system).network
    ends = net.tail.tolist(), net.head.tolist()
    arcs = map(Arc, *ends, public_array(net.cost), public_array(net.gain))
    return dict(sorted(zip(net.ids.tolist(), arcs, strict=True)))


def number(value: Number) -> str:
    """A label, a cost or a gain, short enough for a picture."""
    if abs(value) == math.inf:
        return "∞" if value > 0 else "−∞"
    text = brief(value, 7)
    if text.startswith("≈") and 1e-300 < abs(value) < 1e300:
        text = f"≈{float(value):.3g}"
    return text.replace("-", "−")


def equals(name: str, value: Number) -> str:
    """As in ``δ = 1/2`` and ``δ ≈ 0.707``."""
    return f"{name} = {number(value)}".replace("= ≈", "≈ ")


def route(system: System, arcs: list[Arc], split: int | None = None) -> str:
    """A walk in words. In G_u, one that returns to u ends at u′."""
    heads = [system.variable(e.w) + "′" * (e.w == split) for e in arcs]
    return " → ".join([system.variable(arcs[0].v), *heads])


class Recording:
    """Algorithm 3 on a system, with the labels before and after each oracle call."""

    def __init__(self, system: System, method: str | Rule, order: Any) -> None:
        self.system = system
        self.arcs = arcs_by_row(system)
        self.method = read_method(method)._replace(auto=False)
        self.order = admission(system.names, order, doubled=False)
        self.labels: list[tuple[Labels, Labels]] = []  # a pair for each row of the trace
        self.from_cycle: set[int] = set()  # the phases that start at an absorbing cycle's bound
        with Work() as self.work:
            strategy = Strategy(self.method, self.work, self.order, search=self.search, record=True)
            self.result: SolveResult = solve_by(system, strategy, exact=True)
        self.result.verify()
        if not system.exact and solve(system).status != self.result.status:
            note(
                f"with each float read as its shortest decimal, as in these frames, the system is "
                f"{self.result.status}. nd.solve says otherwise, since it allows for rounding"
            )
        self.history = [(math.inf,) * system.n, *(tuple(map(public, y)) for y in strategy.history)]

    def search(self, oracle: Any, start: Number, undo: Callable[[], None]) -> Run:
        """The Newton run of one phase, as the solver makes it."""

        def watched(delta: Number) -> Tangent:
            before = tuple(map(public, oracle.labels.y))
            tangent = oracle(delta)
            self.labels.append((before, tuple(map(public, oracle.labels.y))))
            return tangent

        if oracle.cycle is not None:
            self.from_cycle.add(self.work.phase)
        return find_root(watched, start, self.method.rule, self.work, undo)

    def frames(self) -> Iterator[Frame]:
        """Each phase up to the last that began, and then the answer."""
        phases = min(self.work.phase, self.system.n)  # any later ones are the completion's
        last = Frame(0, "", "", self.history[0])
        for phase in range(1, phases + 1):
            for last in self._phase(phase):
                yield last
        yield self._answer(last)

    def _phase(self, phase: int) -> Iterator[Frame]:
        u, earlier = int(self.order[phase - 1]), self.history[phase - 1]
        name, admitted = self.system.variable(u), frozenset(self.order[:phase].tolist())
        pairs = zip(self.work.calls, self.labels, strict=True)
        calls = [(call, *labels) for call, labels in pairs if call.phase == phase]
        labels = calls[0][1] if calls else earlier
        new = {k: "new" for k, e in self.arcs.items() if e.v == u}
        source = "an absorbing cycle" if phase in self.from_cycle else "the best of those arcs"
        start = f"{source} gives the start {number(labels[u])}"
        caption = (
            f"Phase {phase} admits {name} with {counted(len(new), 'arc')}, {name}′ takes over the "
            f"arcs into {name}, and {start if calls else f'nothing bounds {name} yet'}."
        )
        changed = _changed(earlier, labels)
        frame = Frame(phase, "admit", caption, labels, changed, new, admitted, u)
        yield frame
        for count, (call, before, after) in enumerate(calls, 1):
            path = [] if call.witness is None else call.witness.tolist()
            frame = frame._replace(changed=_changed(before, after), calls=count)
            yield frame._replace(
                kind=call.kind,
                caption=self._caption(call, u, path),
                labels=after,
                marked=dict.fromkeys(path, "path"),
                delta=public(call.delta),
            )
            if call.kind != "newton" and not call.accepted:
                caption = "The labels of the failed guess bound nothing, so they are restored."
                yield frame._replace(kind="restore", caption=caption, labels=before, marked={})

    def _caption(self, call: Call, u: int, path: list[int]) -> str:
        name, delta, value = (
            self.system.variable(u),
            equals("δ", call.delta),
            equals("f(δ)", call.value),
        )
        move = {
            "start": "The start",
            "newton": "The plain step",
            "guess": "The guess",
            "reuse": "The zero of the failed guess's tangent",
        }[call.kind]
        if call.value == -math.inf:
            found = "labels fall without end round a cycle"
        elif path:
            walk = route(self.system, [self.arcs[k] for k in path], u)
            found = f"the path {walk} gives {name} the label {number(call.value + call.delta)}"
        else:
            found = f"no path lowers the label of {name}"
        if descends(Tangent(call.value, call.slope)):
            verdict = "the guess is successful" if call.kind == "guess" else "δ is too large"
        elif not call.accepted:
            verdict = "the guess has failed"
        elif call.value == 0:
            verdict = "δ is the root"
        else:
            verdict = "there is no root" + ", as the path's gain is at least 1" * bool(path)
        return f"{move} puts {name}′ at {delta}, and {found}, so {value} and {verdict}."

    def _answer(self, last: Frame) -> Frame:
        system, y = self.system, last.labels
        if certificate := self.result.certificate:
            shape = "a negative " + certificate.kind.replace("unit_gain_", "unit-gain ")
            if certificate.kind == "constant_row":
                shape = "a row that no values satisfy"
            caption = f"The system is infeasible, as it has {shape}."
            if certificate.kind == "bicycle":
                caption = f"{caption[:-1]}: orange generates, and blue absorbs."
            if len(self.history) > system.n:
                caption = f"The labels are final, but {shape} lies among the infinite ones."
            # An arc that the path shares with a cycle comes last as the cycle's.
            walk = certificate.arcs.sort_values("part", ascending=False)
            parts = dict(zip(walk["inequality"], walk["part"], strict=True))
            notes = ("These rows clash:", *map(system.inequality, certificate.inequalities))
            y = self.history[-1]
            return Frame(last.phase, "conflict", caption, y, marked=parts, notes=notes)
        tight = [k for k, e in self.arcs.items() if y[e.v] == e.c + e.γ * y[e.w] < math.inf]
        caption = "The labels are the maximal solution, and the red arcs hold with equality."
        notes = tuple(equals(system.variable(v), label) for v, label in enumerate(y))
        marked = dict.fromkeys(tight, "path")
        return Frame(last.phase, "solution", caption, y, marked=marked, notes=notes)


def grapevine_frames(
    system: System, labels: Mapping[Hashable, Any], u: Hashable
) -> Iterator[Frame]:
    """The given labels, each of Algorithm 2's rounds, and the walk that it returns."""
    arcs, names = arcs_by_row(system), system.names
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(names)
    for k, e in arcs.items():
        graph.add_edge(names[e.v], names[e.w], k, cost=e.c, gain=e.γ)
    table, edges = grapevine(graph, labels, u)
    y, *rounds = map(tuple, table.to_numpy(object))
    yield Frame(0, "begin", f"Grapevine begins with these labels, for {len(rounds)} rounds.", y)
    for count, after in enumerate(rounds, 1):
        used = {k: e for k, e in arcs.items() if y[e.v] > after[e.v] == e.c + e.γ * y[e.w]}
        notes = tuple(
            f"{system.variable(e.v)} falls from {number(y[e.v])} to {number(after[e.v])}, "
            f"by {route(system, [e])}"
            for e in {e.v: e for e in used.values()}.values()
        )
        fallen = f"the red arcs lower {counted(len(notes), 'label')}" if used else "no label falls"
        caption, marked = f"In round {count}, {fallen}.", dict.fromkeys(used, "path")
        yield Frame(0, "round", caption, after, _changed(y, after), marked, notes=notes)
        y = after
    walk, name = [k for *_, k in edges], system.variable(names.get_loc(u))
    caption = f"The label of {name} has not fallen, so its walk is empty"
    if walk:
        caption = f"The walk {route(system, [arcs[k] for k in walk])} explains the label of {name}"
    violated = [route(system, [e]) for e in arcs.values() if y[e.v] > e.c + e.γ * y[e.w]]
    caption += ", and some arc is still violated." if violated else ", and no arc is violated."
    notes = tuple(f"{arc} is violated" for arc in violated)
    yield Frame(0, "walk", caption, y, marked=dict.fromkeys(walk, "path"), notes=notes)


def _changed(before: Labels, after: Labels) -> frozenset[int]:
    return frozenset(v for v, label in enumerate(after) if label != before[v])
