"""RSS for an output whose slopes at nominal mislead: one with a kink, or with no slope there.

The ±3σ of a linear output are its extremes among the combinations that lie within three standard deviations
of the means, taken as a root sum of squares. That definition needs no slopes, and is the one used here.
For `max` of two stacks it gives the RSS of each, and for `abs(a - b)` that of the difference.
"""

import numpy as np

from freecad_tol.kinematics import kinks
from freecad_tol.kinematics.solver import Solver
from freecad_tol.variation.box_search import Box, Score, is_curved, maximise, scored

_CORNERS, _ROUNDS = 16, 3
_STEP = 1e-3  # of three standard deviations
_INWARDS = 0.01  # of the way to the means: where the slope is taken again, to tell a curve from a plane


class RssRange:
    def __init__(self, solver: Solver):
        self.solver, varying = solver, solver.varying
        moments = [
            np.add(source.moments, (source.nominal, 0)) for source in varying for _ in source.variables
        ]
        mean, variance = np.repeat(np.reshape(moments, (-1, 2)).T[..., None], solver.count, axis=2)
        reach = 3 * np.sqrt(variance)
        self.ball = Box(mean - reach, mean + reach, (list(range(len(moments))),))

    def misleading(self) -> set[str]:
        """The outputs that need this in place of the linear method."""
        trials = self.solver.evaluate_points(self.ball.trial_points).outputs if self.solver.varying else {}
        return {name for name in trials if kinks.has_kinks(self.solver, name) or is_curved(trials[name])}

    def moments(self, name: str, sense: int) -> tuple[np.ndarray, np.ndarray]:
        """The mean and σ of the plane that touches the output where `sense` times it is highest."""

        def score(points: np.ndarray) -> np.ndarray:
            return sense * self.solver.evaluate_points(points).outputs[name]

        beside = kinks.starts_beside_kinks(self.solver, name, self.ball)
        found = latest = scored(score, np.concatenate([beside, self.ball.corners(_CORNERS)], axis=2))
        for _ in range(_ROUNDS):  # one round is exact on a flat side of a kink
            latest = scored(score, self.ball.furthest(self._slopes(score, latest.points)))
            found |= latest
        found = found.best()
        slopes = self._slopes(score, found.points)
        if (np.abs(self.ball.furthest(slopes) - found.points) > _STEP * self.ball.half).any():
            found = maximise(score, self.ball, found.points, thorough=True)
            slopes = self._slopes(score, found.points)
        reach = np.linalg.norm(slopes * self.ball.half, axis=0)[:, 0]
        # On a curve, as of a product, the chord from the means stays nearer the output than that plane.
        inner = self._slopes(score, found.points + _INWARDS * (self.ball.centre - found.points))
        curved = np.abs(np.linalg.norm(inner * self.ball.half, axis=0)[:, 0] - reach) > _INWARDS / 3 * reach
        reach = np.where(curved, found.scores[:, 0] - score(self.ball.centre)[:, 0], reach)
        return sense * (found.scores[:, 0] - reach), reach / 3

    def _slopes(self, score: Score, points: np.ndarray) -> np.ndarray:
        variables, positions, count = points.shape
        steps = _STEP * self.ball.half + 1e-12
        moves = np.eye(variables)[:, None, None, :] * steps[..., None]
        up = score((points[..., None] + moves).reshape(variables, positions, -1))
        down = score((points[..., None] - moves).reshape(variables, positions, -1))
        return np.nan_to_num(up - down).reshape(positions, count, variables).transpose(2, 0, 1) / (2 * steps)
