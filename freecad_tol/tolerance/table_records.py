"""Dimensions and rows as the cells of a table that we write."""

from typing import Any

from freecad_tol.errors import InputError
from freecad_tol.spreadsheets import LONGEST_CELL, guarded, put
from freecad_tol.tolerance.dimension import Dimension
from freecad_tol.tolerance.names import DimensionNames
from freecad_tol.tolerance.numerals import format_number
from freecad_tol.tolerance.table import CELLS, Row
from freecad_tol.tolerance.table_layout import TYPED

Value = str | float | None
Record = dict[str, Value]  # by the name of the column

ROW_COLUMNS = ("dimension", "nominal", *CELLS)


def described(dimension: Dimension) -> Record:
    return {
        "dimension": dimension.id,
        "part": dimension.part,
        "label": dimension.label if dimension.label != dimension.id else "",
        "nominal": round(dimension.nominal, 9),
        "unit": dimension.unit,
        "driven by": dimension.driven_by,
    }


def geometric_record(row: Row, names: DimensionNames) -> Record:
    """A datum or a frame has no nominal."""
    try:
        faces = names.faces(row.dimension)
    except InputError:
        return typed(row)
    return {**described(faces), "nominal": None, **typed(row), "dimension": faces.id}


def typed(row: Row) -> Record:
    return {name: value for name in ROW_COLUMNS if (value := getattr(row, name)) not in (None, "")}


def csv_text(value: Value, decimal: str = ".") -> str:
    if isinstance(value, str):
        return guarded(value)
    return "" if value is None else format_number(value).replace(".", decimal)


def put_cell(sheet: Any, row: int, column: int, name: str, value: Value) -> None:
    if isinstance(value, str) and len(value) > LONGEST_CELL and name in TYPED:
        raise InputError(f'row {row}: "{name}" is too long for a cell of a workbook; save the table as .csv')
    cell = put(sheet, row, column, value)
    if name in TYPED and name not in ("lower", "upper"):
        cell.number_format = "@"  # or Excel makes a formula of +0.1/-0.05
