"""The loops of a network in assembly order, and the exact verdict on each product."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr

from freecad_tol.variation.cone_programs import lengths
from freecad_tol.variation.fits.closure import Closure
from freecad_tol.variation.fits.geometry import left_null, svd
from freecad_tol.variation.fits.layout import FitMatrices
from freecad_tol.variation.fits.sampling import Products

TOO_TIGHT = -1  # in place of a loop's number: a pin is larger than its hole
_AT_ONCE = 15  # loops that are tried first


@dataclass(frozen=True)
class FitLoop:
    layout: FitMatrices
    links: list[int]  # the last one closes it
    rings: np.ndarray  # the mask of every ring in place once it is closed
    added: np.ndarray  # (equations, 2K): what this loop adds, each scaled to one row of the closing link
    rows: np.ndarray  # those rows, as 2 * ring + direction

    @functools.cached_property
    def solver(self) -> Closure:
        """Of this loop and all before it."""
        if self.rings.all():
            return self.layout.whole
        return self.layout.solver(self.rings, self.layout.closure(self.rings))


@dataclass(frozen=True)
class Failures:
    """For each product, the loop at which it stops (the number of loops if it never does), and why."""

    stops_at: np.ndarray
    blamed: np.ndarray  # a link's number, or -1
    undecided: int


def loops_of(layout: FitMatrices) -> list[FitLoop]:
    loops, closing = [], {links[-1]: links for links in layout.loops()}
    for link, added in _added_equations(layout, closing):
        own = np.flatnonzero(np.repeat(layout.link_of == link, 2))
        rows = own[:0]
        if len(added):
            rows = np.sort(own[qr(added[:, own], pivoting=True)[2][: len(added)]])
            added = np.linalg.solve(added[:, rows], added)
        loops.append(FitLoop(layout, closing[link], layout.link_of <= link, added, rows))
    return loops


def _added_equations(layout: FitMatrices, links: Iterable[int]) -> Iterator[tuple[int, np.ndarray]]:
    """What each link adds to the closure of those before it, apart from keeping its own corners flat.

    A sum of its shifts that the earlier links' freedoms do not change is fixed by their shifts. The earlier
    links are kept as a few rows with the same singular values, so that the work does not grow with them.
    """
    motion = layout.motion_of(np.ones(len(layout.rings), bool), range(len(layout.index)))
    condensed, done = motion[:0], 0
    for link in links:
        rings = layout.rings_of(link)
        first, width = 2 * rings.start, 6 * (layout.parts_of[: rings.stop].max() + 1)
        _, values, right = svd(np.vstack([condensed, motion[done:first]])[:, :width], full=False)
        condensed, done = np.pad(values[:, None] * right, ((0, 0), (0, motion.shape[1] - width))), first
        values, right = values[values > layout.noise], right[values > layout.noise]
        left, sizes, _ = svd(own := motion[first : 2 * rings.stop, :width], full=False)
        sums = left[:, sizes > layout.noise].T
        held = sums @ own @ right.T
        weights = np.hstack([-(held / values**2) @ right @ motion[:first, :width].T, sums])
        # Scaled to length 1, an equation is one if no motion of the parts changes it by more than the noise.
        to_unit = np.linalg.inv(np.linalg.cholesky(weights @ weights.T))
        added = left_null(to_unit @ (sums @ own - held @ right), layout.noise) @ to_unit @ weights
        yield link, np.pad(added, ((0, 0), (0, len(motion) - added.shape[1])))


def judge(loops: list[FitLoop], products: Products) -> Failures:
    """The first loop that does not close with all those before it, found by halving."""
    too_tight = products.tight.any(axis=1)
    stops_at = np.where(too_tight, TOO_TIGHT, len(loops))
    blamed = np.where(too_tight, products.tight.argmax(axis=1), -1)
    binding = [n for n, loop in enumerate(loops) if len(loop.added)]
    # Each search has products whose first failure is from `first` to `last`; `end` stands for none.
    end, undecided = len(binding), 0
    at_once = end if binding and loops[0].layout.whole.has_few_motions else _AT_ONCE
    searches = [(np.flatnonzero(~too_tight), 0, end)]
    while searches:
        which, first, last = searches.pop()
        if first == last or not len(which):
            continue
        # Many loops at once cost far more than a few, and most failures come early.
        tried = (first + last - 1) // 2 if last < end else min(max(2 * first, at_once), end - 1)
        loop = loops[binding[tried]]
        placed = slice(int(loop.rings.sum()))  # the rings are in assembly order
        errors, play = products.errors[which, placed], products.play[which, placed]
        verdicts = loop.solver.close(errors, play)
        stuck = ~verdicts.closes
        stops_at[which[stuck]] = binding[tried]
        blamed[which[stuck]] = _culprits(loop, errors[stuck], play[stuck], verdicts.proof[stuck])
        undecided += int(verdicts.undecided.sum()) * (last == end)
        searches += [(which[stuck], first, tried), (which[~stuck], tried + 1, last)]
    return Failures(stops_at, blamed, undecided)


def _culprits(loop: FitLoop, errors: np.ndarray, play: np.ndarray, force: np.ndarray) -> np.ndarray:
    """The fit whose own error most exceeds its own play, in the direction that proves the failure."""
    excess = (force * errors).sum(axis=2) - play * lengths(force)
    by_link = excess @ np.eye(len(loop.layout.links))[loop.layout.link_of[loop.rings]]
    return by_link.argmax(axis=1)
