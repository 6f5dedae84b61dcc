"""A sweep gives the same rows whatever runs it, and outlasts failures."""

import os
import random
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from gmpy2 import mpq
from helpers import full_run_only, slow, wait_for
from pandas.testing import assert_frame_equal

import ndlib as nd


def test_rows_come_in_the_order_of_the_grid():
    table = nd.sweep(lambda a, b, seed: {"y": a * b, "x": seed}, {"b": [3, 1], "a": ["p", ""]}, 2)
    assert list(table) == ["b", "a", "seed", "y", "x", "error"]
    assert table["y"].tolist() == ["ppp", "ppp", "", "", "p", "p", "", ""]
    assert table["seed"].tolist() == [0, 1] * 4
    assert table["error"].isna().all()


def test_grids_of_every_shape():
    def echo(seed, **point):
        return {**point, "seed": seed}

    assert nd.sweep(echo, {}, seeds=[7, 5])["seed"].tolist() == [7, 5]
    table = nd.sweep(echo, {"n": np.arange(2), "s": {"b", "a"}, "t": iter([(1, 2)])})
    assert table["s"].tolist() == ["a", "b", "a", "b"]
    assert table["t"].tolist() == [(1, 2)] * 4
    assert table["error"].isna().all()
    empty = nd.sweep(echo, {"n": []})
    assert (len(empty), list(empty)) == (0, ["n", "seed", "error"])


def test_the_same_rows_whatever_runs_them():
    def experiment(n, items, seed):
        items.append(seed)
        extra = {f"only_{n}": True} if seed else {}
        draw = random.Random(seed).random()
        return {"ratio": mpq(seed, n), "draw": np.float64(draw), "size": len(items), **extra}

    grid = {"n": [3, 0, 2], "items": [[1]]}
    alone = nd.sweep(experiment, grid, 3)
    assert grid["items"] == [[1]]
    assert alone["ratio"][2] == Fraction(2, 3) and type(alone["ratio"][2]) is Fraction
    assert alone["error"].notna().tolist() == [False] * 3 + [True] * 3 + [False] * 3
    assert_frame_equal(nd.sweep(experiment, grid, 3, jobs=2), alone, check_exact=True)
    with ThreadPoolExecutor(3) as pool:
        assert_frame_equal(nd.sweep(experiment, grid, 3, executor=pool), alone, check_exact=True)
    pids = nd.sweep(lambda seed: {"pid": os.getpid()}, {}, 2, jobs=2)["pid"]
    assert os.getpid() not in set(pids)


@pytest.mark.parametrize(
    ("experiment", "error"),
    [
        (lambda n, seed: {}["k"], "KeyError: 'k'"),
        (lambda n, seed: sys.exit(3), "SystemExit: 3"),
        (lambda n, seed: 5, "must return a dict, not int"),
        (lambda n, seed: {1: 2}, "keys must be text"),
        (lambda n, seed: {"error": 0.1}, "'error' is a column already"),
        (lambda n, seed: {"n": n + 1}, "'n' is a column already"),
    ],
)
def test_a_failing_point_is_a_row(experiment, error):
    table = nd.sweep(experiment, {"n": [1]})
    assert table["n"].tolist() == [1]
    assert error in table["error"][0]


def test_a_gap_rounds_no_integer():
    values = {"int64": 2**62 + 1, "long": 10**5000 + 1, "flag": True}
    table = nd.sweep(lambda seed: values if seed else 1 / 0, {}, 2)
    assert {name: table[name][1] for name in values} == values
    assert table.loc[0, list(values)].isna().all()
    assert "10000" in repr(table[["long"]]) and "10000" in table._repr_html_()
    mixed = nd.sweep(lambda seed: {"x": [0.5, 2**62 + 1][seed]}, {}, 2)
    assert mixed["x"].tolist() == [0.5, 2**62 + 1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"grid": [1]}, "must map names"),
        ({"grid": {"n": 4}}, r"grid\['n'\] must be a list"),
        ({"grid": {"n": "lazy"}}, r"such as \['lazy'\]"),
        ({"grid": {"seed": [1]}}, "other than seed"),
        ({"grid": {"m": [1]}}, r"cannot take \(m, seed\)"),
        ({"seeds": -1}, "seeds must"),
        ({"seeds": [0.5]}, "seeds must"),
        ({"jobs": 0}, "jobs must"),
        ({"executor": "dask"}, "executor must"),
        ({"experiment": {}}, "must be a function"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(nd.InputError, match=message):
        nd.sweep(**{"experiment": lambda n, seed: {}, "grid": {"n": [1]}, **change})


def test_the_bar_shows_on_long_sweeps_unless_switched_off(capsys):
    def slow(seed):
        time.sleep(1.05)
        return {}

    nd.sweep(slow, {})
    assert "1/1" in capsys.readouterr().err
    nd.sweep(slow, {}, progress=False)
    assert capsys.readouterr().err == ""


def test_a_point_that_kills_its_worker_costs_only_its_own_row():
    def experiment(seed):
        if seed == 2:
            os.kill(os.getpid(), signal.SIGKILL)
        return {"square": seed**2}

    table = nd.sweep(experiment, {}, 8, jobs=2)
    assert table["square"].dropna().tolist() == [0, 1, 9, 16, 25, 36, 49]
    assert table["error"][2].startswith("WorkerDied")


SCRIPT = """
import os, sys, time
import ndlib as nd

def experiment(seed):
    while seed >= 4 and not os.path.exists("go"):
        time.sleep(0.02)
    with open("calls", "a") as log:
        print(seed, file=log)
    return {"square": seed**2}

print(nd.sweep(experiment, {}, 8, jobs=int(sys.argv[1]), store="store.csv")["square"].tolist())
"""


@pytest.mark.parametrize(("how", "jobs"), [slow("SIGKILL", 1), ("SIGKILL", 2), ("SIGINT", 2)])
@full_run_only
def test_a_stopped_sweep_resumes_where_it_was(tmp_path, how, jobs):
    (tmp_path / "script.py").write_text(SCRIPT)
    store, command = tmp_path / "store.csv", [sys.executable, "script.py"]
    with subprocess.Popen(
        [*command, str(jobs)],
        cwd=tmp_path,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as first:
        try:
            wait_for(lambda: store.exists() and store.read_text().count("\n") == 5)
            with pytest.raises(nd.InputError, match="another sweep is writing"):
                nd.sweep(lambda seed: {}, {}, store=store)
        finally:
            os.killpg(first.pid, getattr(signal, how))
        assert first.wait(60) != 0
    (tmp_path / "go").touch()
    output = subprocess.check_output([*command, "1"], cwd=tmp_path, text=True)
    assert output.strip() == "[0, 1, 4, 9, 16, 25, 36, 49]"
    assert sorted((tmp_path / "calls").read_text().split()) == list("01234567")


@full_run_only
def test_a_dask_cluster_outlasts_a_killed_worker(tmp_path):
    distributed = pytest.importorskip("distributed")
    victim, store = tmp_path / "victim", tmp_path / "store.csv"

    def experiment(pair, seed):
        if seed == 5 and not victim.exists():
            victim.write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)
        return {"ratio": Fraction(*pair) / seed}

    def start(module, *options):
        command = [sys.executable, "-m", f"distributed.cli.{module}", "--host", "127.0.0.1"]
        common = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        common += ["--scheduler-file", tmp_path / "scheduler.json"]
        process = stack.enter_context(subprocess.Popen([*command, *common, *options], cwd=tmp_path))
        stack.callback(process.kill)
        return process

    grid = {"pair": [(1, 3)]}
    with ExitStack() as stack:
        start("dask_scheduler", "--port", "0")
        options = ["--no-nanny", "--nthreads", "1", "--local-directory", tmp_path]
        workers = [start("dask_worker", *options) for _ in range(2)]
        wait_for((tmp_path / "scheduler.json").exists)
        client = stack.enter_context(distributed.Client(scheduler_file=tmp_path / "scheduler.json"))
        client.wait_for_workers(2, timeout=120)
        table = nd.sweep(experiment, grid, 12, store=store, executor=client)
        ends = {worker.pid: worker.poll() for worker in workers}
        assert ends.pop(int(victim.read_text())) == -signal.SIGKILL
        assert list(ends.values()) == [None]
    assert_frame_equal(table, nd.sweep(experiment, grid, 12))
    assert table["error"].notna().sum() == 1
    assert sorted(pd.read_csv(store)["seed"]) == list(range(12))
