"""The loops of a network in assembly order, and the exact verdict on each product."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr

from freecad_tol.variation.cone_programs import close_loops, lengths
from freecad_tol.variation.fits.geometry import left_null
from freecad_tol.variation.fits.layout import FitMatrices
from freecad_tol.variation.fits.sampling import Products

TOO_TIGHT = -1  # in place of a loop's number: a pin is larger than its hole


@dataclass(frozen=True)
class FitLoop:
    links: list[int]  # the last one closes it
    rings: np.ndarray  # the mask of every ring in place once it is closed
    closure: np.ndarray  # of those rings
    added: np.ndarray  # (equations, 2K): what this loop adds, each scaled to one row of the closing link
    rows: np.ndarray  # those rows, as 2 * ring + direction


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
        closure = layout.closure(rings)
        whole = layout.widened(rings, closure)
        added = left_null(whole @ np.concatenate([earlier, layout.flatness(rings)]).T) @ whole
        own = np.flatnonzero(np.repeat(layout.link_of == links[-1], 2))
        rows = own[:0]
        if len(added):
            rows = np.sort(own[qr(added[:, own], pivoting=True)[2][: len(added)]])
            added = np.linalg.solve(added[:, rows], added)
        loops.append(FitLoop(links, rings, closure, added, rows))
        earlier = whole
    return loops


def judge(layout: FitMatrices, loops: list[FitLoop], products: Products) -> Failures:
    """All loops at once for every product, then loop by loop for those that failed."""
    too_tight = products.tight.any(axis=1)
    stops_at = np.where(too_tight, TOO_TIGHT, len(loops))
    blamed = np.where(too_tight, products.tight.argmax(axis=1), -1)
    binding = [n for n, loop in enumerate(loops) if len(loop.added)]
    failed, undecided = np.flatnonzero(~too_tight), 0
    # What fails as a whole is charged to the last loop, until an earlier one is found to fail.
    for n in binding[-1:] + binding[:-1]:
        loop = loops[n]
        errors, play = products.errors[failed][:, loop.rings], products.play[failed][:, loop.rings]
        verdicts = close_loops(loop.closure, errors.reshape(-1, loop.closure.shape[1]) @ loop.closure.T, play)
        stuck = ~verdicts.closes
        stops_at[failed[stuck]] = n
        blamed[failed[stuck]] = _culprits(layout, loop, errors[stuck], play[stuck], verdicts.proof[stuck])
        if n == binding[-1]:
            failed, undecided = failed[stuck], int(verdicts.undecided.sum())
        else:
            failed = failed[~stuck]
    return Failures(stops_at, blamed, undecided)


def _culprits(
    layout: FitMatrices, loop: FitLoop, errors: np.ndarray, play: np.ndarray, proof: np.ndarray
) -> np.ndarray:
    """The fit whose own error most exceeds its own play, in the direction that proves the failure."""
    force = (proof @ loop.closure).reshape(errors.shape)
    excess = (force * errors).sum(axis=2) - play * lengths(force)
    by_link = excess @ np.eye(len(layout.links))[layout.link_of[loop.rings]]
    return by_link.argmax(axis=1)
