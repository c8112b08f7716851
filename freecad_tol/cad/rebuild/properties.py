"""Read the plain values of objects' properties, and put them back."""

import contextlib
from collections.abc import Mapping
from typing import Any

import FreeCAD

from freecad_tol.cad.read.influence import SHEET

_PLAIN = (bool, int, float, str, FreeCAD.Units.Quantity, FreeCAD.Vector, FreeCAD.Placement)
_BULKY = ("Part::", "Sketcher::", "Mesh::")  # types of property that are dear to read, and hold no such value
Values = Mapping[Any, Mapping[str, Any]]  # by object and property


def plain_value(obj: Any, name: str) -> Any:
    """A copy. None for a shape, a link, a list or a sheet's cell."""
    try:
        if obj.TypeId == SHEET or name.startswith("_") or obj.getTypeIdOfProperty(name).startswith(_BULKY):
            return None
        value = obj.getPropertyByName(name)
    except (AttributeError, RuntimeError):  # it is being added or removed
        return None
    return type(value)(value) if isinstance(value, _PLAIN) else None


def put_back(values: Values) -> bool:
    """Whether all of them then stand, for an object may answer one value by changing another."""
    for obj, name, value in _astray(values):
        with contextlib.suppress(AttributeError, RuntimeError):  # read-only
            setattr(obj, name, value)
    return not _astray(values)


def _astray(values: Values) -> list[tuple[Any, str, Any]]:
    return [
        (obj, name, value)
        for obj, own in values.items()
        for name, value in own.items()
        if value is not None and not _is_same(plain_value(obj, name), value)
    ]


def _is_same(a: Any, b: Any) -> bool:
    if isinstance(a, FreeCAD.Placement) and isinstance(b, FreeCAD.Placement):
        return bool(a.Matrix == b.Matrix)  # a turn has two quaternions
    return type(a) is type(b) and bool(a == b)
