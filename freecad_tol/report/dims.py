"""The list of a model's dimensions, and of its geometric tolerances."""

from collections.abc import Sequence

from freecad_tol.pmi.annotations import GeometricTolerance
from freecad_tol.report.document import Notes, Report, Table
from freecad_tol.tolerance.dimension import Dimension
from freecad_tol.tolerance.table import Row
from freecad_tol.wording import some

_MOST_FACES = 6


def dims_report(
    model: str,
    dimensions: Sequence[Dimension],
    geometric: Sequence[GeometricTolerance],
    carried: Sequence[Row],
    notes: Sequence[str],
) -> Report:
    """`carried` are the datums, sizes and distances of the model's own PMI."""
    rows = [
        (d.id, d.nominal, d.unit, d.part, d.label if d.label != d.id else "", d.driven_by) for d in dimensions
    ]
    tables = [Table("Dimensions", ("Dimension", "Nominal", "Unit", "Part", "Label", "Driven by"), rows)]
    verdict = f"{len(rows)} dimensions, {sum(d.named for d in dimensions)} of them named."
    if carried:
        own = [(row.dimension, row.nominal, row.tolerance) for row in carried]
        tables.append(Table("The model's own datums and limits", ("Faces", "Nominal", "Tolerance"), own))
    if geometric:
        frames = [(one.text, _faces(one.faces)) for one in geometric]
        tables.append(Table("Geometric tolerances", ("Frame", "Faces"), frames))
        verdict += f" {len(frames)} geometric tolerance{'s' * (len(frames) > 1)}."
    return Report(
        "Dimensions", verdict, True, [("Model", model)], [*tables, Notes("Notes", notes, warning=True)]
    )


def _faces(faces: Sequence[str]) -> str:
    """All are of one part, which is named once."""
    return some([*faces[:1], *(face.rpartition(".")[2] for face in faces[1:])], _MOST_FACES) or "none"
