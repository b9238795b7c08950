"""Build the manual and the API reference as a site that needs no network. `make docs` runs this.

The pages are plain Markdown that reads well on GitHub, so whatever only Sphinx understands is added here.
"""

from __future__ import annotations

import inspect
import re
import shutil
from importlib import import_module
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

import leslie

REFERENCE = Path(__file__).parent / "reference"
MODULES = ["leslie", *(f"leslie.{name}" for name in leslie.__all__ if inspect.ismodule(getattr(leslie, name)))]

project = "leslie"
release = leslie.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc"]

# The source folder is the repository's root, so that a link means the same here as on GitHub.
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**"]
exclude_patterns = [".*", "site"]  # so that Sphinx does not walk through .venv

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4

default_role = "literal"
autodoc_typehints = "none"  # each parameter's entry says what it takes
autodoc_member_order = "bysource"
autosummary_generate = False
numpydoc_show_class_members = False

html_theme = "furo"
html_title = f"leslie {release}"
html_math_renderer = "mathml"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_show_search_summary = False  # a browser will not fetch the excerpts from a file on disk
smartquotes = False  # they would turn a flag's two hyphens into a dash


def heading(text: str) -> str:
    return f"{text}\n{'=' * len(text)}\n\n"


def write_reference(app: Sphinx) -> None:
    """Write a page for each public module, and one for each of its names."""
    shutil.rmtree(REFERENCE, ignore_errors=True)
    REFERENCE.mkdir()
    for path in MODULES:
        module = import_module(path)
        names = [name for name in module.__all__ if not inspect.ismodule(getattr(module, name))]
        # What a module shares with `leslie` itself has one page, under the shorter name.
        own = [name for name in names if module is leslie or getattr(leslie, name, None) is not getattr(module, name)]
        for name in own:
            if inspect.isclass(getattr(module, name)):
                directive = f".. autoclass:: {name}\n   :members:\n"
                directive += "   :inherited-members: BaseException, UserWarning, tuple, dict, Mapping\n"
            else:
                directive = f".. autofunction:: {name}\n"
            page = f"{heading(name)}.. currentmodule:: {path}\n\n{directive}"
            (REFERENCE / f"{file_name(path, name)}.rst").write_text(page, "utf-8")
        table = "".join(f"   {name}\n" if name in own else f"   ~leslie.{name}\n" for name in names)
        pages = "".join(f"   {file_name(path, name)}\n" for name in own)
        page = f"{heading(path)}.. automodule:: {path}\n\n.. autosummary::\n   :nosignatures:\n\n{table}\n"
        (REFERENCE / f"{path}.rst").write_text(f"{page}.. toctree::\n   :hidden:\n\n{pages}", "utf-8")


def file_name(module: str, name: str) -> str:
    """Keep apart names that differ only in case, such as `Trend` and `trend`, which some file systems would not."""
    if name[0].isupper():
        return f"{module}.{name}-class"
    return f"{module}.{name}"


def add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    """Make the sidebar from the README's tables of pages. A page that they leave out fails the build."""
    if page != root_doc:
        return
    listed = re.findall(r"^\| \[[^]]+\]\(([^)#]+)\.md\)", source[0].partition("## Manual")[2], re.MULTILINE)
    parts = {
        "Walk-throughs": [name for name in listed if "walkthroughs/" in name],
        "Manual": [name for name in listed if "walkthroughs/" not in name],
        "API reference": [f"docs/reference/{path}" for path in MODULES],
    }
    for caption, names in parts.items():
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", f":caption: {caption}", "", *names, "```", ""])


def write_mathml(translator: HTML5Translator, node: nodes.Element) -> None:
    """Render an equation now, so that the reader's browser needs no script and no font from elsewhere."""
    is_block = isinstance(node, nodes.math_block)
    mathml = convert(node.astext(), display="block" if is_block else "inline")
    if "\\" in mathml:
        logging.getLogger(__name__).warning("an equation has an unknown command: %s", node.astext(), location=node)
    if is_block:
        mathml = f'<div class="equation">{mathml}</div>'
    translator.body.append(mathml)
    raise nodes.SkipNode


def write_front_page(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copyfile(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("builder-inited", write_reference, priority=100)
    app.connect("source-read", add_navigation)
    app.connect("build-finished", write_front_page)
