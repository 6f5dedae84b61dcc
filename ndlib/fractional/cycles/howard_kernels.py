"""The inner loops of `ndlib.fractional.cycles.howard`, whose docstring fixes the notation."""

from typing import NamedTuple

import numpy as np

from ndlib.core.kernel import helper, kernel
from ndlib.core.numbers import Array, Number
from ndlib.core.work import watch

SETTLED, UNSETTLED, OVERFLOW = 0, 1, 2


class Weights(NamedTuple):
    """Arc e weighs q·c[e] - p·d[e]."""

    c: Array
    d: Array
    p: Number
    q: Number
    tol: Number  # 0 when exact
    floor: Number  # a label this low is about to overflow


@helper
def _extend(label: Number, cost: Number, time: Number, p: Number, q: Number, tol: Number) -> Number:
    """A label plus an arc's weight. Floats round up, so that rounding closes no cycle."""
    longer = label + (q * cost - p * time)
    if tol == 0:
        return longer
    size = abs(q * cost) + abs(p * time)
    return longer + tol * (size + abs(longer)) if size > 0 else longer


@kernel
def choose_cheapest(head: Array, c: Array, cheapest: Array, parent: Array) -> None:
    """Invariant: each node's parent is the cheapest of the arcs into it so far."""
    for e in range(len(head)):
        v = head[e]
        if parent[v] < 0 or c[e] < cheapest[v]:
            parent[v] = e
            cheapest[v] = c[e]


@kernel
def sort_policy(
    parent: Array, tail: Array, c: Array, d: Array, order: Array, spans: Array, sums: Array
) -> int:
    """Order the nodes with parents first, and count the policy's cycles.

    Cycle k is ``order[spans[k, 0]:spans[k, 1]]``, and ``sums[k]`` holds its cost and time.
    Invariant: ``order[:done]`` holds the nodes of the earlier walks, and ``order[top:]`` is the
    stack of the present walk from child to parent.
    """
    n = len(parent)
    visit = np.full(n, -1, np.int32)  # the start of the walk that met each node
    done = 0
    count = 0
    for start in range(n):
        if start % 4096 == 0:
            watch(visit)
        v = start
        top = n
        while v >= 0 and visit[v] < 0:
            top -= 1
            order[top] = v
            visit[v] = start
            v = tail[parent[v]] if parent[v] >= 0 else -1
        if top < n and v >= 0 and visit[v] == start:  # the walk has run into itself
            cost = c[parent[v]]
            time = d[parent[v]]
            i = top
            while order[i] != v:
                cost = cost + c[parent[order[i]]]
                time = time + d[parent[order[i]]]
                i += 1
            spans[count, 0] = done
            spans[count, 1] = done + i - top + 1
            sums[count, 0] = cost
            sums[count, 1] = time
            count += 1
        for i in range(top, n):
            order[done] = order[i]
            done += 1
    return count


@kernel
def evaluate(order: Array, tail: Array, weights: Weights, labels: Array, parent: Array) -> bool:
    """Label the nodes of a policy without cycles. False means that a label reached the floor.

    Invariant: each node so far has the weight of its path of parents, which is at most 0.
    """
    c, d, p, q, tol, floor = weights
    for i in range(len(order)):
        if i % 1024 == 0:
            watch(labels)
        v = order[i]
        e = parent[v]
        labels[v] = 0
        if e >= 0:
            label = _extend(labels[tail[e]], c[e], d[e], p, q, tol)
            if label <= floor:
                return False
            if label < 0:
                labels[v] = label
            else:
                parent[v] = -1
    return True


@kernel
def improve(
    first: Array, head: Array, weights: Weights, labels: Array, parent: Array, budget: int
) -> tuple[int, int]:
    """Relax the arcs of every node, then of those whose labels fell. Give a state and a count.

    Invariant: the tail of every violated arc waits in the queue, which is a ring.
    """
    c, d, p, q, tol, floor = weights
    n = len(labels)
    queue = np.arange(n, dtype=np.int32)
    waiting = np.ones(n, np.bool_)
    size = n
    front = back = 0
    visits = scans = 0
    while size > 0 and visits + scans < budget:
        if visits % 1024 == 0:
            watch(labels)
        u = queue[front]
        front = front + 1 if front + 1 < n else 0
        size -= 1
        waiting[u] = False
        visits += 1
        scans += int(first[u + 1] - first[u])
        base = labels[u]
        for e in range(first[u], first[u + 1]):
            v = head[e]
            label = _extend(base, c[e], d[e], p, q, tol)
            if label < labels[v]:
                if label <= floor:
                    return OVERFLOW, scans
                labels[v] = label
                parent[v] = e
                if not waiting[v]:
                    waiting[v] = True
                    queue[back] = v
                    back = back + 1 if back + 1 < n else 0
                    size += 1
    return (UNSETTLED if size else SETTLED), scans
