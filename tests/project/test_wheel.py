"""The package as a stranger gets it: in a new environment, away from the checkout."""

import os
import shutil
import subprocess
import sys

import nbformat
import pytest
from helpers import ROOT

pytestmark = pytest.mark.wheel


def run(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    return subprocess.check_output(command, cwd=cwd, env=environment, text=True)


def files(folder):
    paths = (path for path in folder.rglob("*") if "__pycache__" not in path.parts)
    return {str(path.relative_to(folder)): path.read_bytes() for path in paths if path.is_file()}


class Install:
    def __init__(self, folder, requirement):
        self.folder = folder
        run(sys.executable, "-m", "venv", "env", cwd=folder)
        self.run("pip", "install", "-q", "-c", ROOT / "constraints.txt", requirement)
        (self.package,) = folder.glob("env/lib/python*/site-packages/ndlib")

    def run(self, program, *arguments):
        return run(self.folder / "env" / "bin" / program, *arguments, cwd=self.folder)


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A new repository with the files of the work tree."""
    folder = tmp_path_factory.mktemp("source")
    listing = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in listing.split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    run("git", "init", "-q", cwd=folder)
    run("git", "add", ".", cwd=folder)
    run("git", "-c", "user.name=test", "-c", "user.email=", "commit", "-qm", "Copy", cwd=folder)
    return folder


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "build", "--outdir", folder, source, cwd=folder)
    return Install(folder, *folder.glob("*.whl"))


@pytest.fixture(scope="module")
def regenerated(wheel):
    before = files(wheel.package)
    wheel.run("ndlib", "reproduce", "--into", "out")
    assert files(wheel.package) == before
    return wheel.folder / "out"


def test_the_wheel_holds_the_package_and_what_the_notebooks_read(source, wheel):
    inputs = ("notebooks/", "data/benchmarks", "data/examples/")
    bundled = {f"bundled/{name}" for name in files(source) if name.startswith(inputs)}
    assert set(files(wheel.package)) == {*files(source / "ndlib"), *bundled, "py.typed"}
    assert list(wheel.package.parent.glob("newton_dinkelbach-*/licenses/LICENSE"))


def test_the_wheel_regenerates_every_figure_and_table(source, regenerated):
    for pattern in ("figures/*.png", "data/*.csv", "notebooks/*.ipynb"):
        committed = {path.name for path in source.glob(pattern)}
        assert committed and {path.name for path in regenerated.glob(pattern)} == committed
    for path in regenerated.glob("notebooks/*.ipynb"):
        outputs = [out for cell in nbformat.read(path, 4).cells for out in cell.get("outputs", ())]
        assert outputs and str(regenerated.parent) not in str(outputs)


def test_a_git_url_installs_the_same_files_and_gives_the_same_tables(
    source, wheel, regenerated, tmp_path
):
    clone = Install(tmp_path, f"git+{source.as_uri()}")
    assert files(clone.package) == files(wheel.package)
    clone.run("python", "-m", "ndlib", "reproduce", "09", "--into", "out")
    tables = files(tmp_path / "out" / "data")
    assert any(name.startswith("09_") for name in tables)
    assert tables.items() <= files(regenerated / "data").items()
