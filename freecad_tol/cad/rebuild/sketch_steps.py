"""How far values may move in one rebuild, so that each sketch keeps its branch.

A sketch is solved from where it last was. A point drawn 0.1 from an edge may lie on either side of it, so if
the edge jumps by more than 0.1 the solver takes the other side, and reports no error.
"""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from freecad_tol.collision.exact.arrays import points_of

SKETCH = "Sketcher::SketchObject"
_SHARE = 0.6  # of a sketch's least unsigned distance, in one step
_ZERO = 1e-6  # mm: a distance of nothing has no other side
_LENGTHS = ("Distance", "DistanceX", "DistanceY", "Radius", "Diameter")
_NO_GEOMETRY = -2000
Gains = dict[tuple[str, str], float]  # by dimension and sketch: how far the sketch moves for each unit


@dataclass(frozen=True)
class _Solution:
    least: float  # the least unsigned distance
    points: np.ndarray  # (n, 3), those of external geometry too
    lengths: np.ndarray

    def movement_from(self, before: "_Solution") -> float:
        """The most that two of its points, or a length, have changed against each other."""
        if self.points.shape != before.points.shape or self.lengths.shape != before.lengths.shape:
            return 0.0
        shifts = np.vstack([self.points - before.points, np.zeros(3)])
        stretch = np.abs(self.lengths - before.lengths).max(initial=0.0)
        return float(max(np.linalg.norm(np.ptp(shifts, axis=0)), stretch))


class SketchSteps:
    """The sketches that can flip. `gains` outlasts the open copy, and is added to."""

    def __init__(self, objects: Iterable[Any], gains: Gains):
        found = {obj: _solution(obj) for obj in objects if obj.isDerivedFrom(SKETCH)}
        self._solutions = {sketch: solution for sketch, solution in found.items() if solution}
        self._gains = gains

    def __bool__(self) -> bool:
        return bool(self._solutions)

    def read_again(self, objects: set[Any]) -> None:
        for sketch in objects & self._solutions.keys():
            self._solutions[sketch] = _solution(sketch) or self._solutions[sketch]

    def speeds(self, name: str, unit: str, reached: Collection[Any]) -> dict[Any, float]:
        """For each unit of a dimension, the share of its least unsigned distance that each sketch moves."""
        speeds = {}
        for sketch, solution in self._solutions.items():
            if (name, sketch.FullName) in self._gains:
                speeds[sketch] = self._gains[name, sketch.FullName] / solution.least
            elif sketch in reached:
                lever = math.radians(float(np.linalg.norm(np.ptp(solution.points, axis=0))))
                speeds[sketch] = (lever if unit == "deg" else 1.0) / solution.least
        return speeds

    def note(self, step: Mapping[str, float], rebuilt: set[Any] | None, excused: set[Any]) -> float:
        """Learn from a step. Gives the greatest share of a least unsigned distance that a sketch moved.

        Those that are `excused` do not count.
        """
        most = 0.0
        for sketch in list(self._solutions) if rebuilt is None else rebuilt & self._solutions.keys():
            before = self._solutions[sketch]
            now = self._solutions[sketch] = _solution(sketch) or before
            movement = now.movement_from(before)
            if sketch not in excused:
                most = max(most, movement / before.least)
            if len(step) == 1 or movement >= before.least:  # of several, any might be the cause
                for name, way in step.items():
                    key = (name, sketch.FullName)
                    self._gains[key] = max(self._gains.get(key, 0.0), movement / abs(way) / len(step))
        return most


def next_share(moves: Mapping[Any, float]) -> float:
    """The share of a move to make in one step, given how far the whole of it would take each sketch."""
    return 1 / max(1, math.ceil(max(moves.values(), default=0.0) / _SHARE))


def drawn_lines(sketch: Any) -> np.ndarray:
    """Each drawn line of a sketch as a vector."""
    drawn = [line for i, line in enumerate(sketch.Geometry) if not sketch.getConstruction(i)]
    return points_of(g.EndPoint - g.StartPoint for g in drawn if type(g).__name__ == "LineSegment")


def _solution(sketch: Any) -> _Solution | None:
    """None if the sketch has no unsigned distance."""
    constraints = [c for c in sketch.Constraints if c.Driving and c.IsActive]
    unsigned = [length for length in _unsigned(sketch, constraints) if length > _ZERO]
    if not unsigned:
        return None
    points = []
    for index in sorted({i for c in constraints for i in (c.First, c.Second, c.Third)} - {_NO_GEOMETRY}):
        try:
            points += [sketch.getPoint(index, end) for end in (1, 2, 3)]
        except (ValueError, IndexError, RuntimeError):  # external geometry that was lost
            continue
    lengths = np.array([c.Value for c in constraints if c.Type in _LENGTHS])
    return _Solution(min(unsigned), np.vstack([points_of(points), np.zeros(3)]), lengths)


def _unsigned(sketch: Any, constraints: list[Any]) -> list[float]:
    """The lengths that a solution can keep on either side."""
    kinds = {constraint.Type for constraint in constraints}
    lengths = [abs(constraint.Value) for constraint in constraints if constraint.Type == "Distance"]
    if kinds & {"Radius", "Diameter", "Equal", "Tangent"}:
        equal = {i for c in constraints if c.Type == "Equal" for i in (c.First, c.Second)}
        touched = bool(kinds & {"Tangent", "PointOnObject"})
        for index, geometry in enumerate(sketch.Geometry):
            kind = type(geometry).__name__
            if kind == "ArcOfCircle" or (kind == "Circle" and touched):
                lengths.append(geometry.Radius)
            elif kind == "LineSegment" and index in equal:
                lengths.append(geometry.length())
    return lengths
