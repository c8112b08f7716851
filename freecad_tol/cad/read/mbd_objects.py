"""The datums, dimensions and frames of the add-on MBDWorkbench, read from their properties without it."""

from __future__ import annotations

import collections
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import FreeCAD

from freecad_tol.cad.read.documents import documents_of, shown
from freecad_tol.cad.read.features import KERNEL_ERRORS
from freecad_tol.cad.read.parts import Part
from freecad_tol.cad.read.surfaces import form_of
from freecad_tol.errors import InputError
from freecad_tol.geometry.contacts import SEATED
from freecad_tol.pmi.annotations import Annotation, PartFace, SizeKind, SizeLimits
from freecad_tol.tolerance.control_frames import (
    Characteristic,
    ControlFrame,
    DatumLabel,
    DatumReference,
    Modifier,
)
from freecad_tol.tolerance.numerals import format_number

_KINDS = {kind.value.title().replace(" ", ""): kind for kind in Characteristic}
_KINDS |= {"Circularity": Characteristic.ROUNDNESS, "Profile": Characteristic.SURFACE_PROFILE}
_MODIFIERS = {"MMC": Modifier.MAXIMUM, "LMC": Modifier.LEAST}
_FLAGS = {
    "TangentPlaneModifier": "tangent plane",
    "StatisticalToleranceModifier": "statistical",
    "CommonZoneModifier": "combined zone",
    "NonUniformToleranceZone": "non-uniform zone",
}
_ROUND_ZONES = ("Position", "Parallelism", "Perpendicularity", "Angularity", "Straightness")
_ALONG = {"X": (1.0, 0.0, 0.0), "Y": (0.0, 1.0, 0.0), "Z": (0.0, 0.0, 1.0)}

_End = tuple[Any, Sequence[str]]  # an object, and names of its elements


def mbd_annotations(document: Any, parts: Mapping[str, Part]) -> Iterator[Annotation[PartFace]]:
    """Once for each part that shows the faces. One on an object that no part shows is passed over."""
    for obj in (obj for linked in documents_of(document) for obj in linked.Objects):
        if not getattr(obj, "IsSemanticPMI", False):
            continue
        annotation: Annotation[PartFace] = Annotation(shown(obj), None)
        try:
            meaning, ends = _read(obj)
            if meaning is not None:
                annotation = replace(annotation, meaning=meaning, datums=tuple(map(shown, _datums_of(obj))))
                yield from _on_parts(annotation, obj, ends, parts)
        except InputError as error:
            yield replace(annotation, fault=str(error))
        except (AttributeError, TypeError, *KERNEL_ERRORS):
            yield replace(
                annotation, fault="it is damaged, or of a version of MBDWorkbench that is not known"
            )


def _read(obj: Any) -> tuple[ControlFrame | DatumLabel | SizeLimits | None, list[_End]]:
    if hasattr(obj, "ToleranceType"):
        return _frame(obj), [_end(obj, "ControlledObject", "ControlledSubelement")]
    if hasattr(obj, "ParentDatum"):
        raise InputError("datum targets are not modelled")
    if hasattr(obj, "DatumLabel"):
        return DatumLabel(obj.DatumLabel.strip().upper()), [
            _end(obj, "ReferencedObject", "ReferencedSubelement")
        ]
    if getattr(obj, "DimensionPurpose", "Basic") in ("Basic", "Reference"):
        return None, []
    ends = [_end(obj, f"ReferenceObject{end}", f"ReferenceSubelement{end}") for end in (1, 2)]
    is_distance = obj.DimensionKind == "Linear" and obj.ReferenceObject2
    return _size(obj), ends if is_distance else ends[:1]


def _end(obj: Any, link: str, element: str) -> _End:
    target = getattr(obj, link)
    names = [name for name in (getattr(obj, element), *getattr(obj, f"{element}List", ())) if name]
    if not names and hasattr(target, "DatumLabel"):  # a dimension may run from a datum
        return target.ReferencedObject, [target.ReferencedSubelement]
    return target, list(dict.fromkeys(names))


def _length(obj: Any, name: str) -> float:
    if not math.isfinite(length := float(getattr(obj, name))):
        raise InputError(f"its {name} is not a number")
    return round(length, 7)


def _size(obj: Any) -> SizeLimits:
    if obj.DimensionKind == "Angular":
        raise InputError("it is the tolerance of an angle, which no row can hold")
    linear = SizeKind.DISTANCE if obj.ReferenceObject2 else SizeKind.WIDTH
    kind = {"Diameter": SizeKind.DIAMETER, "Radius": SizeKind.RADIUS}.get(obj.DimensionKind, linear)
    nominal, upper = _length(obj, "NominalValue"), _length(obj, "UpperTolerance")
    if obj.DimensionPurpose == "Limits":
        lower, upper = (_length(obj, name) - nominal for name in ("LowerLimit", "UpperLimit"))
    else:  # the lower tolerance is kept with no sign
        lower = -abs(upper if obj.DimensionPurpose == "EqualBilateral" else _length(obj, "LowerTolerance"))
    return SizeLimits(
        kind, nominal, min(lower, upper), max(lower, upper), along=_ALONG.get(obj.MeasurementType)
    )


def _compartments(obj: Any) -> list[list[Any]]:
    system = getattr(obj, "DatumSystem", None)
    if system is None:
        return [[obj.DatumReference]] if getattr(obj, "DatumReference", None) else []
    found = [
        getattr(system, f"{rank}Datums", None) or [getattr(system, f"{rank}Datum", None)]
        for rank in ("Primary", "Secondary", "Tertiary")
    ]
    return [datums for datums in found if all(datums)]


def _datums_of(obj: Any) -> list[Any]:
    return [datum for datums in _compartments(obj) for datum in datums]


def _frame(obj: Any) -> ControlFrame:
    def length_if(flag: str, name: str) -> float | None:
        return _length(obj, name) if getattr(obj, flag, False) else None

    if obj.ToleranceType not in _KINDS:
        raise InputError(f"it is of the kind {obj.ToleranceType}, which is not known")
    unmodelled = [words for flag, words in _FLAGS.items() if getattr(obj, flag, False)]
    if (most := length_if("MaximumToleranceValueEnabled", "MaximumToleranceValue")) is not None:
        unmodelled.append(f"at most {format_number(most)}")
    if (unit := length_if("UnitBasisToleranceEnabled", "UnitBasisPrimaryLength")) is not None:
        unmodelled.append(f"per {format_number(unit)}")
    letters = [tuple(datum.DatumLabel.strip().upper() for datum in datums) for datums in _compartments(obj)]
    return ControlFrame(
        _KINDS[obj.ToleranceType],
        _length(obj, "ToleranceValue"),
        tuple(DatumReference(one, (None,) * len(one)) for one in letters),
        "Ø" if obj.DiameterZone and obj.ToleranceType in _ROUND_ZONES else "",  # it is on by default
        _MODIFIERS.get(getattr(obj, "MaterialConditionModifier", "")),
        length_if("ProjectedToleranceZone", "ProjectedToleranceHeight"),
        length_if("UnequallyDisposedZone", "UnequallyDisposedOffset"),
        bool(getattr(obj, "ProfileAllOver", False)),
        unmodelled=tuple(unmodelled),
    )


def _on_parts(
    annotation: Annotation[PartFace], obj: Any, ends: Sequence[_End], parts: Mapping[str, Part]
) -> Iterator[Annotation[PartFace]]:
    all_over = isinstance(annotation.meaning, ControlFrame) and annotation.meaning.all_over
    found: dict[str, list[set[int]]] = collections.defaultdict(lambda: [set() for _ in ends])
    for index, (owner, names) in enumerate(ends):
        if owner is None or not (names or all_over):
            raise InputError("it is on no face")
        faces = [] if all_over else [_face(owner, name) for name in names]
        if len(faces) == 1 and getattr(obj, "Area", None):
            faces[0], doubts = _as_it_was(obj, owner, faces[0])
            annotation = replace(annotation, doubts=doubts)
        showing = {name: part for name, part in parts.items() if _shows(part, owner)}
        for name, part in showing.items():
            if numbers := {1} if all_over else {n for face in faces for n in _left_of(face, owner, part)}:
                found[name][index] = numbers
        if showing and not any(by_end[index] for by_end in found.values()):
            raise InputError(f"nothing is left of its face of {shown(owner)} in the finished part")
    for name, by_end in found.items():
        fault = "" if all(by_end) else "its ends are on different parts; set a requirement for that distance"
        on = tuple(tuple(PartFace(name, number) for number in sorted(end)) for end in by_end)
        yield replace(annotation, ends=on, fault=fault)


def _face(owner: Any, name: str) -> Any:
    number = re.fullmatch(r"Face([0-9]{1,9})", name)
    if not number:
        raise InputError(f"it is on {name}, not on a face")
    if not 0 < int(number[1]) <= len(faces := owner.Shape.Faces):
        raise InputError(f"{shown(owner)} no longer has its {name}")
    return faces[int(number[1]) - 1]


def _as_it_was(obj: Any, owner: Any, named: Any) -> tuple[Any, tuple[str, ...]]:
    """FreeCAD may have renumbered the face. The add-on keeps the area and the centre that it had."""
    for face in (named, *owner.Shape.Faces):
        same_area = math.isclose(face.Area, obj.Area, rel_tol=1e-6)
        if same_area and (face.CenterOfMass - obj.CenterOfMass).Length < SEATED:
            return face, ()
    surface, moved = named.Surface, named.CenterOfMass - obj.CenterOfMass
    kind = type(surface).__name__
    if kind == obj.GeometryType and kind in ("Plane", "Cylinder"):  # it may only have grown
        off = abs(moved.dot(surface.Axis)) if kind == "Plane" else moved.cross(surface.Axis).Length
        if off < SEATED:
            return named, ()
    return named, ("its face has moved or been renumbered since it was picked; pick it again",)


def _shows(part: Part, owner: Any) -> bool:
    return owner is part.source or owner is part.path[-1] or owner in part.source.OutListRecursive


def _left_of(face: Any, owner: Any, part: Part) -> Iterator[int]:
    """The part's faces that overlap a face of one of the features that it was made from."""
    shape, placed = part.shape(), face.copy()
    if owner is part.source or owner is part.path[-1]:
        motion = FreeCAD.Placement(part.matrix()) * owner.Placement.inverse()
    else:
        inner = owner.getGlobalPlacement() * owner.Placement.inverse()
        motion = FreeCAD.Placement(part.matrix()) * part.source.getGlobalPlacement().inverse() * inner
    placed.Placement = motion * placed.Placement
    box = placed.BoundBox
    box.enlarge(SEATED)
    for number, other in enumerate(shape.Faces, 1):
        alike = form_of(other) is form_of(placed) and box.intersect(other.BoundBox)
        if alike and other.common(placed).Area > 1e-3 * min(other.Area, placed.Area):
            yield number
