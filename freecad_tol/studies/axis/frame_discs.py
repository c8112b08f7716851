"""The contributors that the table's frames tie together, as a linear image of unit discs.

A zone between two planes is kept exactly. A round zone has the most room that any part's sizes give it, and
a ball is held only by three discs, so these may overstate.
"""

from __future__ import annotations

import collections
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from freecad_tol.variation.fits.geometry import inverse, left_null
from freecad_tol.variation.zones.bodies import Cone
from freecad_tol.variation.zones.ledger import ZoneLedger
from freecad_tol.variation.zones.terms import is_drawn_alone, matrix_of

_NOTHING = 1e-9


@dataclass(frozen=True)
class FrameDiscs:
    """Matrices have two columns for each disc, and then one for the constant 1."""

    numbers: list[int]  # of the contributors
    live: np.ndarray  # (discs, 2): an interval has only its first
    deviations: np.ndarray  # (numbers, columns)
    equations: np.ndarray  # (e, columns), each of which is zero


def frame_discs(zones: ZoneLedger, wanted: Iterable[int]) -> Iterator[FrameDiscs]:
    """One for each group that hangs together, and has one of the `wanted` contributors."""
    limits = zones.limits()
    for block in np.unique(limits.blocks[list(wanted)]):
        numbers = np.flatnonzero(limits.blocks == block)
        cones = [zones.cones[n] for n in np.flatnonzero(limits.cone_blocks == block)]
        if cones or not all(is_drawn_alone(zones.contributors.listed[n].row) for n in numbers):
            yield _DiscEquations(zones, numbers).within(cones)


class _DiscEquations:
    """Each condition is a row over the contributors, and equals `middle + radius * u` for one column of u."""

    def __init__(self, zones: ZoneLedger, numbers: np.ndarray):
        self.zones, self.numbers = zones, numbers
        self.lower, self.upper = zones.widest_limits()
        self.live: list[tuple[bool, bool]] = []
        self.conditions: list[tuple[np.ndarray, float, float, int]] = []
        self.is_place = zones.limits().is_place[numbers]
        self.varies = self.is_place | (self.upper > self.lower)[numbers]
        for index in np.flatnonzero(~self.is_place):
            self._between(np.eye(len(numbers))[index], self.lower[numbers[index]], self.upper[numbers[index]])

    def within(self, cones: Sequence[Cone]) -> FrameDiscs:
        shared = collections.defaultdict(list)
        for cone in cones:
            rows, room = self._dense(cone.rows), self._dense([cone.room])[0]
            if len(rows) == 1 and room[self.varies].any():
                for sense in (-1, 1):
                    self._between(room + sense * rows[0], 0.0, 2 * self._most(room))
            elif room[self.is_place].any():  # a face's growth takes from the room of its axis, either way
                self._between(room, 0.0, self._most(room))
                shared[rows.tobytes()].append(room)
            else:
                self._no_longer(rows, self._most(room))
        for key, rooms in shared.items():
            rows = np.frombuffer(key).reshape(-1, len(self.numbers))
            self._no_longer(rows, self._most(np.mean(rooms, axis=0)))
        return self._solved()

    def _dense(self, sums: Sequence[dict[int, float]]) -> np.ndarray:
        return matrix_of(sums, len(self.lower))[:, self.numbers].toarray()

    def _most(self, room: np.ndarray) -> float:
        slopes = np.zeros((1, len(self.lower)))
        slopes[0, self.numbers] = room
        return max(float(self.zones.limits().bound(slopes, self.lower, self.upper)[0]), 0.0)

    def _between(self, row: np.ndarray, low: float, high: float) -> None:
        self.conditions.append((row, (low + high) / 2, (high - low) / 2, 2 * len(self.live)))
        self.live += [(True, False)] * bool(high > low)

    def _no_longer(self, rows: np.ndarray, radius: float) -> None:
        for own in [rows] if len(rows) < 3 else [rows[:2], rows[1:], rows[::2]]:
            self.conditions += [(row, 0.0, radius, 2 * len(self.live) + side) for side, row in enumerate(own)]
            self.live.append((True, len(own) == 2))

    def _solved(self) -> FrameDiscs:
        """Sizes are what their own conditions say, and places follow from the others."""
        self.live = self.live or [(False, False)]
        rows = np.reshape([one[0] for one in self.conditions], (-1, len(self.numbers)))
        values = np.zeros((len(rows), 2 * len(self.live) + 1))
        for value, (_, middle, radius, column) in zip(values, self.conditions, strict=True):
            value[column] = radius
            value[-1] = middle
        sizes, deviations = int((~self.is_place).sum()), np.zeros((len(self.numbers), values.shape[1]))
        deviations[~self.is_place] = values[:sizes]
        places, left = rows[sizes:, self.is_place], values[sizes:] - rows[sizes:] @ deviations
        deviations[self.is_place] = inverse(places) @ left
        equations = left_null(places) @ left
        equations[np.abs(equations) < _NOTHING] = 0.0
        return FrameDiscs(self.numbers.tolist(), np.array(self.live), deviations, equations)
