"""Samples that fail by their sizes alone, found before most of their other sizes are drawn."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_matrix, vstack

from freecad_tol.collision.pair import TOUCH
from freecad_tol.variation.cone_programs import CLOSED
from freecad_tol.variation.linear_model import LinearModel
from freecad_tol.variation.measures import Measure
from freecad_tol.variation.sparse import from_blocks
from freecad_tol.variation.zones.sampling import Draws

_SELDOM = 3.5  # σ: a row that is further from failing stops too few to be worth a test of its own
_FIRST_ROWS, _GROWTH = 8, 3


class Sieve:
    """Its rows are the plays of fits and the places of gaps that neither a lift nor a float changes.

    One that is negative fails the sample in any pose. Those that do so most often are tried first.
    """

    def __init__(self, model: LinearModel, gaps: Sequence[Measure], draws: Draws):
        self._budget, self._draws = model.budget, draws
        self._count = model.width - model.first_contributor
        plays = model.plays[~np.isin(model.ring_owners, list(model.pinned))]
        blocks, spares = [], [np.full(plays.shape[0], CLOSED)]
        moves = np.zeros(model.width, dtype=bool)
        moves[model.first_float : model.first_contributor] = True
        for lifts, _ in model.seatings:  # all other slack is zero
            moves[lifts] = True
        height = 0
        for gap in gaps:
            plain = gap.plain_and_round[0]
            plain = plain[~plain[:, moves[gap.columns]].any(axis=1)]
            blocks.append((height + np.arange(len(plain)), gap.columns, plain))
            spares.append(np.full(len(plain), TOUCH - gap.limits[0]))
            height += len(plain)
        rows = vstack([plays, from_blocks(blocks, (height, model.width))], format="csr")
        constants, slopes = (
            rows[:, 0].toarray()[:, 0] + np.concatenate(spares),
            rows[:, model.first_contributor :],
        )

        tolerances = [one.tolerance for one in model.terms.contributors.listed]
        means = constants + slopes @ np.array([one.mean for one in tolerances])
        stds = np.sqrt(slopes.power(2) @ np.array([one.std**2 for one in tolerances]))
        scores = np.where(rows[:, moves].getnnz(axis=1) == 0, means / np.maximum(stds, TOUCH), np.inf)
        order = np.argsort(scores, kind="stable")[: (scores < _SELDOM).sum() * draws.are_independent]
        # The contributors that each stage needs beyond the earlier ones, and its rows on all of them.
        self._stages: list[tuple[np.ndarray, csr_matrix, np.ndarray]] = []
        self._drawn, size = np.zeros(0, dtype=int), _FIRST_ROWS
        while len(order):
            own, order, size = order[:size], order[size:], size * _GROWTH
            new = np.setdiff1d(slopes[own].indices, self._drawn)
            self._drawn = np.append(self._drawn, new)
            self._stages.append((new, slopes[own][:, self._drawn], constants[own, None]))

    def passing(self, count: int) -> np.ndarray:
        """The deviations (k, contributors) of those that pass, among so many samples."""
        if not self._stages:
            self._budget.spend(elements=8 * self._count * count, calls=3 * self._count + 1)
            return self._draws.next(count)
        known = np.zeros((0, count))
        for new, slopes, constants in self._stages:
            known = np.vstack([known, self._draw(new, known.shape[1])])
            self._budget.spend(elements=known.shape[1] * (slopes.nnz + 3 * len(known)), calls=20)
            known = known.compress((slopes @ known + constants >= 0).all(axis=0), axis=1)
        others = np.setdiff1d(np.arange(self._count), self._drawn)
        deviations = np.zeros((self._count, known.shape[1]))
        deviations[self._drawn], deviations[others] = known, self._draw(others, known.shape[1])
        return deviations.T

    def _draw(self, numbers: np.ndarray, count: int) -> np.ndarray:
        self._budget.spend(elements=8 * len(numbers) * count, calls=len(numbers) * bool(count))
        return self._draws.alone(numbers.tolist(), count)
