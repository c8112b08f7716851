"""The extremes of each output within the limits, on the full nonlinear loops, and which of them are proven.

A formula's bound comes from `enclosure` or `kinks`. An extreme that reaches its bound is proven. Any other is
searched for, and is then held against the samples of the Monte Carlo study.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from freecad_tol.kinematics import kinks
from freecad_tol.kinematics.enclosure import enclose
from freecad_tol.kinematics.linear import Linear
from freecad_tol.kinematics.solver import Solved, Solver
from freecad_tol.progress import Monitor
from freecad_tol.variation.box_search import Box, Found, Score, is_curved, maximise, scored

_SENSES = (-1, 1)
_ROUNDING = 1e-12  # of an output's value
_REACHED = 1e-6  # of an output's spread: an extreme this near its bound has reached it


@dataclass
class _OutputExtreme:
    """Of an output times its sense. Each array is (positions,)."""

    found: Found  # the best point known
    value: np.ndarray  # no less than its score: a bound may be known to be reached, but not where
    bound: np.ndarray
    beaten: bool = False  # by a sample, from which no search has started yet

    def take(self, other: Found) -> None:
        self.found = (self.found | other).best()
        self.value = np.maximum(self.value, self.found.scores[:, 0])


class WorstCases:
    """`starts` are batches of points to try too, each variable from -1 to 1 between its limits."""

    def __init__(
        self,
        solver: Solver,
        linear: Mapping[str, Linear],
        monitor: Monitor,
        starts: Sequence[np.ndarray] = (),
    ):
        self.solver, self.monitor = solver, monitor
        sources, self.variables = solver.varying, solver.variables
        ends = [np.add(source.nominal, source.limits) for source in sources for _ in source.variables]
        low, high = np.repeat(np.reshape(ends, (-1, 2)).T[..., None], solver.count, axis=2)
        vectors = (source.variables for source in sources if source.width > 1)
        self.box = Box(low, high, tuple([self.variables.index(name) for name in own] for own in vectors))
        self.jams = np.zeros(solver.count, dtype=bool)  # some combination within the limits does not assemble
        self.sampled_starts: list[
            np.ndarray
        ] = []  # where samples led to a worse case, in the form of `starts`
        self._trials = self._outputs(self.box.trial_points)
        self._extremes: dict[tuple[str, int], _OutputExtreme] = {}
        given = [self.box.centre + self.box.half * shares for shares in starts if len(shares) == len(low)]
        for done, (name, figures) in enumerate(linear.items()):
            monitor.tell("Worst case", done, len(linear))
            uphill = np.reshape(
                [figures.uphill[variable] for variable in self.variables], self.box.half.shape
            )
            for sense in _SENSES:
                first = self.box.centre + sense * self.box.half * uphill
                self._extremes[name, sense] = self._extreme(
                    name, sense, np.concatenate([first, *given], axis=2)
                )

    def extremes(self, name: str) -> np.ndarray:
        """(positions, 2), among the combinations that assemble."""
        ends = np.stack([sense * self._settled(name, sense).value for sense in _SENSES], axis=1)
        return np.where(np.isfinite(ends), ends, np.nan)

    def proven(self, name: str) -> np.ndarray:
        """(positions, 2): no combination within the limits goes beyond that extreme."""
        return np.stack([self._is_proven(name, self._settled(name, sense)) for sense in _SENSES], axis=1)

    def watch(self, drawn: Mapping[str, np.ndarray], rows: slice, solved: Solved) -> None:
        """Take each of these samples that goes beyond an extreme, with its sizes cut back to their limits."""
        beyond = np.zeros(solved.status.shape[1], dtype=bool)
        for (name, sense), extreme in self._extremes.items():
            edge = sense * _rounded_up(extreme.value[rows, None])
            beyond |= (np.greater if sense > 0 else np.less)(solved.outputs[name], edge).any(axis=0)
        if not beyond.any() or not self.variables:
            return
        samples = np.array([drawn[variable][beyond] for variable in self.variables])[:, None]
        # The limits are the same at every position.
        samples = Box(self.box.low[:, :1], self.box.high[:, :1], self.box.balls).clip(samples)
        outputs = self.solver.evaluate_at(rows, dict(zip(self.variables, samples[:, 0], strict=True))).outputs
        for (name, sense), extreme in self._extremes.items():
            scores = np.full((self.solver.count, samples.shape[2]), -np.inf)
            scores[rows] = np.nan_to_num(sense * outputs[name], nan=-np.inf)
            if (scores[rows] > _rounded_up(extreme.value[rows, None])).any():
                extreme.take(Found(np.repeat(samples, self.solver.count, axis=1), scores))
                extreme.beaten = True

    def _settled(self, name: str, sense: int) -> _OutputExtreme:
        extreme = self._extremes[name, sense]
        if extreme.beaten:
            extreme.take(maximise(self._score(name, sense), self.box, extreme.found.points, thorough=True))
            extreme.beaten = False
            self.sampled_starts.append(
                (extreme.found.points - self.box.centre) / np.maximum(self.box.half, 1e-100)
            )
        return extreme

    def _outputs(self, points: np.ndarray) -> dict[str, np.ndarray]:
        self.monitor.check()
        solved = self.solver.evaluate_points(points)
        self.jams |= solved.status.any(axis=1)
        return solved.outputs

    def _score(self, name: str, sense: int) -> Score:
        return lambda points: sense * self._outputs(points)[name]

    def _is_proven(self, name: str, extreme: _OutputExtreme) -> np.ndarray:
        """An extreme above its bound shows that the bound is wrong, as for an angle that wraps round."""
        spread = np.nan_to_num(np.abs(self._trials[name] - self._trials[name][:, :1])).max(axis=1)
        value = np.nan_to_num(extreme.value, neginf=0.0)
        near = np.abs(extreme.bound - value) <= _REACHED * spread + _ROUNDING * (1 + np.abs(value))
        return near & np.isfinite(extreme.value)

    def _extreme(self, name: str, sense: int, starts: np.ndarray) -> _OutputExtreme:
        solver, box, score = self.solver, self.box, self._score(name, sense)
        found = scored(score, box.clip(starts)).best()
        extreme = _OutputExtreme(found, found.scores[:, 0], np.full(solver.count, np.inf))
        if not self.variables:
            return _OutputExtreme(found, sense * solver.nominal[name], sense * solver.nominal[name])
        if not solver.system.equations:
            enclosure = enclose(solver.system.outputs[name] * sense, self.variables, box, solver.pose_values)
            box, extreme.bound = enclosure.box, enclosure.bound
            extreme.take(scored(score, box.clip(starts)))
            if name not in solver.system.wrapping:
                extreme.value = np.where(enclosure.reached, enclosure.bound, -np.inf)
                extreme.take(found)
        kinked = kinks.has_kinks(solver, name)
        if kinked and (open_ := ~self._is_proven(name, extreme)).any():
            points, bound = kinks.highest_across_kinks(solver, name, sense, box, open_)
            extreme.bound = np.minimum(extreme.bound, bound)
            extreme.take(scored(score, box.clip(points)))
        if self._is_proven(name, extreme).all():
            return extreme
        thorough, starts = kinked or is_curved(self._trials[name]), extreme.found.points
        if thorough:
            beside = kinks.starts_beside_kinks(solver, name, box)
            starts = np.concatenate([starts, beside], axis=2)
        trials = sense * self._trials[name] if box is self.box else None
        extreme.take(maximise(score, box, starts, trials=trials, thorough=thorough))
        return extreme


def _rounded_up(values: np.ndarray) -> np.ndarray:
    return values + _ROUNDING * (1 + np.abs(np.nan_to_num(values, neginf=0.0)))
