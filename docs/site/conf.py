"""The manual as a site, for ``make docs``. Its pages are the repository's own files."""

import inspect
import json
import re
import shutil
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.pycode import ModuleAnalyzer

import ndlib as nd
from ndlib.core.results import Result
from ndlib.tvpi.answers.certificates import Certificate

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted(path.stem for path in ROOT.glob("notebooks/*.ipynb"))
GALLERY = (ROOT / "figures/README.md").read_text("utf-8")
ALT_TEXTS = {name: text for text, name in re.findall(r"!\[(.*)\]\((\w+)\.png\)", GALLERY)}

# The sidebar. Each name is a page's path from docs/.
CONTENTS = {
    "Notebooks": [f"../notebooks/{name}" for name in NOTEBOOKS],
    "Solving": ["recipes", "api", "command-line", "files", "numerics", "performance", "glossary"],
    "The solvers": ["systems", "ratios", "linear-fractional", "submodular"],
    "The methods": ["methods", "guarded", "lazy", "reuse", "adaptive"],
    "Theory": ["paper", "divergence", "tight", "any-rule"],
    "Experiments": ["sweeps", "figures", "../figures/README", "reproducing"],
    "Building on it": ["public", "site/reference", "extending", "../CONTRIBUTING"],
}

project = "ndlib"
release = nd.__version__
root_doc = "README"
include_patterns = ["*.md", "docs/*.md", "docs/site/*.md", "figures/*.md", "notebooks/*.ipynb"]
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinxcontrib.katex"]

myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_fence_as_directive = ["math"]  # as GitHub reads such a fence
myst_heading_anchors = 4
nb_execution_mode = "off"

default_role = "py:obj"  # a name in single backticks becomes a link, if it has an entry
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_custom_sections = [("Attributes", "params_style")]  # which can name several at once
toc_object_entries = False

# The browser draws MathML with its own fonts, so KaTeX's need not be fetched.
# The macros give it the spacing that it would not find by itself.
_MACROS = {r"\log": r"{\kern0.2em\mathrm{log}\kern0.2em}", r"\lvert": "|", r"\rvert": "|"}
katex_options = f"output: 'mathml', macros: {json.dumps(_MACROS)}"
katex_css_path = "katex-math.css"

html_theme = "furo"
html_title = "ndlib"
html_show_copyright = False
html_copy_source = False
html_static_path = ["style.css"]
html_css_files = ["style.css"]


def contents() -> Iterator[str]:
    """The lines that make the sidebar."""
    for caption, pages in CONTENTS.items():
        yield from ["```{toctree}", ":hidden:", f":caption: {caption}", ""]
        yield from [*(f"docs/{page}" for page in pages), "```"]


def reference() -> Iterator[str]:
    """The lines of the reference: what docs/public.md lists, and what the calls return."""
    for line in (ROOT / "docs/public.md").read_text("utf-8").splitlines():
        if line.startswith("## "):
            yield line
        elif row := re.fullmatch(r"\| `(ndlib[\w.]*)` \| (.*) \|", line):
            yield f"### `{row[1]}`"
            for name in re.findall(r"\w+", row[2]):
                yield from entry(row[1], name)
    yield "## What the calls return"
    calls = filter(inspect.isfunction, (getattr(nd, name) for name in nd.__all__))
    returned = dict.fromkeys(inspect.signature(call).return_annotation for call in calls)
    results = [kind for kind in returned if inspect.isclass(kind) and issubclass(kind, Result)]
    for kind in *results, Certificate:
        yield from entry(kind.__module__, kind.__name__, signature="()")


def entry(module: str, name: str, signature: str = "") -> list[str]:
    """The directive that shows one name with its docstring."""
    value = getattr(import_module(module), name)
    if inspect.isclass(value):
        directive = f"autoclass:: {name}{signature}\n   :members:"
    elif inspect.isfunction(value):
        directive = f"autofunction:: {name}"
    elif ("", name) in ModuleAnalyzer.for_module(module).find_attr_docs():
        directive = f"autodata:: {name}\n   :no-value:"
    else:  # autodoc would show the docstring of its type
        directive = f"py:data:: {name}"
    return ["```{eval-rst}", f".. currentmodule:: {module}", f".. {directive}", "```"]


def complete(app: Sphinx, page: str, source: list[str]) -> None:
    """Add the generated lines to the two pages that have some."""
    if lines := {"README": contents, "docs/site/reference": reference}.get(page):
        source[0] += "\n" + "\n".join(lines()) + "\n"


def respell_anchors(app: Sphinx, page: str, source: list[str]) -> None:
    """Jupyter calls a heading ``#Is-it-tight?``, and MyST ``#is-it-tight``."""
    anchor = r"(?<=\]\(#)[^)]+|(?<=\.ipynb#)[^)]+"
    if page.startswith("notebooks/"):  # which link to the manual's sections as Jupyter spells them
        anchor += r"|(?<=\.md#)[^)]+"
    source[0] = re.sub(anchor, lambda found: re.sub(r"[^\w-]", "", found[0].lower()), source[0])


def prepare_notebook(app: Sphinx, page: str, source: list[str]) -> None:
    """Offer a notebook for download, label its folded cells, and give its figures alt text."""
    if not page.startswith("notebooks/"):
        return
    notebook = json.loads(source[0])
    file = f"{Path(page).name}.ipynb"
    download = f"{{download}}`Download this notebook <{file}>`"
    notebook["cells"][0]["source"].insert(1, f"\n{download}\n")  # under the title
    for cell in notebook["cells"]:
        options = cell["metadata"].setdefault("mystnb", {})
        if "hide-input" in cell["metadata"].get("tags", ()):
            comment = cell["source"][0].strip("# \n").replace("`", "")
            options["code_prompt_show"] = options["code_prompt_hide"] = f"{comment} (code)"
        for name in ALT_TEXTS.keys() & re.findall(r'"(\w+)"', "".join(cell["source"])):
            options["image"] = {"alt": ALT_TEXTS[name]}
    source[0] = json.dumps(notebook)


def link_result(
    app: Sphinx, kind: str, name: str, call: Any, options: Any, signature: str, returned: str
) -> tuple[str, str] | None:
    """End the signature of each call in ``nd.__all__`` with the type that it returns."""
    if kind != "function" or name.removeprefix("ndlib.") not in nd.__all__:
        return None
    result = inspect.signature(call).return_annotation
    module = "ndlib" if result.__name__ in nd.__all__ else result.__module__
    return signature, f"~{module}.{result.__name__}"


def is_bare_field(app: Sphinx, kind: str, name: str, member: Any, skip: bool, _: Any) -> bool:
    """A named tuple's signature lists its fields, and their docstrings say nothing more."""
    return skip or str(member.__doc__).startswith("Alias for field")


def add_index(app: Sphinx, error: Any) -> None:
    """A server opens a site at index.html."""
    if error is None:
        shutil.copy(app.outdir / "README.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    """Sphinx calls this."""
    app.connect("source-read", complete)
    app.connect("source-read", respell_anchors)
    app.connect("source-read", prepare_notebook)
    app.connect("autodoc-process-signature", link_result)
    app.connect("autodoc-skip-member", is_bare_field)
    app.connect("build-finished", add_index)
