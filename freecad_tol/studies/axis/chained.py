"""A point's range through the product of the links' small-angle matrices, which keeps products of errors.

The product is linear in each link, so each link in turn is put at its best with the others held.
"""

from __future__ import annotations

import numpy as np

from freecad_tol.studies.axis.pose_set import PoseSet

_STARTS = 24
_SWEEPS = 6


def chained_range(poses: PoseSet, twist: np.ndarray, point: np.ndarray) -> np.ndarray:
    """(3, 2): the least and most x, y and z of a point whose first-order twist is `twist @ u`."""
    frame = poses.layout.frame
    chain = sorted(
        (e for e in poses.elements if abs(twist[:, e.columns]).max() > 1e-13), key=lambda e: e.depth
    )
    directions = np.repeat(np.vstack([-np.eye(3), np.eye(3)]), _STARTS, axis=0)
    shift, turn = frame.shift_at(frame.centre) @ twist, frame.rotation() @ twist
    rng = np.random.default_rng(0)
    uses = [
        poses.best_in(e, rng.standard_normal((len(directions), twist[:, e.columns].shape[1]))) for e in chain
    ]
    start = point - frame.centre
    start = np.tile(start + shift[:, -1] + np.cross(turn[:, -1], start), (len(directions), 1))

    def carried() -> list[np.ndarray]:
        """The point as it comes to each link from the tip, and at last as the base sees it."""
        places = [start]
        for element, use in zip(chain[::-1], uses[::-1], strict=True):
            rotation = use @ turn[:, element.columns].T
            places.append(places[-1] + use @ shift[:, element.columns].T + np.cross(rotation, places[-1]))
        return places

    for _ in range(_SWEEPS):
        pull = directions
        for n, (element, place) in enumerate(zip(chain, carried()[-2::-1], strict=True)):
            goals = pull @ shift[:, element.columns] + np.cross(place, pull) @ turn[:, element.columns]
            uses[n] = poses.best_in(element, goals)
            pull = pull + np.cross(pull, uses[n] @ turn[:, element.columns].T)
    reach = (carried()[-1] * directions).sum(axis=1).reshape(2, 3, _STARTS).max(axis=2)
    return np.column_stack([-reach[0], reach[1]]) + frame.centre[:, None]
