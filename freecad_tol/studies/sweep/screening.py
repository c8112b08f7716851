"""Rebuild many corners at once, where none of them is expected to collide.

Corners share a rebuild if they agree in their common dimensions, and none has a side that opens the gap of
another. Each is then as bad there as it is alone.
"""

from collections.abc import Collection, Iterable, Sequence

from freecad_tol.collision.pair import PairKey
from freecad_tol.studies.sweep.corners import Corner
from freecad_tol.studies.sweep.sides import Side, Steps
from freecad_tol.variation.model import Evaluation, Model, request_for

# Rebuilds. After a cut most are made again, so the first failure ends a round. It is not the number of
# workers, on which no answer may depend.
_AT_ONCE = 8


class Screen:
    """The corners share the same rebuilds for each box, so a box that is cut elsewhere costs none."""

    def __init__(self, model: Model, corners: Sequence[Corner], stage: str):
        self._model, self._stage = model, stage
        self._groups = _grouped(corners)
        self._given: set[tuple[PairKey | None, frozenset[Side]]] = set()

    def failing(self, box: Steps) -> list[Corner]:
        """Some corners of `box` that collide or do not rebuild, if any does. None is given twice."""
        for start in range(0, len(self._groups), _AT_ONCE):
            batch = self._groups[start : start + _AT_ONCE]
            found = self._model.each(self._stage, lambda group: self._failing_in(group, box), batch)
            if new := {_key(one): one for some in found for one in some if _key(one) not in self._given}:
                self._given.update(new)
                return list(new.values())
        return []

    def _failing_in(self, group: "_SharedRebuild", box: Steps) -> list[Corner]:
        sides, pairs = list(group.sides.values()), sorted({one.pair for one in group.corners if one.pair})
        shared = self._try(sides, box, among=tuple(pairs))
        failing = []
        for pair in pairs if shared.failure else [one.parts for one in shared.failing]:
            own = (one for one in group.corners if one.pair == pair and _key(one) not in self._given)
            # One will do, since its cut often clears the others.
            if corner := next((one for one in own if not self._try(one.sides, box, pair=pair).clear), None):
                failing.append(corner)
        if failing or shared.clear:
            return failing
        return [self._unforeseen(sides, box, pairs[0] if shared.failure else shared.failing[0].parts)]

    def _unforeseen(self, sides: Collection[Side], box: Steps, pair: PairKey) -> Corner:
        """The shared state fails though none of its corners does. It is a corner too, less its idle sides."""
        needed = list(sides)
        for side in sides:
            others = [other for other in needed if other is not side]
            if others and not self._try(others, box, pair=pair).clear:
                needed = others
        return Corner(pair, tuple(needed), True, {})

    def _try(self, sides: Iterable[Side], box: Steps, **options: object) -> Evaluation:
        state = {side.dimension: side.values[box[side]] for side in sides}
        return self._model.evaluate(request_for(self._model, state, **options))


def _key(corner: Corner) -> tuple[PairKey | None, frozenset[Side]]:
    return corner.pair, frozenset(corner.sides)


class _SharedRebuild:
    def __init__(self) -> None:
        self.corners: list[Corner] = []
        self.sides: dict[str, Side] = {}
        self._opening: set[Side] = set()

    def takes(self, corner: Corner) -> bool:
        agrees = all(self.sides.get(side.dimension, side) is side for side in corner.sides)
        return (
            agrees
            and self._opening.isdisjoint(corner.sides)
            and corner.opening.isdisjoint(self.sides.values())
        )

    def add(self, corner: Corner) -> None:
        self.corners.append(corner)
        self.sides.update({side.dimension: side for side in corner.sides})
        self._opening |= corner.opening


def _grouped(corners: Sequence[Corner]) -> list[_SharedRebuild]:
    groups: list[_SharedRebuild] = []
    for corner in sorted(corners, key=lambda corner: -len(corner.sides)):
        group = next((group for group in groups if group.takes(corner)), None)
        if group is None:
            groups.append(group := _SharedRebuild())
        group.add(corner)
    return groups
