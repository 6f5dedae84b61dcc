"""From the caller's rows to a monotone network, doubling the variables if need be.

In the doubled network of the paper's appendix, node ``u`` stands for y_u and node ``n + u`` for
-y_u. A row then gives two arcs, one solved for each of its terms. For a monotone system the two
halves are apart: the first is the system's own graph, and the second is that graph reversed.
"""

from dataclasses import dataclass

import numpy as np

from ndlib.core.numbers import Array, Number
from ndlib.tvpi.network import Doubt, Network
from ndlib.tvpi.system import System


@dataclass(frozen=True, eq=False)
class Reduction:
    """The arc with id ``k`` is inequality ``k % m`` of the system, divided by ``divisor[k]``."""

    system: System
    network: Network
    divisor: Array

    @property
    def doubled(self) -> bool:
        return self.network.n > self.system.n

    def rows(self, arcs: Array) -> Array:
        """The inequality behind each arc, with -1 kept as it is."""
        if not self.network.m:
            return np.full(len(arcs), -1)
        return np.where(arcs < 0, -1, self.network.ids[arcs] % self.system.m)

    def point(self, labels: Array) -> Array:
        """A solution of the system, from a finite solution of the network."""
        n = self.system.n
        return labels[:n] / 2 - labels[n:] / 2 if self.doubled else labels


def to_network(system: System, tol: Number = 0, doubled: bool = False) -> Reduction:
    """Reduce a system: exactly, or to floats that compare with a tolerance ``tol`` above 0.

    Rows without a variable give no arc, so check them separately.

    >>> net = to_network(System.parse("2x + 4y <= 6"), tol=1e-15).network
    >>> net.tail.tolist(), net.head.tolist(), net.cost.tolist(), net.gain.tolist()
    ([1, 0], [2, 3], [1.5, 3.0], [0.5, 2.0])
    """
    n, u, v, (a, b, c) = system.n, system.u, system.v, system.numbers(exact=not tol)
    constant = a == 0
    lone = (b == 0) | ((u == v) & ((a > 0) == (b > 0)))
    with np.errstate(all="ignore"):
        if lone.any():  # s·y <= c is the loop 2s·y - s·y <= c, of gain 1/2 or 2
            s = np.where(constant, a + 1, a + b)
            a, b, v = np.where(lone, 2 * s, a), np.where(lone, -s, b), np.where(lone, u, v)
        plus = a > 0
        if doubled or not system.monotone:
            shift = np.int32(n) * ~np.concatenate([plus, b > 0])  # n where a term is negative
            tail = np.concatenate([u, v]) + shift
            head = np.concatenate([v, u]) + (n - np.roll(shift, len(u)))
            a, b, c = np.concatenate([a, b]), np.concatenate([b, a]), np.tile(c, 2)
            a, constant, n = abs(a), np.tile(constant, 2), 2 * n
        else:
            tail, head = np.where(plus, u, v), np.where(plus, v, u)
            a, b = np.maximum(a, b), np.minimum(a, b)
        cost, gain = c / a, abs(b) / a
    if tol and len(gain):
        in_range = np.isfinite(cost).all() and 0 < gain.min() <= gain.max() < np.inf
        if not in_range or np.count_nonzero(cost) != np.count_nonzero(c):
            raise Doubt("a ratio of coefficients is out of range")
    network = Network.of(tail, head, cost, gain, n, tol)
    if constant.any():
        network = network.part(np.flatnonzero(~constant[network.ids]))
    return Reduction(system, network, a)
