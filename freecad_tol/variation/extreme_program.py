"""The linear program for a worst case in which the fits of a loop hold each other back."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_matrix, vstack

from freecad_tol.variation.budget import ELEMENT, SOLVER_CALLS
from freecad_tol.variation.cone_programs import lengths
from freecad_tol.variation.floating import float_columns
from freecad_tol.variation.growing_program import GrowingProgram, kept_solver
from freecad_tol.variation.linear_model import NO_EFFECT, LinearModel
from freecad_tol.variation.play_loops import PlayLoop
from freecad_tol.variation.sparse import from_blocks, shifted
from freecad_tol.variation.zones.limits import ZoneLimits

SETTLED = 2e-7  # mm
_ROUGH = 2e-4
_FIRST_TANGENTS, _TANGENT_ROUNDS = 12, 14
_SET_UP = 100  # steps of the solver that take as long as to read a program
_BESIDE = 5e-4  # radians between a force and the tangents that are put on each side of it
_MANY_ENTRIES = 5000  # from which the solver takes longer to simplify a program than that saves
_STEP = 2.0  # operations for each entry of the program, in one step


class ExtremeProgram:
    """The least of `rows` is made greatest, and `lifts` must not be negative.

    Its unknowns are the floats, the contributors that matter, the value, and the motions of the loops. Round
    fits and zones are polygons around them, which gain sides where an answer lies outside.
    """

    def __init__(
        self,
        model: LinearModel,
        zones: ZoneLimits,
        rows: csr_matrix,
        rings: np.ndarray,
        loops: Sequence[PlayLoop],
        lifts: csr_matrix,
    ):
        self.model, self.zones, self.rings, first = model, zones, rings, model.first_contributor
        self._plays = model.plays[rings]
        bearing = [one.indices[np.abs(one.data) > NO_EFFECT / 100] for one in (rows, self._plays, lifts)]
        columns = np.concatenate(
            [*bearing, *(loop.columns[loop.effects > NO_EFFECT / 100] for loop in loops)]
        )
        self.matter = zones.with_partners(columns[columns >= first] - first)
        self._columns = np.concatenate([[0], float_columns(model, rings), first + self.matter])
        self._value = len(self._columns)  # its column, as the constant has one too
        self._width = self._value + 1 + sum(loop.room.motions.shape[1] for loop in loops)
        least = self._placed(np.arange(rows.shape[0]), np.array([self._value]), np.ones((rows.shape[0], 1)))
        self._fixed = vstack([self._on_unknowns(rows) - least, self._on_unknowns(lifts)], format="csr")
        self._rooms = self._on_unknowns(self._plays)
        angles = 2 * np.pi * np.arange(_FIRST_TANGENTS) / _FIRST_TANGENTS
        ways = np.column_stack([np.cos(angles), np.sin(angles)]).round(15)
        # The ring and the direction of each tangent. Between two walls there are only two.
        self._owners, sides = np.nonzero(model.is_disc[rings, None] | (ways[:, 1] == 0))
        self._ways = ways[sides]
        self._equal = vstack([csr_matrix((0, self._width)), *self._closures(loops)], format="csr")

    def _on_unknowns(self, rows: csr_matrix) -> csr_matrix:
        return shifted(self.model.as_wide(rows)[:, self._columns], self._width)

    def _placed(self, rows: np.ndarray, columns: np.ndarray, entries: np.ndarray) -> csr_matrix:
        return from_blocks([(rows, columns, entries)], (len(rows), self._width))

    def _floats(self, which: np.ndarray, ways: np.ndarray) -> csr_matrix:
        """The floats of these of the rings, along these ways."""
        columns, starts = (1 + 2 * which[:, None] + (0, 1)).ravel(), 2 * np.arange(len(which) + 1)
        return csr_matrix((ways.ravel(), columns, starts), shape=(len(which), self._width))

    def _closures(self, loops: Sequence[PlayLoop]) -> list[csr_matrix]:
        closures, start = [], self._value + 1
        for loop in loops:
            motions, own = loop.room.pivoted[1], np.searchsorted(self.rings, loop.rings)
            floats = self._floats(np.repeat(own, 2), np.tile(np.eye(2), (len(own), 1)))
            closures.append(self._on_unknowns(loop.standing) + shifted(motions, self._width, start) - floats)
            start += motions.shape[1]
        return closures

    def _cut_off(self, beyond: np.ndarray, floats: np.ndarray, multipliers: np.ndarray) -> None:
        """Add tangents at floats that lie outside their rings, and where those rings bear a force."""
        forces = np.zeros((len(self.rings), 2))
        np.add.at(forces, self._owners, np.abs(multipliers)[:, None] * self._ways)
        bearing = beyond[lengths(forces[beyond]) > NO_EFFECT]
        pushed = np.arctan2(forces[bearing, 1], forces[bearing, 0])
        angles = np.concatenate([np.arctan2(floats[:, 1], floats[:, 0]), pushed - _BESIDE, pushed + _BESIDE])
        self._owners = np.concatenate([self._owners, beyond, bearing, bearing])
        self._ways = np.vstack([self._ways, np.column_stack([np.cos(angles), np.sin(angles)])])

    def solve(
        self, lower: np.ndarray, upper: np.ndarray, deviations: np.ndarray, may_lift: bool
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """The deviations, of which the others stay as given, and the floats. None if nothing fits."""
        budget, matter, count = self.model.budget, self.matter, 2 * len(self.rings)
        limits = np.tile([-np.inf, np.inf], (self._width - 1, 1))
        limits[1:count:2][~self.model.is_disc[self.rings]] = 0.0
        bounded = np.flatnonzero(~self.zones.is_place[matter])
        limits[count + bounded] = np.column_stack([lower, upper])[matter[bounded]]
        cost = -1.0 * (np.arange(1, self._width) == self._value)
        program = GrowingProgram(cost, limits, self._equal, kept_solver())
        program.add(self._fixed)
        zones, deviations = self.zones.tangents(matter), deviations.copy()
        values: list[float] = []
        answer = None
        is_ring = np.zeros(0, dtype=bool)  # of each tangent in the program: else it is a zone's
        for _ in range(_TANGENT_ROUNDS):
            owners, ways = self._owners[is_ring.sum() :], self._ways[is_ring.sum() :]
            program.add(self._rooms[owners] - self._floats(owners, ways))
            if len(of_zones := zones.matrix[(~is_ring).sum() :]):
                program.add(shifted(csr_matrix(of_zones), self._width, 1 + count))
            is_ring = np.append(is_ring, np.repeat([True, False], [len(owners), len(of_zones)]))
            # Each round counts as from a cold start, so the search goes about as far with any scipy.
            step = _STEP * program.entries
            most_steps = int(min(budget.left / (step * ELEMENT) + _SET_UP, 1e9))
            found = program.solve(most_steps, presolve=program.entries < _MANY_ENTRIES)
            budget.spend(elements=(program.steps + _SET_UP) * step, calls=3 * SOLVER_CALLS)
            if not found:  # an earlier answer, from a wider polygon, errs on the safe side
                return answer if budget.is_spent else None
            deviations[matter], placed = found.x[count : self._value - 1], found.x[:count].reshape(-1, 2)
            answer, sizes = (deviations, placed), lengths(placed)
            plays = self._plays @ self.model.unseated(deviations[None])[0]
            beyond = np.flatnonzero((sizes > np.maximum(plays, 0) + SETTLED) & self.model.is_disc[self.rings])
            values.append(found.cost)
            multipliers = found.multipliers[self._fixed.shape[0] :]
            on_rings, on_zones = multipliers[is_ring], multipliers[~is_ring]
            outside = zones.cut_off(deviations[matter], on_zones)
            if not (len(beyond) or outside) or (len(values) > 2 and abs(values[-1] - values[-3]) < SETTLED):
                break
            # Stopping early errs on the safe side, and a search among seats proves nothing anyway.
            is_rough = may_lift and len(on_zones) and len(values) > 1 and values[-1] - values[-2] < _ROUGH
            if is_rough or budget.is_spent:
                break
            self._cut_off(beyond, placed[beyond], on_rings)
        return answer
