"""The limits that a design must keep, and how it fares against them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

ON_THE_LIMIT = 1e-9  # a margin this far below zero is rounding


@dataclass(frozen=True)
class Limit:
    """One side of a requirement, at one position."""

    name: str
    unit: str
    upper: bool
    value: float
    position: float | None = None
    certain: bool = False  # no sizes can miss it, as a distance cannot fall below zero


@dataclass(frozen=True)
class Standing:
    """One side of a requirement, at the position where it has the least margin."""

    name: str
    unit: str
    upper: bool
    limit: float
    margin: float
    position: float | None = None

    @property
    def reached(self) -> float:
        return self.limit - self.margin if self.upper else self.limit + self.margin

    @property
    def holds(self) -> bool:
        return self.margin >= -ON_THE_LIMIT


def standings(limits: Sequence[Limit], margins: np.ndarray) -> tuple[Standing, ...]:
    least: dict[tuple[str, bool], Standing] = {}
    for limit, margin in zip(limits, margins.tolist(), strict=True):
        side = limit.name, limit.upper
        if side not in least or margin < least[side].margin:
            least[side] = Standing(limit.name, limit.unit, limit.upper, limit.value, margin, limit.position)
    return tuple(least.values())
