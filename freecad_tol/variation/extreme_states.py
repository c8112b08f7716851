"""The state of an assembly, within its tolerances and its play, in which a linear measure is greatest.

With no loop among the fits it is a corner. With loops it is a cone program, solved as a linear program to
which tangents of the round fits are added. Where parts can lift off their seats it is neither: the search
then goes from one choice of touching contacts to a better, and proves nothing.
"""

from __future__ import annotations

import collections
import math
from dataclasses import replace

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_matrix

from freecad_tol.variation.cone_programs import lengths
from freecad_tol.variation.floating import float_columns, floating_rings
from freecad_tol.variation.linear_model import NO_EFFECT, LinearModel, PlayLoop, Seatings

_PILOT_CORNERS = 48
_STARTS, _RESEATINGS = 3, 5
_MOST_FLIPPED = 12  # contributors, each of which is also tried at its other limit
_LIFT_SPARE = 1.5  # times the greatest lift in the pilot corners, which are not all the corners
_FIRST_TANGENTS, _TANGENT_ROUNDS = 12, 14
_SETTLED, _ROUGH = 2e-7, 2e-4  # mm
_SEATING_PACE = 10  # so many units of a seating's work take as long as one of these programs'
_CALL = 100  # steps of the solver that take as long as to set it up


class ExtremeStates:
    """Within the contributors' limits `lower` and `upper`; with `floats`, within the play too."""

    def __init__(self, model: LinearModel, lower: np.ndarray, upper: np.ndarray):
        self.model, self.lower, self.upper = model, lower, upper
        self._own = slice(model.first_contributor, model.first_contributor + len(lower))
        self.rest = model.seated(np.clip(0.0, lower, upper)[None])[0][0]
        high = np.random.default_rng(0).random((_PILOT_CORNERS * bool(model.seatings), len(lower))) < 0.5
        self.zones = model.terms.motions.zones.limits()
        self._pilot = model.seated(self._at_edges(high))[0]
        self._plays = model.widened(model.plays)
        self._sparse_plays = csr_matrix(self._plays)
        self.work_left = math.inf  # once it is used up, every search is a quick one
        sides = collections.defaultdict(list)
        for number, _, followed in model.terms.contributors.curvatures():
            sides[followed].append(number)
        self._curved = [(own, *both) for own, both in sides.items() if len(both) == 2]

    def _at_edges(self, high: np.ndarray) -> np.ndarray:
        """Corners, with each feature somewhere on the edge of its first zone."""
        corners = np.where(high, self.upper, self.lower)
        if not (self.zones.bodies and len(corners)):
            return corners
        ways = np.random.default_rng(1).standard_normal(corners.shape)
        return self.zones.at_edges(self.zones.widest(corners, self.lower, self.upper), ways)

    @property
    def is_spent(self) -> bool:
        return self.work_left <= 0

    def seatings(self, rows: np.ndarray, floats: bool = False) -> Seatings:
        """Those whose lifts change the rows or, with `floats`, how far the parts can float."""
        if floats and self.model.seatings:
            loops = floating_rings(self.model, rows)[1]
            rows = np.vstack([rows, *(self.model.widened(loop.mismatch) for loop in loops)])
        effects = np.abs(rows).max(axis=0, initial=0.0) > NO_EFFECT
        return [(columns, seating) for columns, seating in self.model.seatings if effects[columns].any()]

    def depends_on(self, rows: np.ndarray) -> np.ndarray:
        """The numbers of the contributors whose limits bear on the rows' extremes."""
        rings, loops = floating_rings(self.model, rows)
        bearing = np.vstack(
            [rows, self._plays[rings], *(self.model.widened(loop.mismatch) for loop in loops)]
        )
        effects = np.abs(bearing).max(axis=0) > NO_EFFECT / 100
        for _, seating in self.seatings(bearing):
            effects[seating.columns] = True
        return self.zones.with_partners(np.flatnonzero(effects[self._own]))

    def bounds(self, rows: np.ndarray, floats: bool = True) -> np.ndarray:
        """No less than the greatest value of each row, but that lifts are judged by some random corners."""
        model, with_play = self.model, rows
        if floats:
            effects = rows[:, model.first_float : model.first_contributor]
            effects = effects.reshape(len(rows), len(self._plays), 2)
            with_play = rows + lengths(effects) @ self._sparse_plays
        both = np.vstack([rows, with_play])
        greatest = (both[:, 0] + self.zones.bound(both[:, self._own], self.lower, self.upper)).reshape(2, -1)
        lifts = rows[:, 1 : model.first_float] @ self._pilot[:, 1 : model.first_float].T
        return greatest.max(axis=0) + _LIFT_SPARE * lifts.max(axis=1, initial=0.0)

    def furthest(self, rows: np.ndarray, floats: bool = True, quick: bool = False) -> np.ndarray:
        """The state in which the least of the rows (k, width) is greatest.

        A `quick` one may float further than the loops of its fits allow, and has fewer seatings tried.
        """
        seatings = self.seatings(rows, floats)
        quick = quick or self.is_spent
        if quick or not seatings:
            return _best(rows, [self.rest, self._step(rows, None, (), floats, quick)])
        leaning = [(columns, seating.leaning(rows.mean(axis=0)[columns])) for columns, seating in seatings]
        pilots = self._pilot[np.argsort(-(self._pilot @ rows.T).min(axis=1))[:_STARTS]]
        found = [self.rest, *pilots[:1][self.zones.hold(pilots[:1, self._own])]]
        for state in (None, *pilots):
            for _ in range(_RESEATINGS * (not self.is_spent)):
                state = self._step(rows, state, leaning, floats)
                if any(np.allclose(state, other, atol=_SETTLED) for other in found):
                    break
                found.append(state)
        best = self._flipped(rows, _best(rows, found), leaning)
        self.work_left -= sum(seating.work for _, seating in leaning) / _SEATING_PACE
        # Where the part changes its seats, the best state may lie between the limits.
        return _best(rows, [best, self._step(rows, best, leaning, floats, same_seats=True)])

    def _flipped(self, rows: np.ndarray, state: np.ndarray, seatings: Seatings) -> np.ndarray:
        """With one contributor after another at its other limit, for as long as that gains."""
        model, floats = self.model, slice(self.model.first_float, self.model.first_contributor)
        lifting = np.unique(np.concatenate([seating.columns for _, seating in seatings]))
        if state[floats].any():  # the floats must stay within the play
            rings, loops = floating_rings(model, rows)
            strains = np.vstack([self._plays[rings], *(model.widened(loop.mismatch) for loop in loops)])
            lifting = lifting[np.abs(strains[:, lifting]).max(axis=0, initial=0.0) <= NO_EFFECT]
        own = lifting[lifting >= model.first_contributor] - model.first_contributor
        own = own[~self.zones.is_bound[own]]
        for _ in range(len(own) if len(own) <= _MOST_FLIPPED else 0):
            deviations = np.tile(state[self._own], (len(own), 1))
            deviations[np.arange(len(own)), own] = (self.lower + self.upper - state[self._own])[own]
            tried = model.seated(deviations, seatings)[0]
            tried[:, floats] = state[floats]
            values = (tried @ rows.T).min(axis=1)
            if values.max() <= (rows @ state).min() + _SETTLED:
                break
            state = tried[values.argmax()]
        return state

    def _step(
        self,
        rows: np.ndarray,
        state: np.ndarray | None,
        seatings: Seatings,
        floats: bool,
        quick: bool = False,
        same_seats: bool = False,
    ) -> np.ndarray:
        """The best state if the contacts that touch in `state` stay in touch; with none, if all did.

        With `same_seats` it keeps to the states in which they do, since no other contact overlaps.
        """
        model, lifts = self.model, np.zeros((0, self.model.width))
        rings, loops = floating_rings(model, rows) if floats else (np.zeros(0, dtype=int), [])
        if state is not None:
            rows = model.with_lifts(rows, state)
            loops = [
                replace(loop, mismatch=model.with_lifts(model.widened(loop.mismatch), state))
                for loop in loops
            ]
            if same_seats:
                columns = np.concatenate([own for own, _ in seatings])
                lifts = model.with_lifts(1.0 * (columns[:, None] == np.arange(model.width)), state)
        current = (self.rest if state is None else state)[self._own]
        deviations, placed = self._corner(rows.mean(axis=0), rings, current)
        if not quick and (
            same_seats
            or np.ptp(rows, axis=0).max() > NO_EFFECT
            or self._opens(loops, rings, deviations, placed)
        ):
            deviations, placed = self._program(rows, rings, loops, lifts, deviations, bool(seatings)) or (
                deviations,
                placed,
            )
        found = model.seated(deviations[None], seatings)[0][0]
        found[float_columns(model, rings)] = placed.ravel()
        return found

    def _corner(
        self, row: np.ndarray, rings: np.ndarray, current: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The deviations and floats that are best if each fit floats on its own."""
        effects = row[float_columns(self.model, rings)].reshape(-1, 2)
        sizes, plays = lengths(effects), self._plays[rings]
        slopes = (row + sizes @ plays)[self._own]
        deviations = self.zones.furthest(slopes[None], self.lower, self.upper, current)[0][0]
        for own, below, above in self._curved:  # a dimension is on one side of nominal at a time
            down = slopes[own] * self.lower[own] + slopes[below] * deviations[below]
            up = slopes[own] * self.upper[own] + slopes[above] * deviations[above]
            if abs(up - down) > _SETTLED:
                deviations[own] = self.upper[own] if up > down else self.lower[own]
                deviations[below if up > down else above] = 0.0
        reach = np.maximum(plays[:, 0] + plays[:, self._own] @ deviations, 0.0)
        return deviations, effects * (reach / np.maximum(sizes, 1e-300))[:, None]

    def _opens(
        self, loops: list[PlayLoop], rings: np.ndarray, deviations: np.ndarray, placed: np.ndarray
    ) -> bool:
        """Whether these floats leave a loop of fits open."""
        for loop in loops:
            mismatch = self.model.widened(loop.mismatch)
            closed = loop.closure @ placed[np.searchsorted(rings, loop.rings)].ravel()
            if np.abs(closed - mismatch[:, 0] - mismatch[:, self._own] @ deviations).max() > _SETTLED:
                return True
        return False

    def _program(
        self,
        rows: np.ndarray,
        rings: np.ndarray,
        loops: list[PlayLoop],
        lifts: np.ndarray,
        deviations: np.ndarray,
        may_lift: bool,
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """Its unknowns are the floats, the contributors that matter, and the value. None if nothing fits.

        `lifts` are rows that must not be negative.
        """
        model, plays = self.model, self._plays[rings]
        closures = np.zeros((0, model.width))
        for loop in loops:
            equations = -model.widened(loop.mismatch)
            equations[:, float_columns(model, loop.rings)] = loop.closure
            closures = np.vstack([closures, equations])
        matter = np.flatnonzero(
            np.abs(np.vstack([rows, plays, closures, lifts])[:, self._own]).max(axis=0) > NO_EFFECT / 100
        )
        matter = self.zones.with_partners(matter)
        zones = self.zones.tangents(matter)
        columns = np.concatenate([float_columns(model, rings), model.first_contributor + matter])
        limits: list[tuple[float | None, float | None]] = [
            (None, None) if live else (0.0, 0.0) for disc in model.is_disc[rings] for live in (True, disc)
        ]
        limits += [(None, None) if self.zones.is_place[n] else (self.lower[n], self.upper[n]) for n in matter]
        limits.append((None, None))

        def tangents(which: np.ndarray, ways: np.ndarray) -> np.ndarray:
            """Rows that are negative beyond the tangent of each ring: the constant, then the unknowns."""
            found = np.column_stack([plays[which][:, [0, *columns]], np.zeros(len(which))])
            found[np.arange(len(which))[:, None], 1 + 2 * which[:, None] + (0, 1)] = -ways
            return found

        angles = 2 * np.pi * np.arange(_FIRST_TANGENTS) / _FIRST_TANGENTS
        around = np.tile(np.column_stack([np.cos(angles), np.sin(angles)]), (len(rings), 1))
        kept = np.column_stack([rows[:, [0, *columns]], -np.ones(len(rows))])
        kept = np.vstack([kept, np.column_stack([lifts[:, [0, *columns]], np.zeros(len(lifts))])])
        kept = np.vstack([kept, tangents(np.repeat(np.arange(len(rings)), _FIRST_TANGENTS), around)])
        equal = np.column_stack([closures[:, columns], np.zeros(len(closures))])
        values: list[float] = []
        for _ in range(_TANGENT_ROUNDS):
            cost = np.append(np.zeros(len(columns)), -1.0)
            every = np.vstack([kept, np.pad(zones.matrix, ((0, 0), (1 + 2 * len(rings), 1)))])
            found = linprog(
                cost, -every[:, 1:], every[:, 0], equal, -closures[:, 0], limits, method="highs-ds"
            )
            # The solver's time goes with its steps and the size of the program.
            self.work_left -= (found.nit + _CALL) * (np.count_nonzero(every) + np.count_nonzero(equal))
            if found.status != 0:
                return None
            deviations = deviations.copy()
            deviations[matter], placed = (
                found.x[2 * len(rings) : -1],
                found.x[: 2 * len(rings)].reshape(-1, 2),
            )
            sizes = lengths(placed)
            beyond = np.flatnonzero(
                sizes > np.maximum(plays[:, 0] + plays[:, self._own] @ deviations, 0) + _SETTLED
            )
            values.append(found.fun)
            outside = zones.cut_off(deviations[matter], found.ineqlin.marginals[len(kept) :])
            if not (len(beyond) or outside) or (len(values) > 3 and abs(values[-1] - values[-4]) < _SETTLED):
                break
            # Stopping early errs on the safe side, and a search among seats proves nothing anyway.
            if may_lift and len(every) > len(kept) and len(values) > 1 and values[-1] - values[-2] < _ROUGH:
                break
            kept = np.vstack([kept, tangents(beyond, placed[beyond] / sizes[beyond, None])])
        return deviations, placed


def _best(rows: np.ndarray, states: list[np.ndarray]) -> np.ndarray:
    """Of equals, the last."""
    return max(reversed(states), key=lambda state: float((rows @ state).min()))
