"""No name or value in a grid, no order of rows or columns, and no file changes a summary."""

import math
import random

import numpy as np
import pandas as pd
import pytest
from helpers import seeds

import ndlib as nd
from ndlib.lab import plots
from ndlib.lab.latex import to_latex

NAMES = ["k", "repeat", "index", "level_0", "Unnamed: 0", "iterations", "standard", "count", "a b"]
LEVELS = [
    [8, 16, 48],
    [None, 0.1, 0.01],
    [0.9999999, 0.99999999, 1.0],
    [1 - 2.0**-30, 1 - 2.0**-40],
    ["a", "b", None],
    [True, False],
    [1234567.0, 1234568.0],
]


@pytest.fixture
def saved(tmp_path, monkeypatch):
    """Saves a table, and reads it again."""
    monkeypatch.setenv("NDLIB_OUTPUT", str(tmp_path))

    def save(table):
        plots.save_table(table, "x")
        path = tmp_path / "data" / "x.csv"
        read, texts = pd.read_csv(path), pd.read_csv(path, dtype=object)
        # Some versions of pandas misread a float's last digit.
        return read.assign(**{name: texts[name].map(float) for name in read.select_dtypes(float)})

    return save


def keyed(levels):
    return [None if pd.isna(level) else level for level in levels]


@pytest.mark.parametrize("seed", seeds(200))
def test_a_summary_is_that_of_the_counts_themselves(seed, saved):
    rng = random.Random(seed)
    (by, pooled), (first, second) = rng.sample(NAMES, 2), rng.sample(LEVELS, 2)
    count = rng.choice([1, 2, 5])
    calls = np.random.default_rng(seed).integers(1, 9, (len(first), len(second), 2, count))

    def experiment(method, seed, **point):
        place = first.index(point[by]), second.index(point[pooled]), int(method == "mine"), seed
        return {"oracle_calls": int(calls[place]), "seconds": rng.random()}

    table = nd.sweep(experiment, {by: first, pooled: second, "method": ["standard", "mine"]}, count)
    if count == 1:  # with one seed, nothing tells a result that stands before it from a parameter
        table = table.drop(columns="seconds")
    table = table.sample(frac=1, random_state=seed)[rng.sample(list(table), len(table.columns))]
    if seed % 2 and not {"index", "level_0"} <= {by, pooled}:
        table = table.reset_index()
    if seed % 3:
        table = saved(table)

    summary = nd.compare(table, by).query("method == 'mine'")
    shares = plots.relative_work(table, by)["mine"]
    assert len(summary) == len(shares) == len(first)
    for level, (_, row) in zip(keyed(summary[by]), summary.iterrows(), strict=True):
        plain, mine = calls[first.index(level)].swapaxes(0, 1)
        assert (
            row["ratio"]
            == mine.sum() / plain.sum()
            == shares.iloc[keyed(shares.index).index(level)]
        )
        assert list(row[-3:]) == [np.sum(mine < plain), np.sum(mine == plain), np.sum(mine > plain)]


@pytest.fixture(scope="module")
def runs():
    def experiment(k, tol, method, seed):
        return {"oracle_calls": k + seed + len(method)}

    grid = {"k": [8, 16], "tol": [None, 0.1, 0.01], "method": ["standard", "lookahead"]}
    return nd.sweep(experiment, grid, seeds=4)


@pytest.mark.parametrize("summarise", [nd.compare, plots.relative_work])
def test_an_infinite_count_and_an_absent_method_are_refused(runs, summarise):
    endless = runs.assign(oracle_calls=runs["oracle_calls"].mask(runs.index == 1, math.inf))
    with pytest.raises(nd.InputError, match="'standard' has an infinite count at k=8, seed=1"):
        summarise(endless, "k")
    with pytest.raises(nd.InputError, match="no rows of the method 'lazy'"):
        summarise(runs, "k", to="lazy")


@pytest.mark.parametrize("name", ["z", "index", "level_1"])
@pytest.mark.parametrize("lost", [[0, 6], [0, 3, 5, 6]])
def test_different_instances_are_never_paired(name, lost):
    grid = {"k": [8], name: [0, 1], "method": ["standard", "mine"]}
    table = nd.sweep(lambda **point: {"oracle_calls": 10 + 90 * point[name]}, grid, seeds=2)
    with pytest.raises(nd.InputError, match="has no result"):
        nd.compare(table.drop(index=lost), "k")


def test_none_has_a_line_of_its_own(runs):
    ax = plots.plot_methods(runs, "k", "oracle_calls", plots.panels()[1], by="tol")
    assert ax.lines[0].get_label() == "None" and len(ax.lines[0].get_ydata()) == 2


def test_a_category_that_was_filtered_out_has_no_row(runs):
    table = runs.astype({"k": "category", "method": "category"}).query("k == 16")
    assert list(nd.compare(table, "k")["k"]) == [16, 16]
    assert list(plots.relative_work(table, "k").index) == [16]


@pytest.mark.parametrize("relative_to", [None, "standard"])
def test_none_is_a_level_of_a_plot(runs, relative_to):
    ax = plots.plot_methods(runs, "tol", "oracle_calls", plots.panels()[1], relative_to=relative_to)
    assert [text.get_text() for text in ax.get_xticklabels()] == ["None", "0.1", "0.01"]
    assert all(len(line.get_ydata()) == 3 for line in ax.lines)


def test_a_file_keeps_row_labels(runs, saved):
    assert list(saved(plots.relative_work(runs, by="k"))) == ["k", "lookahead"]
    means = saved(runs.groupby("k")["oracle_calls"].mean())
    assert means.to_dict("list") == {"k": [8, 16], "oracle_calls": [18, 26]}
    pivot = runs.pivot_table("oracle_calls", ["k", "seed"], "method")
    pd.testing.assert_frame_equal(
        saved(pivot).set_index(["k", "seed"]), pivot, False, check_names=False
    )
    assert list(saved(pivot.T).iloc[:, 0].dropna())[-2:] == ["lookahead", "standard"]
    assert saved(runs.groupby("k").agg({"k": "size"})).to_numpy().tolist() == [[8, 24], [16, 24]]
    assert list(saved(runs[runs["k"] == 16])) == list(runs)


def test_a_parameter_keeps_its_digits_and_a_measurement_gets_six(saved):
    discounts = [0.9, 0.9999, 0.9999999, 0.99999999]
    table = pd.DataFrame({"discount": discounts, "factor": [2, 2.5, 2.618, 2.625], "calls": 4.25})
    assert saved(table).equals(table) and saved(table / 3)["calls"][0] == 1.41667
    assert "$0.99999990$ & $2.618$ & $4.25$" in to_latex(table)
    assert "$0.9999999$" in to_latex(table[2:3]) and "$2.618$" in to_latex(
        table[1:3].set_index("factor")
    )
    assert "$0.99999999$" in to_latex(table.set_index("discount").T)


def test_latex_has_the_letters():
    text = to_latex(pd.DataFrame({"time (\N{MICRO SIGN}s)": ["Århus", "Ærø"]}))
    assert r"($\mu$s)" in text and r"\r{A}rhus" in text and r"\AE{}r\o{}" in text


def test_eight_rules_can_be_told_apart():
    looks = [plots.style(f"rule {k}", k) for k in range(8)]
    assert len({look["color"] for look in looks}) == len({look["marker"] for look in looks}) == 8


@pytest.mark.parametrize(
    "sizes, ticks",
    [
        ([10**3, 10**5, 10**6], ["1,000", "100,000", "1,000,000"]),
        ([1e-6, 0.01, 1], ["1e-06", "1e-02", "1e+00"]),
        ([0.9999999, 1.0], ["0.9999999", "1"]),
    ],
)
def test_ticks_have_one_notation(sizes, ticks):
    table = pd.DataFrame({"x": sizes, "method": "standard", "y": 1})
    ax = plots.plot_methods(table, "x", "y", plots.panels()[1])
    assert [text.get_text() for text in ax.get_xticklabels()] == ticks


def test_results_get_six_digits_and_parameters_their_own_in_any_order(saved):
    gains = [0.3, 0.3, 0.1 + 0.2, 0.1 + 0.2]
    table = pd.DataFrame({"gain": gains, "method": [*"abab"], "seed": 0, "total": -3.984375})
    assert saved(table).to_dict("list") == table.assign(total=-3.98438).to_dict("list")
    assert saved(table[["method", "seed", "total", "gain"]])["gain"].tolist() == gains
