"""A table with a header, whose columns are asked for by what they hold."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import chain, zip_longest
from pathlib import Path

import numpy as np

from .._core.errors import InputError, one_of
from .._core.parameters import Floats
from . import cells
from .cells import Cell, as_text, is_missing, is_number
from .grid import Grid, ReadOptions, read_grids
from .headers import Match, Quantity, converted, recognise, words

_TITLE_ROWS = 60
_TOTALS = ("total", "totals", "sum", "mean", "average", "median")
_REMARKS = ("#", "*", "note", "source", "total", "data from", "generated", "exported")


def read_table(path: Path, quantities: Sequence[Quantity], options: ReadOptions | None = None) -> Table:
    """Read a file as a table."""
    options = options or ReadOptions()
    return Table(best_grid(path, quantities, options), quantities, options)


def best_grid(path: Path, quantities: Sequence[Quantity], options: ReadOptions) -> Grid:
    """Return a file's cells; of a workbook, the first sheet in which the most columns are recognised."""
    return max(read_grids(path, options), key=lambda grid: find_header(grid, quantities, options)[1])


def find_header(grid: Grid, quantities: Sequence[Quantity], options: ReadOptions) -> tuple[int, int]:
    """Return which row is the header, and how many of its cells are recognised."""
    named = {tuple(words(header)) for header in options.columns.values()}
    scores = []
    for row in grid.rows[:_TITLE_ROWS]:
        texts = [cell for cell in row if isinstance(cell, str) and cell and not is_number(cell)]
        known = sum(tuple(words(text)) in named or recognise(text, 0, quantities) is not None for text in texts)
        scores.append((known, len(texts) - sum(map(is_number, row))))
    best = max(range(len(scores)), key=scores.__getitem__)
    return best, scores[best][0]


class Table:
    """The records under a header. `matches` lists the columns that may hold each quantity."""

    def __init__(self, grid: Grid, quantities: Sequence[Quantity], options: ReadOptions) -> None:
        self.name, self.notes, self._options = grid.name, list(grid.notes), options
        self._quantities = {quantity.name: quantity for quantity in quantities}
        self._used: dict[str, Match] = {}
        top = find_header(grid, quantities, options)[0]
        header = [" ".join(as_text(cell).split()) for cell in grid.rows[top]]
        rows, self.lines = self._records(grid, top)
        if rows and rows[0] and not any(map(is_number, rows[0])) and _are_units(rows[0]):
            units = (as_text(cell).strip("()[]") for cell in rows.pop(0))
            header = [f"{name} ({unit})" if unit else name for name, unit in zip_longest(header, units, fillvalue="")]
            del self.lines[0]
        if not rows:
            raise InputError(f"{self.name} has no rows under its header ({', '.join(header)[:200]})")
        if all(len(row) == len(header) + 1 and row[0] == str(number) for number, row in enumerate(rows, 1)):
            header.insert(0, "")  # R writes row names with no header over them
        self.broken = {
            index: f"it has {len(row)} cells under a header of {len(header)}; a delimiter in a cell needs "
            "quotation marks"
            for index, row in enumerate(rows)
            if len(row) > len(header) and any(row[len(header) :])
        }
        columns: list[Sequence[Cell]] = list(zip_longest(*rows, fillvalue=""))
        self.cells = columns + [("",) * len(rows)] * (len(header) - len(columns))
        self.header = header + [""] * (len(self.cells) - len(header))
        self.matches = self._recognised()

    def __len__(self) -> int:
        return len(self.lines)

    def _records(self, grid: Grid, top: int) -> tuple[list[list[Cell]], list[int]]:
        """Leave out repeated headers, and lines of text that are headings or remarks."""
        header, rows, lines, skipped = grid.rows[top], [], [], []
        for index in range(top + 1, len(grid.rows)):
            row, line = grid.rows[index], grid.lines[index]
            if row == header or (is_missing(row[0]) and all(map(is_missing, row))):
                continue
            if (len(row) - row.count("") == 1 or len(row) < len(header)) and not any(map(is_number, row)):
                text = next(as_text(cell) for cell in row if cell != "")
                apart = (
                    line > grid.lines[index - 1] + 1
                    and len(row) - row.count("") == 1
                    and grid.lines[1] == grid.lines[0] + 1
                )
                if len(row) == 1 or apart or text.lower().startswith(_REMARKS) or set(text) <= set("-=_: "):
                    skipped.append(f"{line} ({text[:40]!r})")
                    continue
            if index == len(grid.rows) - 1 and as_text(row[0]).lower().rstrip(":") in _TOTALS:
                skipped.append(f"{line} ({row[0]!r})")
                continue
            rows.append(row)
            lines.append(line)
        if skipped:
            more = f" and {len(skipped) - 5:,} more" * (len(skipped) > 5)
            self.notes.append(f"taken as a heading or a remark, not a record: row {', '.join(skipped[:5])}{more}")
        return rows, lines

    def _recognised(self) -> dict[str, list[Match]]:
        matches: dict[str, list[Match]] = {}
        for name, header in self._options.columns.items():
            quantity = self._quantities[one_of("the quantity in --column", name, list(self._quantities))]
            column = self.position(header)
            matches[name] = [converted(self.header[column], quantity, column)]
        taken, free = {found[0].column for found in matches.values()}, list(self._quantities.values())
        for column, header in enumerate(self.header):
            found = None if column in taken else recognise(header, column, free)
            if found and found[0] not in self._options.columns:
                matches.setdefault(found[0], []).append(found[1])
        return matches

    def position(self, header: str) -> int:
        """Return the column that a user means by a header, or by a number from 1."""
        found = [i for i, own in enumerate(self.header) if own == header]
        found = found or [i for i, own in enumerate(self.header) if words(own) == words(header)]
        if len(found) > 1:
            raise InputError(
                f"{self.name} has {len(found)} columns headed '{header}'; give the column's number instead"
            )
        if not found and not (header.isdecimal() and 1 <= int(header) <= len(self.header)):
            raise InputError(f"{self.name} has no column '{header}'; {self.listing()}")
        return found[0] if found else int(header) - 1

    def listing(self) -> str:
        """Return a clause that lists the headers."""
        return "its columns are " + ", ".join(f"'{header[:50]}'" for header in self.header[:40] if header)

    def has(self, name: str) -> bool:
        """Say whether some column holds a quantity."""
        return bool(self.matches.get(name))

    def match(self, name: str) -> Match:
        """Return the one column that holds a quantity, and record that it was read as such."""
        if not self.has(name):
            raise InputError(
                f"{self.name} has no column for {name}; {self.listing()}. Name one with --column {name}=HEADER"
            )
        best = min(match.rank for match in self.matches[name])
        found = [match for match in self.matches[name] if match.rank == best]
        if len(found) > 1:
            both = " and ".join(f"column {m.column + 1} ('{self.header[m.column]}')" for m in found[:4])
            same = len({self.header[m.column] for m in found}) == 1
            cause = ", as in two tables side by side" * same
            raise InputError(
                f"{self.name}: {both} could each be {name}{cause}; choose with --column {name}={found[0].column + 1}"
            )
        return self._used.setdefault(name, found[0])

    def rename(self, name: str, other: str) -> None:
        """Read as `other` the column that was taken for `name`."""
        self.matches[other] = self.matches.pop(name)
        self._used.pop(name, None)

    def forget(self, name: str) -> None:
        """Record that a quantity's column played no part."""
        self._used.pop(name, None)

    def heading(self, name: str) -> str:
        """Return the header of a quantity's column."""
        return self.header[self.match(name).column]

    def text(self, name: str) -> list[str]:
        """Return a column as it was typed."""
        return list(map(as_text, self.cells[self.match(name).column]))

    @cached_property
    def _marks(self) -> set[str]:
        return cells.decimal_marks(
            chain.from_iterable(self.cells[m.column] for found in self.matches.values() for m in found)
        )

    def numbers(self, name: str) -> tuple[Floats, dict[int, str]]:
        """Return a column in our units, NaN where missing, and a message for each row that is no number."""
        match = self.match(name)
        column = self.cells[match.column]
        marks = self._options.marks or cells.decimal_marks(column) or self._marks
        values, wrong = cells.numbers(column, marks)
        if not any(isinstance(cell, str) and "%" in cell for cell in column[:1]):
            values *= match.factor
        return values, {row: f"{self.header[match.column]} {text}" for row, text in wrong.items()}

    def series(self, name: str, *, complete: bool = False) -> Floats:
        """Return a column of which every row matters, so that one bad cell is an error."""
        values, wrong = self.numbers(name)
        if complete:
            wrong = {int(row): f"{self.heading(name)} is missing" for row in np.flatnonzero(np.isnan(values))} | wrong
        if wrong := wrong | self.broken:
            raise InputError(f"{self.name}, row {self.lines[min(wrong)]}: {wrong[min(wrong)]}")
        return values

    def guess(self, name: str) -> None:
        """Take the only numeric column that nothing else claims, if no header names this quantity."""
        claimed = {match.column for found in self.matches.values() for match in found}
        free = [i for i, column in enumerate(self.cells) if i not in claimed and self.header[i] and _is_numeric(column)]
        if not self.has(name) and len(free) == 1:
            self.matches[name] = [converted(self.header[free[0]], self._quantities[name], free[0], 9)]

    def readings(self) -> list[str]:
        """Return which column was read as what, and what else was decided about the file."""
        said = [
            f"'{self.header[m.column]}' read as {name}" + f", converted from {m.unit}" * (m.factor != 1)
            for name, m in sorted(self._used.items(), key=lambda item: item[1].column)
        ]
        return said + self.notes


def _is_numeric(column: Sequence[Cell]) -> bool:
    given = [cell for cell in column[:200] if not is_missing(cell)]
    return 2 * sum(map(is_number, given)) > len(given)


def _are_units(row: list[Cell]) -> bool:
    """Say whether a row under the header holds only units."""
    filled = [as_text(cell) for cell in row if not is_missing(cell)]
    known = {"year", "years", "yr", "yrs", "months", "days", "cm", "mm", "kg", "g"}
    units = [text for text in filled if known & set(words(text)) or text[0] + text[-1] in ("()", "[]")]
    return bool(filled) and max(map(len, filled)) < 25 and 2 * len(units) >= len(filled)
