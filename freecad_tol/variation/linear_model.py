"""One linear model for the assembly: the pose of every part, from the contributors and the supports' slack.

The supports take the parts' freedoms in turn: tight fits, seats, firm joints, fits with play, and the other
joints. In what is left each part follows its carrier. A state is a vector of the constant 1, then a slack for
each row of each support, then the contributors' deviations. A tight fit's or a joint's slack is zero, a
seat's is its lift, and a fit's is its float. So with no slack every part is seated, and in the middle of its
play.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from freecad_tol.geometry.contacts import ContactKind
from freecad_tol.variation.contributors import Sum, combined
from freecad_tol.variation.gap_terms import CONSTANT, GapTerms, Ring
from freecad_tol.variation.seating import Seating
from freecad_tol.variation.supports import Support, SupportKind, firm_joints
from freecad_tol.variation.wobble import wobbles

# A lever shorter than this share of a part holds nothing: it is the rounding of parallel faces.
_LEAST_LEVER = 1e-4
_LEAST_JOINT_LEVER = 0.02  # joints are saved up to a degree out of line, which is no lever either
NO_EFFECT = 1e-6  # mm for each mm

Seatings = Sequence[tuple[np.ndarray, Seating]]  # each with the columns of its lifts


@dataclass(frozen=True, eq=False)
class PlayLoop:
    """Rings whose floats depend on each other: `closure @ floats = mismatch @ state`."""

    rings: np.ndarray  # (k,) their numbers
    closure: np.ndarray  # (equations, 2k)
    mismatch: np.ndarray  # (equations, columns)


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
        tilts, shifts, seats, rings = self._rows_of_supports()
        (base,) = set(terms.parts) - set(carriers)
        fixed, *riding = _riding_levels(terms, carriers, base, still, driver)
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

        moving = np.repeat([part != base for part in terms.parts], 6)
        self._free = np.eye(len(moving))[:, moving]
        self._poses = np.zeros((len(moving), self.width))
        self._by_riding = np.zeros((len(moving), 0))
        self._next_slack = 1
        self._hold(fixed, has_slack=False)
        self.strained: dict[int, np.ndarray] = {}  # tight supports that others pull aside, and by how much
        for level in (tilts, shifts):
            self._hold_tight(level)
        self.seatings = list(self._seat(seats))
        self.plays = self.rows([ring.play for _, ring in rings])
        self._hold([term for number, term in joints if number in firm], least_lever=_LEAST_JOINT_LEVER)
        held, self.wobbling = wobbles(terms, carriers, [ring for _, ring in rings], self._free)
        self._hold(held, has_slack=False)
        first_yielding, self._next_slack = self._next_slack, self.first_float
        self.fit_loops = self._centre(offsets)
        self._next_slack = first_yielding
        self._hold([term for number, term in joints if number not in firm], least_lever=_LEAST_JOINT_LEVER)
        for following in riding:
            self._hold(following, has_slack=False)

    @property
    def width(self) -> int:
        return self.first_contributor + len(self.terms.contributors.listed)

    def rows(self, terms: Sequence[Sum]) -> np.ndarray:
        """(terms, width): each term as a function of the state."""
        matrix, first = self.terms.matrix(terms), self.terms.first_contributor
        used = np.flatnonzero(matrix[:, 1:first].any(axis=0))
        rows = self.widened(matrix[:, 1 + used] @ self._poses[used])
        rows[:, CONSTANT] += matrix[:, CONSTANT]
        rows[:, self.first_contributor :] += matrix[:, first:]
        return np.where(np.abs(rows) > 1e-11, rows, 0.0)

    def widened(self, rows: np.ndarray) -> np.ndarray:
        """With a column for each contributor that has been added since."""
        return np.hstack([rows, np.zeros((len(rows), self.width - rows.shape[1]))])

    def pose(self, part: str) -> np.ndarray:
        """(6, width): the shift of the part's centre, and its rotation in radians."""
        first = self.terms.first_column[part] - 1
        scale = np.repeat([1.0, 1 / self.terms.radii[part]], 3)
        return self.widened(self._poses[first : first + 6] * scale[:, None])

    def poses(self, state: np.ndarray) -> np.ndarray:
        """Six figures for each part, as the terms' columns have them."""
        return self._poses @ state[: self._poses.shape[1]]

    def pose_change(self, slacks: np.ndarray, riding: np.ndarray) -> np.ndarray:
        """That which comes nearest to changing `slack_terms` and `riding_terms` by so much."""
        return self._poses[:, 1 : self.first_contributor] @ slacks + self._by_riding @ riding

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
        for columns, seating in self.seatings:
            if rows[..., columns].any():
                rows[..., seating.columns] += rows[..., columns] @ seating.linearised(state[columns])
                rows[..., columns] = 0.0
        return rows

    def seated(
        self, deviations: np.ndarray, leaning: Seatings = ()
    ) -> tuple[np.ndarray, dict[int, np.ndarray]]:
        """The states (samples, width) with parts centred; and by support, the samples that it jams in.

        Each of `leaning` takes the place of the model's own seating of those columns.
        """
        states = np.zeros((len(deviations), self.width))
        states[:, CONSTANT], states[:, self.first_contributor :] = 1.0, deviations
        jams: dict[int, np.ndarray] = {}
        for columns, seating in {int(one[0][0]): one for one in (*self.seatings, *leaning)}.values():
            states[:, columns], jammed = seating.settle(states)
            for column in columns if jammed.any() else ():
                number = int(self.owners[column - 1])
                jams[number] = jams.get(number, False) | (jammed & (states[:, column] < -1e-7))
        return states, jams

    def _rows_of_supports(
        self,
    ) -> tuple[list[tuple[int, Sum]], list[tuple[int, Sum]], list[tuple[int, Sum]], list[tuple[int, Ring]]]:
        """Each with its support's number. What is seated or tight stays as near as it is drawn."""
        tilts, shifts, seats, rings = [], [], [], []
        for number, support in enumerate(self.supports):
            if support.kind is SupportKind.SEAT:
                seats += [(number, gap | {CONSTANT: 0.0}) for gap in self.terms.gaps(support.contacts[0])]
            elif support.has_play:
                rings += [(number, ring) for ring in self.terms.rings(support.contacts, support.bolt)]
            elif support.is_tight:
                for middle, differences in _middle_and_tilts(support, self.terms.rings(support.contacts)):
                    shifts.append((number, middle | {CONSTANT: 0.0}))
                    tilts += [(number, difference | {CONSTANT: 0.0}) for difference in differences]
        return tilts, shifts, seats, rings

    def _hold(
        self,
        terms: Sequence[Sum],
        has_slack: bool = True,
        weights: np.ndarray | None = None,
        least_lever: float = _LEAST_LEVER,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Use the freedoms that are left to make the terms equal their slacks, as nearly as they can.

        Gives the terms as they stood before, and an orthonormal basis of what the freedoms do to them.
        """
        before = self.rows(terms)
        by_pose = self.terms.matrix(terms)[:, 1 : self.terms.first_contributor]
        if not has_slack:
            self.riding_terms += terms
            self._by_riding = np.pad(self._by_riding, ((0, 0), (0, len(terms))))
        wanted, wanted_riding = -before, -by_pose @ self._by_riding
        if has_slack:
            wanted[:, self._next_slack : self._next_slack + len(terms)] += np.eye(len(terms))
            self._next_slack += len(terms)
        else:
            wanted_riding[:, len(self.riding_terms) - len(terms) :] += np.eye(len(terms))
        effects = by_pose @ self._free
        if not effects.size:
            return before, np.zeros((len(terms), 0))
        left, values, right = np.linalg.svd(effects, full_matrices=effects.shape[0] < effects.shape[1])
        rank = int((values > least_lever).sum())
        basis = left[:, :rank]
        fit = basis.T if weights is None or not rank else np.linalg.pinv(basis * weights[:, None]) * weights
        motions = self._free @ (right[:rank].T / values[:rank])
        self._poses = self.widened(self._poses) + motions @ (fit @ wanted)
        self._by_riding += motions @ (fit @ wanted_riding)
        self._free = self._free @ right[rank:].T
        return before, basis

    def _hold_tight(self, rows: Sequence[tuple[int, Sum]]) -> None:
        before, basis = self._hold([term for _, term in rows])
        missed = (before - basis @ (basis.T @ before))[:, self.first_contributor :]
        for (number, _), row in zip(rows, missed, strict=True):
            known = np.abs(self.strained.get(number, 0.0)).sum()
            if np.abs(row).max(initial=0.0) > 1e3 * NO_EFFECT and np.abs(row).sum() > known:
                self.strained[number] = row

    def _seat(self, rows: Sequence[tuple[int, Sum]]) -> Iterator[tuple[np.ndarray, Seating]]:
        """Each set of seats that the contributors can set against each other, with its slacks' columns."""
        first = self._next_slack
        before, basis = self._hold([term for _, term in rows])
        before[:, 1 : self.first_contributor] = 0.0  # a tight fit has no slack
        owners = np.array([number for number, _ in rows], dtype=int)
        pulls = np.array([max(self.supports[n].area, 1.0) / (owners == n).sum() for n in owners])
        for members, closure, motions in _redundant_sets(basis, np.arange(len(rows))):
            mismatch = closure.T @ (closure @ before[members])
            mismatch[:, np.abs(mismatch).max(axis=0) < 10 * NO_EFFECT] = 0.0
            if mismatch.any():
                yield first + members, Seating(mismatch, motions, pulls[members])

    def _centre(self, offsets: Sequence[tuple[int, Sum]]) -> list[PlayLoop]:
        """The tighter a fit is, the more nearly it is centred. Sets `pinned` too."""
        weights = np.repeat(1 / np.clip(self.plays[:, CONSTANT], 0.01, None), 2)
        before, basis = self._hold([term for _, term in offsets], weights=weights)
        live = np.column_stack([np.ones(len(self.is_disc), dtype=bool), self.is_disc]).ravel()
        floats = np.linalg.norm(basis, axis=1).reshape(-1, 2).max(axis=1) > _LEAST_LEVER
        # Fits that the other supports leave no float: they are gaps like any other.
        self.pinned = set(self.ring_owners.tolist()) - set(self.ring_owners[floats].tolist())
        rows = np.flatnonzero(live & np.repeat(~np.isin(self.ring_owners, list(self.pinned)), 2))
        loops = []
        for members, closure, _ in _redundant_sets(basis[rows], rows // 2):
            rings = np.unique(rows[members] // 2)
            whole = np.zeros((len(closure), 2 * len(rings)))
            whole[:, 2 * np.searchsorted(rings, rows[members] // 2) + rows[members] % 2] = closure
            loops.append(PlayLoop(rings, whole, closure @ before[rows[members]]))
        return loops


def _riding_levels(
    terms: GapTerms,
    carriers: Mapping[str, Support],
    base: str,
    still: Collection[str],
    driver: Support | None,
) -> list[list[Sum]]:
    """In the order in which they count: fixed parts, the driver, the joints' places, turns, other shifts.

    Taken together, a lever that floats on its pin would turn to keep its middle in place, and hide its float.
    """
    fixed, jointed, turns, shifts = [], [], [], []
    for part, support in carriers.items():
        if part in still or support.kind is SupportKind.LOOSE:
            fixed += terms.riding(part, Support(SupportKind.LOOSE, (base, part)))
            continue
        own = terms.riding(part, support)
        turns += own[3:]
        if support.kind is SupportKind.JOINT:
            jointed += own[:3]
        else:
            shifts += own[:3]
    return [fixed, terms.riding(driver.parts[1], driver) if driver else [], jointed, turns, shifts]


def _middle_and_tilts(support: Support, rings: Sequence[Ring]) -> Iterator[tuple[Sum, list[Sum]]]:
    """For each direction of a tight fit: the offset of its middle, and of each ring from that."""
    if support.contacts[0].kind is ContactKind.BALL:  # its first two rings are square to each other
        yield from ((term, []) for term in (*rings[0].offset, rings[1].offset[1]))
        return
    for side in (0, 1):
        offsets = [ring.offset[side] for ring in rings]
        if offsets[0]:
            middle = combined(*((1 / len(offsets), offset) for offset in offsets))
            yield middle, [combined((1.0, offset), (-1.0, middle)) for offset in offsets[1:]]


def _redundant_sets(
    basis: np.ndarray, bundles: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """The sets of rows that no motion can change one by one; rows of one bundle stay together.

    Each comes with its closure (equations, rows), which no motion changes, and its motions (rows, freedoms).
    """
    unmoved = np.eye(len(basis)) - basis @ basis.T
    linked = (np.abs(unmoved) > _LEAST_LEVER) | (bundles[:, None] == bundles)
    count, labels = connected_components(linked, directed=False) if len(basis) else (0, bundles)
    for label in range(count):
        members = np.flatnonzero(labels == label)
        values, vectors = np.linalg.eigh(unmoved[np.ix_(members, members)])
        if (values > 0.5).any():
            yield members, vectors[:, values > 0.5].T, vectors[:, values <= 0.5]
