"""Many rings that only a few motions can shift, as when one lid goes over a circle of pins.

A cone program costs the cube of its equations. A search among the motions costs only the number of rings.
It is Newton's method on the squares of how far each ring is beyond its play, and gives the same proofs.
"""

from __future__ import annotations

import numpy as np

from freecad_tol.variation.cone_programs import CLOSED, Verdicts, close_loops
from freecad_tol.variation.fits.geometry import left_null

_FEWEST_EQUATIONS = 32
_MOST_MOTIONS = 24
_ROUNDS = 40
_RETREATS = 8
_ROOM = 0.03  # the share of its play that each ring is first asked to leave unused; it halves each round
_BATCH_NUMBERS = 60_000  # stay in the processor's cache


def few_motions(equations: np.ndarray) -> FewMotions | None:
    """For orthonormal (equations, 2 * rings); None where a cone program is as quick."""
    live = np.abs(equations).max(axis=0) > 1e-12
    count = int(live.sum()) - len(equations)
    if len(equations) < _FEWEST_EQUATIONS or not 0 < count <= min(_MOST_MOTIONS, len(equations) // 2):
        return None
    motions = np.zeros((count, len(live)))
    motions[:, live] = left_null(equations[:, live].T)
    return FewMotions(equations, motions)


class FewMotions:
    """Any shifts that meet the equations are one such set plus a sum of the orthonormal `motions`.

    Inside, the shift of a ring is a complex number.
    """

    def __init__(self, equations: np.ndarray, motions: np.ndarray):
        self._equations, self._motions = equations, motions
        x, y = motions[:, ::2], motions[:, 1::2]
        xx, xy, yy = (np.einsum("ik,jk->kij", a, b) for a, b in ((x, x), (x, y), (y, y)))
        self._products = [p.reshape(len(p), -1) for p in (xx, xy + xy.transpose(0, 2, 1), yy)]

    def close(self, mismatch: np.ndarray, play: np.ndarray) -> Verdicts:
        """As `close_loops`, which gets the few that this search does not settle."""
        count = len(play)
        closes, undecided = np.zeros(count, bool), np.ones(count, bool)
        found = Verdicts(closes, undecided, np.zeros((*play.shape, 2)), np.zeros(mismatch.shape))
        size = max(1, _BATCH_NUMBERS // play.shape[1])
        for first in range(0, count, size):
            rows = slice(first, first + size)
            self._search(np.arange(count)[rows], mismatch[rows] @ self._equations, play[rows], found)
        if undecided.any():
            left = np.flatnonzero(undecided)
            for name, values in vars(close_loops(self._equations, mismatch[left], play[left])).items():
                getattr(found, name)[left] = values
        return found

    def _search(self, which: np.ndarray, start: np.ndarray, play: np.ndarray, found: Verdicts) -> None:
        shifts = start.view(complex)
        for done in range(_ROUNDS):
            sizes = _sizes(shifts)
            closes = (sizes <= play + CLOSED / 10).all(axis=1)
            found.closes[which[closes]], found.undecided[which[closes]] = True, False
            found.shifts[which[closes]] = shifts[closes].view(float).reshape(-1, play.shape[1], 2)
            which, shifts, sizes, play = (array[~closes] for array in (which, shifts, sizes, play))
            if not len(which):
                return
            aim = play * (1 - _ROOM / 2**done)
            shifts, force = self._step(shifts, np.maximum(sizes, 1e-100), aim)
            for _ in range(2):  # forces that balance are a proof; the second pass removes the rounding
                force -= force @ self._motions.T @ self._motions
            pushes = _sizes(force.view(complex))
            excess = np.einsum("ij,ij->i", force, shifts.view(float)) - np.einsum("ij,ij->i", play, pushes)
            fails = excess > CLOSED / 100 * np.linalg.norm(pushes, axis=1)
            found.undecided[which[fails]] = False
            found.proof[which[fails]] = force[fails] @ self._equations.T
            which, shifts, play = which[~fails], shifts[~fails], play[~fails]

    def _step(self, shifts: np.ndarray, sizes: np.ndarray, aim: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Shifts that are less far beyond `aim`, and (n, 2 * rings) forces that nearly balance."""
        beyond = np.maximum(sizes - aim, 0)
        out, across = shifts / sizes, beyond / sizes
        along = (beyond > 0) - across  # a ring's stiffness is `across` in every direction, and this outwards
        parts = (across + along * out.real**2, along * out.real * out.imag, across + along * out.imag**2)
        count = len(self._motions)
        stiffness = sum(part @ product for part, product in zip(parts, self._products, strict=True))
        stiffness = np.reshape(stiffness, (-1, count, count)) + 1e-9 * np.eye(count)
        force = out * beyond
        pull = force.view(float) @ self._motions.T
        step = (np.linalg.solve(stiffness, -pull[..., None])[..., 0] @ self._motions).view(complex)
        force += across * step + along * out * (out.conj() * step).real
        return _along(shifts, step, aim), force.view(float)


def _along(shifts: np.ndarray, step: np.ndarray, aim: np.ndarray) -> np.ndarray:
    """The shifts after the step, or after about the best part of it.

    Newton's method comes back from the far end, so that a ring that stops this step counts in the next.
    """
    moved, rows, length = shifts + step, np.arange(len(shifts)), np.ones(len(shifts))
    for _ in range(_RETREATS):
        sizes = np.maximum(_sizes(here := moved[rows]), 1e-100)
        beyond = np.maximum(sizes - aim[rows], 0)
        outward = (here.conj() * step[rows]).real / sizes
        back = (beyond * outward).sum(axis=1) / (((beyond > 0) * outward**2).sum(axis=1) + 1e-300)
        going = back > 0.05 * length[rows]
        if not going.any():
            break
        rows = rows[going]
        length[rows] = np.maximum(length[rows] - back[going], length[rows] / 100)
        moved[rows] = shifts[rows] + length[rows, None] * step[rows]
    return moved


def _sizes(shifts: np.ndarray) -> np.ndarray:
    return np.sqrt(shifts.real**2 + shifts.imag**2)
