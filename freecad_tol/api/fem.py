"""Deformations read from a FreeCAD FEM result, for a chain or for the sweep's `thermal` column."""

import dataclasses
import threading
from collections.abc import Sequence

from freecad_tol.api._model import opened
from freecad_tol.api.options import explained
from freecad_tol.progress import Monitor, ProgressCallback
from freecad_tol.runtime import tasks
from freecad_tol.runtime.opening import open_model
from freecad_tol.runtime.snapshot import ModelLike
from freecad_tol.tolerance.names import DimensionNames
from freecad_tol.tolerance.study import Study, TableLike
from freecad_tol.tolerance.table import Row
from freecad_tol.toml_files import Section


@explained
def fem_displacement(
    model: ModelLike,
    point: Sequence[float],
    *,
    result: str | None = None,
    time_limit: float | None = None,
    progress: ProgressCallback | None = None,
    cancel: threading.Event | None = None,
) -> tuple[float, ...]:
    """How far a `point` of the part, or the middle of a hole in it, moves: (x, y, z) in mm.

    `result` is the result's name or label, needed only if the model has several.
    """
    given = Section({"point": point if isinstance(point, str) else list(point)}, "")
    where = given.numbers("point", length=3)
    with open_model(model, jobs=1, time_limit=time_limit, monitor=Monitor(progress, cancel)) as workers:
        return tuple(workers.run(tasks.fem.displacement, result, where))


@explained
def fem_thermal(
    model: ModelLike,
    table: TableLike | None = None,
    *,
    hot: str | None = None,
    cold: str | None = None,
    time_limit: float | None = None,
    progress: ProgressCallback | None = None,
    cancel: threading.Event | None = None,
) -> Study:
    """The study with its `thermal` column filled from the model's FEM results: a table for `sweep`.

    Each toleranced dimension gets the change in the distance between its ends. `hot` and `cold` are the
    results' names or labels; with no `cold`, the shift when hot is taken both ways. A value that was typed
    is kept, and a dimension that the mesh does not reach keeps free expansion; the sweep's warnings name it.
    """
    with opened(model, table, jobs=1, time_limit=time_limit, progress=progress, cancel=cancel) as source:
        source.need_tolerances()
        wanted = {row.dimension.id: row for row in source.binding.rows if row.thermal is None}
        results = [hot] if cold is None else [cold, hot]
        shifts = [source.workers.run(tasks.fem.dimension_shifts, result, list(wanted)) for result in results]
        names, rows = DimensionNames(source.dimensions), list(source.study.rows)
    typed = {found.id: index for index, row in enumerate(rows) if (found := names.only(row.dimension))}
    for name in wanted:
        if name not in typed:  # it has the general tolerance
            rows.append(Row(name))
        index, values = typed.get(name, -1), [shift[name] for shift in shifts]
        if why := next((value for value in values if isinstance(value, str)), None):
            remark = f'"{name}" has no thermal shift from FEM: {why}'
            rows[index] = dataclasses.replace(rows[index], remarks=(*rows[index].remarks, remark))
        else:
            numbers = [float(value) for value in values]
            both = numbers if cold is not None else [-numbers[0], numbers[0]]
            thermal = "/".join(f"{value:+.6f}" for value in both)
            rows[index] = dataclasses.replace(rows[index], thermal=thermal)
    return dataclasses.replace(source.study, rows=tuple(rows))
