"""What a user waits for besides the solve: the import, the compiler, and Ctrl-C."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

_START = "import ndlib as nd; from ndlib.lab.families import ratios, submodular, systems\n"
_SMALL = "import ndlib as nd; nd.solve(nd.System.parse('u - v <= 0\\nv - u/2 <= -1')).verify()"
_SOLVES = {
    "2VPI": "nd.solve(nd.System.from_graph(systems.planted(20_000, 0)))",
    "ratio cycle": "nd.min_ratio_cycle(ratios.random_cycle_graph(20_000, 0))",
}
_LONG = {
    "auto": ("nd.System.from_graph(systems.planted(10**6, 0))", "nd.solve(x)"),
    "Algorithm 3": ("nd.System.from_graph(systems.planted(10**6, 0))", "nd.solve(x, 'lookahead')"),
    "DMDP": ("systems.random_dmdp(10**6, 0)", "nd.solve_dmdp(x)"),
    "ratio cycle": ("ratios.random_cycle_graph(10**6, 0)", "nd.min_ratio_cycle(x)"),
    "densest subgraph": ("submodular.random_graph(250_000, 0)", "nd.densest_subgraph(x)"),
}


_FIRST_CALL = """
import time, ndlib as nd
from ndlib.lab.families.schedules import chain_of_tasks
plan, optimize = nd.System.from_graph(chain_of_tasks(30_000)), nd.optimize
for call in [lambda: optimize(plan, {30_000: 1, 0: -1})] + [lambda: nd.solve(plan)] * 5:
    start = time.perf_counter()
    call()
    print(time.perf_counter() - start)
"""


def _first_call(cache: str) -> Iterator[dict[str, Any]]:
    """A process's first call, which loads the kernels, against a later plain solve."""
    command, environment = (
        [sys.executable, "-c", _FIRST_CALL],
        os.environ | {"NUMBA_CACHE_DIR": cache},
    )
    runs = [subprocess.check_output(command, env=environment).split() for _ in range(6)]
    seconds = np.array(runs[1:], float)  # the first process compiles
    for name, times in (
        ("a process's first `optimize`", seconds[:, 0]),
        ("a later `solve`", seconds[:, 1:]),
    ):
        yield {"wait": f"chain of 30,000 tasks: {name}", "seconds": float(np.median(times))}


def _process(code: str, cache: str) -> float:
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-c", code], check=True, env={**os.environ, "NUMBA_CACHE_DIR": cache}
    )
    return time.perf_counter() - start


def _interrupt(make: str, solve: str, delay: float) -> float:
    """Seconds from Ctrl-C to the exception, with a solve running over and over."""
    code = (
        f"{_START}import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"x = {make}\ntry:\n print(flush=True)\n while True: {solve}\n"
        "except KeyboardInterrupt: print('stopped', flush=True)"
    )
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout is not None
        child.stdout.readline()
        time.sleep(delay)
        start = time.perf_counter()
        child.send_signal(signal.SIGINT)
        if child.stdout.readline().strip() != "stopped":
            raise SystemExit(f"Ctrl-C did not raise KeyboardInterrupt in {solve}")
        return time.perf_counter() - start


def run() -> Iterator[dict[str, Any]]:
    """A row for each wait. Those of 20,000 nodes are whole processes, from an empty cache."""
    with tempfile.TemporaryDirectory() as cache:
        yield {"wait": "import ndlib", "seconds": _process("import ndlib", cache)}
        yield {
            "wait": "a small exact system, solved and verified",
            "seconds": _process(_SMALL, cache),
        }
        for name, solve in _SOLVES.items():
            for turn in "first process, which compiles", "second process":
                yield {
                    "wait": f"{name}, 20,000 nodes: {turn}",
                    "seconds": _process(_START + solve, cache),
                }
        yield from _first_call(cache)
    for name, (make, solve) in _LONG.items():
        worst = max(_interrupt(make, solve, delay) for delay in (1.3, 1.9, 2.6))
        yield {"wait": f"Ctrl-C, {name}, 10⁶ nodes or edges: worst of three", "seconds": worst}
