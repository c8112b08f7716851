"""The [bodies] and [joints] of an exported chain, and link lengths for solids that have no dimensions."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from freecad_tol.kinematics.export.joint_sensitivities import JointSensitivities, Key
from freecad_tol.kinematics.export.layout import BodyLayout, start_of
from freecad_tol.kinematics.export.links import Link
from freecad_tol.kinematics.formulas import Formula
from freecad_tol.kinematics.joints import FLAT
from freecad_tol.kinematics.model import GROUND, JointType
from freecad_tol.tolerance.dimension import Dimension

AT, AXIS, X_AXIS = slice(0, 3), slice(3, 6), slice(6, 9)
_PIVOTS = (JointType.REVOLUTE, JointType.CYLINDRICAL, JointType.BALL, JointType.FIXED, JointType.DISTANCE)
_SQUARE = 1e-7


def link_lengths(layout: BodyLayout, sized: set[str]) -> Iterator[tuple[Dimension, Key, np.ndarray]]:
    """For each body with no `sized` part: from its first pivot to each other one, and across to each slide.

    With each dimension come the point that it moves, and how far for one millimetre.
    """
    for body, joined in layout.ends.items():
        if any(end.part in sized for _, end in joined):
            continue
        part = joined[0][1].part if body == GROUND else body
        ends = [(link, layout.local(end, end.frame)) for link, end in joined]
        pivots = [numbers for link, numbers in ends if link.type in _PIVOTS]
        found = []
        for link, numbers in ends if pivots else ():
            reach, axis = numbers[AT] - pivots[0][AT], numbers[AXIS]
            if link.type == JointType.SLIDER:
                across = np.cross(axis, numbers[X_AXIS])
                offset = reach @ across
                found.append(("offset", link, -across if offset < -1e-6 else across, abs(offset)))
            elif link.type in _PIVOTS:
                has_axis = link.type not in (JointType.BALL, JointType.DISTANCE)
                if has_axis and abs(axis @ pivots[0][AXIS]) > 1 - _SQUARE:
                    reach = reach - axis * (reach @ axis)
                if (length := float(np.linalg.norm(reach))) > 1e-6:
                    found.append(("length", link, reach / length, length))
        for word, link, way, size in found:
            alone = sum(other[0] == word for other in found) == 1
            name = f"{part}.{word}" if alone else f"{part}.{word}.{link.name}"
            dimension = Dimension(name, round(float(size), 9), "mm", part, (part,), name)
            yield dimension, (link.name, body), np.append(way.round(12), [0] * 6)


def point_entry(sensitivities: JointSensitivities, key: Key) -> Any:
    def formulas(part: slice) -> list[Formula]:
        return [sensitivities.formula(key, index) for index in range(9)[part]]

    numbers, at = sensitivities.at_nominal[key], formulas(AT)
    entry: dict[str, Any] = {"at": at if at[2] else at[:2]}
    upright = np.abs(numbers[AXIS] - (0, 0, 1)).max() < _SQUARE and not sensitivities.varies(key, AXIS)
    if not upright:
        entry["axis"] = formulas(AXIS)
    if not upright or sensitivities.varies(key, X_AXIS):
        entry["x_axis"] = formulas(X_AXIS)
    elif abs(angle := float(np.degrees(np.arctan2(numbers[7], numbers[6])))) > _SQUARE:
        entry["angle"] = round(angle, 9)
    return entry if len(entry) > 1 else entry["at"]


def joint_entry(link: Link, layout: BodyLayout, sensitivities: JointSensitivities) -> dict[str, Any]:
    between = [layout.bodies[end.part] for end in link.ends]
    entry: dict[str, Any] = {"type": link.type.value, "between": between}
    if start := start_of(link):
        entry["start"] = start if len(start) > 1 else start[0]
    if link.value:
        entry["value"] = sensitivities.formula((link.name, "value"), 0)
    if link.radii:
        entry["radii"] = [
            sensitivities.formula((link.name, "radii"), n) if r else FLAT for n, r in enumerate(link.radii)
        ]
    return entry
