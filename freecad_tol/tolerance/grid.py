"""A sheet of a workbook or a CSV file as rows of text."""

import csv
import io
import re
from dataclasses import dataclass, field

from freecad_tol.bounds import MAX_ROWS
from freecad_tol.errors import InputError

DELIMITERS = ",;\t|"


@dataclass
class SheetCells:
    """Rows and columns count from 1, as a spreadsheet shows them. Empty cells are absent."""

    source: str
    rows: dict[int, dict[int, str]] = field(default_factory=dict)
    faults: dict[tuple[int, int], str] = field(default_factory=dict)  # why a cell cannot be trusted
    sheet: str = ""
    hidden: bool = False
    delimiter: str = ""
    records: list[list[str]] = field(default_factory=list)  # a CSV file's rows, untouched

    def place(self, row: int) -> str:
        return f"{self.source}, row {row}"

    def too_long(self) -> InputError:
        return InputError(
            f"{self.source} has more than the limit of {MAX_ROWS:,} rows; is it the right file?"
        )

    def text(self, row: int, column: int | None) -> str:
        """A cell that is going to be used."""
        if column is None:
            return ""
        if fault := self.faults.get((row, column)):
            raise InputError(fault)
        return self.rows.get(row, {}).get(column, "")


def csv_grid(text: str, source: str, delimiter: str) -> SheetCells:
    grid = SheetCells(source, delimiter=delimiter)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for number, record in enumerate(reader, 1):
            grid.records.append(record)
            if cells := {n: cell.strip() for n, cell in enumerate(record, 1) if cell.strip()}:
                grid.rows[number] = cells
            if len(grid.rows) > MAX_ROWS or number > 2**20:
                raise grid.too_long()
    except csv.Error as error:
        raise InputError(f"{grid.place(len(grid.records) + 1)}: {error}; is a quote left open?") from None
    _refuse_open_quote(grid, text)
    return grid


def _refuse_open_quote(grid: SheetCells, text: str) -> None:
    """A quote that is never closed would swallow the rows below it."""
    ended = csv.reader(io.StringIO(f"{text}\nend"), delimiter=grid.delimiter, skipinitialspace=True)
    if '"' in text and [*ended][-1] != ["end"]:
        raise InputError(f"{grid.place(len(grid.records))}: a quote is opened and never closed; close it")


def declared_delimiter(text: str) -> str:
    """The character in Excel's first line `sep=;`, if there is one."""
    found = re.match(r'"?sep=(.)', text, re.IGNORECASE)
    return found[1] if found and found[1] in DELIMITERS else ""
