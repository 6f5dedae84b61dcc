"""What was written against a release, or stored by it, still works."""

import json
import pickle
import re
import shutil
import subprocess
from fractions import Fraction
from pathlib import Path

import pandas as pd
import pytest
import samples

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

COMMIT, FIXTURES = "1eb3034", Path(__file__).parent / "0.1.0"
PARAMETERS = json.loads((FIXTURES / "parameters.json").read_text())
CONTENTS = json.loads((FIXTURES / "results.json").read_text())
# What pandas 3 has pickled, an older pandas neither opens nor hashes alike.
as_new_as_the_fixtures = pytest.mark.skipif(pd.__version__ < "3", reason="written with pandas 3")


@pytest.mark.parametrize("entry", (FIXTURES / "names.txt").read_text().split())
def test_a_released_name_keeps_its_parameters(entry):
    module, name = entry.split(":")
    exec(f"from {module} import *", starred := {})
    assert name in starred
    now = samples.parameters(samples.named(entry))
    for member, before in PARAMETERS[entry].items():
        positional = [p for p in before if p[1] != "KEYWORD_ONLY"]
        assert now[member][: len(positional)] == positional
        assert all(p in now[member] for p in before)
        added = [p for p in now[member] if p not in before]
        assert all("_empty" not in default for _, _, default in added)


@pytest.fixture(scope="module")
def pickled():
    return pickle.loads((FIXTURES / "results.pickle").read_bytes())


@as_new_as_the_fixtures
@pytest.mark.parametrize("name", CONTENTS)
def test_a_pickled_result_opens_whole(pickled, name):
    result = pickled[name]
    assert samples.contents(result) == CONTENTS[name]
    assert result.verify() and str(result.status) in repr(result)
    assert nd.draw(result).get_title()
    assert samples.contents(pickle.loads(pickle.dumps(result))) == CONTENTS[name]
    if hasattr(result, "system"):
        assert nd.solve(result.system).status == result.status


@as_new_as_the_fixtures
@pytest.mark.parametrize("experiment", samples.SWEEPS, ids=lambda function: function.__name__)
def test_a_store_resumes_with_nothing_recomputed(experiment, tmp_path):
    store = shutil.copy(FIXTURES / f"{experiment.__name__}.csv", tmp_path)
    samples.COMPUTED.clear()
    table = nd.sweep(experiment, samples.SWEEPS[experiment], seeds=2, store=store)
    assert samples.COMPUTED == [] and table["error"].isna().all()
    assert table.equals(nd.sweep(experiment, samples.SWEEPS[experiment], seeds=2))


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


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """The release's notebooks, docs and data, without its code."""
    folder = tmp_path_factory.mktemp("release")
    command = ["git", "archive", COMMIT, "notebooks", "docs", "data", "README.md"]
    archive = subprocess.check_output(command, cwd=FIXTURES.parents[2])
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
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
