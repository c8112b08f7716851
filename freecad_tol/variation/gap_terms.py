"""Each gap as `g0 + C·q + A·x`: as drawn, plus the parts' small displacements q, plus the contributors x.

A term is a `Sum` whose columns are the constant 1, then six for each part, then the contributors. A part's
six are the shift of its centre, and its rotation times its radius, so that all are lengths. A negative
column stands for what small displacements leave out of one `PointGap`; only finite motions look at those.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix

from freecad_tol.geometry.contacts import SEATED, Contact, ContactKind, Spot
from freecad_tol.geometry.vectors import square_to
from freecad_tol.variation.contributors import Contributor, Sum, combined
from freecad_tol.variation.dimension_effects import STILL, DimensionMotions
from freecad_tol.variation.face_motions import FaceMotions
from freecad_tol.variation.heat import Heat
from freecad_tol.variation.supports import Support
from freecad_tol.variation.zones.terms import matrix_of

CONSTANT = 0
_COVERED = 0.8  # of a flat: what touches this much of it rests on its high points


@dataclass(frozen=True)
class Ring:
    """A place in a fit. It is free where the length of the offset is no more than the play."""

    offset: tuple[Sum, Sum]  # the second is empty between the two walls of a slot
    play: Sum


@dataclass(frozen=True, eq=False)
class PointGap:
    first: Spot
    second: Spot
    normal: np.ndarray


def _planes_of_ball(x: np.ndarray, y: np.ndarray, z: np.ndarray) -> list[np.ndarray]:
    """Discs in the nine mirror planes of a cube stand for a ball. They reach at most 2.6 % beyond it."""
    planes = [np.array(plane) for plane in ((x, y), (x, z), (y, z))]
    for axis, first, second in ((x, y, z), (y, z, x), (z, x, y)):
        planes += [np.array([axis, (first + sense * second) / np.sqrt(2)]) for sense in (-1, 1)]
    return planes


class GapTerms:
    def __init__(
        self,
        boxes: Mapping[str, np.ndarray],
        motions: FaceMotions,
        dimensions: DimensionMotions = (),
        heat: Heat | None = None,
    ):
        self.motions, self.contributors = motions, motions.contributors
        self._dimensions, self._heat = dimensions, heat or Heat()
        self._point_gaps: list[PointGap] = []
        self._own_columns: dict[int, Sum] = {}
        self.parts = list(boxes)
        self.centres = {part: box.mean(axis=0) for part, box in boxes.items()}
        self.radii = {
            part: max(float(np.linalg.norm(box[1] - box[0])) / 2, 1e-3) for part, box in boxes.items()
        }
        self.first_column = {part: 1 + 6 * index for index, part in enumerate(self.parts)}
        self.first_contributor = 1 + 6 * len(self.parts)

    def matrix(self, terms: Sequence[Sum]) -> np.ndarray:
        """(terms, columns), with the contributors that there are so far."""
        return self.sparse(terms).toarray()

    def sparse(self, terms: Sequence[Sum]) -> csr_matrix:
        linear = [
            {column: factor for column, factor in term.items() if column >= 0 and factor} for term in terms
        ]
        return matrix_of(linear, self.first_contributor + len(self.contributors.listed))

    def by_poses(self, terms: Sequence[Sum]) -> csr_matrix:
        """(terms, 6 × parts)."""
        return self.sparse(terms)[:, 1 : self.first_contributor]

    def point_gap(self, column: int) -> PointGap:
        return self._point_gaps[-1 - column]

    def _remainder(self, first: Spot, second: Spot, normal: np.ndarray) -> Sum:
        self._point_gaps.append(PointGap(first, second, normal))
        return {-len(self._point_gaps): 1.0}

    def _columns(self, by_contributor: Sum) -> Sum:
        if not by_contributor:  # as for most faces in most directions
            return {}
        return combined(*[(factor, self._column(number)) for number, factor in by_contributor.items()])

    def _column(self, number: int) -> Sum:
        """A contributor's own, and those of the heat that shifts the same size."""
        if number not in self._own_columns:
            heat = self._heat.shifting(self.contributors.listed[number])
            self._own_columns[number] = {self.first_contributor + number: 1.0} | self._caused(heat)
        return self._own_columns[number]

    def _caused(self, causes: Iterable[tuple[Contributor, float]]) -> Sum:
        return {self.first_contributor + self.contributors.number(cause): rate for cause, rate in causes}

    def carried(self, part: str, point: np.ndarray, direction: np.ndarray) -> Sum:
        """How far a point of a part moves along `direction`, as the part moves and grows with heat."""
        arm = point - self.centres[part]
        (x, y, z), (u, v, w) = (arm / self.radii[part]).tolist(), direction.tolist()
        # np.cross takes ten times as long, and this is called for every point of every contact.
        pose = dict(
            enumerate((u, v, w, y * w - z * v, z * u - x * w, x * v - y * u), self.first_column[part])
        )
        strain = self.strain(part)
        return combined((1.0, pose), (float(arm @ direction), strain)) if strain else pose

    def strain(self, part: str) -> Sum:
        """How much each mm of the part grows with heat."""
        return self._caused(self._heat.growing(part)) if self._heat.temperatures else {}

    def turn(self, part: str, face: int | None, axis: np.ndarray) -> Sum:
        """The rotation about `axis` of a part, or of one of its faces."""
        pose = dict(enumerate((axis / self.radii[part]).tolist(), self.first_column[part] + 3))
        return pose if face is None else pose | self._columns(self.motions.turn(part, face, axis))

    def shift(self, spot: Spot, direction: np.ndarray) -> Sum:
        """How far a spot moves along `direction`."""
        terms = [(1.0, self.carried(spot.part, spot.point, direction))]
        for share, face, normal in _shares(spot, direction):
            terms.append((share, self._columns(self.motions.shift(spot.part, face, spot.point, normal))))
            if spot.on_surface:
                terms.append((share, self._columns(self.motions.growth(spot.part, face, spot.point))))
        return combined(*terms)

    def gaps(self, contact: Contact) -> list[Sum]:
        """At each point of a contact that is not round."""
        hollows = [
            (1.0, self._columns(self.motions.hollow(part, face)))
            for part, face in zip(contact.parts, contact.faces, strict=True)
            if contact.area < _COVERED * self.motions.surfaces[part][face].area
        ]
        gaps = (self._gap(*contact.spots_at(n), contact.normals[n]) for n in range(len(contact.points)))
        return [combined((1.0, gap), *hollows) for gap in gaps]

    def _gap(self, first: Spot, second: Spot, normal: np.ndarray) -> Sum:
        drawn = {CONSTANT: float((second.point - first.point) @ normal)} | self._remainder(
            first, second, normal
        )
        return combined((1.0, drawn), (1.0, self.shift(second, normal)), (-1.0, self.shift(first, normal)))

    def rings(self, contacts: Sequence[Contact], bolt: float = 0.0) -> list[Ring]:
        """Of a round contact, or of the two walls of a slot."""
        if len(contacts) == 2:
            return self._between_walls(*contacts)
        (contact,) = contacts
        play, sides = self._play(contact, bolt), square_to(contact.normals[0])
        planes = [sides]
        if contact.kind is ContactKind.BALL:
            planes = _planes_of_ball(sides[0], sides[1], contact.normals[0])
        rings = []
        for point, offset in zip(contact.points, contact.offsets, strict=True):
            for plane in planes:
                first, second = (self._offset(contact, point, offset, side) for side in plane)
                rings.append(Ring((first, second), play))
        return rings

    def _offset(self, contact: Contact, point: np.ndarray, offset: np.ndarray, side: np.ndarray) -> Sum:
        outer = Spot(contact.parts[0], point, contact.faces[:1], side[None], on_surface=False)
        inner = Spot(contact.parts[1], point + offset, contact.faces[1:], side[None], on_surface=False)
        return self._gap(outer, inner, side)

    def _radius(self, part: str, face: int) -> Sum:
        surface = self.motions.surfaces[part][face]
        growth = self._columns(self.motions.growth(part, face))
        sense = -1.0 if surface.hollow else 1.0
        return combined((surface.radius, {CONSTANT: 1.0} | self.strain(part)), (sense, growth))

    def _play(self, contact: Contact, bolt: float) -> Sum:
        if contact.kind is ContactKind.HOLES:
            return combined(*((1.0, room) for room in self.clearances([contact], bolt)))
        outer, inner = map(self._radius, contact.parts, contact.faces)
        return combined((1.0, outer), (-1.0, inner))

    def clearances(self, contacts: Sequence[Contact], bolt: float = 0.0) -> list[Sum]:
        """What must not be negative for a fit to go together. A bolt must pass each of its holes."""
        if contacts[0].kind is not ContactKind.HOLES:
            return [ring.play for ring in self.rings(contacts)]
        # A hole that is no larger than the bolt is tapped for it, and gives no play.
        return [
            combined((1.0, self._radius(part, face)), (-bolt / 2, {CONSTANT: 1.0}))
            for part, face in zip(contacts[0].parts, contacts[0].faces, strict=True)
            if 2 * self.motions.surfaces[part][face].radius > bolt + SEATED
        ]

    def _between_walls(self, first: Contact, second: Contact) -> list[Ring]:
        """A ring at each point of either wall, with the other wall's gap taken straight across from it."""
        rings, seen = [], set()
        normal = first.normals[0]
        for point in (*first.points, *second.points):
            beside = (point - normal * (point @ normal)).round(4) + 0.0
            if beside.tobytes() not in seen:
                seen.add(beside.tobytes())
                one, other = (self._gap_across(wall, point) for wall in (first, second))
                rings.append(
                    Ring((combined((0.5, one), (-0.5, other)), {}), combined((0.5, one), (0.5, other)))
                )
        return rings

    def _gap_across(self, wall: Contact, point: np.ndarray) -> Sum:
        normal = wall.normals[0]
        nearest = int(np.linalg.norm(wall.points - point, axis=1).argmin())
        aside = point - wall.points[nearest]
        aside -= normal * (aside @ normal)
        first, second = (
            Spot(spot.part, spot.point + aside, spot.faces, spot.normals) for spot in wall.spots_at(nearest)
        )
        return self._gap(first, second, normal)

    def riding(self, part: str, support: Support) -> list[Sum]:
        """Three shifts and three turns, which are zero where a part stands as drawn against its carrier."""
        (carrier,) = set(support.parts) - {part}
        point = self.centres[part] if support.at is None else support.at
        if support.contacts:
            point = support.contacts[0].points.mean(axis=0)
        return self._as_drawn(carrier, part, support, point, np.eye(6))

    def joint(self, support: Support) -> list[Sum]:
        """A term for each freedom that one of the model's joints holds."""
        assert support.at is not None
        return self._as_drawn(*support.parts, support, support.at, support.held)

    def _as_drawn(
        self, carrier: str, part: str, support: Support, point: np.ndarray, freedoms: np.ndarray
    ) -> list[Sum]:
        """Each of the `freedoms` (k, 6) is a shift at the point, or a turn."""
        drawn, terms = self._drawn_motion(part, carrier), []
        ends = [Spot(name, point, (), np.zeros((0, 3))) for name in (carrier, part)]
        for way, axis in freedoms.reshape(-1, 2, 3):
            lever = np.concatenate([way, np.cross(point, way) + axis])
            modelled = {column: float(twist @ lever) for column, twist in drawn.items()}
            if way.any():
                shifted = combined(
                    (1.0, self._remainder(ends[0], ends[1], way)),
                    (1.0, self._joint_end(part, support, point, way)),
                    (-1.0, self._joint_end(carrier, support, point, way)),
                )
                terms.append(combined((1.0, shifted), (-1.0, modelled)))
            else:
                turned = combined((1.0, self.turn(part, None, axis)), (-1.0, self.turn(carrier, None, axis)))
                terms.append(combined((self.radii[part], turned), (-self.radii[part], modelled)))
        return terms

    def _joint_end(self, part: str, support: Support, point: np.ndarray, axis: np.ndarray) -> Sum:
        """The model's own joint follows its dimensions; rows about faces move the joint with its face."""
        terms = [(1.0, self.carried(part, point, axis))]
        for spot in support.spots:
            for share, face, normal in _shares(spot, axis) if spot.part == part else ():
                terms.append(
                    (share, self._columns(self.motions.shift_by_rows(part, face, normal, spot.point)))
                )
        return combined(*terms)

    def _drawn_motion(self, part: str, carrier: str) -> dict[int, np.ndarray]:
        """How the model moves a part against its carrier, by the column of what is taken to cause that."""
        found: dict[int, np.ndarray] = {}
        for row, motions in self._dimensions:
            own, carriers = (
                motions[name].placement if name in motions else np.zeros(6) for name in (part, carrier)
            )
            if np.abs(own - carriers).max() > STILL:
                sized = [
                    n for n in (carrier, part) if n in motions and np.abs(motions[n].faces).max() > STILL
                ]
                number = self.contributors.number(Contributor(row, sized[0] if sized else ""))
                for column, rate in self._column(number).items():
                    found[column] = found.get(column, 0.0) + rate * (own - carriers)
        return found


def _shares(spot: Spot, direction: np.ndarray) -> list[tuple[float, int, np.ndarray]]:
    """How much each face's move along its normal takes the spot in `direction`."""
    if len(spot.faces) < 2:
        shares = spot.normals @ direction
    else:  # faces that are nearly tangent say no more than one of them does
        shares = np.linalg.lstsq(spot.normals.T, direction, rcond=0.05)[0]
    return [one for one in zip(shares.tolist(), spot.faces, spot.normals, strict=True) if abs(one[0]) > STILL]
