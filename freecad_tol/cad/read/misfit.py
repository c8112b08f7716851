"""How far a joint is from being met. FreeCAD's solver drops a joint that it cannot meet, and reports success.

Each rule restates the condition that the solver puts on the joint's two frames.
"""

import math
from typing import Any

import numpy as np

from freecad_tol.cad.read.handles import number_of
from freecad_tol.cad.read.joints import element_of, frame, size_of
from freecad_tol.collision.exact.sample_points import geometry_of

COUPLINGS = ("Gears", "Belt", "RackPinion", "Screw")
Frames = tuple[np.ndarray, np.ndarray]

_LEVER = 10.0  # mm, to weigh a tilt against a shift
_CONDITIONS = {
    "Fixed": ("origin", "parallel", "twist"),
    "Revolute": ("origin", "parallel"),
    "Cylindrical": ("axis", "parallel"),
    "Slider": ("axis", "parallel", "twist"),
    "Ball": ("origin",),
    "Parallel": ("parallel",),
    "Perpendicular": ("square",),
    "Angle": ("angle",),
}
# A Distance joint, by the forms of its ends in the solver's order. Any other two are held as two planes.
_DISTANCE_CONDITIONS = {
    ("Vertex", "Vertex"): ("origin",),
    ("Line", "Vertex"): ("axis",),
    ("Circle", "Vertex"): ("plane",),
    ("Curve", "Vertex"): ("plane",),
    ("Plane", "Vertex"): ("plane",),
    ("Cylinder", "Vertex"): ("axis",),
    ("Sphere", "Vertex"): ("origin",),
    ("Line", "Line"): ("axis", "parallel"),
    ("Line", "Circle"): ("axis", "parallel"),
    ("Circle", "Circle"): ("axis", "parallel"),
    ("Plane", "Line"): ("plane", "square"),
    ("Plane", "Cylinder"): ("plane", "square"),
    ("Plane", "Sphere"): ("plane",),
    ("Cylinder", "Cylinder"): ("axis", "parallel"),
    ("Cylinder", "Toroid"): ("axis", "parallel"),
    ("Cylinder", "Sphere"): ("axis",),
    ("Toroid", "Sphere"): ("axis",),
    ("Sphere", "Sphere"): ("origin",),
}
_AS_PLANES = ("plane", "parallel")


def misfit(joint: Any) -> float:
    """In mm; infinite if it has lost an end. A coupling has none, for it rules only motion: see `slip`."""
    first, second = frame(joint, "1"), frame(joint, "2")
    if first is None or second is None:
        return math.inf
    conditions, distance = _CONDITIONS.get(joint.JointType, ()), 0.0
    if joint.JointType == "Distance":
        conditions, distance, swapped = _distance_rule(joint)
        if swapped:
            first, second = second, first
    relative = np.linalg.solve(first, second)
    shift, sine, cosine = relative[:3, 3], float(np.linalg.norm(relative[:2, 2])), relative[2, 2]
    angle = math.acos(math.cos(math.radians(size_of(joint))))
    misses = {
        "origin": np.linalg.norm(shift) - abs(distance),
        "axis": np.linalg.norm(shift[:2]) - abs(distance),
        "plane": shift[2] - distance,
        "parallel": _LEVER * sine,
        "square": _LEVER * cosine,
        "twist": _LEVER * relative[1, 0],
        "angle": _LEVER * (math.atan2(sine, cosine) - angle if angle else sine),
    }
    return max((abs(float(misses[condition])) for condition in conditions), default=0.0)


def _distance_rule(joint: Any) -> tuple[tuple[str, ...], float, bool]:
    """Its conditions, the distance between its frames, and whether the solver takes the second end first."""
    (first, first_radius), (second, second_radius) = (_form(element_of(joint, side)) for side in "12")
    swapped = (first, second) not in _DISTANCE_CONDITIONS and (second, first) in _DISTANCE_CONDITIONS
    forms = (second, first) if swapped else (first, second)
    distance = number_of(joint.Distance)
    if forms == ("Vertex", "Vertex"):
        distance = max(distance, 0.0)
    elif forms in _DISTANCE_CONDITIONS and forms != ("Circle", "Vertex"):
        distance += first_radius + second_radius
    return _DISTANCE_CONDITIONS.get(forms, _AS_PLANES), distance, swapped


def _form(element: Any) -> tuple[str, float]:
    """With its radius, if it has one."""
    kind = getattr(element, "ShapeType", "")
    if kind not in ("Face", "Edge"):
        return kind, 0.0
    name, geometry = geometry_of(element)
    if geometry is None:
        return kind, 0.0
    if kind == "Edge" and name not in ("Line", "Circle"):
        return "Curve", 0.0
    return name, geometry.Radius if name in ("Circle", "Cylinder", "Sphere") else 0.0


def slip(joint: Any, before: Frames, after: Frames) -> float:
    """By how much a coupling's two ends failed to keep in step between two states, in mm.

    The solver puts the end that slides first. Whole turns of the faster end cannot be seen.
    """
    size = number_of(joint.Distance)
    if joint.JointType in ("Gears", "Belt"):
        other = number_of(joint.Distance2) * (-1 if joint.JointType == "Belt" else 1)
        turns = (_orbit(*after) - _orbit(*before), _orbit(*after[::-1]) - _orbit(*before[::-1]))
        small, large = sorted(zip((size, other), turns, strict=True), key=lambda wheel: abs(wheel[0]))
        return _out_of_step(large[0] * _wrapped(large[1]), -small[0], small[1])
    start, end = np.linalg.solve(*before), np.linalg.solve(*after)
    slide = end[2, 3] - start[2, 3]
    if joint.JointType == "Screw":
        turn = math.atan2(end[1, 0], end[0, 0]) - math.atan2(start[1, 0], start[0, 0])
        return _out_of_step(slide, size / math.tau, turn)
    turned = start[:3, :3].T @ end[:3, :3]  # the pinion, about its own axis
    return _out_of_step(slide, -size, math.atan2(turned[1, 0], turned[0, 0]))


def _orbit(own: np.ndarray, other: np.ndarray) -> float:
    """The angle at which one wheel sees the other's centre."""
    x, y = np.linalg.solve(own, other)[:2, 3]
    return math.atan2(y, x)


def _out_of_step(way: float, radius: float, turn: float) -> float:
    """How far a way is from the arc that this radius rolls off in this turn."""
    return abs(radius * _wrapped(way / radius - turn)) if radius else abs(way)


def _wrapped(angle: float) -> float:
    return math.remainder(angle, math.tau)
