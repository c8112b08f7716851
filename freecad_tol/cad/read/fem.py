"""A worker's tasks: read a FEM result as it was saved. Nothing is recomputed or solved."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from freecad_tol.cad.read.extents import Extent, extents_in
from freecad_tol.cad.read.fem_field import Field, OutsideMesh
from freecad_tol.errors import InputError, did_you_mean

_AROUND = 8  # points on a circle


def displacement(session: Any, result: str | None, point: Sequence[float]) -> list[float]:
    return list(map(float, _field(session, result).at(point)))


def dimension_shifts(session: Any, result: str | None, dimensions: Sequence[str]) -> dict[str, float | str]:
    """How much each dimension grows, or why that is not known. Where it has several places, the most."""
    field, roots = _field(session, result), {part.path[0] for part in session.parts.values()}
    roots |= {
        o for o in session.document.Objects if any(u.isDerivedFrom("Fem::FemMeshObject") for u in o.InList)
    }
    nominals = {dimension.id: dimension.nominal for dimension in session.dimensions}
    shifts: dict[str, float | str] = {}
    for name in dimensions:
        found, why = [], "it has no one place on the model"
        for extent in extents_in(roots, session.document, name):
            try:
                found.append(_growth(field, extent, nominals[name]))
            except OutsideMesh as error:
                why = error.cause
        shifts[name] = max(found, key=abs) if found else why
    return shifts


def _growth(field: Field, extent: Extent, nominal: float) -> float:
    points, direction = np.array(extent.points), np.array(extent.direction)
    if extent.kind == "length":
        sense = np.sign((points[1] - points[0]) @ direction) * np.sign(nominal) or 1.0
        return float((field.at(points[1]) - field.at(points[0])) @ direction * sense)
    if extent.kind == "circle":
        x, angles = (points[1] - points[0]) / extent.radius, np.arange(_AROUND) * 2 * np.pi / _AROUND
        spokes = np.outer(np.cos(angles), x) + np.outer(np.sin(angles), np.cross(direction, x))
        outwards = [field.at(points[0] + extent.radius * spoke) @ spoke for spoke in spokes]
        return float(np.mean(outwards) * nominal / extent.radius)
    moved = points + [field.at(point) for point in points]
    before, after = (
        np.arctan2(np.cross(b - a, c - a) @ direction, (b - a) @ (c - a)) for a, b, c in (points, moved)
    )
    return float(
        np.degrees((after - before + np.pi) % (2 * np.pi) - np.pi)
        * np.sign(np.sin(before) * np.sin(np.radians(nominal)))
    )


def _result(session: Any, typed: str | None) -> Any:
    results = [obj for obj in session.document.Objects if len(getattr(obj, "DisplacementVectors", ())) > 0]
    if not results:
        raise InputError(
            f"{session.name}: it has no FEM result with displacements; run the analysis, then save"
        )
    named = [obj for obj in results if obj.Name == typed] or [obj for obj in results if obj.Label == typed]
    meant = results if typed is None else named
    names = [obj.Name for obj in results]
    if len(meant) > 1:
        raise InputError(f"{session.name}: it has several FEM results; name one of {', '.join(names)}")
    if not meant:
        hint = did_you_mean(str(typed), names) or f"; use one of {', '.join(names)}"
        raise InputError(f'{session.name}: there is no FEM result "{typed}"{hint}')
    if getattr(meant[0], "Eigenmode", 0):
        raise InputError(
            f"{session.name}: {meant[0].Name} is a mode shape, which has no size; use a static result"
        )
    return meant[0]


def _field(session: Any, typed: str | None) -> Field:
    result = _result(session, typed)
    mesh = getattr(result.Mesh, "FemMesh", None)
    nodes, numbers = mesh.Nodes if mesh is not None else {}, result.NodeNumbers
    if mesh is None or not all(number in nodes for number in numbers):
        raise InputError(
            f"{session.name}: {result.Name} has lost its mesh; run the analysis again, then save"
        )
    rows = {number: row for row, number in enumerate(numbers)}
    elements = [mesh.getElementNodes(number) for number in mesh.Volumes or mesh.Faces or mesh.Edges]
    return Field(
        np.array([nodes[number] for number in numbers]),
        np.array(result.DisplacementVectors),
        [[rows[node] for node in element] for element in elements if all(node in rows for node in element)],
        solid=bool(mesh.Volumes),
    )
