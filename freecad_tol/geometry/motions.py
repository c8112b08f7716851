"""Rigid motions and frames, as 4×4 matrices."""

import math

import numpy as np

from freecad_tol.geometry.vectors import square_part


def transformed(points: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def rigid_fit(source: np.ndarray, target: np.ndarray) -> tuple[np.ndarray, float]:
    """The 4×4 rigid motion that best carries `source` to `target` (Kabsch), and the worst miss."""
    start, end = source.mean(axis=0), target.mean(axis=0)
    matrix = np.eye(4)
    if np.abs(target - end - source + start).max() > 1e-10:
        u, _, vt = np.linalg.svd((target - end).T @ (source - start))
        matrix[:3, :3] = u @ np.diag([1.0, 1.0, np.sign(np.linalg.det(u @ vt))]) @ vt
    matrix[:3, 3] = end - matrix[:3, :3] @ start
    return matrix, float(np.abs(transformed(source, matrix) - target).max())


def frame_of(origin: np.ndarray, z: np.ndarray, *x: np.ndarray) -> np.ndarray:
    frame, x_axis = np.eye(4), square_part(z, *x)
    frame[:3] = np.column_stack([x_axis, np.cross(z, x_axis), z, origin])
    return frame


def turned(frame: np.ndarray, rotation: np.ndarray) -> np.ndarray:
    """`frame` with its axes turned by a rotation of its own coordinates."""
    result = frame.copy()
    result[:3, :3] = frame[:3, :3] @ rotation
    return result


def rotation_vector(matrix: np.ndarray) -> np.ndarray:
    """The axis of a (3, 3) rotation, times its angle in radians, which is at most pi."""
    # The unit quaternion q has q qᵀ = products / 4. Its largest row is exact at any angle.
    skew, trace = matrix - matrix.T, np.trace(matrix)
    products = np.empty((4, 4))
    products[:3, :3] = matrix + matrix.T + (1 - trace) * np.eye(3)
    products[3, :3] = products[:3, 3] = skew[2, 1], skew[0, 2], skew[1, 0]
    products[3, 3] = 1 + trace
    row = products[np.argmax(products.diagonal())]
    quaternion = row if row[3] >= 0 else -row
    length = float(np.linalg.norm(quaternion[:3]))
    if length == 0:
        return np.zeros(3)
    return quaternion[:3] * (2 * math.atan2(length, quaternion[3]) / length)
