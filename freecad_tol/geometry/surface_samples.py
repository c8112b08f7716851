"""A solid's surface as sample points, at fixed places on its edges and faces, which follow a rebuild.

Plain arrays, so that the studies can reason about how surfaces move without FreeCAD.
"""

import functools
from dataclasses import dataclass

import numpy as np

from freecad_tol.geometry.vectors import Vector

SAME_SIGNATURE = 1e-4  # two rebuilds of one part agree within this


@dataclass(frozen=True)
class FaceSamples:
    """The sample points of one face."""

    indices: np.ndarray  # (k,) into the points of the solid's `SurfaceSamples`
    normals: np.ndarray  # (k, 3) outward
    edges: np.ndarray  # (k,) which of the face's edges each lies on, ascending; inner sample points come last
    planar: bool
    ruled: bool  # straight in one direction, so that its edges bound it
    sag: float  # how far the face may stray from its sample points


@dataclass(frozen=True)
class SurfaceSamples:
    points: np.ndarray  # (n, 3)
    patches: tuple[FaceSamples, ...]

    @functools.cached_property
    def signature(self) -> float:
        return signature(self.points)


@dataclass(frozen=True)
class ContactPoint:
    """A place where two faces could meet: a point on each, and the direction from the first to the second."""

    faces: tuple[int, int]
    points: np.ndarray  # (2, 3)
    direction: np.ndarray
    gap: float
    centre: Vector | None = None  # of its circle or sphere, where one round face holds another


def signature(points: np.ndarray) -> float:
    """A number that differs when the sample points do, or come in another order."""
    return float(np.sin(np.arange(points.size)) @ points.ravel())
