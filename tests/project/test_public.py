"""docs/public.md lists all that the manual and the notebooks build on."""

import ast
import json
import re
from importlib import import_module
from types import ModuleType

import pytest
from helpers import ROOT

import ndlib as nd

ROWS = re.findall(
    r"(?m)^\| `(ndlib[\w.]*)` \| (.*) \|$", (ROOT / "docs/public.md").read_text("utf-8")
)
PUBLIC = {(module, name) for module, names in ROWS for name in re.findall(r"\w+", names)}
TEXTS = [
    ROOT / "README.md",
    *sorted(ROOT.glob("docs/*.md")),
    *sorted(ROOT.glob("notebooks/*.ipynb")),
]


def code_of(path):
    text = path.read_text("utf-8")
    if path.suffix == ".md":
        return "\n".join(re.findall(r"```python\n(.*?)```", text, re.S))
    cells = json.loads(text)["cells"]
    return "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")


def used_by(code):
    """Each name that is imported from the package, or read from one of its modules."""
    nodes, modules, used = list(ast.walk(ast.parse(code))), {"nd": nd}, set()
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.module.startswith("ndlib"):
            exec(ast.unparse(node), found := {})
            for alias in node.names:
                if isinstance(value := found[alias.asname or alias.name], ModuleType):
                    modules[alias.asname or alias.name] = value
                else:
                    used.add((node.module, alias.name))
    for node in nodes:
        if isinstance(node, ast.Attribute):
            module = modules.get(ast.unparse(node.value))
            if module and hasattr(module, node.attr):
                used.add((module.__name__, node.attr))
    return used


def test_the_calls_are_those_of_the_package():
    assert {name for module, name in PUBLIC if module == "ndlib"} == set(nd.__all__)


def test_an_editor_can_see_each_public_name_in_its_module():
    for module, name in PUBLIC:
        assert hasattr(import_module(module), name)
        with open(import_module(module).__file__, encoding="utf-8") as file:
            assert re.search(rf"\b{name}\b", file.read()), (module, name)


@pytest.mark.parametrize("path", TEXTS, ids=lambda path: path.name)
def test_an_example_uses_only_public_names(path):
    assert used_by(code_of(path)) - PUBLIC == set()


def test_an_internal_name_is_noticed():
    code = (
        "from ndlib.core import numbers\nfrom ndlib.rules import as_rule\nnumbers.brief, nd.solve"
    )
    assert used_by(code) - PUBLIC == {("ndlib.core.numbers", "brief"), ("ndlib.rules", "as_rule")}
