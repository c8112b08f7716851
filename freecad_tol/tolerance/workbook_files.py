"""Users' workbooks: opened within limits, read as text, and saved again with their formulas' results."""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
from typing import TYPE_CHECKING, Any
from xml.sax.saxutils import escape

from freecad_tol.bounds import MAX_ROWS, MAX_TABLE_BYTES
from freecad_tol.errors import InputError
from freecad_tol.libraries import require
from freecad_tol.spreadsheets import workbook_bytes
from freecad_tol.tolerance.grid import SheetCells

if TYPE_CHECKING:
    from openpyxl import Workbook

_RETYPE = "format the cell as text and type it again"
_DIVISION = re.compile(r"=([-+]?[0-9.]+/([-+]?)([0-9.]+))")
_RANGE = re.compile(rb"<(?:\w+:)?(?:mergeCell|hyperlink) [^>]*?ref=[\"']([A-Z]+[0-9]+:[A-Z]+[0-9]+)")


class UserWorkbook:
    """`book` holds the formulas, and `results` what they gave when the file was last saved."""

    def __init__(self, data: bytes, source: str):
        openpyxl = require("openpyxl")
        self.source = source
        try:
            self.parts = _checked_parts(data, source)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and extensions, which do not change a value
                self.book: Workbook = openpyxl.load_workbook(io.BytesIO(data))
                self.results: Workbook = self.book
                if any(cell.data_type == "f" for sheet in self.book.worksheets for cell in _cells(sheet)):
                    self.results = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
        except InputError:
            raise
        except Exception:  # a damaged file can fail anywhere in zipfile, zlib, the XML parser or openpyxl
            raise InputError(
                f"{source} is damaged, or is not an .xlsx workbook; save it again as .xlsx"
            ) from None

    def grids(self) -> list[SheetCells]:
        return [self._grid(sheet) for sheet in self.book.worksheets]

    def _grid(self, sheet: Any) -> SheetCells:
        grid = SheetCells(self.source, sheet=sheet.title, hidden=sheet.sheet_state != "visible")
        results = self.results[sheet.title]
        for cell in _cells(sheet):
            text, fault = _read(cell, results.cell(cell.row, cell.column))
            if text:
                grid.rows.setdefault(cell.row, {})[cell.column] = text
            if fault:
                grid.faults[cell.row, cell.column] = f"cell {cell.coordinate} {fault}"
        for merged in sheet.merged_cells.ranges:  # one cell drawn across several rows speaks for each
            top, column = merged.min_row, merged.min_col
            for row in range(top + 1, merged.max_row + 1):
                if row in grid.rows and column in grid.rows.get(top, {}):
                    grid.rows[row][column] = grid.rows[top][column]
                    grid.faults[row, column] = grid.faults.get((top, column), "")
        if len(grid.rows) > MAX_ROWS:
            raise grid.too_long()
        grid.rows = dict(sorted(grid.rows.items()))
        return grid

    def to_bytes(self) -> bytes:
        """openpyxl drops the results of formulas, which we need to read the table; they are put back."""
        data = workbook_bytes(self.book)
        if self.results is self.book:
            return data
        sheets = {sheet.path.lstrip("/"): self.results[sheet.title] for sheet in self.book.worksheets}
        stream = io.BytesIO()
        with (
            zipfile.ZipFile(io.BytesIO(data)) as old,
            zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as new,
        ):
            for name in old.namelist():
                part = old.read(name)
                new.writestr(name, _with_results(part.decode(), sheets[name]) if name in sheets else part)
        return stream.getvalue()


def _checked_parts(data: bytes, source: str) -> list[str]:
    from openpyxl.utils import range_boundaries

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_TABLE_BYTES:
            raise InputError(
                f"{source} unpacks to more than the limit of {MAX_TABLE_BYTES / 2**20:g} MB; "
                "copy the table to a workbook of its own"
            )
        covered = 0  # openpyxl makes an object for each cell of these ranges
        for name in archive.namelist():
            for ref in _RANGE.findall(archive.read(name)) if name.endswith(".xml") else ():
                left, top, right, bottom = range_boundaries(ref.decode())
                covered += (abs(right - left) + 1) * (abs(bottom - top) + 1)
        if covered > MAX_ROWS:
            raise InputError(f"{source} has more than {MAX_ROWS:,} merged or linked cells; unmerge them")
        return archive.namelist()


def _cells(sheet: Any) -> list[Any]:
    """Only those in use: `iter_rows` would fill the whole rectangle out to one stray cell."""
    return [cell for cell in sheet._cells.values() if cell.value is not None]


def _read(cell: Any, result: Any) -> tuple[str, str]:
    """A cell's text, and what is wrong with it."""
    if cell.data_type == "f":
        if division := _DIVISION.fullmatch(str(cell.value)):  # what Excel makes of a typed +0.1/-0.05
            if division[2] or not division[3].strip("0."):
                return division[1], ""
            return cell.value, f"holds {cell.value}, which may be a division or two limits; {_RETYPE}"
        if result.value is None and result.data_type not in ("s", "str"):
            return (
                "=",
                "is a formula with no saved result; open the workbook in a spreadsheet program and save it",
            )
    value = result.value
    if value is None:
        return "", ""
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return str(value), f"has been turned into a date or time; {_RETYPE}"
    if result.data_type == "e":
        return str(value), f"holds the error {value}; mend its formula, or {_RETYPE}"
    if isinstance(value, int | float) and not isinstance(value, bool):
        if "%" in cell.number_format:
            return str(value), "is a percentage; give mm or degrees, and format the cell as a number"
        return repr(value) if isinstance(value, int) else f"{value:.15g}", ""
    return str(value).strip(), ""


def _with_results(xml: str, results: Any) -> str:
    from openpyxl.utils.datetime import to_excel

    def restored(found: re.Match[str]) -> str:
        cell = results[found[1]]
        value = to_excel(cell.value) if cell.data_type == "d" else cell.value
        kind = {"s": "str", "d": "n"}.get(cell.data_type, cell.data_type)
        if value is None and kind != "str":
            return found[0]
        text = "" if value is None else escape(str(int(value) if kind == "b" else value))
        return f'<c r="{found[1]}"{found[2]} t="{kind}">{found[3]}<v>{text}</v>'

    formula = r'<c r="(\w+)"((?: s="\d+")?)>(<f[^>]*/>|<f[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)'
    return re.sub(formula, restored, xml)
