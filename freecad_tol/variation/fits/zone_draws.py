"""Where a process puts a hole, pin, slot or tab in its zones, and whether that passes inspection."""

from __future__ import annotations

import numpy as np

from freecad_tol.geometry.features import Feature, middle_of
from freecad_tol.tolerance.control_frames import ControlFrame, ZoneSampling
from freecad_tol.tolerance.distributions import NORMAL, TRUNCATED, UNIFORM
from freecad_tol.tolerance.zones import width_at
from freecad_tol.variation.cone_programs import lengths
from freecad_tol.variation.draws import in_unit_zone
from freecad_tol.variation.fits.layout import FitMatrices

ROUNDING = 1e-12


def in_area_coordinates(rng: np.random.Generator, count: int, rings: int, is_disc: bool) -> np.ndarray:
    """(count, rings, 2) ring shifts, uniform over the area coordinates with sum(|λ|) <= 1."""
    shape = (count, rings, 2 if is_disc else 1)
    share = rng.dirichlet(np.ones(rings * shape[2] + 1), count)[:, 1:].reshape(shape)
    coordinates = np.zeros((count, rings, 2))
    coordinates[..., : shape[2]] = share * rng.choice([-1.0, 1.0], shape)
    return (coordinates.reshape(count, -1) @ area_basis(rings).T).reshape(count, rings, 2)


def area_basis(rings: int) -> np.ndarray:
    """The ring shifts, as columns, of an axis shifted or tilted to the edge of its zone."""
    return np.eye(2) if rings == 1 else np.kron([[1.0, -1.0], [1.0, 1.0]], np.eye(2))


def flattened(corners: np.ndarray, projector: np.ndarray) -> np.ndarray:
    """The plane nearest to four corners drawn apart, reaching as far into the zone as they did."""
    flat = (corners.reshape(len(corners), -1) @ projector.T).reshape(corners.shape)
    gain = lengths(corners).max(axis=1) / np.maximum(lengths(flat).max(axis=1), ROUNDING)
    return flat * gain[:, None, None]


class ZoneDraws:
    """For one feature that has zones. With `inspected`, all pass; `area` uses area coordinates."""

    def __init__(
        self, layout: FitMatrices, feature: Feature, rng: np.random.Generator, inspected: bool, area: bool
    ):
        self.feature, self.rng, self.inspected, self.area = feature, rng, inspected, area
        self.rule, self.limits = layout.network.zone_sampling, layout.network.size_limits(feature.name)
        self.rings = layout.frame.zone_rings(feature)
        self.to_twist = layout.frame.twist_from(self.rings, middle_of(feature))
        self.is_disc = bool(self.rings[0, 1].any())

    def twists(self, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For parts with these deviations in size: (n, 6) twists, and which of them lie in their zones."""
        feature, count = self.feature, len(sizes)
        shifts = self._in_zones(sizes) if feature.sigma is None else self._by_process(feature.sigma, sizes)
        passes = (lengths(shifts) <= self._allowed(feature.zones[0], sizes)[..., 0] + ROUNDING).all(axis=1)
        if feature.orientation:
            allowed = self._allowed(feature.orientation, sizes)[..., 0]
            passes &= (lengths(_tilt(shifts)) <= allowed + ROUNDING).all(axis=1)
        return shifts.reshape(count, -1) @ self.to_twist.T, passes

    def _allowed(self, zone: ControlFrame, sizes: np.ndarray) -> np.ndarray:
        """(n, 1, 1): half the zone, with the bonus that each part's size earns."""
        return width_at(zone, sizes, self.limits, self.feature.kind.is_outer)[:, None, None] / 2

    def _used(self, zone: ControlFrame, sizes: np.ndarray) -> np.ndarray:
        """(n, 1, 1): the radius over which the process scatters. A zone of no width is all bonus."""
        if self.rule is ZoneSampling.BONUS:
            return self._allowed(zone, sizes)
        if not zone.width:
            return self._allowed(zone, np.full(len(sizes), self.limits.mean))
        return np.full((len(sizes), 1, 1), zone.width / 2)

    def _unit_shifts(self, count: int) -> np.ndarray:
        rings, spread = len(self.rings), self.feature.spread
        if self.area and rings <= 2:
            return in_area_coordinates(self.rng, count, rings, self.is_disc)
        if spread == NORMAL:
            spread = UNIFORM if self.rule is ZoneSampling.UNIFORM else TRUNCATED if self.inspected else NORMAL
        shifts = in_unit_zone(spread, self.rng, (count, rings), self.is_disc)
        return flattened(shifts, self.rings.reshape(-1, 6) @ self.to_twist) if rings > 2 else shifts

    def _in_zones(self, sizes: np.ndarray) -> np.ndarray:
        feature = self.feature
        radius = self._used(feature.zones[0], sizes)
        shifts = self._unit_shifts(len(sizes)) * radius
        if not feature.orientation:
            return shifts
        share = np.minimum(1, self._used(feature.orientation, sizes) / np.maximum(radius, ROUNDING))
        tilt = _tilt(shifts) * share
        return shifts.mean(axis=1, keepdims=True) + tilt if feature.position else tilt

    def _by_process(self, sigma: float, sizes: np.ndarray) -> np.ndarray:
        """The feature shifts as a whole, and tilts only if it has an orientation zone."""
        feature, count = self.feature, len(sizes)
        tilt = np.zeros((count, len(self.rings), 2))
        radius = self._allowed(feature.zones[0], sizes)
        if feature.orientation:
            tilt = _tilt(
                self._unit_shifts(count) * np.minimum(self._used(feature.orientation, sizes), radius)
            )
        if not self.inspected:
            return tilt + sigma * self.rng.standard_normal((count, 1, 2)) * (1, self.is_disc)
        room = np.maximum(radius[:, 0, 0] - lengths(tilt).max(axis=1), 0)
        return tilt + _cut_normal(self.rng, sigma, room, self.is_disc)[:, None]


def _tilt(shifts: np.ndarray) -> np.ndarray:
    return shifts - shifts.mean(axis=1, keepdims=True)


def _cut_normal(rng: np.random.Generator, sigma: float, radius: np.ndarray, is_disc: bool) -> np.ndarray:
    """(n, 2) normal points of a disc or an interval, none of them beyond its own `radius`."""
    from scipy.special import erf, erfinv

    edge, share = radius / (np.sqrt(2) * max(sigma, ROUNDING)), rng.random(len(radius))
    if is_disc:
        reach, angle = (
            np.sqrt(-np.log1p(share * np.expm1(-(edge**2)))),
            rng.uniform(0, 2 * np.pi, len(radius)),
        )
        way = np.column_stack([np.cos(angle), np.sin(angle)])
    else:
        reach, way = erfinv((2 * share - 1) * erf(edge)), np.array([1.0, 0.0])
    return np.sqrt(2) * sigma * reach[:, None] * way
