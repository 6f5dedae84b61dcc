"""The three ways to minimise h(S) - δ·a(S): the caller's, a minimum cut, and Wolfe's point."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ndlib.core.errors import CertificateError, InputError
from ndlib.core.notes import note
from ndlib.core.numbers import Array, Number, brief, public, public_array
from ndlib.core.results import describe
from ndlib.core.tolerances import ROUNDING
from ndlib.newton import Tangent
from ndlib.submodular.cuts import CutFunction
from ndlib.submodular.instance import Instance
from ndlib.submodular.min_norm import MinimumNorm, Stalled
from ndlib.submodular.proofs import Flow, GreedyBases, LineSearchResult, Minimizer


class Unresolved(Exception):
    """Float64 cannot tell the cuts of a `CutFunction` apart."""


class Minimization(ABC):
    """What a line search asks of its minimiser."""

    instance: Instance

    @abstractmethod
    def minimize(self, delta: Number, tight: Any) -> Any:
        """A minimiser. ``tight`` is a set of value 0, which may well be one, or None."""

    def certificate(self) -> GreedyBases | Flow | None:
        """The proof of the last minimisation."""
        return None

    def check_minimum(self, delta: Number, chosen: Any, found: Tangent, rival: Tangent) -> None:
        """Refuse a minimum that another set undercuts. One that comes with a proof needs none."""
        return None

    def check_floats(self, result: LineSearchResult) -> None:
        """Refuse an answer if rounding in large values may hide a violated set of small ones."""
        a, singles = self.instance.a, self.instance.singles
        if not 0 < result.value < math.inf:
            return
        if (singles[a > 0] < 16 * ROUNDING * result.value * a.max()).any():
            raise InputError(
                "the values of h span more orders of magnitude than float64 can tell apart; "
                "pass exact=True, with an h that computes in integers or fractions"
            )


class ByCaller(Minimization):
    """The caller's ``minimizer``, which gives no proof."""

    def __init__(self, instance: Instance, minimizer: Minimizer) -> None:
        self.instance = instance
        self.minimizer = minimizer
        self.position = {label: i for i, label in enumerate(instance.labels)}

    def minimize(self, delta: Number, tight: Any) -> list[int]:
        w = map(public, delta * self.instance.a)
        answer = self.minimizer(dict(zip(self.instance.labels, w, strict=True)))
        try:
            return sorted({self.position[label] for label in answer})
        except (KeyError, TypeError):
            raise InputError(f"minimizer gave {answer!r:.60}, not a set of elements") from None

    def check_minimum(self, delta: Number, chosen: Any, found: Tangent, rival: Tangent) -> None:
        if rival.value < found.value - np.sum(self.instance.allowance(delta)):
            raise InputError(
                f"minimizer gave {self.instance.name(chosen)} at δ = {brief(delta)}, which is no "
                f"minimiser: {{{describe(rival.witness)}}} has a lower value"
            )


class ByCut(Minimization):
    """A minimum cut, proved by a flow."""

    def __init__(self, instance: Instance, cut: CutFunction) -> None:
        self.instance = instance
        self.cut = cut

    def minimize(self, delta: Number, tight: Any) -> Array:
        w = dict(zip(self.instance.labels, delta * self.instance.a, strict=True))
        chosen, self.flow = self.cut.minimize(w, self.instance.capacities)
        return chosen

    def certificate(self) -> Flow:
        return Flow(self.cut, tuple(public_array(self.flow).tolist()))

    def check_floats(self, result: LineSearchResult) -> None:
        try:
            result.verify()
        except CertificateError:
            raise Unresolved from None


class ByMinimumNorm(Minimization):
    """Wolfe's minimum-norm point, proved by a convex combination of greedy bases."""

    def __init__(self, instance: Instance, weighted: bool) -> None:
        self.instance = h = instance
        self.wolfe = MinimumNorm(h.value, len(h.a), h.noise, h.work, h.name, h.prefixes, weighted)
        self.confirmed: dict[Number, bool] = {}  # the last `confirm`, by its δ

    def minimize(self, delta: Number, tight: Any) -> Array:
        if tight is not None and self.confirm(np.asarray(tight), delta):
            return np.asarray(tight)
        self.confirmed = {}  # the search below replaces the proof
        return self.wolfe.minimize(delta * self.instance.a, self.instance.allowance(delta))

    def confirm(self, tight: Array, delta: Number = None) -> bool:
        """Whether the minimum-norm point proves a set minimal at δ, by default its own ratio."""
        h = self.instance
        if delta is None:
            delta = h.tangent(tight, h.value(tight), h.zero).zero
        if delta not in self.confirmed:
            self.confirmed = {delta: self.wolfe.confirm(tight, delta * h.a, h.allowance(delta))}
        return self.confirmed[delta]

    def certificate(self) -> GreedyBases:
        return GreedyBases(
            tuple(tuple(self.instance.labels[chain.order]) for chain in self.wolfe.corral),
            tuple(tuple(map(public, chain.values)) for chain in self.wolfe.corral),
            tuple(map(public, self.wolfe.weights)),
        )

    def check_floats(self, result: LineSearchResult) -> None:
        super().check_floats(result)
        bases = zip(self.wolfe.weights, self.wolfe.corral, strict=True)
        x: Any = sum(weight * chain.base for weight, chain in bases)
        if result.is_proved_by(dict(zip(self.instance.labels, x.tolist(), strict=True))):
            return
        if self.wolfe.weighted:
            raise Stalled
        note(
            "the step is not proved, and verify() will fail: rounding in the large values of h "
            "could hide a set of small ones; pass exact=True, with an h that computes in fractions"
        )
