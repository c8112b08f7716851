"""Step from one state of the model towards another, and find the last step before the first that fails."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from freecad_tol.collision.pair import PairKey
from freecad_tol.studies.sweep.proof import Bend, bend_of, proven
from freecad_tol.variation.model import Deviations, Evaluation, Model, request_for

_SPLIT = 0.62  # off the middle, so that a motion that repeats is not sampled in step with itself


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
    pair: PairKey | None = None,
    every_step: bool = False,
) -> Walk:
    """`stops` are ascending fractions of the way, the last being 1. The start is taken to be clear."""
    walker = _Walker(model, start, end, [0.0, *stops], pair)
    last = len(stops)
    try:
        failing = walker.scan() if every_step else walker.search(0, last, None)
    except _Irregular:
        failing = walker.scan()
    if failing is None:
        return Walk(last, None, walker.seen)
    before = tuple(state for step, state in sorted(walker.seen.items()) if step < failing)
    return Walk(failing - 1, Stop(walker.seen[failing], before), walker.seen)


class _Irregular(Exception):
    """A step did not rebuild, or changed a part's faces. Such a model gives no ground for skipping."""


class _Walker:
    def __init__(
        self, model: Model, start: Deviations, end: Deviations, stops: list[float], pair: PairKey | None
    ):
        self.model, self.start, self.end, self.stops, self.pair = model, start, end, stops, pair
        self.seen: dict[int, Evaluation] = {}

    def at(self, step: int) -> Evaluation:
        if step not in self.seen:
            t = self.stops[step]
            state = {
                name: self.start[name] + t * (value - self.start[name]) for name, value in self.end.items()
            }
            far = self.seen.get(len(self.stops) - 1)
            scope = {"reach": far.reach, "parts": tuple(sorted(far.shifts))} if far else {}
            self.seen[step] = self.model.evaluate(request_for(self.model, state, pair=self.pair, **scope))
        return self.seen[step]

    def scan(self) -> int | None:
        return next((step for step in range(1, len(self.stops)) if not self.at(step).clear), None)

    def _regular(self, step: int) -> Evaluation:
        state = self.at(step)
        if state.failure or any(shift is None for shift in state.shifts.values()):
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
        """The last clear step, if the failing pair's gap goes on closing as it has. Only a hint."""
        earlier = [step for step in self.seen if step < low and self.seen[step].clear]
        guesses = []
        for pair in self.seen[high].failing if earlier else ():
            near = [self.seen[step].pairs.get(pair.parts) for step in (max(earlier), low)]
            if near[0] and near[1] and near[0].pair.gap > near[1].pair.gap:
                slope = (near[0].pair.gap - near[1].pair.gap) / (low - max(earlier))
                left = near[1].pair.gap - self.model.setup.allowance(pair.parts).clearance
                guesses.append(low + int(left / slope + 1e-6))
        return min(guesses) if guesses and min(guesses) < high else None
