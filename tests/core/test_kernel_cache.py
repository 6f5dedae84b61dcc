"""A damaged cache of compiled kernels costs a compilation, and nothing else."""

import errno

import numba
import numpy as np
import pytest
from numba.core.caching import IndexDataCacheFile

from ndlib.core.kernel import SMALL, Kernel


def ends(values):
    return values[0] + values[-1]


def loads_from_disk(dtype=np.int64):
    """Run the kernel as a new process would, and say whether the cache served it."""
    fresh = Kernel(ends)
    assert fresh(np.arange(1, SMALL + 1, dtype=dtype)) == SMALL + 1
    return bool(fresh.compiled.stats.cache_hits)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert Kernel(ends).compiled.stats.cache_path.startswith(str(tmp_path))
    return tmp_path


DAMAGE = {
    "emptied": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "zeroed": lambda data: bytes(len(data)),
    "with a hole": lambda data: data[:200] + bytes(len(data[200:1200])) + data[1200:],
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc", "*.nb?"])
def test_a_damaged_cache_is_healed(folder, pattern, damage):
    assert not loads_from_disk()
    paths = list(folder.rglob(pattern))
    assert paths
    for path in paths:
        path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert not loads_from_disk()
    assert loads_from_disk()


def test_a_disk_that_stays_full(folder, monkeypatch):
    def refuse(self, path):
        raise OSError(errno.ENOSPC, "No space left on device")

    loads_from_disk()
    next(folder.rglob("*.nbi")).write_bytes(b"")
    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", refuse)
    assert not loads_from_disk()


def test_code_for_another_number_type_is_not_loaded(folder):
    for dtype in np.int64, np.float64:
        assert not loads_from_disk(dtype)
    first, second = sorted(folder.rglob("*.nbc"))
    second.write_bytes(first.read_bytes())
    assert loads_from_disk(np.int64)
    assert not loads_from_disk(np.float64)
    assert loads_from_disk(np.float64)
