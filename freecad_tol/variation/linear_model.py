"""One linear model for the assembly: the pose of every part, from the contributors and the supports' slack.

The supports take the parts' freedoms in turn: tight fits, seats, firm joints, fits with play, and the other
joints. In what is left each part follows its carrier. A state is a vector of the constant 1, then a slack for
each row of each support, then the contributors' deviations. A tight fit's or a joint's slack is zero, a
seat's is its lift, and a fit's is its float. So with no slack every part is seated, and in the middle of its
play.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np
from scipy.sparse import csr_matrix, diags, eye, hstack, issparse

from freecad_tol.variation.budget import WorkBudget
from freecad_tol.variation.contributors import Sum
from freecad_tol.variation.freedoms import LEAST_LEVER, NOISE, ROUNDING, redundant_sets, take
from freecad_tol.variation.gap_terms import CONSTANT, GapTerms
from freecad_tol.variation.play_loops import PlayLoop, play_loops
from freecad_tol.variation.seating import Seating
from freecad_tol.variation.sparse import compact, from_blocks, pruned, row_of, shifted
from freecad_tol.variation.support_terms import riding_levels, support_terms
from freecad_tol.variation.supports import Support, firm_joints
from freecad_tol.variation.wobble import wobbles

_LEAST_JOINT_LEVER = 0.02  # joints are saved up to a degree out of line, which is no lever either
NO_EFFECT = 1e-6  # mm for each mm

Seatings = Sequence[tuple[np.ndarray, Seating]]  # each with the columns of its lifts


class LinearModel:
    """Contributors may be added after it is built; they move faces, and no part."""

    def __init__(
        self,
        terms: GapTerms,
        supports: Sequence[Support],
        carriers: Mapping[str, Support],
        still: Collection[str],
        driver: Support | None = None,
    ):
        self.terms, self.supports = terms, list(supports)
        tilts, shifts, seats, rings = support_terms(terms, self.supports)
        (base,) = set(terms.parts) - set(carriers)
        fixed, *riding = riding_levels(terms, carriers, base, still, driver)
        offsets = [(number, term) for number, ring in rings for term in ring.offset]
        firm = firm_joints(self.supports)
        jointed = sorted(
            (n for n, one in enumerate(self.supports) if len(one.held)), key=lambda n: n not in firm
        )
        joints = [(number, term) for number in jointed for term in terms.joint(self.supports[number])]
        self.owners = np.array([n for n, _ in (*tilts, *shifts, *seats, *joints, *offsets)], dtype=int)
        self.slack_terms = [term for _, term in (*tilts, *shifts, *seats, *joints, *offsets)]
        self.riding_terms: list[Sum] = []
        self.first_contributor = 1 + len(self.owners)
        self.first_float = self.first_contributor - len(offsets)
        # Which of its support's directions each slack lies in; a tilt lies in none.
        sideways = [n % 3 for n in range(len(shifts))] + [0] * len(seats)
        for number in jointed:
            sideways += [n if way[:3].any() else -1 for n, way in enumerate(self.supports[number].held)]
        sideways += [0, 1] * len(rings)
        self._directions = np.array([-1] * len(tilts) + sideways, dtype=int)
        self.ring_owners = np.array([number for number, _ in rings], dtype=int)
        self.is_disc = np.array([bool(ring.offset[1]) for _, ring in rings], dtype=bool)

        self.budget = WorkBudget()
        moving = np.repeat([part != base for part in terms.parts], 6)
        self._free = eye(len(moving), format="csr")[:, moving]
        self._poses = csr_matrix((len(moving), self.width))
        self._by_riding = csr_matrix((len(moving), 0))
        self._next_slack = 1
        self._hold(fixed, has_slack=False)
        self.strained: dict[int, np.ndarray] = {}  # tight supports that others pull aside, and by how much
        for level in (tilts, shifts):
            self._hold_tight(level)
        self.seatings = list(self._seat(seats))
        self._plays = self.sparse_rows([ring.play for _, ring in rings])
        self._hold([term for number, term in joints if number in firm], least_lever=_LEAST_JOINT_LEVER)
        held, self.wobbling = wobbles(terms, carriers, [ring for _, ring in rings], self._free)
        self._hold(held, has_slack=False)
        first_yielding, self._next_slack = self._next_slack, self.first_float
        self.fit_loops = self._centre(offsets)
        self._next_slack = first_yielding
        self._hold([term for number, term in joints if number not in firm], least_lever=_LEAST_JOINT_LEVER)
        for following in riding:
            self._hold(following, has_slack=False)
        self.keep_to(self.fit_loops, self.seatings)

    def keep_to(self, loops: Sequence[PlayLoop], seatings: Seatings) -> None:
        """Judge only these from now on."""
        self.fit_loops, self.seatings = list(loops), list(seatings)
        self._loop_of, self._seating_of = np.full(len(self.is_disc), -1), np.full(self.first_float, -1)
        for number, loop in enumerate(loops):
            self._loop_of[loop.rings] = number
        for number, (columns, _) in enumerate(seatings):
            self._seating_of[columns] = number

    def loops_of(self, rings: np.ndarray) -> list[PlayLoop]:
        return [
            self.fit_loops[number] for number in sorted(set(self._loop_of[rings].tolist())) if number >= 0
        ]

    def seatings_of(self, columns: np.ndarray) -> Seatings:
        """Those with a lift among these columns of the state."""
        numbers = sorted(set(self._seating_of[columns[columns < self.first_float]].tolist()))
        return [self.seatings[number] for number in numbers if number >= 0]

    @property
    def width(self) -> int:
        return self.first_contributor + len(self.terms.contributors.listed)

    @property
    def plays(self) -> csr_matrix:
        """(rings, width)."""
        self._plays = self.as_wide(self._plays)
        return self._plays

    @property
    def poses(self) -> csr_matrix:
        """(6 × parts, width): six figures for each part, as the terms' columns have them."""
        self._poses = self.as_wide(self._poses)
        return self._poses

    def as_wide(self, rows: csr_matrix) -> csr_matrix:
        """With a column for each contributor that has been added since."""
        return rows if rows.shape[1] == self.width else shifted(rows, self.width)

    def widened(self, rows: np.ndarray | csr_matrix) -> np.ndarray:
        """The same as a dense array."""
        if issparse(rows):
            return self.as_wide(rows).toarray()
        return np.hstack([rows, np.zeros((len(rows), self.width - rows.shape[1]))])

    def split(self, terms: Sequence[Sum]) -> tuple[csr_matrix, csr_matrix]:
        """What the terms take from the poses (terms, 6 × parts), and straight from the state."""
        matrix, first = self.terms.sparse(terms), self.terms.first_contributor
        columns, posed = matrix.indices, (matrix.indices > CONSTANT) & (matrix.indices < first)
        starts = np.append(0, posed.cumsum())[matrix.indptr]
        by_pose = csr_matrix((matrix.data[posed], columns[posed] - 1, starts), (len(terms), first - 1))
        columns = np.where(columns == CONSTANT, CONSTANT, columns - first + self.first_contributor)
        own = (matrix.data[~posed], columns[~posed], matrix.indptr - starts)
        return by_pose, csr_matrix(own, (len(terms), self.width))

    def sparse_rows(self, terms: Sequence[Sum]) -> csr_matrix:
        """(terms, width): each term as a function of the state."""
        by_pose, own = self.split(terms)
        return pruned(by_pose @ self.poses + own, NOISE)

    def rows(self, terms: Sequence[Sum]) -> np.ndarray:
        return self.sparse_rows(terms).toarray()

    def pose(self, part: str) -> np.ndarray:
        """(6, width): the shift of the part's centre, and its rotation in radians."""
        first = self.terms.first_column[part] - 1
        scale = np.repeat([1.0, 1 / self.terms.radii[part]], 3)
        return np.array([row_of(self.poses, first + n) for n in range(6)]) * scale[:, None]

    @property
    def by_terms(self) -> csr_matrix:
        """The poses that come nearest to changing each of `slack_terms`, then `riding_terms`, by 1."""
        return hstack([self._poses[:, 1 : self.first_contributor], self._by_riding], format="csr")

    def pose_change(self, slacks: np.ndarray, riding: np.ndarray) -> np.ndarray:
        """That which comes nearest to changing `slack_terms` and `riding_terms` by so much."""
        return self.by_terms @ np.concatenate([slacks, riding])

    def forces(self, row: np.ndarray) -> np.ndarray:
        """For each support, how much a row changes when the support gives way by 1 mm without tilting."""
        shifting = self._directions >= 0
        forces = np.zeros((len(self.supports), 3))
        effects = row[1 : self.first_contributor]
        np.add.at(forces, (self.owners[shifting], self._directions[shifting]), effects[shifting])
        return np.linalg.norm(forces, axis=1)

    def with_lifts(self, rows: np.ndarray, state: np.ndarray) -> np.ndarray:
        """The rows with the lifts put in, as the contributors set them while the same points touch."""
        rows = rows.copy()
        lifting = np.flatnonzero(np.atleast_2d(rows)[:, : self.first_float].any(axis=0))
        for columns, seating in self.seatings_of(lifting):
            rows[..., seating.columns] += rows[..., columns] @ seating.linearised(state[columns])
            rows[..., columns] = 0.0
        return rows

    def sparse_with_lifts(self, rows: csr_matrix, state: np.ndarray) -> csr_matrix:
        kept, lifts = np.ones(self.width), []
        for columns, seating in self.seatings_of(rows.indices):
            kept[columns] = 0.0
            lifts.append((columns, seating.columns, seating.linearised(state[columns])))
        if not lifts:
            return self.as_wide(rows)
        return self.as_wide(rows) @ (diags(kept) + from_blocks(lifts, (self.width, self.width), ROUNDING))

    def standing(self, loop: PlayLoop, states: np.ndarray) -> np.ndarray:
        """(samples, 2k): the floats of its rings in one of the poses that it could have."""
        self.budget.spend(elements=len(states) * loop.by_states.work)
        return (loop.by_states @ states.T[: loop.standing.shape[1]]).T

    def unseated(self, deviations: np.ndarray) -> np.ndarray:
        """The states (samples, width) with no lift and no float. Each column lies together in memory."""
        states = np.zeros((self.width, len(deviations))).T
        states[:, CONSTANT], states[:, self.first_contributor :] = 1.0, deviations
        return states

    def seated(
        self, deviations: np.ndarray, leaning: Seatings = (), like: np.ndarray | None = None
    ) -> tuple[np.ndarray, dict[int, np.ndarray]]:
        """The states (samples, width) with parts centred; and by support, the samples that it jams in.

        Each of `leaning` takes the place of the model's own seating of those columns. Other seats whose sizes
        are as in the state `like` are not settled again, but keep its lifts.
        """
        states, seatings = self.unseated(deviations), self.seatings
        if like is not None and seatings:
            states[:, 1 : self.first_float] = like[1 : self.first_float]
            changed = (states != like).any(axis=0)
            seatings = [one for one in seatings if changed[one[1].columns].any()]
        jams: dict[int, np.ndarray] = {}
        for columns, seating in {int(one[0][0]): one for one in (*seatings, *leaning)}.values():
            states[:, columns], jammed = seating.settle(states)
            for column in columns if jammed.any() else ():
                number = int(self.owners[column - 1])
                jams[number] = jams.get(number, False) | (jammed & (states[:, column] < -1e-7))
        return states, jams

    def _hold(
        self,
        terms: Sequence[Sum],
        has_slack: bool = True,
        weights: np.ndarray | None = None,
        least_lever: float = LEAST_LEVER,
    ) -> tuple[csr_matrix, csr_matrix]:
        """Use the freedoms that are left to make the terms equal their slacks, as nearly as they can.

        Gives the terms as they stood before, and an orthonormal basis of what the freedoms do to them.
        """
        if not terms:
            return csr_matrix((0, self.width)), csr_matrix((0, 0))
        before, by_pose, each = (
            self.sparse_rows(terms),
            self.terms.by_poses(terms),
            eye(len(terms), format="csr"),
        )
        if not has_slack:
            self.riding_terms += terms
        riding = len(self.riding_terms)
        self._by_riding = shifted(self._by_riding, riding)
        wanted, wanted_riding = -before, -by_pose @ self._by_riding
        if has_slack:
            wanted += shifted(each, self.width, self._next_slack)
            self._next_slack += len(terms)
        else:
            wanted_riding += shifted(each, riding, riding - len(terms))
        taken = take(by_pose @ self._free, weights, least_lever)
        motions = pruned(self._free @ taken.inverse, ROUNDING)
        self._poses = pruned(self.poses + motions @ wanted, ROUNDING)
        self._by_riding = pruned(self._by_riding + motions @ wanted_riding, ROUNDING)
        self._free = pruned(self._free @ taken.left, ROUNDING / 10)
        return before, taken.basis

    def _hold_tight(self, rows: Sequence[tuple[int, Sum]]) -> None:
        before, basis = self._hold([term for _, term in rows])
        missed = pruned((before - basis @ (basis.T @ before))[:, self.first_contributor :], NOISE)
        for index in np.unique(missed.tocoo().row[np.abs(missed.data) > 1e3 * NO_EFFECT]):
            number, row = rows[index][0], missed[index].toarray()[0]
            if np.abs(row).sum() > np.abs(self.strained.get(number, 0.0)).sum():
                self.strained[number] = row

    def _seat(self, rows: Sequence[tuple[int, Sum]]) -> Iterator[tuple[np.ndarray, Seating]]:
        """Each set of seats that the contributors can set against each other, with its slacks' columns."""
        first = self._next_slack
        before, basis = self._hold([term for _, term in rows])
        owners = np.array([number for number, _ in rows], dtype=int)
        points = np.bincount(owners)
        pulls = np.array([max(self.supports[n].area, 1.0) / points[n] for n in owners])
        for members, closure, motions in redundant_sets(basis, np.arange(len(rows))):
            columns, gaps = compact(before[members])
            mismatch = closure.T @ (closure @ gaps)
            kept = np.abs(mismatch).max(axis=0) >= 10 * NO_EFFECT
            kept &= (columns == CONSTANT) | (columns >= self.first_contributor)  # a tight fit has no slack
            if kept.any():
                yield (
                    first + members,
                    Seating(mismatch[:, kept], motions, pulls[members], columns[kept], self.budget),
                )

    def _centre(self, offsets: Sequence[tuple[int, Sum]]) -> list[PlayLoop]:
        """The tighter a fit is, the more nearly it is centred. Sets `pinned` too."""
        weights = np.repeat(1 / np.clip(self.plays[:, CONSTANT].toarray()[:, 0], 0.01, None), 2)
        before, basis = self._hold([term for _, term in offsets], weights=weights)
        live = np.column_stack([np.ones(len(self.is_disc), dtype=bool), self.is_disc]).ravel()
        levers = np.sqrt(basis.power(2) @ np.ones(basis.shape[1]))
        floats = levers.reshape(-1, 2).max(axis=1) > LEAST_LEVER
        # Fits that the other supports leave no float: they are gaps like any other.
        self.pinned = set(self.ring_owners.tolist()) - set(self.ring_owners[floats].tolist())
        rows = np.flatnonzero(live & np.repeat(~np.isin(self.ring_owners, list(self.pinned)), 2))
        return list(play_loops(before, basis, rows, self.is_disc, self.budget))
