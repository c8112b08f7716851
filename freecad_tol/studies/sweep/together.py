"""Limits that hold when all dimensions vary at once.

All sides open out together, each by the same share of its room. When a corner collides, the sides in it stop,
and the others go on. So a cut is shared evenly among its causes, and is no deeper than they need.
"""

import bisect
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from freecad_tol import mends
from freecad_tol.collision.pair import TOUCH
from freecad_tol.labels import some_labels
from freecad_tol.studies.sweep.corners import Corner, worst_corners
from freecad_tol.studies.sweep.screening import Screen
from freecad_tol.studies.sweep.sharing import step_levels
from freecad_tol.studies.sweep.sides import Side, Steps
from freecad_tol.studies.sweep.walk import Stop, walk
from freecad_tol.tolerance.costs import Cost
from freecad_tol.variation.model import Evaluation, Model
from freecad_tol.variation.sensitivities import Rates

_FULL = Fraction(1)
_FEW = 8  # corners: so few are tried one by one, and step by step


@dataclass
class Held:
    box: dict[Side, int]
    stops: dict[Side, Stop] = field(default_factory=dict)
    unchecked: list[str] = field(default_factory=list)
    corners: list[Corner] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def hold_together(
    model: Model,
    floor: Steps,
    target: Steps,
    rates: Rates,
    *,
    stage: str,
    costs: Mapping[str, Cost],
    singles: bool = False,
    every_step: bool = False,
) -> Held:
    """The box from `floor`, which holds, towards `target`.

    With `singles`, no side is known to hold even alone.
    """
    if all(floor[side] == target[side] for side in target):
        return Held(dict(target))
    least = 1 if singles else 2
    corners, unchecked = worst_corners(model, target, rates, least)
    levels = step_levels(floor, target, corners, costs)
    corners = [corner for corner in corners if any(levels[side] for side in corner.sides)]
    shared = [c for c in corners if c.unfollowed or not (c.suspect or c.pass_throughs)]
    if every_step or len(shared) <= _FEW:
        shared = []
    stepped = [c for c in corners if c not in shared and c.suspect and len(c.sides) >= least]
    walks = every_step or len(stepped) <= _FEW
    if not walks:
        shared += [corner for corner in stepped if corner.aside and not corner.pass_throughs]
    single = [corner for corner in corners if corner not in shared]
    screen = Screen(model, shared, stage)
    while True:
        filling = _Filling(model, floor, target, levels, least, walks=walks, every_step=every_step)
        filling.fill(single, stage)
        filling.confirm(single, stage)
        if not (failing := screen.failing(filling.box())):
            break
        single += failing
    # Of the clear corners that differ only in sides that cannot be followed, none is known to be the worst.
    alike = {(corner.pairs, frozenset(corner.closing)): corner for corner in shared}
    held = Held(filling.box(), filling.stops, unchecked, [*single, *alike.values()])
    if names := sorted({side.dimension for one in (shared if walks else corners) for side in one.unfollowed}):
        held.unchecked.append(
            f"{some_labels(names)} together with other dimensions, short of their limits: a part gains or "
            f"loses faces, and only the limits were rebuilt; {mends.EVERY_STEP}"
        )
    if not walks:
        held.notes.append(
            "the worst combinations are many, so each was rebuilt at its limits and where a gap is predicted "
            f"to close, and not at the steps between; {mends.EVERY_STEP}"
        )
    return held


class _Filling:
    """With `walks`, the steps out to a suspect corner are proved or taken, and not only its limits."""

    def __init__(
        self,
        model: Model,
        floor: Steps,
        target: Steps,
        levels: Mapping[Side, list[Fraction]],
        least: int,
        *,
        walks: bool,
        every_step: bool,
    ):
        self._step_levels, self._least_sides, self._walks = levels, least, walks
        self.model, self.floor, self.target, self.every_step = model, floor, target, every_step
        self.fixed: dict[Side, int] = {}
        self.stops: dict[Side, Stop] = {}

    def box(self) -> dict[Side, int]:
        return {**self.target, **self.fixed}

    def open_sides(self, corner: Corner) -> list[Side]:
        return [side for side in corner.sides if side not in self.fixed and self._step_levels[side]]

    def _index(self, side: Side, level: Fraction) -> int:
        return self.fixed.get(side, self.floor[side] + bisect.bisect_right(self._step_levels[side], level))

    def _state(self, corner: Corner, level: Fraction) -> dict[str, float]:
        return {side.dimension: side.values[self._index(side, level)] for side in corner.sides}

    def _try(self, corner: Corner, level: Fraction) -> Evaluation:
        return self.model.evaluate(corner.request(self.model, self._state(corner, level)))

    def _levels(self, sides: Iterable[Side], above: Fraction) -> list[Fraction]:
        """Those at which some side takes another step."""
        return sorted({level for side in sides for level in self._step_levels[side] if level > above})

    def fill(self, corners: list[Corner], stage: str) -> None:
        levels: dict[Corner, tuple[Fraction, Stop | None]] = {c: (Fraction(0), None) for c in corners}
        stale = list(corners)
        while levels:
            risen = self.model.each(stage, lambda corner: self._rise(corner, levels[corner][0]), stale)
            levels.update(zip(stale, risen, strict=True))
            # Of two corners that stop at one level, the one with fewer sides holds the real causes.
            blocked = sorted((c for c in levels if levels[c][1]), key=lambda c: (levels[c][0], len(c.sides)))
            waiting: set[Side] = set()
            newly: set[Side] = set()
            for corner in blocked:
                sides, (level, stop) = self.open_sides(corner), levels[corner]
                if stop and waiting.isdisjoint(sides) and newly.isdisjoint(corner.sides):
                    for side in sides:
                        self.fixed[side], self.stops[side] = self._index(side, level), stop
                    newly.update(sides)
                waiting.update(sides)
            for corner in levels.keys() - set(filter(self.open_sides, blocked)):
                del levels[corner]
            stale = [corner for corner in levels if not newly.isdisjoint(corner.sides)]

    def _rise(self, corner: Corner, level: Fraction) -> tuple[Fraction, Stop | None]:
        """How far the corner's open sides can go from a level that holds, and what stops them."""
        stepped = len(corner.sides) < self._least_sides
        reached, stop = (_FULL, None) if stepped else self._step_out(corner, level)
        if self._collision_within(corner, reached):
            levels = [one for one in self._levels(self.open_sides(corner), level) if one < reached]
            clear = bisect.bisect(levels, False, key=lambda one: bool(self._collision_within(corner, one)))
            return [level, *levels][clear], self._collision_within(corner, [*levels, reached][clear])
        return reached, stop

    def _collision_within(self, corner: Corner, level: Fraction) -> Stop | None:
        box = {side: self._index(side, level) for side in corner.sides}
        for state in (state for through in corner.pass_throughs for state in through.states(box)):
            if not (tried := self.model.evaluate(corner.request(self.model, state))).clear:
                return Stop(tried)
        return None

    def _step_out(self, corner: Corner, level: Fraction) -> tuple[Fraction, Stop | None]:
        sides = self.open_sides(corner)
        if not self._levels(sides, level):
            return _FULL, None
        walked = self.every_step or (self._walks and corner.suspect)
        if not walked and self._try(corner, _FULL).clear:
            return _FULL, None
        if level:  # it was stopped here before, and most often still is
            following = self._try(corner, self._levels(sides, level)[0])
            if not following.clear:
                return level, Stop(following)
        return self._walk_out(corner, level) if self._walks else self._home_in(corner, level)

    def _home_in(self, corner: Corner, level: Fraction) -> tuple[Fraction, Stop | None]:
        """On a level that holds while the next fails, as the last does. The prediction is tried first."""
        levels = [level, *self._levels(self.open_sides(corner), level)]
        clear, failing = 0, len(levels) - 1
        guess = bisect.bisect(levels, corner.room + TOUCH, key=lambda one: self._closing(corner, one))
        hints = [guess, guess - 1, guess + 1]
        before: list[Evaluation] = []
        while failing > clear + 1:
            middle = next((hint for hint in hints if clear < hint < failing), (clear + failing) // 2)
            if (tried := self._try(corner, levels[middle])).clear:
                clear, before = middle, [*before, tried]
            else:
                failing = middle
        return levels[clear], Stop(self._try(corner, levels[failing]), tuple(before))

    def _closing(self, corner: Corner, level: Fraction) -> float:
        return sum(rate * side.distance(self._index(side, level)) for side, rate in corner.closing.items())

    def _walk_out(self, corner: Corner, level: Fraction) -> tuple[Fraction, Stop | None]:
        sides = self.open_sides(corner)
        count = max(self._index(side, _FULL) - self._index(side, level) for side in sides)
        stops = [k / count for k in range(1, count + 1)]
        start, end = self._state(corner, level), self._state(corner, _FULL)
        line = walk(self.model, start, end, stops, pairs=corner.pairs, every_step=self.every_step)
        if line.stop is None:
            return _FULL, None
        # The line runs between the grid's points; the limits must lie on them.
        reached, hit = dict(start), dict(line.stop.blocker.request.deviations)
        for name in reached:
            reached[name] += (end[name] - start[name]) * line.last_clear / count
        for following_level in self._levels(sides, level):
            state = self._state(corner, following_level)
            if any(side.sign * (state[side.dimension] - reached[side.dimension]) > 1e-11 for side in sides):
                if all(
                    s.sign * (state[s.dimension] - hit.get(s.dimension, s.values[0])) > -1e-11 for s in sides
                ):
                    break
                if not (tried := self._try(corner, following_level)).clear:
                    return level, Stop(tried, line.stop.before)
            level = following_level
        return level, line.stop

    def confirm(self, corners: list[Corner], stage: str) -> None:
        """Rebuild each corner as the limits now stand, and step back from any that fails."""
        cut = [corner for corner in corners if any(side in self.fixed for side in corner.sides)]
        while cut:
            tried = self.model.each(stage, lambda corner: self._try(corner, _FULL), cut)
            lowered = {}
            for corner, state in zip(cut, tried, strict=True):
                for side in () if state.clear else corner.sides:
                    if self._index(side, _FULL) > self.floor[side]:
                        lowered[side], self.stops[side] = self._index(side, _FULL) - 1, Stop(state)
            self.fixed.update(lowered)
            cut = [corner for corner in corners if not lowered.keys().isdisjoint(corner.sides)]
