"""One of our calls against another call on the same instance, to show what a feature costs."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import ndlib as nd
from benchmarks.races import makespan, system_of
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

    return Cost(f"`verify()` of {work}", "the call", make, check, solve)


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


def _loaded(instance: Any) -> Any:
    """The instance, once a larger solve has loaded the kernels."""
    _solve(schedules.time_lags(10**4, 0))
    _solve(systems.random_signs(10**4, 0, integers=True))
    return instance


def _makespan(rows: int) -> Cost:
    def make() -> Any:
        return _loaded(schedules.chain_of_tasks(rows // 2))

    return Cost(f"makespan of a chain of tasks, {rows:,} rows", "a solve", make, makespan, _solve)


def _just_under(work: str, make: Callable[[int], Any]) -> Cost:
    makers = [lambda: _loaded(make(19_000)), partial(make, 21_000)]
    return _twins(f"{work}, 19,000 arcs, exact, kernels loaded", "21,000 arcs", makers, _solve)


def _control(n: int, shuffled: bool) -> Cost:
    def make() -> pd.DataFrame:
        table = schedules.control_on_a_line(n)
        name = np.random.default_rng(0).permutation(n) if shuffled else np.arange(n)
        return table.assign(source=name[table["source"]], target=name[table["target"]])

    return _twins(
        f"control on a {'shuffled line' if shuffled else 'line'}, n = {n:,}",
        "a random DMDP with as many arcs",
        [make, partial(systems.random_dmdp, 5 * n // 4, 0)],
        partial(nd.solve_dmdp, discount=0.999999),
    )


def _costs() -> list[Cost]:
    n = 10**5
    lags = partial(schedules.time_lags, n, 0)
    general = partial(systems.random_signs, 10**4, 0)
    cycles = partial(ratios.random_cycle_graph, n, 0)
    rates = partial(numeric.fair_rates, n, 0)
    uniform = np.random.default_rng(0).random(10**6)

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
        *(_makespan(rows) for rows in (4_000, 18_000, 40_000, 200_000)),
        _just_under("time lags", lambda arcs: schedules.time_lags(arcs // 4, 0)),
        _just_under(
            "general 2VPI, integers", lambda arcs: systems.random_signs(arcs // 8, 0, True)
        ),
        *(_control(size, shuffled) for size in (20_000, 200_000) for shuffled in (False, True)),
    ]


def _seconds(call: Callable[[Any], Any], make: Callable[[], Any]) -> float:
    """The time of a call, whose answer need not be sent back."""

    def timed(instance: Any) -> Any:
        return answer if isinstance(answer := call(instance), Timed) else None

    return measure(timed, make, make, 600).seconds


def row_of(cost: Cost) -> dict[str, Any]:
    """Both times of a cost, taken one straight after the other, and their ratio."""
    ours, other = _seconds(cost.ours, cost.make), _seconds(cost.other, cost.make)
    times = {"seconds": ours, "its_seconds": other, "ratio": ours / other}
    return {"work": cost.work, "against": cost.against, **times}


def run() -> Iterator[dict[str, Any]]:
    """A row for each cost. Instances have 10⁵ nodes unless the row says otherwise."""
    return map(row_of, _costs())


def line_searches(limit: float = 30) -> Iterator[dict[str, Any]]:
    """The time of each seed's line search at n = 300, and that as a multiple of a greedy base's."""
    families: Any = {
        "square root of a sum": submodular.square_root,
        "log-determinant": submodular.log_determinant,
        "the same without `prefixes`": partial(submodular.log_determinant, prefixes=False),
    }
    for name, family in families.items():
        row = {"function": name}
        for seed in range(6):
            make, warm = partial(family, 300, seed), partial(family, 9, 0)
            timing = measure(lambda x: x.solve().status, make, warm, limit)
            bases = timing.seconds / _seconds(_greedy_base, make)
            found = f"{timing.seconds:.2g} s, {round(bases, -1):,.0f} bases"
            row[f"seed_{seed}"] = f"over {limit} s" if timing.timed_out else found
        yield row


def _greedy_base(search: submodular.LineSearch) -> Any:
    order = list(search.a)
    if prefixes := getattr(search.h, "prefixes", None):
        return prefixes(order)
    return [search.h(frozenset(order[:k])) for k in range(len(order) + 1)]
