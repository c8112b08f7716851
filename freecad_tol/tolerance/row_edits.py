"""New rows merged into a study's, each checked against the model before any is taken."""

import dataclasses
import os
from collections.abc import Hashable, Mapping, Sequence

from freecad_tol.errors import InputError
from freecad_tol.tolerance.binding import bind_row, general_row
from freecad_tol.tolerance.control_frames import DatumLabel
from freecad_tol.tolerance.geometric_rows import checked_geometric, geometric_value, meaning_of, subject_of
from freecad_tol.tolerance.names import DimensionNames
from freecad_tol.tolerance.numerals import quoted
from freecad_tol.tolerance.study import Study, TableLike, load_study
from freecad_tol.tolerance.table import CELLS, THE_REST, Row, located


def is_blank(row: Row) -> bool:
    return all(getattr(row, name) in (None, "") for name in CELLS)


def merged_rows(rows: Sequence[Row], table: TableLike, names: DimensionNames) -> tuple[Row, ...]:
    """A dict sets tolerances only. A blank row removes its dimension's row, but in a file it is skipped.

    A face's size, its datum letter and each of its characteristics are replaced apart from each other.
    """
    given = load_study(table).rows
    sizes = _merged_sizes(
        [row for row in rows if not row.is_geometric],
        [row for row in given if not row.is_geometric],
        table,
        names,
    )
    geometric = _merged_geometric(
        [row for row in rows if row.is_geometric], [row for row in given if row.is_geometric], names
    )
    return (*sizes, *geometric)


def without_rows(rows: Sequence[Row], table: TableLike, names: DimensionNames) -> tuple[Row, ...]:
    """Less the datums and frames that `table` lists."""
    left = list(rows)
    for gone in load_study(table).rows:
        alike = [
            row for row in left if row.is_geometric and meaning_of(row, names) == meaning_of(gone, names)
        ]
        if not alike:
            raise InputError(
                f"{gone.where}: the study has no datum or frame {quoted(gone.tolerance)} there to remove"
            )
        left.remove(gone if gone in alike else alike[0])
    return tuple(left)


def _merged_geometric(rows: Sequence[Row], given: Sequence[Row], names: DimensionNames) -> list[Row]:
    new: dict[Hashable, list[Row]] = {}
    for row in given:
        with located(row.where):
            row = checked_geometric(row, names)
            same_subject = new.setdefault(subject_of(row, names), [])
            only_one = row.dimension.strip() == THE_REST or isinstance(geometric_value(row), DatumLabel)
            for other in same_subject:
                if only_one or meaning_of(row, names) == meaning_of(other, names):
                    raise InputError(
                        f"{quoted(row.tolerance)} is given in {other.where} already; keep one row"
                    )
        same_subject.append(row)
    merged, replaced = [], set(new)
    for row in rows:
        subject = subject_of(row, names)
        merged += new.pop(subject, []) if subject in replaced else [row]
    return [*merged, *(row for added in new.values() for row in added)]


def _merged_sizes(
    rows: Sequence[Row], given: Sequence[Row], table: TableLike, names: DimensionNames
) -> list[Row]:
    def key(row: Row) -> str:
        found = names.only(row.dimension)
        return found.id if found else row.dimension

    # Rows that mean one dimension stay side by side until it is edited: a study then says so.
    merged = [(key(row), row) for row in rows]
    seen: dict[str, Row] = {}
    for row in given:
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
    return [row for _, row in merged]


def _checked(row: Row, names: DimensionNames) -> Row:
    if row.dimension.strip() == THE_REST:
        return row
    dimension = names.find(row.dimension)
    bind_row(dataclasses.replace(row, tolerance=row.tolerance or "±0"), dimension)
    nominal = dimension.nominal if row.nominal is None else row.nominal
    return dataclasses.replace(row, dimension=dimension.id, nominal=nominal)
