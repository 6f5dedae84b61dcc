"""No edit, move or crash leaves a sweep with wrong rows, or without its rows."""

import importlib
import os
import shutil
import signal
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from helpers import ROOT, full_run_only, slow, wait_for
from scipy import special

import ndlib as nd
from ndlib.lab.sweeping import store as store_module
from ndlib.lab.sweeping.fingerprint import fingerprint
from ndlib.released.digest import released_fingerprint
from ndlib.rivals import bisection, elimination

SOLVERS = [nd.solve, bisection.solve, elimination.solve]


def named(solver, seed):
    return {"module": solver.__module__}


def test_functions_of_one_name_keep_their_own_rows(tmp_path):
    for _ in range(2):
        table = nd.sweep(named, {"solver": SOLVERS}, store=tmp_path / "s.csv")
        assert list(table["module"]) == [solver.__module__ for solver in SOLVERS]
    assert fingerprint(np.log1p) != fingerprint(special.log1p)


def test_rows_whose_released_keys_collided_are_computed_again(tmp_path):
    store = shutil.copy(ROOT / "tests" / "release" / "0.1.0" / "collided.csv", tmp_path)
    grid = {"solver": [*SOLVERS, nd.bounds]}
    table = nd.sweep(lambda solver, seed: {"module": "new"}, grid, store=store, identity="rivals")
    assert list(table["module"]) == ["new"] * 3 + ["ndlib.tvpi.ranges"]


@pytest.fixture
def project(tmp_path, monkeypatch):
    """Writes ``pkg/NAME.py``, and imports or reloads it."""
    (tmp_path / "pkg").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")

    def write(name, text, load=True):
        (tmp_path / "pkg" / f"{name}.py").write_text(text)
        importlib.invalidate_caches()
        return load and importlib.reload(importlib.import_module(f"pkg.{name}"))

    yield write
    for name in [name for name in sys.modules if name.partition(".")[0] == "pkg"]:
        del sys.modules[name]


HELPER = """
from dataclasses import dataclass, field
def f(): return {0}
def g(): return g.size
g.size = {0}
@dataclass(slots=True)
class Slotted:
    size: int = {0}
@dataclass
class Made:
    sizes: list = field(default_factory=lambda: [{0}])
"""
USES = {
    "a dotted import": "import pkg.helper\ndef run(seed): return {'x': pkg.helper.f()}",
    "a container": "M = {'a': [helper]}\ndef run(seed): return {'x': M['a'][0].f()}",
    "a default": "def run(seed, m=helper): return {'x': m.f()}",
    "getattr": "def run(seed): return {'x': getattr(helper, 'f')()}",
    "an inner import": "def run(seed):\n from pkg.helper import f\n return {'x': f()}",
    "an attribute": "def run(seed): return {'x': helper.g()}",
    "a slotted default": "def run(seed): return {'x': helper.Slotted().size}",
    "a factory": "def run(seed): return {'x': helper.Made().sizes[0]}",
}


@pytest.mark.parametrize("use", USES)
def test_an_edit_is_seen_through(project, use):
    project("helper", HELPER.format(1))
    run = project("main", "from pkg import helper\n" + USES[use]).run
    for _ in range(2):
        assert nd.sweep(run, {}, store="s.csv")["x"][0] == 1
        project("helper", HELPER.format(1) + "# a remark")
    project("helper", HELPER.format(2))
    with pytest.raises(nd.InputError, match="before an edit"):
        nd.sweep(run, {}, store="s.csv")


def test_a_released_store_sees_the_edits_after_its_first_use(project):
    project("helper", HELPER.format(1))
    run = project("main", USES["a dotted import"]).run
    nd.sweep(lambda seed: {"x": "stored"}, {}, store="s.csv", identity=released_fingerprint(run))
    assert nd.sweep(run, {}, store="s.csv")["x"][0] == "stored"
    project("helper", HELPER.format(2))
    with pytest.raises(nd.InputError, match="before an edit"):
        nd.sweep(run, {}, store="s.csv")


def test_workers_never_run_other_code_than_the_sweep(project):
    project("helper", HELPER.format(1))
    run = project("main", USES["a dotted import"]).run
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert list(nd.sweep(run, {}, 2, jobs=2)["x"]) == [1, 1]
        assert list(nd.sweep(run, {}, executor=pool)["x"]) == [1]
        project("helper", HELPER.format(2))
        assert list(nd.sweep(run, {}, 2, jobs=2)["x"]) == [2, 2]
        assert "StaleWorker: pkg.helper.f" in nd.sweep(run, {}, executor=pool)["error"][0]
    project("helper", HELPER.format(3), load=False)
    assert "reload the module" in nd.sweep(run, {}, jobs=2)["error"][0]


def test_a_store_that_is_moved_is_written_again_whole(tmp_path):
    store = tmp_path / "s.csv"

    def move(seed):
        return {"moved": seed == 2 and bool(store.rename(tmp_path / "other.csv"))}

    first = nd.sweep(move, {}, 5, store=store, identity="x")
    assert nd.sweep(lambda seed: {}, {}, 5, store=store, identity="x").equals(first)


def test_a_new_key_at_each_point_rewrites_the_file_rarely(tmp_path, monkeypatch):
    lines = []
    line = store_module.Store._line
    monkeypatch.setattr(store_module.Store, "_line", lambda *a: lines.append(1) or line(*a))
    table = nd.sweep(lambda seed: {f"k{seed}": 1}, {}, 400, store=tmp_path / "s.csv", identity="x")
    assert len(lines) < 400**2 / 8
    assert nd.sweep(lambda seed: {}, {}, 400, store=tmp_path / "s.csv", identity="x").equals(table)


KILLER = """
import os, ndlib as nd
def run(seed):
    return {"x": os._exit(9) if seed == 1 else seed}
table = nd.sweep(run, {}, 3, store="s.csv")
print(table["x"].tolist(), table["error"][1])
"""


@full_run_only
def test_a_point_that_kills_the_sweep_is_named_and_passed(tmp_path):
    (tmp_path / "script.py").write_text(KILLER)
    runs = [
        subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
        for _ in range(3)
    ]
    assert [run.returncode for run in runs] == [9, 0, 0]
    assert all(run.stdout.startswith("[0, <NA>, 2] WorkerDied") for run in runs[1:])
    assert "{'seed': 1}" in runs[1].stderr


def troubled(seed):
    return {"x": os._exit(1) if seed == 2 else threading.Lock() if seed == 4 else seed}


@pytest.mark.parametrize("pooled", [True, False])
@full_run_only
def test_a_dead_worker_and_a_result_that_cannot_be_sent_fail_their_points_alone(pooled):
    with ProcessPoolExecutor(2, get_context("fork")) as pool:
        table = nd.sweep(troubled, {}, 7, jobs=2, executor=pool if pooled else None)
    assert table["x"].dropna().tolist() == [0, 1, 3, 5, 6]
    assert "WorkerDied" in table["error"][2] and "pickle" in table["error"][4]


def test_an_experiment_that_cannot_be_sent():
    lock = threading.Lock()
    with pytest.raises(nd.InputError, match="cannot be sent.*lock.*jobs=1"):
        nd.sweep(lambda seed: {"held": lock.locked()}, {}, 2, jobs=2)


SLEEPER = """
import os, time, pathlib, ndlib as nd
def run(seed):
    pathlib.Path(f"{os.getpid()}.pid").touch()
    time.sleep(600)
nd.sweep(run, {}, 2, jobs=2)
"""


def wait_for_the_end_of_workers(folder):
    import psutil

    pids = {int(path.stem) for path in folder.glob("*.pid")}

    def alive():
        processes = psutil.process_iter(["status"])
        return [p for p in processes if p.pid in pids and p.info["status"] != "zombie"]

    try:
        wait_for(lambda: not alive(), 30)
    finally:
        for process in alive():
            process.kill()


@full_run_only
def test_workers_end_with_a_killed_sweep(tmp_path):
    (tmp_path / "script.py").write_text(SLEEPER)
    with subprocess.Popen([sys.executable, "script.py"], cwd=tmp_path) as sweep:
        wait_for(lambda: len(list(tmp_path.glob("*.pid"))) == 2)
        sweep.send_signal(signal.SIGKILL)
    wait_for_the_end_of_workers(tmp_path)


GATE = """
import os, pathlib, time
def wait():
    pathlib.Path(f"{os.getpid()}.pid").touch()
    while not os.path.exists("killed"):
        time.sleep(0.02)
def wait_after_a_death():
    if os.path.exists("died"):
        wait()
def die(seed):
    pathlib.Path("died").touch()
    os._exit(1)
class Gate:
    def __reduce__(self):
        return wait, ()
"""
STARTER = """
import gate, ndlib as nd
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from ndlib.lab.sweeping import workers
workers._own_files = gate.Gate  # holds joblib's workers while they read their arguments
pool = ProcessPoolExecutor(2, get_context("fork"), gate.wait_after_a_death)
nd.sweep({})
"""


@pytest.mark.parametrize(
    ("how", "call"),
    [
        ("SIGTERM", "lambda seed: {}, {}, 2, jobs=2"),
        slow("SIGKILL", "lambda seed: {}, {}, 2, jobs=2"),
        slow("SIGKILL", "gate.die, {}, 2, executor=pool"),  # the pool in place of a broken one
    ],
)
def test_workers_end_with_a_sweep_that_is_killed_before_their_first_point(how, call, tmp_path):
    (tmp_path / "gate.py").write_text(GATE)
    (tmp_path / "script.py").write_text(STARTER.format(call))
    with subprocess.Popen([sys.executable, "script.py"], cwd=tmp_path) as sweep:
        try:
            wait_for(lambda: len(list(tmp_path.glob("*.pid"))) >= 2)
        finally:
            sweep.send_signal(getattr(signal, how))
    (tmp_path / "killed").touch()
    wait_for_the_end_of_workers(tmp_path)
