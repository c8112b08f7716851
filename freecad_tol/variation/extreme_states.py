"""The state of an assembly, within its tolerances and its play, in which a linear measure is greatest.

With no loop among the fits it is a corner. With loops it is a cone program, solved as a linear program to
which tangents of the round fits are added. Where parts can lift off their seats it is neither: the search
then goes from one choice of touching contacts to a better, and proves nothing.
"""

from __future__ import annotations

import collections
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_matrix, eye

from freecad_tol.variation.cone_programs import lengths
from freecad_tol.variation.extreme_program import SETTLED, ExtremeProgram
from freecad_tol.variation.floating import float_columns, floating_rings
from freecad_tol.variation.linear_model import NO_EFFECT, LinearModel, Seatings
from freecad_tol.variation.play_loops import PlayLoop
from freecad_tol.variation.sparse import rows_of, spread, union

_PILOT_CORNERS = 48
_STARTS, _RESEATINGS = 3, 5
_SAME_STATE = 5 * SETTLED
_MOST_FLIPPED = 12  # contributors, each of which is also tried at its other limit
_LIFT_SPARE = 1.5  # times the greatest lift in the pilot corners, which are not all the corners


class ExtremeStates:
    """Within the contributors' limits `lower` and `upper`; with `floats`, within the play too."""

    def __init__(self, model: LinearModel, lower: np.ndarray, upper: np.ndarray):
        self.model, self.lower, self.upper = model, lower, upper
        self._own = slice(model.first_contributor, model.first_contributor + len(lower))
        self.rest = model.seated(np.clip(0.0, lower, upper)[None])[0][0]
        high = np.random.default_rng(0).random((_PILOT_CORNERS * bool(model.seatings), len(lower))) < 0.5
        self.zones = model.terms.motions.zones.limits()
        self._pilot = model.seated(self._at_edges(high))[0]
        self._plays, self._lifts = model.plays, self._pilot.any(axis=0)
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
        """Once the model's budget is, every search is a quick one."""
        return self.model.budget.is_spent

    def seatings(self, rows: np.ndarray, floats: bool = False) -> Seatings:
        """Those whose lifts change the rows or, with `floats`, how far the parts can float."""
        if not self.model.seatings:
            return []
        effects = np.abs(rows).max(axis=0, initial=0.0)
        for loop in floating_rings(self.model, rows)[1] if floats else ():
            effects[loop.columns] = np.maximum(effects[loop.columns], loop.effects)
        return self.model.seatings_of(np.flatnonzero(effects > NO_EFFECT))

    def _strains(self, rings: np.ndarray, loops: list[PlayLoop]) -> np.ndarray:
        """(width,): the most by which each column changes the play of these rings, or strains these loops."""
        strains, (_, columns, entries) = np.zeros(self.model.width), rows_of(self._plays, rings)
        np.maximum.at(strains, columns, np.abs(entries))
        for loop in loops:
            strains[loop.columns] = np.maximum(strains[loop.columns], loop.effects)
        return strains

    def depends_on(self, rows: np.ndarray) -> np.ndarray:
        """The numbers of the contributors whose limits bear on the rows' extremes."""
        bearing = np.maximum(np.abs(rows).max(axis=0), self._strains(*floating_rings(self.model, rows)))
        effects = bearing > NO_EFFECT / 100
        for _, seating in self.seatings(bearing[None]):
            effects[seating.columns] = True
        return self.zones.with_partners(np.flatnonzero(effects[self._own]))

    def bounds(self, rows: np.ndarray, floats: bool = True) -> np.ndarray:
        """No less than the greatest value of each row, but that lifts are judged by some random corners."""
        columns = np.flatnonzero(rows.any(axis=0))
        return self.bounds_on(columns, rows[:, columns], floats)

    def bounds_on(self, columns: np.ndarray, rows: np.ndarray, floats: bool = True) -> np.ndarray:
        """The same for rows that are given on only these columns, which rise."""
        model = self.model
        of_lifts, of_floats, of_sizes = np.searchsorted(
            columns, [1, model.first_float, model.first_contributor]
        )
        lifting = of_lifts + np.flatnonzero(self._lifts[columns[of_lifts:of_floats]])
        lifts = (rows[:, lifting] @ self._pilot[:, columns[lifting]].T).max(axis=1, initial=0.0)
        own = np.concatenate([np.arange(of_lifts), np.arange(of_sizes, len(columns))])
        greatest = self._greatest(columns[own], rows[:, own])
        if floats and of_floats < of_sizes:
            rings = (columns[of_floats:of_sizes] - model.first_float) // 2
            starts = np.diff(rings, prepend=-1).nonzero()[0]
            squares = rows[:, of_floats:of_sizes] ** 2
            pairs = (np.diff(starts, append=len(rings)) == 2).nonzero()[0]
            levers = squares[:, starts]
            levers[:, pairs] += squares[:, starts[pairs] + 1]
            owners, of_plays, entries = rows_of(self._plays, rings[starts])
            used = union(model.width, columns[own], of_plays)
            plays = np.zeros((len(starts), len(used)))
            plays[owners, np.searchsorted(used, of_plays)] = entries
            with_play = np.sqrt(levers) @ plays
            with_play[:, np.searchsorted(used, columns[own])] += rows[:, own]
            greatest = np.maximum(greatest, self._greatest(used, with_play))
        return greatest + _LIFT_SPARE * lifts

    def _greatest(self, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Of the constant and the contributors alone."""
        of_sizes = np.searchsorted(columns, self.model.first_contributor)
        numbers, slopes = columns[of_sizes:] - self.model.first_contributor, rows[:, of_sizes:]
        if self.zones.bodies:
            sized = self.zones.bound(spread(numbers, slopes, len(self.lower)), self.lower, self.upper)
        else:
            sized = np.maximum(slopes * self.lower[numbers], slopes * self.upper[numbers]).sum(axis=1)
        return sized + rows[:, : np.searchsorted(columns, 1)].sum(axis=1)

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
            for _ in range(_RESEATINGS):
                if self.is_spent:
                    break
                state = self._step(rows, state, leaning, floats)
                if any(np.abs(state - other).max() <= _SAME_STATE for other in found):
                    break
                found.append(state)
        best = self._flipped(rows, _best(rows, found), leaning)
        # Where the part changes its seats, the best state may lie between the limits.
        return _best(rows, [best, self._step(rows, best, leaning, floats, same_seats=True)])

    def _flipped(self, rows: np.ndarray, state: np.ndarray, seatings: Seatings) -> np.ndarray:
        """With one contributor after another at its other limit, for as long as that gains."""
        model, floats = self.model, slice(self.model.first_float, self.model.first_contributor)
        lifting = np.unique(np.concatenate([seating.columns for _, seating in seatings]))
        if state[floats].any():  # the floats must stay within the play
            lifting = lifting[self._strains(*floating_rings(model, rows))[lifting] <= NO_EFFECT]
        own = lifting[lifting >= model.first_contributor] - model.first_contributor
        own = own[~self.zones.is_bound[own]]
        for _ in range(len(own) if len(own) <= _MOST_FLIPPED else 0):
            deviations = np.tile(state[self._own], (len(own), 1))
            deviations[np.arange(len(own)), own] = (self.lower + self.upper - state[self._own])[own]
            tried = model.seated(deviations, seatings, state)[0]
            tried[:, floats] = state[floats]
            values = (tried @ rows.T).min(axis=1)
            if values.max() <= (rows @ state).min() + SETTLED:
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
        model, start = self.model, self.rest if state is None else state
        rings, loops = floating_rings(model, rows) if floats else (np.zeros(0, dtype=int), [])
        if state is not None:
            rows, loops = model.with_lifts(rows, state), [self._lifted(loop, state) for loop in loops]
        deviations, placed = self._corner(rows.mean(axis=0), rings, start[self._own])
        model.budget.spend(elements=(6 * len(rows) + 20) * model.width, calls=150)
        if not quick and (
            same_seats
            or np.ptp(rows, axis=0).max() > NO_EFFECT
            or self._opens(loops, rings, deviations, placed)
        ):
            lifts = csr_matrix((0, model.width))
            if same_seats:
                columns = np.concatenate([own for own, _ in seatings])
                lifts = model.sparse_with_lifts(eye(model.width, format="csr")[columns], start)
            program = ExtremeProgram(model, self.zones, csr_matrix(rows), rings, loops, lifts)
            if best := program.solve(self.lower, self.upper, deviations, bool(seatings)):
                deviations, placed = best
        found = model.seated(deviations[None], seatings, start)[0][0]
        found[float_columns(model, rings)] = placed.ravel()
        return found

    def _lifted(self, loop: PlayLoop, state: np.ndarray) -> PlayLoop:
        """With the lifts put in, so that the sizes which set them strain it in their place."""
        lifting = [seating.columns for _, seating in self.model.seatings_of(loop.columns)]
        if not lifting:
            return loop
        columns = np.concatenate([loop.columns, *lifting])
        effects = np.append(loop.effects, np.ones(len(columns) - len(loop.columns)))
        standing = self.model.sparse_with_lifts(loop.standing, state)
        return replace(loop, standing=standing, columns=columns, effects=effects)

    def _corner(
        self, row: np.ndarray, rings: np.ndarray, current: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The deviations and floats that are best if each fit floats on its own."""
        effects = row[float_columns(self.model, rings)].reshape(-1, 2)
        sizes, (owners, columns, entries) = lengths(effects), rows_of(self._plays, rings)
        slopes = (row + np.bincount(columns, entries * sizes[owners], len(row)))[self._own]
        deviations = self.zones.furthest(slopes[None], self.lower, self.upper, current)[0][0]
        for own, below, above in self._curved:  # a dimension is on one side of nominal at a time
            down = slopes[own] * self.lower[own] + slopes[below] * deviations[below]
            up = slopes[own] * self.upper[own] + slopes[above] * deviations[above]
            if abs(up - down) > SETTLED:
                deviations[own] = self.upper[own] if up > down else self.lower[own]
                deviations[below if up > down else above] = 0.0
        state = self.model.unseated(deviations[None])[0]
        reach = np.maximum(np.bincount(owners, entries * state[columns], len(rings)), 0.0)
        return deviations, effects * (reach / np.maximum(sizes, 1e-300))[:, None]

    def _opens(
        self, loops: list[PlayLoop], rings: np.ndarray, deviations: np.ndarray, placed: np.ndarray
    ) -> bool:
        """Whether these floats leave a loop of fits open."""
        state = self.model.unseated(deviations[None])
        for loop in loops:
            floats = placed[np.searchsorted(rings, loop.rings)].ravel()
            if np.abs(loop.closure @ (floats - self.model.standing(loop, state)[0])).max() > SETTLED:
                return True
        return False


def _best(rows: np.ndarray, states: list[np.ndarray]) -> np.ndarray:
    """Of equals, the last."""
    return max(reversed(states), key=lambda state: float((rows @ state).min()))
