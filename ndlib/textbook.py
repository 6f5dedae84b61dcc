"""Algorithms 1 to 4 as the paper prints them: exact, slow, and using none of the solvers.

A monotone system is a graph G = (V, E). An arc from v to w, with cost c and gain γ > 0, stands for
the inequality y[v] ≤ c + γ·y[w]. Labels y are upper bounds on the variables, and ∞ where none is
known. Give every number as an integer or a ``Fraction``.

A comment that begins with "Correction" marks each place where the printed text needs one.

>>> E = [Arc("u", "v", c=0, γ=1), Arc("v", "u", c=-1, γ=Fraction(1, 2))]
>>> label_correcting(["u", "v"], E)
{'u': Fraction(-2, 1), 'v': Fraction(-2, 1)}
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import inf, prod
from typing import Any, NamedTuple, TypeAlias

Number: TypeAlias = Any  # an integer, a Fraction, or ±∞
Node: TypeAlias = Any  # anything hashable
Labels: TypeAlias = dict[Node, Number]

NO_ROOT = "NO ROOT"
INFEASIBLE = "INFEASIBLE"


class Arc(NamedTuple):
    """The inequality y[v] ≤ c + γ·y[w]."""

    v: Node
    w: Node
    c: Number
    γ: Number


@dataclass(frozen=True)
class Copy:
    """The node u′, which takes over the arcs into u when u is split."""

    u: Node


def look_ahead_newton(f: Callable[[Number], tuple[Number, Number]], δ_1: Number) -> Number:
    """Algorithm 1: the largest root of a concave function, or NO_ROOT.

    f(δ) gives the value and a supergradient. At δ_1 the value is ≤ 0 and the supergradient < 0.
    """
    δ_i = Fraction(δ_1)
    f_i, g_i = f(δ_i)
    while f_i < 0:
        δ = δ_i - Fraction(f_i) / g_i  # the plain Newton step
        f_δ, g = f(δ)
        if f_δ == -inf or (f_δ < 0 and g >= 0):
            return NO_ROOT
        δ_guess = 2 * δ - δ_i  # look ahead: a step twice as long
        f_guess, g_guess = f(δ_guess)
        if -inf < f_guess < 0 and g_guess < 0:  # the guess is successful
            δ, f_δ, g = δ_guess, f_guess, g_guess
        δ_i, f_i, g_i = δ, f_δ, g
    return δ_i


def grapevine(E: Sequence[Arc], y: Labels, u: Node) -> tuple[Labels, list[Arc]]:
    """Algorithm 2: the labels after n rounds of arc updates, and the walk P that explains u's."""
    pred = []
    for _ in range(len(y)):
        y, lowered_by = grapevine_round(E, y)
        pred.append(lowered_by)
    return y, trace(pred, u)


def grapevine_round(E: Sequence[Arc], y: Labels) -> tuple[Labels, dict[Node, Arc]]:
    """Every node takes the bound of its most violated arc. Gives the labels, and those arcs."""
    y_new = dict(y)
    lowered_by = {}
    for e in E:
        if bound(e, y) < y_new[e.v]:
            y_new[e.v] = bound(e, y)
            lowered_by[e.v] = e
    return y_new, lowered_by


def trace(pred: Sequence[dict[Node, Arc]], u: Node) -> list[Arc]:
    """The walk from u along the arcs that the rounds recorded, from the last round to the first."""
    P = []
    v = u
    for lowered_by in reversed(pred):
        if v in lowered_by:
            P.append(lowered_by[v])
            v = lowered_by[v].w
    return P


def label_correcting(V: Sequence[Node], E: Sequence[Arc]) -> Labels | str:
    """Algorithm 3: the pointwise maximal solution of a feasible system, or INFEASIBLE.

    A conflict among nodes whose labels stay at ∞ goes unseen; the appendix's completion finds it.
    """
    E_k: list[Arc] = []
    y: Labels = dict.fromkeys(V, inf)
    for u in V:  # one phase
        E_k += [e for e in E if e.v == u]
        y[u] = min((bound(e, y) for e in E_k if e.v == u), default=inf)
        if y[u] == inf and (C := absorbing_cycle(V, E_k, u)):
            y[u] = cost(C) / (1 - gain(C))
        if y[u] < inf:
            E_u = split(E_k, u)
            y_bar, P = grapevine(E_u, y | {Copy(u): y[u]}, u)
            if violated(E_u, y_bar) or (P and gain(P) >= 1):
                return INFEASIBLE
            δ = look_ahead_newton(phase_function(E_u, y, u), y[u])
            if δ == NO_ROOT:
                return INFEASIBLE
            # Correction: take the labels of the root. Those of a failed guess are too low.
            y_bar, _ = grapevine(E_u, y_bar | {Copy(u): δ}, u)
            y = {v: y_bar[v] for v in V}
    return y


def split(E: Sequence[Arc], u: Node) -> list[Arc]:
    """The arcs of G_u: those into u end at its copy u′ instead, so cycles at u become paths."""
    return [e._replace(w=Copy(u)) if e.w == u else e for e in E]


def phase_function(E_u: Sequence[Arc], y: Labels, u: Node) -> Callable[[Number], Any]:
    """The oracle of u's phase: f(δ) = (the label that u gets when u′ has the label δ) − δ."""

    def f(δ: Number) -> tuple[Number, Number]:
        # Correction: every call starts from the same labels, so a failed guess leaves no trace.
        y_bar, P = grapevine(E_u, y | {Copy(u): δ}, u)
        if violated(E_u, y_bar):
            return -inf, None
        # Correction: without a path to u′, u's label does not depend on δ, so g is -1 and not 0.
        g = gain(P) - 1 if P else -1
        return y_bar[u] - δ, g

    return f


def absorbing_cycle(V: Sequence[Node], E: Sequence[Arc], u: Node) -> list[Arc] | None:
    """A cycle at u with gain below 1, by multiplicative Bellman–Ford: Grapevine at cost 0."""
    free = {e._replace(c=0): e for e in split(E, u)}
    _, P = grapevine(list(free), dict.fromkeys(V, inf) | {Copy(u): 1}, u)
    return [free[e] for e in P] if gain(P) < 1 else None


def dijkstra(E: Sequence[Arc], t: Node, y: Labels, α: Number) -> tuple[Labels, dict[Node, Arc]]:
    """Algorithm 4: the labels after y[t] falls to α, and the tree of shortest paths to t.

    Gains are at most 1, no arc leaves t, and the labels y are finite and violate no arc.
    """
    y = y | {t: α}  # Correction: the paper prints u for t.
    c_bar = {e: e.c + e.γ * y[e.w] - y[e.v] for e in E}  # reduced costs
    z: Labels = dict.fromkeys(y, 0)  # how far each label falls
    R = [t]  # reached
    S = set()  # settled
    pred = {}
    while R:
        w = min(R, key=lambda v: z[v])
        R.remove(w)
        S.add(w)
        for e in E:
            if e.w == w and e.v not in S and z[e.v] > c_bar[e] + e.γ * z[w]:
                z[e.v] = c_bar[e] + e.γ * z[w]
                pred[e.v] = e
                if e.v not in R:
                    R.append(e.v)
    return {v: y[v] + z[v] for v in y}, pred


def bound(e: Arc, y: Labels) -> Number:
    """The upper bound that an arc puts on its tail."""
    return e.c + e.γ * y[e.w] if y[e.w] < inf else inf


def violated(E: Sequence[Arc], y: Labels) -> bool:
    """Whether some arc would lower a label."""
    return any(y[e.v] > bound(e, y) for e in E)


def gain(P: Sequence[Arc]) -> Number:
    """γ(P), the product of the gains along a walk."""
    return prod((e.γ for e in P), start=Fraction(1))


def cost(P: Sequence[Arc]) -> Number:
    """c(P), in which each cost is weighed by the gain of the walk before it."""
    return sum(gain(P[:i]) * e.c for i, e in enumerate(P))
