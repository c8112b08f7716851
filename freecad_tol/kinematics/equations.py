"""The loop equations and their Jacobian as numbers, for a batch of poses."""

from collections.abc import Iterable, Sequence

import numpy as np

from freecad_tol.kinematics.expressions import Expr, derivatives, gradient
from freecad_tol.kinematics.program import Program, Values, stacked
from freecad_tol.kinematics.system import System

RANK_FLOOR = 1e-7  # a singular value below this is a redundant or a missing constraint
_MANY_NAMES = 32  # for each expression: a pass for each expression is then quicker than one for each name


class Slopes:
    """The Jacobian of some expressions along some names."""

    def __init__(self, exprs: Sequence[Expr], names: Sequence[str]):
        self._shape = (len(names), len(exprs))
        columns: Iterable[Sequence[Expr]] = (derivatives(exprs, name) for name in names)
        if len(names) > _MANY_NAMES * (len(exprs) + 1):
            columns = zip(*(gradient(expr, names) for expr in exprs), strict=True)
        self._program = Program([slope for column in columns for slope in column])

    def __call__(self, values: Values, count: int) -> np.ndarray:
        """(count, expressions, names)"""
        return stacked(self._program(values), (count,)).reshape(count, *self._shape).transpose(0, 2, 1)


class Equations:
    """A pose is a row of unknowns; each of `values` is a number, or has one for each pose."""

    def __init__(self, system: System):
        self.unknowns = system.unknowns
        self.program = Program(system.residuals, system.unknowns)
        self._slopes = Slopes(system.residuals, system.unknowns)

    def named(self, poses: np.ndarray, values: Values) -> Values:
        return {**values, **dict(zip(self.unknowns, poses.T, strict=True))}

    def residuals(self, poses: np.ndarray, values: Values) -> np.ndarray:
        return stacked(self.program(self.named(poses, values)), (len(poses),))

    def jacobian(self, poses: np.ndarray, values: Values) -> np.ndarray:
        return self._slopes(self.named(poses, values), len(poses))

    def settle(self, poses: np.ndarray, values: Values, rounds: int = 60) -> tuple[np.ndarray, np.ndarray]:
        """The nearest least-squares poses and their greatest residuals, by Levenberg and Marquardt."""
        residuals = self.residuals(poses, values)
        damping = np.full(len(poses), 1e-3)
        for _ in range(rounds if self.unknowns else 0):
            error = np.linalg.norm(residuals, axis=1)
            if not np.any((error > 1e-14) & (damping < 1e6)):
                break
            jacobian = np.nan_to_num(self.jacobian(poses, values), posinf=0.0, neginf=0.0)
            across = jacobian.transpose(0, 2, 1)
            weight = damping * np.nan_to_num(error, posinf=0.0) + 1e-14
            normal = across @ jacobian + weight[:, None, None] * np.eye(len(self.unknowns))
            step = np.linalg.solve(normal, across @ residuals[..., None])[..., 0]
            step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / 0.5, 1.0)
            tried = self.residuals(poses - step, values)
            better = np.linalg.norm(tried, axis=1) < error
            if np.abs(step[better]).max(initial=0.0) < 1e-13 and np.abs(step).max() < 1e-11:
                break
            poses = np.where(better[:, None], poses - step, poses)
            residuals = np.where(better[:, None], tried, residuals)
            damping = np.where(better, damping / 3, damping * 20)
        return poses, np.nan_to_num(np.abs(residuals).max(axis=1, initial=0.0), nan=np.inf)


def bases(jacobian: np.ndarray, rank: int | None = None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The independent equations (P, m, r), their singular values (P, r) and the held motions (P, n, r)."""
    if not jacobian.size:
        count, equations, unknowns = jacobian.shape
        return np.zeros((count, equations, 0)), np.zeros((count, 0)), np.zeros((count, unknowns, 0))
    left, singular, right = np.linalg.svd(np.nan_to_num(jacobian), full_matrices=False)
    rank = int((singular > RANK_FLOOR).sum(axis=1).max()) if rank is None else rank
    return left[:, :, :rank], singular[:, :rank], right[:, :rank].transpose(0, 2, 1)


def inverse(left: np.ndarray, singular: np.ndarray, right: np.ndarray) -> np.ndarray:
    """(P, n, m). A motion that is free in a singular pose is left alone."""
    reciprocal = np.where(singular > RANK_FLOOR, 1 / np.maximum(singular, RANK_FLOOR), 0.0)
    return (right * reciprocal[:, None, :]) @ left.transpose(0, 2, 1)


def has_flipped(relative: np.ndarray) -> np.ndarray:
    """A loop that has flipped gives its Jacobian, relative to the one before, a negative eigenvalue."""
    values = np.linalg.eigvals(relative)
    return np.any((values.real < -1e-9) & (np.abs(values.imag) < 0.1 * np.abs(values.real)), axis=1)
