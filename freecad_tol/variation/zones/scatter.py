"""How a process scatters features in their zones."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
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

    width: int  # the number of that row's contributor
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
            rooms = tuple({self.width: room[self.width]} for room in rooms) if means[self.width] else rooms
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
        count, places = len(deviations), np.zeros((len(deviations), len(self.numbers)))
        for process, reach, factor, evenly in self._modes(deviations, means):
            unit = (
                evenly(rng, count)
                if process.is_even
                else rng.standard_normal((count, factor.shape[1])) @ factor.T
            )
            places += reach * unit
        return places

    def variances(self, slopes: np.ndarray, means: np.ndarray) -> Sequence[tuple[int, float]]:
        """Of `slopes @ x`, with the number of each row that causes it."""
        found = []
        for process, reach, factor, evenly in self._modes(means[None], means):
            if process.is_even:
                if process.width not in self._pilots:
                    pilot = evenly(np.random.default_rng(0), _PILOT) / np.sqrt(_PILOT)
                    self._pilots[process.width] = np.linalg.qr(pilot)[1].T
                factor = self._pilots[process.width]
            found.append((process.width, float((((slopes[self.numbers] * reach[0]) @ factor) ** 2).sum())))
        return found

    @functools.cached_property
    def _pilots(self) -> dict[int, np.ndarray]:
        return {}

    def _modes(self, deviations: np.ndarray, means: np.ndarray) -> list[_Mode]:
        counts = [len(body.numbers) for body in self.bodies]
        inner = (
            self.inner.reach(deviations, means) if self.inner else np.zeros((len(deviations), len(counts)))
        )
        outer = self.outer.reach(deviations, means) if self.outer else inner
        inner = inner if self.inner and self.inner.sigma is not None else np.minimum(inner, outer)
        modes: list[_Mode] = []
        if self.inner:
            within = np.eye(len(self.numbers)) - self.floats @ self.floats.T
            modes.append((self.inner, np.repeat(inner, counts, axis=1), self._normal(within), self._evenly))
        if self.outer and self.floats.size:
            left = outer - inner if self.outer.is_even else np.sqrt(np.maximum(outer**2 - inner**2, 0.0))
            left = left if self.outer.sigma is None else outer
            left = np.maximum(left.min(axis=1, keepdims=True), 0.0)
            modes.append((self.outer, left, self._normal(self.floats), self._floating_evenly))
        return modes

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


# Its process, how far it reaches, the factor of a normal scatter, and how an even one is drawn.
_Mode = tuple[ZoneProcess, np.ndarray, np.ndarray, Callable[[np.random.Generator, int], np.ndarray]]


def _anywhere_in(body: ZoneBody, rng: np.random.Generator, count: int) -> np.ndarray:
    """With a room of 1. Points are drawn in a box round it, and those outside are dropped."""
    box = body.forces(np.eye(len(body.numbers))).sum(axis=1)
    found: list[np.ndarray] = []
    while sum(map(len, found)) < count:
        tried = rng.uniform(-box, box, (min(4 * count, 20_000), len(box)))
        found.append(tried[body.use(tried) <= 1])
    return np.vstack(found)[:count]
