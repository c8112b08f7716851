"""How a process scatters features in their zones."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from freecad_tol.tolerance.control_frames import ZoneSampling
from freecad_tol.variation.contributors import Sum
from freecad_tol.variation.zones.bodies import ZoneBody
from freecad_tol.variation.zones.terms import value_of

_PILOT = 20_000  # draws, from which the variance of an even scatter is taken


@dataclass(frozen=True)
class ZoneProcess:
    """What scatters features in the zones of one row."""

    widths: tuple[int, ...]  # the contributor of each feature's zone
    rooms: tuple[Sum, ...]  # from the middle of each feature's zone to its edge
    sampling: ZoneSampling
    sigma: float | None = None

    @property
    def is_even(self) -> bool:
        return self.sampling is ZoneSampling.UNIFORM and self.sigma is None

    @property
    def uses_bonus(self) -> bool:
        return self.sampling is ZoneSampling.BONUS and self.sigma is None

    def reach(self, deviations: np.ndarray, means: np.ndarray) -> np.ndarray:
        """(samples, features): the edge of an even scatter, or 3σ of a normal one."""
        if self.sigma is not None:
            return np.full((len(deviations), len(self.rooms)), 3 * self.sigma)
        rooms = self.rooms
        if not self.uses_bonus:
            # A zone of no width is all bonus, so its process is taken to suit the mean size.
            rooms = tuple({width: 0.5} for width in self.widths) if means[self.widths[0]] else rooms
            deviations = np.broadcast_to(means, deviations.shape)
        return np.maximum(np.column_stack([value_of(room, deviations) for room in rooms]), 0.0)


@dataclass(frozen=True, eq=False)
class ZoneScatter:
    """Features scatter by `inner` in a zone that floats, and that zone by `outer` in what is left.

    So a face tilts as its parallelism allows, and shifts as its profile does. With no `outer` there is one
    zone, and with no `inner` the features only float, as one.
    """

    bodies: tuple[ZoneBody, ...]
    floats: np.ndarray  # (numbers, r), orthonormal: the motions that the inner zone leaves free
    inner: ZoneProcess | None
    outer: ZoneProcess | None = None

    @functools.cached_property
    def numbers(self) -> list[int]:
        return [number for body in self.bodies for number in body.numbers]

    def draw(self, rng: np.random.Generator, deviations: np.ndarray, means: np.ndarray) -> np.ndarray:
        """(samples, numbers), for the sizes in `deviations`."""
        places = np.zeros((len(deviations), len(self.numbers)))
        for mode, reach in zip(self._modes, self._reaches(deviations, means), strict=True):
            places += reach * mode.draw(rng, len(deviations))
        return places

    def variances(self, slopes: np.ndarray, means: np.ndarray) -> Iterator[tuple[int, float]]:
        """Of `slopes @ x`, each with the width that it is put down to."""
        own = slopes[self.numbers]
        shares = np.array([np.abs(slopes[list(body.numbers)]).sum() for body in self.bodies])
        for mode, reach in zip(self._modes, self._reaches(means[None], means), strict=True):
            variance = float((((own * reach[0]) @ mode.factor) ** 2).sum())
            yield from zip(mode.process.widths, (variance * shares / shares.sum()).tolist(), strict=True)

    @functools.cached_property
    def _modes(self) -> list[_Mode]:
        """Within the inner zone, then the float of that zone."""
        modes = []
        if self.inner:
            within = np.eye(len(self.numbers)) - self.floats @ self.floats.T
            modes.append(_Mode(self.inner, self._normal(within), self._evenly))
        if self.outer and self.floats.size:
            modes.append(_Mode(self.outer, self._normal(self.floats), self._floating_evenly))
        return modes

    def _reaches(self, deviations: np.ndarray, means: np.ndarray) -> Iterator[np.ndarray]:
        """Of each mode."""
        inner = self.inner.reach(deviations, means) if self.inner else np.zeros((len(deviations), 1))
        outer = self.outer.reach(deviations, means) if self.outer else inner
        if self.inner:
            inner = np.minimum(inner, outer) if self.inner.sigma is None else inner
            yield np.repeat(inner, [len(body.numbers) for body in self.bodies], axis=1)
        if self.outer and self.floats.size:
            left = outer - inner if self.outer.is_even else np.sqrt(np.maximum(outer**2 - inner**2, 0.0))
            left = left if self.outer.sigma is None else outer
            yield np.maximum(left.min(axis=1, keepdims=True), 0.0)

    def _normal(self, motions: np.ndarray) -> np.ndarray:
        """Scaled so that the point which scatters most has σ = 1/3."""
        widest = float(np.linalg.norm(self._probes @ motions, axis=1).max())
        return motions / (3 * widest) if widest > 1e-6 else 0 * motions

    @functools.cached_property
    def _probes(self) -> np.ndarray:
        blocks = []
        for body in self.bodies:
            points, ways, count = body.probes.shape
            blocks.append(
                np.hstack(
                    [body.probes.reshape(points * ways, count), np.ones((points * ways, int(body.grows)))]
                )
            )
        return block_diag(*blocks)

    def _evenly(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return np.hstack([_anywhere_in(body, rng, count) for body in self.bodies])

    def _floating_evenly(self, rng: np.random.Generator, count: int) -> np.ndarray:
        ways = rng.standard_normal((count, self.floats.shape[1])) @ self.floats.T
        own = np.split(ways, np.cumsum([len(body.numbers) for body in self.bodies])[:-1], axis=1)
        edge = np.max([body.use(one) for body, one in zip(self.bodies, own, strict=True)], axis=0)
        return ways * (rng.random(count) ** (1 / self.floats.shape[1]) / edge)[:, None]


@dataclass(frozen=True, eq=False)
class _Mode:
    """One way of scattering, with a reach of 1."""

    process: ZoneProcess
    normal: np.ndarray  # (numbers, k), times k standard normal numbers
    evenly: Callable[[np.random.Generator, int], np.ndarray]

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        if self.process.is_even:
            return self.evenly(rng, count)
        return rng.standard_normal((count, self.normal.shape[1])) @ self.normal.T

    @functools.cached_property
    def factor(self) -> np.ndarray:
        """Times its own transpose, it is the covariance."""
        if not self.process.is_even:
            return self.normal
        return np.linalg.qr(self.evenly(np.random.default_rng(0), _PILOT) / np.sqrt(_PILOT))[1].T


def _anywhere_in(body: ZoneBody, rng: np.random.Generator, count: int) -> np.ndarray:
    """With a room of 1. Points are drawn in a box round it, and those outside are dropped."""
    box = body.forces(np.eye(len(body.numbers))).sum(axis=1)
    found: list[np.ndarray] = []
    while sum(map(len, found)) < count:
        tried = rng.uniform(-box, box, (min(4 * count, 20_000), len(box)))
        found.append(tried[body.use(tried) <= 1])
    return np.vstack(found)[:count]
