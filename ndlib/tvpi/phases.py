"""The label-correcting algorithm (Algorithm 3).

Each phase admits one node u with its outgoing arcs, and finds u's best label as the largest root
of f(δ) = (the label that u gets in G_u when u' has the label δ) - δ.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from ndlib.core.numbers import Array, Number
from ndlib.core.oracle import Oracle
from ndlib.core.work import watch
from ndlib.newton import Run
from ndlib.tvpi.engine.conflicts import Infeasible
from ndlib.tvpi.engine.labels import Labels
from ndlib.tvpi.engine.split import Admission, SplitOracle

Search = Callable[[Oracle, Number, Callable[[], None]], Run]
"""``search(oracle, start, undo)`` finds the largest root, as `ndlib.newton.find_root` does."""


class Phase(NamedTuple):
    """What one phase did."""

    phase: int
    node: int
    arcs: int  # admitted so far: the paper's m_k
    iterations: int
    oracle_calls: int
    arc_scans: int
    label: Number


class LabelCorrecting:
    """Algorithm 3 on a network: call `admit` for each node in turn, and read ``labels``.

    The labels given are valid upper bounds, and act as one extra loop a node. ``proof`` is the
    policy that implies them, if one does. The result is the maximal solution *if* the system is
    feasible; a conflict among infinite labels is left for `ndlib.tvpi.completion`.
    """

    def __init__(self, labels: Labels, search: Search, proof: Array | None = None) -> None:
        self.labels = labels
        self.net = labels.net
        self.work = labels.work
        self.search = search
        self.proof = proof
        self.graph = Admission(labels)  # the paper's G⁽ᵏ⁾

    def _phase(self, u: int) -> None:
        """The body of Algorithm 3's loop."""
        graph, labels = self.graph, self.labels
        start, arc = graph.admit(u)  # the best bound that an arc gives
        cycle = None
        if start == math.inf and (cycle := graph.absorbing_cycle(u)) is not None:
            start = self.net.cycle_bound(cycle)
        if start < math.inf:
            f = SplitOracle(graph, u, start, arc, cycle)  # Grapevine on G_u
            run = self.search(f, start, labels.undo)
            if run.root is None:
                raise Infeasible(f.conflict(run, self.proof))
            f.commit(run)

    def admit(self, u: int) -> Phase:
        """Run the phase of node ``u``. Raises `Infeasible` where the paper returns INFEASIBLE."""
        work = self.work
        work.check_time()
        work.phase += 1
        if work.phase % 1024 == 0:
            watch(self.labels.y)
        iterations = work.iterations
        calls = len(work.calls)
        scans = work.counts.get("arc_scans", 0)
        self._phase(u)
        return Phase(
            work.phase,
            u,
            self.graph.arcs,
            work.iterations - iterations,
            len(work.calls) - calls,
            work.counts["arc_scans"] - scans,
            self.labels.y[u],
        )
