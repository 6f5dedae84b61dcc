"""Plots of a sweep, fits of its growth, and the files that they are saved in."""

import math
import runpy
import shutil
import subprocess
import sys
from fractions import Fraction

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

import ndlib as nd
from ndlib.lab import plots, widgets
from ndlib.lab.fits import fit_growth


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NDLIB_OUTPUT", str(tmp_path))
    return tmp_path


@pytest.fixture
def table():
    def experiment(n, method, seed):
        return {"iterations": seed * (n > 1), "oracle_calls": n * (1 + (method == "lazy"))}

    return nd.sweep(experiment, {"n": [1, 2, 4], "method": ["standard", "lazy"]}, seeds=5)


def test_bands_are_quantiles(table):
    ax = plots.plot_methods(table, "n", "iterations", plots.panels()[1], band=(0.25, 0.75))
    assert set(ax.collections[0].get_paths()[0].vertices[:, 1]) == {0, 1, 3}
    assert not plots.plot_methods(
        table, "n", "iterations", plots.panels()[1], band=None
    ).collections


def test_zeros_stay_off_a_log_axis(table):
    ax = plots.plot_methods(table, "n", "iterations", plots.panels()[1], log="xy")
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), [math.nan, 2, 2])
    assert not ax.collections[0].get_paths()


def test_work_relative_to_a_method_under_one_legend(table):
    figure = plots.plot_work(table, "n", "toy", relative_to="standard", bound=abs)
    assert [set(line.get_ydata()) for line in figure.axes[1].lines] == [{1}, {2}]
    (legend,) = figure.legends
    assert [text.get_text() for text in legend.get_texts()] == ["standard", "lazy", "bound"]
    assert not any(ax.get_legend() for ax in figure.axes)
    assert plots.relative_work(table, by="n").to_dict("list") == {"lazy": [2, 2, 2]}
    with pytest.raises(nd.InputError, match="no rows of 'auto'"):
        plots.plot_work(table, "n", "toy", relative_to="auto")


def test_the_interval_of_a_fit_covers_the_true_exponent_as_often_as_it_says():
    rng, sizes = np.random.default_rng(0), np.repeat([8, 16, 32, 64, 128], 4)
    fits = [fit_growth(sizes, 3 * sizes**1.5 * rng.lognormal(0, 0.2, 20)) for _ in range(300)]
    assert 0.91 < np.mean([fit.low < 1.5 < fit.high for fit in fits]) < 0.99
    assert fit_growth(sizes, 3 * sizes**1.5)(4) == pytest.approx(24)
    for counts in [1, 2], [0, 1, 2], [1, math.nan, 2]:
        with pytest.raises(nd.InputError, match="growth rate"):
            fit_growth(range(1, len(counts) + 1), counts)


def test_figures_in_each_format(table, folder):
    figure = plots.plot_work(table, "n", "δ and $x^2$")
    for dpi in 50, 100:
        plots.save_figure(figure, "toy", dpi=dpi)
        assert plt.imread(folder / "figures" / "toy.png").shape[1] == pytest.approx(
            9.2 * dpi, abs=1
        )
    for kind in "pdf", "svg", "eps":
        plots.save_figure(figure, "toy", format=kind)
    pdf = (folder / "figures" / "toy.pdf").read_bytes()
    assert b"/Type3" not in pdf and b"/FontFile2" in pdf
    assert {path.suffix for path in folder.glob("figures/*")} == {".png", ".pdf", ".svg", ".eps"}
    with pytest.raises(nd.InputError, match="format"):
        plots.save_figure(figure, "toy", format="doc")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_tables_compile(folder):
    texts = [
        "a_b & 5% #1 $x$ {y} ~^ \\end",
        "[1]",
        "*",
        "Végh, Erdős, Ø",
        "δ ≤ n² − 1",
        "日本\n\n語",
    ]
    numbers = [Fraction(-1, 3), 1e-30, math.inf, None, Fraction(10**40, 7), 12]
    hostile = pd.DataFrame({"[x_1]": texts, "α%": pd.Series(numbers, dtype=object)})
    plots.save_table(hostile.assign(rule=[nd.LookAhead(3)] * 6, ok=True), "hostile", format="latex")
    claims = pd.read_csv(ROOT / "data" / "claims.csv")
    plots.save_table(claims, "claims", format="latex")
    assert "U+" not in (folder / "data" / "claims.tex").read_text()
    body = r"\documentclass{article}\begin{document}\input{data/hostile}\input{data/claims}"
    (folder / "paper.tex").write_text(body + r"\end{document}")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
    assert r"$-1/3$" in (folder / "data" / "hostile.tex").read_text()


def test_a_callers_text_stays_text(tmp_path, monkeypatch):
    monkeypatch.setenv("NDLIB_OUTPUT", str(tmp_path))
    names = ["=1+1", r"$\frac$", "_mine", "$5 to $6", r"$\alpha$", "-3"]
    table = pd.DataFrame({"method": names, "@n": 1, "iterations": 2, "oracle_calls": 3})
    plots.save_table(table, "text")
    lines = (tmp_path / "data" / "text.csv").read_text().splitlines()
    assert (lines[0][:10], lines[1][:6], lines[-1][:3]) == ("method,'@n", "'=1+1,", "-3,")
    figure = plots.plot_work(table, "@n", r"$\frac$")
    figure.canvas.draw()
    texts = figure.legends[0].get_texts()
    assert [text.get_text() for text in texts] == names
    assert [text.get_text() for text in texts if text.get_parse_math()] == [r"$\alpha$"]


@pytest.mark.parametrize("log", ["x", "", "xy"])
@pytest.mark.parametrize(
    ("axis", "places", "ticks"),
    [
        ([Fraction(1, 2), Fraction(1, 3), 2], [1 / 3, 1 / 2, 2], ["1/3", "1/2", "2"]),
        (["ring", "grid", r"$\bad$"], [0, 1, 2], ["ring", "grid", r"$\bad$"]),
        ([nd.LookAhead(3), None, (1, 2)], [0, 1, 2], ["LookAhead(3)", "None", "(1, 2)"]),
    ],
)
def test_an_axis_of_fractions_or_of_text(axis, places, ticks, log):
    def experiment(x, method, seed):
        return {"calls": Fraction(1 + axis.index(x), 1 + (method == "lazy"))}

    table = nd.sweep(experiment, {"x": axis, "method": ["standard", "lazy"]}, seeds=2)
    figure, (ax, relative) = plots.panels(2)
    plots.plot_methods(table, "x", "calls", ax, log=log, bound=lambda x: 1 + axis.index(x))
    plots.plot_methods(table, "x", "calls", relative, log=log, relative_to="standard")
    figure.canvas.draw()
    assert ax.lines[0].get_xydata().tolist() == ax.lines[2].get_xydata().tolist()
    assert list(ax.lines[0].get_xdata()) == places and set(relative.lines[1].get_ydata()) == {0.5}
    if log or places[0] == 0:
        assert [label.get_text() for label in ax.get_xticklabels()] == ticks


def test_a_rule_whose_name_is_a_bad_formula():
    def rule(iterates, step):
        return None

    rule.__name__ = r"$\bad$"
    result = nd.newton(lambda x: (1 - x, -1), 3, rule)
    ax = nd.draw(result)
    ax.figure.canvas.draw()
    assert rule.__name__ in ax.get_title()
    explorer = widgets.family_explorer({r"$\x$": lambda *_: result}, [1], methods=[rule])
    assert all(w.children[-1].value for w in (widgets.newton_slider(result), explorer))


def test_the_sliders_name_their_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    with pytest.raises(ImportError, match=r"newton-dinkelbach\[lab\]"):
        runpy.run_path(widgets.__file__)
