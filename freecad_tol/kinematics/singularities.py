"""Poses in which a loop loses its hold: dead centres, and change points where two branches cross."""

from dataclasses import dataclass

import numpy as np

from freecad_tol.kinematics.equations import RANK_FLOOR, Equations, bases, has_flipped, inverse
from freecad_tol.kinematics.motion import NominalMotion
from freecad_tol.kinematics.newton import ASSEMBLED, OTHER_BRANCH, UNASSEMBLED
from freecad_tol.kinematics.program import Values, stacked
from freecad_tol.kinematics.system import System

_STEP = 1e-4


@dataclass(frozen=True)
class ChangePoint:
    """The nominal chain goes straight through. One whose sizes differ jams there, or turns off."""

    position: int  # the first that lies beyond it
    values: Values  # the nominal pose there
    lost: np.ndarray  # (m,) the equation that no motion can meet there
    curvature: float  # of that equation along the motion that is free there
    offset: float  # its nominal residual

    def status(self, equations: Equations, sources: Values, shape: tuple[int, ...]) -> np.ndarray:
        gap = stacked(equations.program({**self.values, **sources}), shape) @ self.lost - self.offset
        turned_off = np.where(gap * self.curvature < 0, OTHER_BRANCH, UNASSEMBLED)
        return np.where(np.abs(gap) < 1e-9, ASSEMBLED, turned_off).astype(np.int8)


def change_points(equations: Equations, motion: NominalMotion, nominal: Values) -> list[ChangePoint]:
    track, rank = motion.track, motion.singular.shape[1]
    if not rank or len(track.poses) < 3:
        return []
    fixed = {**nominal, **{name: values[0] for name, values in motion.placed.items()}}
    jacobian = equations.jacobian(track.poses, {**fixed, **track.drivers})
    left, singular, right = bases(jacobian, rank)
    rows = np.flatnonzero(singular[:, -1] > 1000 * RANK_FLOOR)
    before, after = rows[:-1], rows[1:]
    relative = left[before].transpose(0, 2, 1) @ jacobian[after] @ right[before] / singular[before, :, None]
    points = []
    for index in np.flatnonzero(has_flipped(relative)):
        ends = [before[index], after[index]]
        share = 1 / (1 - np.linalg.eigvals(relative[index]).real.min())
        weights = np.array([1 - share, share])
        position = int(np.searchsorted(track.asked, ends[0] + share * (ends[1] - ends[0]) + 1e-3))
        values = {**fixed, **{name: v[position] for name, v in motion.placed.items()}}
        values.update({name: weights @ driver[ends] for name, driver in track.drivers.items()})
        pose = weights @ track.poses[ends]
        lost, _, free = (basis[0, ..., -1] for basis in bases(equations.jacobian(pose[None], values), rank))
        along = equations.residuals(pose + np.outer([-_STEP, 0, _STEP], free), values) @ lost
        curvature = float(along[0] - 2 * along[1] + along[2])
        points.append(ChangePoint(position, equations.named(pose, values), lost, curvature, float(along[1])))
    return points


def degrees_from_singular(
    system: System, equations: Equations, motion: NominalMotion, nominal: Values
) -> np.ndarray:
    """(P,) About how far one link must turn for the Jacobian to become singular."""
    values = {**nominal, **motion.placed}
    nearness = np.zeros(len(motion.poses))
    if motion.singular.size:
        jacobian = equations.jacobian(motion.poses, values)
        solver = inverse(motion.left, motion.singular, motion.right)
        for name, step in zip(system.unknowns, _STEP * np.eye(len(system.unknowns)), strict=True):
            if name in system.angles:
                change = solver @ (equations.jacobian(motion.poses + step, values) - jacobian) / _STEP
                nearness = np.maximum(nearness, np.abs(np.linalg.eigvals(np.nan_to_num(change))).max(axis=1))
    return np.where(motion.regular, np.degrees(np.arctan2(1.0, nearness)), 0.0)
