"""In a worker: what a study of parts as made asks of the solids."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from freecad_tol.cad.read.contacts import ContactFinder
from freecad_tol.cad.read.elements import form_of, frame_of, likeliest, shapes_of
from freecad_tol.cad.read.joints import grounded_parts
from freecad_tol.cad.read.surfaces import SurfacedBody
from freecad_tol.cad.rebuild.configured import ConfiguredModel, task
from freecad_tol.cad.rebuild.joint_lock import SLIDE
from freecad_tol.collision.exact import judge
from freecad_tol.collision.exact.arrays import array_of, points_of
from freecad_tol.collision.exact.body import MeshGeometry
from freecad_tol.collision.exact.face import tessellated
from freecad_tol.collision.exact.meeting import Meeting
from freecad_tol.collision.nearness import Allowance
from freecad_tol.collision.pair import TOUCH, PairKey, State
from freecad_tol.errors import RebuildError
from freecad_tol.geometry import boxes
from freecad_tol.geometry.contacts import SEATED, Contact, ContactKind, Spot, Surface
from freecad_tol.geometry.facets import Facets
from freecad_tol.geometry.joints import ModelJoint
from freecad_tol.geometry.vectors import square_to
from freecad_tol.variation.measured_model import Element, Span
from freecad_tol.variation.measures import Anchor
from freecad_tol.variation.supports import Support, SupportKind

# What each joint holds: the shifts along its x, y and z, and the turns about them. Couplings place nothing.
_HELD = {
    "Fixed": (0, 1, 2, 3, 4, 5),
    "Revolute": (0, 1, 2, 3, 4),
    "Cylindrical": (0, 1, 3, 4),
    "Slider": (0, 1, 3, 4, 5),
    "Ball": (0, 1, 2),
    "Distance": (),
}
_HELD_FLAT = (2, 3, 4)  # by a Distance joint between two planes
_PICTURE_DEFLECTION = 1e-3  # of a solid's diagonal: about a pixel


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
def interferes(configured: ConfiguredModel, pair: PairKey) -> bool:
    a, b = configured.two(pair, {})
    if boxes.distances(a.box, b.box) > 2 * TOUCH:
        return False
    configured.last_meeting = Meeting(a, b)
    return bool(configured.last_meeting.interference_to_measure())


@task
def shared_volume(configured: ConfiguredModel, pair: PairKey) -> float:
    return abs(float(Meeting(*configured.two(pair, {})).common.Volume))


@task
def joints(configured: ConfiguredModel) -> tuple[list[Support], list[str]]:
    session, found = configured.session, []
    session.apply({})
    for joint in session.joints():
        first, second = joint.parts
        if joint.active and first and second and first != second and joint.kind in _HELD:
            found.append(_support_of(configured, joint, (first, second)))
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


def _support_of(configured: ConfiguredModel, joint: ModelJoint, parts: tuple[str, str]) -> Support:
    ends = [_joint_element(configured, *end) for end in zip(parts, joint.element_names, strict=True)]
    freedoms = _HELD[joint.kind] or _HELD_FLAT * all(end and end.form == "plane" for end in ends)
    at, axes = joint.frames[0][:3, 3], joint.frames[0][:3, :3].T
    spots = tuple(_anchor(configured, end).spot for end in ends if end)
    on_face = {spot.part: spot.faces[0] for spot in spots if spot.faces}
    faces = (on_face.get(parts[0]), on_face.get(parts[1]))
    held = np.kron(np.eye(2), axes)[list(freedoms)]
    return Support(SupportKind.JOINT, parts, (), joint.label, at, faces, held=held, spots=spots)


def _joint_element(configured: ConfiguredModel, part: str, name: str) -> Element | None:
    """None where it has no centre, axis or plane for a row about faces to move."""
    named = re.fullmatch(r"(Face|Edge|Vertex)(\d+)", name)
    # The solids of a compound are numbered in one run.
    if not named or configured.session.parts[part].solid is not None:
        return None
    shapes, index = shapes_of(configured.resting[part].shape, named[1]), int(named[2]) - 1
    if (held := configured.session.parts[part]).renumbered is not None:
        meant = shapes_of(held.shape_in_document(), named[1])[index : index + 1]
        own = likeliest(meant[0], shapes) if meant else None
        index = next((number for number, shape in enumerate(shapes) if shape is own), len(shapes))
    form = form_of(shapes[index]) if index < len(shapes) else ""
    return Element(part, named[1], index, form) if form else None


def _shape(configured: ConfiguredModel, end: Element) -> Any:
    solid = configured.resting[end.part].shape
    return shapes_of(solid, end.kind)[end.index] if end.kind else solid


def _nearest(configured: ConfiguredModel, span: Span) -> tuple[float, np.ndarray]:
    parts = (span.a.part, span.b.part)
    bodies = configured.two(parts, {})
    if any(body.facets for body in bodies) and not (span.a.kind or span.b.kind):
        pair = judge.measure(parts, *bodies, Allowance())  # the kernel would try each facet with each
        return pair.gap, np.array(pair.points)
    gap, places, _ = _shape(configured, span.a).distToShape(_shape(configured, span.b))
    return gap, points_of(places[0])


@task
def contacts_of(configured: ConfiguredModel, span: Span, reach: float) -> list[Contact]:
    a, b = _surfaced(configured, span.a.part), _surfaced(configured, span.b.part)
    gap, points = _nearest(configured, span)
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
def sources(configured: ConfiguredModel) -> dict[str, tuple[str, np.ndarray]]:
    """For each part, the first that has the same solid, and where its own copy of that solid stands."""
    firsts: dict[object, str] = {}
    return {
        part: (firsts.setdefault(body.geometry, part), body.matrix)
        for part, body in configured.resting.items()
    }


@task
def facets(configured: ConfiguredModel, part: str) -> Facets:
    """Of its solid, in its own coordinates, and fine enough for a picture."""
    geometry = configured.resting[part].geometry
    if isinstance(geometry, MeshGeometry):
        return Facets(geometry.facets.points, geometry.facets.triangles)
    size = float(np.linalg.norm(geometry.box[1] - geometry.box[0]))
    points, triangles = tessellated(geometry.shape, max(_PICTURE_DEFLECTION * size, SEATED))
    return Facets(points, triangles.astype(np.int32))
