"""Is there a motion that keeps every ring within its play? For many samples, each answered with a proof.

A ring's shift is `standing + motions @ w`. `close_loops` works on the equations that w leaves, which suits a
loop of a few fits. A lid on twenty screws has hundreds of equations and three freedoms, so here the same
steps are taken on w, whose matrices are small and sparse.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr
from scipy.sparse import csr_matrix, vstack

from freecad_tol.geometry.runs import matched
from freecad_tol.variation.budget import WorkBudget
from freecad_tol.variation.cone_programs import CLOSED, MOST_STEPS, close_loops, lengths
from freecad_tol.variation.draws import hit_and_run, within_play
from freecad_tol.variation.fits.geometry import left_null
from freecad_tol.variation.sparse import Product, pruned

_FEW_EQUATIONS = 12
_PROJECTIONS = 12
_LEAST_PLAY = 1e-6  # mm: with less, a ring has no inside for the steps to keep to
_CELLS_AT_ONCE = 400_000


@dataclass(frozen=True)
class PlacedRings:
    """A sample that is not proved to close does not."""

    closes: np.ndarray  # (n,)
    shifts: np.ndarray  # (n, rings, 2), where it closes
    forces: np.ndarray  # (n, rings): how much each ring resists, where it does not


class Room:
    """`motions` (2 × rings, freedoms) has independent columns. A ring that is no disc has no second row."""

    def __init__(
        self, motions: np.ndarray, is_disc: np.ndarray, budget: WorkBudget, closure: np.ndarray | None = None
    ):
        self.motions, self._budget, self._closure = motions, budget, closure
        self._live = np.column_stack([np.ones(len(is_disc), dtype=bool), is_disc])
        freedoms = motions.shape[1]
        equations = int(self._live.sum()) - freedoms
        self.is_large = freedoms > 0 and equations > max(freedoms, _FEW_EQUATIONS)

    @property
    def closure(self) -> np.ndarray:
        """(equations, 2 × rings): what no motion changes."""
        if self._closure is None:
            live = self._live.ravel()
            equations = left_null(self.motions[live])
            self._closure = np.zeros((len(equations), len(live)))
            self._closure[:, live] = equations
        return self._closure

    @functools.cached_property
    def _by_motions(self) -> _ByMotions:
        return _ByMotions(*self.pivoted, self._budget)

    @functools.cached_property
    def pivoted(self) -> tuple[np.ndarray, csr_matrix]:
        """Rows whose shifts set all the others, and the motions by those. Most rows follow only a few."""
        motions = self.motions
        if not motions.size:
            return np.zeros(0, dtype=int), csr_matrix(motions)
        pivots = qr(motions.T, mode="r", pivoting=True)[1][: motions.shape[1]]
        return pivots, pruned(np.linalg.solve(motions[pivots].T, motions.T).T, 1e-12)

    def place(self, standing: np.ndarray, play: np.ndarray) -> PlacedRings:
        """`standing` (n, 2 × rings) is each sample's shifts in any one pose, and `play` is (n, rings)."""
        placed = PlacedRings(
            np.zeros(len(play), dtype=bool), np.zeros((*play.shape, 2)), np.zeros(play.shape)
        )
        left = self._by_motions.settle(standing, play, placed) if self.is_large else np.arange(len(play))
        if len(left):
            closure = self.closure
            verdicts = close_loops(closure, standing[left] @ closure.T, play[left])
            placed.closes[left], placed.shifts[left] = verdicts.closes, verdicts.shifts
            placed.forces[left] = lengths((verdicts.proof @ closure).reshape(len(left), -1, 2))
            rounds = 4 * len(left) + verdicts.steps
            self._budget.spend(
                (4 * rounds + verdicts.steps * len(closure)) * closure.size,
                15 * rounds * closure.shape[1] + 6 * verdicts.steps * closure.size,
                1000,
            )
        return placed

    def scatter(self, rng: np.random.Generator, shifts: np.ndarray, play: np.ndarray) -> np.ndarray:
        """Move `shifts` that close to anywhere in the play that still does."""
        steps = min(6 * self.motions.shape[1], 60)
        self._budget.spend(steps * len(play) * self.motions.size, 20 * steps * play.size, 25 * steps)
        scale = np.repeat(play.mean(axis=0), 2)[:, None]
        if not self.is_large or scale.min() < _LEAST_PLAY:
            return within_play(rng, self.closure, self._live, shifts, play)
        return hit_and_run(rng, (np.linalg.qr(self.motions / scale)[0] * scale).T, shifts, play)


class _ByMotions:
    """The unknowns are the shifts of the pivots.

    Shifts and forces are (2, rings, samples) here, and plays (rings, samples).
    """

    def __init__(self, pivots: np.ndarray, motions: csr_matrix, budget: WorkBudget):
        x, y = motions[::2], motions[1::2]
        self._budget, self._count = budget, len(pivots)
        rows = vstack([x, y], format="csr")
        self._pivots = pivots // 2 + pivots % 2 * x.shape[0]
        self._rows, self._columns = Product(rows), Product(rows.T.tocsr())
        # Of the Hessian's lower half, which is all that differs.
        down, across = np.tril_indices(self._count)
        products = vstack([_outer(x, x), _outer(x, y) + _outer(y, x), _outer(y, y)]).T.tocsr()
        self._products = Product(products[down * self._count + across])
        self._halves = np.zeros((self._count, self._count), dtype=int)
        self._halves[down, across] = self._halves[across, down] = np.arange(len(down))

    def settle(self, standing: np.ndarray, play: np.ndarray, placed: PlacedRings) -> np.ndarray:
        """Fill in the samples that it can prove, and give the others."""
        left, size = [np.zeros(0, dtype=int)], max(_CELLS_AT_ONCE // (standing.shape[1] + self._count**2), 1)
        for first in range(0, len(play), size):
            which = np.arange(first, min(first + size, len(play)))
            own = standing[which].reshape(len(which), -1, 2).T.copy()
            own -= self._moved(own.reshape(-1, len(which))[self._pivots])
            plays = play[which].T.copy()
            going = self._project(own, plays, which, placed)
            inside = going[plays[:, going].min(axis=0) >= _LEAST_PLAY]
            stuck = self._climb(own[..., inside], plays[:, inside], which[inside], placed)
            left += [stuck, which[np.setdiff1d(going, inside)]]
        return np.sort(np.concatenate(left))

    def _moved(self, w: np.ndarray) -> np.ndarray:
        return (self._rows @ w).reshape(2, -1, w.shape[1])

    def _pushes(self, forces: np.ndarray) -> np.ndarray:
        """(freedoms, samples): what the forces do to each freedom."""
        return self._columns @ forces.reshape(-1, forces.shape[2])

    def _record(
        self, placed: PlacedRings, which: np.ndarray, play: np.ndarray, shifts: np.ndarray, forces: np.ndarray
    ) -> np.ndarray:
        """Keep what `shifts`, which some motion gives, or `forces` prove. Gives the samples that are left.

        Forces in balance do the same work on the shifts of every pose. If that is more than they could do on
        any shifts within the play, no pose has such.
        """
        self._budget.spend(elements=50 * play.size + 4 * self._rows.work * len(which), calls=80)
        closes = (_dot(shifts, shifts) <= (play + CLOSED / 10) ** 2).all(axis=0)
        balanced = forces.reshape(-1, len(which)).copy()
        balanced[self._pivots] -= self._pushes(forces)
        forces = balanced.reshape(forces.shape)
        sizes = np.sqrt(_dot(forces, forces))
        fails = (_dot(forces, shifts) - play * sizes).sum(axis=0) > CLOSED / 100 * sizes.max(axis=0)
        placed.closes[which[closes]], placed.shifts[which[closes]] = True, shifts[..., closes].T
        placed.forces[which[fails]] = sizes[:, fails].T
        return ~closes & ~fails

    def _project(
        self, standing: np.ndarray, play: np.ndarray, which: np.ndarray, placed: PlacedRings
    ) -> np.ndarray:
        """Go to and fro between the poses and the play. Gives the places in `which` that are left."""
        stiffness = 1 / np.maximum((play**2).mean(axis=1, keepdims=True), _LEAST_PLAY**2)
        weights = np.concatenate([stiffness, 0 * stiffness, stiffness])
        compliance = np.linalg.inv(self._hessians(weights)[0])
        left, aim = np.arange(len(which)), np.zeros(standing.shape)
        for _ in range(_PROJECTIONS):
            shifts = standing + self._moved(compliance @ self._pushes(stiffness * (aim - standing)))
            going = self._record(placed, which[left], play, shifts, stiffness * (shifts - aim))
            left, standing, play, shifts = (
                left[going],
                standing[..., going],
                play[:, going],
                shifts[..., going],
            )
            if not len(left):
                break
            # What is beyond its play is mirrored back inside, which gets there in fewer turns.
            aim = shifts * np.clip(1.8 * play / np.maximum(np.sqrt(_dot(shifts, shifts)), 1e-300) - 1, 0, 1)
        return left

    def _hessians(self, weights: np.ndarray) -> np.ndarray:
        """(samples, freedoms, freedoms), from the weights on xx, xy and yy of each ring."""
        hessians = np.ascontiguousarray((self._products @ weights).T).take(self._halves, axis=1)
        diagonals = np.einsum("sii->si", hessians)
        diagonals += 1e-14 * diagonals.sum(axis=1, keepdims=True)
        return hessians

    def _climb(
        self, standing: np.ndarray, play: np.ndarray, which: np.ndarray, placed: PlacedRings
    ) -> np.ndarray:
        """Primal-dual interior-point steps towards the greatest scale of `standing` that has room."""
        use, scale = np.zeros(standing.shape), np.zeros(len(which))  # `use` is of each ring's play
        w, price = np.zeros((self._count, len(which))), np.full(play.shape, 1 / len(play))
        barrier = price[0] / 4
        for _ in range(MOST_STEPS):
            if not len(which):
                break
            slack = np.maximum((1 - _dot(use, use)) / 2, 1e-16)
            step, growth, forces = self._newton(standing, play, use, price / play**2, barrier / play, slack)
            change = (growth * standing + self._moved(step)) / play
            outward, squared = _dot(use, change), _dot(change, change)
            price_change = (barrier + price * (outward - slack)) / slack
            # The reciprocal of the step at which a disc's edge, or a zero price, would be reached.
            to_edge = (outward + np.sqrt(outward**2 + 2 * slack * squared)) / (2 * slack)
            length = 1 / np.maximum(1, to_edge.max(axis=0) / 0.9)
            price = price + price_change / np.maximum(1, (-price_change / price).max(axis=0) / 0.9)
            use, w, scale = use + length * change, w + length * step, scale + length * growth
            barrier = np.maximum(barrier * np.where(length == 1, 0.25, 1.0), 1e-11)
            shifts = standing + self._moved(w / np.maximum(scale, 0.5))
            going = self._record(placed, which, play, shifts, forces)
            standing, play, use, w, price, scale, barrier, which = (
                one[..., going] for one in (standing, play, use, w, price, scale, barrier, which)
            )
        return which

    def _newton(
        self,
        standing: np.ndarray,
        play: np.ndarray,
        use: np.ndarray,
        stiffness: np.ndarray,
        pressure: np.ndarray,
        slack: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The step of the unknowns and of the scale, and the forces in the rings after it."""
        count, samples = self._count, play.shape[1]
        self._budget.spend(
            samples * count**3, samples * (self._products.work + 8 * count**2) + 100 * play.size
        )

        def resisted(shifts: np.ndarray) -> np.ndarray:
            return stiffness * (shifts + use * (_dot(use, shifts) / slack))

        x, y = use
        weights = np.concatenate(
            [stiffness * one for one in (1 + x * x / slack, x * y / slack, 1 + y * y / slack)]
        )
        repelled, by_scale = use * (pressure / slack), resisted(standing)
        pushes = np.stack([self._pushes(by_scale).T, self._pushes(repelled).T], axis=2)
        following, easing = -np.linalg.solve(self._hessians(weights), pushes).T
        along = standing + self._moved(following)
        growth = (1 - _dot(along, repelled).sum(axis=0)) / _dot(along, resisted(along)).sum(axis=0)
        step = growth * following + easing
        return step, growth, repelled + resisted(growth * standing + self._moved(step))


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[0] * b[0] + a[1] * b[1]


def _outer(a: csr_matrix, b: csr_matrix) -> csr_matrix:
    """Each row is the outer product of that row of `a` and of `b`."""
    (height, width), every = a.shape, np.arange(a.shape[0])
    owners = every.repeat(np.diff(a.indptr))
    first, second = matched(owners, every.repeat(np.diff(b.indptr)), height)
    columns = a.indices[first].astype(int) * width + b.indices[second]
    starts = np.searchsorted(owners[first], np.arange(height + 1))
    return csr_matrix((a.data[first] * b.data[second], columns, starts), shape=(height, width**2))
