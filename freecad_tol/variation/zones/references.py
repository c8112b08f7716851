"""The datum frames of one part as it is made, with the play that datum features at M or L give them."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from freecad_tol.tolerance.control_frames import DatumReference, Modifier
from freecad_tol.variation.contributors import Contributor, Sum, combined
from freecad_tol.variation.face_motions import FaceMotions
from freecad_tol.variation.zones.bodies import Cone, evened
from freecad_tol.variation.zones.datums import DatumFrame, as_drawn
from freecad_tol.variation.zones.features import FeatureKind, ZoneFeature
from freecad_tol.variation.zones.ledger import Follower
from freecad_tol.variation.zones.rows import BoundFrame, PartFrames
from freecad_tol.variation.zones.scatter import ZoneProcess, ZoneScatter
from freecad_tol.variation.zones.terms import Role, ZoneWidth, added, each_alone, mixed

Datums = tuple[DatumReference, ...]


class References:
    def __init__(self, part: str, own: PartFrames, faces: FaceMotions):
        self.part, self.own, self.faces, self.ledger = part, own, faces, faces.zones
        points = np.vstack([one.outline for one in faces.surfaces[part]])
        about = points.mean(axis=0)
        self.unheld = DatumFrame(about, max(float(np.linalg.norm(points - about, axis=1).max()), 1e-3))
        self._drawn: dict[Datums, DatumFrame] = {(): self.unheld}
        self._frames: dict[tuple[Datums, Hashable], DatumFrame] = {}

    def read(self, feature: ZoneFeature, point: np.ndarray, direction: np.ndarray) -> Sum:
        """How far a feature is out of place, by all that moves it."""
        walls = [*feature.faces[:1], *feature.opposite[:1]]
        shifts = (self.faces.shift(self.part, face, point, direction) for face in walls)
        return combined(*((1 / len(walls), shift) for shift in shifts))

    def features(self, datum: DatumReference) -> list[ZoneFeature]:
        return [one for letter in datum.letters for one in self.own.datums[letter]]

    def drawn(self, datums: Datums) -> DatumFrame:
        """Only which freedoms they leave."""
        if datums not in self._drawn:
            self._drawn[datums] = self.drawn(datums[:-1]).resting_on(self.features(datums[-1]), as_drawn)[0]
        return self._drawn[datums]

    def width(self, bound: BoundFrame, feature: ZoneFeature) -> int:
        """The number of the contributor that is the width of one feature's zone."""
        one = Contributor(bound.row, self.part, (f"Face{feature.faces[0] + 1}",), assumed=bound.assumed)
        return self.ledger.contributors.number(one)

    def process(
        self, bound: BoundFrame, features: Sequence[ZoneFeature], rooms: Sequence[Sum]
    ) -> ZoneProcess:
        widths = tuple(self.width(bound, one) for one in features)
        return ZoneProcess(widths, tuple(rooms), bound.row.sampling or self.ledger.sampling, bound.row.sigma)

    def departure(self, feature: ZoneFeature, modifier: Modifier | None, role: Role) -> Sum:
        """Half of what a feature's size leaves of its tolerance, from that material condition."""
        if modifier is None:
            return {}
        growth = self.faces.walls(self.part, feature)[1] if feature.opposite else None
        growth = self.faces.sized_growth(self.part, feature.faces[0]) if growth is None else growth
        if role is Role.SHIFT:  # a datum's boundary has room for its error of form
            listed = self.ledger.contributors.listed
            growth = {n: rate for n, rate in growth.items() if not isinstance(listed[n].row, ZoneWidth)}
        return self.ledger.slack(combined((1.0 if modifier is Modifier.MAXIMUM else -1.0, growth)), role)

    def frame(self, datums: Datums, owner: BoundFrame, alone: bool) -> DatumFrame:
        """Frames with the same datums share one datum shift, unless `alone`."""
        if not datums:
            return self.unheld
        shifting = any(modifier for datum in datums for modifier in datum.modifiers)
        key = (datums, owner if alone and shifting else None)
        if key not in self._frames:
            features = self.features(datums[-1])
            frame, taken = self.frame(datums[:-1], owner, alone).resting_on(features, self.read)
            if taken.size and any(datums[-1].modifiers):
                frame = self._shifted(frame, taken, datums, owner)
            elif taken.size and len(features) == 1 and features[0].kind is FeatureKind.PLANE:
                frame = self._on_high_point(frame, taken, features[0], datums[:-1])
            self._frames[key] = frame
        return self._frames[key]

    def _control_of(self, feature: ZoneFeature, before: Datums) -> BoundFrame | None:
        """The frame that holds a datum feature to the datums that come before it. It may name more."""
        fitting = [
            one
            for one in self.own.on(feature)
            if not (one.row.is_form or one.segment or one.own_datum)
            and (before or not one.frame.datums)
            and all(a.letters == b.letters for a, b in zip(one.frame.datums, before, strict=False))
        ]
        return min(
            fitting, key=lambda one: (-len(one.frame.datums[: len(before)]), one.frame.width), default=None
        )

    def _unused_form(self, feature: ZoneFeature) -> Sum:
        """A straightness or flatness at M widens a datum's boundary, and a true feature has that as play."""
        forms = (one for one in self.own.on(feature) if one.row.is_form and one.frame.modifier)
        return combined(*((0.5, self.ledger.unused(self.width(one, feature))) for one in forms))

    def _misfits(self, frame: DatumFrame, feature: ZoneFeature) -> list[list[Sum]]:
        """At each of its points: how far it lies from the frame."""
        apart = added([self.read(feature, *one) for one in feature.anchors], frame.carrying(feature), -1.0)
        return [mixed(probe, apart) for probe in feature.probes()]

    def _shifted(self, frame: DatumFrame, taken: np.ndarray, datums: Datums, owner: BoundFrame) -> DatumFrame:
        """The gauge has the size of the datum's boundary, so the part has play on it."""
        probes, rooms, misfits = [], [], []
        for letter, modifier in zip(datums[-1].letters, datums[-1].modifiers, strict=True):
            for feature in self.own.datums[letter]:
                room, count = self.departure(feature, modifier, Role.SHIFT), len(feature.points)
                control = self._control_of(feature, datums[:-1])
                if control:
                    room = combined(
                        (1.0, room), (0.5, {self.width(control, control.feature(feature.key)): 1.0})
                    )
                elif modifier:
                    room = combined((1.0, room), (1.0, self._unused_form(feature)))
                held = control and len(control.frame.datums) >= len(datums) - 1
                held = held and control and not (control.only_orients and len(datums) > 2)
                own = feature.probes() @ frame.wrenches(feature) @ taken
                probes += list(np.pad(own, ((0, 0), (0, 3 - own.shape[1]), (0, 0))))
                rooms += [room] * count
                misfits += self._misfits(frame, feature) if held else [[{}] * own.shape[1]] * count
        if not any(rooms):
            return frame
        change = evened(np.array(probes))
        label = f"shift on {'-'.join(datums[-1].letters)}"
        body = self.ledger.body(self.width(owner, owner.features[0]), label, np.array(probes) @ change, rooms)
        amounts = each_alone(body.numbers)
        cones = tuple(
            Cone(tuple(added(misfit, mixed(probe[: len(misfit)], amounts), -1.0)), room)
            for misfit, probe, room in zip(misfits, body.probes, rooms, strict=True)
        )
        self.ledger.cones += cones
        if (process := self.process(owner, owner.features[:1], rooms[:1])).uses_bonus:
            scatter = ZoneScatter((body,), np.zeros((len(amounts), 0)), process)
            self.ledger.scatters[body.numbers[0]] = scatter
        moved = frame.moved(taken @ change, amounts)
        return replace(moved, shifts=frame.shifts + body.numbers, cones=frame.cones + cones)

    def _on_high_point(
        self, frame: DatumFrame, taken: np.ndarray, flat: ZoneFeature, before: Datums
    ) -> DatumFrame:
        """A second or third datum stays true to the first, so a flat that leans touches it at its highest."""
        control, effects = self._control_of(flat, before), frame.wrenches(flat) @ taken
        outwards = np.linalg.lstsq(effects, np.ones(3), rcond=None)[0]
        if not (control and control.frame.datums and np.allclose(effects @ outwards, 1.0)):
            return frame
        width = self.width(control, flat)
        room, heights = {width: 0.5}, [row for (row,) in self._misfits(frame, flat)]
        label = f"high point after {' '.join('-'.join(datum.letters) for datum in before)}"
        (number,) = self.ledger.body(width, label, np.ones((1, 1, 1)), [room]).numbers
        self.ledger.cones += [Cone((combined((1.0, one), (-1.0, {number: 1.0})),), room) for one in heights]
        lowered = tuple(combined((1.0, one), (-1.0, room)) for one in heights)
        self.ledger.followers.append(Follower(number, lowered))
        frame = frame.moved((taken @ outwards)[:, None], [{number: 1.0} | room])
        self._keep_in_zone(frame, flat, control)
        return frame

    def _keep_in_zone(self, frame: DatumFrame, flat: ZoneFeature, control: BoundFrame) -> None:
        """A flat's highest point lies in the zone that locates the flat."""
        datums, width = control.frame.datums, self.width(control, flat)
        shifting = any(modifier for datum in datums for modifier in datum.modifiers)
        if control.locates and not shifting and not self.drawn(datums).left_to(flat).size:
            zone = self.frame(datums, control, alone=False)
            high, true = (one.shifts_at(flat.centre, flat.ways)[0] for one in (frame, zone))
            apart = combined((1.0, high), (-1.0, true), (-control.offset, {width: 1.0}))
            self.ledger.cones.append(Cone((apart,), {width: 0.5}))
