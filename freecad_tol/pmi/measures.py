"""Lengths, points and placements of a STEP file, in mm."""

from __future__ import annotations

import numpy as np

from freecad_tol.geometry.motions import frame_of
from freecad_tol.pmi.part21 import Entity, Unreadable

_MM_IN_METRE = 1000.0
_PREFIXES = {"": 1.0, "KILO": 1e3, "DECI": 0.1, "CENTI": 0.01, "MILLI": 1e-3, "MICRO": 1e-6, "NANO": 1e-9}
_MEASURE = "MEASURE_WITH_UNIT"
_FARTHEST = 1e12  # in any unit; what is beyond it would overflow when it is squared and multiplied


def length_of(measure: Entity) -> float:
    """To 0.1 nm, since a value that was converted to inches and back has noise beyond that."""
    amount, unit = _amount(measure)
    length = amount * millimetres_in(unit)
    if not abs(length) < _FARTHEST:
        raise Unreadable(f"{measure} is too long")
    return round(length, 7) + 0.0


def _amount(measure: Entity) -> tuple[float, Entity]:
    named = int(measure.is_a("MEASURE_REPRESENTATION_ITEM"))
    return measure.real(0, _MEASURE, named), measure.entity(1, _MEASURE, named)


def millimetres_in(unit: Entity) -> float:
    size, seen = 1.0, set()
    while unit.is_a("CONVERSION_BASED_UNIT"):
        if unit.number in seen:
            raise unit.file.broken(f"the unit {unit} is defined by itself")
        seen.add(unit.number)
        amount, unit = _amount(unit.entity(1, "CONVERSION_BASED_UNIT", 1))
        size *= amount
    prefix = unit.text(0, "SI_UNIT", 1)
    if unit.text(1, "SI_UNIT", 1) != "METRE" or prefix not in _PREFIXES or not 0 < size < _FARTHEST:
        raise Unreadable(f"{unit} is no unit of length")
    return size * _PREFIXES[prefix] * _MM_IN_METRE


def scale_of(representation: Entity) -> float:
    """The mm in one unit of its coordinates."""
    context = representation.entity(2, "REPRESENTATION")
    units = context.entities(0, "GLOBAL_UNIT_ASSIGNED_CONTEXT", 2) if len(context.types) > 1 else []
    return next((millimetres_in(unit) for unit in units if unit.is_a("LENGTH_UNIT")), 1.0)


def vector_of(point: Entity) -> np.ndarray:
    """Of a point or a direction, in the file's unit."""
    values = point.values(1)
    if len(values) != 3 or not all(isinstance(value, float) and abs(value) < _FARTHEST for value in values):
        raise Unreadable(f"{point} lacks three coordinates")
    return np.array(values)


def placement_of(placement: Entity, scale: float = 1.0) -> np.ndarray:
    if not placement.is_a("AXIS2_PLACEMENT_3D"):
        raise Unreadable(f"{placement} is no placement")
    z = vector_of(placement.entity(2)) if placement.value(2) else np.array([0.0, 0.0, 1.0])
    x = [vector_of(direction) for direction in placement.entities(3)]
    if not (length := np.linalg.norm(z)):
        raise Unreadable(f"{placement} has no axis")
    return frame_of(
        scale * vector_of(placement.entity(1)), z / length, *(way / (np.linalg.norm(way) or 1) for way in x)
    )
