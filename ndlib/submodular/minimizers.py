"""The three ways to minimise h(S) - δ·a(S): the caller's, a minimum cut, and Wolfe's point."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np

from ndlib.core.errors import CertificateError, InputError
from ndlib.core.numbers import Array, Number, brief, public, public_array, rounded_array
from ndlib.core.results import describe
from ndlib.newton import Tangent
from ndlib.submodular.cuts import CutFunction
from ndlib.submodular.instance import Instance
from ndlib.submodular.min_norm import MinimumNorm
from ndlib.submodular.proofs import Callables, Flow, GreedyBases, LineSearchResult, Minimizer


class Unresolved(InputError):
    """The rounding in h leaves the step without a proof, even in rationals."""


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

    def with_proof(self, result: LineSearchResult) -> LineSearchResult | None:
        """A float answer with a proof that holds, or None."""
        return result if self.check_floats(result) else None

    def check_floats(self, result: LineSearchResult) -> bool:
        """Whether a float answer verifies. A certificate has just read h, and need not again."""
        callables = Callables() if result.certificate else result.callables
        try:
            return replace(result, callables=callables).verify()
        except CertificateError:
            return False


class ByCaller(Minimization):
    """The caller's ``minimizer``, which gives no proof."""

    def __init__(self, instance: Instance, minimizer: Minimizer) -> None:
        self.instance = instance
        self.minimizer = minimizer
        self.position = {label: i for i, label in enumerate(instance.labels)}

    def minimize(self, delta: Number, tight: Any) -> list[int]:
        h = self.instance
        w = delta * h.a
        if h.exact and h.is_rounded:  # it still gets floats, lowered until no large set is tight
            w = rounded_array(w - h.allowance(delta))
        answer = self.minimizer(dict(zip(h.labels, public_array(w).tolist(), strict=True)))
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


class ByMinimumNorm(Minimization):
    """Wolfe's minimum-norm point, proved by a convex combination of greedy bases."""

    def __init__(self, instance: Instance, weighted: bool) -> None:
        self.instance = h = instance
        self.wolfe = MinimumNorm(
            h.value, len(h.a), h.noise, h.work, h.name, h.prefixes, weighted, reader=h
        )
        self.confirmed: dict[Number, bool] = {}  # the last `confirm`, by its δ

    def minimize(self, delta: Number, tight: Any) -> Array:
        if tight is not None and self.confirm(np.asarray(tight), delta):
            return np.asarray(tight)
        self.confirmed = {}  # the search below replaces the proof
        return self.wolfe.minimize(delta * self.instance.a, self.instance.allowance(delta))

    def confirm(self, tight: Array, delta: Number = None) -> bool:
        """Whether the minimum-norm point proves a set minimal at δ, by default its own ratio."""
        h = self.instance
        if h.exact and h.is_rounded:  # a large tight set would come before every small element
            return False
        if delta is None:
            delta = h.tangent(tight, h.value(tight), h.zero).zero
        if delta not in self.confirmed:
            self.confirmed = {delta: self.wolfe.confirm(tight, delta * h.a, h.allowance(delta))}
        return self.confirmed[delta]

    def with_proof(self, result: LineSearchResult) -> LineSearchResult | None:
        if not self.wolfe.proved:
            return None
        if self.check_floats(result):
            return result
        self.wolfe.add_margin_for_large_values()
        return super().with_proof(replace(result, certificate=self.certificate()))

    def certificate(self) -> GreedyBases:
        return GreedyBases(
            tuple(tuple(self.instance.labels[chain.order]) for chain in self.wolfe.corral),
            tuple(tuple(map(public, chain.values)) for chain in self.wolfe.corral),
            tuple(map(public, self.wolfe.weights)),
        )
