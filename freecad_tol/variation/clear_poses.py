"""Whether parts have a pose within their play that closes no gap.

Each place of a gap becomes one more ring among those of the fits: a round one as it is, and a plain one as
an interval from zero to the widest that it can be. Of thousands of places few ever stop a part, so each is
left out until a pose that was found closes it.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np
from scipy.sparse import block_diag, csr_matrix, eye, vstack

from freecad_tol.variation.cone_programs import CLOSED, lengths
from freecad_tol.variation.floating import float_columns, floating_rings
from freecad_tol.variation.linear_model import LinearModel
from freecad_tol.variation.measures import Measure
from freecad_tol.variation.room import Room
from freecad_tol.variation.sparse import blocks_of, from_blocks, spread

_MOST_ENTRIES = 2e7  # rows, times the square of the freedoms or of the equations if they are fewer
_FEW_PLACES = 200  # which are all taken from the start
_MOST_ADDED = 3  # places for each sample, at a time


def floating_together(model: LinearModel, gaps: Sequence[Measure]) -> list[np.ndarray]:
    """The numbers of the gaps that float changes, in sets that share no fit."""
    rings = (floating_rings(model, gap.effects)[0] for gap in gaps)
    shared = [(np.array([number]), own, np.ones((1, len(own)))) for number, own in enumerate(rings)]
    sets = blocks_of(from_blocks(shared, (len(gaps), len(model.is_disc))))
    return [numbers for numbers, _, block in sets if block.size]


class ClearPoses:
    """Of gaps that float together. If they are `too_many`, no sample is said to have such a pose."""

    def __init__(self, model: LinearModel, gaps: Sequence[Measure]):
        self.model = model
        self._rings, self._loops = floating_rings(model, np.max([gap.effects for gap in gaps], axis=0))
        columns = functools.reduce(np.union1d, (gap.columns for gap in gaps), np.zeros(1, dtype=int))
        self._columns, plain, rings = columns, [], []
        for gap in gaps:
            places = np.searchsorted(columns, gap.columns)
            own_plain, own_rings = (spread(places, rows, len(columns)) for rows in gap.plain_and_round)
            own_plain[:, 0] -= gap.limits[0]
            own_rings[:, 0, 0] -= gap.limits[0]
            plain.append(own_plain)
            rings.append(own_rings)
        distinct = {row.tobytes(): row for row in np.vstack(plain).round(10) + 0.0}
        self._plain, self._round = np.reshape(list(distinct.values()), (-1, len(columns))), np.vstack(rings)
        fitted = len(self._rings) + int(model.is_disc[self._rings].sum())
        freedoms = fitted - sum(len(loop.closure) for loop in self._loops)
        rows = fitted + len(self._plain) + 2 * len(self._round)
        self.too_many = rows * min(freedoms, rows - freedoms) ** 2 > _MOST_ENTRIES
        count = len(self._plain) + len(self._round)
        self._is_taken = np.full(count, count <= _FEW_PLACES)
        self._room: Room | None = None  # of the fits, and of the places that are taken

    @functools.cached_property
    def _offsets(self) -> np.ndarray:
        """(2 × places, columns): the shifts of the gaps' rings."""
        plain = np.stack([self._plain, 0 * self._plain], axis=1)
        return np.concatenate([plain, self._round[:, 1:]]).reshape(-1, len(self._columns))

    @functools.cached_property
    def _by_floats(self) -> np.ndarray:
        """(2 × places, 2 × rings): how those follow the floats."""
        floats = float_columns(self.model, self._rings)
        _, own, shared = np.intersect1d(floats, self._columns, return_indices=True)
        return spread(own, self._offsets[:, shared], len(floats))

    @functools.cached_property
    def _motions(self) -> np.ndarray:
        """(rings and places, 2, freedoms)."""
        is_disc = self.model.is_disc
        alone = np.setdiff1d(self._rings, [ring for loop in self._loops for ring in loop.rings])
        live = np.column_stack([np.ones(len(alone), dtype=bool), is_disc[alone]]).ravel()
        own = [eye(len(live), format="csr")[:, live], *(loop.room.pivoted[1] for loop in self._loops)]
        order = np.concatenate([alone, *(loop.rings for loop in self._loops)])
        motions = block_diag(own, format="csr")[np.argsort(float_columns(self.model, order))]
        motions = vstack([motions, csr_matrix(self._by_floats) @ motions]).toarray()
        return motions.reshape(len(motions) // 2, 2, -1)

    def exist(self, centred: np.ndarray, which: np.ndarray) -> np.ndarray:
        """For those of the states."""
        clear = np.zeros(len(which), dtype=bool)
        if self.too_many:
            return clear
        model, own, count = self.model, centred[np.ix_(which, self._columns)], len(self._plain)
        model.budget.spend(len(which) * (self._offsets.size + self._by_floats.size) / 4, own.size, 200)
        plays = np.maximum((model.plays[self._rings] @ centred.T).T[which], 0.0)
        floats = np.zeros((len(which), len(self._rings), 2))
        for loop in self._loops:
            places = np.searchsorted(self._rings, loop.rings)
            floats[:, places] = model.standing(loop, centred)[which].reshape(len(which), -1, 2)
        floats = floats.reshape(len(which), -1)

        levers = lengths(self._by_floats[: 2 * count : 2].reshape(count, len(self._rings), 2))
        widest = own @ self._plain.T + plays @ levers.T
        room = np.hstack([widest / 2, own @ self._round[:, 0].T])
        standing = own @ self._offsets.T + floats @ self._by_floats.T
        standing[:, : 2 * count : 2] -= widest / 2
        tried = (room >= -CLOSED).all(axis=1)
        rooms = np.hstack([plays, np.maximum(room, 0.0)])
        shifts = np.hstack([floats, standing]).reshape(*rooms.shape, 2)
        clear[tried] = self._close(shifts[tried], rooms[tried])
        return clear

    def _close(self, shifts: np.ndarray, rooms: np.ndarray) -> np.ndarray:
        """With no pose for some of the places there is none for all. One that is found is tried on all."""
        fits, closes, left = len(self._rings), np.zeros(len(rooms), dtype=bool), np.arange(len(rooms))
        while len(left):
            taken = np.append(np.ones(fits, dtype=bool), self._is_taken)
            if self._room is None:
                kinds = np.repeat([False, True], [len(self._plain), len(self._round)])
                is_disc, motions = np.append(self.model.is_disc[self._rings], kinds), self._motions[taken]
                self._room = Room(motions.reshape(2 * len(motions), -1), is_disc[taken], self.model.budget)
            placed = self._room.place(shifts[left][:, taken].reshape(len(left), -1), rooms[left][:, taken])
            left = left[placed.closes]
            if self._is_taken.all() or not len(left):
                closes[left] = True
                break
            moved = (placed.shifts[placed.closes, :fits] - shifts[left, :fits]).reshape(len(left), -1)
            others = shifts[left, fits:] + (moved @ self._by_floats.T).reshape(len(left), -1, 2)
            beyond = np.where(self._is_taken, 0.0, lengths(others) - rooms[left, fits:] - CLOSED / 10)
            self.model.budget.spend(len(left) * self._by_floats.size / 4, 20 * beyond.size, 50)
            is_open = beyond.max(axis=1) > 0
            closes[left[~is_open]], left, beyond = True, left[is_open], beyond[is_open]
            if len(left):
                worst = np.argsort(-beyond, axis=1)[:, :_MOST_ADDED]
                self._is_taken[worst[np.take_along_axis(beyond, worst, axis=1) > 0]], self._room = True, None
        return closes
