"""Monte Carlo on parts as made: each sample is made, seated, let float, and measured."""

from __future__ import annotations

import collections
import functools
from collections.abc import Callable, Sequence

import numpy as np

from freecad_tol.bounds import DEFAULT_SAMPLES
from freecad_tol.progress import Monitor
from freecad_tol.studies.made.assembly import MadeAssembly
from freecad_tol.studies.made.stations import contributors_used
from freecad_tol.variation.clear_poses import ClearPoses, floating_together
from freecad_tol.variation.cone_programs import CLOSED
from freecad_tol.variation.floating import let_float, plays_in
from freecad_tol.variation.gauging import Gauging
from freecad_tol.variation.measures import Measure
from freecad_tol.variation.sieve import Sieve
from freecad_tol.variation.zones.sampling import Draws

_FIRST_BATCH, _KEPT_BATCH = 256, 4096
_CELLS_AT_ONCE = 4_000_000
_MOST_CELLS = 12_000_000  # for so wide a state that fewer would make the batches too small to be worth a call
_WORTH_A_CALL = 2000  # samples
_LEAST_SIFTED = 0.05  # so a batch of which most fail at once is at most twenty times as large
_KEPT = 200_000  # values of each measure, for its mean, σ and histogram
_FIRST_SHARE = 1 / 3  # of `seconds_for` goes first to measuring, and shows what a sample costs
_LEAST_SECONDS, _SECONDS_FOR_A_PART = 12.0, 0.08


def seconds_for(made: MadeAssembly) -> float:
    """The counted work for each stage: the usual number of samples, or the search for worst cases."""
    return max(_LEAST_SECONDS, _SECONDS_FOR_A_PART * len(made.boxes))


class MadeSamples:
    """Its lists have an entry for each of `measures`: the requirements, then the gaps.

    All its figures are of the first `count` samples, but `working` is of `judged`. Those are more if there
    was no time to measure them all, and the others were only followed until they failed.

    A seed makes the same parts at every position of a driver. With `keep`, `verdicts` has for each batch
    whether each sample passes each measure, and in a last row whether it works.
    """

    def __init__(self, made: MadeAssembly, samples: int, seed: int, monitor: Monitor, keep: bool = False):
        self._keep, self._samples, self._monitor = keep, samples, monitor
        self.verdicts: list[np.ndarray] = []
        self._draws, self._rng = Draws(made.motions.zones, seed), np.random.default_rng(seed)
        self._cones = made.motions.zones.limits().cones_on(np.array(contributors_used(made), dtype=int))
        self.made, self.model, budget = made, made.model, made.model.budget
        self.measures: Sequence[Measure] = [*made.required, *made.gaps]
        self._gauging = Gauging(self.model, self.measures)
        self.count = self.judged = self.working = 0
        self.passed = np.zeros(len(self.measures), dtype=int)
        self.stopped_by: collections.Counter[int] = collections.Counter()  # by support
        self.values: list[list[np.ndarray]] = [[] for _ in self.measures]
        self.ranges = np.tile([np.inf, -np.inf], (len(self.measures), 1))  # with every part within its limits
        self.centred_ranges = self.ranges.copy()
        self._floating = [len(made.required) + own for own in floating_together(self.model, made.gaps)]
        self._floating.sort(key=len)  # the small sets are the quick ones
        self._sifted = 1.0  # about the share of the last batch that the sieve let through, or more
        self._clear_poses: dict[int, ClearPoses] = {}

        seconds = seconds_for(made) * max(samples / DEFAULT_SAMPLES, 1.0)
        self._start, self._allowed = budget.spent, seconds if keep else seconds * (1 + _FIRST_SHARE)
        with budget.limited_to(seconds if keep else seconds * _FIRST_SHARE):
            each = self._go_on(self._measure)
        with budget.limited_to(0.0 if keep else seconds):
            # Only a sample that fails is quicker to judge than to measure.
            can_measure = each * (samples - self.count) <= budget.left or 2 * self.working > self.count
            self._go_on(self._measure if can_measure else self._judge)
        monitor.tell("Sampling", samples, samples)

    @property
    def crowded(self) -> list[str]:
        """The gaps that float with so many others that no pose was looked for which clears them all."""
        sets = [self._floating[number] for number, poses in self._clear_poses.items() if poses.too_many]
        return [self.measures[n].name for own in sets for n in own if self.passed[n] < self.count]

    def _go_on(self, add: Callable[[int], None]) -> float:
        """Add batches until the samples or the budget are used up. Gives the work of one sample."""
        budget, each, width = self.model.budget, 0.0, self.model.width + self._gauging.count
        most = max(_CELLS_AT_ONCE // width, min(_WORTH_A_CALL, _MOST_CELLS // width), 1)
        if self._keep:  # the same batches at every position, since a common cause is drawn batch by batch
            most = _KEPT_BATCH if width * _KEPT_BATCH < _MOST_CELLS else _FIRST_BATCH
        size = min(_FIRST_BATCH, most)
        while self.judged < self._samples and not (budget.is_spent and self.count):
            by_work = int(self._samples * min((budget.spent - self._start) / self._allowed, 0.99))
            self._monitor.tell("Sampling", max(self.judged, by_work), self._samples)
            before, size = budget.spent, min(size, self._samples - self.judged)
            add(size)
            self.judged += size
            each = (budget.spent - before) / size
            affordable = most if self._keep else max(int(budget.left / each), _FIRST_BATCH // 4)
            size = min(2 * size if self._sifted == 1 else affordable, int(most / self._sifted), affordable)
        return each

    def _drawn(self, count: int) -> np.ndarray:
        deviations = self._draws.next(count)
        self.model.budget.spend(elements=(8 * deviations.shape[1] + self.model.width / 2) * count)
        self.model.budget.spend(calls=3 * deviations.shape[1] + 1)
        return deviations

    def _measure(self, count: int) -> None:
        deviations = self._drawn(count)
        good = self._draws.within_limits(deviations, self._cones)
        centred, jams = self.model.seated(deviations)
        if not self.count:
            self.first_centred = centred
        states, together = centred.copy(order="F"), np.ones(count, dtype=bool)
        for number, stopped in (*jams.items(), *let_float(self.model, states, self._rng).items()):
            self.stopped_by[number] += int(stopped.sum())
            together &= ~stopped
        values, centred_values = self._gauging.values(states, centred)
        passes = self._passes(values, centred, together)
        for index in range(len(self.measures) if self.count < _KEPT else 0):
            self.values[index].append(values[index])
        _widen(self.ranges, values[:, good & together])
        _widen(self.centred_ranges, centred_values[:, good])
        works = together & passes.all(axis=0)
        if self._keep:
            self.verdicts.append(np.vstack([passes, works]))
        self.count += count
        self.working += int(works.sum())
        self.passed += passes.sum(axis=1)

    @functools.cached_property
    def _by_sizes(self) -> Gauging:
        """The measures that neither a lift nor a float changes."""
        model, first = self.model, self.model.first_contributor
        unlifted = (one for one in self.measures if not model.seatings_of(one.columns))
        return Gauging(
            model, [one for one in unlifted if not one.effects[0, model.first_float : first].any()]
        )

    @functools.cached_property
    def _sieve(self) -> Sieve:
        return Sieve(self.model, self.made.gaps, self._draws)

    def _judge(self, count: int) -> None:
        """For the yield alone: the cheapest tests come first, and a sample that fails one gets no other."""
        model, deviations = self.model, self._sieve.passing(count)
        self._sifted = min(max(1.5 * (len(deviations) + 10) / count, _LEAST_SIFTED), 1.0)
        model.budget.spend(elements=model.width / 2 * len(deviations))
        unlifted = model.plays[:, 1 : model.first_float].getnnz(axis=1) == 0
        states = model.unseated(deviations)
        hopeful = (plays_in(model, states)[:, unlifted] >= -CLOSED).all(axis=1)
        states = _only(states, hopeful)
        hopeful = self._by_sizes.passes(self._by_sizes.values(states, states)[1]).all(axis=0)
        deviations = _only(states[:, model.first_contributor :], hopeful)
        if not len(deviations):
            return
        centred, jams = model.seated(deviations)
        centred = _only(centred, ~_any_of(jams, len(centred))) if jams else centred
        states = centred.copy(order="F")
        whole = ~_any_of(let_float(model, states, self._rng, only_whole=True), len(states))
        states, centred = _only(states, whole), _only(centred, whole)
        values = self._gauging.values(states, centred)[0]
        fixed = np.setdiff1d(np.arange(len(values)), [n for own in self._floating for n in own])
        hopeful = self._gauging.passes(values)[fixed].all(axis=0)
        self.working += int(self._passes(values, centred, hopeful, only_whole=True).all(axis=0).sum())

    def _passes(
        self, values: np.ndarray, centred: np.ndarray, tried: np.ndarray, only_whole: bool = False
    ) -> np.ndarray:
        """A gap that closes only where the parts happened to float is no interference.

        With `only_whole`, no pose is looked for in a sample that has failed elsewhere.
        """
        passes = self._gauging.passes(values)
        for number, own in enumerate(self._floating):
            closed = np.flatnonzero(tried & ~passes[own].all(axis=0))
            if len(closed):
                if number not in self._clear_poses:
                    self._clear_poses[number] = ClearPoses(self.model, [self.measures[n] for n in own])
                passes[np.ix_(own, closed[self._clear_poses[number].exist(centred, closed)])] = True
                tried = tried & passes[own].all(axis=0) if only_whole else tried
        return passes


def _only(states: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Each column still lies together in memory."""
    return states.T.compress(kept, axis=1).T


def _any_of(stops: dict[int, np.ndarray], count: int) -> np.ndarray:
    return np.any([np.zeros(count, dtype=bool), *stops.values()], axis=0)


def _widen(ends: np.ndarray, values: np.ndarray) -> None:
    ends[:, 0] = np.minimum(ends[:, 0], values.min(axis=1, initial=np.inf))
    ends[:, 1] = np.maximum(ends[:, 1], values.max(axis=1, initial=-np.inf))
