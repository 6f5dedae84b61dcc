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

import ndlib as nd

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


def open_part(lab, page, name, number, choose):
    """Open a notebook with only its set-up and the cells that ``choose`` picks, none yet run."""
    from playwright.sync_api import expect

    folder, address, token = lab
    (path,) = folder.glob(f"notebooks/{number}_*.ipynb")
    notebook = nbformat.read(path, 4)
    notebook.cells = [notebook.cells[1], *choose(notebook.cells)]
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.execution_count = None
    nbformat.write(notebook, folder / f"notebooks/{name}.ipynb")
    page.goto(f"{address}lab/workspaces/{name}/tree/notebooks/{name}.ipynb?token={token}")
    expect(page.locator("#jp-main-statusbar")).to_contain_text("(ipykernel) | Idle")


def holding(*texts):
    return lambda cells: [cell for cell in cells if any(text in cell.source for text in texts)]


def from_menu(page, menu, item):
    page.get_by_role("menuitem", name=menu, exact=True).click()
    page.locator(".lm-Menu-itemLabel").get_by_text(item, exact=True).click()


def test_a_solution_stays_folded_until_the_reader_opens_it(lab, page):
    from playwright.sync_api import expect

    exercise = "def system_of", "**3.**", "on exercise 3", "# Solution 3", "Answer 3"
    open_part(lab, page, "solution", "05", holding(*exercise))
    work, solution, answer = (page.locator(".jp-Cell").nth(k) for k in (3, 4, 5))
    parts = {  # each part of the solution, and what opens it
        solution.locator(".cm-content"): solution.locator(".jp-Placeholder-content"),
        solution.locator("details pre"): solution.locator("summary"),
        answer.locator("details p"): answer.locator("summary"),
    }

    def nothing_shows(prompt):
        expect(solution.locator(".jp-OutputPrompt")).to_have_text(prompt)
        for part, handle in parts.items():
            expect(handle).to_be_visible()
            expect(part).to_be_hidden()
        assert not re.search("abu|Four orders", page.locator(".jp-Notebook").inner_text())

    nothing_shows(re.compile(r"\d"))
    from_menu(page, "Run", "Run All Cells")
    nothing_shows("[4]:")
    work.locator(".cm-content").click()
    for _ in range(3):
        page.keyboard.press("Shift+Enter")
    nothing_shows("[6]:")
    with page.expect_response(lambda r: r.request.method == "PUT" and "/contents/" in r.url):
        page.keyboard.press("Control+s")
    page.reload()
    nothing_shows("[6]:")

    for part, handle in parts.items():
        handle.click()
        expect(part).to_be_visible()
    expect(solution.locator("details pre")).to_contain_text("{'abu': 2, ")


@pytest.mark.parametrize(
    ("number", "link", "heading"),
    [("04", "Shostak, 1981", "Earlier work"), ("05", "as we prove", "Wave")],
)
def test_a_link_opens_the_docs_at_its_section(lab, page, number, link, heading):
    from playwright.sync_api import expect

    open_part(lab, page, f"link{number}", number, holding("[Shostak, 1981]", "tight.md#Wave"))
    page.get_by_role("link", name=link).click()
    viewer = page.locator(".jp-MarkdownViewer")
    expect(viewer.locator("h2", has_text=heading)).to_be_in_viewport(timeout=20_000)
    expect(viewer.locator("h1")).not_to_be_in_viewport()


def test_the_stored_sweep_can_be_interrupted_and_resumed(lab, page):
    from playwright.sync_api import expect

    open_part(lab, page, "store", "09", holding("def power_f", "def experiment", "stored_sweep("))
    from_menu(page, "Run", "Run All Cells")
    last = page.locator(".jp-Cell").last
    output = last.locator(".jp-OutputArea")
    expect(output).to_contain_text("/60")  # the progress bar
    from_menu(page, "Kernel", "Interrupt Kernel")
    expect(output).to_contain_text("run the same sweep again")
    done, store = re.search(r"(\d+) of 60 points done.* in (.*?): ", output.inner_text()).groups()
    assert 3 < int(done) < 60 and os.path.exists(store)
    last.locator(".cm-content").click()
    page.keyboard.press("Control+Enter")
    expect(output).to_contain_text(f"it computed {60 - int(done)} and read {done} from the store")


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
    for path in sorted([*SITE.glob("notebooks/*.html"), *SITE.glob("docs/*.html")]):
        page.goto(path.as_uri())
        assert page.locator(".highlight-math").count() == 0, path.name
        assert page.locator(".katex-error").count() == 0, path.name
        assert page.locator(".math:not(:has(.katex))").count() == 0, path.name


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_on_the_site_is_folded_described_narrow_and_can_be_downloaded(page, path):
    page.set_viewport_size({"width": 420, "height": 800})
    page.goto((SITE / "notebooks" / f"{path.stem}.html").as_uri())
    link = page.get_by_role("link", name="Download this notebook").get_attribute("href")
    assert (SITE / "notebooks" / link).read_bytes() == path.read_bytes()

    shown = page.locator("article").inner_text()
    assert not re.search(r"import numpy|import ndlib|as_shipped\(|# Solution", shown)
    assert page.locator(".cell_output details > :not(summary):visible").count() == 0
    assert page.locator(".cell_output summary:visible").count() == shown.count("Your work on")

    gallery = (ROOT / "figures/README.md").read_text("utf-8")
    for image in page.locator(".cell_output img").all():
        assert f"![{image.get_attribute('alt')}]" in gallery

    for table in page.locator(".cell_output table:visible").all():
        box = table.locator("xpath=ancestor::div[contains(@class, 'text_html')]")
        assert box.evaluate("box => getComputedStyle(box).overflowX") == "auto"
        assert box.bounding_box()["width"] <= 420
        assert table.evaluate("table => getComputedStyle(table).borderCollapse") == "collapse"


def test_the_reference_links_each_call_to_the_type_of_its_result(page):
    page.goto((SITE / "docs/site/reference.html").as_uri())
    for name in nd.__all__:
        result = getattr(getattr(nd, name), "__annotations__", {}).get("return")
        if result and result.__module__.startswith("ndlib"):
            link = page.locator(f'[id="ndlib.{name}"] .sig-return a')
            assert link.get_attribute("href", timeout=1000).endswith(f".{result.__name__}"), name
