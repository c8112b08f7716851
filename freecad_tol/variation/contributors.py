"""What a contributor does to a part. A dimension is one kind of contributor."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class PartMotion:
    """What one unit of a contributor does to a part, in global directions."""

    # (faces, 7), within the part: each face's shift at its own point, its rotation, and its growth outwards.
    faces: np.ndarray
    placement: np.ndarray  # (6,): how the model moves the whole part, as a shift at the origin and a rotation
    points: np.ndarray  # (faces, 3): each face's own point
    unfollowed: tuple[int, ...] = ()  # the faces that it bends, or that are not found again

    def shift_at(self, face: int, points: np.ndarray) -> np.ndarray:
        """(k, 3): how points (k, 3) move with a face, apart from its growth."""
        shift, rotation = self.faces[face, :3], self.faces[face, 3:6]
        return shift + np.cross(rotation, points - self.points[face])
