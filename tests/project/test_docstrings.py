"""The docstring of each call stands alone."""

import inspect
import re
from dataclasses import fields

import pytest

import ndlib as nd
from ndlib.core.results import Result

CALLS = [name for name in nd.__all__ if inspect.isfunction(getattr(nd, name))]


def sections(name):
    _, *parts = re.split(r"(?m)^(\w+)\n-+\n", inspect.getdoc(getattr(nd, name)))
    return dict(zip(parts[::2], parts[1::2], strict=True))


@pytest.mark.parametrize("name", [*CALLS, "LookAhead", "Reuse"])
def test_every_parameter_is_described_and_what_is_raised(name):
    headings = re.findall(r"(?m)^\w[\w, ]*", sections(name)["Parameters"])
    described = re.findall(r"\w+", " ".join(headings))
    assert sorted(described) == sorted(inspect.signature(getattr(nd, name)).parameters)
    assert "InputError" in sections(name)["Raises"]


@pytest.mark.parametrize("name", CALLS)
def test_the_result_is_described_with_its_type_and_a_solvers_with_its_fields(name):
    call, returns = getattr(nd, name), sections(name)["Returns"]
    kind = inspect.signature(call).return_annotation
    assert returns.partition("\n")[0].endswith(kind.__name__)
    if issubclass(kind, Result):
        answer = [item.name for item in fields(kind)[len(fields(Result)) :] if item.repr]
        assert [field for field in ["status", *answer] if f"``{field}``" not in returns] == []
        assert re.search(r"(Theorem|Algorithm|Corollary)\s+\d", call.__doc__)
