"""The assembly at another temperature.

Each part grows by its own coefficient about its anchor, and the anchor rides on the part that carries it:
the one it is joined to, else one that it touches, else the base.
"""

from dataclasses import dataclass

import numpy as np

from freecad_tol.cad.read.joints import grounded_parts
from freecad_tol.cad.rebuild.session import Session
from freecad_tol.collision.exact.arrays import array_of
from freecad_tol.collision.exact.body import PlacedSolid
from freecad_tol.collision.exact.meeting import Meeting
from freecad_tol.collision.pair import TOUCH
from freecad_tol.geometry import boxes
from freecad_tol.geometry.motions import transformed
from freecad_tol.variation.model import Growth

_FIT_PLAY = 0.5  # mm: a pin with no more than this round it is located by its hole
_LOCATING = ("Fixed", "Revolute", "Cylindrical", "Slider", "Ball", "Distance")


@dataclass(frozen=True)
class _GrowthAnchor:
    carrier: str | None
    point: np.ndarray  # at rest
    samples: np.ndarray  # it follows these as the part changes
    seat: tuple[int, np.ndarray] | None = (
        None  # a sample point on the face that it stands on, and that face's normal
    )


class ThermalExpansion:
    def __init__(self, session: Session, rest: dict[str, PlacedSolid], growth: Growth):
        self._strains = growth.strains
        self._rest = rest
        self._anchors = _anchors(session, self._rest, growth)  # carriers come before what they carry
        # A carrier of unknown material must still carry; it is not judged, and the report names it.
        self._fallback = next((growth.strains[name] for name in self._anchors if name in growth.strains), 0.0)
        self._places: dict[str, tuple[np.ndarray, np.ndarray]] = {}
        self.resting: dict[str, PlacedSolid] = {}
        self.resting, self._places = self._grow(self._rest)

    def changed(self, bodies: dict[str, PlacedSolid]) -> dict[str, PlacedSolid]:
        """The grown parts that differ from the grown rest, when `bodies` differ from the rest."""
        grown, _ = self._grow(bodies)
        return {name: body for name, body in grown.items() if not body.same_as(self.resting[name])}

    def _grow(
        self, bodies: dict[str, PlacedSolid]
    ) -> tuple[dict[str, PlacedSolid], dict[str, tuple[np.ndarray, np.ndarray]]]:
        grown, places = {}, dict(self._places)
        for name, anchor in self._anchors.items():
            if name in bodies or anchor.carrier in grown:
                body = bodies.get(name, self._rest[name])
                point = carried = self._point(name, anchor, body)
                if anchor.carrier:
                    start, end = places[anchor.carrier]
                    carried = end + self._factor(anchor.carrier) * (point - start)
                places[name] = (point, carried)
                grown[name] = body.grown(self._factor(name), point, carried)
        return grown, places

    def _factor(self, name: str) -> float:
        return 1.0 + self._strains.get(name, self._fallback)

    def _point(self, name: str, anchor: _GrowthAnchor, body: PlacedSolid) -> np.ndarray:
        shift = body.shift_from(self._rest[name])
        if shift is None or anchor.carrier is None:
            return anchor.point
        point = anchor.point + shift[anchor.samples].mean(axis=0)
        if anchor.seat:
            sample, normal = anchor.seat
            point = point + normal * (normal @ (body.points[sample] - point))
        return point


def _anchors(session: Session, bodies: dict[str, PlacedSolid], growth: Growth) -> dict[str, _GrowthAnchor]:
    joints = [j for j in session.joints() if j.active and j.kind in _LOCATING and None not in j.parts]
    volumes = {name: float(np.prod(np.ptp(body.box, axis=0))) for name, body in bodies.items()}
    largest = max(bodies, key=volumes.__getitem__)
    base = next(iter(grounded_parts(session.document, session.parts)), largest)
    carriers: dict[str, str | None] = {base: None}
    origins = {}
    links: list[tuple[str, str, np.ndarray | None]] = [
        (str(j.parts[0]), str(j.parts[1]), j.frames[0][:3, 3]) for j in joints
    ]
    links += [(a, b, None) for a, b in growth.touching]
    while len(carriers) < len(bodies):
        link = next((one for one in links if (one[0] in carriers) != (one[1] in carriers)), None)
        if link is None:
            loose = [name for name in bodies if name not in carriers]
            link = (base, max(loose, key=volumes.__getitem__), None)
        carrier, part = link[:2] if link[0] in carriers else link[1::-1]
        carriers[part], origins[part] = carrier, link[2]
    neighbours: dict[str, list[str]] = {name: [] for name in bodies}
    for a, b in growth.near:
        neighbours[a].append(b)
        neighbours[b].append(a)
    return {
        name: _anchor(bodies[name], carrier, bodies, origins.get(name), neighbours[name] if carrier else [])
        for name, carrier in carriers.items()
    }


def _anchor(
    body: PlacedSolid,
    carrier: str | None,
    bodies: dict[str, PlacedSolid],
    origin: np.ndarray | None,
    neighbours: list[str],
) -> _GrowthAnchor:
    """At its joint, else on the axis of its fits, else in its middle; and on the face that it stands on."""
    fits = sorted({face for other in neighbours for face in _fitted_faces(body, bodies[other])})
    seat = _seat(body, bodies[carrier]) if carrier else None
    if origin is not None:
        point, samples = origin, np.argsort(np.linalg.norm(body.points - origin, axis=1))[:16]
    elif fits:
        point = np.mean([_on_axis(body, face) for face in fits], axis=0)
        samples = np.concatenate([body.patch(face).indices for face in fits])
    else:
        point, samples = body.box.mean(axis=0), np.arange(len(body.points))
    return _GrowthAnchor(carrier, point, samples, seat)


def _axis(body: PlacedSolid, face: int) -> tuple[np.ndarray, np.ndarray]:
    surface = body.geometry.faces[face].surface
    return transformed(array_of(surface.Center), body.matrix), body.matrix[:3, :3] @ array_of(surface.Axis)


def _on_axis(body: PlacedSolid, face: int) -> np.ndarray:
    start, along = _axis(body, face)
    middle = boxes.around(body.points[body.patch(face).indices]).mean(axis=0)
    return start + along * (along @ (middle - start))


def _facing(body: PlacedSolid, other: PlacedSolid, kind: str, reach: float) -> list[tuple[int, int]]:
    near = Meeting(body, other).near_faces(reach)
    return [(i, j) for _, i, j in near if body.geometry.faces[i].kind == other.geometry.faces[j].kind == kind]


def _fitted_faces(body: PlacedSolid, other: PlacedSolid) -> list[int]:
    found = []
    for i, j in _facing(body, other, "Cylinder", _FIT_PLAY):
        (start, along), (point, direction) = _axis(body, i), _axis(other, j)
        radii = body.geometry.faces[i].surface.Radius, other.geometry.faces[j].surface.Radius
        misses = (np.linalg.norm(np.cross(point - start, along)), abs(radii[0] - radii[1]))
        if abs(along @ direction) > 0.9999 and max(misses) <= min(_FIT_PLAY, min(radii) / 2):
            found.append(i)
    return found


def _seat(body: PlacedSolid, carrier: PlacedSolid) -> tuple[int, np.ndarray] | None:
    for i, j in _facing(body, carrier, "Plane", TOUCH):
        own, other = body.patch(i), carrier.patch(j)
        apart = own.normals[0] @ (carrier.points[other.indices[0]] - body.points[own.indices[0]])
        if own.normals[0] @ other.normals[0] < -0.9999 and abs(apart) <= TOUCH:
            return int(own.indices[0]), own.normals[0]
    return None
