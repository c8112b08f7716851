"""Motions that fits with play hardly restrain, such as the tilt of a short pin in a wide hole.

Left to float, such a part would turn by tens of degrees, where small displacements mean nothing and other
faces would long have stopped it. So it stays as drawn in that motion, and the study says so.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from freecad_tol.geometry.contacts import MOST_PLAY
from freecad_tol.variation.contributors import Sum, combined
from freecad_tol.variation.gap_terms import CONSTANT, GapTerms, Ring
from freecad_tol.variation.supports import Support

MOST_TILT = 6.0  # degrees
_MOST_SHIFT = 5 * MOST_PLAY  # mm: only pins that are a little out of parallel let a part slide so far
_LEAST_PLAY = 0.01  # mm, for a fit that is drawn with none and gets it from its tolerances
_NO_LEVER = 1e-4


def wobbles(
    terms: GapTerms, carriers: Mapping[str, Support], rings: Sequence[Ring], free: np.ndarray
) -> tuple[list[Sum], list[str]]:
    """A term that is zero while each such motion is as drawn, and the parts that would move most.

    `free` (6 × parts, k) is an orthonormal basis of the motions that the other supports leave.
    """
    if not rings or not free.size:
        return [], []
    poses = slice(1, terms.first_contributor)
    offsets = terms.matrix([term for ring in rings for term in ring.offset])[:, poses] @ free
    plays = np.repeat([max(ring.play.get(CONSTANT, 0.0), _LEAST_PLAY) for ring in rings], 2)
    _, levers, motions = np.linalg.svd(offsets, full_matrices=False)
    restrained = motions[levers > _NO_LEVER].T
    if not restrained.size:
        return [], []

    # Each part's six motions against its carrier, as shares of the most that is small.
    riding = []
    for part, support in carriers.items():
        most = np.repeat([_MOST_SHIFT, terms.radii[part] * np.radians(MOST_TILT)], 3)
        riding += [
            combined((1 / one, term)) for one, term in zip(most, terms.riding(part, support), strict=True)
        ]
    relative = terms.matrix(riding)[:, poses] @ free
    # What no fit restrains stays as drawn anyway, and makes up for what it can.
    unrestrained = np.linalg.svd(relative - relative @ restrained @ restrained.T, full_matrices=False)
    made_up = unrestrained[0][:, unrestrained[1] > _NO_LEVER / _MOST_SHIFT]
    moved = relative @ restrained
    moved -= made_up @ (made_up.T @ moved)

    by_floats = moved @ np.linalg.pinv(offsets @ restrained / plays[:, None])
    shapes, gains, floats = np.linalg.svd(by_floats, full_matrices=False)
    held, parts = [], set()
    for shape, gain, used in zip(shapes.T, gains, floats, strict=True):
        # As far as the first fit allows.
        reached = gain * np.linalg.norm(shape.reshape(-1, 3), axis=1)
        reached /= np.linalg.norm(used.reshape(-1, 2), axis=1).max()
        if reached.max() > 1:
            weights = np.where(np.abs(shape) > 1e-6, _MOST_SHIFT * shape, 0.0)
            held.append(combined(*zip(weights.tolist(), riding, strict=True)))
            parts |= {list(carriers)[row // 2] for row in np.flatnonzero(reached > 1)}
    return held, [part for part in carriers if part in parts]
