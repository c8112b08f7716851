"""The few points that stand for a flat area."""

from __future__ import annotations

import numpy as np

from freecad_tol.geometry.vectors import square_to

_Point = tuple[float, float, int]  # with its number
_LEAST_SHARE = 1e-6  # of the area that the sharpest corner adds: a point that adds less is on a side


def corners_of(outline: np.ndarray, normal: np.ndarray, most: int) -> np.ndarray:
    """The corners of a flat outline's convex hull; those that add least to its area are dropped.

    They do not depend on the order of the points.
    """
    flat = ((outline - outline[0]) @ square_to(normal).T).round(9)
    points = sorted(zip(*flat.T.tolist(), range(len(flat)), strict=True))
    kept = _half_hull(points) + _half_hull(points[::-1])
    added = [_added(kept, n) for n in range(len(kept))]
    while len(kept) > 3:
        least = min(added)
        if len(kept) <= most and least > _LEAST_SHARE * max(added):
            break
        dropped = next(
            n for n, area in enumerate(added) if area <= least * (1 + _LEAST_SHARE) or area == least
        )
        del kept[dropped], added[dropped]
        for n in (dropped - 1, dropped % len(kept)):
            added[n] = _added(kept, n)
    return outline[[number for _, _, number in kept]]


def _half_hull(points: list[_Point]) -> list[_Point]:
    """From the first to just before the last, with all the others on its left."""
    hull: list[_Point] = []
    for point in points:
        while len(hull) > 1 and _turn(hull[-2], hull[-1], point) <= 0:
            hull.pop()
        hull.append(point)
    return hull[:-1]


def _added(hull: list[_Point], n: int) -> float:
    return _turn(hull[n - 1], hull[n], hull[(n + 1) % len(hull)])


def _turn(a: _Point, b: _Point, c: _Point) -> float:
    """Twice the area of the triangle, if it runs anticlockwise."""
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
