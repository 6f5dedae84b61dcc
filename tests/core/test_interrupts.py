"""One Ctrl-C stops any solve or sweep, whatever a library makes of it."""

import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from fractions import Fraction

import gmpy2
import pandas as pd
import pytest

import ndlib as nd


@pytest.fixture(autouse=True)
def default_handler():
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, earlier) is signal.default_int_handler


def inside_gmpy2():
    """The interrupt arrives while gmpy2 reads a Fraction's numerator."""

    def numerator(self):
        signal.raise_signal(signal.SIGINT)

    return gmpy2.mpq(1) * type("Fraction", (Fraction,), {"numerator": property(numerator)})(1, 2)


def dropped():
    with suppress(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)


@pytest.mark.parametrize("interrupt", [inside_gmpy2, dropped])
def test_a_sweep_stops_and_stores_no_error(interrupt, tmp_path):
    def experiment(seed):
        return {"x": interrupt() if seed == 2 else seed}

    with pytest.raises(KeyboardInterrupt, match="2 of 5 points"):
        nd.sweep(experiment, {}, 5, store=tmp_path / "runs.csv", identity="")
    stored = pd.read_csv(tmp_path / "runs.csv")
    assert list(stored["seed"]) == [0, 1] and stored["error"].isna().all()


@pytest.mark.parametrize("interrupt", [inside_gmpy2, dropped])
def test_a_solve_stops_within_an_iteration(interrupt):
    asked = []

    def f(x):
        asked.append(x)
        if len(asked) == 3:
            interrupt()
        return -x * x, -2 * x

    with pytest.raises(KeyboardInterrupt):
        nd.newton(f, 1.0, "standard")
    assert len(asked) == 3


def test_a_handler_of_the_callers_keeps_its_say_and_a_thread_needs_none():
    noted = []

    def f(x):
        signal.raise_signal(signal.SIGINT)
        return 1 - x, -1

    signal.signal(signal.SIGINT, mine := lambda *_: noted.append(1))
    assert nd.newton(f, 3).value == 1 and noted == [1, 1]
    assert signal.signal(signal.SIGINT, signal.default_int_handler) is mine
    with ThreadPoolExecutor() as pool:
        assert pool.submit(nd.newton, lambda x: (1 - x, -1), 3).result().value == 1
