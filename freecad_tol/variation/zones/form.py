"""Errors of form, as allowances: parts stay rigid and true, but take up more room than their sizes say.

A size is measured between two points, so a bowed plate or a bent pin can have the right size and still be too
large. Under the envelope rule it cannot: its form must be perfect where it has most material.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from freecad_tol.geometry.contacts import Form, Surface
from freecad_tol.tolerance.control_frames import Characteristic, Standard
from freecad_tol.tolerance.frame_rules import FORM
from freecad_tol.variation.contributors import Contributor, Contributors, Sum
from freecad_tol.variation.face_rows import FaceRow
from freecad_tol.variation.zones.features import FeatureKind, ZoneFeature, apart, face_each_other, feature_of
from freecad_tol.variation.zones.rows import BoundFrame, PartFrames


class FormAllowances:
    """Of one part, by face. `varies` says whether something else gives two flats' distance a tolerance.

    `swell` is how far a face stands proud of its size. `hollow` is how far a flat may lie below the plane of
    its high points, which is felt by what touches only some of it.
    """

    def __init__(
        self,
        own: PartFrames,
        surfaces: Sequence[Surface],
        distances: Sequence[FaceRow],
        contributors: Contributors,
        standard: Standard,
        varies: Callable[[int, int], bool],
    ):
        self.swell: dict[int, Sum] = {}
        self.hollow: dict[int, Sum] = {}
        self._own, self._surfaces, self._distances = own, surfaces, distances
        self._contributors, self._standard, self._varies = contributors, standard, varies
        forms = [one for one in own.frames if one.frame.characteristic in FORM]
        self._bowed: set[frozenset[int]] = set()
        # The narrowest first: two faces that lie a size apart are no less flat than the flatter one.
        for bound in sorted(forms, key=lambda one: one.frame.width):
            for feature in bound.features:
                self._error(bound, feature)
                if feature.is_flat:
                    self._of_flat(bound, feature)
        for feature in {f.key: f for one in forms for f in one.features}.values():
            if feature.kind in (FeatureKind.AXIS, FeatureKind.CENTRE):
                self._of_round(feature, [one for one in own.on(feature) if one in forms])

    def _error(self, bound: BoundFrame, feature: ZoneFeature) -> int:
        return self._contributors.number(Contributor(bound.row, bound.part, (f"Face{feature.faces[0] + 1}",)))

    def _enveloped(self, size: FaceRow | None) -> bool:
        return self._standard is Standard.ASME or bool(size and size.envelope)

    def _of_round(self, feature: ZoneFeature, forms: Sequence[BoundFrame]) -> None:
        """Each error adds itself to the diameter. A cylindricity holds the roundness and the straightness."""
        face = feature.faces[0]
        size = next((one for one in self._distances if one.face == face and one.origin is None), None)
        narrowest = {one.frame.characteristic: one for one in sorted(forms, key=lambda one: -one.frame.width)}
        whole, counted = narrowest.pop(Characteristic.CYLINDRICITY, None), list(narrowest.values())
        if whole and (len(counted) < 2 or whole.frame.width <= sum(one.frame.width for one in counted)):
            counted = [whole]
        if self._enveloped(size) and feature.has_size:  # the straightness of an axis lifts that rule
            counted = [one for one in narrowest.values() if one.frame.shape or one.frame.modifier]
        self.swell[face] = {self._error(one, feature): 0.5 for one in counted}

    def _of_flat(self, bound: BoundFrame, flat: ZoneFeature) -> None:
        error = self._error(bound, flat)
        if any(one.locates for one in self._own.on(flat)) and not flat.opposite:
            return  # the zone that locates it holds its form too
        other = feature_of(self._surfaces, flat.opposite[0]) if flat.opposite else self._across_from(flat)
        is_datum = any(one.key == flat.key for own in self._own.datums.values() for one in own)
        if not flat.opposite and (other is None or is_datum):
            self.hollow |= {face: {error: 1.0} for face in flat.faces if face not in self.hollow}
        if other is None or (both := frozenset(flat.faces + other.faces)) in self._bowed:
            return
        size = self._size_between(flat, other)
        if self._enveloped(size) and not bound.frame.modifier:
            return
        self._bowed.add(both)
        datum_faces = self._own.datum_faces()
        moved = other if (size.face in other.faces if size else flat.faces[0] in datum_faces) else flat
        for face in moved.faces:
            self.swell[face] = self.swell.get(face, {}) | {error: 1.0}

    def _size_between(self, first: ZoneFeature, second: ZoneFeature) -> FaceRow | None:
        for one in self._distances:
            for a, b in ((first, second), (second, first)):
                if one.origin in a.faces and one.face in b.faces:
                    return one
        return None

    def _across_from(self, flat: ZoneFeature) -> ZoneFeature | None:
        """The flat with which it makes a size that has a tolerance: by a row, else the nearest behind it."""
        backs = [
            feature_of(self._surfaces, face)
            for face, one in enumerate(self._surfaces)
            if one.form is Form.PLANE and one.direction @ flat.direction < -0.999
        ]
        backs = sorted(
            (one for one in backs if face_each_other(flat, one)), key=lambda b: abs(apart(flat, b))
        )
        typed = [one for one in backs if self._size_between(flat, one)]
        behind = [one for one in backs if apart(flat, one) < 0][:1]
        located = {f.key for one in self._own.frames if one.locates for f in one.features}
        others = (
            one for one in behind if one.key not in located and self._varies(flat.faces[0], one.faces[0])
        )
        return next(iter([*typed, *others]), None)
