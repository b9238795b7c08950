"""The report: one HTML file that needs no network."""

from __future__ import annotations

import base64
from pathlib import Path
from typing import Any

from .. import __version__
from .._core.errors import InputError
from ..tables.writer import check_destination, replacing
from .canvas import as_svg
from .document import Document, as_sentence, shown

REPORT_FORMATS = (".html", ".htm")
MOST_ROWS = 2000


def write_page(document: Document, path: Path) -> None:
    """Write a document as a page. Each figure is an image of its own, so no text in it can act on the page."""
    from jinja2 import Environment

    environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"shown": shown, "sentence": as_sentence}
    figures = [(drawing.caption, base64.b64encode(as_svg(drawing.draw)).decode()) for drawing in document.drawings]
    template = environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))
    with replacing(path) as partial:
        partial.write_text(
            template.render(document=document, figures=figures, version=__version__), "utf-8", errors="replace"
        )


def write_report(result: Any, path: str | Path) -> None:
    """Write the report of `study.run`, `study.rmax_table` or `analyze`."""
    from .scenario_document import scenario_document
    from .table_documents import analysis_document, species_document

    check_destination(Path(path), REPORT_FORMATS)
    if hasattr(result, "summary"):
        document = scenario_document(result)
    elif hasattr(result, "kept"):
        document = species_document(result, MOST_ROWS)
    elif "stable_distribution" in getattr(result, "data_vars", ()):
        document = analysis_document(result, [])
    else:
        raise InputError(
            f"a report is of the result of study.run, study.rmax_table or analyze, not of a {type(result).__name__}"
        )
    write_page(document, Path(path))
