"""Look along one stretch of the travel, halving it until each part is proven clear or seen to collide."""

import collections
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from freecad_tol.collision.pair import PairKey
from freecad_tol.collision.travel.extents import MIDDLE
from freecad_tol.collision.travel.passage import Passage

Faces = tuple[int, int]
Positions = tuple[float, float, float]

RESOLUTION = 1e-4  # mm: no deeper an overlap can lie between two positions that were seen
_MOST_POSITIONS = 120  # in one stretch
_NOTICED = 0.66  # a gap is followed down until no unseen one can be less than this share of it
_NOTICED_ANYWAY = 0.25  # of the horizon: a gap below this has been noticed


class Gaps(NamedTuple):
    """Of two faces at three positions."""

    least: np.ndarray  # the true gaps are no less
    best: np.ndarray
    across: np.ndarray  # from the first face to the second at the middle, in the first part's coordinates


class MovingModel(Protocol):
    """The model in one state of its dimensions, at any position of its driver."""

    def failure(self, position: float) -> str:
        """Why it does not rebuild there, or nothing."""

    def near(self, positions: Positions, reach: float) -> Sequence[PairKey]:
        """The pairs with a part that moves, whose boxes may come within `reach` on the way."""

    def clearance(self, pair: PairKey) -> float: ...

    def fails(self, pair: PairKey, position: float) -> bool: ...

    def holds(self, pair: PairKey, position: float) -> None:
        """Take it as proven, which spares `fails` the exact solids."""

    def passage(self, pair: PairKey, positions: Positions) -> Passage | None:
        """None if a part's faces change on the way."""

    def gaps(self, pair: PairKey, faces: Faces, positions: Positions, reach: float) -> Gaps: ...


@dataclass
class Stretch:
    """What was found in it."""

    seen: set[float] = field(default_factory=set)
    moving: set[PairKey] = field(default_factory=set)  # near each other, and moving against each other
    failing: dict[PairKey, set[float]] = field(default_factory=dict)
    holding: dict[PairKey, set[float]] = field(default_factory=dict)
    gaps: dict[tuple[PairKey, Faces], dict[float, float]] = field(default_factory=dict)  # of faces that close
    unproven: list[tuple[PairKey, float, float]] = field(default_factory=list)
    lost: dict[float, str] = field(default_factory=dict)  # why each position has no answer

    def extend(self, other: "Stretch") -> None:
        self.seen |= other.seen
        self.moving |= other.moving
        for own, more in ((self.failing, other.failing), (self.holding, other.holding)):
            for pair, positions in more.items():
                own.setdefault(pair, set()).update(positions)
        for key, gaps in other.gaps.items():
            self.gaps.setdefault(key, {}).update(gaps)
        self.unproven += other.unproven
        self.lost.update(other.lost)


def look_along(
    mechanism: MovingModel, low: float, high: float, horizon: float, only: PairKey | None
) -> Stretch:
    """Faces that pass within `horizon` of their least clearance are followed down to near their least gap."""
    found = Stretch()
    waiting: collections.deque[tuple[float, float, Mapping[PairKey, None] | None]]
    waiting = collections.deque([(low, high, dict.fromkeys([only]) if only else None)])
    while waiting:  # widest first, so that a lack of time leaves the positions evenly spread
        start, end, pairs = waiting.popleft()
        positions = (start, round(start + MIDDLE * (end - start), 12), end)
        if pairs is not None and (len(found.seen) >= _MOST_POSITIONS or positions[1] in (start, end)):
            found.unproven += [(pair, start, end) for pair in pairs]
            continue
        found.seen.update(positions)
        if lost := {position: why for position in positions if (why := mechanism.failure(position))}:
            found.lost.update(lost | dict.fromkeys(set(positions) - lost.keys(), next(iter(lost.values()))))
            continue
        near = [pair for pair in mechanism.near(positions, horizon) if pairs is None or pair in pairs]
        open_halves = {pair: _open_halves(mechanism, pair, positions, horizon, found) for pair in near}
        for half in (0, 1):
            if left := dict.fromkeys(pair for pair, halves in open_halves.items() if halves[half]):
                waiting.append((positions[half], positions[half + 1], left))
    return found


def _open_halves(
    mechanism: MovingModel, pair: PairKey, positions: Positions, horizon: float, found: Stretch
) -> np.ndarray:
    """Which of the two halves need a closer look for this pair."""
    passage = mechanism.passage(pair, positions)
    proven, parted, noticed = np.zeros(2, dtype=bool), np.zeros(2, dtype=bool), np.ones(2, dtype=bool)
    if passage is None or not passage.still:
        found.moving.add(pair)
    if passage and not passage.too_fast and not all(mechanism.fails(pair, at) for at in positions):
        proven, parted, noticed = _proof(mechanism, pair, passage, positions, horizon, found)
    for half in (0, 1):
        if proven[half] and parted[half] and not mechanism.fails(pair, positions[half]):
            mechanism.holds(pair, positions[half + 1])
    fails = np.array([mechanism.fails(pair, position) for position in positions])
    for position, failed in zip(positions, fails, strict=True):
        (found.failing if failed else found.holding).setdefault(pair, set()).add(position)
    return ~(proven & noticed) & ~(fails[:2] | fails[1:])


def _proof(
    mechanism: MovingModel,
    pair: PairKey,
    passage: Passage,
    positions: Positions,
    horizon: float,
    found: Stretch,
) -> np.ndarray:
    """(3, 2): for each half, whether no faces can cross in it, none touch, and no narrow gap can hide in it.

    Faces that touch may part back to back, one solid within the other. Only the solids can tell.
    """
    settled, clearance = np.ones((3, 2), dtype=bool), mechanism.clearance(pair)
    touching = RESOLUTION - clearance
    for faces in () if passage.still else passage.closing_faces(clearance + horizon):
        apart = passage.apart(*faces) - clearance
        if apart >= (horizon or -RESOLUTION):
            settled[1] &= apart > touching
            continue
        travel = passage.travel(*faces)
        reach = clearance + horizon + float(travel.max())
        least, gaps, across = mechanism.gaps(pair, faces, positions, reach)
        found.gaps.setdefault((pair, faces), {}).update(zip(positions, gaps.tolist(), strict=True))
        rooms = least - clearance
        nearer = np.minimum(rooms[:2], rooms[1:])
        noticeable = np.where(nearer > _NOTICED_ANYWAY * horizon, np.minimum(horizon, _NOTICED * nearer), 0.0)
        wanted = np.array([np.zeros(2), noticeable]) - RESOLUTION
        bound = np.maximum((rooms[:2] + rooms[1:] - travel) / 2, apart)
        length = np.linalg.norm(across)
        if length > 0 and (settled[::2] & (bound < wanted)).any():  # they may graze
            bound = np.maximum(bound, passage.apart(*faces, across / length) - clearance)
        settled[::2] &= bound >= wanted
        settled[1] &= bound > touching
    return settled
