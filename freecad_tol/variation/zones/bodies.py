"""The shape of a zone in its feature's coordinates."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull

from freecad_tol.variation.contributors import Sum


@dataclass(frozen=True)
class Cone:
    """The length of `rows` is at most `room`: one row for a width, two for a circle, three for a ball."""

    rows: tuple[Sum, ...]
    room: Sum


@dataclass(frozen=True, eq=False)
class ZoneBody:
    """Contributors that a zone holds together, so that the furthest of them in any direction is known.

    Each of `probes` (m, k, n) times them is no longer than its room. Further cones may cut some of that off.
    """

    numbers: tuple[int, ...]
    probes: np.ndarray
    rooms: tuple[Sum, ...]  # one for all the probes, or one for each
    grows: bool = False  # the last of `numbers` is a round face's growth, which takes from the same room

    def forces(self, slopes: np.ndarray) -> np.ndarray:
        """(samples, rooms): how much the greatest `slopes @ x` gains for each unit of each room."""
        return self._furthest(slopes)[0]

    def furthest(self, slopes: np.ndarray, rooms: np.ndarray) -> np.ndarray:
        """(samples, numbers), where that is reached."""
        return np.einsum("sr,srn->sn", rooms, self._furthest(slopes)[1])

    def use(self, places: np.ndarray) -> np.ndarray:
        """(samples,): the room that these places (samples, numbers) need."""
        count = self.probes.shape[2]
        lengths = np.linalg.norm(np.einsum("mkn,sn->smk", self.probes, places[:, :count]), axis=2)
        return lengths.max(axis=1, initial=0.0) + np.abs(places[:, count:]).sum(axis=1)

    def _furthest(self, slopes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        points, ways, count = self.probes.shape
        own = slopes[:, :count]
        if not count:
            places = np.zeros((len(slopes), 1, 0))
        elif ways == 1 and len(self.rooms) == 1:
            # Of equals, the one that tilts least.
            values = own @ self._vertices.T - 1e-9 * np.outer(np.abs(own).max(axis=1), self._tilts)
            places = (self._vertices[values.argmax(axis=1)] * own.any(axis=1)[:, None])[:, None]
        else:
            pulls = (own @ self._inverse).reshape(-1, points, ways)
            pulls /= np.maximum(np.linalg.norm(pulls, axis=2, keepdims=True), 1e-12)
            places = np.einsum("nmk,smk->smn", self._inverse.reshape(count, points, ways), pulls)
            places = places.sum(axis=1, keepdims=True) if len(self.rooms) == 1 else places
        forces = np.einsum("sn,srn->sr", own, places)
        if not self.grows:
            return forces, places
        growth = slopes[:, -1:]
        by_growth = np.abs(growth) >= forces - 1e-12
        places = np.concatenate([places * ~by_growth[..., None], (np.sign(growth) * by_growth)[..., None]], 2)
        return np.maximum(forces, np.abs(growth)), places

    @functools.cached_property
    def _inverse(self) -> np.ndarray:
        return np.linalg.pinv(self.probes.reshape(-1, self.probes.shape[2]))

    @functools.cached_property
    def _tilts(self) -> np.ndarray:
        return np.ptp(self._vertices @ self.probes[:, 0].T, axis=1)

    @functools.cached_property
    def _vertices(self) -> np.ndarray:
        rows = self.probes[:, 0]
        if rows.shape[1] == 1:
            return np.array([[1.0], [-1.0]]) / np.abs(rows).max()
        facets = ConvexHull(np.vstack([rows, -rows]).round(10), qhull_options="Qt Q12").equations
        return np.unique((facets[:, :-1] / -facets[:, -1:]).round(9) + 0.0, axis=0)


def evened(probes: np.ndarray) -> np.ndarray:
    """(n, n): from new coordinates to those of `probes` (m, k, n).

    If the new ones scatter alike and on their own, the outermost probe scatters as each of them does.
    """
    rows = probes.reshape(-1, probes.shape[2])
    change = np.linalg.inv(np.linalg.cholesky(rows.T @ rows).T)
    return change / np.linalg.norm(rows @ change, axis=1).max()
