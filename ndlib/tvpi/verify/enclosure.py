"""The proof that labels are right, or within a known distance of right.

Each label rests on one row, and those rows are the *basis*. Read as equations they have one
solution, and it is the greatest that the system allows if every row bounds its label from above.
Exact labels must solve those equations and satisfy all other rows. Rounded labels come with a
*radius* each, and two things are checked.

1. Each radius covers the slack of its own row plus the radius that it rests on. So errors, which
   travel along the basis, stay inside the radii, and the solution of the basis lies there.
2. A true solution of all rows lies inside the radii too. It is the solution of the basis if every
   other row holds throughout the radii or repeats a basis row, and else the labels less the radii.
"""

import math
from collections.abc import Callable
from itertools import groupby

import numpy as np

from ndlib.core.arithmetic import approximate, computing_with, rounding
from ndlib.core.errors import require
from ndlib.core.graph import strong_components
from ndlib.core.integers import WHOLE, to_whole_floats
from ndlib.core.numbers import Array, Number
from ndlib.core.tolerances import ACCURACY, FORGIVEN, NEGLIGIBLE, ROUNDING, SMALLEST, TIE
from ndlib.tvpi.answers.proofs import Enclosure
from ndlib.tvpi.model.rows import Rows, data_scale, has_unit_gains, side_sizes, typical_size
from ndlib.tvpi.verify.rows import unclear


def check_enclosure(rows: Rows, proof: Enclosure, greatest: bool) -> None:
    """A solution of the monotone rows lies in the enclosure; the ``greatest``, if that is claimed.

    Labels may be infinite, if nothing finite bounds them. `check_unbounded` does the rest.
    """
    if len(proof.labels) == 0:
        require((rows.c >= 0).all(), "a row without variables is false")
        return
    with computing_with(proof.tol), np.errstate(all="ignore"):
        check = _Check(rows, proof)
        check.basis(greatest)
        check.other_rows()
        if proof.tol:
            check_accuracy(check.y, check.radius, lambda: label_scales(rows, proof.basis))


class _Check:
    """The rows and an enclosure, in one number type, with 0 in place of each infinite label."""

    def __init__(self, rows: Rows, proof: Enclosure) -> None:
        self.proof = proof
        require(not (proof.factor and (proof.tol or proof.shift is not None)), "integers are exact")
        self.rows = _whole(rows, proof) if proof.factor else rows
        self.tol = proof.tol
        self.type = ROUNDING if proof.factor else proof.tol
        self.finite = is_finite(proof.labels)
        self.y = np.where(self.finite, proof.labels, 0)
        self.radius = np.zeros(len(self.y)) if proof.shift is None else abs(proof.shift)
        self.nodes = np.flatnonzero(proof.basis >= 0)
        require(len(proof.basis) == len(self.y), "a label has no row")
        require(proof.basis.max() < len(rows.c), "a label rests on a row that is not there")
        self.own = self._take(proof.basis[self.nodes]).seen_from(self.nodes)

    def _take(self, positions: Array) -> Rows:
        return self.rows.take(positions).in_type(self.type)

    def basis(self, greatest: bool) -> None:
        """The solution of the basis lies within the radii."""
        u, v, a, b, _ = self.own
        require(((u == self.nodes) & (a != 0)).all(), "a label rests on a row that lacks it")
        require((self.finite[v] | (b == 0)).all(), "a finite label rests on an infinite one")
        if greatest:
            require((self.proof.basis >= 0)[self.finite].all(), "a label has no row of its own")
            require((a > 0).all(), "a label rests on a row that does not bound it")
        slack, error = self.own.slack(self.y, self.tol)
        if self.tol:  # error > 0, so round a cycle this also proves that it is absorbing
            share, _ = rounding(self.tol)
            inherited = abs(b) * self.radius[v]
            inherited[self.own.doubled_terms()] = 0
            covered = abs(a) * self.radius[u] - (1 + 3 * share) * inherited
            covered *= 1 - share
            reached = abs(slack) + error <= covered
        else:
            reached = slack == 0
            require(not greatest or _absorbing(self.own, len(self.y)), "a cycle is not absorbing")
        require(reached.all(), f"a label is off its row, {self.proof.basis[u[~reached]][:1]}")

    def other_rows(self) -> None:
        """A solution of all rows lies within the radii."""
        near = self._near()
        in_basis = np.zeros(len(self.rows.c), bool)
        in_basis[self.proof.basis[self.nodes]] = True
        others = near[~in_basis[near]]
        rows = self._take(others)
        holds = self._held_by_the_basis(rows) if self.tol else rows.slack(self.y, 0)[0] >= 0
        if self.tol and not holds.all():
            others, holds = near, self._held_when_shifted(self._take(near))
        require(holds.all(), f"the labels may violate the row at position {others[~holds][:1]}")

    def _near(self) -> Array:
        """The rows that need a closer look, without those that an infinite label satisfies."""
        u, v, a, b, c = self.rows
        near = unclear(self.rows, self.y, self.radius)
        if not self.finite.all():
            open_u, open_v = ~self.finite[u], ~self.finite[v]
            satisfied = (open_u & (a < 0)) | (open_v & (b < 0))
            bounded = (open_u & (a > 0)) | (open_v & (b > 0))
            require(not (bounded & ~satisfied).any(), "an infinite label has a finite bound")
            near = near[~satisfied[near]]
        empty = (a[near] == -b[near]) & ((u[near] == v[near]) | (a[near] == 0))
        require((c[near[empty]] >= 0).all(), "a row without variables is false")
        return near[~empty]

    def _held_by_the_basis(self, rows: Rows) -> Array:
        """Which of these rows the solution of the basis satisfies."""
        slack, error = rows.slack(self.y, self.tol)
        blur = error + (1 + rounding(self.tol)[0]) * rows.reach(self.radius)
        holds = slack >= blur
        rest = np.flatnonzero(~holds)
        rows, slack, blur = rows.take(rest), slack[rest], blur[rest]
        holds[rest] = self._repeats(rows, rows.u) | self._repeats(rows, rows.v)
        if not isinstance(self.tol, float) and not holds.all():
            size = rows.reach(abs(self.y) + data_scale(self.rows, 0) + NEGLIGIBLE)
            holds[rest] |= (slack >= -blur) & (blur <= TIE * size)
        return holds

    def _repeats(self, rows: Rows, nodes: Array) -> Array:
        """Which rows are the basis row of their node again, or the other half of its equality."""
        place = np.searchsorted(self.nodes, nodes).clip(max=len(self.nodes) - 1)
        if len(self.nodes) == 0:
            return np.zeros(len(nodes), bool)
        own, row = self.own.take(place), rows.seen_from(nodes)
        same = (own.a == row.a) & (own.b == row.b) & (own.c == row.c)
        opposite = (own.a == -row.a) & (own.b == -row.b) & (own.c == -row.c)
        return (own.u == row.u) & ((own.v == row.v) | (row.b == 0)) & (same | opposite)

    def _held_when_shifted(self, rows: Rows) -> Array:
        """Which of these rows the labels less their shifts satisfy."""
        assert self.proof.shift is not None
        slack, error = rows.slack(self.y, self.tol)
        gained = rows.a * self.proof.shift[rows.u] + rows.b * self.proof.shift[rows.v]
        return slack + gained >= error + rounding(self.tol)[0] * rows.reach(self.radius)


def is_finite(labels: Array) -> Array:
    """Which labels are below +∞. None may be -∞ or NaN."""
    floats = approximate(labels)
    finite = np.isfinite(floats)
    doubtful = np.flatnonzero(~finite)  # an object may just be large
    require((labels[doubtful] > -math.inf).all(), "a label is -inf or NaN")
    finite[doubtful] = labels[doubtful] < math.inf
    return finite


def _whole(rows: Rows, proof: Enclosure) -> Rows:
    """The rows in the units of integer labels. Float64 then checks them without rounding."""
    c, factor = to_whole_floats(rows.c) or (rows.c, 0)
    y = proof.labels[proof.labels < math.inf]
    whole = factor == proof.factor and (y == np.rint(y)).all() and (abs(y) < WHOLE).all()
    require(whole and has_unit_gains(rows), "the labels are not integers that add up exactly")
    return rows._replace(c=c)


def _absorbing(own: Rows, n: int) -> bool:
    """Whether every cycle of an exact basis has a gain below 1."""
    step = np.arange(n + 1)  # node n is where the rows of one term lead
    step[:n] = n
    step[own.u] = np.where((own.b < 0), own.v, n)
    least = np.arange(n + 1)
    for _ in range(n.bit_length()):  # each round doubles the steps taken
        least = np.minimum(least, least[step])
        step = step[step]
    on_cycle = np.zeros(n + 1, bool)
    on_cycle[step] = True
    cycles = own.take(np.flatnonzero(on_cycle[own.u]))
    order = np.argsort(least[cycles.u])
    gains = zip(least[cycles.u][order].tolist(), (-cycles.b / cycles.a)[order], strict=True)
    return all(
        math.prod(gain for _, gain in cycle) < 1 for _, cycle in groupby(gains, lambda x: x[0])
    )


def label_scales(rows: Rows, basis: Array) -> Array:
    """The size beside which each label counts as 0: the right side of the row that it rests on.

    Where that is 0, the next row of the basis counts, and at last the least right side of all. So
    no slack row affects a scale, however large it is. No scale exceeds the `data_scale`.
    """
    n = len(basis)
    nodes = np.flatnonzero(basis >= 0)
    own = rows.take(basis[nodes]).seen_from(nodes)
    sides = np.zeros(n)
    sides[nodes] = side_sizes(own)
    step = np.arange(n)
    step[nodes] = np.where((sides[nodes] == 0) & (own.b != 0), own.v, nodes)
    for _ in range(n.bit_length()):  # each round doubles the steps taken
        step = step[step]
    return np.where(sides[step] > 0, np.minimum(sides[step], data_scale(rows)), data_scale(rows, 0))


def check_accuracy(y: Array, radius: Array, scales: Callable[[], Array]) -> None:
    """Each radius is a tiny share of its label, or else of that label's scale."""
    wide = ~(radius <= ACCURACY * abs(y))
    narrow = not wide.any() or (radius[wide] <= ACCURACY * scales()[wide] + NEGLIGIBLE).all()
    require(narrow, "the proof leaves too wide a range for a value")


def close(answer: Array, values: Array, errors: Array) -> Array:
    """Which floats of an answer are as near to the proved values as those are to the truth."""
    with np.errstate(invalid="ignore"):
        return (answer == values) | (abs(answer - values) <= 2 * errors + SMALLEST)


def as_solved(rows: Rows, loosened: Array | None, point: Array) -> Rows:
    """The rows with the right sides that were solved for: the data's, or a few ulps more."""
    if loosened is None:
        return rows
    floats = rows.in_type(ROUNDING)
    size = np.where(np.isfinite(point), abs(point), 0) + typical_size(floats)
    most = 4 * FORGIVEN * (abs(floats.c) + floats.reach(size))
    slight = len(loosened) == len(most) and (abs(loosened - floats.c) <= most).all()
    require(slight, "the proof is of another system")
    return rows._replace(c=loosened)


def check_unbounded(rows: Rows, free: Array, scale: Array, tol: Number) -> None:
    """No cycle among the ``free`` nodes is absorbing.

    The proof is a positive ``scale`` that no arc inside a strong component shrinks.
    """
    among = rows.take(np.flatnonzero(free[rows.u] & free[rows.v] & (rows.b != 0)))
    if len(among.c) == 0:
        return
    tail, head, own, other, _ = among.seen_from(np.where(among.a > 0, among.u, among.v))
    group = strong_components(len(free), tail, head)
    arcs = Rows(tail, head, own, other, own).take(np.flatnonzero(group[tail] == group[head]))
    with computing_with(tol), np.errstate(all="ignore"):
        tail, head, a, b, _ = arcs.in_type(tol)
        shrinks = a * scale[tail] + b * scale[head] > 4 * tol * abs(a) * scale[tail]
        holds = (scale[free] > 0).all() and not shrinks.any()
    require(holds, "an infinite label may reach an absorbing cycle")
