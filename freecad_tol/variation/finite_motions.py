"""A check on the linear model: a state is seated again with true rotations, and measured there.

What small displacements leave out of each support's gaps is taken off its slack, until the true gaps are
what the state says. The same contacts stay in touch, and each face stays as the linear model makes it.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import coo_matrix, csr_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial.transform import Rotation

from freecad_tol.labels import derived_label
from freecad_tol.variation.extreme_states import ExtremeStates
from freecad_tol.variation.linear_model import NO_EFFECT, LinearModel
from freecad_tol.variation.measures import Anchor, Measure
from freecad_tol.variation.remainders import Remainders
from freecad_tol.variation.seating import TOUCHING
from freecad_tol.variation.sparse import Product, pruned
from freecad_tol.wording import some

_MOST_ROUNDS = 6  # each gains a factor of the tilt in radians
_SETTLED = 1e-9  # mm
_FAINT = 1e-10  # mm for each mm: so little of a motion changes no remainder
SMALL_TILT = 3.0  # degrees, up to which small displacements describe a part


def too_tilted(what: str, names: Sequence[str]) -> Iterator[str]:
    """What to list as not checked, of the measures whose parts turn by more than `SMALL_TILT`."""
    if names:
        yield (
            f"{what} of {some(list(map(derived_label, names)))}: a part can tilt by more than "
            f"{SMALL_TILT:g}° in its play, which small displacements do not describe; give it a "
            "seat, or make its fit tight"
        )


class FiniteMotions:
    def __init__(self, model: LinearModel):
        self.model, self.terms = model, model.terms
        self._by_terms = model.by_terms.tocsc()
        self._by_states = Product(pruned(model.poses.copy(), _FAINT))
        self._turns = functools.lru_cache(1)(self._relative_turns)
        self._term_groups, self._part_groups = self._labels()
        self._groups: dict[int, _HeldParts] = {}
        self._remainders = functools.lru_cache(1)(lambda measure: Remainders(self.terms, measure.terms))
        self._by_poses = functools.lru_cache(1)(lambda measure: self.terms.by_poses(measure.terms))

    def _labels(self) -> list[np.ndarray]:
        """That of the group of each term, and of each part. The base never moves, so it joins nothing."""
        moved = self._by_terms.T.tocoo()
        named = self.terms.by_poses([*self.model.slack_terms, *self.model.riding_terms]).tocoo()
        moves = np.isin(named.col // 6, moved.col // 6)
        count, parts = moved.shape[0], np.append(moved.col, named.col[moves]) // 6
        links = (np.ones(len(parts)), (np.append(moved.row, named.row[moves]), count + parts))
        graph = coo_matrix(links, shape=(count + len(self.terms.parts),) * 2)
        return np.split(connected_components(graph, directed=False)[1], [count])

    def misses(self, measure: Measure, states: Sequence[np.ndarray], rough: bool = False) -> np.ndarray:
        """The true value less the linear one, in each state. A `rough` one has had only the first round."""
        every = np.array(states)
        linear, true = self._poses(measure, every, 1 if rough else _MOST_ROUNDS)
        readings = every[:, measure.columns] @ measure.factors.T
        if measure.anchors:
            for own, *poses in zip(readings, linear, true, strict=True):
                ends = zip(measure.anchors, own.reshape(2, 2, 3), strict=True)
                own[:] = np.concatenate([self._moved(*end, *poses) for end in ends])
        else:
            readings += (self._by_poses(measure) @ (true - linear).T).T
            readings += self._remainders(measure)(true)
        return measure.shape(readings) - measure.values(every)

    def most_tilted(self, measure: Measure, search: ExtremeStates, floats: bool = True) -> list[np.ndarray]:
        """States that turn its two parts furthest against each other.

        A tilt can leave a measure alone at first and then change it, as a swing shortens a pendulum. No
        linear worst case looks there.
        """
        rows = self.turns(measure) * self.terms.radii[measure.places[0].parts[1]]
        return [
            search.furthest(sense * row[None], floats, quick=True)
            for row in rows
            if np.abs(row[1:]).max(initial=0.0) > NO_EFFECT
            for sense in (-1, 1)
        ]

    def turns(self, measure: Measure) -> np.ndarray:
        """(3, width): the rotation of its two parts against each other, in radians."""
        return self._turns(measure.places[0].parts)

    def _relative_turns(self, parts: tuple[str, str]) -> np.ndarray:
        first, second = (self.model.pose(part)[3:] for part in parts)
        return second - first

    def tilts(self, measure: Measure, states: Sequence[np.ndarray]) -> np.ndarray:
        """That rotation in each state, in degrees."""
        return np.degrees(np.linalg.norm(np.array(states) @ self.turns(measure).T, axis=1))

    def _poses(self, measure: Measure, states: np.ndarray, rounds: int) -> tuple[np.ndarray, np.ndarray]:
        """Six figures for each part: as the linear model has them, and as those that matter truly are."""
        linear = np.ascontiguousarray((self._by_states @ states.T).T)
        self.model.budget.spend(elements=len(states) * self.model.poses.nnz, calls=300)
        true = linear.copy()
        for label in {self._part_groups[self._index(part)] for part in measure.places[0].parts}:
            if label not in self._groups and len(numbers := np.flatnonzero(self._term_groups == label)):
                self._groups[label] = _HeldParts(self.model, numbers, self._by_terms[:, numbers].tocsr())
            if label in self._groups:
                self._groups[label].settle(states, true, rounds)
        return linear, true

    def _index(self, part: str) -> int:
        return (self.terms.first_column[part] - 1) // 6

    def _moved(self, anchor: Anchor, reading: np.ndarray, linear: np.ndarray, true: np.ndarray) -> np.ndarray:
        """An end's point and direction, with the part's true motion in place of its small one."""
        part = anchor.spot.part
        index, centre, scale = self._index(part), self.terms.centres[part], [[1.0], [self.terms.radii[part]]]
        shift, turn = linear.reshape(-1, 2, 3)[index] / scale
        arm = reading[0] - centre - shift - np.cross(turn, anchor.spot.point - centre)
        direction = reading[1] - np.cross(turn, anchor.direction)
        shift, turn = true.reshape(-1, 2, 3)[index] / scale
        rotation = Rotation.from_rotvec(turn).as_matrix()
        return np.concatenate([centre + shift + rotation @ arm, rotation @ direction])


class _HeldParts:
    """Parts that hold each other, and are held by nothing else that moves; with the terms that hold them."""

    def __init__(self, model: LinearModel, numbers: np.ndarray, by_terms: csr_matrix):
        """`numbers` are those of the columns of `by_terms`: the slacks' terms, then the riding ones."""
        every, self._budget = [*model.slack_terms, *model.riding_terms], model.budget
        self._remainders = Remainders(model.terms, [every[number] for number in numbers])
        self._poses = np.flatnonzero(by_terms.getnnz(axis=1))
        self._by_terms, self._entries = Product(pruned(by_terms[self._poses], _FAINT)), by_terms.nnz
        self._seatings = [
            (columns, np.searchsorted(numbers, columns - 1), seating)
            for columns, seating in model.seatings_of(numbers + 1)
        ]

    def settle(self, states: np.ndarray, poses: np.ndarray, rounds: int) -> None:
        """Turn the linear `poses` of its parts into the true ones."""
        linear = poses[:, self._poses]
        for _ in range(rounds):
            changes = -self._remainders(poses)
            for columns, own, seating in self._seatings:
                for state, change in zip(states, changes, strict=True):
                    change[own] = seating.following(state[columns] < TOUCHING, change[own])
            size = self._remainders.size + self._entries
            self._budget.spend(elements=len(states) * size, calls=60 + 8 * len(states) * len(self._seatings))
            before, poses[:, self._poses] = poses[:, self._poses], linear + (self._by_terms @ changes.T).T
            if np.abs(poses[:, self._poses] - before).max() < _SETTLED:
                break
