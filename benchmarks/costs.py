"""One of our calls against another call on the same instance, to show what a feature costs."""

import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

import ndlib as nd
from benchmarks.races import system_of
from benchmarks.timing import Timed, measure
from ndlib.lab.families import numeric, ratios, schedules, submodular, systems


class Cost(NamedTuple):
    work: str
    against: str
    make: Callable[[], Any]
    ours: Callable[[Any], Any]
    other: Callable[[Any], Any]


def _solve(instance: Any, **options: Any) -> Any:
    return nd.solve(system_of(instance), **options)


def _exact(work: str, make: Callable[[], Any]) -> Cost:
    return Cost(
        f"{work}, exact", "floats", make, partial(_solve, exact=True), partial(_solve, exact=False)
    )


def _verify(work: str, make: Callable[[], Any], solve: Callable[[Any], Any]) -> Cost:
    def check(instance: Any) -> Timed:
        result = solve(instance)
        start = time.perf_counter()
        result.verify()
        return Timed(time.perf_counter() - start, None)

    return Cost(f"`verify()` of {work}", "the solve", make, check, solve)


def _twins(work: str, against: str, makers: Any, solve: Callable[[Any], Any]) -> Cost:
    """The same call on two instances."""
    return Cost(
        work,
        against,
        lambda: [make() for make in makers],
        lambda x: solve(x[0]),
        lambda x: solve(x[1]),
    )


def _strict(work: str, make: Callable[[], Any]) -> Cost:
    def solve(instance: Any) -> Any:
        system = system_of(instance)
        return nd.solve(replace(system, strict=np.ones(system.m, bool)))

    return Cost(f"{work}, n = 10⁴, all rows strict", "none strict", make, solve, _solve)


def _csv(work: str, folder: str, change: Callable[[pd.DataFrame], pd.DataFrame]) -> Cost:
    def make() -> Path:
        path = Path(folder, f"{work}.csv")
        if not path.exists():
            change(ratios.random_cycle_graph(250_000, 0)).to_csv(path, index=False)
        return path

    return Cost(
        f"`read_graph`, 10⁶ rows, {work}", "`pandas.read_csv`", make, nd.read_graph, pd.read_csv
    )


def _costs(folder: str) -> list[Cost]:
    n = 10**5
    lags = partial(schedules.time_lags, n, 0)
    general = partial(systems.random_signs, 10**4, 0)
    cycles = partial(ratios.random_cycle_graph, n, 0)
    rates = partial(numeric.fair_rates, n, 0)
    uniform = np.random.default_rng(0).random(10**6)

    def typed() -> Any:
        table = schedules.time_lags(n // 4, 0)
        rows = table[["source", "target", "cost"]].to_numpy().tolist()
        return "\n".join(f"t{u} - t{v} <= {c}" for u, v, c in rows), table

    return [
        _exact("time lags", lags),
        _exact("time lags in tenths", lambda: lags().eval("cost = cost / 10")),
        _exact("layered plan", partial(schedules.layered_plan, n, 0)),
        _exact("grid of lags", partial(schedules.grid_lags, n, 0)),
        _exact("±x ± y, 10⁶ rows", partial(schedules.unit_rows, 250_000, 0)),
        _verify("a planted M2VPI", partial(systems.planted, n, 0), _solve),
        _verify("time lags", lags, _solve),
        _verify("a layered plan", partial(schedules.layered_plan, n, 0), _solve),
        _verify("an exact general 2VPI, n = 10⁴", partial(general, integers=True), _solve),
        _verify("a DMDP", partial(systems.random_dmdp, n, 0), nd.solve_dmdp),
        _verify("an exact ratio cycle", cycles, nd.min_ratio_cycle),
        _verify(
            "general bounds, n = 500",
            partial(systems.random_signs, 500, 0),
            lambda x: nd.bounds(system_of(x)),
        ),
        _strict("general 2VPI", general),
        _strict("planted M2VPI", partial(systems.planted, 10**4, 0)),
        _twins(
            "infeasible chain, 2·10⁵ rows",
            "its feasible twin",
            [partial(numeric.late_deadline, 2 * n, 0, miss) for miss in (100, -100)],
            _solve,
        ),
        _twins(
            "mean cycle of fair rates",
            "random costs",
            [rates, lambda: rates().assign(cost=uniform[: 2 * n - 2])],
            partial(nd.min_ratio_cycle, time=None),
        ),
        _twins(
            "control on a line, n = 20,000",
            "n = 2,000",
            [partial(schedules.control_on_a_line, size) for size in (20_000, 2_000)],
            partial(nd.solve_dmdp, discount=0.999999),
        ),
        _twins(
            "ratio cycle of a networkx graph",
            "an edge table",
            [
                lambda: nx.from_pandas_edgelist(
                    cycles(), edge_attr=True, create_using=nx.MultiDiGraph
                ),
                cycles,
            ],
            nd.min_ratio_cycle,
        ),
        Cost(
            "`System.parse`, 10⁵ lines",
            "the solve",
            typed,
            lambda x: nd.System.parse(x[0]),
            lambda x: _solve(x[1]),
        ),
        _csv("integers", folder, lambda table: table),
        _csv("two decimals", folder, lambda table: table.assign(cost=(100 * uniform).round(2))),
        _csv("six decimals", folder, lambda table: table.assign(cost=uniform.round(6))),
        _csv(
            "named nodes",
            folder,
            lambda table: table.assign(
                **{end: "n" + table[end].astype(str) for end in ("source", "target")}
            ),
        ),
    ]


def _seconds(call: Callable[[Any], Any], make: Callable[[], Any]) -> float:
    """The time of a call, whose answer need not be sent back."""

    def timed(instance: Any) -> Any:
        return answer if isinstance(answer := call(instance), Timed) else None

    return measure(timed, make, make, 600).seconds


def run() -> Iterator[dict[str, Any]]:
    """A row for each cost. Instances have 10⁵ nodes unless the row says otherwise."""
    with tempfile.TemporaryDirectory() as folder:
        for cost in _costs(folder):
            ours, other = _seconds(cost.ours, cost.make), _seconds(cost.other, cost.make)
            times = {"seconds": ours, "its_seconds": other, "ratio": ours / other}
            yield {"work": cost.work, "against": cost.against, **times}


def line_searches(seeds: int, limit: float = 15) -> Iterator[dict[str, Any]]:
    """The time of each seed's line search at n = 300, and the size of the set that blocks it."""
    families: Any = {
        "square root of a sum": submodular.square_root,
        "log-determinant": submodular.log_determinant,
        "the same without `prefixes`": partial(submodular.log_determinant, prefixes=False),
    }
    for name, family in families.items():
        row = {"function": name}
        for seed in range(seeds):
            make, warm = partial(family, 300, seed), partial(family, 9, 0)
            timing = measure(lambda x: len(x.solve().elements), make, warm, limit)
            found = f"{timing.seconds:.2g} s, {timing.answer} elements"
            row[f"seed_{seed}"] = f"over {limit} s" if timing.timed_out else found
        yield row
