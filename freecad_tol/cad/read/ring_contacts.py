"""In a worker: faces that are nearest all round a circle, as a ball in a cone or on a hole's rim is.

The kernel gives one point of such a circle. A ball that rested on only that would slide, and not rise.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from freecad_tol.cad.read.surfaces import SurfacedBody
from freecad_tol.geometry.arcs import crosses
from freecad_tol.geometry.contacts import SEATED, Contact, Form, Surface, across, parallel

_POINTS = 12  # of a circle: a shift towards the middle between two is missed by 3 %


def all_around(single: Sequence[Contact], bodies: tuple[SurfacedBody, SurfacedBody]) -> list[Contact]:
    """Contacts of one point each, with more points on the circles that they lie on, where those have none."""
    circles: dict[object, list[tuple[Contact, Surface]]] = {}
    for contact in single:
        ends = zip(bodies, contact.spots[0], strict=True)
        faces = [body.surfaces[face] for body, spot in ends for face in spot.faces]
        axis = next((face for face in faces if face.has_axis), None)
        if axis is None or not all(_turns_about(face, axis) for face in faces):
            continue
        arm = contact.points[0] - axis.point
        if np.linalg.norm(across(arm, axis.direction)) > SEATED:
            circles.setdefault((contact.faces, round(float(arm @ axis.direction), 3)), []).append(
                (contact, axis)
            )
    found = list(single)
    for known in circles.values():
        points = np.array([contact.points[0] for contact, _ in known])
        contact, axis = known[0]
        apart = np.linalg.norm(across(points[0] - axis.point, axis.direction)) * math.pi / _POINTS / 2
        found += [
            one
            for one in _turned(contact, bodies, axis)
            if np.linalg.norm(points - one.points, axis=1).min() > apart
        ]
    return found


def _turns_about(face: Surface, axis: Surface) -> bool:
    on_axis = np.linalg.norm(across(face.point - axis.point, axis.direction)) < SEATED
    aligned = face.form is Form.SPHERE or parallel(face.direction, axis.direction)
    return aligned and bool(on_axis or face.form is Form.PLANE)


def _turned(contact: Contact, bodies: tuple[SurfacedBody, SurfacedBody], axis: Surface) -> Iterator[Contact]:
    """Wherever both parts go on round the axis."""
    angles = np.linspace(0, 2 * math.pi, _POINTS, endpoint=False)[1:, None]

    def turn(vector: np.ndarray) -> np.ndarray:
        radial = across(vector, axis.direction)
        return vector + (np.cos(angles) - 1) * radial + np.sin(angles) * crosses(axis.direction, radial)

    firsts, seconds = (
        body.spots(axis.point + turn(spot.point - axis.point))
        for body, spot in zip(bodies, contact.spots[0], strict=True)
    )
    for first, second, normal in zip(firsts, seconds, turn(contact.normals[0]), strict=True):
        if first.faces and second.faces:
            yield replace(contact, points=first.point[None], normals=normal[None], spots=((first, second),))
