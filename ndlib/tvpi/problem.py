"""What the questions about a system share, as `precision.until_sure` asks them."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ndlib.core.errors import CertificateError
from ndlib.core.numbers import Array, Number
from ndlib.core.tolerances import FORGIVEN, ROUGH, ROUNDING
from ndlib.core.work import Work
from ndlib.tvpi.certificates import Certificate, certify
from ndlib.tvpi.completion import finite_solution
from ndlib.tvpi.engine.conflicts import Conflict, Infeasible
from ndlib.tvpi.engine.network import Doubt, Network
from ndlib.tvpi.engine.radii import enclose
from ndlib.tvpi.greatest import maximal_solution
from ndlib.tvpi.reduction import to_network, to_whole_network
from ndlib.tvpi.strategy import AUTO, Strategy
from ndlib.tvpi.system import System
from ndlib.tvpi.verify.enclosure import Enclosure, as_solved, data_scale
from ndlib.tvpi.verify.farkas import check_farkas
from ndlib.tvpi.verify.rows import Rows


@dataclass
class SystemProblem:
    """A system's network, the proof of its labels, and its certificate of a conflict."""

    system: System
    strategy: Strategy
    exact: bool  # the number type of the answer
    doubled: bool = False
    sides: Array | None = None  # loosened right sides, in place of the system's own

    @property
    def rows(self) -> Rows:
        return Rows.of(self.system)

    def network(self, tol: Number) -> Network:
        self.strategy.history.clear()
        system = self.system if self.sides is None else replace(self.system, c=self.sides)
        self.reduction = to_network(system, tol, self.doubled)
        return self.reduction.network

    def whole_network(self) -> Network | None:
        allowed = self.strategy.method.auto and self.sides is None
        if not (allowed and (reduction := to_whole_network(self.system, self.doubled))):
            return None
        self.reduction = reduction
        return reduction.network

    def enclose(self, net: Network, y: Array, arcs: Array, free: Array | None = None) -> Enclosure:
        """The proof of labels that rest on these arcs."""
        rows = Rows.of(self.reduction.system)
        if self.reduction.doubled:
            rows = rows.doubled(self.system.n)
        proof = replace(enclose(rows, net, y, net.ids_of(arcs), free), loosened=self.sides)
        if free is not None and self.sides is not None:
            try:
                as_solved(self.rows, proof, self.reduction.point(proof.values))
            except CertificateError as error:
                raise Doubt(error) from None
        return proof

    def refute(self, net: Network, conflict: Conflict) -> Certificate:
        """The certificate, with float64 multipliers in a float answer if they carry the proof."""
        certificate = certify(self.reduction, conflict, self.exact)
        if self.exact:
            return certificate
        with suppress(CertificateError):
            check_farkas(self.system, rounded := certificate.in_floats(), exact=False)
            return rounded
        if net.factor:
            return certify(self.reduction, conflict, exact=True)
        if isinstance(net.tol, float):
            raise Doubt("float64 multipliers do not prove the conflict")
        return certificate

    def loosened(self) -> Self:
        """A right side that was computed as a x + b y has the rounding of those two terms."""
        rows = self.rows.in_type(ROUNDING)
        terms = rows.reach(self._rough_sizes(rows))
        terms[(abs(rows.a) == abs(rows.b)) | (rows.b == 0)] = 0  # these sums are rounded once
        return replace(self, sides=rows.c + FORGIVEN * (abs(rows.c) + terms))

    def _rough_sizes(self, rows: Rows) -> Array:
        """About how large a solution is, but for far bounds that it merely may reach."""
        n = self.system.n
        distinct = rows.take(np.unique(abs(rows.c), return_index=True)[1])
        scale = np.full(n, data_scale(distinct, 0.5))
        sides = rows.c + ROUGH * (abs(rows.c) + rows.reach(scale))
        strategy = Strategy(AUTO, Work())
        try:
            reduction = to_network(replace(self.system, c=sides), ROUNDING, doubled=True)
            upper, _ = maximal_solution(reduction.network, strategy)
            point = reduction.point(finite_solution(reduction.network, upper, strategy)[0])
        except (Doubt, Infeasible):
            return 0 * scale
        least_size = -np.minimum(np.minimum(upper[:n], upper[n:]), 0)
        return np.maximum(least_size, np.minimum(abs(point), scale))
