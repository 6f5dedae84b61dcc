"""From a conflict to an irreducible one, of which no inequality can be spared.

Take the variables as nodes and the rows as edges. A conflict on k variables is irreducible if it
has at most k + 1 rows, for then its multipliers are the only ones that cancel every variable.
Otherwise some of its rows form a *circuit*: one or two cycles, on which other weights cancel too.
Adding a multiple of those weights brings a multiplier down to 0, and its row drops out.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator

import numpy as np

from ndlib.core.clock import check_clock
from ndlib.core.numbers import Array, Number, convert
from ndlib.tvpi.answers.certificates import Certificate
from ndlib.tvpi.model.system import System

Weights = dict[int, Number]  # by row


def irreducible(
    certificate: Certificate, exact: bool, conflict: Callable[[System, bool], Certificate | None]
) -> Certificate:
    """The certificate, or one of fewer rows. ``conflict(system, exact)`` solves a part anew."""
    system, rows = certificate.system, np.array(certificate.inequalities)
    used = np.zeros(system.n + 1, bool)
    used[system.u[rows]] = True
    used[system.v[rows[system.b[rows] != 0]]] = True
    if len(rows) <= used.sum() + 1:
        return certificate
    part = system.take(rows)
    for exactly in exact, True:  # rounding may lose the conflict, and then exact numbers must do
        if proof := certificate if exactly == exact else conflict(part, True):
            own = np.array(proof.inequalities)
            own = own if proof is certificate else rows[own]
            kept = own[_Conflict(system.take(own), proof.multipliers.to_numpy()).circuit()]
            if smaller := conflict(system.take(kept), exact):
                return smaller.within(system, kept)
    return certificate


class _Conflict:
    """The rows whose multipliers are still positive, and the rows of each variable."""

    def __init__(self, system: System, multipliers: Array) -> None:
        exact = multipliers.dtype == object
        a, b, c = (column.tolist() for column in system.numbers(exact))
        self.c = c
        self.weights: Weights = dict(enumerate(convert(multipliers, exact).tolist()))
        self.terms: list[dict[int, Number]] = []
        self.rows_of: dict[int, dict[int, None]] = defaultdict(dict)
        for i, (u, v) in enumerate(zip(system.u.tolist(), system.v.tolist(), strict=True)):
            terms = {u: a[i] + b[i]} if u == v or not b[i] else {u: a[i], v: b[i]}
            self.terms.append(terms)
            for variable in terms:
                self.rows_of[variable][i] = None

    def circuit(self) -> Array:
        """The rows of a circuit that is a conflict by itself; none if rounding has lost it."""
        for start in self._starts():
            check_clock()
            step = self._circuit_near(start)
            cost = sum(weight * self.c[i] for i, weight in step.items())
            if cost > 0 or (cost == 0 and min(step.values(), default=0) > 0):
                step = {i: -weight for i, weight in step.items()}
            falling = [(self.weights[i] / -weight, i) for i, weight in step.items() if weight < 0]
            if not falling:
                return np.array(sorted(step), int)
            length, spared = min(falling)
            for i, weight in step.items():
                self.weights[i] += length * weight
            self._drop([spared, *(i for i in step if self.weights[i] <= 0)])
        return np.empty(0, int)

    def _starts(self) -> Iterator[int]:
        """Each variable where rows branch, in turn, for as long as rows are left."""
        while variables := [v for v, rows in self.rows_of.items() if rows]:
            branching = [v for v in variables if len(self.rows_of[v]) > 2] or variables[:1]
            degree = min(len(self.rows_of[branching[0]]), 3)
            yield from (v for v in branching if len(self.rows_of[v]) >= degree)

    def _circuit_near(self, root: int) -> Weights:
        """Grow a tree in breadth until two rows close cycles, and weigh those to cancel."""
        parent = {root: -1}  # the row that reached each variable
        closing: dict[int, None] = {}
        waiting = deque([root])
        while waiting and len(closing) < 2:
            v = waiting.popleft()
            for i in self.rows_of[v]:
                fresh = [w for w in self.terms[i] if w not in parent]
                if fresh:
                    parent[fresh[0]] = i
                    waiting.append(fresh[0])
                elif i != parent[v] and len(closing) < 2:
                    closing[i] = None
        if not closing:  # floats only: a row that nothing cancels
            return {}
        (first, left), *others = (self._cancelled(i, parent) for i in closing)
        if not others or left == 0:
            return first
        second, other_left = others[0]
        both = {i: other_left * first.get(i, 0) - left * second.get(i, 0) for i in first | second}
        return {i: weight for i, weight in both.items() if weight != 0}

    def _cancelled(self, row: int, parent: dict[int, int]) -> tuple[Weights, Number]:
        """Weights that carry a row's terms up the tree, and the coefficient left at its root."""
        weights: Weights = defaultdict(int, {row: 1})
        left = 0
        for v, coefficient in self.terms[row].items():
            while (i := parent[v]) >= 0:
                weight = -coefficient / self.terms[i][v]
                weights[i] += weight
                (v,) = self.terms[i].keys() - {v}
                coefficient = weight * self.terms[i][v]
            left += coefficient
        return {i: weight for i, weight in weights.items() if weight != 0}, left

    def _drop(self, rows: list[int]) -> None:
        """Remove these rows, and then each one that is the last of a variable."""
        while rows:
            if self.weights.pop(i := rows.pop(), None) is not None:
                for v in self.terms[i]:
                    del self.rows_of[v][i]
                    if len(self.rows_of[v]) == 1:
                        rows += self.rows_of[v]
