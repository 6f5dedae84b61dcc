"""One timing, in a process of its own, so that it can be cut off and its memory read."""

import multiprocessing
import os
import resource
import signal
import statistics
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple


class Missing(Exception):
    """A peer or an instance is not on this machine."""


class Timed(NamedTuple):
    """An answer from a peer that keeps its own clock."""

    seconds: float
    answer: Any


class Timing(NamedTuple):
    seconds: float
    answer: Any = None
    timed_out: bool = False
    megabytes: float = 0


def measure(
    solve: Callable[[Any], Any], make: Callable[[], Any], warm: Callable[[], Any], limit: float
) -> Timing:
    """The median time of ``solve(make())`` over five runs, or as many as begin within two seconds.

    ``solve(warm())`` runs first, off the clock, so that imports and compilation are left out.
    """
    context = multiprocessing.get_context("fork")
    reader, writer = context.Pipe(duplex=False)
    child = context.Process(target=_child, args=(solve, make, warm, writer))
    child.start()
    writer.close()
    try:
        if isinstance(ready := reader.recv(), Exception):
            raise ready
        if not reader.poll(limit):
            return Timing(limit, timed_out=True)
        reader.recv()  # the first run is in
        timing: Timing = reader.recv()
        return timing
    finally:
        assert child.pid
        with suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)  # with any program that it has started
        child.kill()
        child.join()


def _child(solve: Any, make: Any, warm: Any, pipe: Any) -> None:
    os.setpgid(0, 0)
    try:
        solve(warm())
        instance = make()
    except (ImportError, Missing) as error:
        pipe.send(Missing(str(error)))
        return
    pipe.send(None)
    times: list[float] = []
    begun = time.perf_counter()
    while len(times) < 5 and time.perf_counter() < begun + 2:
        start = time.perf_counter()
        answer = solve(instance)
        seconds, answer = (
            answer if isinstance(answer, Timed) else (time.perf_counter() - start, answer)
        )
        times.append(seconds)
        if len(times) == 1:
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
            pipe.send(None)
    megabytes = peak / 1e6 * (1 if sys.platform == "darwin" else 1024)
    pipe.send(Timing(statistics.median(times), answer, False, megabytes))
