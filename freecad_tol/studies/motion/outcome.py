"""What is found along a travel."""

from dataclasses import dataclass, field

from freecad_tol.collision.pair import PairKey
from freecad_tol.variation.drive import Drive


@dataclass(frozen=True)
class Course:
    """One pair along the travel, at nominal."""

    worst: float  # the position of its deepest overlap, or else of its least gap
    failing: tuple[tuple[float, float], ...]  # the ranges of positions in which it breaks its rule
    curve: tuple[tuple[float, float], ...] = field(repr=False)  # (position, gap); 0 where they overlap


@dataclass(frozen=True)
class Motion:
    drive: Drive
    courses: dict[PairKey, Course]  # of the near pairs whose parts move against each other
    stations: tuple[float, ...] = ()  # the positions at which a sweep stepped through the tolerances

    def worst_position(self, parts: PairKey) -> float:
        """A pair that does not move is given at the start."""
        return self.courses[parts].worst if parts in self.courses else self.drive.travel[0]
