"""The network of parts as made: a fit or a seat for each support, and a driver for each contributor."""

from __future__ import annotations

import collections
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from freecad_tol.geometry.contacts import ContactKind, parallel
from freecad_tol.geometry.features import axis_of
from freecad_tol.geometry.vectors import Vector, as_vector
from freecad_tol.variation.contributors import Sum, combined
from freecad_tol.variation.fits.from_survey import features_in_use, off_centre_note, with_classes
from freecad_tol.variation.fits.network import FeatureDimension, Network, Seat
from freecad_tol.variation.fits.supported import SupportedFits, by_contributor, contributed, furthest_apart
from freecad_tol.variation.fits.survey import Rates
from freecad_tol.variation.supports import Support, SupportKind, firm_joints

_STILL = 1e-6  # mm for each unit of a contributor


class SupportedNetwork:
    """`pressed` has the supports whose interference is meant, and `fixed` the parts that stay as drawn."""

    def __init__(
        self,
        fits: SupportedFits,
        supports: Sequence[Support],
        base: str,
        carriers: Mapping[str, Support],
        fixed: Collection[str],
        pressed: Collection[Support],
    ):
        self.fits, self.terms = fits, fits.terms
        seats = [one for one in supports if one.kind is SupportKind.SEAT]
        still = {base, *fixed, *(part for one in supports if len(one.held) for part in one.parts)}
        self._seats = {replace(self._seat(one), head_of=self._screw(one, seats, still)): one for one in seats}
        self._riding = {
            self._rider(part, support): support
            for part, support in carriers.items()
            if (not support.contacts or support in fits.left_out) and not len(support.held)
        }
        firm = firm_joints(supports)
        for number, joint in enumerate(supports):
            if len(joint.held):
                held = self._holds(joint.parts[1], joint.held) if number in firm else ()
                self._riding[replace(self._rider(joint.parts[1], joint), holds=held, joint=joint.label)] = (
                    joint
                )
        found = [*fits.fits.items(), *((None, fit) for fit in fits.bolted)]
        mates = [fit.as_mate(support in pressed) for support, fit in found]
        bolts = {fit.inner.name: fit.inner for fit in fits.bolted}
        self.drawn = Network(
            "",
            (base, *carriers, *(pin.part for pin in bolts.values())),
            fits.features | bolts,
            tuple(dict.fromkeys(mates)),
            (*self._seats, *self._riding, *(self._fixing(base, part) for part in sorted({*fixed} - {base}))),
            notes=off_centre_note([fit for _, fit in found if not fit.is_held]),
            as_made=True,
        )

    def _seat(self, support: Support) -> Seat:
        (contact,) = support.contacts
        points, normals = contact.points, contact.normals
        if contact.kind is ContactKind.FLAT:
            points = _triangle(points)
        at = contact.points.mean(axis=0)
        holds = tuple(
            (as_vector(n), as_vector(np.cross(p - at, n))) for p, n in zip(points, normals, strict=False)
        )
        return Seat(contact.parts, as_vector(at), as_vector(normals[0]), holds)

    def _screw(self, seat: Support, seats: Sequence[Support], still: set[str]) -> str:
        """That part of a seat which is held in a hole, and can slide along all its fits to meet it."""
        (contact,) = seat.contacts
        for part in sorted({*seat.parts} - still) if contact.kind is ContactKind.FLAT else ():
            own = [fit for fit in self.fits.fits.values() if part in fit.parts]
            if (
                sum(part in other.parts for other in seats) == 1
                and any(fit.is_held and fit.inner.part == part for fit in own)
                and all(fit.inner.part == part and fit.outer.kind.is_round for fit in own)
                and all(parallel(axis_of(fit.inner), contact.normals[0]) for fit in own)
            ):
                return part
        return ""

    def _rider(self, part: str, support: Support) -> Seat:
        (carrier,) = set(support.parts) - {part}
        at = self.terms.centres[part] if support.at is None else support.at
        at = support.contacts[0].points.mean(axis=0) if support.contacts else at
        return Seat((carrier, part), as_vector(at), (0.0, 0.0, 1.0), ())

    def _fixing(self, base: str, part: str) -> Seat:
        at, held = as_vector(self.terms.centres[part]), self._holds(part, np.eye(6))
        return Seat((base, part), at, (0.0, 0.0, 1.0), held, fixed=True)

    def _holds(self, part: str, freedoms: np.ndarray) -> tuple[tuple[Vector, Vector], ...]:
        """From (k, 6) shifts and axes of turns."""
        return tuple((as_vector(row[:3]), as_vector(row[3:] * self.terms.radii[part])) for row in freedoms)

    def drivers(self, used: Network) -> dict[int, FeatureDimension]:
        """By its number, each contributor that sizes or moves a feature or a seat of `used`."""
        effects = self.fits.effects(features_in_use(used))
        seats: dict[int, dict[Seat, tuple[Vector, Vector]]] = collections.defaultdict(dict)
        for seat in used.seats:
            for number, rates in by_contributor(self._twist(seat)).items():
                if np.abs(rates).max() > _STILL:
                    seats[number][seat] = as_vector(rates[:3]), as_vector(rates[3:])
        contributors = self.terms.contributors
        return {
            number: FeatureDimension(
                name, contributors.listed[number].tolerance, effects[number], seats[number], number
            )
            for number, name in contributors.names(sorted({*effects, *seats})).items()
        }

    def with_drivers(
        self, drawn: Network, drivers: Mapping[int, FeatureDimension], classes: Mapping[str, str]
    ) -> Network:
        """`classes` has the ISO 286 class of the rows that were given one."""
        listed = self.terms.contributors.listed
        rates = Rates({driver.name: dict(driver.effects) for driver in drivers.values()}, {})
        own = {driver.name: classes.get(listed[n].row.dimension.id, "") for n, driver in drivers.items()}
        features = with_classes(drawn.features, rates, own)
        return replace(drawn, features=features, drivers=tuple(drivers.values()))

    def _twist(self, seat: Seat) -> list[Sum]:
        """The shift at `at`, and the rotation, of the second face against the first."""
        if seat in self._riding:
            part = seat.parts[1]
            terms = [contributed(self.terms, term) for term in self.terms.riding(part, self._riding[seat])]
            return [*terms[:3], *(combined((1 / self.terms.radii[part], term)) for term in terms[3:])]
        if seat not in self._seats:
            return []
        (contact,) = self._seats[seat].contacts
        gaps = [contributed(self.terms, gap) for gap in self.terms.gaps(contact)]
        levers = np.hstack([contact.normals, np.cross(contact.points - seat.at, contact.normals)])
        return [combined(*zip(shares, gaps, strict=True)) for shares in np.linalg.pinv(levers, 1e-4)]


def _triangle(points: np.ndarray) -> np.ndarray:
    """Three corners hold a flat as all of them do."""
    ends = furthest_apart(points, 2)
    aside = np.linalg.norm(np.cross(points - ends[0], ends[-1] - ends[0]), axis=1)
    return np.vstack([ends, points[aside.round(6).argmax()]]) if len(points) > 2 else points
