"""The sliders, in real JupyterLab and Chromium."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

pytestmark = pytest.mark.browser

SETUP = """import ndlib as nd
from ndlib.lab.families.lines import steady_gain
from ndlib.lab.widgets import family_explorer, newton_slider, phase_slider

system = nd.System.parse("u <= v \\n v - u/2 <= -1 \\n w <= u")
def solve(size, seed, method):
    return nd.newton(steady_gain(size), 1, method=method)
"""
WIDGETS = {
    "newton": "newton_slider(solve(8, 0, 'lookahead'))",
    "phases": "phase_slider(nd.solve(system, method='lookahead', record=True))",
    "family": "family_explorer({'steady gain': solve}, [4, 8, 16])",
}
OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """A JupyterLab on loopback with no user's settings: its folder, address and token."""
    folder, token = tmp_path_factory.mktemp("lab"), secrets.token_hex()
    homes = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    environment = os.environ | {name: str(folder / name) for name in homes}
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root"),
        *("--ip=127.0.0.1", "--port=0", f"--IdentityProvider.token={token}"),
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    with subprocess.Popen(command, cwd=folder, env=environment) as server:
        try:
            deadline = time.monotonic() + 120
            while not list(folder.glob("*/jpserver-*-open.html")):
                assert server.poll() is None and time.monotonic() < deadline, "no JupyterLab"
                time.sleep(0.1)
            (details,) = folder.glob("*/jpserver-*.json")
            yield folder, json.loads(details.read_text())["url"], token
        finally:
            server.terminate()


@pytest.fixture
def page():
    from playwright.sync_api import expect, sync_playwright

    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "this test needs chromium on PATH"
    expect.set_options(timeout=120_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        page = browser.new_page(viewport={"width": 1400, "height": 1200})
        page.set_default_timeout(120_000)
        yield page
        browser.close()


@pytest.mark.parametrize("name", WIDGETS)
def test_moving_the_slider_changes_the_picture(lab, page, name):
    from playwright.sync_api import expect

    folder, address, token = lab
    kernel = {"name": "python3", "display_name": "Python 3"}
    cells = [new_code_cell(SETUP + WIDGETS[name])]
    notebook = new_notebook(cells=cells, metadata={"kernelspec": kernel})
    nbformat.write(notebook, folder / f"{name}.ipynb")
    page.goto(f"{address}lab/workspaces/{name}/tree/{name}.ipynb?token={token}")
    # The toolbar says "idle" before there is a kernel to run a cell; the status bar does not.
    expect(page.locator("#jp-main-statusbar")).to_contain_text("(ipykernel) | Idle")
    page.locator(".jp-Cell .cm-content").click()
    page.keyboard.press("Control+Enter")

    picture, handle = page.locator("img.widget-image"), page.locator(".noUi-handle").first
    loaded = "image => image.complete && image.naturalWidth > 0"

    def pixels():
        page.wait_for_function(loaded, arg=picture.element_handle())
        return picture.screenshot()

    before, shown = pixels(), picture.get_attribute("src")
    assert pixels() == before
    track = page.locator(".noUi-base").first.bounding_box()
    handle.hover()
    page.mouse.down()
    page.mouse.move(track["x"] + track["width"], track["y"])
    page.mouse.up()
    expect(picture).not_to_have_attribute("src", shown)
    assert pixels() != before
