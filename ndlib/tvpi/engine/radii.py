"""How far rounded labels can be from the truth. Errors travel along the policy, as labels do."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ndlib.core.arithmetic import approximate, rounding
from ndlib.core.errors import CertificateError
from ndlib.core.numbers import Array, Number
from ndlib.core.tolerances import ACCURACY, NEGLIGIBLE
from ndlib.core.work import Work
from ndlib.tvpi.answers.proofs import Enclosure
from ndlib.tvpi.engine.conflicts import Infeasible
from ndlib.tvpi.engine.evaluation import evaluate_arcs
from ndlib.tvpi.engine.network import Doubt, Network
from ndlib.tvpi.engine.policies import iterate
from ndlib.tvpi.model.rows import Rows, data_scale
from ndlib.tvpi.verify.enclosure import check_accuracy, check_enclosure, is_finite, label_scales
from ndlib.tvpi.verify.rows import unclear


def enclose(
    rows: Rows, net: Network, y: Array, basis: Array, free: Array | None = None
) -> Enclosure:
    """The proof of labels that rest on these rows; the ``free`` ones rest on lower bounds.

    Raises `Doubt` or `CertificateError` if the network's number type is too coarse to give one.
    """
    if not net.tol:
        return Enclosure(y, basis, factor=net.factor)
    if free is None:
        free = np.zeros(len(y), bool)
    finite = is_finite(y)
    center = np.where(finite, y, 0)
    radius = _along_the_basis(rows, center, basis, net)
    check_accuracy(center, radius, lambda: label_scales(rows, basis))

    def checked(radius: Array) -> Enclosure:
        proof = Enclosure(y, basis, net.tol, np.where(free, -radius, radius))
        check_enclosure(rows, proof, greatest=False)
        return proof

    with suppress(CertificateError):
        return checked(radius)
    radius = _along_all_ties(rows, center, radius, basis, free, finite, net.tol)
    return checked(radius)


def _error_arcs(rows: Rows, y: Array, tol: Number, equal: Array | bool) -> tuple[Array, Array]:
    """Each row as ``radius[u] >= cost + gain radius[v]``, with room for the check's rounding."""
    slack, error = rows.slack(y, tol)
    room = 1 + 8 * rounding(tol)[0]
    own = abs(rows.a) / room
    missed = abs(slack) if equal is True else np.where(equal, abs(slack), -slack / room**2)
    gain = abs(rows.b) / own
    gain[rows.doubled_terms()] = 0
    return (missed + 2 * error) / own, gain


def _along_the_basis(rows: Rows, y: Array, basis: Array, net: Network) -> Array:
    """Evaluate the policy once more, with each arc's cost replaced by its error."""
    nodes = np.flatnonzero(basis >= 0)
    own = rows.take(basis[nodes]).in_type(net.tol).seen_from(nodes)
    cost, gain = _error_arcs(own, y, net.tol, equal=True)
    policy = np.full(len(y), -1, np.int32)
    policy[nodes] = np.arange(len(nodes))
    radius = net.full(0, len(y))
    radius[nodes] = math.inf
    head = np.where(gain > 0, own.v, own.u)
    if evaluate_arcs(head, cost, gain, policy, radius, 0 * net.tol) >= 0:
        raise Doubt("a cycle of the policy may not be absorbing")
    return radius


def _along_all_ties(
    rows: Rows, y: Array, radius: Array, basis: Array, free: Array, finite: Array, tol: Number
) -> Array:
    """Widen the radii until the labels less their shifts satisfy every row.

    The least such radii are, but for their sign, the maximal solution of one more network.
    """
    n = len(y)
    widest = ACCURACY * np.maximum(abs(approximate(y)), data_scale(rows)) + NEGLIGIBLE
    near = unclear(rows, y, widest)
    part = rows.take(near).in_type(tol)
    tail = np.where(part.a > 0, part.u, part.v)
    head = np.where((part.a > 0) & (part.b != 0), part.v, part.u)
    movers = np.where(free[head], head, tail)  # the end whose shift helps the row
    part = part.seen_from(movers)
    helps = ((part.a > 0) != free[movers]) & (part.a != 0) & (part.u == movers)
    kept = np.flatnonzero(helps & finite[part.u] & (finite[part.v] | (part.b == 0)))
    part = part.take(kept)
    cost, gain = _error_arcs(part, y, tol, equal=basis[part.u] == near[kept])
    lone = gain == 0  # these lead to one more node, whose radius is 0
    net = Network.of(part.u, np.where(lone, n, part.v), -cost, np.where(lone, 1, gain), n + 1, tol)
    with suppress(Infeasible):
        labels, finished = iterate(replace(net, tol=net.unit / 4), np.append(-radius, 0), Work())
        if finished:
            return -labels.y[:n]
    raise Doubt("the radii do not settle")
