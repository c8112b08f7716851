"""A joint of the Assembly workbench as plain data, which a worker can send."""

from dataclasses import dataclass

import numpy as np

MISSING = "Missing"  # the kind of an element that its part no longer has


@dataclass(frozen=True)
class JointElement:
    kind: str  # "Plane", "Cylinder", "Sphere", "Line", "Circle", "Point"...
    radius: float = 0.0


@dataclass(frozen=True, eq=False)
class ModelJoint:
    name: str
    label: str
    kind: str  # as FreeCAD has it: "Fixed", "Revolute", "Slider", "Gears"...
    parts: tuple[str | None, str | None]  # None where a reference is broken, or not to a part
    frames: tuple[np.ndarray, np.ndarray]  # 4×4, global; the axis is z
    distances: tuple[float, float]  # the first is also an Angle joint's angle, a first radius, or a pitch
    active: bool
    element_names: tuple[str, str]  # "Face6", "Edge2"
    # Only the export of a chain reads these from the model.
    elements: tuple[JointElement, ...] = ()
    unmet: bool = False
    limits: tuple[float, ...] = ()  # the least and the most, if both are set
