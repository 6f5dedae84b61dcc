"""Fixtures for every test."""

import os

import matplotlib
import pytest

from ndlib.core import kernel

matplotlib.use("Agg")
pytest.register_assert_rewrite("helpers")


@pytest.fixture
def public_data(request):
    """The folder of public instances, which the project may not hold a copy of."""
    if not (name := os.environ.get("NDLIB_PUBLIC_DATA")):
        pytest.skip("NDLIB_PUBLIC_DATA, the folder of the public instances, is not set")
    folder = request.config.invocation_params.dir / name  # the test may have changed directory
    assert folder.is_dir(), f"NDLIB_PUBLIC_DATA is {name}, which is not a folder"
    return folder


@pytest.fixture
def compiled(monkeypatch):
    """Send even tiny float problems through the compiled kernels."""
    monkeypatch.setattr(kernel, "SMALL", 0)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")


@pytest.fixture
def file(tmp_path):
    """Writes a file of this name and content, and gives its path."""

    def write(name, content):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write
