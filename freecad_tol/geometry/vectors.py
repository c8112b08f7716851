"""Points and directions: arrays of three to work with, and tuples to keep."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

Vector = tuple[float, float, float]
PARALLEL_SINE = 1e-6  # directions with a smaller sine between them differ only by rounding


def as_vector(values: np.ndarray) -> Vector:
    """Without the noise of rounding, and with no negative zero."""
    x, y, z = (round(float(value), 12) + 0.0 for value in values)
    return x, y, z


def unit(vector: ArrayLike) -> np.ndarray:
    array = np.asarray(vector, float)
    return array / np.linalg.norm(array)


def square_to(axis: np.ndarray) -> np.ndarray:
    """(2, 3): two unit vectors square to `axis` and each other; x and y for the z axis."""
    x, y, z = own = np.asarray(axis, float).tolist()  # numpy takes five times as long over three figures
    least = min(range(3), key=lambda n: round(abs(own[n]), 6))
    u, v, w = ((n == least) - own[n] * own[least] for n in range(3))
    return np.array([(u, v, w), (y * w - z * v, z * u - x * w, x * v - y * u)]) / math.hypot(u, v, w)


def square_part(axis: np.ndarray, *candidates: np.ndarray) -> np.ndarray:
    """The direction square to `axis` that is nearest to the first candidate that is not along it."""
    across = (way - axis * (way @ axis) for way in (*candidates, *np.eye(3)))
    return unit(next(way for way in across if np.linalg.norm(way) > 0.1))


def forward(direction: Iterable[float]) -> np.ndarray:
    """The one of a line's two unit directions whose largest entry is positive."""
    axis = unit(tuple(direction))
    return axis * np.sign(axis[np.argmax(np.abs(axis) * (1.0, 1.001, 1.002))])
