"""A requirement or a gap of parts as made: its value in any state, and its extremes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from freecad_tol.collision.pair import TOUCH, PairKey
from freecad_tol.geometry.contacts import Contact, ContactKind, Spot, face_name
from freecad_tol.geometry.vectors import square_to
from freecad_tol.variation.contributors import Sum, combined
from freecad_tol.variation.extreme_states import ExtremeStates
from freecad_tol.variation.gap_terms import CONSTANT
from freecad_tol.variation.least_gap import LeastGap
from freecad_tol.variation.linear_model import NO_EFFECT, LinearModel
from freecad_tol.variation.response import Shape
from freecad_tol.variation.sparse import compact, spread
from freecad_tol.variation.supports import Support

_STEP = 1e-5  # mm, of a central difference
_AROUND = 24  # directions in which a round gap is tried first
# Of one gap, whose extremes are each searched for: once it is known whether it closes, and until then.
_FEW_PLACES, _MOST_PLACES = 8, 100
_MOST_TURNS = 6
_PROBES = 6  # pairs of opposite states, in which a distance or an angle is tried for curvature
_CURVED = 0.05  # the change of a slope, beyond which it may have more peaks than one
_PROOF = 1e-4  # mm or degrees, within which a worst case must reach its bound


@dataclass(frozen=True, eq=False)
class Anchor:
    """The point and the direction that a face, edge or vertex stands for."""

    spot: Spot
    direction: np.ndarray  # zero for a point
    face: int | None  # the one that turns it


@dataclass(frozen=True, eq=False)
class Place:
    """Where a measure is taken: the ends of its loop."""

    parts: tuple[str, str]
    faces: tuple[int | None, int | None]
    points: np.ndarray  # (2, 3)
    direction: np.ndarray  # in which the second end moves to make the measure greater

    @property
    def names(self) -> tuple[str, ...]:
        ends = zip(self.parts, self.faces, strict=True)
        return tuple(part if face is None else face_name(part, face) for part, face in ends)


@dataclass(frozen=True, eq=False)
class Extreme:
    value: float
    state: np.ndarray = field(repr=False)
    proven: bool


@dataclass(frozen=True, eq=False)
class Measure:
    """Its value is `shape` of readings that are linear in the state.

    A gap has a `Place` for each plain reading and for each ring; a distance or an angle has one.
    """

    name: str
    unit: str
    limits: tuple[float, float]
    columns: np.ndarray = field(repr=False)  # of the state, that its readings follow; the constant is one
    factors: np.ndarray = field(repr=False)  # (k, columns)
    width: int = field(repr=False)  # of the state
    shape: Shape = field(repr=False)
    places: tuple[Place, ...] = field(repr=False)
    pair: PairKey | None = None
    terms: tuple[Sum, ...] = field(default=(), repr=False)  # that a gap's readings come from
    anchors: tuple[Anchor, ...] = field(default=(), repr=False)  # the two ends of a distance or an angle

    @property
    def readings(self) -> np.ndarray:
        """(k, width)."""
        return self._wide(self.factors)

    @property
    def effects(self) -> np.ndarray:
        """(1, width): the most by which each column changes a reading."""
        return self._wide(np.abs(self.factors).max(axis=0, keepdims=True, initial=0.0))

    @property
    def as_drawn(self) -> float:
        return float(self.shape(self.factors[None, :, CONSTANT])[0])

    def _wide(self, rows: np.ndarray) -> np.ndarray:
        return spread(self.columns, rows, self.width)

    def values(self, states: np.ndarray) -> np.ndarray:
        return self.shape(states[:, self.columns] @ self.factors.T)

    def value(self, state: np.ndarray) -> float:
        return float(self.values(state[None])[0])

    def slopes(self, state: np.ndarray) -> np.ndarray:
        """(width,). At a kink it is the mean of both sides, so a centred pin has none."""
        here, steps = self.factors @ state[self.columns], _STEP * self.factors.T
        slopes = np.zeros(len(state))
        slopes[self.columns] = (self.shape(here + steps) - self.shape(here - steps)) / (2 * _STEP)
        return np.where(np.abs(slopes) > NO_EFFECT, slopes.round(7), 0.0)

    def tangent(self, state: np.ndarray) -> np.ndarray:
        """The row that equals it near this state."""
        if isinstance(self.shape, LeastGap):
            return self._nearest(state)[0]
        row = self.slopes(state)
        row[CONSTANT] += self.value(state) - row @ state
        return row

    def place(self, state: np.ndarray) -> Place:
        return self._nearest(state)[1] if isinstance(self.shape, LeastGap) else self.places[0]

    @property
    def plain_and_round(self) -> tuple[np.ndarray, np.ndarray]:
        """A gap's plain readings (k, columns), and its rings (k, 3, columns): a clearance and an offset."""
        assert isinstance(self.shape, LeastGap)
        plain, rest = np.split(self.factors, [self.shape.places])
        return plain, rest.reshape(-1, 4, rest.shape[1])[:, :3]

    def _nearest(self, state: np.ndarray) -> tuple[np.ndarray, Place]:
        plain, rings = self.plain_and_round
        state = state[self.columns]
        offsets = rings[:, 1:] @ state
        angles = np.arctan2(offsets[:, 1], offsets[:, 0])
        ways = np.column_stack([np.cos(angles), np.sin(angles)])
        rows = np.vstack([plain, rings[:, 0] - np.einsum("rs,rsw->rw", ways, rings[:, 1:])])
        index = int((rows @ state).round(9).argmin())
        place = self.places[index]
        if index >= len(plain):  # a ring's place has its axis for a direction
            place = replace(place, direction=-ways[index - len(plain)] @ square_to(place.direction))
        return self._wide(rows[index]), place

    def _sides(self) -> np.ndarray:
        """Rows on its columns whose least is the gap, or a little more: each ring is taken as a polygon."""
        plain, rings = self.plain_and_round
        angles = 2 * np.pi * np.arange(_AROUND) / _AROUND
        ways = np.column_stack([np.ones(_AROUND), -np.cos(angles), -np.sin(angles)])
        rows = np.vstack([plain, *(ways @ ring for ring in rings)])
        firsts: dict[bytes, int] = {}
        for index, row in enumerate(rows.round(9) + 0.0):
            firsts.setdefault(row.tobytes(), index)
        return rows[list(firsts.values())]

    def least_bound(self, search: ExtremeStates) -> float:
        """About the least that a gap can be, or less: `ExtremeStates.bounds` of its sides."""
        return -float(search.bounds_on(self.columns, -self._sides()).max())

    def extreme(
        self,
        search: ExtremeStates,
        sense: int,
        floats: bool = True,
        quick: bool = False,
        places: int = _MOST_PLACES,
    ) -> Extreme:
        """The least (`sense` −1) or the greatest (+1) within the limits of `search`.

        The least of a gap is searched for at no more than so many `places`.
        """
        if not isinstance(self.shape, LeastGap):
            states, proven = self._of_ruler(search, sense, floats, quick)
        elif sense > 0:
            sides = self._wide(self._sides())
            states = [search.furthest(sides, floats, quick)]
            proven = (sides @ states[0]).min() - self.value(states[0]) < _PROOF
        else:
            states, proven = self._closest(search, floats, quick, places)
        proven = bool(proven and not (quick or search.is_spent or search.seatings(self.effects, floats)))
        best = max([*states, search.rest], key=lambda state: sense * self.value(state))
        return Extreme(self.value(best), best, proven)

    def _closest(
        self, search: ExtremeStates, floats: bool, quick: bool, places: int
    ) -> tuple[list[np.ndarray], bool]:
        """Place by place, until no other could be closer; and whether that point was reached."""
        rows = self._sides()
        least = -search.bounds_on(self.columns, -rows, floats)
        states: list[np.ndarray] = []
        closest, limit = np.inf, self.limits[0] - TOUCH
        for index in np.argsort(least, kind="stable"):
            if least[index] >= closest - TOUCH:
                break
            in_doubt = least[index] < limit <= closest
            most = _MOST_PLACES if in_doubt or not self.pair else _FEW_PLACES
            # Quick searches settle a doubt on the safe side, but not where parts can lift off their seats.
            if (quick or search.is_spent) and (not in_doubt or search.seatings(self.effects, floats)):
                most = 1
            if len(states) >= min(most, places):
                return states, False
            states.append(self._climb(search, self._wide(rows[index]), -1, floats, quick))
            closest = min(closest, self.value(states[-1]))
        return states, True

    def _of_ruler(
        self, search: ExtremeStates, sense: int, floats: bool, quick: bool
    ) -> tuple[list[np.ndarray], bool]:
        """The peaks of a distance or an angle, and whether it is linear, so that it has only one.

        Between two axes or points that nearly coincide it is a length, which has a peak on every side.
        """
        ways = np.random.default_rng(0).standard_normal((_PROBES, len(self.factors))) @ self.readings
        ways = np.vstack([ways, -ways, self._kinked_ways(search.rest)])
        probes = [search.furthest(way[None], floats, quick=True) for way in ways]
        rows = np.array([self.tangent(state) for state in (search.rest, *probes)])
        if np.ptp(rows[:, 1:], axis=0).max(initial=0.0) < _CURVED:
            states = [self._climb(search, rows[0], sense, floats, quick)]
            tried = np.array([*states, *probes])
            return states, bool(np.abs(self.values(tried) - tried @ rows[0]).max() < _PROOF)
        _, first = np.unique(rows.round(2) + 0.0, axis=0, return_index=True)
        states = [self._climb(search, row, sense, floats, quick) for row in rows[first]]
        # A length is the greatest of its tangents, so it is least where they all are: often not at a corner.
        for _ in range(2 * _MOST_TURNS):
            states.append(search.furthest(sense * rows, floats, quick))
            if abs(sense * self.value(states[-1]) - (sense * rows @ states[-1]).min()) < TOUCH:
                break
            rows = np.vstack([rows, self.tangent(states[-1])])
        return states, False

    def _kinked_ways(self, state: np.ndarray) -> np.ndarray:
        """Its slopes just beside a state, on all sides; none if they agree, as they do away from a kink.

        A face that could shift or tilt does the first in a random direction, which changes no angle.
        """
        count = len(self.factors)
        aside = 100 * _STEP * np.random.default_rng(1).standard_normal((_PROBES, 1, count))
        here, steps = self.readings @ state + np.vstack([aside, -aside]), _STEP * np.eye(count)
        ahead, back = (self.shape((here + step).reshape(-1, count)) for step in (steps, -steps))
        ways = (ahead - back).reshape(-1, count) / (2 * _STEP) @ self.readings
        return ways if np.ptp(ways[:, 1:], axis=0).max(initial=0.0) >= _CURVED else ways[:0]

    def _climb(
        self, search: ExtremeStates, row: np.ndarray, sense: int, floats: bool, quick: bool
    ) -> np.ndarray:
        """To the extreme of a row, then on to that of the tangent there, for as long as that gains."""
        state = search.furthest(sense * row[None], floats, quick)
        for _ in range(_MOST_TURNS):
            before, row = row, self.tangent(state)
            if np.abs(row - before).max() < 10 * NO_EFFECT:
                break
            further = search.furthest(sense * row[None], floats, quick)
            if sense * (self.value(further) - self.value(state)) <= TOUCH / 10:
                break
            state = further
        return state


def gap_measure(
    model: LinearModel,
    name: str,
    limits: tuple[float, float],
    contacts: Sequence[Contact],
    fits: Sequence[Support] = (),
    pair: PairKey | None = None,
) -> Measure:
    """The least gap of the contacts, and of the clearances of `fits` in which a part is free to float.

    Holes in line count among the contacts only where `fits` has their bolt.
    """
    terms, plain, rings, places, round_places = model.terms, [], [], [], []
    bolts = {fit.contacts[0]: fit.bolt for fit in fits}
    for contact in contacts:
        if not contact.is_round:
            plain += terms.gaps(contact)
            places += [_place(contact, n) for n in range(len(contact.points))]
            continue
        for n, ring in enumerate(terms.rings([contact], bolts.get(contact, 0.0))):
            rings += [ring.play, *ring.offset, {}]
            round_places.append(_place(contact, 0 if contact.kind is ContactKind.BALL else n))
    for fit in fits:
        clearances, place = terms.clearances(fit.contacts, fit.bolt), _place(fit.contacts[0], 0)
        if fit.contacts[0].is_round:
            place = replace(place, direction=square_to(place.direction)[0])
        plain += clearances
        places += [place] * len(clearances)
    every, shape = (*plain, *rings), LeastGap(len(plain))
    return Measure(
        name, "mm", limits, *readings_of(model, every), shape, (*places, *round_places), pair, every
    )


def readings_of(model: LinearModel, terms: Sequence[Sum]) -> tuple[np.ndarray, np.ndarray, int]:
    """The columns, the factors and the width of a measure."""
    if not terms:  # as of most near pairs
        return np.array([CONSTANT]), np.zeros((0, 1)), model.width
    columns, factors = compact(model.sparse_rows([*terms, {CONSTANT: 1.0}]))
    return columns, factors[:-1], model.width


def _place(contact: Contact, index: int) -> Place:
    point, normal = contact.points[index], contact.normals[index]
    beyond = contact.offsets[index] if contact.is_round else contact.gaps[index] * normal
    return Place(contact.parts, contact.faces, np.array([point, point + beyond]), normal)


def only_places(measure: Measure, kept: np.ndarray) -> Measure:
    """A gap with just the places that the mask keeps."""
    plain = len(measure.plain_and_round[0])
    rows = np.concatenate([kept[:plain], np.repeat(kept[plain:], 4)])
    places = tuple(place for place, keep in zip(measure.places, kept, strict=True) if keep)
    terms = tuple(term for term, keep in zip(measure.terms, rows, strict=True) if keep)
    shape = LeastGap(int(kept[:plain].sum()))
    used = measure.factors[rows].any(axis=0) | (measure.columns == CONSTANT)
    columns, factors = measure.columns[used], measure.factors[np.ix_(rows, used)]
    return replace(measure, columns=columns, factors=factors, shape=shape, places=places, terms=terms)


def anchored_terms(model: LinearModel, anchors: tuple[Anchor, Anchor]) -> list[Sum]:
    """Twelve: a point and a direction for each end, as a `Ruler` reads them."""
    terms, readings = model.terms, []
    for anchor in anchors:
        spot, way = anchor.spot, anchor.direction
        for axis in np.eye(3):
            readings.append(
                combined((1.0, {CONSTANT: float(spot.point @ axis)}), (1.0, terms.shift(spot, axis)))
            )
        for axis in np.eye(3):
            turned = terms.turn(spot.part, anchor.face, np.cross(way, axis))
            readings.append(combined((1.0, {CONSTANT: float(way @ axis)}), (1.0, turned)))
    return readings
