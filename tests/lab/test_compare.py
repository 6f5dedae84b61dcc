"""``nd.compare``, and the other ways from a sweep's table to a paper."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ndlib as nd
from ndlib.core.notes import InputWarning
from ndlib.lab import plots
from ndlib.lab.claims import findings
from ndlib.lab.families import lines
from ndlib.lab.fits import fit_growth
from ndlib.lab.latex import to_latex


def timid(iterates, step):
    return None


def bold(iterates, step):
    return 3 * step.delta - 2 * iterates[-1].delta


def experiment(k, method, seed, cap=None):
    f = lines.random_concave(k, seed)
    cap = cap if method == "lookahead" else None
    return plots.work_of(nd.newton(f, f.start, method, max_iterations=cap))


@pytest.fixture(scope="module")
def table():
    return nd.sweep(experiment, {"k": [8, 16, 48], "method": ["standard", timid, bold]}, seeds=20)


def test_the_columns_against_a_count_by_hand(table):
    summary = nd.compare(table, by="k")
    assert list(summary) == [
        "k",
        "method",
        "mean",
        "ratio",
        "low",
        "high",
        "wins",
        "ties",
        "losses",
    ]
    assert list(summary["method"]) == ["standard", "timid", "bold"] * 3
    ours, plain = (
        np.array([experiment(48, method, seed)["oracle_calls"] for seed in range(20)])
        for method in (bold, "standard")
    )
    _, _, mean, ratio, low, high, *counts = summary.iloc[-1]
    assert (mean, ratio) == (ours.mean(), ours.sum() / plain.sum())
    assert counts == [sum(ours < plain), sum(ours == plain), sum(ours > plain)]
    resampled = stats.bootstrap(
        (ours, plain), lambda a, b: a.sum() / b.sum(), paired=True, rng=0
    ).confidence_interval
    assert (low, high) == pytest.approx(resampled, abs=0.2 * (high - low))
    assert summary.iloc[1, 3:].tolist() == [1, 1, 1, 0, 20, 0]


def test_the_order_of_the_rows_and_the_form_of_the_arguments_do_not_matter(table):
    summary = nd.compare(table, "k", to="bold", work="iterations").set_index(["k", "method"])
    shuffled = table.sample(frac=1, random_state=0).set_index(table["seed"])
    other = nd.compare(shuffled, ["k"], to=bold, work="iterations").set_index(["k", "method"])
    pd.testing.assert_frame_equal(summary.sort_index(), other.sort_index())


def test_the_interval_covers_as_often_as_it_says_when_instances_vary_far_more_than_methods():
    rng = np.random.default_rng(0)
    frame = pd.MultiIndex.from_product([range(400), range(20)], names=["trial", "seed"]).to_frame()
    hard = rng.lognormal(3, 0.5, len(frame))
    runs = pd.concat(
        frame.assign(method=method, oracle_calls=hard * share * rng.normal(1, 0.05, len(frame)))
        for method, share in [("standard", 1), ("ours", 0.9)]
    )
    ours = nd.compare(runs, "trial").query("method == 'ours'")
    assert 0.91 < ours.eval("low < 0.9 < high").mean() < 0.98 and (ours["high"] < 1).mean() > 0.95


def test_pooled_sizes_one_seed_and_no_work(table):
    pooled = nd.compare(table.assign(family="concave"), "family")
    assert list(pooled[["wins", "ties", "losses"]].sum(axis=1)) == [60] * 3
    assert nd.compare(table.query("seed == 0"), "k")["low"].isna().all()
    assert nd.compare(table.assign(oracle_calls=0), "k")["ratio"].isna().all()
    grid = {"shape": [[1], [2]], "method": ["standard", "lazy"]}
    odd = nd.sweep(lambda shape, method, seed: {"oracle_calls": shape[0]}, grid, seeds=2)
    assert list(nd.compare(odd, "shape")["mean"]) == [1, 1, 2, 2]


def test_a_failed_point_is_never_no_work():
    grid = {"k": [48], "method": ["standard", "lookahead"]}
    whole, capped = (nd.sweep(experiment, grid | {"cap": [cap]}, seeds=20) for cap in (None, 16))
    assert plots.relative_work(whole, by="k")["lookahead"][48] == pytest.approx(1.31, abs=0.005)
    survivors = capped[capped["error"].isna()]
    for summarise in nd.compare, plots.relative_work:
        with pytest.raises(
            nd.InputError, match="failed point, at k=48, .*seed=5, method=lookahead"
        ):
            summarise(capped, by="k")
        for table in survivors, capped.drop(columns="error"):
            with pytest.raises(nd.InputError, match="'lookahead' has no result at k=48, .*seed=5"):
                summarise(table, by="k")
    with pytest.raises(nd.InputError, match="failed point"):
        plots.plot_work(capped, "k", "capped")
    with pytest.warns(InputWarning, match="different instances"):
        plots.plot_work(survivors, "k", "capped", relative_to="standard")
    sized = pd.concat(capped.assign(n=n, family="capped") for n in (4, 8, 16))
    with pytest.raises(nd.InputError, match="failed point"):
        fit_growth(sized["n"], sized["iterations"])
    with pytest.raises(nd.InputError, match="failed point"):
        findings.within_bound(sized, "iterations", lambda n: n, "n")


def test_as_many_rows_but_other_instances_are_refused(table):
    other = table.assign(family="f", k=table["k"] + (table["method"] == bold))
    for summarise in nd.compare, plots.relative_work:
        with pytest.raises(nd.InputError, match="'bold' has no result at family=f, k=8, seed=0"):
            summarise(other, by="family")


def test_only_relative_work_lets_a_method_skip_a_row(table):
    fewer = table[(table["k"] < 48) | (table["method"] != bold)]
    assert math.isnan(plots.relative_work(fewer, "k")["bold"][48])
    with pytest.raises(nd.InputError, match="'bold' has no result at k=48"):
        nd.compare(fewer, "k")


@pytest.mark.parametrize(
    "options, words",
    [({"by": "m"}, "no column 'm'"), ({"by": []}, "by must"), ({"by": "k", "to": "lazy"}, "lazy")],
)
def test_bad_arguments(table, options, words):
    with pytest.raises(nd.InputError, match=words):
        nd.compare(table, **options)


def test_a_plot_draws_the_intervals_and_none_for_the_reference(table):
    ax = plots.plot_methods(table, "k", "oracle_calls", plots.panels()[1], relative_to="standard")
    summary = nd.compare(table, "k").query("method == 'bold'")
    assert len(ax.collections) == 2 and list(ax.lines[2].get_ydata()) == list(summary["ratio"])
    edges = set(ax.collections[1].get_paths()[0].vertices[:, 1])
    assert edges == {*summary["low"], *summary["high"]}


def test_a_legend_fits_a_journals_column(table):
    figure, ax = plots.panels(size=(3.3, 2.4))
    named = table.replace({"method": {timid: "lookahead", bold: "adaptive"}})
    plots.plot_methods(named, "k", "oracle_calls", ax)
    plots.one_legend(figure)
    figure.canvas.draw()
    box = figure.legends[0].get_window_extent()
    assert box.x0 >= 0 and box.x1 <= figure.bbox.x1 and box.y0 >= ax.bbox.y1


def cells(table, **options):
    rows = [row for row in to_latex(table, **options).splitlines() if "&" in row]
    return [[cell.strip("$ \\") for cell in row.split("&")] for row in rows]


def test_all_numbers_of_a_pivot_table_share_their_decimals():
    means = pd.DataFrame({"a": [8.17, 11.83], "b": [6.17, 5.5]}, pd.Index([1.5, 2.25], name="p"))
    assert cells(means)[1:] == [["1.50", "8.2", "6.2"], ["2.25", "11.8", "5.5"]]
    assert cells(means.reset_index())[1] == ["1.50", "8.2", "6.17"]


def test_latex_keeps_row_labels_names_rules_and_aligns_digits(table):
    pivot = table.pivot_table("oracle_calls", "k", "method", sort=False)
    head, *body = cells(pivot)
    assert head == ["k", "standard", "timid", "bold"] and [row[0] for row in body] == [
        "8",
        "16",
        "48",
    ]
    assert all(re.fullmatch(r"\d+\.\d", cell) for row in body for cell in row[1:])
    assert [row[0] for row in cells(pivot.T)] == ["method", "standard", "timid", "bold"]
    assert cells(plots.relative_work(table, by="k"))[0] == ["k", "timid", "bold"]
    both = table.pivot_table(["iterations", "oracle_calls"], ["k", "seed"], "method", sort=False)
    assert cells(both)[0][:4] == ["k", "seed", "iterations standard", "iterations timid"]
    summary = nd.compare(table, "k").query("k > 8")
    assert cells(summary)[0] == list(summary) and cells(summary)[1][3:6] == ["1.00"] * 3
    spread = pd.Series([1234.5678, 0.05], name="x").to_frame().assign(n=1)
    assert [row[0] for row in cells(spread)] == ["x", "1234.568", "0.050"]
    assert cells(spread[:1], digits=6)[1][0] == "1234.57"
