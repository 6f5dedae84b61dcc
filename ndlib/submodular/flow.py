"""Minimum cuts by push-relabel, in int64, float64 or integers of any size.

There is no source or sink. Each node has an excess, or a deficit when that is negative, and as
much excess as possible is sent to the deficits. scipy's ``maximum_flow`` would not do: it holds
32-bit capacities only.
"""

import math
from typing import Any

import numpy as np

from ndlib.core import kernel as kernels
from ndlib.core.graph import group_by
from ndlib.core.kernel import helper, kernel
from ndlib.core.numbers import Array, convert, objects
from ndlib.core.work import watch


def whole_numbers(values: Array) -> tuple[Array, int]:
    """Exact numbers times their common denominator, in int64 if their sum fits, and that factor."""
    unit = 1
    if values.dtype.kind != "i":
        values = convert(values, True)
        unit = math.lcm(*{int(value.denominator) for value in values})
        values = objects(int(value * unit) for value in values)
    fits = int(np.abs(values).max(initial=0)) * len(values) < 2**62
    return values.astype(np.int64 if fits else object), unit


def drain(
    tail: Array, head: Array, ahead: Array, back: Array, excess: Array
) -> tuple[Array, Array]:
    """Send excess to deficits; edge e has room ``ahead[e]`` from its tail and ``back[e]`` to it.

    Returns the room left ahead, and a mask of the nodes that can reach no deficit. They are the
    largest set S that maximises excess(S) minus the room out of S.
    """
    n, m = len(excess), len(tail)
    small = m + n < 10 * kernels.SMALL
    first, order = group_by(np.concatenate([tail, head]), n)
    place = np.empty(2 * m, np.int32)
    place[order] = np.arange(2 * m, dtype=np.int32)
    target, twin = np.concatenate([head, tail])[order], np.roll(place, m)[order]
    room = np.concatenate([ahead, back])[order]
    state: list[Any] = [first, target, twin, room, *np.zeros((3, n), np.int32), excess.copy()]
    if small or room.dtype == object:  # the interpreter is several times faster on lists
        state, sweep = [array.tolist() for array in state], _sweep.function
    else:
        sweep = _sweep.compiled
    clock = np.empty(0)  # numbers do not grow here, so `watch` has only the time to check
    while sweep(*state, clock):
        watch(clock)
    return np.asarray(state[3], room.dtype)[place[:m]], np.asarray(state[4]) == n


@kernel
def _sweep(
    first: Array,
    target: Array,
    twin: Array,
    room: Array,
    label: Array,
    current: Array,
    queue: Array,
    excess: Array,
    clock: Array,
) -> bool:
    """Label afresh, then push and relabel for a few passes' worth; False once nothing can move.

    The queue is first in, first out, so that trapped excess cannot starve the rest, and begins
    with the farthest nodes, so that the excess along a path moves as one wave.
    """
    n = len(label)
    reached = _label(first, target, twin, room, label, queue, excess, clock)
    waiting = 0
    for i in range(reached):
        if excess[queue[i]] > 0:
            current[waiting] = queue[i]
            waiting += 1
    if waiting == 0:
        return False
    for i in range(waiting):
        queue[i] = current[waiting - 1 - i]
    for v in range(n):
        current[v] = first[v]
    front, budget = 0, 2 * (n + len(target))
    while waiting > 0 and budget > 0:
        u = queue[front]
        front, waiting = (front + 1) % n, waiting - 1
        if front % 1024 == 0:
            watch(clock)
        while excess[u] > 0 and label[u] < n and budget > 0:
            arc = current[u]
            budget -= 1
            if arc == first[u + 1]:
                lowest = n - 1
                for other in range(first[u], arc):
                    if room[other] > 0 and target[other] != u:
                        lowest = min(lowest, label[target[other]])
                label[u], current[u] = lowest + 1, first[u]
                continue
            v = target[arc]
            if room[arc] > 0 and label[u] == label[v] + 1:
                amount = min(excess[u], room[arc])
                idle = excess[v] <= 0
                room[arc] -= amount
                room[twin[arc]] += amount
                excess[u] -= amount
                excess[v] += amount
                if idle and excess[v] > 0:
                    queue[(front + waiting) % n] = v
                    waiting += 1
            else:
                current[u] += 1
    return True


@helper
def _label(
    first: Array,
    target: Array,
    twin: Array,
    room: Array,
    label: Array,
    queue: Array,
    excess: Array,
    clock: Array,
) -> int:
    """Each node's distance to a deficit, or n; ``queue`` gets the nodes reached, nearest first."""
    n, done, reached = len(label), 0, 0
    for v in range(n):
        label[v] = n
        if excess[v] < 0:
            label[v], queue[reached] = 0, v
            reached += 1
    while done < reached:
        v = queue[done]
        done += 1
        if done % 1024 == 0:
            watch(clock)
        for arc in range(first[v], first[v + 1]):
            u = target[arc]
            if label[u] == n and room[twin[arc]] > 0:
                label[u], queue[reached] = label[v] + 1, u
                reached += 1
    return reached
