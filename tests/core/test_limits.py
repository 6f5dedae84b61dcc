"""Limits that strike late in a run, on a clock that the tests move."""

import pickle
import time
from fractions import Fraction
from functools import partial
from types import SimpleNamespace

import networkx as nx
import pandas as pd
import pytest

import ndlib as nd
from ndlib.core import work
from ndlib.core.clock import check_clock
from ndlib.lab.families import lines, programs, ratios, submodular, systems

LIMIT = 10**6
LATE = 260  # the clock is looked at every 256 entries of a long array
# Each plain step halves the iterate.
F = lines.Lines(tuple((Fraction(1, 4**i), Fraction(1, 2**i)) for i in range(1, LATE + 6)), 1)


@pytest.fixture
def clock(monkeypatch):
    """Time runs out once a solve has made ``calls`` calls. Each begins with ``padding`` of them."""
    clock = SimpleNamespace(calls=LATE, padding=0, works=[])
    enter = work.Work.__enter__

    def entered(self):
        self.calls += [work.Call(0, "start", accepted=False)] * clock.padding
        clock.works.append(self)
        return enter(self)

    def monotonic():
        late = any(len(each.calls) >= clock.calls for each in clock.works)
        return time.monotonic() + 2 * LIMIT * late

    monkeypatch.setattr(work.Work, "__enter__", entered)
    monkeypatch.setattr(work, "time", SimpleNamespace(monotonic=monotonic))
    return clock


def system():
    return nd.System.from_graph(systems.long_phase(F))


def loops(sign):
    edges = [(0, 0, sign * 2 * k, 1) for k in range(1, 4)] + [(0, 0, sign * 9, 50)]
    return pd.DataFrame(edges, columns=["source", "target", "cost", "time"])


def subsets():
    problem = ratios.increment_subsets(F)
    return partial(nd.min_ratio, problem.c, problem.d, problem.argmin, start=F.start)


def line_search():
    problem = submodular.quadratic(3)
    return partial(nd.submodular_line_search, problem.h, problem.a)


LONG = {
    "newton": lambda: partial(nd.newton, F, F.start),
    "solve": lambda: partial(nd.solve, system()),
    "bounds": lambda: partial(nd.bounds, system()),
    "optimize": lambda: partial(nd.optimize, system(), {"u": 1}, True),
    "solve_dmdp": lambda: partial(nd.solve_dmdp, systems.long_phase(F), discount="gain"),
    "min_ratio": subsets,
    "min_ratio_spanning_tree": lambda: partial(
        nd.min_ratio_spanning_tree, ratios.increment_triangles(F), start=F.start
    ),
}
SHORT = {
    "min_ratio_cycle": lambda: partial(nd.min_ratio_cycle, loops(1), start=100),
    "max_ratio_cycle": lambda: partial(nd.max_ratio_cycle, loops(-1), start=-100),
    "linear_fractional": lambda: partial(nd.linear_fractional, **programs.random_program(20, 1)),
    "submodular_line_search": line_search,
    "densest_subgraph": lambda: partial(nd.densest_subgraph, nx.lollipop_graph(6, 9)),
}


def stopped(solve, **limit):
    with pytest.raises(nd.LimitReached, match=next(iter(limit))) as caught:
        solve(**limit)
    check_clock()  # the limit ended with its solve
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.oracle_calls == len(error.trace) > 256
    return error


@pytest.mark.parametrize("name", LONG)
def test_limits_late_in_a_long_run(clock, name):
    solve = partial(LONG[name](), method="standard")
    error = stopped(solve, time_limit=LIMIT)
    assert error.oracle_calls == len(clock.works[0].calls)
    again = stopped(solve, max_iterations=error.iterations)
    assert again.iterations == error.iterations
    assert again.trace.delta[:256].tolist() == error.trace.delta[:256].tolist()


@pytest.mark.parametrize("method", ["standard", "auto"])
@pytest.mark.parametrize("name", SHORT)
def test_limits_after_a_padded_trace(clock, name, method):
    """These solvers need few calls on any input of a test's size."""
    clock.padding = LATE
    solve = partial(SHORT[name](), method=method)
    if method == "standard":
        clock.calls = LATE + 1
        assert stopped(solve, max_iterations=0).iterations == 0
        clock.works.clear()
    assert stopped(solve, time_limit=LIMIT).oracle_calls >= clock.calls


def test_the_outer_limit_outlives_a_solve_in_the_oracle(clock):
    def oracle(delta):
        assert nd.newton(lambda x: (1 - x, -1), 5).value == 1
        return F(delta)

    error = stopped(partial(nd.newton, oracle, F.start, "standard"), time_limit=LIMIT)
    assert error.oracle_calls == LATE


@pytest.mark.parametrize("limit", [{"time_limit": LIMIT}, {"max_iterations": LATE}])
def test_a_solve_in_the_oracle_stops_with_its_own_trace(clock, limit):
    def oracle(delta):
        nd.newton(F, F.start, "standard", **limit)

    error = stopped(lambda **_: nd.newton(oracle, 5, time_limit=LIMIT), **limit)
    assert error.oracle_calls == len(clock.works[1].calls)


@pytest.mark.parametrize(
    ("cause", "raised"), [(KeyboardInterrupt(), KeyboardInterrupt), (MemoryError(), SystemError)]
)
def test_ctrl_c_comes_through_the_errors_that_numba_wraps_it_in(cause, raised):
    def oracle(delta):
        inner = SystemError("_numba_unpickle returned a result with an exception set")
        inner.__cause__ = cause
        raise SystemError("CPUDispatcher returned a result with an exception set") from inner

    with pytest.raises(raised):
        nd.newton(oracle, 1)
