"""Where a reader's figures go, and what becomes of a check that an edit has undone."""

import pytest

from ndlib.lab import output
from ndlib.lab.notebook import as_shipped


def test_a_check_of_the_shipped_example_is_a_remark_unless_the_run_is_strict(monkeypatch, capsys):
    monkeypatch.delenv("NDLIB_STRICT", raising=False)
    with as_shipped():
        pass
    assert capsys.readouterr().out == ""
    with as_shipped():
        raise AttributeError("no point")
    assert "example as shipped" in capsys.readouterr().out
    monkeypatch.setenv("NDLIB_STRICT", "1")
    with pytest.raises(AssertionError, match="as shipped.*no point.*EDITED=1"), as_shipped():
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
