"""Whether the plane of one face keeps another face out."""

import numpy as np

from freecad_tol.collision.pair import TOUCH
from freecad_tol.geometry.surface_samples import FaceSamples

LEVEL = TOUCH / 5


def lies_outside(normal: np.ndarray, plane: np.ndarray, points: np.ndarray, other: FaceSamples) -> bool:
    """Whether the face `other`, sampled at `points`, is wholly outside the planar face at `plane`."""
    levels = plane @ normal
    heights = points @ normal - levels.max()
    if heights.min() < -LEVEL or np.ptp(levels) > LEVEL:  # or the plane has tilted since `normal` was taken
        return False
    if other.planar and other.normals[0] @ normal > 0.5 and heights.max() < TOUCH:
        return False  # flush faces have their material on the same side
    if not other.ruled:
        return bool(heights.min() >= other.sag)
    # A ruled face is lowest on an edge, and only a curved edge that is not level dips between two points.
    starts = np.flatnonzero(np.diff(other.edges, prepend=-1))
    low, high = np.minimum.reduceat(heights, starts), np.maximum.reduceat(heights, starts)
    dips = (np.diff([*starts, len(heights)]) > 2) & (high - low > LEVEL)
    return bool((low[dips] >= other.sag).all())


def plane_between(a: FaceSamples, at_a: np.ndarray, b: FaceSamples, at_b: np.ndarray) -> bool:
    """Whether one face's plane keeps the two from crossing.

    `at_*` are (states, k, 3): it must do so in all.
    """
    return any(
        face.planar
        and all(lies_outside(face.normals[0], p, q, other) for p, q in zip(here, there, strict=True))
        for face, here, other, there in ((a, at_a, b, at_b), (b, at_b, a, at_a))
    )
