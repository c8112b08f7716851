"""An exported chain's sizes for parts as made: each part varies on its own, and faces move its joints."""

from __future__ import annotations

import collections
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from freecad_tol.geometry.features import COAXIAL, axis_of
from freecad_tol.kinematics.export.export import Export
from freecad_tol.kinematics.export.joint_sensitivities import JointSensitivities, Key
from freecad_tol.kinematics.export.links import PARALLEL, TURNING, End, Link
from freecad_tol.kinematics.export.sizing import Sizing
from freecad_tol.studies.made.fits import MadeFits
from freecad_tol.tolerance.limits import Tolerance
from freecad_tol.variation.face_motions import STILL
from freecad_tol.variation.fits.geometry import off_centre
from freecad_tol.variation.fits.supported import by_contributor, contributed
from freecad_tol.variation.supports import Support
from freecad_tol.wording import some


class MadeSizing(Sizing):
    """`used` has the numbers of the contributors that are in the chain, once `tables` has been called."""

    def __init__(self, export: Export, fits: MadeFits):
        self.supported, self.made = fits.fits, fits.made
        self._fits_as_made, self._joints = fits, self.made.solids.joints()[0]
        bolts = {fit.inner.name: fit.inner for fit in self.supported.bolted}
        survey = export.survey
        super().__init__(
            export,
            replace(survey, features=survey.features | bolts, fits=(*survey.fits, *self.supported.bolted)),
        )
        self._effects = self.supported.effects(self.fitted)
        self.used = {n for n, effects in self._effects.items() if any(one.size for one in effects.values())}
        self.found.unexported += fits.unchecked()

    def _untoleranced(self) -> dict[str, tuple[float, float]]:
        return {} if self.made.face_rows or self.made.inputs.general else super()._untoleranced()

    def _size_limits(self, name: str) -> Tolerance:
        listed = self.made.contributors.listed
        return self.features[name].size_limits(
            (listed[number].tolerance, round(effects[name].size, 4))
            for number, effects in self._effects.items()
            if name in effects
        )

    def _joint_sensitivities(self) -> JointSensitivities:
        joints = super()._joint_sensitivities()
        for row, motions in self.made.dimensions:
            if row.dimension.id in joints.nominals:
                sized = [part for part, motion in motions.items() if np.abs(motion.faces).max() > STILL]
                self._separate(joints, row.dimension.id, sized)
        slopes: dict[int, dict[Key, np.ndarray]] = collections.defaultdict(dict)
        for link in self.layout.links:
            for number, key, slope in self._by_faces(link):
                slopes[number][key] = slopes[number].get(key, 0.0) + slope.round(9)
        for number, name in self.made.contributors.names(sorted(slopes)).items():
            row = self.rows[name] = self.made.contributors.listed[number].row
            self.tolerances[name] = row.tolerance
            joints.nominals[name], joints.slopes[name] = row.dimension.nominal, slopes[number]
        self.used |= slopes.keys()
        if idle := [name for name in self._fits_as_made.idle_rows(self.used) if name not in self.reaches]:
            self.found.notes.append(f"These rows move no joint, and are not in the chain: {some(idle)}.")
        self.found.notes += self._fits_as_made.notes()
        return joints

    def _separate(self, joints: JointSensitivities, name: str, sized: list[str]) -> None:
        """A dimension of the model that sizes several parts becomes one for each, unless they are matched."""
        batches = {part: min(batch) for batch in self.made.choices.matched for part in batch}
        parts = {(link.name, body): end.part for body, ends in self.layout.ends.items() for link, end in ends}
        slopes, bends = joints.slopes[name], joints.bends[name]
        keys = collections.defaultdict(list)
        for key in (key for key in slopes if sized and (slopes[key].any() or bends[key].any())):
            part = parts[key] if parts.get(key) in sized else sized[0]
            keys[batches.get(part, part)].append(key)
        if len(keys) < 2:
            return
        nominal = joints.nominals.pop(name)
        del joints.slopes[name], joints.bends[name]
        for part, own in keys.items():
            new = f"{name} ({part})"
            self.rows[new], self.tolerances[new], joints.nominals[new] = (
                self.rows[name],
                self.tolerances[name],
                nominal,
            )
            joints.slopes[new], joints.bends[new] = ({key: by[key] for key in own} for by in (slopes, bends))

    def _by_faces(self, link: Link) -> Iterator[tuple[int, Key, np.ndarray]]:
        """What each row about a face, typed or assumed, does to the joint's numbers."""
        listed, motions = self.made.contributors.listed, self.made.motions
        for end in link.ends:
            body, joint = self.layout.bodies[end.part], self._attachment(link, end)
            # A length that the user has typed for a link takes the place of the general tolerance.
            has_length = any(key[1] == body and own.id in self.rows for own, key, _ in self.lengths)
            for number, shift in self._shifts(link, end, joint).items():
                if listed[number].faces and not (has_length and listed[number].assumed):
                    moved = end.frame.copy()
                    moved[:3, 3] += shift
                    slope = self.layout.local(end, moved) - self.layout.local(end, end.frame)
                    yield from [(number, (link.name, body), slope)] * bool(np.abs(slope).max() > STILL)
            face = joint.faces[joint.parts.index(end.part)] if joint else None
            if link.radii and face is not None:
                for number, growth in motions.growth(end.part, face).items():
                    if listed[number].faces:
                        outwards = -1.0 if self.made.surfaces[end.part][face].hollow else 1.0
                        yield number, (link.name, "radii"), np.array([0.0, outwards * growth])

    def _shifts(self, link: Link, end: End, joint: Support | None) -> Mapping[int, np.ndarray]:
        """By contributor. An end goes with its hole or pin, or else with the faces that it is attached to."""
        terms = self.supported.terms
        if feature := self._feature_of(link, end):
            return {n: np.array(one[feature].start) for n, one in self.supported.effects([feature]).items()}
        for spot in joint.spots if joint else ():
            if spot.part == end.part and spot.faces:
                centre = replace(spot, on_surface=False)
                return by_contributor([contributed(terms, terms.shift(centre, axis)) for axis in np.eye(3)])
        if self._has_face_rows(end.part):
            self.found.unexported.append(
                f"{link.name} is on no face, hole or pin of {end.part}, so the tolerances of that part's "
                "faces do not move it; attach it to one"
            )
        return {}

    def _has_face_rows(self, part: str) -> bool:
        general = self.made.inputs.general and part not in self.made.choices.bought
        return bool(general) or any(
            row.part == part and row.origin is not None for row in self.made.face_rows
        )

    def _feature_of(self, link: Link, end: End) -> str:
        fitted = (side for fit in self.fits[link.name] for side in (fit.outer, fit.inner))
        on_axis = (
            feature
            for feature in self.supported.features.values()
            if link.type in TURNING
            and feature.kind.is_round
            and abs(axis_of(feature) @ end.frame[:3, 2]) > PARALLEL
            and off_centre(feature, end.frame[None, :3, 3]) < 10 * COAXIAL
        )
        return end.feature or next((one.name for one in (*fitted, *on_axis) if one.part == end.part), "")

    def _attachment(self, link: Link, end: End) -> Support | None:
        parts = {one.part for one in link.ends} if end.side else None
        return next(
            (one for one in self._joints if one.label == link.label and set(one.parts) == parts), None
        )
