from pathlib import Path

import matplotlib
import pytest

from ndlib.core import kernel

matplotlib.use("Agg")


@pytest.fixture
def public_data():
    """The folder of public instances, which the project may not hold a copy of."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public instances are not in ../shared/data")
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
