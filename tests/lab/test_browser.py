"""JupyterLab as `make lab` starts it, and the site of `make docs`, in Chromium."""

import json
import os
import re
import secrets
import shlex
import shutil
import subprocess
import sys
import time
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from helpers import ROOT
from nbformat.v4 import new_code_cell, new_notebook

pytestmark = pytest.mark.browser

SITE = ROOT / "site"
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
    for part in "docs", "notebooks":
        shutil.copytree(ROOT / part, folder / part)
    made = subprocess.check_output(["make", "-ns", "lab"], cwd=ROOT, text=True).splitlines()[-1]
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", *shlex.split(made)[2:]),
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


def test_a_notebook_opens_the_docs_and_folds_its_solutions(lab, page):
    from playwright.sync_api import expect

    folder, address, token = lab
    notebook = nbformat.read(folder / "notebooks/04_cycles_and_bicycles.ipynb", 4)
    (theorem,) = [cell for cell in notebook.cells if "[Shostak, 1981]" in cell.source]
    first = [cell.source for cell in notebook.cells].index("# Your work on exercise 1")
    notebook.cells = [theorem, *notebook.cells[first : first + 3]]
    nbformat.write(notebook, folder / "notebooks/part.ipynb")
    page.goto(f"{address}lab/workspaces/part/tree/notebooks/part.ipynb?token={token}")
    expect(page.locator("#jp-main-statusbar")).to_contain_text("| Idle")

    answer, solution = page.locator(".jp-Notebook details p"), page.locator(".jp-Cell").nth(2)
    expect(page.get_by_text("Answer 1", exact=True)).to_be_visible()
    expect(answer).to_be_hidden()
    expect(solution.locator(".cm-content")).to_be_hidden()
    page.get_by_text("Answer 1", exact=True).click()
    solution.locator(".jp-InputPlaceholder .jp-Placeholder-content").click()
    expect(answer).to_be_visible()
    expect(solution.locator(".cm-content")).to_be_visible()

    page.get_by_role("link", name="Shostak, 1981").click()
    expect(page.locator(".jp-MarkdownViewer h2", has_text="Earlier work")).to_be_attached()


def test_every_link_within_the_site_leads_somewhere():
    pages = {path: path.read_text("utf-8") for path in SITE.rglob("*.html")}
    assert len(pages) > 30, "run make docs"
    for path, text in pages.items():
        for link in map(
            urlsplit, re.findall(r'<(?:a|img|link|script) [^>]*(?:href|src)="(.*?)"', text)
        ):
            if not link.scheme:
                target = (path.parent / unquote(link.path)).resolve() if link.path else path
                assert target.is_file(), (path.name, link)
                assert not link.fragment or f'id="{link.fragment}"' in pages[target], (
                    path.name,
                    link,
                )


def test_the_site_shows_formulas_figures_and_docstrings_and_can_be_searched(page):
    from playwright.sync_api import expect

    outside = []
    page.route(
        re.compile("^http"), lambda route: (outside.append(route.request.url), route.abort())
    )
    page.goto((SITE / "index.html").as_uri())
    page.locator(".sidebar-tree").get_by_role("link", name="04. Cycles and bicycles").click()
    expect(page.locator(".katex math").first).to_be_visible()
    assert page.locator(".katex-html").count() == 0  # which would show each formula twice
    expect(page.locator(".cell_output img").first).to_be_visible()
    expect(page.get_by_text("# Solution 1")).to_be_hidden()
    page.locator("input.sidebar-search").fill("densest_subgraph")
    page.keyboard.press("Enter")
    page.get_by_role("link", name="ndlib.densest_subgraph").click()
    expect(page.locator("dt:target")).to_contain_text("densest_subgraph(graph")
    assert outside == []
    for path in sorted(SITE.glob("notebooks/*.html")):
        page.goto(path.as_uri())
        assert page.locator(".katex-error").count() == 0, path.name
        assert page.locator(".math:not(:has(.katex))").count() == 0, path.name
