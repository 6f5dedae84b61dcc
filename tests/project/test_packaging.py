"""The package's pins and version, and which modules may import which."""

import ast
import os
import re
import shutil
import subprocess
import sys
import tomllib
from functools import cache

import pytest
import yaml
from helpers import ROOT, full_run_only
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import ndlib as nd

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
LAYERS = [
    {"core", "textbook"},
    {"rules"},
    {"newton"},
    {"concave", "fractional", "submodular", "tvpi"},
    {"rivals"},
    {"io", "lab", "released"},
    {"cli"},
    {"__init__", "__main__"},
]


def ranges(lines):
    return {canonicalize_name(item.name): item.specifier for item in map(Requirement, lines)}


def test_the_conda_environment_is_in_step():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    wanted = [*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["lab"]]
    assert ranges(conda) == ranges([*wanted, "pip", "python" + PROJECT["requires-python"]])
    assert pip == {"pip": ["-e ."]}


@pytest.mark.parametrize("target", ["figures", "test", "lab"])
@pytest.mark.parametrize("name", ["ndlib", "base"])
def test_make_uses_an_active_conda_environment_other_than_base(tmp_path, target, name):
    active = {"PATH": os.environ["PATH"], "CONDA_PREFIX": str(tmp_path), "CONDA_DEFAULT_ENV": name}
    commands = subprocess.check_output(["make", "-nB", target], cwd=ROOT, env=active, text=True)
    assert (f"{tmp_path}/bin/" in commands) == ("venv" not in commands) == (name != "base")


def test_make_takes_a_conda_environment_with_a_space_in_its_path(tmp_path):
    (programs := tmp_path / "my env" / "bin").mkdir(parents=True)
    for name in "python", "ndlib":
        (programs / name).write_text(f'#!/bin/sh\necho {name} >> "{tmp_path}/log"\n')
        (programs / name).chmod(0o755)
    active = {"PATH": os.environ["PATH"], "CONDA_PREFIX": str(programs.parent)}
    for _ in range(2):
        subprocess.run(["make", "figures"], cwd=ROOT, env=active, check=True)
    assert (tmp_path / "log").read_text().split() == ["python", "ndlib", "ndlib"]


def test_every_dependency_has_a_pin_in_its_range_and_no_url():
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    assert not [line for line in lines if "/" in line or "@" in line]
    pins = dict(line.split("==") for line in lines if not line.startswith("#"))
    pins = {canonicalize_name(name): version for name, version in pins.items()}
    for group in (PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()):
        for name, allowed in ranges(group).items():
            assert pins[name] in allowed


def test_the_version_is_the_same_everywhere():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert nd.__version__ == PROJECT["version"] == citation["version"]


def path_of(module):
    base = ROOT / module.replace(".", "/")
    return base / "__init__.py" if base.is_dir() else base.with_suffix(".py")


def imports(path):
    """The modules that a file names: in import statements, or in calls of ``import_module``."""
    nodes = list(ast.walk(ast.parse(path.read_bytes())))
    texts = [n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)]
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            for inner in (f"{node.module}.{alias.name}" for alias in node.names):
                yield inner if path_of(inner).is_file() else node.module
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("import_module"):
            name = node.args[0]
            if isinstance(name, ast.Constant):
                yield name.value
            elif isinstance(name, ast.JoinedStr):  # any word of the file may complete it
                words = (text for text in texts if re.fullmatch(r"\w+(\.\w+)*", text))
                names = (name.values[0].value + word for word in words)
                yield from (name for name in names if path_of(name).is_file())


def test_imports_point_one_way():
    height = {part: i for i, layer in enumerate(LAYERS) for part in layer}
    wrong = []
    for path in (ROOT / "ndlib").rglob("*.py"):
        own = height[path.relative_to(ROOT / "ndlib").parts[0].removesuffix(".py")]
        for name in imports(path):
            top, part, *_ = *name.split("."), ""
            # The package's front page can reach every layer below the command line.
            if top == "ndlib" and height.get(part, height["lab"]) > own:
                wrong.append((path.name, name))
            if top == "matplotlib" and own < height["lab"]:
                wrong.append((path.name, name))
    assert wrong == []


@cache
def imported_by(module):
    return set(imports(path_of(module)))


def reached(module):
    """Every module of the package that importing this one leads to, inside functions too."""
    seen, waiting = set(), [module]
    while waiting:
        name = waiting.pop()
        if name.startswith("ndlib") and path_of(name).is_file():
            fresh = imported_by(name)
            waiting += fresh - seen
            seen |= fresh
    return {name for name in seen if name.startswith("ndlib")}


def test_an_import_by_name_is_seen(tmp_path):
    (tmp_path / "a.py").write_text('import_module("ndlib.rules")')
    assert list(imports(tmp_path / "a.py")) == ["ndlib.rules"]
    assert "ndlib.lab.draw.ratios" in reached("ndlib.lab.draw")


def test_the_checkers_use_nothing_of_the_engine():
    checkers = [f"ndlib.tvpi.verify.{path.stem}" for path in ROOT.glob("ndlib/tvpi/verify/*.py")]
    used = set().union(*map(reached, checkers))
    assert "ndlib.tvpi.model.system" in used and "ndlib.tvpi.engine.labels" in reached(
        "ndlib.tvpi.calls.solve"
    )
    assert not [name for name in used if name.startswith(("ndlib.tvpi.engine", "ndlib.newton"))]


def test_the_textbook_stands_alone():
    assert reached("ndlib.textbook") == set()


def test_no_module_imports_itself_in_a_circle():
    paths = (path.relative_to(ROOT).with_suffix("") for path in ROOT.glob("ndlib/**/*.py"))
    modules = [".".join(path.parts).removesuffix(".__init__") for path in paths]
    assert [module for module in modules if module in reached(module)] == []


def test_only_drawing_loads_matplotlib():
    script = (
        "import sys, ndlib as nd\n"
        "for name in set(nd.__all__) - {'draw'}: getattr(nd, name)\n"
        "print([name for name in ('matplotlib', 'numba') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


@full_run_only
def test_compiled_code_runs_with_no_writable_cache_folder(tmp_path):
    # Root ignores permissions, so a plain file stands wherever a cache folder would go.
    shutil.copytree(
        ROOT / "ndlib", tmp_path / "ndlib", ignore=shutil.ignore_patterns("__pycache__")
    )
    for package in list(tmp_path.rglob("__init__.py")):
        (package.parent / "__pycache__").touch()
    (tmp_path / "home").touch()
    blocked = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(tmp_path / "home"))
    script = (
        "import sys, pandas as pd, ndlib as nd\n"
        "ring = pd.DataFrame({'source': range(1000), 'target': [*range(1, 1000), 0]})\n"
        "result = nd.min_ratio_cycle(ring.assign(cost=3.0, time=2.0))\n"
        "print(result.value, 'numba' in sys.modules, nd.__file__)"
    )
    output = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=os.environ | blocked, text=True
    )
    assert output.strip() == f"1.5 True {tmp_path / 'ndlib' / '__init__.py'}"
    assert not list(tmp_path.rglob("*.nbi"))
