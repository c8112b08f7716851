"""Take a worker's copy to other deviations, in steps that keep each sketch on its branch."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from freecad_tol.cad.read.documents import cause_in, shown
from freecad_tol.cad.read.handles import Handle, PlacementHandle
from freecad_tol.cad.read.influence import Influence
from freecad_tol.cad.rebuild.rebuilder import Rebuilder
from freecad_tol.cad.rebuild.sketch_steps import SKETCH, Gains, SketchSteps, drawn_lines, next_share
from freecad_tol.errors import RebuildError

_MOST_STEPS = 100  # for one move
_SMALL_TURN = 45.0  # degrees: a sketch may rightly turn over in a larger one
Outcome = tuple[set[Any], set[Any]]  # what was rebuilt, and what moved


class StepTooLarge(Exception):
    """A sketch moved further than was foreseen, and may have flipped. The next try takes smaller steps."""


@dataclass
class Experience:
    """What earlier steps have shown. It outlasts the open copy."""

    gains: Gains = field(default_factory=dict)
    # The dimensions that reach a sketch only in a whole rebuild.
    signalling: set[str] = field(default_factory=set)


class OpenCopy(Protocol):
    """What stepping needs of a `Session`."""

    influence: Influence

    @property
    def rebuilder(self) -> Rebuilder: ...

    @property
    def can_undo(self) -> bool: ...

    def handle(self, name: str) -> Handle: ...

    def restart_time_limit(self) -> None: ...

    def follow_variants(self) -> None: ...


class Stepper:
    def __init__(self, session: OpenCopy, experience: Experience):
        self._session, self._experience = session, experience
        self.applied: dict[str, float] = {}
        self.read_sketches()

    def read_sketches(self) -> None:
        self._sketches = SketchSteps(self._session.rebuilder.objects, self._experience.gains)

    def put_back(self, applied: Mapping[str, float], changed: set[Any]) -> None:
        """An undo has taken these objects back to those deviations."""
        self.applied = dict(applied)
        self._sketches.read_again(changed)

    def move_to(self, wanted: dict[str, float]) -> Outcome:
        rebuilt: set[Any] = set()
        moved: set[Any] = set()
        stepped: set[Any] = set()  # sketches
        left = 1.0  # of the whole way
        while way := self._way_to(wanted):
            moves, pressing = self._sketch_moves(way)
            least_share = min(1.0, 1 / (_MOST_STEPS * left))
            share = max(next_share(moves), least_share)
            last, smallest = share > 1 - 1e-9, share == least_share
            stepped.update(*pressing.values())
            excused = stepped if smallest else set()  # their steps can be no smaller
            if not last:  # the other dimensions wait for the last step, and so do the features they feed
                way = {name: way[name] for name in pressing}
            step = {name: share * rest for name, rest in way.items()}
            stop = {**self.applied, **{name: self.applied.get(name, 0.0) + step[name] for name in step}}
            # Only the sketches need each step; the features after them can wait for the last.
            whole = last or not self._experience.signalling.isdisjoint(way)
            needed = None if whole else {sketch for name in way for sketch in pressing[name]}
            try:
                done = self._set(wanted if last else stop, needed)
            except RebuildError:
                if self._sketches.note(step, None, excused) >= 1:  # a flip may be what broke it
                    raise StepTooLarge from None
                raise
            if self._sketches.note(step, done[0], excused) >= 1:
                if last and left < 1:
                    self._experience.signalling.update(way)
                raise StepTooLarge
            rebuilt, moved, left = rebuilt | done[0], moved | done[1], left * (1 - share)
            if not last:
                self._session.restart_time_limit()
        return rebuilt, moved

    def _way_to(self, wanted: dict[str, float]) -> dict[str, float]:
        names = sorted({*wanted, *self.applied})
        ways = {name: wanted.get(name, 0.0) - self.applied.get(name, 0.0) for name in names}
        return {name: way for name, way in ways.items() if way}

    def _sketch_moves(self, way: Mapping[str, float]) -> tuple[dict[Any, float], dict[str, list[Any]]]:
        """How far each sketch is expected to move, as a share of its least unsigned distance.

        With that, the dimensions that move one too far for a single step, and all the sketches they move.
        """
        moves: dict[Any, float] = {}
        moved: dict[str, list[Any]] = {}
        # Guesses for many dimensions add up to far too much, and a step too large is soon undone.
        guessing = len(way) == 1 or not self._session.can_undo
        for name in way if self._sketches else ():
            handle = self._session.handle(name)
            reached = self._session.influence.reach(handle.owner, handle.path)
            speeds = self._sketches.speeds(name, handle.unit, reached if guessing else {handle.owner})
            moved[name] = [sketch for sketch, speed in speeds.items() if speed]
            for sketch, speed in speeds.items():
                moves[sketch] = moves.get(sketch, 0.0) + speed * abs(way[name])
        return moves, {
            name: some for name, some in moved.items() if next_share({one: moves[one] for one in some}) < 1
        }

    def _set(self, wanted: dict[str, float], needed: set[Any] | None) -> Outcome:
        """With `needed`, this is a step on the way, and other objects can wait."""
        session, way = self._session, self._way_to(wanted)
        handles = {name: session.handle(name) for name in way}
        owners = {handle.owner for handle in handles.values()}
        turning = any(handles[name].unit == "deg" and abs(way[name]) > _SMALL_TURN for name in way)
        lines = {} if turning else self._lines_downstream(owners)
        for name, handle in handles.items():
            try:
                handle.deviate(wanted.get(name, 0.0))
            except (ValueError, RuntimeError, TypeError, IndexError) as error:
                text = f"{shown(handle.owner)} does not rebuild: {cause_in(error)}"
                raise RebuildError(text, handle.owner.Name) from None
        self.applied = dict(wanted)
        placed = {h.owner for h in map(session.handle, {*way, *wanted}) if isinstance(h, PlacementHandle)}
        try:
            if needed is None:
                outcome = session.rebuilder.rebuild(owners, placed)
            else:
                outcome = session.rebuilder.rebuild_as_far_as(owners, needed)
        finally:
            session.follow_variants()
        for name, handle in handles.items() if needed is None else ():
            if not handle.took(wanted.get(name, 0.0)):
                text = f"{shown(handle.owner)} does not take this value of {handle.path}"
                raise RebuildError(text, handle.owner.Name)
        for sketch in outcome[0] & lines.keys():
            now = drawn_lines(sketch)
            if now.shape == lines[sketch].shape and ((now * lines[sketch]).sum(axis=1) < -1e-12).any():
                raise RebuildError(f"{shown(sketch)} flips: a line in it turns round", sketch.Name)
        return outcome

    def _lines_downstream(self, owners: set[Any]) -> dict[Any, np.ndarray]:
        reached = {obj for owner in owners for obj in self._session.influence.downstream(owner)}
        return {obj: drawn_lines(obj) for obj in reached if obj.isDerivedFrom(SKETCH)}
