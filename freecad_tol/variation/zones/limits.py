"""The states that the zones allow, and the one among them in which a linear measure is greatest.

A feature that is alone in its zone has that in closed form. Where the answer breaks another row, as when a
parallelism refines a profile, the contributors that hang together are put to a cone program. It is solved as
a linear program, to which tangents of the round zones are added.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import bmat, csr_matrix
from scipy.sparse.csgraph import connected_components

from freecad_tol.variation.zones.bodies import Cone, ZoneBody
from freecad_tol.variation.zones.terms import matrix_of

INSIDE = 2e-7  # mm beyond a zone that count as in it
_NO_SLOPE = 1e-8
_MOST_ROUNDS = 14
_CONES_AT_ONCE = 200_000
_BESIDE = 1e-3  # radians between a force and the tangents that are put on each side of it
_ANGLES = 2 * np.pi * np.arange(12) / 12
_CUBE = np.array([way for way in itertools.product((-1.0, 0.0, 1.0), repeat=3) if any(way)])
_FIRST_WAYS = {  # by the number of a cone's rows
    1: np.array([[1.0, 0.0, 0.0], [-1.0, 0.0, 0.0]]),
    2: np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES), 0 * _ANGLES]),
    3: _CUBE / np.linalg.norm(_CUBE, axis=1, keepdims=True),
}


class Cones:
    """Many, over `count` contributors."""

    def __init__(self, cones: Sequence[Cone], count: int):
        self.rows = matrix_of([row for one in cones for row in (*one.rows, {}, {})[:3]], count)
        self.rooms = matrix_of([one.room for one in cones], count)
        self.sizes = np.array([len(one.rows) for one in cones], dtype=int)

    def values(self, deviations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows (samples, cones, 3) and the rooms (samples, cones)."""
        rows = (self.rows @ deviations.T).T.reshape(len(deviations), len(self.sizes), 3)
        return rows, (self.rooms @ deviations.T).T

    def broken(self, deviations: np.ndarray) -> np.ndarray:
        """(samples, cones)."""
        broken = np.zeros((len(deviations), len(self.sizes)), dtype=bool)
        step = max(_CONES_AT_ONCE // max(len(self.sizes), 1), 1)
        for first in range(0, len(deviations), step):
            rows, rooms = self.values(deviations[first : first + step])
            broken[first : first + step] = np.sqrt(np.einsum("sck,sck->sc", rows, rows)) > rooms + INSIDE
        return broken


class Tangents:
    """Some cones as the rows of a linear program: `matrix @ x` is not negative, for x in `columns`."""

    def __init__(self, cones: Cones, which: np.ndarray, columns: np.ndarray):
        rows = cones.rows[(3 * which[:, None] + np.arange(3)).ravel()]
        self._rows = rows[:, columns].toarray().reshape(len(which), 3, len(columns))
        self._rooms, self._sizes = cones.rooms[which][:, columns].toarray(), cones.sizes[which]
        self._owners = np.repeat(np.arange(len(which)), [len(_FIRST_WAYS[size]) for size in self._sizes])
        self._ways = np.vstack([np.zeros((0, 3)), *(_FIRST_WAYS[size] for size in self._sizes)])

    @property
    def matrix(self) -> np.ndarray:
        return self._rooms[self._owners] - np.einsum("tk,tkc->tc", self._ways, self._rows[self._owners])

    def cut_off(self, x: np.ndarray, multipliers: np.ndarray) -> bool:
        """Add tangents where an optimum lies beyond a cone, and say whether it does."""
        values = self._rows @ x
        lengths = np.linalg.norm(values, axis=1)
        beyond = np.flatnonzero((lengths > np.maximum(self._rooms @ x, 0.0) + INSIDE) & (self._sizes > 1))
        forces = np.zeros_like(values)
        np.add.at(forces, self._owners, np.abs(multipliers)[:, None] * self._ways)
        for cone in beyond:
            ways = values[cone][None]
            # The force on a round zone is square to it at the true optimum.
            if (force := np.linalg.norm(forces[cone])) > _NO_SLOPE:
                beside = _BESIDE * np.eye(3)[: self._sizes[cone]]
                ways = np.vstack([ways, forces[cone] / force + beside, forces[cone] / force - beside])
            self._ways = np.vstack([self._ways, ways / np.linalg.norm(ways, axis=1, keepdims=True)])
            self._owners = np.append(self._owners, [cone] * len(ways))
        return bool(len(beyond))


class ZoneLimits:
    """Of the first `count` contributors. `places` are bound by the cones alone, and not by their limits.

    `sides` has, for each width and each limit of a size, the end (−1 or +1) that leaves the zones widest.
    """

    def __init__(
        self,
        count: int,
        bodies: Sequence[ZoneBody],
        cones: Sequence[Cone],
        places: Sequence[int],
        sides: Mapping[int, int],
    ):
        self.bodies, self.cones, self._matrices = tuple(bodies), tuple(cones), Cones(cones, count)
        self.is_place, self._sides = np.zeros(count, dtype=bool), np.zeros(count)
        self.is_place[list(places)], self._sides[list(sides)] = True, list(sides.values())
        self._body_of = np.full(count, -1)
        self._rooms = []
        for index, body in enumerate(bodies):
            self._body_of[list(body.numbers)] = index
            columns = sorted({number for room in body.rooms for number in room})
            factors = np.array([[room.get(column, 0.0) for column in columns] for room in body.rooms])
            self._rooms.append((columns, factors))
        self.blocks, self.cone_blocks = _blocks(self._matrices, count)
        self.is_bound = np.isin(self.blocks, self.cone_blocks)  # by some cone

    def with_partners(self, numbers: np.ndarray) -> np.ndarray:
        """These contributors, and all that zones tie to them."""
        return np.flatnonzero(np.isin(self.blocks, self.blocks[numbers]))

    def tangents(self, numbers: np.ndarray) -> Tangents:
        """Of the cones among contributors that come `with_partners`."""
        which = np.flatnonzero(np.isin(self.cone_blocks, self.blocks[numbers]))
        return Tangents(self._matrices, which, numbers)

    def cones_on(self, numbers: np.ndarray) -> Cones:
        """Those that bear on these contributors."""
        which = np.flatnonzero(np.isin(self.cone_blocks, self.blocks[numbers]))
        return Cones([self.cones[index] for index in which], len(self.blocks))

    def hold(self, deviations: np.ndarray) -> np.ndarray:
        """Which of the samples keep to every zone."""
        return ~self._matrices.broken(deviations).any(axis=1)

    def bound(self, slopes: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """No less than the greatest `slopes @ x` for each row of slopes; exact for a zone that is alone."""
        strains = self._strains(slopes)
        return np.maximum(strains * lower, strains * upper).sum(axis=1)

    def at_edges(self, deviations: np.ndarray, slopes: np.ndarray) -> np.ndarray:
        """With each feature as far up the slopes as its first zone allows. It may break another row."""
        deviations = np.where(self.is_place, 0.0, deviations)
        for index in self._bodies_on(slopes):
            body, (columns, factors) = self.bodies[index], self._rooms[index]
            rooms = np.maximum(deviations[:, columns] @ factors.T, 0.0)
            deviations[:, body.numbers] = body.furthest(slopes[:, body.numbers], rooms)
        return deviations

    def widest(self, deviations: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """With each width, and each limit of a size, at its end."""
        return np.where(self._sides > 0, upper, np.where(self._sides < 0, lower, deviations))

    def furthest(
        self, slopes: np.ndarray, lower: np.ndarray, upper: np.ndarray, idle: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each row of slopes: the deviations at which `slopes @ x` is greatest, and the strains there.

        The strains are slopes too, but none is on a place: they are how the greatest follows each limit.
        A contributor that changes nothing stays as in `idle`.
        """
        slopes = np.where(np.abs(slopes) < _NO_SLOPE, 0.0, slopes)
        strains = self._strains(slopes)
        idle = self.widest(np.clip(0.0, lower, upper) if idle is None else idle, lower, upper)
        deviations = np.where(np.abs(strains) < _NO_SLOPE, idle, np.where(strains > 0, upper, lower))
        if not self.cones:
            return deviations, strains
        deviations = self.at_edges(deviations, slopes)
        for row, broken in enumerate(self._matrices.broken(deviations)):
            if broken.any():
                numbers = np.flatnonzero(np.isin(self.blocks, self.cone_blocks[broken]))
                # Rows that contradict each other allow no part at all; the wider answer then stands.
                if found := self._program(numbers, slopes[row, numbers], lower[numbers], upper[numbers]):
                    deviations[row, numbers], strains[row, numbers] = found
        return deviations, strains

    def _bodies_on(self, slopes: np.ndarray) -> list[int]:
        return sorted(set(self._body_of[slopes.any(axis=0)].tolist()) - {-1})

    def _strains(self, slopes: np.ndarray) -> np.ndarray:
        if not self.bodies:
            return slopes
        strains = np.where(self.is_place, 0.0, slopes)
        for index in self._bodies_on(slopes):
            body, (columns, factors) = self.bodies[index], self._rooms[index]
            strains[:, columns] += body.forces(slopes[:, body.numbers]) @ factors
        return strains

    def _program(
        self, numbers: np.ndarray, slopes: np.ndarray, lower: np.ndarray, upper: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray] | None:
        tangents, free = self.tangents(numbers), self.is_place[numbers]
        ends = np.column_stack([np.where(free, -np.inf, lower), np.where(free, np.inf, upper)])
        values: list[float] = []
        for _ in range(_MOST_ROUNDS):
            matrix = tangents.matrix
            found = linprog(-slopes, -matrix, np.zeros(len(matrix)), bounds=ends, method="highs-ds")
            if found.status != 0:
                return None
            values.append(found.fun)
            settled = len(values) > 2 and abs(values[-1] - values[-3]) < INSIDE
            if settled or not tangents.cut_off(found.x, found.ineqlin.marginals):
                break
        strains = slopes - found.ineqlin.marginals @ matrix
        return found.x, np.where(free | (np.abs(strains) < _NO_SLOPE), 0.0, strains)


def _blocks(cones: Cones, count: int) -> tuple[np.ndarray, np.ndarray]:
    """A label for each contributor and for each cone. Those that hang together share one."""
    if not len(cones.sizes):
        return np.arange(count), np.zeros(0, dtype=int)
    members = abs(cones.rooms) + sum(abs(cones.rows[side::3]) for side in range(3))
    graph = bmat([[csr_matrix((count, count)), members.T], [members, None]])
    labels = connected_components(graph, directed=False)[1]
    return labels[:count], labels[count:]
