"""A sweep's store keeps every value, and resumes only what is its own."""

import csv
import errno
import math
import random
import shutil
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import FIXTURES
from pandas.testing import assert_frame_equal

import ndlib as nd
from ndlib.lab.sweeping.cells import decode, encode

VERSION_1 = FIXTURES / "store_v1.csv"
VALUES = [
    *(None, True, False, 0, -7, 2**64 + 1, 0.1, -0.0, 1e300, math.inf, -math.inf, math.nan),
    *(Fraction(-1, 3), Fraction(2), Decimal("1.50")),
    *("lazy", "", "None", "nan", "007", "1/2", "'", "[1]", 'a,"b"', "two\r\nlines\\n", "Végh\0"),
    *("=1+1", "+1", "-1", "@A1", "\t=1", " =1"),
    *((), (1, ("=a", None)), [0.5], {"k": [1]}, {3}, frozenset({2}), np.array([[1.5], [2]])),
]


@pytest.fixture
def store(tmp_path):
    return tmp_path / "store.csv"


@pytest.fixture
def counted():
    calls = []

    def experiment(n, seed):
        calls.append((n, seed))
        return {"third": Fraction(n, 3), "text": "a,\nb"}

    return experiment, calls


def test_version_1_is_still_read_and_written(store):
    shutil.copyfile(VERSION_1, store)
    grid = {"i": range(len(VALUES))}
    table = nd.sweep(lambda i, seed: 1 / 0, grid, store=store, identity="values")
    assert list(map(repr, table["value"])) == list(map(repr, VALUES))
    store.unlink()
    nd.sweep(lambda i, seed: {"value": VALUES[i]}, grid, store=store, identity="values")
    assert store.read_text() == VERSION_1.read_text()


def test_no_text_looks_like_a_formula_or_changes():
    rng = random.Random(0)
    for _ in range(3000):
        text = "".join(rng.choices("=+-@\t\r\n ,'\"\\[/.1aeinfé\ud800\u2028", k=rng.randrange(5)))
        cell = encode(text)
        assert decode(cell) == text and decode(encode([text])) == [text]
        assert cell.isprintable() and (cell[0] == "'" or cell[0].isalpha())


def test_names_and_errors_are_no_formulas_either(store):
    def experiment(seed, **point):
        return {"@x": "=1"} if seed else {}["=2"]

    table = nd.sweep(experiment, {"=n": ["-a"]}, 2, store=store)
    assert_frame_equal(nd.sweep(experiment, {"=n": ["-a"]}, 2, store=store), table)
    cells = [cell for row in csv.reader(store.read_text().splitlines()) for cell in row]
    assert "'@x" in cells and not any(cell.startswith(tuple("=+-@")) for cell in cells)


def test_long_numbers_read_back_exact_and_print(store):
    values = {"whole": 7**200_000, "ratio": Fraction(3**10_000, 2**20_000 + 1)}
    nd.sweep(lambda seed: values, {}, store=store, identity="long")
    table = nd.sweep(lambda seed: {}, {}, store=store, identity="long")
    assert {name: table[name][0] for name in values} == values
    assert len(str(table["whole"][0])) == 169_020 and "..." in repr(table)


def test_a_grid_may_grow_shrink_and_change_its_order(store):
    calls = []

    def experiment(a, b, seed):
        calls.append((a, b, seed))
        return {"sum": a + b, f"key_{a}": seed}

    nd.sweep(experiment, {"a": [2], "b": [5]}, store=store)
    grid = {"b": [5], "a": [1, 2]}
    table = nd.sweep(experiment, grid, 2, store=store)
    assert len(nd.sweep(experiment, {"a": [1], "b": [5]}, store=store)) == 1
    assert calls == [(2, 5, 0), (1, 5, 0), (1, 5, 1), (2, 5, 1)]
    assert_frame_equal(table, nd.sweep(experiment, grid, 2))
    assert pd.read_csv(store)["sum"].tolist() == [7, 6, 6, 7]


def test_equal_values_of_different_types_are_different_points(store):
    def experiment(x, seed):
        return {"kind": type(x).__name__}

    for x in (1, 1.0, True, "1", Fraction(1)):
        assert nd.sweep(experiment, {"x": [x]}, store=store)["kind"][0] == type(x).__name__


def test_functions_and_graphs_as_grid_values(store):
    calls = []

    def experiment(measure, graph, seed):
        calls.append(seed)
        return {"value": measure(graph)}

    for _ in range(2):
        grid = {"measure": [nx.diameter, lambda g: len(g.edges)]}
        grid["graph"] = [nx.path_graph(4), nx.cycle_graph(4)]
        assert nd.sweep(experiment, grid, store=store)["value"].tolist() == [3, 2, 3, 4]
    assert len(calls) == 4


def test_a_tear_at_any_byte_costs_only_the_torn_point(store, counted):
    experiment, calls = counted
    whole = nd.sweep(experiment, {"n": [1, 2]}, store=store, identity="torn")
    content = store.read_bytes()
    start = content.rindex(b"\n", 0, -1) + 1
    tears = [content[:end] for end in range(start, len(content))]
    for torn in [*tears, content[: start + 3] + b"\n", content[:start] + b"\0" * 9]:
        store.write_bytes(torn)
        calls.clear()
        assert_frame_equal(nd.sweep(experiment, {"n": [1, 2]}, store=store, identity="torn"), whole)
        assert calls == ([] if torn == content[:-1] else [(2, 0)])
        nd.sweep(experiment, {"n": [3]}, store=store, identity="torn")
        assert pd.read_csv(store)["n"].tolist() == [1, 2, 3]


def test_failed_points_are_tried_again(store, tmp_path):
    def experiment(seed):
        return {"size": len((tmp_path / "input").read_text()) if seed else 0}

    assert "FileNotFoundError" in nd.sweep(experiment, {}, 2, store=store)["error"][1]
    assert pd.read_csv(store)["error"].notna().tolist() == [False, True]
    (tmp_path / "input").write_text("abc")
    assert nd.sweep(experiment, {}, 2, store=store)["size"].tolist() == [0, 3]
    assert pd.read_csv(store)["size"].tolist() == [0, 3]


def test_another_experiment_is_refused_unless_vouched_for(store, counted):
    def other(n, seed, m=0):
        return {"third": 0}

    nd.sweep(counted[0], {"n": [1]}, store=store)
    before = store.read_bytes()
    with pytest.raises(nd.InputError, match="another experiment") as refusal:
        nd.sweep(other, {"n": [1]}, store=store)
    identity = str(refusal.value).split("'")[-2]
    with pytest.raises(nd.InputError, match=r"over \(n, seed\) and not \(n, m, seed\)"):
        nd.sweep(other, {"n": [1], "m": [1]}, store=store, identity=identity)
    assert store.read_bytes() == before
    table = nd.sweep(other, {"n": [1, 2]}, store=store, identity=identity)
    assert table["third"].tolist() == [Fraction(1, 3), 0]


def test_an_experiment_that_never_worked_may_be_mended(store):
    nd.sweep(lambda seed: {"x": 1 / 0}, {}, 2, store=store)
    nd.sweep(lambda seed: {}, {}, store=store)
    assert pd.read_csv(store)["error"].isna().tolist() == [True]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"n,seed,error\n1,0,\n", "not a sweep's store"),
        (b"one line, with no end", "not a sweep's store"),
        (b"\n", "not a sweep's store"),
        (bytes(range(255, -1, -1)), "not a sweep's store"),
        (b"a new layout,ndlib-sweep/2/\n", "version 2.*upgrade"),
    ],
)
def test_a_foreign_file_is_left_alone(store, counted, content, message):
    store.write_bytes(content)
    with pytest.raises(nd.InputError, match=message):
        nd.sweep(counted[0], {"n": [1]}, store=store)
    assert (store.read_bytes(), counted[1]) == (content, [])


def test_an_edited_row_is_refused_but_new_line_ends_are_not(store, counted):
    experiment, calls = counted
    nd.sweep(experiment, {"n": [1, 2]}, store=store)
    content = store.read_bytes()
    store.write_bytes(b"\xef\xbb\xbf" + content.replace(b"\n", b"\r\n"))
    nd.sweep(experiment, {"n": [1, 2]}, store=store)
    assert len(calls) == 2
    store.write_bytes(content.replace(b"2/3", b"0.667"))
    with pytest.raises(nd.InputError, match="line 3: the row was changed"):
        nd.sweep(experiment, {"n": [1, 2]}, store=store)


def test_paths_and_values_that_cannot_be_stored(store, counted):
    with pytest.raises(nd.InputError, match="'graph': a Graph cannot be stored"):
        nd.sweep(lambda seed: {"graph": nx.Graph()}, {}, store=store)
    for path in (store.parent, store / "below.csv"):
        with pytest.raises(nd.InputError, match="cannot use"):
            nd.sweep(counted[0], {"n": [1]}, store=path)


FORKS = """
import os, signal, time, ndlib as nd
def experiment(seed):
    if os.fork():
        while not os.path.exists("forked"):
            time.sleep(0.02)
        os.kill(os.getpid(), signal.SIGKILL)
    open("forked", "w").close()
    while os.path.exists("forked"):
        time.sleep(0.02)
    os._exit(0)
nd.sweep(experiment, {}, store="runs.csv")
"""


@pytest.mark.filterwarnings("ignore:a process died")
def test_a_forked_process_does_not_keep_the_lock_of_a_killed_sweep(tmp_path):
    assert subprocess.run([sys.executable, "-c", FORKS], cwd=tmp_path, timeout=120).returncode == -9
    try:
        assert nd.sweep(lambda seed: {"x": 1}, {}, store=tmp_path / "runs.csv")["x"][0] == 1
    finally:
        (tmp_path / "forked").unlink()


def test_a_write_that_fails_names_the_store_and_keeps_the_rows_so_far(tmp_path, monkeypatch):
    store, computed = tmp_path / "runs.csv", []

    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    def experiment(seed):
        computed.append(seed)
        if len(computed) == 3:
            monkeypatch.setattr(Path, "open", full)
        return {"x": seed}

    with pytest.raises(OSError, match="store .*runs.csv: No space.*rows so far are kept"):
        nd.sweep(experiment, {}, 4, store=store, identity="")
    monkeypatch.undo()
    assert list(nd.sweep(experiment, {}, 4, store=store, identity="")["x"]) == [0, 1, 2, 3]
    assert computed == [0, 1, 2, 2, 3]
