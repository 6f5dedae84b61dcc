"""What was written against a release, or stored by it, still works."""

import json
import os
import pickle
import re
import shutil
import subprocess
import sys
from fractions import Fraction
from functools import cache
from importlib import import_module
from pathlib import Path

import joblib
import pandas as pd
import pytest
import samples
import samples_0_2
import samples_0_3
import samples_0_4

import ndlib as nd
from ndlib.core.work import Work
from ndlib.lab.families import systems
from ndlib.lab.reproduce import reproduce
from ndlib.newton import find_root
from ndlib.tvpi.conflicts import Infeasible
from ndlib.tvpi.dijkstra import DijkstraLabels
from ndlib.tvpi.grapevine import Labels
from ndlib.tvpi.maximal import Route, complete, maximal
from ndlib.tvpi.phases import LabelCorrecting
from ndlib.tvpi.reduction import to_network

HERE = Path(__file__).parent
COMMITS = {"0.1.0": "1eb3034", "0.2.0": "0b82e58", "0.3.0": "8bdbedb", "0.4.0": "ed02c79"}
SAMPLES = samples, samples_0_2, samples_0_3, samples_0_4
SWEEPS = {release: module.SWEEPS for release, module in zip(COMMITS, SAMPLES, strict=True)}
# What pandas 3 has pickled, an older pandas neither opens nor hashes alike.
as_new_as_the_fixtures = pytest.mark.skipif(pd.__version__ < "3", reason="written with pandas 3")
CORRECTED = ["new least, exact=True", "new least, exact=False"]  # its labels had the wrong sign
# These hold values of numpy's exp or log, whose last bits depend on the processor. So they are
# compared with what the release gives on this one, by `make test-release`.
BY_PROCESSOR = {"graph system", "new planted", "planted()", "planted_bicycle()"}
BY_PROCESSOR |= {"decay()", "log_determinant()", "random_signs()"}


@cache
def written(release, name):
    return json.loads((HERE / release / f"{name}.json").read_text())


def pickled(release):
    return pickle.loads((HERE / release / "results.pickle").read_bytes())


def every(name):
    return [(release, key) for release in COMMITS for key in written(release, name)]


@pytest.mark.parametrize("release, entry", every("parameters"))
def test_a_released_name_keeps_its_parameters(release, entry):
    module, name = entry.split(":")
    exec(f"from {module} import *", starred := {})
    assert name in starred
    now = samples.parameters(samples.named(entry))
    for member, before in written(release, "parameters")[entry].items():
        positional = [p for p in before if p[1] != "KEYWORD_ONLY"]
        assert now[member][: len(positional)] == positional
        assert all(p in now[member] for p in before)
        added = [p for p in now[member] if p not in before]
        assert all("_empty" not in default for _, _, default in added)


@pytest.mark.parametrize("release", COMMITS)
def test_every_released_module_still_imports(release):
    modules = (HERE / release / "modules.txt").read_text().split()
    assert len(modules) > 70 and all(map(import_module, modules))


def test_a_module_that_remains_gives_the_functions_that_it_has_lost(tmp_path):
    from ndlib.core.graph import reachable
    from ndlib.io.text import read_text

    (tmp_path / "a.txt").write_bytes(b"x <= 1\r\n")
    assert read_text(tmp_path / "a.txt") == "x <= 1\n"
    assert reachable(3, [0, 2], [1, 0], [0]).tolist() == [True, True, False]
    assert not hasattr(sys.modules["ndlib.io.text"], "reachable")


@pytest.mark.parametrize(
    "module, name",
    [
        ("io.graph_formats", "read_dot"),
        ("io.graph_formats", "read_pajek"),
        ("io.graphs", "read_dimacs"),
        ("tvpi.grapevine", "Labels"),
    ],
)
def test_a_forwarded_name_is_listed(module, name):
    module = import_module(f"ndlib.{module}")
    assert name in dir(module) and getattr(module, name).__name__ == name


def test_a_lost_name_comes_without_the_other_names_of_its_new_home():
    exec("from ndlib.core.graph import *", starred := {})
    assert {"reachable", "read_edges"} <= starred.keys() and "growth" not in starred
    exec("from ndlib.tvpi.grapevine import *", starred := {})
    assert starred.keys() == {"__builtins__", "Labels", "Rounds", "grapevine"}


def test_a_moved_module_is_an_attribute_of_its_package_and_a_miss_loads_nothing():
    script = """
import sys, ndlib as nd
result = nd.solve(nd.System.parse("x <= 1"))
before = set(sys.modules)
assert not any(hasattr(sys.modules[name], "nope") for name in before if name.startswith("ndlib"))
assert set(sys.modules) == before
print(isinstance(result, nd.tvpi.results.SolveResult), nd.core.tracing.TracedOracle.__name__)
"""
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.split() == ["True", "TracedOracle"]


def test_a_module_that_has_lost_names_can_be_read_and_loaded_lazily():
    script = """
import importlib.util as util, sys
spec = util.find_spec("ndlib.submodular.min_norm")
assert spec.name not in sys.modules and "class Chain" in spec.loader.get_source(spec.name)
spec.loader = util.LazyLoader(spec.loader)
module = sys.modules[spec.name] = util.module_from_spec(spec)
spec.loader.exec_module(module)
print(module.Chain.__name__, module.Stalled.__name__)
"""
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.split() == ["Chain", "Stalled"]


@pytest.mark.parametrize("row, order", [("x <= y", [1, 0]), ("x + y <= 1", [1, 3, 0, 2])])
def test_the_order_of_admission_is_doubled_for_general_systems_only(row, order):
    from ndlib.tvpi.solver import read_arguments

    strategy, _ = read_arguments(nd.System.parse(row), "auto", None, ["y"], Work())
    assert strategy.order.tolist() == order


@pytest.fixture(scope="module")
def stored():
    return {release: pickled(release) for release in COMMITS}


@as_new_as_the_fixtures
@pytest.mark.parametrize("release, name", every("results"))
def test_a_pickled_result_opens_whole(stored, release, name):
    result, contents = stored[release][name], written(release, "results")[name]
    assert samples.contents(result) == contents
    assert result.verify() and str(result.status) in repr(result)
    assert nd.draw(result).get_title()
    again = pickle.loads(pickle.dumps(result))
    assert samples.contents(again) == contents and again.verify()
    if hasattr(result, "system"):
        assert (nd.solve(result.system).status == "infeasible") == (result.status == "infeasible")


@as_new_as_the_fixtures
@pytest.mark.parametrize("release, corrected", [("0.2.0", CORRECTED), ("0.3.0", []), ("0.4.0", [])])
def test_no_identity_has_changed(release, corrected):
    before = written(release, "identities")
    now = samples_0_2.identities(written(release, "parameters"), pickled(release))
    portable = [name for name in before if name not in BY_PROCESSOR]
    assert [name for name in portable if now[name] != before[name]] == corrected


@as_new_as_the_fixtures
@pytest.mark.parametrize(
    "release, experiment",
    [(release, experiment) for release in SWEEPS for experiment in SWEEPS[release]],
    ids=lambda value: getattr(value, "__name__", value),
)
def test_a_store_resumes_with_nothing_recomputed(release, experiment, tmp_path):
    store = shutil.copy(HERE / release / f"{experiment.__name__}.csv", tmp_path)
    grid = SWEEPS[release][experiment]
    samples.COMPUTED.clear()
    table = nd.sweep(experiment, grid, seeds=2, store=store)
    assert samples.COMPUTED == [] and table["error"].isna().all()
    assert table.equals(nd.sweep(experiment, grid, seeds=2))


def test_the_gap_of_a_float_optimum():
    from ndlib.tvpi.objective import read_objective
    from ndlib.tvpi.optimum import gap

    system = nd.System.parse("x <= 100")
    objective = read_objective(system, "x", True)
    assert gap(system, objective, 100, True) == 0
    assert float(gap(system, objective, 1000, False)) == pytest.approx(4e-6)


def test_a_task_runs_a_point_here_and_in_a_worker():
    from ndlib.lab.workers import Task

    task = Task.of(lambda n, seed: {"share": 12 // n}, {"n": [0, 4]}, True)
    points = [(k, {"n": n, "seed": 0}) for k, n in enumerate([4, 0])]
    there = joblib.Parallel(2)(joblib.delayed(task)(*point) for point in points)
    assert there == [task(*point) for point in points] and there[0] == (0, {"share": 3})
    assert there[1][1]["error"].startswith("ZeroDivisionError")


def algorithm_3(net, kind, work):
    def search(oracle, start, undo):
        return find_root(oracle, start, "lookahead", work, undo)

    algorithm = LabelCorrecting(kind(net, net.full(float("inf")), work), search)
    return [algorithm.admit(u) for u in range(net.n)], algorithm.labels.y


@pytest.mark.parametrize("kind", [Labels, DijkstraLabels])
def test_algorithm_3_from_its_building_blocks(kind):
    system = nd.System.from_graph(systems.replay(3))
    phases, y = algorithm_3(to_network(system).network, kind, Work())
    assert list(y) == list(nd.solve(system).point)
    assert sum(phase.iterations for phase in phases) == 27 and phases[-1].arcs == system.m


@pytest.mark.parametrize("kind", [Labels, DijkstraLabels])
def test_labels_fall_on_the_split_graph_and_are_put_back(kind):
    arcs = [(0, 1, 1, Fraction(1, 2)), (1, 0, 2, 1)]
    table = pd.DataFrame(arcs, columns=["source", "target", "cost", "gain"])
    net = to_network(nd.System.from_graph(table)).network
    labels = kind(net, net.full(10) + [-3, 2], Work())
    assert labels.lower(0, net.full(6)[0])
    assert list(labels.y) == [5, 8] and net.ids[labels.path(0)].tolist() == [0, 1]
    assert sorted(labels.touched()) == [0, 1]
    labels.undo()
    assert list(labels.y) == [7, 12]


def test_a_conflict_and_a_completion_from_the_building_blocks():
    net = to_network(nd.System.parse("x <= 1\ny <= 2x\ny >= 3")).network
    with pytest.raises(Infeasible) as caught:
        algorithm_3(net, Labels, Work())
    conflict = caught.value.conflict
    assert net.walk(conflict.wheel)[1] > 1 > net.walk(conflict.sink)[1] and conflict.holds(net)
    net, route = to_network(nd.System.parse("b >= a + 3")).network, Route("lookahead", Work())
    assert list(complete(net, maximal(net, route=route)[0], route=route)) == [3, 0]


def unpack(release, folder, *paths):
    command = ["git", "archive", COMMITS[release], *paths]
    archive = subprocess.check_output(command, cwd=HERE.parents[1])
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)


@pytest.fixture(scope="module", params=COMMITS)
def checkout(request, tmp_path_factory):
    """A release's notebooks, docs and data, without its code."""
    folder = tmp_path_factory.mktemp("release")
    unpack(request.param, folder, "notebooks", "docs", "data", "README.md")
    return folder


@pytest.mark.release
def test_the_released_doc_examples_run(checkout, monkeypatch):
    monkeypatch.chdir(checkout)
    examples = 0
    for page in checkout.rglob("*.md"):
        names = {}
        for example in re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S):
            exec(example, names)
            examples += 1
    assert examples >= 10


@pytest.mark.release
def test_the_released_notebooks_run_and_count_the_same(checkout):
    tables = {path: path.read_bytes() for path in checkout.glob("data/[01]*.csv")}
    for path in tables:
        path.unlink()
    reproduce(into=checkout, notebooks=[str(path) for path in checkout.glob("notebooks/*")])
    assert tables and [path.name for path in tables if path.read_bytes() != tables[path]] == []


ODD_MODELS = [
    "c: x - x + y\n <= 4",
    "c: x + y - y - Rgc = 0",
    "c: x + y - Rgc = 0\n d: x + Rgc - Rgc <= 1",
    "c\n : x + y <= 1",
    "c: x <= 1\nBounds\n z <= 1\nSubject To\n d: y + z <= 1",
]


@pytest.mark.release
def test_odd_lp_files_give_the_very_systems_of_the_release(tmp_path):
    unpack("0.2.0", tmp_path, "ndlib")
    paths = [tmp_path / f"{k}.lp" for k in range(len(ODD_MODELS))]
    for path, rows in zip(paths, ODD_MODELS, strict=True):
        path.write_text(f"Minimize\n obj: 0 x\nSubject To\n {rows}\nEnd\n")
    script = (
        "import sys, ndlib as nd; from ndlib.lab.fingerprint import identity_of\n"
        "print(nd.__version__, *(identity_of(nd.read_system(path)) for path in sys.argv[1:]))"
    )
    before, now = (
        subprocess.check_output([sys.executable, "-c", script, *paths], cwd=folder).split()
        for folder in (tmp_path, HERE.parents[1])
    )
    assert before[0] == b"0.2.0" != now[0] and before[1:] == now[1:]


@pytest.mark.release
def test_identities_are_those_that_the_release_gives_on_this_machine(tmp_path):
    unpack("0.2.0", tmp_path, "ndlib")
    script = "import json, samples_0_2; print(json.dumps(samples_0_2.identities([], {})))"
    path = {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(HERE)])}
    output = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=os.environ | path
    )
    before, now = json.loads(output), samples_0_2.identities([], {})
    assert before.keys() > BY_PROCESSOR
    assert [name for name in before if now[name] != before[name]] == CORRECTED


@pytest.mark.release
def test_each_released_method_has_the_trace_that_it_had(tmp_path):
    unpack("0.4.0", tmp_path, "ndlib")
    before, now = (
        subprocess.check_output(
            [sys.executable, HERE / "traces.py"],
            env=os.environ | {"PYTHONPATH": os.pathsep.join([str(code), str(HERE.parent)])},
            text=True,
        ).splitlines()
        for code in (tmp_path, HERE.parents[1])
    )
    assert before[0] == "0.4.0" != now[0] and len(before) > 1000 and before[1:] == now[1:]
