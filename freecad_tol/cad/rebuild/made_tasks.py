"""In a worker: what a study of parts as made asks of the solids."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from freecad_tol.cad.read.contacts import ContactFinder
from freecad_tol.cad.read.elements import frame_of, shapes_of
from freecad_tol.cad.read.joints import grounded_parts
from freecad_tol.cad.read.surfaces import SurfacedBody
from freecad_tol.cad.rebuild.configured import ConfiguredModel, task
from freecad_tol.collision.exact import judge
from freecad_tol.collision.exact.arrays import array_of, points_of
from freecad_tol.collision.exact.body import PlacedSolid
from freecad_tol.collision.exact.meeting import Meeting
from freecad_tol.collision.nearness import Allowance
from freecad_tol.collision.pair import PairKey, State
from freecad_tol.collision.surface_samples import transformed
from freecad_tol.errors import RebuildError
from freecad_tol.geometry.contacts import SEATED, Contact, ContactKind, Form, Spot, Surface, face_name
from freecad_tol.studies.made.solids import Followed
from freecad_tol.variation.contributors import PartMotion
from freecad_tol.variation.fits.geometry import square_to
from freecad_tol.variation.measured_model import Element, Span
from freecad_tol.variation.measures import Anchor
from freecad_tol.variation.supports import Support, SupportKind

_BENT = 0.05  # mm for each unit of a dimension, by which a face may depart from moving as a whole
_COUPLINGS = (
    "Gears",
    "Belt",
    "RackPinion",
    "Screw",
    "Parallel",
    "Perpendicular",
    "Angle",
)  # they place nothing


def _surfaced(configured: ConfiguredModel, part: str) -> SurfacedBody:
    key = ("surfaced", id(configured), part)
    if key not in configured.session.memo:
        configured.session.memo[key] = SurfacedBody(part, configured.resting[part])
    body: SurfacedBody = configured.session.memo[key]
    return body


@task
def surfaces(configured: ConfiguredModel, part: str) -> list[Surface]:
    return _surfaced(configured, part).surfaces


@task
def contacts(configured: ConfiguredModel, pair: PairKey, reach: float, overlapping: bool) -> list[Contact]:
    depth = configured.setup.allowance(pair).overlap
    finder = ContactFinder(_surfaced(configured, pair[0]), _surfaced(configured, pair[1]), reach, depth)
    return finder.contacts(measured=not overlapping)


@task
def shared_volume(configured: ConfiguredModel, pair: PairKey) -> float:
    return abs(float(Meeting(*configured.two(pair, {})).common.Volume))


@task
def joints(configured: ConfiguredModel) -> tuple[list[Support], list[str]]:
    session, found = configured.session, []
    session.apply({})
    for joint in session.joints():
        first, second = joint.parts
        if joint.active and first and second and first != second and joint.kind not in _COUPLINGS:
            faces = (
                _face_of(configured, first, joint.elements[0]),
                _face_of(configured, second, joint.elements[1]),
            )
            at = joint.frames[0][:3, 3]
            found.append(Support(SupportKind.JOINT, (first, second), label=joint.label, at=at, faces=faces))
    return found, grounded_parts(session.document, session.parts)


def _face_of(configured: ConfiguredModel, part: str, element: str) -> int | None:
    named = re.fullmatch(r"Face(\d+)", element)
    whole = configured.session.parts[part].solid is None  # the solids of a compound are numbered in one run
    return (
        int(named[1]) - 1
        if named and whole and int(named[1]) <= len(_surfaced(configured, part).surfaces)
        else None
    )


@task
def follow(configured: ConfiguredModel, dimension: str, step: float) -> Followed:
    motions, unfollowed = {}, []
    for part, body in configured.change({dimension: step}).items():
        rest = _surfaced(configured, part)
        if body.shift_from(rest.body) is None:
            raise RebuildError(f"{part} gains or loses faces", part)
        faces, bent = _face_motions(rest, body, step)
        moved = body.matrix @ np.linalg.inv(rest.body.matrix)
        spin = (moved[:3, :3] - moved[:3, :3].T) / 2
        rotation, centre = np.array([spin[2, 1], spin[0, 2], spin[1, 0]]), rest.body.box.mean(axis=0)
        shift = transformed(centre, moved) - centre - np.cross(rotation, centre)
        motions[part] = PartMotion(faces, np.concatenate([shift, rotation]) / step)
        unfollowed += bent
    return Followed(motions, (*unfollowed, *sorted(configured.session.stale)))


def _face_motions(rest: SurfacedBody, changed: PlacedSolid, step: float) -> tuple[np.ndarray, list[str]]:
    """Each face's shift, rotation and growth that best give how its marks move along their normals."""
    rates = (changed.geometry.points - rest.body.geometry.points) @ rest.body.matrix[:3, :3].T / step
    motions, bent = np.zeros((len(rest.surfaces), 7)), []
    members: dict[int, list[int]] = {}
    for index, surface in enumerate(rest.surfaces):
        members.setdefault(surface.feature, []).append(index)
    for feature, faces in members.items() if rates.any() else ():
        patches, surface = [rest.body.patch(face) for face in faces], rest.surfaces[feature]
        marks, normals = np.concatenate([p.marks for p in patches]), np.vstack([p.normals for p in patches])
        arms = rest.body.points[marks] - surface.point
        size = max(float(np.linalg.norm(arms, axis=1).max()), SEATED)
        grows = np.full(len(marks), float(surface.form not in (Form.PLANE, Form.CONE)))
        terms = np.column_stack([normals, np.cross(arms, normals) / size, grows])
        outwards = (rates[marks] * normals).sum(axis=1)
        fit = np.linalg.lstsq(terms, outwards, rcond=1e-4)[0]
        if np.abs(terms @ fit - outwards).max() > _BENT:
            bent.append(face_name(rest.name, feature))
        motions[feature] = fit / np.repeat([1.0, size, 1.0], [3, 3, 1])
    return motions, bent


def _shape(configured: ConfiguredModel, end: Element) -> Any:
    solid = configured.resting[end.part].shape
    return shapes_of(solid, end.kind)[end.index] if end.kind else solid


@task
def contacts_of(configured: ConfiguredModel, span: Span, reach: float) -> list[Contact]:
    a, b = _surfaced(configured, span.a.part), _surfaced(configured, span.b.part)
    gap, places, _ = _shape(configured, span.a).distToShape(_shape(configured, span.b))
    if a is not b and {span.a.kind, span.b.kind} <= {"", "Face"}:
        pair = judge.measure((a.name, b.name), a.body, b.body, Allowance()) if gap <= reach else None
        overlapping = pair is not None and pair.state is State.INTERFERENCE
        depth = 2 * (pair.overlap or 0.0) if pair and overlapping else 0.0
        first, second = (
            body.surfaces[end.index].feature if end.kind else None for body, end in ((a, span.a), (b, span.b))
        )
        found = ContactFinder(a, b, gap + reach, depth).contacts((first, second), measured=not overlapping)
        found = [contact for contact in found if contact.kind is not ContactKind.HOLES]
        if found and min(contact.least_gap for contact in found) <= gap + SEATED:
            return found
    if gap <= SEATED:
        raise RebuildError("its two ends touch or cross at an edge, where their gap has no direction", "")
    points = points_of(places[0])
    normal, spots = (points[1] - points[0]) / gap, (a.spot(points[0]), b.spot(points[1]))
    first, second = (
        end.index if end.kind == "Face" else spot.faces[0]
        for end, spot in zip((span.a, span.b), spots, strict=True)
    )
    parts = (a.name, b.name)
    return [
        Contact(
            ContactKind.POINT,
            parts,
            (first, second),
            points[:1],
            normal[None],
            np.array([gap]),
            spots=(spots,),
        )
    ]


@task
def anchors(configured: ConfiguredModel, span: Span) -> tuple[Anchor, Anchor]:
    return _anchor(configured, span.a), _anchor(configured, span.b)


def _anchor(configured: ConfiguredModel, end: Element) -> Anchor:
    body, shape = _surfaced(configured, end.part), _shape(configured, end)
    point, direction = frame_of(shape)
    if end.kind == "Face":
        ways = {"plane": direction[None], "axis": square_to(direction) if direction.any() else None}.get(
            end.form
        )
        ways = np.eye(3) if ways is None else ways
        return Anchor(
            Spot(end.part, point, (end.index,) * len(ways), ways, on_surface=False), direction, end.index
        )
    if end.form != "circle":
        return Anchor(body.spot(point), direction, None)
    # A circle's centre goes sideways with its round face, and along the axis with its flat one.
    rim = body.spot(array_of(shape.valueAt((shape.FirstParameter + shape.LastParameter) / 2)))
    held: list[tuple[int, np.ndarray]] = []
    for face in rim.faces:
        held += [
            (face, way) for way in (square_to(direction) if body.surfaces[face].has_axis else [direction])
        ]
    faces, normals = tuple(face for face, _ in held), np.reshape([way for _, way in held], (-1, 3))
    return Anchor(Spot(end.part, point, faces, normals, on_surface=False), direction, None)
