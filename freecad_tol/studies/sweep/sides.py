"""The two directions in which a dimension can leave its rest, each with the grid that it steps on."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

Limits = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Side:
    dimension: str
    sign: int
    values: tuple[float, ...]  # deviations from nominal; the first is the rest
    asked: int  # the index of the limit that was asked for; the values after it leave room for heat

    @property
    def name(self) -> str:
        return "upper" if self.sign > 0 else "lower"

    @property
    def step(self) -> float:
        return abs(self.values[1] - self.values[0]) if self.asked else 0.0

    def distance(self, index: int) -> float:
        return abs(self.values[index] - self.values[0])


Steps = Mapping[Side, int]  # how many steps each side may take


def tidy(value: float) -> float:
    """Without the noise of binary arithmetic, or a negative zero."""
    return round(value, 12) + 0.0


def rest_of(limits: Limits, wanted: float = 0.0) -> float:
    """The value within the limits that is nearest to `wanted`."""
    return min(max(wanted, limits[0]), limits[1])


def asked_sides(dimension: str, asked: Limits, steps: int, heat: Limits) -> list[Side]:
    """The lower and the upper side, which go on past `asked` by `heat`."""
    rest, sides = rest_of(asked), []
    for sign, limit, extra in zip((-1, 1), asked, heat, strict=True):
        count = steps if limit != rest else 0
        values = [rest + (limit - rest) * k / steps for k in range(count + 1)]
        step = max(abs(limit - rest) / steps, abs(extra) / steps)
        values += _towards(limit, limit + extra, step)
        sides.append(Side(dimension, sign, tuple(map(tidy, values)), count))
    return sides


def resting_at(sides: list[Side], rest: float) -> list[Side]:
    """The same grid, stepped through from another of its values."""
    lower, upper = sides
    grid = [*lower.values[::-1], *upper.values[1:]]
    start = grid.index(rest)
    moved = start - (len(lower.values) - 1)
    return [
        Side(lower.dimension, -1, tuple(grid[start::-1]), lower.asked + moved),
        Side(upper.dimension, 1, tuple(grid[start:]), upper.asked - moved),
    ]


def sides_within(dimension: str, limits: Limits, rest: float, step: float) -> list[Side]:
    """The two sides from any `rest` out to the limits."""
    grids = [(rest, *_towards(rest, limit, step)) for limit in limits]
    return [
        Side(dimension, sign, tuple(map(tidy, values)), len(values) - 1)
        for sign, values in zip((-1, 1), grids, strict=True)
    ]


def limits_of(sides: Iterable[Side], box: Steps) -> Limits:
    lower, upper = (side.values[box[side]] for side in sides)
    return lower, upper


def _towards(start: float, end: float, step: float) -> list[float]:
    if abs(end - start) < 1e-12:
        return []
    count = math.ceil(abs(end - start) / step - 1e-9)
    return [*(start + math.copysign(step * k, end - start) for k in range(1, count)), end]
