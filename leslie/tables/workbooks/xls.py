"""The filled cells of an .xls workbook."""

from __future__ import annotations

import io

import xlrd

from ..cells import Cell
from .sheets import BUILT_IN_FORMATS, EPOCH_OF_1900, EPOCH_OF_1904, Rows, formatted, kind_of_format


class Xls:
    """An open .xls file."""

    def __init__(self, data: bytes) -> None:
        remarks = io.StringIO()  # xlrd would print them
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=remarks)
        self._book = book
        self._epoch = EPOCH_OF_1904 if book.datemode else EPOCH_OF_1900
        self.hidden = {sheet.name: bool(sheet.visibility) for sheet in book.sheets()}
        kinds = dict(BUILT_IN_FORMATS)
        for number, known in book.format_map.items():
            if known.format_str:
                kinds[number] = kind_of_format(known.format_str)
        self._styles = {place: kinds.get(style.format_key, "") for place, style in enumerate(book.xf_list)}

    def rows(self, title: str) -> Rows:
        """Return a sheet's filled cells."""
        rows = {}
        for line, row in enumerate(self._book.sheet_by_name(title).get_rows(), 1):
            if filled := {column: self._value(cell) for column, cell in enumerate(row) if cell.value != ""}:
                rows[line] = filled
        return rows

    def _value(self, cell: xlrd.sheet.Cell) -> Cell:
        if isinstance(cell.value, str):
            return cell.value
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(int(cell.value), "#ERROR!")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        return formatted(float(cell.value), self._styles.get(cell.xf_index or 0, ""), self._epoch)
