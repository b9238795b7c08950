"""A text file or a workbook as rows of cells."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from .._core.errors import InputError, one_of
from .cells import Cell, is_number
from .text import decode, read_bytes

MOST_ROWS = 2_000_000
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}  # in order of preference
_PADDING = " \t\xa0\u200b\u202f\n"


@dataclass(frozen=True)
class ReadOptions:
    """What a user may say about a file that leaves it open."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """A header, or a column's number from 1, for each quantity."""
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    where: Mapping[str, str] = field(default_factory=dict)
    """The value that a row must have in each of these columns. A number matches however it is written."""

    @property
    def marks(self) -> set[str]:
        """The decimal mark, if it was given."""
        if self.decimal is None:
            return set()
        return {
            "," if one_of("the decimal mark", self.decimal, ["comma", "point", ",", "."]) in ("comma", ",") else "."
        }


@dataclass
class Grid:
    """The rows that are not empty, with their numbers in the file."""

    name: str
    rows: list[list[Cell]]
    lines: list[int]
    notes: list[str]


def read_grids(path: Path, options: ReadOptions) -> Iterator[Grid]:
    """Yield the one grid of a text file, or each sheet of a workbook that holds anything."""
    data = read_bytes(path)
    grids = (
        _sheets(data, path.name, options.sheet) if data.startswith(_WORKBOOKS) else [_text(data, path.name, options)]
    )
    empty = True
    for grid in grids:
        if grid.rows:
            empty = False
            yield grid
    if empty:
        raise InputError(f"{path} is empty")


def _sheets(data: bytes, name: str, chosen: str | None) -> Iterator[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for title in book.sheet_names if chosen is None else [one_of("the sheet", chosen, book.sheet_names)]:
            grid = Grid(name, [], [], [])
            if chosen is None and len(book.sheet_names) > 1:
                grid.notes.append(f"the sheet '{title}' was read, of {len(book.sheet_names)}; --sheet picks another")
            for line, row in enumerate(book.get_sheet_by_name(title).to_python(skip_empty_area=False), 1):
                cells: list[Cell] = [float(c) if type(c) in (float, int) else str(c).strip(_PADDING) for c in row]  # type: ignore[arg-type]
                if any(cell != "" for cell in cells):
                    grid.rows.append(cells)
                    grid.lines.append(line)
            yield grid
    except CalamineError as error:
        raise InputError(f"{name} cannot be opened as a workbook: {error}") from None


def _text(data: bytes, name: str, options: ReadOptions) -> Grid:
    if max(data.count(b"\n"), data.count(b"\r") if b"\n" not in data else 0) > MOST_ROWS + 100:
        raise InputError(f"{name} has more than {MOST_ROWS:,} rows, which is the limit; split it")
    text, guessed = decode(data, name, options.encoding)
    grid = Grid(
        name,
        [],
        [],
        [f"the file is not valid UTF-8, and was read as {guessed}; --encoding names another"] * bool(guessed),
    )
    delimiter = _DELIMITERS.get(options.delimiter or "", options.delimiter)
    if hint := re.match(r'"?sep=(.)"?[^\n]*', text, re.IGNORECASE):
        delimiter, text = delimiter or hint[1], text[hint.end() :]
    delimiter = "\t" if delimiter == "\\t" else delimiter or _sniffed(text)
    if len(delimiter) != 1 or delimiter in '"\n\r':
        raise InputError(f"the delimiter is {delimiter!r}; give one character, or one of {', '.join(_DELIMITERS)}")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if reader.line_num > line and _swallows_rows(row, delimiter):
                raise InputError(f"{name}, row {line}: a quotation mark opens and does not close on that row")
            cells: list[Cell] = [cell.strip(_PADDING) for cell in row]
            if any(cells):
                grid.rows.append(cells)
                grid.lines.append(line)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, row {line}: {error}; a quotation mark may be left open") from None
    return grid


def _swallows_rows(row: list[str], delimiter: str) -> bool:
    """Tell a cell of several lines from one that runs over the rows after it, by the delimited numbers in it."""
    later = [line.split(delimiter) for cell in row for line in cell.split("\n")[1:]]
    return any(sum(map(is_number, parts)) > 1 for parts in later)


def _sniffed(text: str) -> str:
    """Return the delimiter that cuts the most lines into one number of cells."""
    lines = [line for line in re.sub(r'"[^"]*"', "q", text[:200_000]).split("\n")[:200] if line.strip()]
    lines = [line for line in lines if not line.startswith("#")] or lines
    agreeing = {}
    for delimiter in "\t;|,":
        counts = Counter(line.count(delimiter) for line in lines if delimiter in line)
        agreeing[delimiter] = max(counts.values(), default=0) + sum(counts.values())
    best = max(agreeing, key=agreeing.__getitem__)
    spaced = sum(len(parts) > 1 and all(map(is_number, parts)) for parts in map(str.split, lines))
    return " " if agreeing[best] < len(lines) <= 2 * spaced else best
