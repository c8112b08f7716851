"""Adjustment cost: build each product part by part, and move as little as lets the next part in."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from freecad_tol.graphs import reachable
from freecad_tol.progress import Monitor
from freecad_tol.tolerance.distributions import UNIFORM
from freecad_tol.variation.cone_programs import CLOSED, lengths
from freecad_tol.variation.draws import in_unit_zone
from freecad_tol.variation.fits.geometry import inverse
from freecad_tol.variation.fits.layout import FitMatrices
from freecad_tol.variation.fits.network import Sequence
from freecad_tol.variation.fits.sampling import Products
from freecad_tol.variation.fits.zone_draws import flattened

MOST_CHOICES = 128  # sets of parts tried at one step, before the search widens by nearness alone
_WIDENING = 1.3  # each of those wider sets has this many times the parts of the one before


@dataclass(frozen=True)
class SequenceCost:
    """Probabilities are of all products, so `moves` sums to the share that goes together."""

    name: str
    order: tuple[str, ...]
    moves: tuple[float, ...]  # of adjusting 0, 1, 2... parts
    moved: dict[str, float]  # of each part being adjusted
    choices: tuple[tuple[tuple[str, ...], float], ...]  # which parts, the likeliest first
    cost: float | None  # expected, for a product that goes together
    cost_error: float  # the half-width of its 95 % interval
    samples: int
    least: bool  # False if not every set of parts was tried, so that the cost is an upper bound
    rank: int = 0


@dataclass(frozen=True)
class _Step:
    part: int
    rings: np.ndarray  # the mask of all in place after it
    new: np.ndarray  # the mask of those it adds
    free: bool  # the part has one fit at most, and finds its own way in
    choices: list[tuple[int, ...]]  # sets of parts to move, the cheapest first
    least: bool


class Builder:
    """Follows one sequence, and tallies the moves."""

    def __init__(self, layout: FitMatrices, sequence: Sequence, seed: int):
        self.layout, self.sequence = layout, sequence
        self.rng = np.random.default_rng([seed, 1])
        self.costs = np.array([layout.network.costs.get(part, 1.0) for part in layout.network.parts])
        order = [layout.index[part] for part in sequence.order]
        self.steps = [self._step(order[: n + 1]) for n in range(1, len(order))]
        touched = [self._rings_of(step, choice).sum() for step in self.steps for choice in step.choices]
        self.work = sum(1 + int(rings) ** 2 // 64 for rings in touched)  # of building one product
        self.tally: Counter[tuple[int, ...]] = Counter()
        self.built = 0

    def _rings_of(self, step: _Step, parts: tuple[int, ...]) -> np.ndarray:
        moves = np.zeros(len(self.costs), bool)
        moves[list(parts)] = True
        return step.rings & moves[self.layout.parts_of].any(axis=1)

    def _step(self, placed: list[int]) -> _Step:
        layout, part = self.layout, placed[-1]
        rings = np.isin(layout.parts_of, placed).all(axis=1)
        new = rings & (layout.parts_of == part).any(axis=1)
        free = len(set(layout.link_of[new & ~layout.is_seat])) <= 1
        if free and len(layout.closure(new, [part])) == len(layout.flatness(new)):
            return _Step(part, rings, new, free, [], True)
        # A part is worth moving only if it touches the new one, or another that moves.
        near: dict[int, set[int]] = {p: set() for p in placed}
        for pair in layout.parts_of[rings & layout.live.any(axis=1)].tolist():
            for p in () if placed[0] in pair else pair:
                near[p].update(pair)
        found, front = {frozenset([part])}, {frozenset([part])}
        while front and len(found) <= MOST_CHOICES // 2:
            front = {s | {q} for s in front for p in s for q in near[p] - s}
            found |= front
        sets = sorted(found, key=lambda s: (len(s), sorted(s)))[: MOST_CHOICES // (8 if front else 2)]
        widening = reachable(part, lambda reached: sorted(near[reached]))
        least = not front
        rounds = int(math.log(len(widening), _WIDENING)) + 2
        sets += [frozenset(widening[: math.ceil(_WIDENING**n)]) for n in range(rounds)]
        if not free:
            sets += [s - {part} for s in sets]
        distinct = {tuple(sorted(s)) for s in sets}
        choices = sorted(distinct, key=lambda s: (self.costs[list(s)].sum(), len(s), s))
        return _Step(part, rings, new, free, choices, least)

    def build(self, products: Products, total: int, monitor: Monitor) -> None:
        """Add products that go together, out of `total` made."""
        shifts = products.errors.copy()
        moves = np.zeros((len(shifts), len(self.costs)), np.int16)
        for step in self.steps if len(shifts) else ():
            self._offer(step, shifts, products.play)
            pending = np.arange(len(shifts))
            for choice in step.choices:
                monitor.check()
                if not len(pending):
                    break
                done = self._move(step, choice, shifts, products.play, pending)
                if choice is step.choices[-1]:
                    done[:] = True  # it is proved to go together; only rounding can say otherwise
                paid = [p for p in choice if not (step.free and p == step.part)]
                moves[np.ix_(pending[done], paid)] += 1
                pending = pending[~done]
        rows = np.ascontiguousarray(moves).view(f"V{moves.shape[1] * moves.itemsize}").ravel()
        for first, count in zip(*np.unique(rows, return_index=True, return_counts=True)[1:], strict=True):
            self.tally[tuple(moves[first].tolist())] += int(count)
        self.built += total

    def _offer(self, step: _Step, shifts: np.ndarray, play: np.ndarray) -> None:
        """Bring the new part: anywhere in its play if that is all, else at its nominal pose, on its seats."""
        layout = self.layout
        rings = step.new & layout.is_seat if step.choices else step.new
        wanted = np.zeros((len(shifts), int(rings.sum()), 2))
        if not step.choices:
            is_disc = bool(layout.live[rings & ~layout.is_seat].all())
            shares = in_unit_zone(UNIFORM, self.rng, wanted.shape[:2], is_disc)
            if len(flat := layout.flatness(rings)[:, np.repeat(rings, 2)]):
                shares = flattened(shares, np.eye(flat.shape[1]) - flat.T @ flat)
            wanted = shares * play[:, rings, None]
        self._shift(shifts, np.arange(len(shifts)), rings, (step.part,), wanted)

    def _shift(
        self, shifts: np.ndarray, which: np.ndarray, rings: np.ndarray, parts: tuple[int, ...], to: np.ndarray
    ) -> None:
        """Move `parts` as little as brings `rings` to these shifts, and update all their other rings."""
        layout = self.layout
        touched = np.isin(layout.parts_of, parts).any(axis=1)
        follow = layout.motion_of(touched, parts) @ inverse(layout.motion_of(rings, parts), layout.noise)
        change = (to - shifts[np.ix_(which, rings)]).reshape(len(which), follow.shape[1]) @ follow.T
        shifts[np.ix_(which, touched)] += change.reshape(len(which), int(touched.sum()), 2)

    def _move(
        self, step: _Step, parts: tuple[int, ...], shifts: np.ndarray, play: np.ndarray, pending: np.ndarray
    ) -> np.ndarray:
        """Which of the pending products go together by moving these parts. Those are moved."""
        rings = self._rings_of(step, parts)
        still = np.ix_(pending, step.new & ~rings)
        done = (lengths(shifts[still]) <= play[still] + CLOSED).all(axis=1)
        if rings.any() and done.any():
            which, solver = pending[done], self.layout.solver(rings, self.layout.closure(rings, parts))
            verdicts = solver.close(shifts[np.ix_(which, rings)], play[np.ix_(which, rings)])
            self._shift(shifts, which[verdicts.closes], rings, parts, verdicts.shifts[verdicts.closes])
            done[done] = verdicts.closes
        return done

    def outcome(self) -> SequenceCost:
        parts = self.layout.network.parts
        moves = np.array(list(self.tally), int).reshape(-1, len(parts))
        counts = np.array(list(self.tally.values()), float)
        share, cost, error = counts / self.built, None, 0.0
        if len(counts):
            spent = moves @ self.costs
            cost = float(np.average(spent, weights=counts))
            error = 1.96 * float(np.sqrt(np.average((spent - cost) ** 2, weights=counts) / counts.sum()))
        choices = [
            (tuple(part for part, n in zip(parts, row, strict=True) for _ in range(n)), count / self.built)
            for row, count in self.tally.most_common()
        ]
        return SequenceCost(
            self.sequence.name,
            self.sequence.order,
            tuple(map(float, np.bincount(moves.sum(axis=1), share, minlength=len(parts)))),
            {part: float(share @ (moves[:, n] > 0)) for n, part in enumerate(parts)},
            tuple(choices),
            cost,
            error,
            self.built,
            all(step.least for step in self.steps),
        )
