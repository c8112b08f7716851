"""A solid's surface as marks: points at fixed places on its edges and faces, which follow a rebuild.

Plain arrays, so that the studies can reason about how surfaces move without FreeCAD.
"""

from dataclasses import dataclass

import numpy as np

from freecad_tol.collision.pair import TOUCH

_LEVEL = TOUCH / 5


@dataclass(frozen=True)
class FaceSamples:
    """The marks of one face."""

    marks: np.ndarray  # (k,) indices into the skin's points
    normals: np.ndarray  # (k, 3) outward
    edges: np.ndarray  # (k,) which of the face's edges each lies on, ascending; inner marks come last
    planar: bool
    ruled: bool  # straight in one direction, so that its edges bound it
    sag: float  # how far the face may stray from its marks


@dataclass(frozen=True)
class SurfaceSamples:
    points: np.ndarray  # (n, 3)
    patches: tuple[FaceSamples, ...]


@dataclass(frozen=True)
class ContactPoint:
    """A place where two faces could meet: a point on each, and the direction from the first to the second."""

    faces: tuple[int, int]
    points: np.ndarray  # (2, 3)
    direction: np.ndarray
    gap: float


def signature(points: np.ndarray) -> float:
    """A number that differs when the marks do, or come in another order."""
    return float(np.sin(np.arange(points.size)) @ points.ravel())


def lies_outside(normal: np.ndarray, plane: np.ndarray, points: np.ndarray, other: FaceSamples) -> bool:
    """Whether the face `other`, with marks at `points`, is wholly outside the planar face at `plane`."""
    levels = plane @ normal
    heights = points @ normal - levels.max()
    if heights.min() < -_LEVEL or np.ptp(levels) > _LEVEL:  # or the plane has tilted since `normal` was taken
        return False
    if other.planar and other.normals[0] @ normal > 0.5 and heights.max() < TOUCH:
        return False  # flush faces have their material on the same side
    if not other.ruled:
        return bool(heights.min() >= other.sag)
    # A ruled face is lowest on an edge, and only a curved edge that is not level dips between its marks.
    starts = np.flatnonzero(np.diff(other.edges, prepend=-1))
    low, high = np.minimum.reduceat(heights, starts), np.maximum.reduceat(heights, starts)
    dips = (np.diff([*starts, len(heights)]) > 2) & (high - low > _LEVEL)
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


def rigid_fit(source: np.ndarray, target: np.ndarray) -> tuple[np.ndarray, float]:
    """The 4×4 rigid motion that best carries `source` to `target` (Kabsch), and the worst miss."""
    start, end = source.mean(axis=0), target.mean(axis=0)
    matrix = np.eye(4)
    if np.abs(target - end - source + start).max() > 1e-10:
        u, _, vt = np.linalg.svd((target - end).T @ (source - start))
        matrix[:3, :3] = u @ np.diag([1.0, 1.0, np.sign(np.linalg.det(u @ vt))]) @ vt
    matrix[:3, 3] = end - matrix[:3, :3] @ start
    return matrix, float(np.abs(transformed(source, matrix) - target).max())


def transformed(points: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    return points @ matrix[:3, :3].T + matrix[:3, 3]
