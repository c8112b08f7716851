"""New rows merged into a study's, each checked against the model before any is taken."""

import dataclasses
import os
from collections.abc import Mapping, Sequence

from freecad_tol.errors import InputError
from freecad_tol.tolerance.binding import bind_row, general_row
from freecad_tol.tolerance.names import DimensionNames
from freecad_tol.tolerance.study import Study, TableLike, load_study
from freecad_tol.tolerance.table import CELLS, THE_REST, Row, located


def is_blank(row: Row) -> bool:
    return all(getattr(row, name) in (None, "") for name in CELLS)


def merged_rows(rows: Sequence[Row], table: TableLike, names: DimensionNames) -> tuple[Row, ...]:
    """A dict sets tolerances only. A blank row removes its dimension's row, but in a file it is skipped."""

    def key(row: Row) -> str:
        found = names.only(row.dimension)
        return found.id if found else row.dimension

    # Rows that mean one dimension stay side by side until it is edited: a study then says so.
    merged = [(key(row), row) for row in rows]
    seen: dict[str, Row] = {}
    for row in load_study(table).rows:
        if is_blank(row) and isinstance(table, str | os.PathLike):
            continue
        name = key(row)
        if name in seen:
            raise InputError(f'{row.where}: "{name}" is also in {seen[name].where}; keep one row')
        seen[name] = row
        at = next((index for index, (known, _) in enumerate(merged) if known == name), None)
        if at is not None and isinstance(table, Mapping) and (row.tolerance or names.matches(name)):
            old = merged[at][1]
            kept = {"expansion": old.expansion, "thermal": old.thermal, "cost": old.cost}
            row = dataclasses.replace(row, distribution=row.distribution or old.distribution, **kept)  # type: ignore[arg-type]
        merged = [entry for entry in merged if entry[0] != name]
        general_row(Study((row,)))
        with located(row.where):
            if not is_blank(row):
                merged.insert(len(merged) if at is None else at, (name, _checked(row, names)))
            elif at is None and name != THE_REST:
                names.find(row.dimension)
    return tuple(row for _, row in merged)


def _checked(row: Row, names: DimensionNames) -> Row:
    if row.dimension.strip() == THE_REST:
        return row
    dimension = names.find(row.dimension)
    bind_row(dataclasses.replace(row, tolerance=row.tolerance or "±0"), dimension)
    nominal = dimension.nominal if row.nominal is None else row.nominal
    return dataclasses.replace(row, dimension=dimension.id, nominal=nominal)
