"""The joints of the Assembly workbench as those of a chain."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from freecad_tol.errors import InputError
from freecad_tol.geometry.joints import MISSING, ModelJoint
from freecad_tol.geometry.motions import frame_of, turned
from freecad_tol.graphs import connected
from freecad_tol.kinematics.export.links import (
    PARALLEL,
    TURNING,
    End,
    ExportFindings,
    Link,
    ModelState,
    Number,
    commonest,
    sliding_frame,
)
from freecad_tol.kinematics.model import JointType

_SAME = {"Fixed", "Revolute", "Cylindrical", "Slider", "Ball", "Parallel", "Angle"}
_COUPLINGS = {"Gears": "gear", "Belt": "belt", "RackPinion": "rack", "Screw": "screw"}
_FLIP = np.diag([1.0, -1.0, -1.0])
_POINTS, _LINES = ("Point", "Sphere"), ("Line", "Cylinder")


def add_assembly_joints(state: ModelState, found: ExportFindings) -> np.ndarray:
    """Couplings wait for `add_couplings`. Returns the direction that most joints turn about."""
    active = [joint for joint in state.joints.values() if joint.active]
    normal = commonest([j.frames[0][:3, 2] for j in active if j.kind in ("Revolute", "Cylindrical")])
    for joint in state.joints.values():
        if not joint.active:
            found.notes.append(f"{_shown(joint)} is switched off in the model, and was left out.")
        elif fault := _fault(joint):
            found.unexported.append(f"{_shown(joint)} {fault}")
        elif joint.kind not in _COUPLINGS:
            try:
                found.links.append(_link(joint, state, normal))
            except InputError as error:
                found.unexported.append(f"{_shown(joint)} {error}")
        if joint.unmet:
            found.notes.append(f"The model's own solver does not meet {_shown(joint)}; the chain does.")
    return normal


def _fault(joint: ModelJoint) -> str:
    if None in joint.parts:
        return "refers to something that is missing, or is no visible solid"
    # FreeCAD then keeps the joint's last frame, which follows no dimension.
    lost = any(element.kind == MISSING for element in joint.elements)
    return "refers to a face or an edge that is no longer there" if lost else ""


def _shown(joint: ModelJoint) -> str:
    return joint.name if joint.label == joint.name else f"{joint.name} ({joint.label})"


def _link(joint: ModelJoint, state: ModelState, normal: np.ndarray) -> Link:
    first, second = (End(str(joint.parts[n]), joint.frames[n], (joint.name, n)) for n in (0, 1))
    link = Link(joint.name, joint.label, JointType.ANGLE, (first, second), limits=joint.limits)
    if joint.kind == "Distance":
        return _distance(link, joint, state, normal)
    if joint.kind == "Perpendicular":
        return replace(link, value=lambda _: 90.0)
    if joint.kind == "Angle" and abs(np.sin(np.radians(joint.distances[0]))) > 1e-9:
        return replace(link, value=lambda now: abs((now.joints[joint.name].distances[0] + 180) % 360 - 180))
    if joint.kind not in _SAME:
        raise InputError(f'is of a kind that a chain does not have: "{joint.kind}"')
    kind = JointType.PARALLEL if joint.kind == "Angle" else JointType(joint.kind.lower())
    a, b = first.frame, second.frame
    if kind in (JointType.FIXED, JointType.SLIDER):
        # FreeCAD takes frames that are half a turn apart as met, too.
        half_turns = np.round(b[:3, :3].T @ a[:3, :3])
        if not np.allclose(half_turns.T @ half_turns, np.eye(3)):
            raise InputError("is far from met in the model; solve the assembly first")
        wanted = sliding_frame(a[:3, 3], a[:3, 2], normal)
        common = a[:3, :3].T @ wanted[:3, :3]
        a, b = turned(a, common), turned(b, half_turns @ common)
    else:
        a = _upright(a, normal)
        b = _upright(b, a[:3, 2])
    return replace(link, type=kind, ends=(replace(first, frame=a), replace(second, frame=b)))


def _upright(frame: np.ndarray, up: np.ndarray) -> np.ndarray:
    return turned(frame, _FLIP) if frame[:3, 2] @ up < -1e-6 else frame


def _distance(link: Link, joint: ModelJoint, state: ModelState, normal: np.ndarray) -> Link:
    """What a Distance joint keeps depends on the two things that it measures between."""
    order = sorted((0, 1), key=lambda side: joint.elements[side].kind != "Plane")
    (first, second), kinds = (link.ends[n] for n in order), [joint.elements[n].kind for n in order]
    a, b = first.frame, second.frame

    def apart(now: ModelState) -> float:
        there = now.joints[joint.name]
        return abs(there.distances[0] + sum(element.radius for element in there.elements))

    if kinds[0] == "Plane":
        side = 1.0 if (b[:3, 3] - a[:3, 3]) @ a[:3, 2] >= 0 else -1.0
        if kinds[1] == "Plane":
            up = _upright(a, normal)
            lift = _times(apart, side * up[:3, 2] @ a[:3, 2])
            ends = (replace(first, frame=up, lift=lift), replace(second, frame=_upright(b, up[:3, 2])))
            return replace(link, type=JointType.PLANAR, ends=ends)
        if kinds[1] in _POINTS:
            return replace(link, type=JointType.ON_PLANE, ends=(first, second), value=_times(apart, side))
        if kinds[1] in _LINES:
            b = _upright(b, normal)
            way = np.cross(side * a[:3, 2], b[:3, 2])
            if np.linalg.norm(way) < PARALLEL:
                raise InputError(
                    "keeps a line at a distance from a plane that it crosses; solve the assembly first"
                )
            flat = frame_of(a[:3, 3], np.cross(way, side * a[:3, 2]) / np.linalg.norm(way), way)
            ends = (replace(first, frame=flat), replace(second, frame=b))
            return replace(link, type=JointType.SLIDING_CONTACT, ends=ends, radii=(None, apart))
    if all(kind in _POINTS for kind in kinds):
        if apart(state) < 1e-7:
            return replace(link, type=JointType.BALL)
        return replace(link, type=JointType.DISTANCE, value=apart)
    if all(kind in (*_LINES, "Circle") for kind in kinds) and abs(a[:3, 2] @ b[:3, 2]) > PARALLEL:
        a = _upright(a, normal)
        ends = (replace(first, frame=a), replace(second, frame=_upright(b, a[:3, 2])))
        if apart(state) < 1e-7:
            return replace(link, type=JointType.CYLINDRICAL, ends=ends)
        return replace(link, type=JointType.SLIDING_CONTACT, ends=ends, radii=(lambda _: 0.0, apart))
    raise InputError(
        f"keeps a distance between a {kinds[0].lower()} and a {kinds[1].lower()}, which a chain cannot"
    )


def _times(number: Number, factor: float) -> Number:
    return lambda state: round(factor) * number(state)


def add_couplings(state: ModelState, bodies: Mapping[str, str], found: ExportFindings) -> None:
    """FreeCAD couples two parts; a chain couples the joints that carry them. `bodies` is by part."""
    for joint in state.joints.values():
        if joint.kind in _COUPLINGS and joint.active and not _fault(joint):
            try:
                found.couplings[joint.name] = _coupling(joint, found, bodies)
            except InputError as error:
                found.unexported.append(f"{_shown(joint)} {error}")


def _coupling(joint: ModelJoint, found: ExportFindings, bodies: Mapping[str, str]) -> dict[str, object]:
    kind, links = _COUPLINGS[joint.kind], found.links
    turning = [_carriers(joint, side, links, bodies, slide=False) for side in (0, 1)]
    sliding = [_carriers(joint, side, links, bodies, slide=True) for side in (0, 1)]
    pairs = [turning] if kind in ("gear", "belt") else [(turning[0], sliding[1]), (turning[1], sliding[0])]
    for firsts, seconds in pairs:
        for frame in firsts.keys() & seconds.keys():
            (first, first_sense), (second, second_sense) = firsts[frame], seconds[frame]
            key, size = _coupling_size(joint, kind, found.notes)
            return {"type": kind, "between": [first, second], key: float(size * first_sense * second_sense)}
    raise InputError("couples parts that do not both turn or slide on one body, about the axes that it names")


def _coupling_size(joint: ModelJoint, kind: str, notes: list[str]) -> tuple[str, float]:
    first, second = joint.distances
    if kind in ("gear", "belt"):
        if not second:
            raise InputError("has a radius of zero")
        return "ratio", first / second
    notes.append(f"Check the sense of {joint.name}: FreeCAD's follows the way its faces were picked.")
    if kind == "screw":  # both are measured about the nut's axis
        return "lead", -first * np.sign(joint.frames[0][:3, 2] @ joint.frames[1][:3, 2])
    return "radius", first


def _carriers(
    joint: ModelJoint, side: int, links: list[Link], bodies: Mapping[str, str], slide: bool
) -> dict[str, tuple[str, float]]:
    """By the body that carries a coupled part: the joint value that moves it, and its sign along z."""
    axis, found = joint.frames[side][:3, 2], {}
    fixed = [{bodies[end.part] for end in link.ends} for link in links if link.type == JointType.FIXED]
    rigid = connected(bodies.get(str(joint.parts[side]), ""), fixed)
    for link in links:
        first, second = (bodies[end.part] for end in link.ends)
        moves = link.type in ((JointType.SLIDER, JointType.CYLINDRICAL) if slide else TURNING)
        along = link.ends[0].frame[:3, 0 if link.type == JointType.SLIDER else 2] @ axis
        if moves and abs(along) > PARALLEL and (first in rigid) != (second in rigid):
            value = f"{link.name}.slide" if slide and link.type != JointType.SLIDER else link.name
            carrier, sense = (first, 1.0) if second in rigid else (second, -1.0)
            found[carrier] = value, sense * np.sign(along)
    return found
