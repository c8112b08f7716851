"""In a worker: lock a joint at one position of its travel, so that the solver takes the parts there."""

import math
from typing import Any

import numpy as np
from FreeCAD import Placement, Rotation, Vector

from freecad_tol.cad.read.handles import Handle
from freecad_tol.cad.read.joints import ASSEMBLY, assemblies_of, frame, is_flexible, solved_joints
from freecad_tol.collision.exact.arrays import matrix_of

LOCKED = {  # by a joint's type and the unit of what is driven: the type that it has without that freedom
    ("Revolute", "deg"): "Fixed",
    ("Slider", "mm"): "Fixed",
    ("Cylindrical", "deg"): "Slider",
    ("Cylindrical", "mm"): "Revolute",
}
SLIDE = ".slide"  # after a cylindrical joint's name: drive it along its axis, and let it turn
_ON_SLIDERS = ("RackPinion", "Screw")


def drivable_joints(document: Any) -> dict[str, tuple[Any, str]]:
    """By the name that drives it: the joint, and the unit of its position."""
    found = {}
    for joint in (joint for assembly in assemblies_of(document) for joint in solved_joints(assembly)):
        if hasattr(joint, "Offset1"):
            units = [unit for kind, unit in LOCKED if kind == joint.JointType]
            found.update({joint.Name + SLIDE * index: (joint, unit) for index, unit in enumerate(units)})
    return found


class JointHandle(Handle):
    """A joint's turn or slide, from its first frame to its second. Setting it locks the joint there."""

    def __init__(self, joint: Any, unit: str):
        self._offset, self._locked = joint.Offset1.copy(), LOCKED[joint.JointType, unit]
        self._lock: Any = None  # the joint itself, or a second one beside it
        self._position = 0.0
        super().__init__(joint, "position", unit, None)

    def read(self) -> float:
        first, second = frame(self.owner, "1"), frame(self.owner, "2")
        if first is None or second is None:
            return math.nan
        if self._lock is self.owner:
            first = first @ matrix_of(self.owner.Offset1.inverse() * self._offset)
        relative = np.linalg.solve(first, second)
        if self.unit == "mm":
            return float(relative[2, 3])
        turn = math.degrees(math.atan2(relative[1, 0], relative[0, 0]))
        return self._position + math.remainder(turn - self._position, 360.0)

    def write(self, value: float) -> None:
        if self._lock is None:
            self._lock = _second_joint(self.owner, self.unit) if _must_stay(self.owner) else self.owner
        turn, slide = (value, 0.0) if self.unit == "deg" else (0.0, value)
        there = Placement(Vector(0, 0, slide), Rotation(Vector(0, 0, 1), turn))
        joint, proxy = self._lock, self._lock.Proxy
        joint.Proxy = None  # or it would solve the assembly at once, from wherever the parts are
        if joint is self.owner:
            unlocked = joint.Placement1 * joint.Offset1.inverse() * self._offset
            joint.setExpression("Offset1", None)
            joint.JointType, joint.Offset1 = self._locked, self._offset * there
            joint.Placement1 = unlocked * there
        else:
            joint.Offset1 = there * _z_along(Vector(0, 1, 0)) if self.unit == "deg" else there
        joint.Proxy, self._position = proxy, value

    def took(self, deviation: float) -> bool:
        return abs(self.read() - self.nominal - deviation) < 1e-4


def _must_stay(joint: Any) -> bool:
    """A flexible sub-assembly resets its joints at each recompute, and a rack or a screw needs its slider."""
    holders = _holders(joint)
    coupled = any(other.JointType in _ON_SLIDERS for other in solved_joints(holders[-1]))
    return len(holders) > 1 or (coupled and joint.JointType == "Slider")


def _holders(joint: Any) -> list[Any]:
    """The flexible sub-assemblies that it lies in, and last the assembly that solves it."""
    candidates = [obj for obj in joint.Document.Objects if obj.TypeId == ASSEMBLY or is_flexible(obj)]
    holders = [holder for holder in candidates if joint in solved_joints(holder)]
    return sorted(holders, key=lambda holder: holder.TypeId == ASSEMBLY)


def _second_joint(joint: Any, unit: str) -> Any:
    """It takes only the driven freedom away, for the solver often fails on a joint that repeats another.

    A turn is held by keeping one end's x square to the other's y, and a slide by keeping two planes together.
    """
    assembly = _holders(joint)[-1]
    groups = [child for child in assembly.Group if child.TypeId == "Assembly::JointGroup"]
    lock = joint.Document.copyObject(joint)
    (groups[0] if groups else assembly.newObject("Assembly::JointGroup", "Joints")).addObject(lock)
    proxy, lock.Proxy = lock.Proxy, None
    for path, _ in lock.ExpressionEngine:
        lock.setExpression(path, None)
    lock.JointType, lock.Distance = "Perpendicular" if unit == "deg" else "Distance", 0.0
    lock.Offset2 = _z_along(Vector(1, 0, 0)) if unit == "deg" else Placement()
    for side in "12":
        holder, subnames = getattr(joint, f"Reference{side}")
        # Between whole objects, a Distance joint is one of two planes.
        whole = "".join(f"{step}." for step in subnames[0].split(".")[:-1] if not step.startswith(";"))
        setattr(lock, f"Reference{side}", (holder, [whole, whole]))
        setattr(lock, f"Detach{side}", True)
        lock.setExpression(f"Placement{side}", f"{joint.Name}.Placement{side} * .Offset{side}")
    lock.Proxy = proxy
    return lock


def _z_along(axis: Vector) -> Placement:
    return Placement(Vector(), Rotation(Vector(0, 0, 1), axis))
