"""A part's datum frame: each datum takes only the freedoms that those before it have left."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from freecad_tol.geometry.contacts import Form
from freecad_tol.variation.contributors import Sum
from freecad_tol.variation.zones.bodies import Cone
from freecad_tol.variation.zones.features import FeatureKind, ZoneFeature, wrench
from freecad_tol.variation.zones.terms import added, mixed, span_of

_LEAST_LEVER = 1e-4  # of the part's size; less is the rounding of parallel faces
SHIFTS = np.eye(6)[:, :3]

# How far a feature's point is out of place along a direction.
Reader = Callable[[ZoneFeature, np.ndarray, np.ndarray], Sum]


def as_drawn(feature: ZoneFeature, point: np.ndarray, direction: np.ndarray) -> Sum:
    return {}


@dataclass(frozen=True, eq=False)
class DatumFrame:
    """Where the datums put the zones, as a shift of `about` and a rotation times `size`."""

    about: np.ndarray
    size: float
    twist: tuple[Sum, ...] = ({},) * 6
    free: np.ndarray = field(default_factory=lambda: np.eye(6))  # (6, k), orthonormal
    shifts: tuple[int, ...] = ()  # the contributors of its datum shift
    cones: tuple[Cone, ...] = ()  # and what bounds them

    def wrench(self, point: np.ndarray, direction: np.ndarray) -> np.ndarray:
        return wrench((point - self.about) / self.size, direction)

    def wrenches(self, feature: ZoneFeature) -> np.ndarray:
        """(coordinates, 6): how the frame's twist moves a feature."""
        return np.array([self.wrench(*anchor) for anchor in feature.anchors])

    def carrying(self, feature: ZoneFeature) -> list[Sum]:
        """The coordinates of a feature that is true to the frame."""
        return mixed(self.wrenches(feature), self.twist)

    def shifts_at(self, point: np.ndarray, ways: np.ndarray) -> list[Sum]:
        """How far it moves a point along each of `ways` (k, 3)."""
        return mixed(np.array([self.wrench(point, way) for way in ways]), self.twist)

    def moved(self, motions: np.ndarray, amounts: Sequence[Sum]) -> DatumFrame:
        return replace(self, twist=tuple(added(self.twist, mixed(motions, amounts))))

    def freeing(self, motions: np.ndarray) -> DatumFrame:
        """With these (6, k) left free as well."""
        return replace(self, free=span_of(np.hstack([self.free, motions])))

    def turns_about(self, point: np.ndarray) -> np.ndarray:
        """(6, 3): the rotations that leave a point where it is."""
        return np.vstack([np.cross((point - self.about) / self.size, np.eye(3)).T, np.eye(3)])

    def left_to(self, feature: ZoneFeature) -> np.ndarray:
        """(coordinates, rank): how a feature can move without the datums seeing it."""
        return span_of(self.wrenches(feature) @ self.free, _LEAST_LEVER)

    def resting_on(self, features: Sequence[ZoneFeature], read: Reader) -> tuple[DatumFrame, np.ndarray]:
        """With one more datum, and the motions (6, k) that this has taken.

        Several features are fitted together. One that takes nothing is not read.
        """
        if any(one.kind is FeatureKind.SKIN for one in features):
            return replace(self, free=np.zeros((6, 0))), self.free
        if not any(self.left_to(one).size or one.surface.form is Form.CONE for one in features):
            return self, np.zeros((6, 0))
        rows, values = [], []
        for one in features:
            probes = one.probes().reshape(-1, len(one.anchors))
            rows.append(probes @ self.wrenches(one))
            values += mixed(probes, [read(one, *anchor) for anchor in one.anchors])
            if one.surface.form is Form.CONE:  # it seats along its axis too
                rows.append(self.wrench(one.centre, one.direction)[None])
                values.append(read(one, one.centre, one.direction))
        every, frame = np.vstack(rows), self
        if len(features) == 1 and features[0].kind is FeatureKind.PLANE:
            # A flat that only stops the part from turning does so wherever it lies.
            mean = np.full((1, len(every)), 1 / len(every))
            for share in (np.eye(len(every)) - mean, mean):
                frame = frame._fitted(share @ every, mixed(share, values))
        else:
            frame = frame._fitted(every, values)
        return frame, span_of(self.free - frame.free @ (frame.free.T @ self.free))

    def _fitted(self, rows: np.ndarray, values: Sequence[Sum]) -> DatumFrame:
        if not self.free.size:
            return self
        left, levers, right = np.linalg.svd(rows @ self.free)
        rank = int((levers > _LEAST_LEVER).sum())
        fit = self.free @ (right[:rank].T / levers[:rank]) @ left[:, :rank].T
        moved = self.moved(fit, values).moved(-fit @ rows, self.twist)
        return replace(moved, free=self.free @ right[rank:].T)
