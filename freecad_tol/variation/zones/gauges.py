"""Whether a feature passes inspection: it does if its zone can be placed so that it lies within."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from freecad_tol.variation.zones.bodies import Cone
from freecad_tol.variation.zones.limits import INSIDE, Cones

_MOST_ROUNDS = 150


@dataclass(frozen=True, eq=False)
class Gauge:
    """`loose` (cones, 3, freedoms) is how the rows of its cones change as the part is moved in it."""

    row: str
    part: str
    cones: tuple[Cone, ...]
    loose: np.ndarray

    def passes(self, deviations: np.ndarray) -> np.ndarray:
        cones = Cones(self.cones, deviations.shape[1])
        passes = ~cones.broken(deviations).any(axis=1)
        if self.loose.size and not passes.all():
            rows, rooms = cones.values(deviations[~passes])
            passes[~passes] = self._can_be_placed(rows, rooms + INSIDE)
        return passes

    def _can_be_placed(self, rows: np.ndarray, rooms: np.ndarray) -> np.ndarray:
        """By least squares, with ever more weight on the points that lie furthest out (Lawson's method).

        The weighted mean is a bound from below, so each answer is proved. What is still open fails.
        """
        passes, waiting = np.zeros(len(rows), dtype=bool), np.flatnonzero((rooms > 0).all(axis=1))
        weights = np.full((len(waiting), rooms.shape[1]), 1 / rooms.shape[1])
        stiffnesses, ridge = np.einsum("cka,ckb->cab", self.loose, self.loose), np.eye(self.loose.shape[2])
        for _ in range(_MOST_ROUNDS):
            if not len(waiting):
                break
            own, room = rows[waiting], rooms[waiting]
            scaled = weights / room**2
            stiffness = np.tensordot(scaled, stiffnesses, 1)
            stiffness += 1e-14 * np.einsum("saa->s", stiffness)[:, None, None] * ridge + 1e-12 * ridge
            pulls = np.tensordot(own * scaled[..., None], self.loose, 2)
            moves = np.linalg.solve(stiffness, pulls[..., None])[..., 0]
            used = np.linalg.norm(own - np.tensordot(moves, self.loose, (1, 2)), axis=2) / room
            passes[waiting] = used.max(axis=1) <= 1
            going = ~passes[waiting] & ((weights * used**2).sum(axis=1) <= 1)
            waiting, weights = waiting[going], (weights * used + 1e-12)[going]
            weights /= weights.sum(axis=1, keepdims=True)
        return passes
