"""Which combinations of limits could be the worst for each pair.

With k dimensions there are 2^k corners, but a pair can only meet at a place where two faces are near, and
for each such place one corner is the worst: the one in which every dimension closes that gap.
"""

import dataclasses
import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from freecad_tol.collision.pair import TOUCH, PairKey, pair_key
from freecad_tol.geometry import boxes
from freecad_tol.geometry.surface_samples import ContactPoint
from freecad_tol.labels import pair_label
from freecad_tol.studies.sweep.pass_through import PassThrough, pass_throughs_of
from freecad_tol.studies.sweep.sides import Side, Steps
from freecad_tol.variation.contact_moves import closing_of, relative_moves
from freecad_tol.variation.model import Deviations, Failure, Model, Request, request_for
from freecad_tol.variation.sensitivities import Rates

_STAGE = "Finding the worst combinations"
_MOST_CORNERS = 64  # for one pair
_MODEL_ERROR = 0.25  # of a gap's predicted closing; a corner with less than this to spare is rebuilt
_NO_EFFECT = 1e-3  # of a dimension's own movement there
_MOST_IN_TWOS = 6


@dataclass(frozen=True, eq=False)
class Corner:
    pairs: tuple[PairKey, ...]  # for which it is the worst
    sides: tuple[Side, ...]
    suspect: bool  # predicted to collide, or nearly; otherwise it is only its pair's worst
    closing: Mapping[Side, float]  # of the gap, for each unit of a side
    pass_throughs: tuple[PassThrough, ...] = ()
    opening: frozenset[Side] = frozenset()  # they widen a gap that it closes, or can undo its move aside
    unfollowed: tuple[Side, ...] = ()  # those of its sides whose effect cannot be predicted
    room: float = 0.0  # mm: the gap that `closing` closes
    aside: bool = False  # one of its sides closes no gap, and only moves a part sideways

    def request(self, model: Model, state: Deviations) -> Request:
        if len(self.pairs) == 1:
            return request_for(model, state, pair=self.pairs[0])
        return request_for(model, state, among=self.pairs)

    def at(self, box: Steps) -> dict[str, float]:
        return {side.dimension: side.values[box[side]] for side in self.sides}


class _PairCorners(NamedTuple):
    corners: list[Corner]
    asides: dict[Corner, list[Corner]]  # those to try if a corner that should collide is clear
    unchecked: str = ""


def worst_corners(model: Model, box: Steps, rates: Rates, least: int) -> tuple[list[Corner], list[str]]:
    """The corners of `box` to rebuild, and what could not be covered.

    One with fewer than `least` sides is known to hold at each step, and is given only for its pass-throughs.
    """
    movers: dict[str, list[Side]] = {}
    for side in box:
        for part in rates.get((side.dimension, side.sign), ()) if box[side] else ():
            movers.setdefault(part, []).append(side)
    travel = {part: _total_travel(part, sides, box, rates) for part, sides in movers.items()}
    names = list(model.boxes())
    spread = np.array([travel.get(name, 0.0) for name in names])[:, None, None] * np.array([[-1.0], [1.0]])
    grown = np.array(list(model.boxes().values())) + spread
    ignored, jobs = set(model.setup.ignored), []
    for _, i, j in boxes.near_pairs(grown, grown, model.setup.widest_clearance + TOUCH):
        pair = pair_key(names[i], names[j])
        if i < j and pair not in ignored:
            sides = list(dict.fromkeys([*movers.get(pair[0], ()), *movers.get(pair[1], ())]))
            if sides:
                jobs.append((pair, sides, sum(travel.get(part, 0.0) for part in pair)))
    found = model.each(_STAGE, lambda job: _of_pair(model, *job, box, rates, least), sorted(jobs))
    corners = [corner for one in found for corner in one.corners]
    corners += _asides_needed(model, found, box, least)
    needed = [corner for corner in _merged(corners) if len(corner.sides) >= least or corner.pass_throughs]
    return needed, [one.unchecked for one in found if one.unchecked]


def _merged(corners: Iterable[Corner]) -> list[Corner]:
    """Copies of a part have the same worst corners, and one rebuild serves them all."""
    alike: dict[frozenset[Side], list[Corner]] = {}
    for corner in corners:
        alike.setdefault(frozenset(corner.sides), []).append(corner)
    return [
        dataclasses.replace(
            min(some, key=lambda one: (bool(one.unfollowed), one.aside, not one.suspect, one.room)),
            pairs=tuple(sorted({pair for one in some for pair in one.pairs})),
            suspect=any(one.suspect for one in some),
            pass_throughs=tuple(through for one in some for through in one.pass_throughs),
            opening=frozenset().union(*(one.opening for one in some)),
        )
        for some in alike.values()
    ]


def _asides_needed(model: Model, found: Sequence[_PairCorners], box: Steps, least: int) -> list[Corner]:
    """Those of the corners that close a gap more than fully, and are clear all the same."""
    waiting = {corner: some for one in found for corner, some in one.asides.items()}
    # One with fewer sides was seen to be clear, as its dimension was stepped alone.
    wanted = {frozenset(corner.sides) for corner in waiting if len(corner.sides) >= least}
    merged = _merged(corner for one in found for corner in one.corners if frozenset(corner.sides) in wanted)
    states = model.each(_STAGE, lambda corner: model.evaluate(corner.request(model, corner.at(box))), merged)
    failing = {
        (frozenset(corner.sides), pair)
        for corner, state in zip(merged, states, strict=True)
        for pair in (corner.pairs if state.failure else [one.parts for one in state.failing])
    }
    clear = [corner for corner in waiting if (frozenset(corner.sides), *corner.pairs) not in failing]
    return [aside for corner in clear for aside in waiting[corner]]


def combined(corners: Iterable[Deviations]) -> list[Deviations]:
    """Fewer states that hold all the corners: those that agree in their common dimensions go in at once."""
    states: list[dict[str, float]] = []
    for corner in sorted(corners, key=len, reverse=True):
        fitting = [state for state in states if all(state.get(name, x) == x for name, x in corner.items())]
        if fitting:
            max(fitting, key=lambda state: len(state.keys() & corner.keys())).update(corner)
        else:
            states.append(dict(corner))
    return list(states)


def _total_travel(part: str, sides: list[Side], box: Steps, rates: Rates) -> float:
    most: dict[str, np.ndarray] = {}
    for side in sides:
        rate = rates[side.dimension, side.sign][part]
        speed = 2.0 if rate is None else np.linalg.norm(rate, axis=1)
        most[side.dimension] = np.maximum(most.get(side.dimension, 0.0), speed * side.distance(box[side]))
    return (1 + _MODEL_ERROR) * float(np.max(sum(most.values())))


def _of_pair(
    model: Model, pair: PairKey, sides: list[Side], travel: float, box: Steps, rates: Rates, least: int
) -> _PairCorners:
    allowance = model.setup.allowance(pair)
    contacts = model.contact_points(pair, travel + allowance.clearance, allowance.overlap)
    if isinstance(contacts, Failure):
        return _PairCorners([], {}, f"{pair_label(pair)} with several dimensions at once: {contacts.text}")
    if not contacts:
        return _PairCorners([], {})
    unknown = [s for s in sides if any(rates[s.dimension, s.sign].get(part, 0) is None for part in pair)]
    known = [side for side in sides if side.dimension not in {other.dimension for other in unknown}]
    moves = moves_at_limits(model, pair, contacts, known, box, rates)
    closing = closings(contacts, moves)
    room = np.array([contact.gap for contact in contacts]) - allowance.clearance + allowance.overlap
    patterns = _patterns(known, closing, room)
    unfollowed = [side for side in sides if side not in known]
    # A dimension that changes a part's faces cannot be followed, so both its limits are tried.
    choices = [list(two) for _, two in itertools.groupby(unfollowed, lambda side: side.dimension)]
    corners: dict[frozenset[Side], Corner] = {}
    asides: dict[Corner, list[Corner]] = {}
    several = len({side.dimension for side in sides}) >= least
    for rank, (pattern, places) in enumerate(patterns.items()):
        spare, total, index = places[0]
        predicted = total > 0 and spare < _MODEL_ERROR * total
        if choices or predicted or (rank == 0 and total > 0):
            rows = [known.index(side) for side in pattern]
            rate = {s: closing[row, index] / s.distance(box[s]) for s, row in zip(pattern, rows, strict=True)}
            surfaces = [model.surface_samples(part) for part in pair]
            at_limits = {side: box[side] for side in pattern}
            pass_throughs = pass_throughs_of(surfaces, contacts, room, at_limits, moves[rows], closing[rows])
            widens = (closing[:, [place[2] for place in places]] < 0).any(axis=1)
            opening = frozenset(itertools.compress(known, widens))
            own = Corner((pair,), pattern, predicted, rate, pass_throughs, opening, room=float(room[index]))
            if predicted or not choices:
                corners[frozenset(pattern)] = own
            if spare < -TOUCH and several and not choices:
                extras = _asides(known, pattern, np.linalg.norm(moves[:, index], axis=1), closing[:, index])
                asides[own] = [_moved_aside(own, extra, set().union(*extras)) for extra in extras]
            for extra in itertools.islice(itertools.product(*choices), _MOST_CORNERS + 1) if choices else ():
                corner = dataclasses.replace(own, sides=(*pattern, *extra), suspect=True, unfollowed=extra)
                corners[frozenset(corner.sides)] = corner
    likeliest = sorted(corners.values(), key=lambda corner: bool(corner.unfollowed))[:_MOST_CORNERS]
    left_out = f"{pair_label(pair)}: only the {_MOST_CORNERS} likeliest worst corners"
    kept = {corner: some for corner, some in asides.items() if some and corner in likeliest}
    return _PairCorners(likeliest, kept, left_out if len(corners) > _MOST_CORNERS else "")


def _asides(
    sides: list[Side], pattern: tuple[Side, ...], moves: np.ndarray, closing: np.ndarray
) -> list[tuple[Side, ...]]:
    """Two edges that just pass each other meet once a dimension that closes no gap moves one sideways."""
    taken = {side.dimension for side in pattern}
    neutral = [
        side
        for side, move, closes in zip(sides, moves, closing, strict=True)
        if move > TOUCH and closes == 0 and side.dimension not in taken
    ]
    twos = itertools.combinations(neutral if len(neutral) <= _MOST_IN_TWOS else (), 2)
    return [*((side,) for side in neutral), *(two for two in twos if two[0].dimension != two[1].dimension)]


def _moved_aside(corner: Corner, extra: tuple[Side, ...], neutral: set[Side]) -> Corner:
    """In a shared rebuild, any other of the `neutral` sides could take the part out of the way again."""
    opening = corner.opening | neutral.difference(extra)
    return dataclasses.replace(
        corner, sides=(*corner.sides, *extra), pass_throughs=(), opening=opening, aside=True
    )


def moves_at_limits(
    model: Model,
    pair: PairKey,
    contacts: Sequence[ContactPoint],
    sides: Sequence[Side],
    box: Steps,
    rates: Rates,
) -> np.ndarray:
    """(sides, contacts, 3): how the first part moves against the second, at each side's limit."""
    per_unit = relative_moves(model, pair, contacts, [rates.get((s.dimension, s.sign), {}) for s in sides])
    return per_unit * np.reshape([side.distance(box[side]) for side in sides], (-1, 1, 1))


def closings(contacts: Sequence[ContactPoint], moves: np.ndarray) -> np.ndarray:
    """(sides, contacts): how far each side closes each gap."""
    closing = closing_of(contacts, moves)
    noise = np.maximum(_NO_EFFECT * np.linalg.norm(moves, axis=2), TOUCH / 10)
    return np.where(np.abs(closing) > noise, closing, 0.0)


def _patterns(
    sides: list[Side], closing: np.ndarray, room: np.ndarray
) -> dict[tuple[Side, ...], list[tuple[float, float, int]]]:
    """For each set of sides, the contacts that it closes: the room left, the closing, and which contact.

    The worst come first, of the sets and of their contacts.
    """
    found: dict[tuple[Side, ...], list[tuple[float, float, int]]] = {}
    for index in range(len(room)):
        worst: dict[str, int] = {}
        for row in np.flatnonzero(closing[:, index] > 0).tolist():
            rival = worst.setdefault(sides[row].dimension, row)
            if closing[row, index] > closing[rival, index]:
                worst[sides[row].dimension] = row
        total = float(closing[list(worst.values()), index].sum())
        pattern = tuple(sides[row] for row in sorted(worst.values()))
        entry = (round(float(room[index]) - total, 9), total, index)
        found.setdefault(pattern, []).append(entry)
    ranked = [(pattern, sorted(places)) for pattern, places in found.items()]
    return dict(sorted(ranked, key=lambda item: (item[1][0][1] == 0, item[1][0])))
