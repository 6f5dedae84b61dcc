"""Minimum cuts by push-relabel, in int64, float64 or integers of any size.

There is no source or sink. Each node has an excess, or a deficit when that is negative, and as
much excess as possible is sent to the deficits. scipy's ``maximum_flow`` would not do: it holds
32-bit capacities only.
"""

from typing import NamedTuple

import numpy as np

from ndlib.core import kernel as kernels
from ndlib.core.graph import group_by
from ndlib.core.kernel import helper, kernel
from ndlib.core.numbers import Array
from ndlib.core.work import watch


class _Residual(NamedTuple):
    """Each edge as two opposite arcs. Those out of u are ``first[u]`` to ``first[u + 1] - 1``."""

    first: Array
    target: Array
    twin: Array  # the opposite arc
    room: Array


class _Nodes(NamedTuple):
    excess: Array
    label: Array  # at most the distance to a deficit, and n if none can be reached
    current: Array  # the next arc to try
    queue: Array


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
    graph = _Residual(
        first=first,
        target=np.concatenate([head, tail])[order],
        twin=np.roll(place, m)[order],
        room=np.concatenate([ahead, back])[order],
    )
    nodes = _Nodes(excess.copy(), *np.zeros((3, n), np.int32))
    kind = graph.room.dtype
    if small or kind == np.dtype(object):  # the interpreter is several times faster on lists
        graph = _Residual(*(array.tolist() for array in graph))
        nodes = _Nodes(*(array.tolist() for array in nodes))
        sweep = _sweep.function
    else:
        sweep = _sweep.compiled
    clock = np.empty(0)  # numbers do not grow here, so `watch` has only the time to check
    while sweep(graph, nodes, clock):
        watch(clock)
    return np.asarray(graph.room, kind)[place[:m]], np.asarray(nodes.label) == n


@kernel
def _sweep(graph: _Residual, nodes: _Nodes, clock: Array) -> bool:
    """Label afresh, then push and relabel for a few passes' worth; False once nothing can move.

    Invariant: no arc with room leads down by more than one label, and every node with an excess
    and a label below n waits in the queue. That is first in, first out, so that trapped excess
    cannot starve the rest. It begins with the farthest nodes, so that excess moves as one wave.
    """
    first, target, twin, room = graph
    excess, label, current, queue = nodes
    n = len(label)
    reached = _label(graph, nodes, clock)
    waiting = 0
    for i in range(reached):  # `current` is free, and helps to reverse the order
        if excess[queue[i]] > 0:
            current[waiting] = queue[i]
            waiting += 1
    if waiting == 0:
        return False
    for i in range(waiting):
        queue[i] = current[waiting - 1 - i]
    for v in range(n):
        current[v] = first[v]
    front = 0
    budget = 2 * (n + len(target))
    while waiting > 0 and budget > 0:
        u = queue[front]
        front = (front + 1) % n
        waiting -= 1
        if front % 1024 == 0:
            watch(clock)
        while excess[u] > 0 and label[u] < n and budget > 0:
            arc = current[u]
            budget -= 1
            if arc == first[u + 1]:  # relabel
                lowest = n - 1
                for other in range(first[u], arc):
                    if room[other] > 0 and target[other] != u:
                        lowest = min(lowest, label[target[other]])
                label[u] = lowest + 1
                current[u] = first[u]
                continue
            v = target[arc]
            if room[arc] > 0 and label[u] == label[v] + 1:  # push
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
def _label(graph: _Residual, nodes: _Nodes, clock: Array) -> int:
    """Each node's distance to a deficit, or n, by a search in breadth. Counts the nodes reached.

    Invariant: ``queue[:reached]`` holds the labelled nodes, nearest first.
    """
    first, target, twin, room = graph
    excess, label, _, queue = nodes
    n = len(label)
    reached = 0
    for v in range(n):
        label[v] = n
        if excess[v] < 0:
            label[v] = 0
            queue[reached] = v
            reached += 1
    done = 0
    while done < reached:
        v = queue[done]
        done += 1
        if done % 1024 == 0:
            watch(clock)
        for arc in range(first[v], first[v + 1]):
            u = target[arc]
            if label[u] == n and room[twin[arc]] > 0:
                label[u] = label[v] + 1
                queue[reached] = u
                reached += 1
    return reached
