"""The general solver: any chain, for a block of positions and samples at once.

Most samples converge with the nominal pose's Jacobian, which is inverted once. That iteration can only
converge on the nominal branch. The rest get Newton's method proper, and their branch is checked.
"""

from typing import Any

import numpy as np

from freecad_tol.kinematics.equations import Equations, has_flipped
from freecad_tol.kinematics.motion import NominalMotion
from freecad_tol.kinematics.program import Values, stacked

ASSEMBLED, UNASSEMBLED, OTHER_BRANCH = 0, 1, 2
_LAST_STEP = 1e-8  # radians, or sizes; what is left after it is far less
_CLOSED = 1e-13
_CHORD_ROUNDS = 14
_NEWTON_ROUNDS = 30


def solve_block(
    equations: Equations, motion: NominalMotion, rows: slice, values: Values, samples: int
) -> tuple[np.ndarray, np.ndarray]:
    """The unknowns (p, n, samples) and the status (p, samples), to which `values` broadcast."""
    inverse = motion.inverse[rows]
    shape = (len(inverse), samples)
    prepared = equations.program.prepare(values)
    poses = motion.poses[rows, :, None]
    moving = np.ones(shape, dtype=bool)
    with np.errstate(all="ignore"):
        for done in range(_CHORD_ROUNDS):
            named = dict(zip(equations.unknowns, poses.transpose(1, 0, 2), strict=True))
            step = inverse @ stacked(equations.program.finish(prepared, named), shape, axis=1)
            poses = poses - step
            if done > 1:
                moving = ~(np.abs(step).max(axis=1, initial=0.0) < _LAST_STEP)
                if np.count_nonzero(moving) <= (moving.size // 50 if done > 5 else 0):
                    break
    # A step may be long enough to land on the same pose a whole turn away.
    near = np.abs(poses - motion.poses[rows, :, None]).max(1, initial=0) < 1
    moving |= ~(near & motion.regular[rows, None])
    status = np.zeros(shape, dtype=np.int8)
    if moving.any():
        position, sample = np.nonzero(moving)
        picked = {name: _pick(value, shape, position, sample) for name, value in values.items()}
        index = np.arange(len(motion.poses))[rows][position]
        poses[position, :, sample], status[position, sample] = _newton(equations, motion, index, picked)
    return poses, status


def _pick(value: Any, shape: tuple[int, ...], *index: np.ndarray) -> Any:
    return np.broadcast_to(value, shape)[index] if np.ndim(value) else value


def _newton(
    equations: Equations, motion: NominalMotion, index: np.ndarray, values: Values
) -> tuple[np.ndarray, np.ndarray]:
    poses = motion.poses[index]
    status = np.full(len(index), UNASSEMBLED, dtype=np.int8)
    active = np.arange(len(index))
    rank = motion.singular.shape[1]
    for _ in range(_NEWTON_ROUNDS):
        here = {name: _pick(value, index.shape, active) for name, value in values.items()}
        left, right = motion.left[index[active]].transpose(0, 2, 1), motion.right[index[active]]
        residuals = left @ equations.residuals(poses[active], here)[..., None]
        jacobian = left @ equations.jacobian(poses[active], here) @ right
        usable = np.isfinite(jacobian).all(axis=(1, 2)) & np.isfinite(residuals).all(axis=(1, 2))
        closed = usable & (np.abs(residuals).max(axis=(1, 2), initial=0.0) < _CLOSED)
        status[active[closed]] = _branch(motion, index[active[closed]], jacobian[closed])
        going = usable & ~closed
        if not going.any():
            break
        active, jacobian = active[going], jacobian[going] + 1e-14 * np.eye(rank)
        jacobian[np.linalg.det(jacobian) == 0] = np.eye(rank)
        step = (right[going] @ np.linalg.solve(jacobian, residuals[going]))[..., 0]
        poses[active] -= step / np.maximum(np.abs(step).max(axis=1, keepdims=True) / 0.25, 1.0)
    return poses, status


def _branch(motion: NominalMotion, index: np.ndarray, jacobian: np.ndarray) -> np.ndarray:
    flipped = np.zeros(len(index), dtype=bool)
    relative = jacobian / np.maximum(motion.singular[index, :, None], 1e-300)
    departure = np.abs(relative - np.eye(jacobian.shape[1])).sum(axis=2).max(1, initial=0)
    far = motion.regular[index] & (departure >= 1)
    if far.any():
        flipped[far] = has_flipped(relative[far])
    return np.where(flipped, OTHER_BRANCH, ASSEMBLED)
