"""Step from one state of the model towards another, and find the last step before the first that fails."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from freecad_tol.collision.moving_faces import STILL
from freecad_tol.collision.pair import Pair, PairKey
from freecad_tol.studies.sweep.proof import Bend, bend_of, proven
from freecad_tol.variation.model import Deviations, Evaluation, Model, Request, Way, request_for
from freecad_tol.variation.survey import measured_from

_SPLIT = 0.62  # off the middle, so that a motion that repeats is not sampled in step with itself
_NO_SHIFT = np.zeros((1, 3))
_FEW_STEPS = 3  # fewer are sooner taken than proved


@dataclass(frozen=True)
class Stop:
    """What ended a walk, and the clear states seen on the way to it."""

    blocker: Evaluation
    before: tuple[Evaluation, ...] = ()


@dataclass(frozen=True)
class Walk:
    last_clear: int  # 0 is the start
    stop: Stop | None  # the step after it
    seen: dict[int, Evaluation]


def walk(
    model: Model,
    start: Deviations,
    end: Deviations,
    stops: Sequence[float],
    *,
    pairs: tuple[PairKey, ...] | None = None,
    every_step: bool = False,
) -> Walk:
    """`stops` are ascending fractions of the way, the last being 1. The start is taken to be clear.

    With `pairs`, no others are judged.
    """
    walker = _Walker(model, start, end, [0.0, *stops], pairs)
    return walker.ended_by(walker.scan() if every_step else walker.first_failing())


def walk_from_rest(
    model: Model, start: Deviations, end: Deviations, stops: Sequence[float], behind: float | None
) -> Walk:
    """As `walk`, where the start is the rest. Only the pairs that the way can reach are judged.

    `behind` is a negative fraction of the way, at which the model is to be rebuilt in any case.
    """
    walker = _Walker(model, start, end, [0.0, *stops], None)
    return walker.ended_by(walker.first_failing_from_rest(behind))


class _Irregular(Exception):
    """A step did not rebuild, or changed a part's faces. Such a model gives no ground for skipping."""


class _Walker:
    def __init__(
        self,
        model: Model,
        start: Deviations,
        end: Deviations,
        stops: list[float],
        pairs: tuple[PairKey, ...] | None,
    ):
        self.model, self.start, self.end, self.stops, self.pairs = model, start, end, stops, pairs
        self.last = len(stops) - 1
        self.seen: dict[int, Evaluation] = {}
        self._among: tuple[PairKey, ...] | None = pairs  # the others are not wanted, or out of reach

    def ended_by(self, failing: int | None) -> Walk:
        if failing is None:
            return Walk(self.last, None, self.seen)
        before = tuple(state for step, state in sorted(self.seen.items()) if step < failing)
        return Walk(failing - 1, Stop(self.seen[failing], before), self.seen)

    def _state(self, t: float) -> dict[str, float]:
        return {name: self.start[name] + t * (value - self.start[name]) for name, value in self.end.items()}

    def at(self, step: int) -> Evaluation:
        if step not in self.seen:
            far, state = self.seen.get(self.last), self._state(self.stops[step])
            scope = {"reach": far.reach, "parts": tuple(sorted(far.shifts))} if far else {}
            judged = (
                {"pair": self.pairs[0]} if self.pairs and len(self.pairs) == 1 else {"among": self._among}
            )
            self.seen[step] = self.model.evaluate(request_for(self.model, state, **judged, **scope))
        return self.seen[step]

    def _rebuilt(self, t: float) -> Evaluation:
        """With no pair judged."""
        return self.model.evaluate(request_for(self.model, self._state(t), among=()))

    def first_failing(self, bend: Bend | None = None) -> int | None:
        try:
            return self.search(0, self.last, bend)
        except _Irregular:
            end = self.seen[self.last]
            if end.clear and not _is_regular(end):
                return self._with_other_faces(end)
            if self._among != self.pairs:  # what was out of reach on a regular way may not be so on this one
                self._among, self.seen = self.pairs, {}
            return self.scan()

    def first_failing_from_rest(self, behind: float | None) -> int | None:
        if self.last < _FEW_STEPS:
            return self.first_failing()
        # The end comes last where it can, so that the worker is still there if pairs must be judged.
        witness = (behind, self._rebuilt(behind)) if behind else None
        if witness and witness[1].failure and not self.at(1).clear:
            return 1  # often no change at all rebuilds, and each failure costs a fresh copy
        end = self._rebuilt(1.0)
        if not _is_regular(end):
            return self.scan() if end.failure else self._with_other_faces(end)
        bend = _bend(witness, end) if witness else None
        if witness is None or bend is None:
            middle = self.stops[round(_SPLIT * self.last)]
            witness = middle, self._rebuilt(middle)
            bend = _bend(witness, end)
        near = None if bend is None else self.model.within_reach(Way.through(witness[1], witness[0], end))
        if near is not None:
            self._among = tuple(pair for pair in near if self.pairs is None or pair in self.pairs)
        if self._among == ():
            self.seen[self.last] = end
            return None
        return self.first_failing(bend)

    def _with_other_faces(self, end: Evaluation) -> int | None:
        """Faces that are flush as drawn part at the first step. The way on is measured from there."""
        first, setup = self.at(1), self.model.setup
        if not first.clear or _is_regular(first) or setup.origin or setup.growth or self.last <= _FEW_STEPS:
            return self.scan()
        origin, t = dict(first.request.deviations), self.stops[1]
        stops = [(stop - t) / (1 - t) for stop in self.stops[1:]]
        beyond = _Walker(measured_from(self.model, origin), self._state(t), self.end, stops, self.pairs)
        failing = beyond.first_failing_from_rest(None)
        if failing is None:
            self.seen[self.last] = end
            return None
        # These two are wanted with their shifts from the rest.
        return failing + 1 if self.at(failing).clear and not self.at(failing + 1).clear else self.scan()

    def scan(self) -> int | None:
        return next((step for step in range(1, len(self.stops)) if not self.at(step).clear), None)

    def _regular(self, step: int) -> Evaluation:
        state = self.at(step)
        if not _is_regular(state):
            raise _Irregular
        return state

    def search(self, low: int, high: int, bend: Bend | None) -> int | None:
        """The first failing step after `low`, which is clear, up to `high`."""
        end = self._regular(high)
        if high == low + 1:
            return None if end.clear else high
        start = self._regular(low)
        length = self.stops[high] - self.stops[low]
        if end.clear and start.clear and bend is not None and proven(self.model, start, end, bend, length):
            return None
        middle = self._split(low, high)
        states = [(self.stops[step], self._regular(step)) for step in (low, middle, high)]
        bend = bend_of(states)
        return self.search(low, middle, bend) or self.search(middle, high, bend)

    def _split(self, low: int, high: int) -> int:
        guess = None if self.seen[high].clear else self._crossing(low, high)
        step = low + round(_SPLIT * (high - low)) if guess is None else guess
        return min(max(step, low + 1), high - 1)

    def _crossing(self, low: int, high: int) -> int | None:
        """The last clear step, if the failing faces go on closing as they have. Only a hint."""
        earlier = max((step for step in self.seen if step < low and self.seen[step].clear), default=None)
        guesses = []
        for pair in self.seen[high].failing:
            gap = _gap_in(self.seen[low], pair)
            if earlier is not None:
                closing = (_gap_in(self.seen[earlier], pair) - gap) / (low - earlier)
            else:  # at first, as fast as they can
                closing = _farthest(self.seen[low], self.seen[high], pair.parts) / (high - low)
            if closing > STILL:
                guesses.append(low + (gap - self.model.setup.allowance(pair.parts).clearance) / closing)
        guess = min(filter(math.isfinite, guesses), default=high)
        return int(guess + 1e-6) if guess < high else None


def _gap_in(state: Evaluation, failing: Pair) -> float:
    """Of the faces that fail in another state, or else of their parts. NaN if it was not measured."""
    near = state.pairs.get(failing.parts)
    if near is None:
        return math.nan
    listed = (gap for faces, gap in near.least.items() if _names(faces) == failing.faces)
    return max(next(listed, 0.0), near.pair.gap)


def _names(faces: tuple[int, int]) -> tuple[str, str]:
    return f"Face{faces[0] + 1}", f"Face{faces[1] + 1}"


def _farthest(start: Evaluation, end: Evaluation, pair: PairKey) -> float:
    """How far the two parts' points move in all, between two regular states."""
    ways = [np.subtract(end.shifts.get(part, _NO_SHIFT), start.shifts.get(part, _NO_SHIFT)) for part in pair]  # type: ignore[arg-type]
    return sum(float(np.linalg.norm(way, axis=1).max()) for way in ways)


def _is_regular(state: Evaluation) -> bool:
    return state.failure is None and all(shift is not None for shift in state.shifts.values())


def _bend(witness: tuple[float, Evaluation], end: Evaluation) -> Bend | None:
    states = sorted([witness, (0.0, Evaluation(Request())), (1.0, end)], key=lambda state: state[0])
    return bend_of(states) if _is_regular(witness[1]) else None
