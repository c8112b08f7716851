"""Pairs of the same two solids in the same relative pose, of which only one need be measured."""

from collections.abc import Hashable, Mapping

import numpy as np

from freecad_tol.collision.exact.body import PlacedSolid
from freecad_tol.collision.exact.face_gap import RelativePose
from freecad_tol.collision.pair import TOUCH, PairKey, Repeat

_SAME_POSE = TOUCH / 100  # mm, at any point of the second solid


def repeats(pairs: Mapping[PairKey, tuple[PlacedSolid, PlacedSolid, Hashable]]) -> dict[PairKey, Repeat]:
    """Those that repeat an earlier one. Each pair comes with its rule, which must be the same too."""
    originals: dict[Hashable, list[tuple[PairKey, np.ndarray]]] = {}
    found = {}
    for key, (a, b, rule) in pairs.items():
        pose = RelativePose(a.matrix, b.matrix).matrix
        rough = (pose.round(4) + 0.0).tobytes()  # only to keep the lists short
        earlier = originals.setdefault((a.geometry, b.geometry, rule, rough), [])
        original = next((other for other, at in earlier if _strays(b, pose - at) <= _SAME_POSE), None)
        if original is None:
            earlier.append((key, pose))
        else:
            found[key] = Repeat(original, a.matrix @ np.linalg.inv(pairs[original][0].matrix))
    return found


def _strays(body: PlacedSolid, difference: np.ndarray) -> float:
    """No less than any of its points is moved by the difference between two poses."""
    farthest = np.abs(body.geometry.face_boxes).max(axis=(0, 1))
    return float(np.linalg.norm(np.abs(difference[:3]) @ [*farthest, 1.0]))
