"""Many measures in many states. Each reading follows a few parts' poses, so those are worked out first."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import diags

from freecad_tol.collision.pair import TOUCH
from freecad_tol.variation.linear_model import LinearModel
from freecad_tol.variation.measures import Measure
from freecad_tol.variation.sparse import Product, on_columns, pruned

_CELLS_AT_ONCE, _FEWEST_AT_ONCE = 1_000_000, 200  # larger arrays fall out of the processor's cache


class Gauging:
    def __init__(self, model: LinearModel, measures: Sequence[Measure]):
        self._model, self._measures = model, measures
        self._starts = np.cumsum([0, *(len(one.terms) for one in measures)])
        self.count = int(self._starts[-1])  # of the readings
        self._at_once = max(_CELLS_AT_ONCE // (self.count + model.width), _FEWEST_AT_ONCE)
        self._limits = np.reshape([one.limits for one in measures], (-1, 2))
        by_pose, self._own = model.split([term for one in measures for term in one.terms])
        used, columns = np.unique(by_pose.indices), np.arange(model.width)
        self._by_pose, poses = on_columns(by_pose, used), model.poses[used]
        is_float = (columns >= model.first_float) & (columns < model.first_contributor)
        is_size = (columns == 0) | (columns >= model.first_contributor)
        for lifts, _ in model.seatings:  # all other slack is zero
            is_size[lifts] = True
        self._centred, self._floating = (
            Product(pruned(poses @ diags(1.0 * one), 0.0)) for one in (is_size, is_float)
        )

    def values(self, states: np.ndarray, centred: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(measures, samples) each, of states that differ only in their floats."""
        matrices = (self._centred, self._floating, self._own, self._by_pose, self._by_pose)
        operations = sum(one.nnz for one in matrices) / 2 + 8 * self.count
        self._model.budget.spend(elements=len(states) * operations, calls=25 * len(self._measures))
        values, of_centred = np.zeros((2, len(self._measures), len(states)))
        for first in range(0, len(states), self._at_once):
            some = slice(first, first + self._at_once)
            still = np.ascontiguousarray(centred[some].T)
            readings = self._by_pose @ (self._centred @ still)
            readings += self._own @ still
            of_centred[:, some] = self._shaped(readings, centred[some])
            if len(self._model.is_disc):
                readings += self._by_pose @ (self._floating @ states[some].T)
                values[:, some] = self._shaped(readings, states[some])
        return values if len(self._model.is_disc) else of_centred, of_centred

    def _shaped(self, readings: np.ndarray, states: np.ndarray) -> np.ndarray:
        values = np.zeros((len(self._measures), len(states)))
        for index, one in enumerate(self._measures):
            own = readings[self._starts[index] : self._starts[index + 1]]
            if one.terms and len(one.terms) == len(one.places):  # a gap with no ring
                own.min(axis=0, out=values[index])
            else:
                values[index] = one.shape(own.T) if one.terms else one.values(states)
        return values

    def passes(self, values: np.ndarray) -> np.ndarray:
        return (values >= self._limits[:, :1] - TOUCH) & (values <= self._limits[:, 1:] + TOUCH)
