"""Bodies and their points for an exported chain, in coordinates that make the file easy to read.

The ground keeps the model's axes where it can, with z along the pins. Each other body has its origin at its
first joint and its x axis towards its second, so that a link's second point reads [length, 0].
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from freecad_tol.geometry.motions import frame_of, turned
from freecad_tol.geometry.vectors import unit
from freecad_tol.graphs import routes
from freecad_tol.kinematics.export.links import PARALLEL, TURNING, End, Link, ModelState
from freecad_tol.kinematics.joints import CONDITIONS
from freecad_tol.kinematics.model import GROUND, JointType

_NO_END_FLOAT = (JointType.REVOLUTE, JointType.SLIDER, JointType.FIXED)
_REVERSIBLE = (*TURNING, JointType.SLIDER, JointType.FIXED, JointType.BALL)


def outwards(links: Sequence[Link], bodies: Mapping[str, str]) -> tuple[list[Link], list[Link]]:
    """The links that lead to the ground, nearest first and pointing away from it; and the others."""
    ends = [[bodies[end.part] for end in link.ends] for link in links]
    depth = {body: len(route) for body, route in routes(GROUND, ends).items()}
    held = [(depth[a], depth[b], link) for (a, b), link in zip(ends, links, strict=True) if a in depth]
    ordered = []
    for first, second, link in sorted(held, key=lambda one: min(one[:2])):
        swapped = replace(link, ends=link.ends[::-1], limits=tuple(-x for x in link.limits[::-1]))
        ordered.append(swapped if first > second and link.type in _REVERSIBLE else link)
    return ordered, [link for link in links if bodies[link.ends[0].part] not in depth]


class BodyLayout:
    def __init__(
        self, links: Sequence[Link], bodies: Mapping[str, str], state: ModelState, normal: np.ndarray
    ):
        self.bodies = bodies
        self.ends = self._by_body(links)
        # A ball, and a body that only distances and angles hold, start with the ground's axes.
        loose = any(link.type in (JointType.BALL, *CONDITIONS) for link in links)
        ground = self._ground_frame(state, normal)
        self.frames = {
            body: ground if loose or body == GROUND else self._body_frame(body, ground) for body in self.ends
        }
        self.floats: dict[str, float] = {}  # the joints that were let slip along their axis, and how far
        self._heights = {GROUND: 0.0}
        self.links = [self._levelled(self._tidied(link)) for link in links]
        self.ends = self._by_body(self.links)

    def _by_body(self, links: Sequence[Link]) -> dict[str, list[tuple[Link, End]]]:
        ends: dict[str, list[tuple[Link, End]]] = {}
        for link in links:
            for end in link.ends:
                ends.setdefault(self.bodies[end.part], []).append((link, end))
        return ends

    def _axis(self, body: str, normal: np.ndarray) -> np.ndarray:
        axes = [end.frame[:3, 2] for link, end in self.ends[body] if link.type in TURNING]
        axes += [end.frame[:3, 2] for _, end in self.ends[body]]
        return next((axis for axis in axes if axis @ normal > PARALLEL), normal)

    def _ground_frame(self, state: ModelState, normal: np.ndarray) -> np.ndarray:
        z = self._axis(GROUND, normal)
        along_an_axis = np.abs(z).max() > 1 - 1e-12
        own = np.eye(4) if along_an_axis else np.array(state.placements[self.ends[GROUND][0][1].part])
        return frame_of(own[:3, 3], z, *own[:3, :3].T)

    def _body_frame(self, body: str, ground: np.ndarray) -> np.ndarray:
        z, ends = self._axis(body, ground[:3, 2]), self.ends[body]
        ways = [end.frame[:3, 0] for link, end in ends if link.type == JointType.SLIDER]
        pivots = [end.frame[:3, 3] for link, end in ends if link.type != JointType.SLIDER]
        pivots = pivots or [ends[0][1].frame[:3, 3]]
        reaches = [pivot - pivots[0] - z * ((pivot - pivots[0]) @ z) for pivot in pivots]
        ways = [unit(reach) for reach in reaches if np.linalg.norm(reach) > 1e-6] + ways
        origin = pivots[0] - z * ((pivots[0] - ground[:3, 3]) @ ground[:3, 2])
        return frame_of(origin, z, *ways, ground[:3, 0])

    def _tidied(self, link: Link) -> Link:
        """Where a joint leaves its frames free to turn, they take their body's axes, and need no words."""
        homes = [self.frames[self.bodies[end.part]] for end in link.ends]
        frames = [end.frame for end in link.ends]
        sides = list(zip(frames, homes, strict=True))
        if link.type == JointType.FIXED:
            own, home = sides[0]
            square = frame_of(own[:3, 3], own[:3, 2], home[:3, 0]) if link.ends[0].feature else home
            frames = [turned(frame, own[:3, :3].T @ square[:3, :3]) for frame in frames]
        elif link.type in (JointType.BALL, JointType.DISTANCE):
            frames = [frame_of(own[:3, 3], home[:3, 2], home[:3, 0]) for own, home in sides]
        elif link.type != JointType.SLIDER:
            keep = 1 if link.radii and link.radii[0] is None else 0  # a flat's x axis lies along it
            frames[keep:] = [frame_of(own[:3, 3], own[:3, 2], *home[:3, :3].T) for own, home in sides[keep:]]
        first, second = (replace(end, frame=frame) for end, frame in zip(link.ends, frames, strict=True))
        return replace(link, ends=(first, second))

    def _levelled(self, link: Link) -> Link:
        """Where joints disagree along their pins, FreeCAD tilts the parts. Real ones have end float."""
        first, second = (self.bodies[end.part] for end in link.ends)
        here, there = (self.local(end, end.frame) for end in link.ends)
        if link.type not in _NO_END_FLOAT or min(here[5], there[5]) < 1 - 1e-12:
            return link
        if first not in self._heights or second not in self._heights:
            known = self._heights.get(second, 0.0) + there[2] - here[2]
            self._heights.setdefault(second, self._heights.setdefault(first, known) + here[2] - there[2])
            return link
        miss = self._heights[first] + here[2] - self._heights[second] - there[2]
        if abs(miss) > 1e-4:
            self.floats[link.name] = abs(miss)
        frame = link.ends[1].frame.copy()
        frame[:3, 3] += frame[:3, 2] * miss
        return replace(link, ends=(link.ends[0], replace(link.ends[1], frame=frame)))

    def local(self, end: End, frame: np.ndarray) -> np.ndarray:
        """The origin, z axis and x axis of a global frame, in its body's coordinates: nine numbers."""
        return np.linalg.solve(self.frames[self.bodies[end.part]], frame)[:3, [3, 2, 0]].T.ravel()


def start_of(link: Link) -> list[float]:
    """The joint's values as the model stands."""
    relative = np.linalg.solve(link.ends[0].frame, link.ends[1].frame)
    (x, y, z), angle = relative[:3, 3], np.degrees(np.arctan2(relative[1, 0], relative[0, 0]))
    around = np.degrees(np.arctan2(y, x))
    values = {
        JointType.REVOLUTE: [angle],
        JointType.SLIDER: [x],
        JointType.CYLINDRICAL: [angle, z],
        JointType.PLANAR: [x, y, angle],
        JointType.SLIDING_CONTACT: [around, angle - around] if link.radii and link.radii[0] else [x, angle],
    }
    return [round(float(value), 9) + 0.0 for value in values.get(link.type, [])]
