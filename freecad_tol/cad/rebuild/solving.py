"""Solve an assembly, and see for ourselves that its joints are met."""

import math
from typing import Any

import numpy as np

from freecad_tol.cad.read.documents import shown
from freecad_tol.cad.read.joints import frame, joint_objects, solved_joints
from freecad_tol.cad.read.misfit import COUPLINGS, misfit, slip
from freecad_tol.collision.exact.arrays import matrix_of
from freecad_tol.errors import RebuildError
from freecad_tol.wording import significant

_SLACK = 1e-5  # mm
_SPREAD = 3.0  # times an assembly's misfit as drawn: what it may come to in another joint or position
_NOT_GROUNDED = -6  # from `solve()`; nothing moves then, which only an unmet joint makes wrong


class AssemblySolver:
    """A joint that is unmet before any change is kept in `unmet`, and fails no later check."""

    def __init__(self) -> None:
        self.unmet: list[Any] = []
        self._joints: dict[Any, list[Any]] = {}  # by assembly: those that were met before any change
        self._starts: dict[Any, list[np.ndarray]] = {}  # by coupling: where its two objects stood
        self._drawn_misfit: dict[Any, float] = {}  # by assembly: the largest
        self._slack: dict[Any, float] = {}  # by assembly, where it is not the usual one
        self._failed: set[Any] = set()  # the assemblies whose last solve failed
        self._unsolvable: set[Any] = set()  # those whose first did

    def solve(self, assembly: Any) -> None:
        joints = solved_joints(assembly)
        known = {*self._joints.get(assembly, joints), *self.unmet}
        added = [joint for joint in joints if joint not in known]  # a driver's lock, which no rebuild reaches
        for joint in added:
            for locked in set(joint.OutList).intersection(joints):  # 1.0 renews frames only as it solves
                locked.Proxy.updateJCSPlacements(locked)
            joint.recompute()
        status = assembly.solve() if joint_objects(assembly) else 0
        for joint in added:
            joint.purgeTouched()
        self._failed.discard(assembly)
        if status not in (0, _NOT_GROUNDED):
            self._failed.add(assembly)

    def note_nominal(self, assembly: Any) -> bool:
        """After its first solve. False if the solver cannot do anything with it."""
        joints = solved_joints(assembly)
        misses = {joint: misfit(joint) for joint in joints}
        self.unmet += [joint for joint, miss in misses.items() if miss > _SLACK]
        self._drawn_misfit[assembly] = max(filter(math.isfinite, misses.values()), default=0.0)
        self._joints[assembly] = [joint for joint in joints if joint not in self.unmet]
        self._unsolvable |= self._failed & {assembly}
        self.note_start(assembly)
        return assembly not in self._unsolvable

    def forget_failures(self) -> None:
        self._failed &= self._unsolvable

    def let_misfits_move(self) -> None:
        """As a loop that does not close moves, the solver leaves its misfit now in one joint, now in another.

        Only for a study that lists the motion of such an assembly as not checked.
        """
        self._slack = {one: _SPREAD * miss for one, miss in self._drawn_misfit.items() if miss > _SLACK}

    def note_start(self, assembly: Any) -> None:
        """The couplings are to stay in step with where their parts stand now."""
        for joint in self._joints.get(assembly, ()):
            ends = [frame(joint, side) for side in "12"] if joint.JointType in COUPLINGS else []
            if ends and ends[0] is not None and ends[1] is not None:
                first, second = map(np.linalg.inv, _own_frames(joint))
                self._starts[joint] = [ends[0] @ first, ends[1] @ second]

    def check(self, assembly: Any) -> None:
        """Raises `RebuildError` if a joint is no longer met."""
        for joint in self._joints[assembly]:
            miss = misfit(joint)
            if joint in self._starts and math.isfinite(miss):
                miss = _slip_since(joint, self._starts[joint])
            if miss > self._slack.get(assembly, _SLACK):
                raise RebuildError(f"the joint {shown(joint)} cannot be met: {_how(joint, miss)}", joint.Name)
        if assembly in self._failed - self._unsolvable:
            raise RebuildError(f"FreeCAD's solver fails on the joints of {shown(assembly)}", assembly.Name)
        self.note_start(assembly)


def _slip_since(joint: Any, starts: list[np.ndarray]) -> float:
    """The solve may have renewed the frames within their parts, so the start is taken with the new ones."""
    first, second = frame(joint, "1"), frame(joint, "2")
    assert first is not None and second is not None
    own = _own_frames(joint)
    return slip(joint, (starts[0] @ own[0], starts[1] @ own[1]), (first, second))


def _own_frames(joint: Any) -> tuple[np.ndarray, np.ndarray]:
    return matrix_of(joint.Placement1), matrix_of(joint.Placement2)


def _how(joint: Any, miss: float) -> str:
    if not math.isfinite(miss):
        return "it has lost one of its ends"
    return f"its two ends are {significant(miss, 2)} mm " + (
        "out of step" if joint.JointType in COUPLINGS else "apart"
    )
