"""What a solve of a system may cost: its limits, its imports and its work."""

import subprocess
import sys

import pandas as pd
import pytest
from helpers.systems import (
    every_method,
    from_arcs,
    solved,
)

import ndlib as nd
from benchmarks import scale
from ndlib.core import work
from ndlib.lab.families import systems


@every_method
def test_limits(method, monkeypatch):
    system = nd.System.from_graph(systems.planted(300, 0))
    with pytest.raises(nd.LimitReached) as caught:
        nd.solve(system, method, max_iterations=2)
    assert caught.value.iterations == 2 and len(caught.value.trace) >= 2
    with pytest.raises(nd.LimitReached, match="time_limit"):
        nd.solve(system, method, time_limit=0)
    monkeypatch.setattr(work, "MAX_EXACT_BYTES", 10**5)
    chain = from_arcs([(0, 0, 1, 0), *((v + 1, v, 0, 2) for v in range(3000))])
    with pytest.raises(nd.InputError, match="exact=False"):
        nd.solve(chain, method)
    with pytest.raises(nd.InputError, match="more digits than memory"):
        nd.solve(chain, method, exact=False)


def test_small_problems_never_load_the_compiler():
    code = (
        "import sys, ndlib as nd\n"
        "from ndlib.lab.families import systems\n"
        "assert nd.solve(systems.random_system(500, 0)).verify()\n"
        "assert nd.bounds(systems.random_system(20, 0), method='lookahead', exact=False).verify()\n"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("shape", [scale.path, scale.triangles])
def test_long_paths_and_many_components_take_linear_work(shape):
    table = shape(30_000, 0)
    both_ways = pd.concat([table, table.rename(columns={"source": "target", "target": "source"})])
    unbounded = table.assign(cost=-table["cost"], gain=1.0).query("source != target")
    for edges in table, both_ways, unbounded:
        result = solved(nd.System.from_graph(edges))
        assert result.counts["arc_scans"] <= 60 * len(edges) and result.phases.empty
