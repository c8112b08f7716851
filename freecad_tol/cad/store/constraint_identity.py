"""Whether `Sketch.Constraints[3]` is still the constraint that it was.

FreeCAD saves no identity for a constraint, and its number passes to another when one is deleted. So we
keep an outline of the sketch, and compare. In doubt the answer is no.
"""

import hashlib
from collections.abc import Iterable
from typing import Any

import FreeCAD

Outline = dict[str, list[Any]]


def outline(sketch: Any) -> Outline:
    """What each constraint holds, where each curve lies, and the curves' ids where FreeCAD saves them."""
    curves = sketch.Geometry
    saves_ids = int(FreeCAD.Version()[0]) >= 1
    return {
        "constraints": [
            [c.Type, c.First, c.FirstPos, c.Second, c.SecondPos, c.Third, c.ThirdPos]
            for c in sketch.Constraints
        ],
        "places": [_place(curve) for curve in curves],
        "ids": [sketch.getGeometryId(index) for index in range(len(curves))] if saves_ids else [],
    }


def same_constraint(index: int, then: Outline, now: Outline) -> bool:
    if index >= min(len(then["constraints"]), len(now["constraints"])):
        return False
    if _in_place(index, then) == _in_place(index, now):
        return True
    # Its curves have moved. That is an ordinary edit only if nothing has been deleted meanwhile.
    if now["constraints"][: len(then["constraints"])] != then["constraints"]:
        return False
    return all(_same_curve(curve, then, now) for curve in then["constraints"][index][1::2] if curve >= 0)


def _same_curve(curve: int, then: Outline, now: Outline) -> bool:
    if then["ids"] and now["ids"]:
        return bool(then["ids"][curve] == now["ids"][curve])
    # Had it been deleted and drawn again, neither it nor any later curve would keep both number and place.
    later = zip(then["places"][curve:], now["places"][curve:], strict=False)
    return any(a == b != "" for old, new in later for a, b in zip(old[1:], new[1:], strict=True))


def _in_place(index: int, sketch: Outline) -> list[Any]:
    """A constraint with each of its curves told by where it lies, not by its number."""
    told = list(sketch["constraints"][index])
    told[1::2] = [sketch["places"][n] if 0 <= n < len(sketch["places"]) else n for n in told[1::2]]
    return told


def _place(curve: Any) -> list[str]:
    """Its kind and size, then its centre and ends where it has them."""
    size = _digest(curve.TypeId, [getattr(curve, name, 0.0) for name in ("Radius", "MajorRadius")])
    if curve.TypeId == "Part::GeomPoint":
        return [size, _digest("", [curve.X, curve.Y]), "", ""]
    points = [getattr(curve, name, None) for name in ("Center", "StartPoint", "EndPoint")]
    return [size, *("" if point is None else _digest("", point) for point in points)]


def _digest(kind: str, numbers: Iterable[float]) -> str:
    text = repr([kind, *(round(number, 6) + 0.0 for number in numbers)])
    return hashlib.sha256(text.encode()).hexdigest()[:8]
