"""Axis-aligned boxes as arrays of shape (..., 2, 3): the least and the greatest corner."""

import numpy as np

_CELLS_AT_ONCE = 1_000_000


def distances(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """How far apart boxes are, with broadcasting; 0 where they overlap."""
    apart = np.maximum(a[..., 0, :] - b[..., 1, :], b[..., 0, :] - a[..., 1, :])
    return _lengths(np.maximum(apart, 0.0))


def from_points(points: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    """(n, m): how far each of (n, 3) is from each of m boxes."""
    # In place, and with the longer of the two last in memory: each halves the time.
    flip = len(points) > len(boxes)
    shape = (len(boxes), len(points)) if flip else (len(points), len(boxes))
    squares, nearest = np.zeros(shape), np.empty(shape)
    columns, sides = np.ascontiguousarray(points.T), np.ascontiguousarray(boxes.T)
    columns, sides = (columns, sides[..., None]) if flip else (columns[..., None], sides)
    for along, (low, high) in zip(columns, sides, strict=True):
        np.minimum(np.maximum(along, low, out=nearest), high, out=nearest)
        nearest -= along
        nearest *= nearest
        squares += nearest
    np.sqrt(squares, out=squares)
    return squares.T if flip else squares


def _lengths(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("...i,...i", vectors, vectors))


def around(points: np.ndarray) -> np.ndarray:
    """The box of any array of points or boxes."""
    columns = np.ascontiguousarray(points.reshape(-1, 3).T)  # numpy is slow along a short axis
    return np.array([columns.min(axis=1), columns.max(axis=1)])


def moved(boxes: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Boxes that hold these after a 4×4 transform."""
    low, high, turn = boxes[..., 0, :], boxes[..., 1, :], matrix[:3, :3].T / 2
    centre, half = (low + high) @ turn + matrix[:3, 3], (high - low) @ np.abs(turn)
    found = np.empty(boxes.shape)
    found[..., 0, :], found[..., 1, :] = centre - half, centre + half
    return found


def holds(outer: np.ndarray, inner: np.ndarray, slack: float) -> bool:
    return bool((outer[0] - slack <= inner[0]).all() and (inner[1] <= outer[1] + slack).all())


def near_pairs(a: np.ndarray, b: np.ndarray, reach: float) -> list[tuple[float, int, int]]:
    """(distance, index in a, index in b) for all boxes within `reach`, nearest first."""
    rows = np.flatnonzero(distances(a, around(b)) <= reach)
    columns = np.flatnonzero(distances(b, around(a)) <= reach)
    found: list[tuple[float, int, int]] = []
    chunk = max(1, _CELLS_AT_ONCE // max(1, len(columns)))
    for start in range(0, len(rows), chunk):
        some = rows[start : start + chunk]
        apart = distances(a[some, None], b[None, columns])
        i, j = np.nonzero(apart <= reach)
        found += zip(apart[i, j].tolist(), some[i].tolist(), columns[j].tolist(), strict=True)
    return sorted(found)
