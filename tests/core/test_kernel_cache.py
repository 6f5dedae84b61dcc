"""A damaged cache of compiled kernels costs a compilation, and nothing else."""

import errno
import subprocess
import sys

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


KERNEL = """
import numpy as np
from constants import HELPERS, OWN
from ndlib.core.kernel import SMALL, helper, kernel

@helper
def shifted(value):
    return value + HELPERS

@kernel
def scaled(values):
    return shifted(OWN * values[0])

print(scaled(np.ones(SMALL)))
"""


def test_a_constant_that_changes_in_another_file_is_compiled_anew(folder):
    (folder / "main.py").write_text(KERNEL)
    for own, helpers in (1.0, 10.0), (2.0, 10.0), (2.0, 20.0):
        (folder / "constants.py").write_text(f"OWN, HELPERS = {own}, {helpers}")
        assert (
            float(subprocess.check_output([sys.executable, "-B", folder / "main.py"]))
            == own + helpers
        )


def test_a_cached_kernel_loads_without_the_compiler_and_others_still_compile():
    script = (
        "import sys, numpy as np; from ndlib.tvpi.engine.network import _follow\n"
        "ring = np.roll(np.arange(1000, dtype=np.int32), -1)\n"
        "print(len(_follow(ring, ring, 0)[0]), 'numba.np.arraymath' in sys.modules)\n"
        "if sys.argv[1] == 'more': print(len(_follow(ring.astype(int), ring, 0)[0]))"
    )
    first, second = (
        subprocess.check_output([sys.executable, "-c", script, more], text=True).split()
        for more in ("", "more")
    )
    assert (first, second) == (["500", "True"], ["500", "False", "500"])


@pytest.mark.parametrize(
    "part", ["numba.core.runtime.rtsys", "numba.core.caching.IndexDataCacheFile._dump"]
)
def test_a_numba_without_a_private_part_only_compiles_again(part, monkeypatch):
    assert not loads_from_disk(np.int32)  # which also lets numba import what it needs itself
    monkeypatch.delattr(part)
    assert not loads_from_disk() and not loads_from_disk()
