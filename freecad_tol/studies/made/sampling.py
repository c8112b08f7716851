"""Monte Carlo on parts as made: each sample is made, seated, let float, and measured."""

from __future__ import annotations

import collections
from collections.abc import Sequence

import numpy as np

from freecad_tol.progress import Monitor
from freecad_tol.studies.made.assembly import MadeAssembly
from freecad_tol.studies.made.stations import contributors_used
from freecad_tol.variation.floating import can_clear, floating_rings, let_float
from freecad_tol.variation.measures import Measure
from freecad_tol.variation.zones.sampling import Draws

_FIRST_BATCH, _FEWEST = 256, 64
_CELLS_AT_ONCE = 4_000_000
# The work after which sampling stops. It is counted, and not timed, so that a seed gives the same figures.
_MOST_SEATING = 4e10
_MOST_OPERATIONS = 1e11
_KEPT = 200_000  # values of each measure, for its mean, σ and histogram


class MadeSamples:
    """Its lists have an entry for each of `measures`: the requirements, then the gaps.

    A seed makes the same parts at every position of a driver. With `keep`, `verdicts` has for each batch
    whether each sample passes each measure, and in a last row whether it works.
    """

    def __init__(self, made: MadeAssembly, samples: int, seed: int, monitor: Monitor, keep: bool = False):
        self._keep = keep
        self.verdicts: list[np.ndarray] = []
        self._draws = Draws(made.motions.zones, seed)
        self._cones = made.motions.zones.limits().cones_on(np.array(contributors_used(made), dtype=int))
        self.made, self.model = made, made.model
        self.measures: Sequence[Measure] = [*made.required, *made.gaps]
        self.count = self.working = self.assembled = 0
        self.passed = np.zeros(len(self.measures), dtype=int)
        self.stopped_by: collections.Counter[int] = collections.Counter()  # by support
        self.values: list[list[np.ndarray]] = [[] for _ in self.measures]
        self.ranges = np.tile([np.inf, -np.inf], (len(self.measures), 1))  # with every part within its limits
        self.centred_ranges = self.ranges.copy()
        self._floating = [
            n
            for n, one in enumerate(self.measures)
            if one.pair and len(floating_rings(self.model, one.readings)[0])
        ]

        rng = np.random.default_rng(seed)
        each = sum(50 * loop.closure.size * (len(loop.closure) + 20) for loop in self.model.fit_loops)
        each += 50 * self.model.width + sum(20 * one.readings[:, one.columns].size for one in self.measures)
        size = _FIRST_BATCH if each < _MOST_OPERATIONS / 10 else _FEWEST
        at_first = self._seating_work()
        while self.count < samples:
            monitor.tell("Sampling", self.count, samples)
            before = self._seating_work()
            self._add(rng, min(size, samples - self.count))
            if self._seating_work() - at_first > _MOST_SEATING or self.count * each > _MOST_OPERATIONS:
                break
            if self._seating_work() - before < _MOST_SEATING / 8:
                size = max(min(2 * size, _CELLS_AT_ONCE // self.model.width), _FIRST_BATCH)
        monitor.tell("Sampling", samples, samples)

    def _seating_work(self) -> int:
        return sum(seating.work for _, seating in self.model.seatings)

    def _add(self, rng: np.random.Generator, count: int) -> None:
        deviations = self._draws.next(count)
        good = self._draws.within_limits(deviations, self._cones)
        centred, jams = self.model.seated(deviations)
        if not self.count:
            self.first_centred = centred
        states, together = centred.copy(), np.ones(count, dtype=bool)
        for number, stopped in (*jams.items(), *let_float(self.model, states, rng).items()):
            self.stopped_by[number] += int(stopped.sum())
            together &= ~stopped
        passes = np.ones((len(self.measures), count), dtype=bool)
        for index, measure in enumerate(self.measures):
            values, centred_values = measure.values(states), measure.values(centred)
            passes[index] = measure.passes(values)
            if self.count < _KEPT:
                self.values[index].append(values)
            _widen(self.ranges[index], values[good & together])
            _widen(self.centred_ranges[index], centred_values[good])
        self._find_clear_poses(centred, together, passes)
        if self._keep:
            self.verdicts.append(np.vstack([passes, together & passes.all(axis=0)]))
        self.count += count
        self.assembled += int(together.sum())
        self.working += int((together & passes.all(axis=0)).sum())
        self.passed += passes.sum(axis=1)

    def _find_clear_poses(self, centred: np.ndarray, together: np.ndarray, passes: np.ndarray) -> None:
        """A gap that closes only where the parts happened to float is no interference."""
        tried = np.flatnonzero(together & ~passes[self._floating].all(axis=0))
        if not len(tried):
            return
        plain, rings = [], []
        for index in self._floating:
            own_plain, own_rings = (rows.copy() for rows in self.measures[index].plain_and_round)
            own_plain[:, 0] -= self.measures[index].limits[0]
            own_rings[:, 0, 0] -= self.measures[index].limits[0]
            plain.append(own_plain)
            rings.append(own_rings)
        clear = can_clear(
            self.model, centred[tried], np.unique(np.vstack(plain).round(10), axis=0), np.vstack(rings)
        )
        passes[np.ix_(self._floating, tried[clear])] = True


def _widen(ends: np.ndarray, values: np.ndarray) -> None:
    ends[:] = values.min(initial=ends[0]), values.max(initial=ends[1])
