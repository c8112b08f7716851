"""The highest value of a function within limits. It is a search, and proves nothing.

Several problems, such as the positions of a mechanism, are searched at once. A batch of points is
(variables, problems, points), and the function gives (problems, points), with NaN where it has no value.

A function that is nearly linear has one peak, which is climbed from the best corner. Any other is climbed
from many starts, since a kink or a zero slope hides the other peaks from each.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

Score = Callable[[np.ndarray], np.ndarray]

MAX_ENUMERATED = 10  # variables whose corners are always all tried
_RANDOM_CORNERS = 64
_MIRRORED = 16  # corners at which linearity is tested
_CURVED = 0.1  # a departure from linear, as a share of the function's spread, that calls for many starts
_MANY_POINTS = 2**16  # tried to choose those starts, over all the problems
_MANY_STARTS = 24
_MOST_NUMBERS = 4_000_000  # in one batch
_COARSE_STEPS = (1.0, 0.5, 0.25, 0.1, 0.03, 0.01)  # of a variable's range
_FINE_STEPS = tuple(0.01 / 4**n for n in range(1, 11))
_STRIDES = np.array([0.25, 1.0, 4.0, 16.0, 1e9])  # up the slope, in steps
_REPEATS = 4
_WALK_STEPS = np.geomspace(1.0, 1e-3, 50)  # of half a variable's range
_WALK_POINTS, _LEADERS = 192, 16
_ROUNDING = 1e-13


@dataclass(frozen=True)
class Box:
    """`low` and `high` are (variables, problems).

    The variables of each of `balls` stay within the ellipsoid that touches their limits, as the two
    coordinates of a point in a round zone do.
    """

    low: np.ndarray
    high: np.ndarray
    balls: tuple[list[int], ...] = ()

    @property
    def centre(self) -> np.ndarray:
        """As a batch of one point."""
        return (self.low + self.high)[..., None] / 2

    @property
    def half(self) -> np.ndarray:
        return (self.high - self.low)[..., None] / 2

    @property
    def free(self) -> np.ndarray:
        """The rows of the variables that can move."""
        return np.flatnonzero((self.high > self.low).any(axis=1))

    def clip(self, points: np.ndarray) -> np.ndarray:
        centre, inside = self.centre, np.clip(points, self.low[..., None], self.high[..., None])
        for rows in self.balls:
            away = points[rows] - centre[rows]
            radius = np.linalg.norm(away / np.maximum(self.half[rows], 1e-100), axis=0)
            inside[rows] = centre[rows] + away / np.maximum(radius, 1.0)
        return inside

    def furthest(self, slopes: np.ndarray) -> np.ndarray:
        """The points at which linear functions with this batch of slopes are highest."""
        scaled = slopes * self.half
        shares = np.sign(scaled)
        for rows in self.balls:
            shares[rows] = scaled[rows] / np.maximum(np.linalg.norm(scaled[rows], axis=0), 1e-300)
        return self.clip(self.centre + self.half * shares)

    def corners(self, most: int) -> np.ndarray:
        """All of them if there are no more than `most`, else that many at random; always the same ones."""
        free, rng = self.free, np.random.default_rng(0)
        if 2 ** len(free) <= most:
            sides = rng.permutation(2 ** len(free)) >> np.arange(len(free))[:, None] & 1
        else:
            sides = rng.integers(0, 2, (len(free), most))
        shares = np.zeros((len(self.low), 1, sides.shape[1]))
        shares[free, 0] = 2 * sides - 1
        return self.clip(self.centre + self.half * shares)

    @cached_property
    def trial_points(self) -> np.ndarray:
        """The centre, some corners, and last the points halfway to the opposites of the first of those."""
        corners = self.corners(2**MAX_ENUMERATED if len(self.free) <= MAX_ENUMERATED else _RANDOM_CORNERS)
        mirrored = self.centre - (corners[..., :_MIRRORED] - self.centre) / 2
        return np.concatenate([self.centre, corners, mirrored], axis=2)


@dataclass(frozen=True)
class Found:
    """A batch of points with their scores, which are -inf where the function has no value."""

    points: np.ndarray
    scores: np.ndarray

    def __or__(self, other: Found) -> Found:
        return Found(
            np.concatenate([self.points, other.points], axis=2),
            np.concatenate([self.scores, other.scores], axis=1),
        )

    def best(self, count: int = 1) -> Found:
        """For each problem; the earlier of two that are as good."""
        order = np.argsort(-self.scores, axis=1, kind="stable")[:, :count]
        return Found(
            np.take_along_axis(self.points, order[None], axis=2),
            np.take_along_axis(self.scores, order, axis=1),
        )


def scored(score: Score, points: np.ndarray) -> Found:
    return Found(points, _or_lowest(score(points)))


def _or_lowest(scores: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(scores), -np.inf, scores)


def is_curved(trials: np.ndarray) -> bool:
    """Whether a function with these values at a box's `trial_points` is far from linear in some problem."""
    count = min(_MIRRORED, (trials.shape[1] - 1) // 2)
    rise = trials - trials[:, :1]
    departure = np.nan_to_num(np.abs(rise[:, -count:] + rise[:, 1 : count + 1] / 2)).max(axis=1)
    spread = np.nan_to_num(np.abs(rise)).max(axis=1)
    # A problem in which the function hardly varies, as at a dead centre, is judged beside the others.
    floor = spread.max() / 10 + 100 * _ROUNDING * (1 + np.nan_to_num(np.abs(trials[:, 0])))
    return bool((departure > _CURVED * np.maximum(spread, floor)).any())


def maximise(
    score: Score,
    box: Box,
    starts: np.ndarray | None = None,
    *,
    trials: np.ndarray | None = None,
    thorough: bool = False,
) -> Found:
    """The best point of each problem.

    `starts` is a batch of likely points. `trials` is `score(box.trial_points)`, if that is known already.
    `thorough` takes many starts even if the trials look linear: set it where a kink may lie between them.
    """
    trials = score(box.trial_points) if trials is None else trials
    tried = Found(box.trial_points, _or_lowest(trials))
    given = tried.best() if starts is None else scored(score, box.clip(starts))
    if not len(box.free):
        return (given | tried).best()
    if not thorough and not is_curved(trials):
        return _climb(score, box, (given | tried).best(), _COARSE_STEPS, eager=False)
    variables, problems = box.low.shape
    many = min(_MANY_POINTS, _MOST_NUMBERS // variables) // problems
    tried |= scored(score, box.corners(max(many if 2 ** len(box.free) <= many else many // 32, 1)))
    count = int(np.clip(_MOST_NUMBERS // (4 * variables * problems * len(box.free)), 1, _MANY_STARTS))
    found = _climb(score, box, given.best(count) | tried.best(count), _COARSE_STEPS[:2])
    found = _climb(score, box, found.best(min(count, 4)), _COARSE_STEPS)
    found = found.best()
    if ((found.points > box.low[..., None]) & (found.points < box.high[..., None])).any():
        found = _follow_ridge(score, box, found)
    return _climb(score, box, found, _FINE_STEPS)


def _follow_ridge(score: Score, box: Box, found: Found) -> Found:
    """On a kink every single move may lose. The best of many random moves line up along it, and lead on."""
    rng = np.random.default_rng(0)
    tries = max(_WALK_POINTS // box.low.shape[1], _LEADERS)
    for step in _WALK_STEPS:
        best, leaders = found.points[..., :1], found.points - found.points.mean(axis=2, keepdims=True)
        anywhere = step * box.half * rng.standard_normal((len(box.low), 1, tries))
        along = leaders @ rng.standard_normal((leaders.shape[2], tries)) * (2 / np.sqrt(leaders.shape[2]))
        tried = box.clip(best + np.concatenate([anywhere, along], axis=2))
        found = (found | scored(score, tried)).best(_LEADERS)
    return found.best()


def _climb(score: Score, box: Box, found: Found, steps: tuple[float, ...], eager: bool = True) -> Found:
    """From each point: one variable at a time, all that gained together, and up the slope.

    Unless `eager`, the last two are tried only after some variable has gained alone.
    """
    free = box.free
    variables, problems, count = found.points.shape
    axes = np.eye(variables)[:, free]
    moves = np.concatenate([axes, -axes], axis=1)[:, None, None, :] * 2 * box.half[..., None]

    def around(points: np.ndarray) -> Found:
        """From (variables, problems, count, tries), with one problem for each start."""
        tried = scored(score, box.clip(points.reshape(variables, problems, -1)))
        return Found(
            tried.points.reshape(variables, problems * count, -1), tried.scores.reshape(problems * count, -1)
        )

    here = Found(found.points.reshape(variables, -1, 1), found.scores.reshape(-1, 1))
    half = np.repeat(box.half, count, axis=1)
    for step in steps:
        for _ in range(_REPEATS):
            enough = here.scores + _ROUNDING * (1 + np.abs(np.nan_to_num(here.scores, neginf=0.0)))
            tried = around(here.points.reshape(variables, problems, count, 1) + step * moves)
            gained = tried.scores > enough
            if not eager and not gained.any():
                break
            together = ((tried.points - here.points) * gained).sum(axis=2, keepdims=True)
            uphill = _uphill(here, tried, free, half) * half * 2 * step * _STRIDES
            leaps = here.points + np.concatenate([together, uphill], axis=2)
            here = (here | tried.best() | around(leaps.reshape(variables, problems, count, -1))).best()
            if not (here.scores > enough).any():
                break
    return Found(here.points.reshape(variables, problems, count), here.scores.reshape(problems, count))


def _uphill(here: Found, tried: Found, free: np.ndarray, half: np.ndarray) -> np.ndarray:
    """The direction that best fits the rises of the moves, in half-ranges, with a length of 1."""
    with np.errstate(invalid="ignore"):
        rises = np.nan_to_num(tried.scores - here.scores, posinf=0.0, neginf=0.0)
    moved = (tried.points - here.points) / np.maximum(half, 1e-100)
    slopes = np.zeros(here.points.shape)
    slopes[free, :, 0] = (moved[free] * rises).sum(axis=2) / ((moved[free] ** 2).sum(axis=2) + 1e-300)
    return slopes / np.maximum(np.linalg.norm(slopes, axis=0), 1e-300)
