"""Small displacements as twists, and the rings at which a fit or a zone bounds them.

A twist is six numbers: the shift of the network's centre, then the rotation times the network's reach, so
that all six are lengths. A ring is a (2, 6) matrix that gives the sideways shift of one point. Its length is
bounded: by a disc at the end of a pin, and by an interval (the second row is zero) at the corner of a tab.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from freecad_tol.errors import InputError
from freecad_tol.geometry.features import Feature, axis_of, corners_of, middle_of, zone_corners
from freecad_tol.geometry.vectors import PARALLEL_SINE, Vector, square_to, unit
from freecad_tol.variation.fits.network import Effect, Mate, Network, Seat

# The entries of a twist that each space leaves free.
SPACES = {
    "3d": (0, 1, 2, 3, 4, 5),
    "xy": (0, 1, 5),
    "xz": (0, 2, 4),
    "yz": (1, 2, 3),
    "x": (0,),
    "y": (1,),
    "z": (2,),
}
RANK = 1e-7  # singular values below this are the rounding of a model's coordinates
MOST_SKEW = 0.05  # radians between the two axes of a fit


def rows_of(rings: np.ndarray) -> np.ndarray:
    """The numbers of the two rows of each of these rings."""
    return (2 * rings[:, None] + (0, 1)).ravel()


def svd(matrix: np.ndarray, full: bool = True) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """LAPACK's quick method gives up on a few matrices that have many equal singular values."""
    try:
        return np.linalg.svd(matrix, full_matrices=full)
    except np.linalg.LinAlgError:
        import scipy.linalg

        return scipy.linalg.svd(matrix, full_matrices=full, lapack_driver="gesvd")


def left_null(matrix: np.ndarray, noise: float = RANK) -> np.ndarray:
    """Orthonormal rows y with y @ matrix = 0."""
    if not matrix.size:
        return np.eye(len(matrix))
    left, values, _ = svd(matrix)
    return left[:, int((values > noise).sum()) :].T


def inverse(matrix: np.ndarray, noise: float = RANK) -> np.ndarray:
    """The pseudo-inverse, with the same idea of rank as `left_null`."""
    if not matrix.size:
        return np.zeros(matrix.shape[::-1])
    left, values, right = svd(matrix, full=False)
    kept = values > noise
    return (right[kept].T / values[kept]) @ left[:, kept].T


def rings_in(rows: np.ndarray, noise: float) -> np.ndarray:
    """Which rings take part in any of these (m, 2 * rings) rows."""
    return np.abs(rows).max(axis=0, initial=0).reshape(-1, 2).max(axis=1) > noise


def engaged(outer: Feature, inner: Feature) -> np.ndarray:
    """The corners of the part of `inner` that lies within `outer`."""
    corners = corners_of(inner)
    axis = axis_of(outer)
    length = float(np.linalg.norm(np.subtract(outer.end, outer.start)))
    if outer.across is None:
        tilt = np.linalg.norm(np.cross(axis, axis_of(inner)))
    elif inner.across is None:
        tilt = abs(axis_of(inner) @ outer.across)
    else:
        tilt = np.linalg.norm(np.cross(outer.across, inner.across))
    name = Mate(outer.name, inner.name).name
    if tilt > MOST_SKEW:
        raise InputError(f'fit "{name}": the two are not parallel; give both as they stand when assembled')
    sides = [(axis, length / 2)]
    if outer.across is not None and outer.breadth:
        sides.append((np.cross(axis, outer.across), outer.breadth / 2))
    for direction, half in sides:
        along = (corners - middle_of(outer)) @ direction
        if along.min() >= half or along.max() <= -half:
            raise InputError(f'fit "{name}": the one does not reach into the other; check "from" and "to"')
        # A pin's ends slide along the pin, so that they stay on its axis.
        lean = axis_of(inner) @ direction
        slide = axis_of(inner) / lean if inner.across is None and abs(lean) > MOST_SKEW else direction
        corners = corners + np.outer(np.clip(along, -half, half) - along, slide)
    return corners


def off_centre(feature: Feature, points: ArrayLike) -> float:
    """How far the furthest point is from a feature's axis, or from its median plane."""
    apart = np.subtract(points, feature.start)
    if feature.across is None:
        return float(np.linalg.norm(np.cross(apart, axis_of(feature)), axis=1).max())
    return float(np.abs(apart @ feature.across).max())


class TwistFrame:
    """The centre, reach and space in which a network's twists are written."""

    def __init__(self, network: Network):
        places = np.concatenate([corners_of(feature) for feature in network.features.values()])
        self.centre = (places.min(axis=0) + places.max(axis=0)) / 2
        self.reach = float(np.linalg.norm(places - self.centre, axis=1).max())
        self.space = network.space
        self.free = np.isin(np.arange(6), SPACES[network.space]).astype(float)

    def shift_at(self, point: ArrayLike) -> np.ndarray:
        """(3, 6): the shift of a point under a twist."""
        arm = (np.asarray(point) - self.centre) / self.reach
        return np.hstack([np.eye(3), np.cross(arm, np.eye(3))]) * self.free

    def rotation(self) -> np.ndarray:
        """(3, 6): the rotation of a twist, in radians."""
        return np.hstack([np.zeros((3, 3)), np.eye(3) / self.reach]) * self.free

    def twist(self, point: ArrayLike, shift: ArrayLike, rotation: ArrayLike) -> np.ndarray:
        """The twist that shifts `point` and rotates about it."""
        turn = np.asarray(rotation)
        return np.concatenate([shift + np.cross(turn, self.centre - point), turn * self.reach])

    def sideways(self, feature: Feature) -> np.ndarray:
        """(2, 3): the directions in which a feature bears; the second is zero if there is only one."""
        outside = 1 - self.free[:3]
        if feature.across is not None:
            found = np.array([feature.across])
            lies_well = bool(np.linalg.norm(found * outside) < PARALLEL_SINE)
        else:
            axis = axis_of(feature)
            found = square_to(axis)
            if outside.any():
                found = left_null(np.column_stack([axis, np.diag(outside)]))
                found = square_to(axis) if len(found) == 2 else found * np.sign(found.sum() or 1.0)
            in_space, out_of_space = np.linalg.norm(axis * self.free[:3]), np.linalg.norm(axis * outside)
            lies_well = len(found) > 0 and bool(min(in_space, out_of_space) < PARALLEL_SINE)
        if not lies_well:
            raise InputError(
                f'{feature.kind.value} "{feature.name}" bears in a direction that space "{self.space}" '
                'does not have; use space = "3d"'
            )
        return np.vstack([found, np.zeros((2 - len(found), 3))])

    def rings(self, corners: np.ndarray, directions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(k, 2, 6) rings and their (k, 3) corners. Corners that the space cannot tell apart count once."""
        rings = np.array([directions @ self.shift_at(corner) for corner in corners])
        kept = [k for k, ring in enumerate(rings) if all(abs(ring - r).max() > 1e-9 for r in rings[:k])]
        return rings[kept], corners[kept]

    def zone_rings(self, feature: Feature) -> np.ndarray:
        return self.rings(zone_corners(feature), self.sideways(feature))[0]

    def fit_rings(
        self, outer: Feature, inner: Feature, at: Sequence[Vector] = ()
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A fit's rings, the (k, 2) offset of inner from outer at each as drawn, and their corners."""
        directions = self.sideways(outer)
        rings, corners = self.rings(np.array(at) if at else engaged(outer, inner), directions)
        offsets = (corners - outer.start) @ directions.T
        if np.linalg.norm(offsets, axis=1).min() > (outer.size + inner.size) / 2:
            name = Mate(outer.name, inner.name).name
            raise InputError(f'fit "{name}": the one stands beside the other; give both as assembled')
        return rings, offsets, corners

    def seat_rings(self, seat: Seat) -> tuple[np.ndarray, np.ndarray]:
        """The rings and their corners: the lift and the tilt, or each motion that it holds."""
        if seat.holds is None:
            normal = unit(seat.normal)
            lift = np.array([normal @ self.shift_at(seat.at), np.zeros(6)])
            return np.array([lift, square_to(normal) @ self.rotation() * self.reach]), np.array([seat.at] * 2)
        motions = np.vstack([self.shift_at(seat.at), self.rotation()])
        held = np.reshape(seat.holds or np.zeros(6), (-1, 6)) @ motions
        return np.stack([held, 0 * held], axis=1), np.array([seat.at] * len(held))

    def twist_from(self, rings: np.ndarray, about: np.ndarray) -> np.ndarray:
        """(6, 2k): the twist that gives these shifts at the rings, with no slide or spin at `about`."""
        eye = np.eye(3)
        local = [self.twist(about, e, 0 * e) for e in eye] + [self.twist(about, 0 * e, e) for e in eye]
        basis = np.array(local).T * self.free * np.repeat([1.0, 1 / self.reach], 3)
        return basis @ inverse(rings.reshape(-1, 6) @ basis)

    def effect_twist(self, feature: Feature, effect: Effect) -> np.ndarray:
        """How a dimension moves a feature, leaving out what only slides along it."""
        line = np.subtract(feature.end, feature.start)
        turn = np.cross(line, np.subtract(effect.end, effect.start)) / (line @ line) + effect.roll * unit(
            line
        )
        twist = self.twist(middle_of(feature), np.add(effect.start, effect.end) / 2, turn)
        rings = self.zone_rings(feature)
        return self.twist_from(rings, middle_of(feature)) @ (rings.reshape(-1, 6) @ twist)
