"""Rebuild many corners at once, where none of them is expected to collide.

Corners share a rebuild if they agree in their common dimensions, and none has a side that opens the gap of
another. Each is then as bad there as it is alone.
"""

import dataclasses
from collections.abc import Sequence

from freecad_tol.collision.pair import PairKey
from freecad_tol.studies.sweep.corners import Corner
from freecad_tol.studies.sweep.sides import Side, Steps
from freecad_tol.variation.model import Evaluation, Model

# Rebuilds. After a cut most are made again, so the first failure ends a round. It is not the number of
# workers, on which no answer may depend.
_AT_ONCE = 8


class Screen:
    """The corners share the same rebuilds for each box, so a box that is cut elsewhere costs none."""

    def __init__(self, model: Model, corners: Sequence[Corner], stage: str):
        self._model, self._stage = model, stage
        self._groups = _grouped(corners)
        self._given: set[tuple[tuple[PairKey, ...], frozenset[Side]]] = set()

    def failing(self, box: Steps) -> list[Corner]:
        """Some corners of `box` that collide or do not rebuild, if any does. None is given twice."""
        for start in range(0, len(self._groups), _AT_ONCE):
            batch = self._groups[start : start + _AT_ONCE]
            found = self._model.each(self._stage, lambda group: self._failing_in(group, box), batch)
            if new := {_key(one): one for one in found if one and _key(one) not in self._given}:
                self._given.update(new)
                return list(new.values())
        return []

    def _failing_in(self, group: "_SharedRebuild", box: Steps) -> Corner | None:
        pairs = tuple(sorted({pair for corner in group.corners for pair in corner.pairs}))
        whole = Corner(pairs, tuple(group.sides.values()), True, {})
        shared = self._try(whole, box)
        if shared.clear:
            return None
        blamed = pairs if shared.failure else [pair.parts for pair in shared.failing]
        for corner in group.corners:  # one will do, since its cut often clears the others
            is_suspect = _key(corner) not in self._given and not set(corner.pairs).isdisjoint(blamed)
            if is_suspect and not self._try(corner, box).clear:
                return corner
        return self._less_idle_sides(dataclasses.replace(whole, pairs=(blamed[0],)), box)

    def _less_idle_sides(self, corner: Corner, box: Steps) -> Corner:
        """Of a shared state that fails though none of its corners does, and so is a corner too."""
        for side in corner.sides:
            fewer = dataclasses.replace(corner, sides=tuple(one for one in corner.sides if one is not side))
            if fewer.sides and not self._try(fewer, box).clear:
                corner = fewer
        return corner

    def _try(self, corner: Corner, box: Steps) -> Evaluation:
        return self._model.evaluate(corner.request(self._model, corner.at(box)))


def _key(corner: Corner) -> tuple[tuple[PairKey, ...], frozenset[Side]]:
    return corner.pairs, frozenset(corner.sides)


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
