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
from freecad_tol.cad.rebuild.joint_lock import SLIDE
from freecad_tol.collision.exact import judge
from freecad_tol.collision.exact.arrays import array_of, points_of
from freecad_tol.collision.exact.meeting import Meeting
from freecad_tol.collision.exact.section import outline_in
from freecad_tol.collision.nearness import Allowance
from freecad_tol.collision.pair import Outline, PairKey, State
from freecad_tol.errors import RebuildError
from freecad_tol.geometry.contacts import SEATED, Contact, ContactKind, Spot, Surface
from freecad_tol.geometry.vectors import Vector, square_to
from freecad_tol.variation.measured_model import Element, Span
from freecad_tol.variation.measures import Anchor
from freecad_tol.variation.supports import Support, SupportKind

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
                _face_of(configured, first, joint.element_names[0]),
                _face_of(configured, second, joint.element_names[1]),
            )
            at = joint.frames[0][:3, 3]
            found.append(Support(SupportKind.JOINT, (first, second), label=joint.label, at=at, faces=faces))
    return found, grounded_parts(session.document, session.parts)


@task
def driven_parts(configured: ConfiguredModel) -> tuple[str, ...]:
    session, drive = configured.session, configured.setup.drive
    assert drive
    for joint in session.joints():
        if joint.name == drive.name.removesuffix(SLIDE) and all(joint.parts):
            return tuple(filter(None, joint.parts))
    part, placed, _ = drive.name.partition(".Placement.")
    return (part,) if placed and part in session.parts else ()


def _face_of(configured: ConfiguredModel, part: str, element: str) -> int | None:
    named = re.fullmatch(r"Face(\d+)", element)
    whole = configured.session.parts[part].solid is None  # the solids of a compound are numbered in one run
    return (
        int(named[1]) - 1
        if named and whole and int(named[1]) <= len(_surfaced(configured, part).surfaces)
        else None
    )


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


@task
def outline(configured: ConfiguredModel, part: str, origin: Vector, right: Vector, up: Vector) -> Outline:
    return outline_in(configured.resting[part], np.array(origin), np.array(right), np.array(up))
