"""Contacts that only push. Where a part rests on more than it needs, it lifts off what is too low.

The seats are pulled as nearly closed as they can be, with none overlapping: a linear program. Samples differ
only in its right-hand side, so the contacts that touch in one sample are tried on all the others first.

A part can rock, as a table does on two opposite legs. So the pull is put a little off its middle: to each
side in turn for samples, and to the worse side for a worst case.
"""

from __future__ import annotations

import copy
import functools
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_matrix

from freecad_tol.errors import ToleranceError
from freecad_tol.variation.budget import SOLVER_CALLS, WorkBudget
from freecad_tol.variation.dual_simplex import DualSimplex
from freecad_tol.variation.growing_program import GrowingProgram, Optimum, kept_solver

TOUCHING = 1e-7  # mm
_JAMMED = 1e-6
_OVERLAP_COST = 1e3  # against the pull on all the seats: they overlap only where they must
_LEAN = 0.05  # the share by which the pull on a point may differ; no weight or clamp is better centred
_MOST_STEPS = 10**9
_MOST_REMEMBERED, _MOST_INVERSES = 200, 32
_MOST_UNREPEATED = 20  # ways of resting, none of which came again: there are too many to be worth keeping


@dataclass(eq=False)
class _Pull:
    cost: np.ndarray
    # For each way of resting that has been met: what touches, and the slacks' linear map then.
    known: list[tuple[np.ndarray, np.ndarray]] = field(default_factory=list)
    repeats: int = 0  # the samples that one of them has settled
    forces: np.ndarray | None = None  # of the last program that was solved with no start
    solver: DualSimplex | None = None  # from those, once a second sample needs it

    @property
    def remembers(self) -> bool:
        return len(self.known) < (_MOST_REMEMBERED if self.repeats else _MOST_UNREPEATED)


class Seating:
    """k contact points that cannot all stay closed.

    Their gaps are `gaps @ state[columns] + motions @ w` for any w, and `weights` is the pull on each.
    """

    def __init__(
        self,
        gaps: np.ndarray,
        motions: np.ndarray,
        weights: np.ndarray,
        columns: np.ndarray,
        budget: WorkBudget,
    ):
        self.columns, self._budget = columns, budget
        self._motions, self._weights = motions, weights / weights.sum()
        count, freedoms = motions.shape
        # The last unknown is an overlap that every point is allowed; the last row keeps it at zero or more.
        self._rows = np.block([[motions, np.ones((count, 1))], [np.zeros((1, freedoms)), np.ones((1, 1))]])
        self._gaps = np.vstack([gaps, np.zeros(len(self.columns))])
        any_way = np.random.default_rng(0).standard_normal(count)
        self._pulls = [self._pull(any_way), self._pull(-any_way)]
        # The same few ways of resting come again and again in a search, so each is inverted once.
        self._inverse = functools.lru_cache(_MOST_INVERSES)(self._inverted)

    def leaning(self, effects: np.ndarray) -> Seating:
        """The same seats, on which a part that can rock does so to make `effects @ gaps` greater."""
        leaning = copy.copy(self)
        leaning._pulls = [self._pull(effects)]
        return leaning

    def _pull(self, effects: np.ndarray) -> _Pull:
        motions, weights = self._motions, self._weights
        eased = motions @ np.linalg.solve((motions.T * weights) @ motions, effects @ motions)
        eased *= _LEAN / max(float(np.abs(eased).max()), 1e-9)
        return _Pull(np.append((weights * (1 - eased)) @ motions, _OVERLAP_COST))

    @functools.cached_property
    def can_jam(self) -> bool:
        """Whether some of the seats oppose each other, so that no motion opens them all."""
        rows = np.column_stack([self._motions, np.zeros(len(self._motions))])  # there may be no motion
        return bool(linprog(np.zeros(rows.shape[1]), -rows, -np.ones(len(rows)), bounds=(None, None)).status)

    def room(self, state: np.ndarray) -> tuple[np.ndarray, int]:
        """Of seats that can jam: the row over `columns` of the gap that all could have at once near `state`.

        It comes with the point that bears most when that gap is used up.
        """
        gaps = self._gaps[:-1] @ state[self.columns]
        cost = np.append(np.zeros(self._motions.shape[1]), 1.0)
        forces = self._solved(cost, self._rows[:-1], gaps)[0].multipliers
        return forces @ self._gaps[:-1], int(forces.argmax())

    def settle(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The gaps (samples, k), and which samples have parts too large for the room between their seats."""
        slacks = np.zeros((len(states), len(self._rows)))
        for first, pull in enumerate(self._pulls):
            own = slice(first, None, len(self._pulls))
            slacks[own] = self._slacks(states[own, self.columns], pull)
        overlap = slacks[:, -1:]
        return slacks[:, :-1] - overlap, overlap[:, 0] > _JAMMED

    def linearised(self, gaps: np.ndarray) -> np.ndarray:
        """(k, columns): the gaps of the states in which the same points touch as with these gaps."""
        overlap = max(-float(gaps.min()), 0.0)
        slacks = self._linear(np.append(gaps + overlap, overlap) < TOUCHING)
        return slacks[:-1] - slacks[-1]

    def following(self, touching: np.ndarray, changes: np.ndarray) -> np.ndarray:
        """How all k gaps change in the motion that comes nearest to changing the `touching` ones so."""
        motions = self._motions
        if not changes.any() or not touching.any() or not motions.size:
            return changes
        return motions @ (self._inverse(touching.tobytes(), False) @ changes[touching])

    def _inverted(self, touching: bytes, with_overlap: bool) -> np.ndarray:
        """The motions at the points of a mask."""
        rows = (self._rows if with_overlap else self._motions)[np.frombuffer(touching, dtype=bool)]
        self._budget.spend(6 * rows.size * min(rows.shape), calls=20)
        return np.linalg.pinv(rows, 1e-9 if with_overlap else 1e-6)

    def _linear(self, touching: np.ndarray) -> np.ndarray:
        self._budget.spend(self._rows.size * len(self.columns))
        return self._gaps - self._rows @ (self._inverse(touching.tobytes(), True) @ self._gaps[touching])

    def _slacks(self, states: np.ndarray, pull: _Pull) -> np.ndarray:
        slacks, waiting = np.zeros((len(states), len(self._rows))), np.arange(len(states))
        tried = 0
        while len(waiting):
            if tried == len(pull.known):
                slacks[waiting[0]], waiting = self._rest(states[waiting[0]], pull), waiting[1:]
                continue
            touching, linear = pull.known[tried]
            tried += 1
            found = states[waiting] @ linear.T
            self._budget.spend(len(waiting) * linear.size, len(waiting) * 3 * sum(linear.shape), 10)
            best = (found.min(axis=1) > -TOUCHING) & (found[:, touching].max(axis=1, initial=0.0) < TOUCHING)
            slacks[waiting[best]], waiting = found[best], waiting[~best]
            pull.repeats += int(best.sum())
        return slacks

    def _rest(self, state: np.ndarray, pull: _Pull) -> np.ndarray:
        """The slacks of one sample."""
        gaps = self._gaps @ state
        if pull.solver is None and pull.forces is not None:
            pull.solver = DualSimplex(self._rows, pull.cost, pull.forces)
        warm = pull.solver.solve(gaps) if pull.solver else None
        exchanges = pull.solver.exchanges if pull.solver else 0
        self._budget.spend((10 + exchanges / 12) * self._rows.size, calls=30 + 6 * exchanges)
        if warm:
            touching, tableau = warm
            if pull.remembers:
                pull.known.append((touching, self._gaps - tableau @ self._gaps[touching]))
            return np.maximum(gaps - tableau @ gaps[touching], 0.0)
        self._budget.spend(15 * self._rows.shape[1] * self._rows.size, calls=SOLVER_CALLS)
        found, scale = self._solved(pull.cost, self._rows, gaps)
        pull.forces, pull.solver = found.multipliers, None
        slacks = np.maximum(gaps + self._rows @ found.x * scale, 0.0)
        if pull.remembers:
            touching = slacks < 1e-7 * scale
            pull.known.append((touching, self._linear(touching)))
        return slacks

    @staticmethod
    def _solved(cost: np.ndarray, rows: np.ndarray, gaps: np.ndarray) -> tuple[Optimum, float]:
        """The answer, and the length that is its unit: the solver's own tolerances are for numbers near 1."""
        scale = max(float(np.abs(gaps).max()), TOUCHING)
        free = np.tile([-np.inf, np.inf], (len(cost), 1))
        program = GrowingProgram(cost, free, csr_matrix((0, 1 + len(cost))), kept_solver())
        program.add(csr_matrix(np.column_stack([gaps / scale, rows])))
        if not (found := program.solve(_MOST_STEPS)):
            raise ToleranceError("the parts' seats could not be settled; hold some of the parts fixed")
        return found, scale
