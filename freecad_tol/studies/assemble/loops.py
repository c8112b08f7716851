"""The loops of a network in assembly order, and the exact verdict on each product."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr

from freecad_tol.variation.cone_programs import lengths
from freecad_tol.variation.fits.closure import Closure
from freecad_tol.variation.fits.geometry import left_null
from freecad_tol.variation.fits.layout import FitMatrices
from freecad_tol.variation.fits.sampling import Products

TOO_TIGHT = -1  # in place of a loop's number: a pin is larger than its hole
_AT_ONCE = 15  # loops that are tried first
_NEW = 1e-2  # an equation is new if so little of it lies among the earlier ones; it is all or nothing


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
    loops = []
    earlier = np.zeros((0, 2 * len(layout.rings)))
    for links in layout.loops():
        rings = layout.link_of <= links[-1]
        whole = layout.widened(rings, layout.closure(rings))
        added = left_null(whole @ np.concatenate([earlier, layout.flatness(rings)]).T, _NEW) @ whole
        own = np.flatnonzero(np.repeat(layout.link_of == links[-1], 2))
        rows = own[:0]
        if len(added):
            rows = np.sort(own[qr(added[:, own], pivoting=True)[2][: len(added)]])
            added = np.linalg.solve(added[:, rows], added)
        loops.append(FitLoop(layout, links, rings, added, rows))
        earlier = whole
    return loops


def judge(loops: list[FitLoop], products: Products) -> Failures:
    """The first loop that does not close with all those before it, found by halving."""
    too_tight = products.tight.any(axis=1)
    stops_at = np.where(too_tight, TOO_TIGHT, len(loops))
    blamed = np.where(too_tight, products.tight.argmax(axis=1), -1)
    binding = [n for n, loop in enumerate(loops) if len(loop.added)]
    # Each search has products whose first failure is from `first` to `last`; `end` stands for none.
    end, undecided = len(binding), 0
    searches = [(np.flatnonzero(~too_tight), 0, end)]
    while searches:
        which, first, last = searches.pop()
        if first == last or not len(which):
            continue
        # Many loops at once cost far more than a few, and most failures come early.
        tried = (first + last - 1) // 2 if last < end else min(max(2 * first, _AT_ONCE), end - 1)
        loop = loops[binding[tried]]
        errors, play = products.errors[np.ix_(which, loop.rings)], products.play[np.ix_(which, loop.rings)]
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
