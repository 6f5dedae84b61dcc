"""What a sweep shows in a real kernel, when it ends and when it is interrupted."""

import time

import pytest
from helpers import slow
from jupyter_client.manager import KernelManager

import ndlib as nd
from ndlib.cli.reproduce import _ThisPython

SETUP = """
import pathlib, time, ndlib as nd
def experiment(pause, seed):
    pathlib.Path(f"begun {seed}").touch()
    time.sleep(60 if seed > 2 and not pathlib.Path("go on").exists() else pause)
    return {"twice": 2 * seed}
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a cell, and interrupts it once a file appears. Gives its outputs."""
    monkeypatch.delenv("TQDM_DISABLE", raising=False)
    monkeypatch.delenv("PYTEST_CURRENT_TEST")  # else the kernel would not capture its workers
    kernel = KernelManager(kernel_spec_manager=_ThisPython())
    kernel.start_kernel(cwd=tmp_path)
    client = kernel.client()
    client.start_channels()
    client.wait_for_ready(120)

    def run(code, stop_at=None):
        outputs, request = [], client.execute(code, stop_on_error=False)
        if stop_at:
            deadline = time.monotonic() + 120
            while not (tmp_path / stop_at).exists():
                assert time.monotonic() < deadline
                time.sleep(0.05)
            time.sleep(1)  # for the finished points to arrive
            kernel.interrupt_kernel()
        while True:
            message = client.get_iopub_msg(timeout=120)
            content = message["content"]
            if message["parent_header"].get("msg_id") == request:
                if content.get("execution_state") == "idle":
                    return outputs
                outputs += [content] if message["msg_type"] in ("stream", "error") else []

    run(SETUP)
    yield run
    client.stop_channels()
    kernel.shutdown_kernel(now=True)


@pytest.mark.parametrize("jobs", [1, slow(2)])
def test_an_interrupt_says_what_was_kept_and_the_bar_is_not_an_error(run, tmp_path, jobs):
    sweep = f"table = nd.sweep(experiment, {{'pause': [0.6]}}, 6, {jobs}, store='s.csv')"
    *streams, error = run(sweep, stop_at=f"begun {2 + jobs}")
    assert error["traceback"] == [
        "KeyboardInterrupt: The sweep stopped with 3 of 6 points done. "
        "They are kept in s.csv: run the same sweep again to go on."
    ]
    (tmp_path / "go on").touch()
    (tmp_path / "begun 0").unlink()
    streams += run(sweep + "; print(list(table['twice']))")
    assert not (tmp_path / "begun 0").exists() and "[0, 2, 4, 6, 8, 10]" in streams[-1]["text"]
    assert [stream for stream in streams if stream["name"] != "stdout"] == []
    assert "6/6" in "".join(stream["text"] for stream in streams)


def test_an_interrupt_without_a_store_says_how_to_keep_the_points():
    def experiment(seed):
        if seed == 2:
            raise KeyboardInterrupt
        return {}

    with pytest.raises(KeyboardInterrupt, match="2 of 5 points done. None was kept: pass store="):
        nd.sweep(experiment, {}, seeds=5)
