"""The solvers that a user would pick instead. Each takes an instance and returns its answer."""

import ctypes
import functools
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import linprog
from scipy.sparse import csr_array, csr_matrix

from benchmarks.timing import Missing, Timed


def highs(instance: Any, method: str, maximal: bool) -> Any:
    """The maximal solution of an edge table or of ``(A, b)``, or just whether there is a point."""
    if isinstance(instance, pd.DataFrame):
        m, ends = len(instance), instance[["source", "target"]].to_numpy()
        values = np.column_stack([np.ones(m), -instance["gain"].to_numpy(float)])
        A = csr_array((values.ravel(), (np.repeat(np.arange(m), 2), ends.ravel())))
        instance = A, instance["cost"].to_numpy(float)
    A, b = instance
    found = linprog(np.full(A.shape[1], -1.0 * maximal), A, b, bounds=(None, None), method=method)
    return {0: found.x if maximal else "feasible", 2: "infeasible"}.get(found.status)


def z3_solver(instance: Any, logic: str) -> Timed:
    import z3

    A, b = instance
    y, solver = z3.RealVector("y", A.shape[1]), z3.SolverFor(logic) if logic else z3.Solver()
    rows = zip(
        A.indices.reshape(-1, 2).tolist(), A.data.reshape(-1, 2).tolist(), b.tolist(), strict=True
    )
    solver.add([p * y[u] + q * y[v] <= c for (u, v), (p, q), c in rows])
    start = time.perf_counter()
    status = {"sat": "feasible", "unsat": "infeasible"}.get(str(solver.check()))
    return Timed(time.perf_counter() - start, status)


def quantecon(table: pd.DataFrame, method: str, **options: Any) -> Any:
    from quantecon.markov import DiscreteDP

    m, states = len(table), table["source"].to_numpy()
    moves = csr_matrix(
        (np.ones(m), table["target"].to_numpy(), np.arange(m + 1)), (m, states[-1] + 1)
    )
    actions = np.arange(m) - np.searchsorted(states, states)
    process = DiscreteDP(
        -table["cost"].to_numpy(), moves, table["discount"][0], states.copy(), actions
    )
    return -process.solve(method, max_iter=10**6, **options).v


def native(table: pd.DataFrame, library: str) -> Timed:
    """The least cycle ratio by ``"BOOST"``, or the least cycle mean by ``"LEMON"``."""
    table = table.sort_values("source", kind="stable")
    arrays = [
        np.ascontiguousarray(table[name], np.int64) for name in ("source", "target", "cost", "time")
    ]
    n, seconds = int(max(arrays[0].max(), arrays[1].max())) + 1, ctypes.c_double()
    pointers = [ctypes.c_void_p(array.ctypes.data) for array in arrays]
    value = _driver(library)(n, len(table), *pointers, ctypes.byref(seconds))
    return Timed(seconds.value, value)


@functools.cache
def _driver(library: str) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        source, built = Path(__file__).with_name("cycles.cpp"), Path(folder) / "cycles.so"
        command = ["g++", "-O3", "-march=native", "-DNDEBUG", f"-D{library}", "-shared", "-fPIC"]
        command += [str(source), "-o", str(built), *["-llemon"] * (library == "LEMON")]
        try:
            subprocess.run(command, check=True, capture_output=True)
        except (OSError, subprocess.CalledProcessError):
            package = "libboost-graph-dev" if library == "BOOST" else "liblemon-dev"
            raise Missing(f"it needs g++ and Debian's {package}") from None
        solve = ctypes.CDLL(str(built)).solve
    solve.restype = ctypes.c_double
    return solve


def digraphx(table: pd.DataFrame) -> Timed:
    from digraphx.min_cycle_ratio import MinCycleRatioSolver

    graph: dict[int, Any] = {v: {} for v in np.union1d(table["source"], table["target"]).tolist()}
    for u, v, cost, duration in table[["source", "target", "cost", "time"]].to_numpy().tolist():
        graph[u][v] = {"cost": cost, "time": duration}
    above = float((table["cost"] / table["time"]).max())
    start = time.perf_counter()
    solver: Any = MinCycleRatioSolver(graph)
    value, _ = solver.run(dict.fromkeys(graph, 0.0), above)
    return Timed(time.perf_counter() - start, value)


def fista(table: pd.DataFrame) -> Timed:
    import networkx as nx

    graph = nx.from_pandas_edgelist(table)
    start = time.perf_counter()
    density, _ = nx.approximation.densest_subgraph(graph, 100, method="fista")
    return Timed(time.perf_counter() - start, density)
