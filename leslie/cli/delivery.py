"""Hand a result over: as text or JSON, and as the files that were asked for."""

from __future__ import annotations

import json
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

from .._core.errors import InputError
from ..report.canvas import FIGURE_FORMATS, save
from ..report.document import Document
from ..report.page import REPORT_FORMATS, write_page
from ..report.topics import document_of
from ..study.formats.any_result import as_dataset, as_json, as_tables
from ..study.formats.plain import strict
from ..tables.writer import TABLE_FORMATS, check_destination, replacing, write_tables
from . import terminal
from .options import Output

_USUAL_WIDTH = 110
_LEAST_WIDTH = 60
_MOST_WIDTH = 120


class Delivery:
    """Made before the work, so that a file that cannot be written is refused first."""

    def __init__(
        self, out: Output, inputs: Iterable[Path | None] = (), *, report: Path | None = None, netcdf: bool = False
    ) -> None:
        self._out = out
        self._report = report
        sources = [path for path in inputs if path is not None]
        formats = [*TABLE_FORMATS, ".json"]
        if netcdf:
            formats.append(".nc")
        for path, allowed in ((out.output, formats), (out.plot, FIGURE_FORMATS), (report, REPORT_FORMATS)):
            if path is not None:
                check_destination(path, allowed, sources)

    def __call__(self, result: object, *, printed: Document | None = None) -> None:
        """Print the result, and then write the files, so that one that fails does not cost the rest.

        `printed` is for the terminal, where it should differ from the report.
        """
        document = printed or document_of(result)
        try:
            if self._out.json:
                _write_json(result, sys.stdout)
            else:
                _print(document)
            sys.stdout.flush()
        finally:
            if self._out.output:
                _write_output(result, self._out.output)
                terminal.say(f"wrote {self._out.output}")
            if self._report:
                write_page(document_of(result), self._report)
                terminal.say(f"wrote {self._report}")
            if self._out.plot:
                save([drawing.draw for drawing in document.drawings], self._out.plot)
                terminal.say(f"wrote {self._out.plot}")


def _print(document: Document) -> None:
    columns = shutil.get_terminal_size((_USUAL_WIDTH, 0)).columns
    width = min(max(columns, _LEAST_WIDTH), _MOST_WIDTH)
    sys.stdout.writelines(line + "\n" for line in document.lines(width))


def _write_json(result: object, file: TextIO) -> None:
    """A list, which may be of a million rows, goes out a row at a time."""
    data = as_json(result)
    if isinstance(data, dict):
        file.write(json.dumps(strict(data), indent=2, allow_nan=False) + "\n")
        return
    opening = "[\n"
    for row in data:
        file.write(opening + json.dumps(strict(row), allow_nan=False))
        opening = ",\n"
    file.write("\n]\n")


def _write_output(result: object, path: Path) -> None:
    kind = path.suffix.lower()
    if kind in TABLE_FORMATS:
        write_tables(path, as_tables(result))
    elif kind == ".json":
        with replacing(path) as partial, partial.open("w", encoding="utf-8") as file:
            _write_json(result, file)
    else:
        with replacing(path) as partial:
            try:
                as_dataset(result).to_netcdf(partial, engine="h5netcdf")
            except ValueError as error:
                raise InputError(f"cannot write {path} as NetCDF: {error}") from None
