"""What each solid is made of. A compound or a union holds solids of several objects, each with its own."""

from collections.abc import Sequence
from typing import Any

import FreeCAD
import Part as Shapes

_EXPANSION = "ThermalExpansionCoefficient"
_INPUTS = ("Links", "Shapes", "Objects", "Base", "Source", "Support")  # what gives a feature its material
_DEEPEST = 30  # FreeCAD lets a circle of links be saved
_SHARED = 1e-6  # mm³


def makers_of(obj: Any, depth: int = 0) -> list[tuple[Any, ...]]:
    """For each solid of `obj`, the objects that it comes through, from `obj` to the one that made it.

    The last is None for a solid that could be from any of several objects of different materials.
    """
    solids = Shapes.getShape(obj).Solids
    shaped = obj.isDerivedFrom("Part::Feature")
    whole = shaped and len(solids) == 1 and not obj.isDerivedFrom("Part::Compound")
    inputs = _inputs(obj) if solids and not whole and depth < _DEEPEST else []
    below = [trail for one in inputs for trail in makers_of(one, depth + 1)]
    if not below or (len(set(below)) == 1 and shaped and _from_shape(obj)):
        return [(obj,)] * len(solids)
    if len(set(below)) == 1:
        return [(obj, *below[0])] * len(solids)
    if _keeps_order(obj, inputs) and len(solids) % len(below) == 0:  # an array repeats its source's solids
        return [(obj, *below[index % len(below)]) for index in range(len(solids))]
    if not _stays_in_place(obj):
        return [_agreed(obj, below)] * len(solids)
    pieces = [piece for one in inputs for piece in Shapes.getShape(one).Solids]
    found = []
    for solid in solids:
        local = solid.transformed(obj.Placement.inverse().toMatrix())
        trails = [trail for trail, piece in zip(below, pieces, strict=True) if _made_from(local, piece)]
        found.append(_agreed(obj, trails or below))
    return found


def _agreed(obj: Any, trails: list[tuple[Any, ...]]) -> tuple[Any, ...]:
    return (obj, *trails[0]) if len({_own_expansion(trail) for trail in trails}) == 1 else (obj, None)


def expansion_of(holders: Sequence[Any], makers: Sequence[Any], solid: int | None) -> float | None:
    """Per kelvin. `holders` are the solid's source and the links and containers above it, nearest first."""
    source = makers[0]
    if value := _first([_from_fem(obj, solid) for obj in holders]):
        return value
    # FreeCAD gives a compound the material of its first member, and a link shows that of its source.
    handed_up = {_from_shape(obj) for obj in source.OutListRecursive} if len(makers) > 1 else set()
    given = [value for obj in holders if (value := _from_shape(obj)) not in handed_up]
    return _first([_own_expansion(makers[1:]), *given]) or _from_analysis(source)


def single_expansion(holders: Sequence[Any], source: Any) -> float | None:
    """Of a source that holds one solid."""
    found = [value for obj in holders for value in (_from_shape(obj), _from_fem(obj, None))]
    return _first(found) or _from_analysis(source)


def _inputs(obj: Any) -> list[Any]:
    if getattr(obj, "ElementList", None) and not obj.isDerivedFrom("Part::Feature"):
        return [element for element in obj.ElementList if element]
    if (linked := obj.getLinkedObject(False)) not in (None, obj):
        return [linked]
    if obj.isDerivedFrom("PartDesign::Body"):
        return []
    if not obj.isDerivedFrom("Part::Feature"):
        members = getattr(obj, "Group", None) or [getattr(obj, "LinkedObject", None)]
        return [
            one for one in members if hasattr(one, "Visibility") and (one.Visibility or len(members) == 1)
        ]
    if obj.TypeId == "Part::Fuse":
        return [one for one in (obj.Base, obj.Tool) if one]
    for name in _INPUTS:
        value = getattr(obj, name, None)
        listed = value if isinstance(value, list) else [value]
        firsts = [one[0] if isinstance(one, tuple) else one for one in listed]
        if found := [one for one in firsts if hasattr(one, "OutList")]:
            return found
    return []


def _keeps_order(obj: Any, inputs: list[Any]) -> bool:
    """Whether it only gathers, copies or moves its inputs' solids, which a boolean does not."""
    if not obj.isDerivedFrom("Part::Feature") or obj.isDerivedFrom("Part::Compound"):
        return True
    if _stays_in_place(obj):
        return False
    sizes = [(len(solid.Faces), solid.Volume) for one in inputs for solid in Shapes.getShape(one).Solids]
    copies = zip(obj.Shape.Solids, sizes * len(obj.Shape.Solids), strict=False)
    return all(
        len(solid.Faces) == faces and abs(solid.Volume - volume) <= 1e-6 * abs(volume)
        for solid, (faces, volume) in copies
    )


def _stays_in_place(obj: Any) -> bool:
    """A boolean or a fillet leaves the material where it was; an array or a mirror does not."""
    in_place = any(map(obj.isDerivedFrom, ("Part::Boolean", "Part::MultiFuse", "Part::FilletBase")))
    return in_place or hasattr(obj, "Mode")  # as Boolean fragments and Slice have


def _made_from(solid: Any, piece: Any) -> bool:
    return bool(solid.BoundBox.intersect(piece.BoundBox) and solid.common(piece).Volume > _SHARED)


def _own_expansion(trail: Sequence[Any]) -> float | None:
    """Of the maker, or of a link or copy above it. A compound on the way may have another member's."""
    value = None
    for height, obj in enumerate(reversed(trail)):
        if obj is None or (height and len(_inputs(obj)) > 1):
            break
        value = _from_shape(obj) or _from_fem(obj, None) or value
    return value


def _first(values: Sequence[float | None]) -> float | None:
    return next(filter(None, values), None)


def _from_shape(obj: Any) -> float | None:
    return _expansion_on(getattr(getattr(obj, "ShapeMaterial", None), "PhysicalProperties", {}))


def _from_fem(obj: Any, solid: int | None) -> float | None:
    """From a FEM material that refers to the object, or to this solid of it."""
    found = []
    for material in filter(_is_fem_material, obj.InList):
        named = [name for target, names in material.References if target is obj for name in names]
        solids = [name for name in named if name.startswith("Solid")]
        if solid is None or not solids or f"Solid{solid + 1}" in solids:
            found.append(_expansion_on(material.Material))
    return _first(found)


def _from_analysis(source: Any) -> float | None:
    """A FEM material with no references is for all of the meshed shape that no other has."""
    if not any(user.TypeId.startswith("Fem::FemMesh") for user in source.InList):
        return None
    for_all = [obj for obj in source.Document.Objects if _is_fem_material(obj) and not obj.References]
    return _expansion_on(for_all[0].Material) if len(for_all) == 1 else None


def _is_fem_material(obj: Any) -> bool:
    return bool(obj.isDerivedFrom("App::MaterialObject")) and hasattr(obj, "References")


def _expansion_on(card: dict[str, str]) -> float | None:
    try:
        return float(FreeCAD.Units.Quantity(card.get(_EXPANSION, "")).getValueAs("1/K")) or None
    except (ValueError, OSError, RuntimeError):  # blank, or not a coefficient
        return None
