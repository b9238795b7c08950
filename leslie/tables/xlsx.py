"""The filled cells of an .xlsx workbook.

Calamine, which reads the other formats, allots memory to every empty cell up to the farthest stray one, and tells
neither an error from an empty cell nor a percentage from a plain number.
"""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from .._core.errors import InputError
from .cells import Cell, Percentage

MOST_XML_BYTES = 100_000_000
NO_VALUE = "#FORMULA WITH NO SAVED VALUE!"
_MOST_HELD_ELEMENTS = 1_000_000
_PERCENT_FORMATS = {9, 10}
_DATE_FORMATS = {*range(14, 23), 45, 46, 47}
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]')


class Sheet(NamedTuple):
    """A sheet's entry in a workbook."""

    part: str
    hidden: bool


class Workbook:
    """An open .xlsx file. `sheets` has its worksheets by title."""

    def __init__(self, archive: ZipFile, name: str) -> None:
        self._archive = archive
        self._name = name
        self._unpacked = 0
        self._parts = {part.replace("\\", "/").lower(): part for part in archive.namelist()}
        targets = {
            link.get("Id"): posixpath.join("/xl", link.get("Target", "")).lstrip("/")
            for link in self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        }
        self.sheets: dict[str, Sheet] = {}
        self._epoch = datetime(1899, 12, 30)
        self._never_calculated = False
        for element in self._elements("xl/workbook.xml", "sheet", "workbookPr", "calcPr"):
            if element.get("date1904") in ("1", "true"):
                self._epoch = datetime(1904, 1, 1)
            if element.get("fullCalcOnLoad") in ("1", "true"):
                self._never_calculated = True
            for key, link_id in element.items():
                if key.endswith("}id"):
                    hidden = element.get("state", "visible") != "visible"
                    self.sheets[element.get("name", "")] = Sheet(targets[link_id], hidden)
        self._strings = [_string(item) for item in self._elements("xl/sharedStrings.xml", "si")]
        self._styles = self._read_styles()

    def _elements(self, part: str, *tags: str) -> Iterator[Element]:
        """Yield the elements with these tags, freeing each afterwards."""
        if part.lower() not in self._parts:
            return
        entry = self._archive.getinfo(self._parts[part.lower()])
        self._unpacked += entry.file_size
        too_large = f"{self._name} is too large to read as a workbook; pick one sheet with --sheet, or save it as CSV"
        if self._unpacked > MOST_XML_BYTES:
            raise InputError(too_large)
        held = 0
        with self._archive.open(entry) as file:
            for _, element in iterparse(file):
                held += 1
                if _local(element.tag) in tags:
                    yield element
                    element.clear()
                    held = 0
                elif held > _MOST_HELD_ELEMENTS:
                    raise InputError(too_large)

    def _read_styles(self) -> dict[str, str]:
        """Return "percent" or "date" for each style that shows a number as one."""
        kinds = dict.fromkeys(_PERCENT_FORMATS, "percent") | dict.fromkeys(_DATE_FORMATS, "date")
        formats = []
        for listing in self._elements("xl/styles.xml", "numFmts", "cellXfs"):
            if _local(listing.tag) == "cellXfs":
                formats = [int(style.get("numFmtId", 0)) for style in listing]
                continue
            for custom in listing:
                code = _LITERALS.sub("", custom.get("formatCode", "").lower())
                number = int(custom.get("numFmtId", 0))
                kinds[number] = ""
                if "%" in code:
                    kinds[number] = "percent"
                elif re.search("[ymdhs]", code.replace("standard", "")):
                    kinds[number] = "date"
        return {str(style): kinds.get(number, "") for style, number in enumerate(formats)}

    def rows(self, title: str) -> dict[int, dict[int, Cell]]:
        """Return a sheet's filled cells, by row from 1 and then by column from 0."""
        rows: dict[int, dict[int, Cell]] = {}
        formulas = []
        line = 0
        for row in self._elements(self.sheets[title].part, "row"):
            line = int(row.get("r", line + 1))
            column = -1
            for cell in row:
                column += 1
                if reference := cell.get("r"):
                    column = _column_number(reference.rstrip("0123456789"))
                children = {_local(child.tag): child for child in cell}
                value = self._value(cell, children)
                if value != "":
                    rows.setdefault(line, {})[column] = value
                    if "f" in children:
                        formulas.append((line, column))
        # A program that writes formulas without calculating them saves 0 for each, and asks Excel to recalculate.
        if self._never_calculated and all(rows[line][column] == 0 for line, column in formulas):
            for line, column in formulas:
                rows[line][column] = NO_VALUE
        return rows

    def _value(self, cell: Element, children: dict[str, Element]) -> Cell:
        kind = cell.get("t", "n")
        if "is" in children:
            return _string(children["is"])
        if "v" not in children or not (text := children["v"].text):
            gives_empty_text = kind == "str" and "v" in children
            if "f" in children and not gives_empty_text:
                return NO_VALUE
            return ""
        if kind == "s":
            return self._strings[int(text)]
        if kind == "b":
            return str(text == "1")
        if kind != "n":
            return text
        style = self._styles.get(cell.get("s", "0"))
        if style == "percent":
            return Percentage(text)
        if style == "date":
            return self._date(float(text))
        return float(text)

    def _date(self, days: float) -> str:
        try:
            moment = self._epoch + timedelta(seconds=round(days * 86_400))
        except OverflowError:
            return f"{days:.15g} formatted as a date"
        if 0 <= days < 1:
            return str(moment.time())
        return str(moment).removesuffix(" 00:00:00")


@lru_cache(256)
def _local(tag: str) -> str:
    return tag.rpartition("}")[2]


@lru_cache(1024)
def _column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _string(item: Element) -> str:
    """Join the runs of a string, leaving out its phonetic guide."""
    runs = [child for child in item if _local(child.tag) != "rPh"]
    text = "".join(part.text or "" for run in runs for part in run.iter() if _local(part.tag) == "t")
    return re.sub("_x(00[0-9A-Fa-f]{2})_", lambda escape: chr(int(escape[1], 16)), text)
