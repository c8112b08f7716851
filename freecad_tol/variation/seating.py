"""Contacts that only push. Where a part rests on more than it needs, it lifts off what is too low.

The seats are pulled as nearly closed as they can be, with none overlapping: a linear program. Samples differ
only in its right-hand side, so the contacts that touch in one sample are tried on all the others first.
"""

from __future__ import annotations

import functools

import numpy as np
from scipy.optimize import linprog

from freecad_tol.errors import ToleranceError

_CLOSED = 1e-7  # mm
_JAMMED = 1e-6
_OVERLAP_COST = 1e3  # against the pull on all the seats: they overlap only where they must
_MOST_REMEMBERED = 200


class Seating:
    """k contact points that cannot all stay closed.

    Their gaps are `gaps @ state + motions @ w` for any w, and `weights` is the pull on each.
    """

    def __init__(self, gaps: np.ndarray, motions: np.ndarray, weights: np.ndarray):
        self.columns = np.flatnonzero(np.abs(gaps).max(axis=0) > 1e-10)
        count, freedoms = motions.shape
        # The last unknown is an overlap that every point is allowed; the last row keeps it at zero or more.
        self._rows = np.block([[motions, np.ones((count, 1))], [np.zeros((1, freedoms)), np.ones((1, 1))]])
        self._gaps = np.vstack([gaps[:, self.columns], np.zeros(len(self.columns))])
        self._cost = np.append(weights @ motions / weights.sum(), _OVERLAP_COST)
        self._known: list[tuple[np.ndarray, np.ndarray]] = []  # what touches, and the slacks' linear map then
        self.programs = 0  # solved so far

    @functools.cached_property
    def can_jam(self) -> bool:
        """Whether some of the seats oppose each other, so that no motion opens them all."""
        motions = self._rows[:-1, :-1]
        opened = linprog(
            np.zeros(motions.shape[1] + 1),
            -self._rows[:-1] * [*[1] * motions.shape[1], 0],
            -np.ones(len(motions)),
            bounds=(None, None),
        )
        return bool(opened.status != 0)

    def settle(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The gaps (samples, k), and which samples have parts too large for the room between their seats."""
        slacks = self._slacks(states[:, self.columns])[0]
        overlap = slacks[:, -1:]
        return slacks[:, :-1] - overlap, overlap[:, 0] > _JAMMED

    def linearised(self, state: np.ndarray) -> np.ndarray:
        """(k, columns): the gaps of the states in which the same points touch as in this one."""
        slacks = self._slacks(state[None, self.columns])[1]
        return slacks[:-1] - slacks[-1]

    def following(self, touching: np.ndarray, changes: np.ndarray) -> np.ndarray:
        """How all k gaps change in the motion that comes nearest to changing the `touching` ones so."""
        motions = self._rows[:-1, :-1]
        if not changes.any() or not touching.any() or not motions.size:
            return changes
        return motions @ np.linalg.lstsq(motions[touching], changes[touching], rcond=1e-6)[0]

    def _slacks(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each sample's, and the linear map that served last."""
        slacks, waiting = np.zeros((len(states), len(self._rows))), np.arange(len(states))
        known, linear = iter(list(self._known)), self._gaps
        while len(waiting):
            if (entry := next(known, None)) is None:
                slacks[waiting[0]], entry = self._solve(states[waiting[0]])
                waiting = waiting[1:]
            touching, linear = entry
            tried = states[waiting] @ linear.T
            best = (tried.min(axis=1) > -_CLOSED) & (tried[:, touching].max(axis=1, initial=0.0) < _CLOSED)
            slacks[waiting[best]], waiting = tried[best], waiting[~best]
        return slacks, linear

    def _solve(self, state: np.ndarray) -> tuple[np.ndarray, tuple[np.ndarray, np.ndarray]]:
        self.programs += 1
        gaps = self._gaps @ state
        scale = max(float(np.abs(gaps).max()), _CLOSED)  # the solver's own tolerances are for numbers near 1
        found = linprog(
            self._cost, A_ub=-self._rows, b_ub=gaps / scale, bounds=(None, None), method="highs-ds"
        )
        if found.status != 0:
            raise ToleranceError(f"the parts' seats could not be settled: {found.message}")
        slacks = np.maximum(gaps + self._rows @ found.x * scale, 0.0)
        touching = slacks < 1e-7 * scale
        linear = self._gaps - self._rows @ np.linalg.pinv(self._rows[touching], 1e-9) @ self._gaps[touching]
        if len(self._known) < _MOST_REMEMBERED:
            self._known.append((touching, linear))
        return slacks, (touching, linear)
