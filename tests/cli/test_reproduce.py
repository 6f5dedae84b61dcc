"""Running notebooks: what is written, and what a failure or an interruption leaves alone."""

import json
import signal
import subprocess
import sys
import time

import nbformat
import pytest
from helpers import full_run_only
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

import ndlib as nd
from ndlib.cli import main
from ndlib.cli import reproduce as module
from ndlib.cli.reproduce import NotebookError, reproduce

WRITE = """import os, pathlib
data = pathlib.Path(os.environ["NDLIB_OUTPUT"], "data")
data.mkdir(parents=True, exist_ok=True)
(data / "table.csv").write_text({})"""


def write(path, *cells):
    path.parent.mkdir(parents=True, exist_ok=True)
    cells = [new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    kernel = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)
    return path


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A stand-in for a checkout, as the current folder."""
    root = tmp_path / "project"
    (root / "data").mkdir(parents=True)
    monkeypatch.setattr(module, "PACKAGE", root / "ndlib")
    monkeypatch.chdir(root)
    return root


def test_a_second_run_changes_no_byte_and_resumes_a_cells_store(project, tmp_path, monkeypatch):
    spec = tmp_path / "jupyter" / "kernels" / "python3" / "kernel.json"
    spec.parent.mkdir(parents=True)
    spec.write_text(json.dumps({"argv": ["false"], "display_name": "Other", "language": "python"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    skipped = new_code_cell("1 / 0", metadata={"tags": ["skip-execution"]})
    skipped.outputs = [new_output("stream", text="stale")]
    path = write(
        project / "notebooks" / "01_first.ipynb",
        f"import os, sys, warnings\nassert sys.executable == {sys.executable!r}",
        "warnings.warn('mind'); print(os.getcwd(), os.environ['NDLIB_OUTPUT']); object()",
        skipped,
        "import time, ndlib as nd\n"
        "def experiment(seed):\n"
        "    time.sleep(0.6)\n"
        "    with open('calls', 'a') as log: log.write('.')\n"
        "    return {'square': seed**2}\n"
        "table = nd.sweep(experiment, {}, 2, store='store.csv')",
        "from ndlib.lab.plots import panels, save_figure, save_table\n"
        "save_table(table, '01_t'); save_figure(panels()[0], '01_f')",
    )
    reproduce(pdf=True)
    first = snapshot(project)
    assert {"01_t.csv", "01_f.png", "01_f.pdf"} < {file.name for file in first}
    cells = nbformat.read(path, 4).cells
    assert [cell.execution_count for cell in cells] == [1, 2, None, 3, 4]
    assert cells[2].outputs == cells[3].outputs == []
    assert "image/png" in cells[4].outputs[0].data
    assert "UserWarning: mind" in str(cells[1].outputs) and str(tmp_path) not in path.read_text()
    reproduce(["1"], pdf=True)
    assert snapshot(project) == first
    assert (project / "notebooks" / "calls").read_text() == ".."


@full_run_only
def test_failures_are_named_and_change_nothing(project, monkeypatch):
    monkeypatch.setenv("NDLIB_CELL_TIMEOUT", "5")
    (project / "data" / "table.csv").write_text("earlier")
    folder = project / "notebooks"
    write(folder / "01_slow.ipynb", "import time; time.sleep(600)")
    write(folder / "02_fine.ipynb", WRITE.format("'later'"))
    write(folder / "03_wrong.ipynb", new_markdown_cell("Title"), WRITE.format("''"), "{}['k']")
    write(folder / "04_fatal.ipynb", "import os; os._exit(1)")
    before = snapshot(project)
    with pytest.raises(NotebookError) as failure:
        reproduce(jobs=2)
    slow, wrong, fatal = str(failure.value).splitlines()
    assert slow.startswith("01_slow.ipynb, cell 1") and "over 5 s" in slow
    assert wrong == "03_wrong.ipynb, cell 3 ({}['k']): KeyError: 'k'"
    assert fatal.startswith("04_fatal.ipynb, cell 1")
    assert snapshot(project) == before


def test_notebooks_run_at_the_same_time(project):
    meet = "import os, time\nopen('{}', 'w')\nwhile not os.path.exists('{}'): time.sleep(0.02)"
    write(project / "notebooks" / "01_a.ipynb", meet.format("a", "b"))
    second = write(project / "notebooks" / "02_b.ipynb", meet.format("b", "a"))
    reproduce(["a", str(second)], jobs=2)
    assert nbformat.read(second, 4).cells[0].execution_count == 1


def test_an_installed_package_supplies_a_folder_and_keeps_edits_to_it(project, tmp_path, capsys):
    bundled, into = project / "ndlib" / "bundled", tmp_path / "mine"
    read = "open('../data/benchmarks.csv').read() + open('../data/examples/a.txt').read()"
    original = write(bundled / "notebooks" / "08_read.ipynb", WRITE.format(read))
    (bundled / "data" / "examples").mkdir(parents=True)
    (bundled / "data" / "benchmarks.csv").write_text("1")
    (bundled / "data" / "examples" / "a.txt").write_text("2")
    before = snapshot(project)
    for nowhere in (None, bundled):
        with pytest.raises(nd.InputError, match="--into"):
            reproduce(into=nowhere)
    reproduce(into=into)
    assert (into / "data" / "table.csv").read_text() == "12"

    (into / "data" / "benchmarks.csv").write_text("3")
    write(into / "notebooks" / original.name, WRITE.format(read + " + '!'"))
    reproduce(["08_read.ipynb"], into=into)
    assert (into / "data" / "table.csv").read_text() == "32!"
    assert "runs as it stands" in capsys.readouterr().err
    with pytest.raises(nd.InputError, match="would overwrite"):
        reproduce([str(original)], into=into)
    assert snapshot(project) == before


def test_a_notebook_saved_during_the_run_is_kept(project):
    path = write(project / "notebooks" / "01_a.ipynb", "open('01_a.ipynb', 'w').write('edited')")
    reproduce()
    assert path.read_text() == "edited"


@full_run_only
def test_ctrl_c_stops_the_kernel_and_changes_nothing(project, tmp_path):
    started = tmp_path / "started"
    wait = f"import time; open({str(started)!r}, 'w'); time.sleep(600)"
    write(project / "notebooks" / "01_a.ipynb", WRITE.format("'half'"), wait)
    before = snapshot(project)
    with subprocess.Popen(
        [sys.executable, "-m", "ndlib", "reproduce"],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not started.exists() and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) != 0
    assert started.exists() and snapshot(project) == before


def test_a_figure_names_its_notebook_and_an_edit_has_a_way_through(project, capsys):
    imports = "from ndlib.lab.plots import *\nfrom ndlib.lab.notebook import as_shipped"
    check = "with as_shipped():\n    assert 1 == 2"
    write(project / "notebooks" / "01_a.ipynb", imports, 'save_figure(panels()[0], "01_f")', check)
    write(project / "notebooks" / "02_b.ipynb", '"01_f2" / 0')
    assert main(["reproduce", "01_f"]) == 1 and not (project / "figures").exists()
    assert "ndlib reproduce --edited" in capsys.readouterr().err
    assert main(["reproduce", "figures/01_f.png", "--edited"]) == 0
    assert (project / "figures" / "01_f.png").exists()


def test_bad_requests(project):
    write(project / "notebooks" / "01_a.ipynb")
    write(project / "notebooks" / "02_a.ipynb")
    (project / "notebooks" / "03_torn.ipynb").write_text("{")
    for arguments, message in [
        ({"notebooks": ["7"]}, "'7' is no notebook.*01_a, 02_a"),
        ({"notebooks": ["a"]}, "names several"),
        ({"notebooks": ["3"]}, "cannot read .*03_torn"),
        ({"notebooks": ["1"], "into": project / "notebooks" / "02_a.ipynb"}, "cannot write"),
        ({"jobs": 0}, "jobs must"),
    ]:
        with pytest.raises(nd.InputError, match=message):
            reproduce(**arguments)


def test_a_long_temporary_folder_that_is_not_ascii(project, tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.getbasetemp() / ("й" * 25)
    folder.mkdir()
    monkeypatch.setattr(module.tempfile, "tempdir", str(folder))
    write(project / "notebooks" / "01_first.ipynb", WRITE.format("'done'"))
    reproduce()
    assert (project / "data" / "table.csv").read_text() == "done"


READS_WHAT_IT_SAVED = """
import pandas as pd
from ndlib.lab.plots import save_table
save_table(pd.DataFrame({"x": [2]}), "first")
save_table(pd.read_csv("../data/first.csv") * int(open("../../factor").read()), "second")
"""


def test_a_notebook_reads_the_table_that_it_has_saved_while_the_earlier_one_stays(project):
    (project / "data" / "first.csv").write_text("x\n1\n")
    (project.parent / "factor").write_text("10")
    untouched = f"assert open({str(project / 'data' / 'first.csv')!r}).read() == 'x\\n1\\n'"
    keeps = "import ndlib as nd; nd.sweep(lambda seed: {'y': 1}, {}, store='../data/runs.csv')"
    path = write(project / "notebooks" / "01_a.ipynb", READS_WHAT_IT_SAVED, keeps, "1 / 0")
    with pytest.raises(NotebookError, match="ZeroDivision"):
        reproduce()
    assert (project / "data" / "first.csv").read_text() == "x\n1\n"
    assert {path.name for path in project.glob("data/[!.]*")} == {"first.csv", "runs.csv"}
    write(path, READS_WHAT_IT_SAVED, untouched)
    reproduce()
    assert (project / "data" / "second.csv").read_text() == "x\n20\n"
    assert not [path for path in project.rglob("*") if path.is_symlink()]
