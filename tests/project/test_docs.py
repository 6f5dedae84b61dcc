"""The manual's examples run, its links lead somewhere, and its numbers are those in data/."""

import ast
import json
import re
import shutil

import pandas as pd
import pytest
from helpers import ROOT

from benchmarks import races, report, timing
from ndlib.cli import main, reproduce
from ndlib.lab.plots import relative_work
from ndlib.rules import NAMED

PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md")), ROOT / "figures/README.md"]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
FOLDED = {"jupyter": {"source_hidden": True}, "tags": ["hide-input"]}


@every_page
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S):
        exec(example, names)
    if page == ROOT / "README.md":
        shown = re.findall(r"^# \d +(\w+) +([\d.]+) +(\w+)", page.read_text("utf-8"), re.M)
        calls = names["run"].calls
        assert shown == [(call.kind, str(call.delta), str(call.accepted)) for call in calls]
        assert names["result"].point.to_dict() == {"u": -2, "v": -2}
        command = re.search(r"`.venv/bin/ndlib (.*?)`", page.read_text("utf-8"))[1]
        assert main(command.split()) == 0


@every_page
def test_links_and_anchors_exist(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor and path.suffix == ".md":
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_map_names_real_files_and_functions():
    text = (ROOT / "docs" / "paper.md").read_text("utf-8")
    for name, listed in re.findall(r"`([\w/]+\.py)`((?:[:,] `\w+`)*)", text):
        homes = [ROOT / folder / name for folder in ("ndlib", "tests", "ndlib/lab/claims")]
        (path,) = [home for home in homes if home.exists()]
        for function in re.findall(r"\w+", listed):
            assert f"def {function}(" in path.read_text("utf-8")


def test_the_readme_answers_when_look_ahead_pays_as_the_data_do():
    readme = " ".join((ROOT / "README.md").read_text("utf-8").split())
    real = relative_work(pd.read_csv(ROOT / "data" / "14_calls.csv"), "problem")
    assert f"on {len(real)} problems that we did not build it saved none" in readme
    assert real["lookahead"].min() >= 1 and f"fewer on {(real['guarded'] < 1).sum()} of" in readme
    items = relative_work(pd.read_csv(ROOT / "data" / "13_items.csv"), ["share", "m", "p"])
    plain, budget = (items.loc[share, 10**6, 3][["lookahead", "guarded"]] for share in (0, 0.01))
    assert "{:.2f} times standard Newton's calls and guarded {:.2f} times".format(*plain) in readme
    assert "they make {:.2f} and {:.2f} times".format(*budget) in readme


def test_the_table_of_methods_has_every_name_and_the_figures_of_the_data():
    page = (ROOT / "docs" / "methods.md").read_text("utf-8")
    rows = dict(re.findall(r'(?m)^\| \[?`"(\w+)"`(.*)', page))
    assert rows.keys() == NAMED.keys()
    items = relative_work(pd.read_csv(ROOT / "data" / "13_items.csv"), ["share", "m", "p"])
    for name, share in items.min().items():
        assert f"by up to {round(20 * (1 - share)) * 5}%" in rows[name]
    families = relative_work(pd.read_csv(ROOT / "data" / "13_methods.csv"))
    for name in "lazy", "adaptive":
        assert f"{families[name]['quadratic']:.1f} times on `quadratic`" in rows[name]


def test_the_findings_are_those_of_the_notebooks():
    trap = pd.read_csv(ROOT / "data" / "05_replay.csv").query("family == 'replay with a trap'")
    assert trap.query("method == 'lookahead'").eval("iterations == 2 * p").all()
    assert trap.query("method == 'standard'").eval("iterations == p**3 + p").all()
    verdicts = pd.read_csv(ROOT / "data" / "claims.csv", index_col="claim")["verdict"]
    assert set(verdicts.drop("Control")) == {"holds", "consistent with"}


@every_notebook
def test_a_notebook_has_run_links_to_real_files_and_ends_in_exercises(path):
    cells = json.loads(path.read_text("utf-8"))["cells"]
    prose = "".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    assert prose.index("## What we found") < prose.index("## Exercises")
    assert cells[-1]["cell_type"] == "markdown"
    for target in re.findall(r"\]\((?!https:)([^)#]+)", prose):
        assert (path.parent / target).exists(), target
    for cell in cells:
        if cell["cell_type"] == "code" and "skip-execution" not in cell["metadata"].get("tags", ()):
            assert cell["execution_count"]
            assert "error" not in [output["output_type"] for output in cell["outputs"]]


@every_notebook
def test_each_exercise_has_a_cell_to_work_in_and_a_folded_solution(path):
    cells = json.loads(path.read_text("utf-8"))["cells"]
    texts = ["".join(cell["source"]) for cell in cells]
    (start,) = [k for k, text in enumerate(texts) if "## Exercises" in text]
    questions = [k for k in range(start, len(cells)) if re.match(r"\*\*\d\.", texts[k])]
    assert len(questions) >= 2
    for number, k in enumerate(questions, 1):
        assert texts[k + 1].startswith(f"# Your work on exercise {number}")
        assert cells[k + 2]["metadata"] == FOLDED
        assert texts[k + 2].startswith(f"# Solution {number}\n")
        (output,) = cells[k + 2]["outputs"]  # so that nothing shows outside the closed box
        box = r"<details><summary>The solution's result</summary>(.*)</details>"
        result = re.fullmatch(box, "".join(output["data"]["text/html"]), re.S)[1]
        assert re.sub(r"<.*?>", "", result).strip() not in ("", "None")
        assert texts[k + 3].startswith("<details>") and texts[k + 3].endswith("</details>")
    assert 'save_into("../scratch")' in texts[1]


@every_notebook
def test_imports_layout_and_checks_are_folded_and_the_open_cells_are_short(path):
    # Notebook 09 teaches how to check a sweep, and how to save a figure for a paper.
    taught = 'assert runs["error"].isna().all(), ', "figure, ax = panels(size=(3.3, 2.6))"
    for cell in json.loads(path.read_text("utf-8"))["cells"]:
        text = "".join(cell["source"])
        if cell["cell_type"] != "code" or cell["metadata"] == {"tags": ["skip-execution"]}:
            continue
        if cell["metadata"]:
            assert cell["metadata"] == FOLDED and re.match(r"# [A-Z].{8,}\n", text), text
        elif not (path.name.startswith("09") and text.startswith(taught)):
            kinds = {type(statement) for statement in ast.parse(text).body}
            assert not kinds & {ast.Import, ast.ImportFrom, ast.Assert, ast.If, ast.Try}, text
            assert not re.search(r"as_shipped|panels\(|save_figure|\bax\b", text), text
            assert len(cell["source"]) <= 24, text


@every_notebook
def test_a_link_to_a_section_is_spelt_as_jupyterlab_spells_the_heading(path):
    def prose(page):
        if page.suffix == ".md":
            return page.read_text("utf-8")
        cells = json.loads(page.read_text("utf-8"))["cells"]
        return "\n".join("".join(c["source"]) for c in cells if c["cell_type"] == "markdown")

    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#([^)]*)\)", prose(path)):
        headings = re.findall(r"(?m)^#+ (.*)", prose(path.parent / target if target else path))
        assert anchor in [heading.replace(" ", "-") for heading in headings], target


def test_the_gallery_has_every_figure_with_its_section_and_its_table():
    gallery = (ROOT / "figures" / "README.md").read_text("utf-8")
    entries = dict(re.findall(r"(?ms)^### (\S+)\n(.*?)(?=^#|\Z)", gallery))
    assert sorted(entries) == sorted(path.stem for path in ROOT.glob("figures/*.png"))
    known = {path.name: path for path in NOTEBOOKS}
    for name, entry in entries.items():
        path = reproduce._find(name, known)
        section = ""
        for cell in json.loads(path.read_text("utf-8"))["cells"]:
            text = "".join(cell["source"])
            if cell["cell_type"] == "markdown":
                section = [section, *re.findall(r"(?m)^##? (.*)", text)][-1]
            elif f'"{name}"' in text and re.search(r"save_figure|plot_race", text):
                break
        assert re.search(rf"!\[.{{20,}}\]\({name}.png\)", entry), name
        assert f"[{section}](../notebooks/{path.name}#{section.replace(' ', '-')})" in entry, name
        assert "](../data/" in entry or ("one example" in entry and "plot_methods(" not in text), (
            name
        )


@pytest.mark.parametrize("page", report.PAGES)
def test_the_timings_are_those_in_data(page):
    text = (ROOT / page).read_text("utf-8")
    assert "×" in text and report.rendered(text) == text


def test_a_race_stops_on_a_wrong_answer_and_records_a_time_out(capsys):
    def race(peer):
        rivals = [races.Peer("rival", {"": peer}, 1)]
        return list(races.run(races.Race("toy", lambda n, seed: n, 99, abs, rivals), 1, 0.5))

    def endless(n):
        while n == 99:
            pass

    def absent(n):
        raise timing.Missing("not installed")

    assert race(abs)[0]["peer_timeouts"] == 0 and race(endless)[0]["peer_timeouts"] == 1
    assert race(absent) == [] and "skipped rival" in capsys.readouterr().out
    with pytest.raises(SystemExit, match="disagree"):
        race(lambda n: n + 1)
