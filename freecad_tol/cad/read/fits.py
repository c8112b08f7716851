"""Pins in holes, tabs and pins in slots, and parts that lie flat on each other, found from the solids."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator
from typing import Any

import FreeCAD
import numpy as np

from freecad_tol.cad.read.features import (
    KERNEL_ERRORS,
    PARALLEL,
    Flat,
    flat_feature,
    flats,
    round_features,
    shared_span,
)
from freecad_tol.cad.read.joints import grounded_parts
from freecad_tol.collision.exact.arrays import box_of, matrix_of
from freecad_tol.errors import InputError
from freecad_tol.geometry.features import COAXIAL, Feature, Kind, alike, axis_of, coaxial, middle_of
from freecad_tol.geometry.vectors import Vector, as_vector
from freecad_tol.variation.fits.geometry import MOST_SKEW, engaged
from freecad_tol.variation.fits.network import Seat
from freecad_tol.variation.fits.survey import FitSurvey, FoundFit

MOST_GAP = 2.0  # mm beside a tab, which is also at most a quarter of the slot
_LEAST_ENGAGED = 0.01  # mm


class _Solid:
    def __init__(self, name: str, shape: Any):
        self.name, self.shape = name, shape
        self.unread: set[int] = set()  # the faces on which the kernel has failed
        self.round = round_features(name, shape, self.unread)
        self.box = box_of(shape)

    def of_kind(self, kind: Kind) -> list[Feature]:
        return [feature for feature, _ in self.round.values() if feature.kind is kind]

    @functools.cached_property
    def flats(self) -> list[Flat]:
        return flats(self.shape, self.unread)

    def has_outline(self, flat: Flat) -> bool:
        """Asked only of the faces that may bear, since outlines are slow to find."""
        try:
            return len(flat.outline) > 0 and len(flat.sides) > 0
        except (TypeError, *KERNEL_ERRORS):
            self.unread.add(flat.index)
            return False


def survey_fits(session: Any) -> FitSurvey:
    """A worker's task: the fits of the model as it is drawn."""
    session.apply({})
    meshes = {name: session.resting(name) for name in session.parts if session.resting(name).facets}
    solids = [_Solid(name, session.resting(name).shape) for name in session.parts if name not in meshes]
    features = {name: feature for solid in solids for name, (feature, _) in solid.round.items()}
    faces = {name: numbers for solid in solids for name, (_, numbers) in solid.round.items()}
    near = [(a, b) for a, b in itertools.combinations(solids, 2) if _boxes_meet(a.box, b.box)]
    fits = _innermost([fit for a, b in near for fit in (*_pins_in_holes(a, b), *_pins_in_holes(b, a))])
    seats: list[Seat] = []
    for a, b in near:
        facing = _facing(a, b)
        pinned = [*_pins_in_slots(a, b, fits), *_pins_in_slots(b, a, fits)]
        walls: set[Flat] = set()
        for fit, outer, inner in (*_tabs_in_slots(a, b, facing), *pinned):
            fits.append(fit)
            walls.update(outer + inner)
            for feature, sides in ((fit.outer, outer), (fit.inner, inner)):
                features[feature.name] = feature
                faces.setdefault(feature.name, tuple(sorted(flat.index for flat in sides)))
        touching = [(p, q) for p, q, gap in facing if abs(gap) < COAXIAL and not {p, q} & walls]
        for p, q in touching:
            seat = Seat((a.name, b.name), as_vector(q.point), as_vector(p.normal))
            if not any(s.parts == seat.parts and abs(p.normal @ s.normal) > 1 - PARALLEL for s in seats):
                seats.append(seat)
    boxes = {solid.name: solid.box for solid in solids} | {name: body.box for name, body in meshes.items()}
    shapes = {solid.name: solid.shape for solid in solids}
    return FitSurvey(
        features,
        {name: tuple(f"Face{n}" for n in numbers) for name, numbers in faces.items()},
        {name: _within(shapes[feature.part], middle_of(feature)) for name, feature in features.items()},
        tuple(fits),
        tuple(seats),
        tuple(pair for a, b in near for pair in _bare_holes(a, b, fits)),
        {name: float(np.prod(box[1] - box[0])) for name, box in boxes.items()},
        tuple(grounded_parts(session.document, session.parts)),
        {solid.name: tuple(f"Face{n}" for n in sorted(solid.unread)) for solid in solids if solid.unread},
        tuple(meshes),
    )


def placements(session: Any) -> dict[str, np.ndarray]:
    """A worker's task: where each solid stands, as a 4×4 matrix."""
    session.apply({})
    bodies = {name: session.resting(name) for name in session.parts}
    return {name: matrix_of(body.shape.Placement) for name, body in bodies.items() if not body.facets}


def _within(shape: Any, point: np.ndarray) -> Vector:
    return as_vector(np.round(shape.Placement.inverse().multVec(FreeCAD.Vector(*point)), 6))


def _boxes_meet(a: np.ndarray, b: np.ndarray) -> bool:
    return bool((a[0] <= b[1] + COAXIAL).all() and (b[0] <= a[1] + COAXIAL).all())


def _found(outer: Feature, inner: Feature) -> FoundFit | None:
    try:
        corners = engaged(outer, inner)
    except InputError:
        return None
    start, end = corners.reshape(2, -1, 3).mean(axis=1)
    if np.linalg.norm(end - start) < _LEAST_ENGAGED:
        return None
    return FoundFit(outer, inner, as_vector(start), as_vector(end))


def _bare_holes(a: _Solid, b: _Solid, fits: list[FoundFit]) -> Iterator[tuple[str, str]]:
    """Holes that continue each other with nothing in them: a bolt that was not drawn."""
    filled = {fit.outer.name for fit in fits}
    empty = ([hole for hole in solid.of_kind(Kind.HOLE) if hole.name not in filled] for solid in (a, b))
    for p, q in itertools.product(*empty):
        gap = min(math.dist(one, other) for one in (p.start, p.end) for other in (q.start, q.end))
        if gap <= MOST_GAP and alike(p, q) and coaxial(p, q):
            yield p.name, q.name


def _pins_in_holes(holder: _Solid, held: _Solid) -> Iterator[FoundFit]:
    """A pin that is drawn off centre is found too: whether it goes in is the study's question."""
    for hole, pin in itertools.product(holder.of_kind(Kind.HOLE), held.of_kind(Kind.PIN)):
        if alike(hole, pin) and (fit := _found(hole, pin)):
            off = np.cross(np.subtract([fit.start, fit.end], hole.start), axis_of(hole))
            if np.linalg.norm(off, axis=1).max() < hole.size / 3:
                yield fit


def _overlap(a: FoundFit, b: FoundFit) -> bool:
    return (
        shared_span(axis_of(a.inner)[None], *(np.array([fit.start, fit.end]) for fit in (a, b))) is not None
    )


def _innermost(fits: list[FoundFit]) -> list[FoundFit]:
    """A shaft in a bush is not also in the bush's housing."""
    return [
        fit
        for fit in fits
        if not any(
            other.inner is fit.inner
            and other.outer.size < fit.outer.size
            and coaxial(other.outer, fit.outer)
            and _overlap(fit, other)
            for other in fits
        )
    ]


def _facing(a: _Solid, b: _Solid) -> list[tuple[Flat, Flat, float]]:
    """The faces of the two that look at each other across a small gap, with that gap."""
    if not a.flats or not b.flats:
        return []
    normals, points = (np.array([getattr(flat, key) for flat in b.flats]) for key in ("normal", "point"))
    found = []
    for p in a.flats:
        gaps = (points - p.point) @ p.normal
        opposed = np.linalg.norm(normals + p.normal, axis=1) < PARALLEL
        for n in np.flatnonzero(opposed & (np.abs(gaps) <= MOST_GAP)):
            q, gap = b.flats[n], float(gaps[n])
            if (
                not a.has_outline(p)
                or shared_span(p.sides, p.corners, q.corners) is None
                or not b.has_outline(q)
            ):
                continue
            try:
                moved = q.face.copy()
                moved.translate(FreeCAD.Vector(*(-gap * p.normal)))
                if p.face.common(moved).Area > _LEAST_ENGAGED**2:
                    found.append((p, q, gap))
            except KERNEL_ERRORS:
                a.unread.add(p.index)
                b.unread.add(q.index)
    return found


_FlatFit = tuple[FoundFit, tuple[Flat, ...], tuple[Flat, ...]]


def _snug(slot: Feature | None, inner: Feature | None) -> FoundFit | None:
    if not slot or not inner or slot.kind is not Kind.SLOT or inner.kind.is_outer or slot.across is None:
        return None
    most = min(MOST_GAP, slot.size / 4)
    off = abs((middle_of(inner) - middle_of(slot)) @ slot.across)
    return _found(slot, inner) if abs(slot.size - inner.size) <= most and off <= most else None


def _tabs_in_slots(a: _Solid, b: _Solid, facing: list[tuple[Flat, Flat, float]]) -> Iterator[_FlatFit]:
    for (p1, q1, _), (p2, q2, _) in itertools.combinations(facing, 2):
        if np.linalg.norm(p1.normal + p2.normal) < PARALLEL:
            of_a, of_b = flat_feature(a.name, p1, p2), flat_feature(b.name, q1, q2)
            if fit := _snug(of_a, of_b):
                yield fit, (p1, p2), (q1, q2)
            elif fit := _snug(of_b, of_a):
                yield fit, (q1, q2), (p1, p2)


def _pins_in_slots(holder: _Solid, held: _Solid, fits: list[FoundFit]) -> Iterator[_FlatFit]:
    for pin in held.of_kind(Kind.PIN):
        axis, ends = axis_of(pin), np.array([pin.start, pin.end])
        beside = [
            flat
            for flat in holder.flats
            if abs(flat.normal @ axis) < MOST_SKEW / 50
            and abs((ends[0] - flat.point) @ flat.normal - pin.size / 2) <= min(MOST_GAP, pin.size / 3)
            and holder.has_outline(flat)
        ]
        for p, q in itertools.combinations(beside, 2):
            if np.linalg.norm(p.normal + q.normal) >= PARALLEL:
                continue
            along = np.cross(p.normal, axis)
            reach = shared_span(along[None], p.outline, q.outline)
            if reach is None or not reach[0, 0] - COAXIAL <= ends[0] @ along <= reach[1, 0] + COAXIAL:
                continue
            fit = _snug(flat_feature(holder.name, p, q), pin)
            if fit and not any(other.inner is pin and _overlap(fit, other) for other in fits):
                yield fit, (p, q), ()
