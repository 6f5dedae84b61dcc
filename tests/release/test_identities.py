"""A store knows ndlib's objects as release 0.2.0 did, whatever has moved or been renamed."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import definitions
import pytest
import samples
from helpers import slow
from test_release import as_new_as_the_fixtures, written

HERE = Path(__file__).parent
RENAMED = re.compile(r"_lightest_\w+|_first_and_any|_among|_far|_arcs|_first")
# Inner parts of 0.2.0 that no notebook or doc named, and for which today's code has no counterpart.
GONE = {"code_lp", "code_mps", "Coded", "Tickets", "Problem", "SystemProblem"}


@pytest.mark.parametrize("release, gone", [("0.2.0", GONE), ("0.3.0", set()), ("0.4.0", set())])
def test_every_function_and_class_that_remains_has_its_identity(release, gone):
    before, remaining = written(release, "definitions"), {}
    for entry in before:
        with suppress(AttributeError, ImportError):
            remaining[entry] = samples.named(entry)
    assert {entry.split(":")[1] for entry in before.keys() - remaining.keys()} == gone
    assert [name for name, x in remaining.items() if definitions.digests(x) != before[name]] == []


@as_new_as_the_fixtures
@pytest.mark.parametrize("release", ["0.2.0", "0.3.0", "0.4.0"])
def test_values_with_private_parts_have_their_identities(release):
    assert definitions.with_private_parts() == written(release, "private_parts")


def test_cut_weights_beyond_floats_have_an_identity():
    first, second = (definitions.cut([10**400 + extra, 0.5]) for extra in (0, 1))
    assert definitions.digests(first) != definitions.digests(second)


def rename(path):
    """Rename variables, parameters, functions and attributes, as an editor would."""
    tree = ast.parse(path.read_bytes())
    fields = {ast.Name: "id", ast.arg: "arg", ast.FunctionDef: "name", ast.Attribute: "attr"}
    for node in ast.walk(tree):
        if (field := fields.get(type(node))) and RENAMED.fullmatch(getattr(node, field)):
            setattr(node, field, "_new" + getattr(node, field)[::-1])
    path.write_text(ast.unparse(tree), "utf-8")


@pytest.mark.parametrize("entered", [True, slow(False)])
def test_private_names_do_not_count_nor_does_a_move_that_is_entered(tmp_path, entered):
    package = tmp_path / "ndlib"
    shutil.copytree(HERE.parents[1] / "ndlib", package, ignore=shutil.ignore_patterns("*.nb?"))
    for name in "ratios", "submodular":
        rename(package / f"lab/families/{name}.py")
    for name in "fractional/oracles", "submodular/cuts", "released/identities":
        rename(package / f"{name}.py")
    (package / "lab/families/lines.py").rename(package / "lab/moved.py")
    (package / "lab/families/lines.py").write_text("from ndlib.lab.moved import *")
    if entered:
        moves = package / "released/moves.py"
        entry = '\nNAMES = {"Lines": "lab.families.lines",'
        moves.write_text(moves.read_text("utf-8").replace("\nNAMES = {", entry), "utf-8")
    script = (
        "import json, definitions, ndlib.lab.moved, ndlib.fractional.oracles as oracles\n"
        "assert not hasattr(oracles, '_lightest_subset')\n"
        "print(json.dumps(definitions.with_private_parts()))"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(HERE)])}
    output = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment)
    after, before = json.loads(output), definitions.with_private_parts()
    changed = [name for name in before if after[name] != before[name]]
    assert changed == ([] if entered else ["lines"])
