"""What the notebooks rely on: their folders, their checks, folded results and `make lab`."""

import os
import re
import subprocess
import tomllib

import pandas as pd
import pytest
from helpers import ROOT

from ndlib.lab import output
from ndlib.lab.notebook import as_shipped, folded


def test_a_check_of_the_shipped_example_is_a_remark_unless_the_run_is_strict(monkeypatch, capsys):
    monkeypatch.delenv("NDLIB_STRICT", raising=False)
    with as_shipped():
        pass
    assert capsys.readouterr().out == ""
    with as_shipped():
        raise AttributeError("no point")
    assert "example as shipped" in capsys.readouterr().out
    monkeypatch.setenv("NDLIB_STRICT", "1")
    with pytest.raises(AssertionError, match="as shipped.*no point"), as_shipped():
        raise AttributeError("no point")


def test_the_runner_overrides_the_folder_that_a_notebook_chooses(tmp_path, monkeypatch):
    monkeypatch.setattr(output, "_chosen", None)
    monkeypatch.delenv("NDLIB_OUTPUT", raising=False)
    (tmp_path / "notebooks").mkdir()
    monkeypatch.chdir(tmp_path / "notebooks")
    assert output.output_folder("figures") == tmp_path / "figures"
    output.save_into("../scratch")
    assert output.output_folder("figures") == tmp_path / "scratch" / "figures"
    monkeypatch.setenv("NDLIB_OUTPUT", str(tmp_path / "stage"))
    assert output.output_folder("figures") == tmp_path / "stage" / "figures"


def test_a_folded_result_is_a_closed_box_with_a_table_or_with_escaped_text():
    table, text = folded(pd.DataFrame({"calls": [3]})).data, folded({"x <= 1": 2}).data
    assert table.startswith("<details><summary>") and "<td>3</td>" in table
    assert text.endswith("<pre>{&#x27;x &lt;= 1&#x27;: 2}</pre></details>")


def test_make_lab_installs_every_extra_that_a_notebook_imports():
    plain = {"PATH": os.environ["PATH"]}
    commands = subprocess.check_output(["make", "-nB", "lab"], cwd=ROOT, env=plain, text=True)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    code = "".join(path.read_text("utf-8") for path in ROOT.glob("notebooks/*.ipynb"))
    imported = {"ipywidgets", *re.findall(r'"\s*(?:from|import) (\w+)', code)}
    needed = {
        extra
        for extra, packages in project["optional-dependencies"].items()
        if imported & {re.match(r"[\w-]+", package)[0] for package in packages}
    }
    assert {"lab", "cluster"} <= needed <= set(re.findall(r"'\.\[(\w+)\]'", commands))
