"""Us against each peer, on the same instances, with the answers compared."""

import math
import os
import statistics
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import ndlib as nd
from benchmarks import peers
from benchmarks.timing import Missing, Timing, measure
from ndlib.lab.families import numeric, ratios, schedules, submodular, systems


class Peer(NamedTuple):
    """A solver, its methods, of which the fastest counts, and the speed-up that we aim for."""

    name: str
    methods: dict[str, Callable[[Any], Any]]
    target: float
    tolerance: float = 1e-6  # how far its answer may differ, relative to 1 + |ours|
    errs: bool = False  # whether it is known to give a wrong answer here, and so is only timed


class Race(NamedTuple):
    work: str
    make: Callable[[int, int], Any]  # (size, seed) to an instance
    size: int
    ours: Callable[[Any], Any]
    peers: list[Peer]
    file: Callable[[], Any] | None = None  # a fixed instance in place of the seeded ones
    seeds: int | None = None  # if fewer than usual, because a peer takes so long
    limit: float | None = None  # the peers' seconds, if not the usual


def system_of(instance: Any) -> nd.System:
    is_table = isinstance(instance, pd.DataFrame)
    return nd.System.from_graph(instance) if is_table else nd.System.from_matrix(*instance)


def maximal(instance: Any, method: str = "auto") -> Any:
    return nd.solve(system_of(instance), method).point


def status(instance: Any) -> str:
    return str(nd.solve(system_of(instance)).status)


def ranges(instance: Any) -> Any:
    result = nd.bounds(system_of(instance))
    return [result.lower, result.upper]


def public_graph(name: str) -> pd.DataFrame:
    folder = os.environ.get("NDLIB_PUBLIC_DATA")
    if not (folder and Path(folder, name).exists()):
        raise Missing(f"NDLIB_PUBLIC_DATA names no folder with {name}")
    return nd.read_graph(Path(folder, name))


def votes() -> pd.DataFrame:
    ends = np.unique(
        np.sort(public_graph("graphs/wiki-Vote.txt")[["source", "target"]], axis=1), axis=0
    )
    return pd.DataFrame(ends, columns=["source", "target"])


def _highs(target: float, maximal: bool = True, solve: Any = None) -> list[Peer]:
    solve = solve or partial(peers.highs, maximal=maximal)
    codes = {"interior point": "highs-ipm", "simplex": "highs-ds"}
    methods: Any = {name: partial(solve, method=code) for name, code in codes.items()}
    return [Peer("HiGHS", methods, target)]


def _dmdp(discount: float) -> Race:
    modified: Any = {
        f"k = {k}": partial(peers.quantecon, method="mpi", k=k) for k in (100, 20, 1000)
    }
    return Race(
        f"DMDP, 10⁵ states, discount {discount}",
        partial(systems.random_dmdp, discount=discount),
        10**5,
        lambda table: nd.solve_dmdp(table).values,
        [
            Peer("QuantEcon policy iteration", {"": partial(peers.quantecon, method="pi")}, 10),
            Peer("QuantEcon modified policy iteration", modified, 3, 1e-3),
        ],
        limit=10,
    )


def _cycles(arcs: str, n: int, mean: bool) -> Race:
    name, library, target = ("LEMON", "LEMON", 1.5) if mean else ("Boost", "BOOST", 2)
    return Race(
        f"{'mean' if mean else 'ratio'} cycle, {arcs} arcs, exact",
        ratios.random_cycle_graph,
        n,
        lambda table: nd.min_ratio_cycle(table, time=None if mean else "time").value,
        [Peer(name, {"": partial(peers.native, library=library)}, target, 1e-3)],
    )


def _unit_gains(name: str, make: Any) -> Race:
    rivals = [Peer("Yices", {"": peers.yices}, 10), *_highs(10, maximal=False)]
    return Race(
        f"{name}, 4·10⁵ integer rows, exact", make, 10**5, status, rivals, seeds=1, limit=20
    )


def _qsopt(target: float, objective: dict[int, int] | None = None) -> Peer:
    codes = {"primal": "-p 3", "dual": "-d 7"}
    solve = partial(peers.qsopt, objective=objective)
    methods: Any = {name: partial(solve, simplex=code) for name, code in codes.items()}
    return Peer("QSopt_ex", methods, target)


def _integers(size: str, n: int, target: float) -> Race:
    make = partial(systems.random_signs, integers=True)
    return Race(f"general 2VPI, integers, n = {size}, exact", make, n, status, [_qsopt(target)])


def _bounds(n: int, limit: float) -> Race:
    warm = Peer("HiGHS", {"warm primal simplex": peers.highs_bounds}, 10)
    work = f"all bounds of a general 2VPI, n = {n:,}"
    return Race(work, systems.random_signs, n, ranges, [warm], seeds=1, limit=limit)


def makespan(table: pd.DataFrame) -> Any:
    """The least time from the first task to the last event."""
    return nd.optimize(system_of(table), _span(table)).value


def _span(table: pd.DataFrame) -> dict[int, int]:
    return {int(table["target"].max()): 1, 0: -1}


def _makespan(rows: int) -> Race:
    def peer(table: pd.DataFrame, method: str) -> Any:
        return peers.highs_optimum(table, method, _span(table))

    work = f"makespan of a chain of tasks, {rows:,} rows, exact"
    return Race(
        work,
        lambda n, _: schedules.chain_of_tasks(n),
        rows // 2,
        makespan,
        _highs(1, solve=peer),
        seeds=1,
    )


def _objective(work: str, make: Any, n: int = 10**4, *more: Peer) -> Race:
    def ours(instance: Any) -> Any:
        return nd.optimize(system_of(instance), _OBJECTIVE).value

    rivals = _highs(1, solve=partial(peers.highs_optimum, objective=_OBJECTIVE))
    return Race(f"objective on a {work}", make, n, ours, [*rivals, *more])


_MISLED = [peer._replace(errs=True) for peer in _highs(0.1, maximal=False)]
_OBJECTIVE = {3: 2, 7: -3}
_planted, _N = systems.planted, 10**4

RACES = {
    "planted": Race("planted M2VPI, n = 10⁴", _planted, _N, maximal, _highs(100)),
    "lookahead": Race(
        "the same by Algorithm 3", _planted, _N, partial(maximal, method="lookahead"), _highs(5)
    ),
    "exact": Race(
        "planted M2VPI, exact, 6 decimals", partial(_planted, digits=6), _N, maximal, _highs(1)
    ),
    "grid": Race("grid M2VPI, n = 10⁴", partial(_planted, shape="grid"), _N, maximal, _highs(10)),
    "ring": Race("ring M2VPI, n = 10⁴", partial(_planted, shape="ring"), _N, maximal, _highs(10)),
    "infeasible": Race(
        "infeasible M2VPI, n = 10⁴", systems.planted_bicycle, _N, status, _highs(10, False)
    ),
    "general": Race("general 2VPI, n = 10⁴", systems.random_signs, _N, status, _highs(10, False)),
    "integers-small": _integers("300", 300, 1),
    "integers": _integers("10⁴", _N, 15),
    "lags": _unit_gains("time lags", schedules.time_lags),
    "layers": _unit_gains("layered plan", schedules.layered_plan),
    "grid-lags": _unit_gains("grid of lags", schedules.grid_lags),
    "unit-rows": _unit_gains("±x ± y", schedules.unit_rows),
    "optimize": _objective("general 2VPI, n = 10⁴", systems.random_signs),
    "optimize-monotone": _objective("planted M2VPI, n = 10⁴", _planted),
    "optimize-integers": _objective(
        "general 2VPI, integers, n = 10⁴, exact", partial(systems.random_signs, integers=True)
    ),
    "optimize-exact": _objective(
        "general 2VPI, integers, n = 2,000, exact",
        partial(systems.random_signs, integers=True),
        2000,
        _qsopt(1, _OBJECTIVE),
    ),
    "makespan": _makespan(40_000),
    "makespan-large": _makespan(200_000),
    "bounds": _bounds(1000, 120),
    "bounds-large": _bounds(3000, 150),
    "decay": Race("decay beyond float64, n = 10⁴", numeric.decay, _N, maximal, _highs(0.1)),
    "decay-large": Race(
        "decay beyond float64, n = 10⁵", numeric.decay, 10**5, maximal, _highs(0.1), seeds=1
    ),
    "conversions": Race("unit conversions, n = 10⁴", numeric.conversions, _N, status, _MISLED),
    "conversions-large": Race(
        "unit conversions, n = 10⁵", numeric.conversions, 10**5, status, _MISLED
    ),
    "unix": Race("Unix-time schedule, n = 10⁴", numeric.unix_schedule, _N, maximal, _highs(0.1)),
    "dmdp": _dmdp(0.99),
    "patient": _dmdp(0.9999),
    "ratio": _cycles("6·10⁵", 150_000, mean=False),
    "ratio-large": _cycles("10⁶", 250_000, mean=False),
    "mean": _cycles("6·10⁵", 150_000, mean=True),
    "mean-large": _cycles("10⁶", 250_000, mean=True),
    "circuit": Race(
        "ratio cycle of s38417, exact",
        ratios.random_cycle_graph,
        60_000,
        lambda table: nd.min_ratio_cycle(table).value,
        [
            Peer("Boost", {"": partial(peers.native, library="BOOST")}, 1, 1e-3),
            Peer("digraphx", {"": peers.digraphx}, 100),
        ],
        partial(public_graph, "cycles/s38417.d"),
    ),
    "densest": Race(
        "densest subgraph of wiki-Vote, exact",
        submodular.random_graph,
        20_000,
        lambda table: nd.densest_subgraph(table).value,
        [Peer("networkx FISTA, 100 rounds", {"": peers.fista}, 3, 1e-2)],
        votes,
    ),
}


def run(race: Race, seeds: int, limit: float) -> Iterator[dict[str, Any]]:
    """A row for each peer: geometric means over the seeds. A time-out counts as the limit."""
    seeds, limit = min(race.seeds or seeds, seeds), race.limit or limit
    makers: Any = (
        [race.file] if race.file else [partial(race.make, race.size, k) for k in range(seeds)]
    )
    for peer in race.peers:
        ours, theirs = [], []
        try:
            for make in makers:  # back to back, so that both meet the machine in the same state
                ours.append(measure(race.ours, make, make, 600))
                theirs.append(_best(peer, make, partial(race.make, 16, 0), limit))
        except Missing as reason:
            print(f"skipped {peer.name} on {race.work}: {reason}")
            continue
        for mine, (_, other) in zip(ours, theirs, strict=True):
            if mine.timed_out or not (
                other.timed_out or peer.errs or agree(mine.answer, other.answer, peer.tolerance)
            ):
                raise SystemExit(f"{race.work}: we and {peer.name} disagree")
        speedups = [
            other.seconds / mine.seconds for mine, (_, other) in zip(ours, theirs, strict=True)
        ]
        yield {
            "work": race.work,
            "peer": peer.name,
            "peer_method": " / ".join(sorted({name for name, _ in theirs if name})),
            "instances": len(makers),
            "seconds": statistics.geometric_mean(timing.seconds for timing in ours),
            "peer_seconds": statistics.geometric_mean(timing.seconds for _, timing in theirs),
            "peer_timeouts": sum(timing.timed_out for _, timing in theirs),
            "speedup": statistics.geometric_mean(speedups),
            "least": min(speedups),
            "most": max(speedups),
            "target": peer.target,
        }


def _best(peer: Peer, make: Any, warm: Any, limit: float) -> tuple[str, Timing]:
    """The peer's fastest method that gives an answer. Each gets only as long as the best so far."""
    name, best = "", Timing(limit, timed_out=True)
    for method, solve in peer.methods.items():
        timing = measure(solve, make, warm, min(limit, best.seconds + 1))
        if timing.answer is not None and timing.seconds < best.seconds:
            name, best = method, timing
    return name, best


def agree(ours: Any, theirs: Any, tolerance: float) -> bool:
    """Whether two statuses or two exact numbers are the same, or two floats or vectors close."""
    if isinstance(ours, Fraction) and isinstance(theirs, Fraction):
        return ours == theirs
    if isinstance(ours, str) or isinstance(theirs, str):
        return isinstance(ours, str) and isinstance(theirs, str) and ours == theirs
    ours = np.asarray(math.nan if ours is None else ours, float)
    return bool(np.allclose(np.asarray(theirs, float), ours, rtol=tolerance, atol=tolerance))
