"""Hand a result over: as text or JSON, and as the files that were asked for."""

from __future__ import annotations

import dataclasses
import json
import shutil
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from .._core.errors import InputError
from .._core.notices import Notice
from ..report.canvas import FIGURE_FORMATS, save
from ..report.document import Document, Section
from ..report.page import REPORT_FORMATS, write_page
from ..study.result import key_values, strict
from ..tables.writer import TABLE_FORMATS, Columns, check_destination, replacing, write_tables
from . import terminal
from .options import Output


def fields(record: Any) -> dict[str, Any]:
    """Return what a result shows of itself, without the data that it carries for figures."""
    return {field.name: getattr(record, field.name) for field in dataclasses.fields(record) if field.repr}


def _write_json(data: Any, file: Any) -> None:
    """A list, which may be of a million rows, goes out a row at a time."""
    if isinstance(data, dict):
        file.write(json.dumps(strict(data), indent=2, allow_nan=False) + "\n")
        return
    for position, row in enumerate(data):
        file.write((",\n" if position else "[\n") + json.dumps(strict(row), allow_nan=False))
    file.write("\n]\n")


class Delivery:
    """Made before the work, so that a file that cannot be written is refused first."""

    def __init__(
        self, out: Output, inputs: Iterable[Path | None] = (), *, report: Path | None = None, netcdf: bool = False
    ) -> None:
        self._out, self._report = out, report
        sources = [path for path in inputs if path is not None]
        formats = (*TABLE_FORMATS, ".json", *[".nc"] * netcdf)
        for path, allowed in ((out.output, formats), (out.plot, FIGURE_FORMATS), (report, REPORT_FORMATS)):
            if path is not None:
                check_destination(path, allowed, sources)

    def __call__(
        self,
        document: Document,
        data: Callable[[], Any],
        tables: Callable[[], Mapping[str, Columns]] | None = None,
        dataset: Callable[[], Any] | None = None,
        page: Callable[[], Document] | None = None,
    ) -> None:
        """Print the result, and then write the files, so that one that fails does not cost the rest."""
        out = self._out
        try:
            if out.json:
                _write_json(data(), sys.stdout)
            else:
                sys.stdout.writelines(
                    line + "\n"
                    for line in document.lines(min(max(shutil.get_terminal_size((110, 0)).columns, 60), 120))
                )
            sys.stdout.flush()
        finally:
            if out.output:
                self._write(out.output, data, tables or (lambda: {"result": key_values(data())}), dataset)
            if self._report:
                write_page(page() if page else document, self._report)
                terminal.say(f"wrote {self._report}")
            if out.plot:
                save([drawing.draw for drawing in document.drawings], out.plot)
                terminal.say(f"wrote {out.plot}")

    def fitted(
        self, document: Document, data: dict[str, Any], readings: Sequence[str], notices: Sequence[Notice]
    ) -> None:
        """Deliver an estimate from a table, with how that was read and what is doubtful."""
        document.warnings = list(map(str, notices))
        document.sections.append(Section("How the table was read", readings))
        self(document, lambda: data | {"readings": list(readings), "warnings": document.warnings})

    @staticmethod
    def _write(path: Path, data: Callable[[], Any], tables: Callable[[], Mapping[str, Columns]], dataset: Any) -> None:
        kind = path.suffix.lower()
        if kind in TABLE_FORMATS:
            write_tables(path, tables())
        elif kind == ".json":
            with replacing(path) as partial, partial.open("w", encoding="utf-8") as file:
                _write_json(data(), file)
        else:
            with replacing(path) as partial:
                try:
                    dataset().to_netcdf(partial, engine="h5netcdf")
                except ValueError as error:
                    raise InputError(f"cannot write {path} as NetCDF: {error}") from None
        terminal.say(f"wrote {path}")
