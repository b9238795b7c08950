"""The report: one HTML file that needs no network."""

from __future__ import annotations

import base64
from pathlib import Path
from typing import TYPE_CHECKING

from .. import __version__
from ..tables.writer import check_destination, replacing
from .canvas import as_svg, without_controls
from .document import Document, as_sentence, shown
from .topics import document_of

if TYPE_CHECKING:
    import xarray as xr

    from ..study import Result, SpeciesRates

REPORT_FORMATS = (".html", ".htm")


def write_page(document: Document, path: Path) -> None:
    """Write a document as a page. Each figure is an image of its own, so no text in it can act on the page."""
    from jinja2 import Environment

    environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"shown": shown, "sentence": as_sentence}
    figures = [(drawing.caption, base64.b64encode(as_svg(drawing.plot)).decode()) for drawing in document.drawings]
    template = environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))
    page = template.render(document=document, figures=figures, version=__version__)
    with replacing(path) as partial:
        partial.write_text(without_controls(page), "utf-8", errors="replace")


def write_report(result: Result | SpeciesRates | xr.Dataset, path: str | Path) -> None:
    """Write the report of `study.run`, `study.rmax_table` or `analyze`, as one page that needs no network.

    Parameters
    ----------
    result
        The result of one of those three.
    path
        The HTML file to write. One that is there already is replaced.
    """
    check_destination(Path(path), REPORT_FORMATS)
    write_page(document_of(result), Path(path))
