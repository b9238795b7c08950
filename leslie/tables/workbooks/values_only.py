"""The bare values of a workbook that only calamine opens, such as an .xlsb file."""

from __future__ import annotations

import io

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from ..._core.notices import notify
from ..cells import Cell
from .sheets import Rows, check_size


class ValuesOnly:
    """An open workbook whose errors and number formats cannot be seen, as a warning says."""

    def __init__(self, data: bytes, name: str) -> None:
        self._name = name
        try:
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        except CalamineError as error:
            raise ValueError(error) from None
        self.hidden = {sheet.name: sheet.visible != SheetVisibleEnum.Visible for sheet in self._book.sheets_metadata}
        notify(
            "formats_not_read",
            f"only the values of {name} can be read: an error such as #DIV/0! counts as empty, and a cell formatted as "
            "a percentage is divided again under a header with (%); if it has either, save it as .xlsx",
        )

    def rows(self, title: str) -> Rows:
        """Return a sheet's filled cells."""
        try:
            sheet = self._book.get_sheet_by_name(title)
        except CalamineError as error:
            raise ValueError(error) from None
        last_row, last_column = sheet.end or (0, 0)
        check_size(self._name, last_row + 1, last_column + 1)
        return {
            line: {column: _as_cell(value) for column, value in enumerate(row) if value != ""}
            for line, row in enumerate(sheet.to_python(skip_empty_area=False), 1)
        }


def _as_cell(value: object) -> Cell:
    if isinstance(value, float | int) and not isinstance(value, bool):
        return float(value)
    return str(value)
