"""What tests share."""

import math
import os
import time
from dataclasses import replace
from pathlib import Path

import pytest

import ndlib as nd

ROOT = Path(__file__).resolve().parents[2]
FIXTURES = ROOT / "tests" / "fixtures"
EXAMPLES = ROOT / "data" / "examples"

ALL = os.environ.get("NDLIB_ALL", "") not in ("", "0")
"""Whether this is the full run, which ``make test ALL=1`` asks for."""

full_run_only = pytest.mark.skipif(not ALL, reason="slow, so left to `make test ALL=1`")


def slow(*values):
    """A case of ``parametrize`` that only the full run takes."""
    return pytest.param(*values, marks=full_run_only)


def seeds(*bounds, few=None, rare=()):
    """``range(*bounds)`` in the full run, and otherwise its first ``few``: a fifth by default.

    The short run also keeps the seeds in ``rare``, which give outcomes that the first ones miss.
    """
    every = range(*bounds)
    first = every[: few or math.ceil(len(every) / 5)]
    return [seed for seed in every if ALL or seed in first or seed in rare]


def rejected(result, **change):
    """Assert that the result fails its check once these fields are changed."""
    with pytest.raises(nd.CertificateError):
        replace(result, **change).verify()


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
