"""In a worker: the joint or dimension that drives a model, and how to get the model to a position of it."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from freecad_tol.cad.read.documents import shown
from freecad_tol.cad.read.handles import Handle, number_of
from freecad_tol.cad.read.joints import assemblies_of, frame, is_active, solved_joints
from freecad_tol.cad.read.misfit import COUPLINGS
from freecad_tol.cad.rebuild.joint_lock import LOCKED, JointHandle
from freecad_tol.errors import InputError, RebuildError, did_you_mean
from freecad_tol.tolerance.names import DimensionNames
from freecad_tol.variation.drive import MOST_DEGREES, Drive

if TYPE_CHECKING:
    from freecad_tol.cad.rebuild.session import Session

SLIDE = ".slide"  # after a cylindrical joint's name: drive it along its axis, and let it turn
_NUDGE = 1e-4  # of the travel: the step in which the parts' speeds are measured
_FOLLOWER_STRETCH = 90.0  # degrees: the most that any part turns in one stretch


def drivable_joints(document: Any) -> dict[str, tuple[Any, str]]:
    """By the name that drives it: the joint, and the unit of its position."""
    found = {}
    for joint in (joint for assembly in assemblies_of(document) for joint in solved_joints(assembly)):
        if hasattr(joint, "Offset1"):
            units = [unit for kind, unit in LOCKED if kind == joint.JointType]
            found.update({joint.Name + SLIDE * index: (joint, unit) for index, unit in enumerate(units)})
    return found


def handle_for(session: Session, name: str) -> Handle:
    joints = drivable_joints(session.document)
    return JointHandle(*joints[name]) if name in joints else session.dimension_handle(name)


def find_drive(session: Session, typed: str, travel: Sequence[float] | None) -> tuple[Drive, list[str]]:
    """With what its motion leaves unchecked."""
    _ = session.rebuilder
    joints, typed = drivable_joints(session.document), typed.strip()
    labels = {name: joint.Label + SLIDE * name.endswith(SLIDE) for name, (joint, _) in joints.items()}
    meant = (
        [typed]
        if typed in joints
        else [n for n in joints if typed.casefold() in (n.casefold(), labels[n].casefold())]
    )
    if len(meant) > 1:
        raise InputError(f'the driver "{typed}" could be {" or ".join(meant)}; write the one you mean')
    name = meant[0] if meant else _dimension(session, typed, [*joints, *labels.values()])
    if meant and any(frame(joints[name][0], side) is None for side in "12"):
        raise InputError(f"the driver {shown(joints[name][0])} has lost one of its ends; mend the joint")
    handle = handle_for(session, name)
    low, high = travel or _own_travel(handle, name)
    if handle.unit == "deg" and max(high, handle.nominal) - min(low, handle.nominal) > MOST_DEGREES:
        raise InputError(
            f"the range of {name} is {low:g} to {high:g}°; the limit is {MOST_DEGREES / 360:g} turns"
        )
    drive = Drive(name, handle.unit, round(handle.nominal, 12) + 0.0, (float(low), float(high)))
    unmet = [
        f"the motion through the joint {shown(joint)}, which is not met as drawn; mend it or switch it off"
        for joint in session.rebuilder.unmet_joints
    ]
    coupled = any(getattr(joint, "JointType", "") in COUPLINGS for joint in session.document.Objects)
    return _paced(session, drive) if coupled or not meant else drive, unmet


def _paced(session: Session, drive: Drive) -> Drive:
    """With more stretches for a geared-up part, which seems still if it turns once between two looks."""
    low, high = drive.travel
    nudge = _NUDGE * (high - low) * (1 if drive.drawn < high else -1)
    session.drive(drive)
    session.rest_at({})
    try:
        session.apply({drive.name: nudge})
    except RebuildError:  # the travel reports it, if it lies within its range
        return drive
    turns = {}
    for name, body in session.changed.items():
        if body.geometry is (rest := session.resting(name)).geometry:
            chord = float(np.linalg.norm(body.matrix[:3, :3] - rest.matrix[:3, :3])) / math.sqrt(8)
            turns[name] = math.degrees(2 * math.asin(min(chord, 1.0))) / _NUDGE
    fastest = max(turns, key=turns.__getitem__, default="")
    turn = turns.get(fastest, 0.0)
    if turn > 1.001 * MOST_DEGREES:
        raise InputError(
            f"with {drive.between(low, high)}, {fastest} turns {turn / 360:.0f} times; "
            f"the limit is {MOST_DEGREES / 360:g} turns, so give a shorter range"
        )
    needed = math.ceil(turn / _FOLLOWER_STRETCH)
    return dataclasses.replace(drive, least_stretches=needed) if needed > drive.stretches else drive


def _dimension(session: Session, typed: str, joints: list[str]) -> str:
    names, objects = DimensionNames(session.dimensions), session.document.Objects
    if names.matches(typed):
        if (dimension := names.find(typed)).count:
            raise InputError(f'the driver "{typed}" is a count; name a length, an angle or a joint')
        return dimension.id
    for joint in objects:
        if hasattr(joint, "JointType") and typed in (joint.Name, joint.Label):
            if is_active(joint) and any(kind == joint.JointType for kind, _ in LOCKED):
                raise InputError(
                    f'the driver "{typed}" is in no assembly that this FreeCAD solves; joints need 1.0'
                )
            state = f"a {joint.JointType} joint" if is_active(joint) else "switched off"
            raise InputError(
                f'the driver "{typed}" is {state}; drive a revolute, slider or cylindrical joint'
            )
    valid = [*joints, *(dimension.id for dimension in session.dimensions)]
    mend = did_you_mean(typed, valid) or "; `dims` lists the dimensions"
    raise InputError(f'no joint or dimension "{typed}" to drive{mend}')


def _own_travel(handle: Handle, name: str) -> tuple[float, float]:
    """A joint's limits, or else a full turn."""
    joint, kind = handle.owner, "Angle" if handle.unit == "deg" else "Length"
    if isinstance(handle, JointHandle):
        ends = [
            number_of(getattr(joint, f"{kind}{end}"))
            for end in ("Min", "Max")
            if getattr(joint, f"Enable{kind}{end}", False)
        ]
        if len(ends) == 2 and ends[0] < ends[1]:
            return ends[0], ends[1]
        if handle.unit == "deg" and not ends:
            return 0.0, 360.0
    raise InputError(
        f"{name} is drawn at {round(handle.nominal, 6) + 0.0:g}, and has no range of its own; give one"
    )


class Route:
    """Solvers keep to a mechanism's branch only in small steps, so the driver goes by way of fixed points."""

    def __init__(self, session: Session, drive: Drive):
        self.drive, self.handle, self._rebuilder = drive, handle_for(session, drive.name), session.rebuilder
        self._stride = (drive.travel[1] - drive.travel[0]) / drive.stretches / 3
        self._rebuilder.let_misfits_move()  # `find_drive` lists them
        self._seats = {0: self._rebuilder.places()}
        starts = session.influence.starts(self.handle.owner, self.handle.path)
        reached = {obj for start in starts for obj in session.influence.downstream(start)}
        if session.plain and not isinstance(self.handle, JointHandle):  # it does not rest on our reading
            reached = set(self._rebuilder.objects)
        self._sketched = any(obj.isDerivedFrom("Sketcher::SketchObject") for obj in reached)
        if isinstance(self.handle, JointHandle):
            self.handle.write(self.handle.nominal)

    def stops(self, start: float, end: float) -> list[float]:
        """The deviations at which to rebuild on the way. A sketch starts from where it last was."""
        first, last = start / self._stride, end / self._stride
        ahead = (
            range(math.floor(first) + 1, math.ceil(last))
            if last > first
            else range(math.ceil(first) - 1, math.floor(last), -1)
        )
        needed = [k for k in ahead if self._sketched or (self._seats[0] and k not in self._seats)]
        return [k * self._stride for k in needed]

    def approach(self, deviation: float) -> None:
        """Let the assemblies' next solve start from the last fixed point before this deviation."""
        known = [
            k for k in self._seats if k * deviation >= 0 and abs(k) < abs(deviation) / self._stride - 1e-9
        ]
        self._rebuilder.start_from(self._seats[max(known, key=abs, default=0)])

    def passed(self, deviation: float) -> None:
        steps = deviation / self._stride
        if abs(steps - round(steps)) < 1e-9:
            self._seats.setdefault(round(steps), self._rebuilder.places())
