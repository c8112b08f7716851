"""How far the tolerances and the play can bring two parts towards each other."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from freecad_tol.geometry.arcs import crosses, dots
from freecad_tol.studies.made.supported_parts import SupportedParts
from freecad_tol.tolerance.binding import Toleranced, bind_row
from freecad_tol.tolerance.dimension import Dimension
from freecad_tol.tolerance.table import THE_REST
from freecad_tol.variation.contributors import Contributor
from freecad_tol.variation.extreme_states import ExtremeStates
from freecad_tol.variation.sparse import compact, union
from freecad_tol.variation.zones.general import general_frame

SPARE = 1.35  # times the worst case: a normal scatter reaches 4σ, and not only its limits
_CORNERS = np.repeat(list(itertools.product((0, 1), repeat=3)), 3, axis=0)
_AXES = np.tile(np.eye(3), (8, 1))  # each at each corner
_UNLIKE = np.flatnonzero((_CORNERS * _AXES).sum(axis=1) == 0)


def most_face_moves(parts: SupportedParts, radii: Mapping[str, float]) -> dict[str, float]:
    """For each part, no less than how far a face moves within it."""
    inputs = parts.inputs

    def widest(row: Toleranced, part: str) -> float:
        return max(-row.tolerance.lower, row.tolerance.upper) + inputs.heat.most_shift(Contributor(row, part))

    moves = {part: parts.motions.most_move(part) for part in parts.boxes}
    for face_row in parts.face_rows:
        moves[face_row.part] += widest(face_row.row, face_row.part)
    for row, motions in parts.dimensions:
        for part, motion in motions.items():
            levers = np.repeat([1.0, 2 * radii[part], 1.0], [3, 3, 1])
            moves[part] += float((np.abs(motion.faces) @ levers).max()) * widest(row, part)
    for part in parts.boxes.keys() - parts.choices.bought:
        if inputs.general:
            typical = Dimension(THE_REST, min(max(2 * radii[part], 6.0), 2000.0), "mm")
            moves[part] += 1.5 * widest(bind_row(replace(inputs.general, expansion=""), typical), "")
        if inputs.profile:
            frame = general_frame(inputs.profile)
            moves[part] += max(frame.width, abs(frame.outside or 0.0), frame.width - (frame.outside or 0.0))
    return moves


class Reach:
    """`face_moves` are from `most_face_moves`."""

    def __init__(
        self, search: ExtremeStates, boxes: Mapping[str, np.ndarray], face_moves: Mapping[str, float]
    ):
        self._search, self._terms, self._boxes, self._face_moves = (
            search,
            search.model.terms,
            boxes,
            face_moves,
        )
        self._motions: dict[str, tuple[np.ndarray, np.ndarray]] = {}

    def between(self, a: str, b: str) -> float:
        """No less than how far two parts' faces can come towards each other."""
        first, second = self._boxes[a], self._boxes[b]
        return self.within(np.array([np.maximum(first[0], second[0]), np.minimum(first[1], second[1])]), a, b)

    def within(self, box: np.ndarray, a: str, b: str) -> float:
        (own_a, first), (own_b, second) = self._motions_of(a), self._motions_of(b)
        # Without heat, a corner moves along an axis just as far as the one beyond it does.
        kept = slice(None) if first[6].any() or second[6].any() else _UNLIKE
        corners, axes = box[_CORNERS[kept], np.arange(3)], _AXES[kept]
        columns = union(len(self._search.rest), own_a, own_b)
        motions = np.zeros((14, len(columns)))
        motions[:7, np.searchsorted(columns, own_b)], motions[7:, np.searchsorted(columns, own_a)] = (
            second,
            first,
        )
        rows = np.hstack([self._levers(b, corners, axes), -self._levers(a, corners, axes)]) @ motions
        apart = self._search.bounds_on(columns, np.vstack([rows, -rows]))
        apart = (apart.reshape(2, -1).max(axis=0)[:, None] * axes).max(axis=0)
        return SPARE * (float(np.linalg.norm(apart)) + self._face_moves[a] + self._face_moves[b])

    def _motions_of(self, part: str) -> tuple[np.ndarray, np.ndarray]:
        """Some columns of the state, and the rows on them of the part's pose and of its strain."""
        if part not in self._motions:
            pose = [{self._terms.first_column[part] + n: 1.0} for n in range(6)]
            rows = self._search.model.sparse_rows([*pose, self._terms.strain(part)])
            self._motions[part] = compact(rows[:, : len(self._search.rest)])
        return self._motions[part]

    def _levers(self, part: str, corners: np.ndarray, axes: np.ndarray) -> np.ndarray:
        """How those take each corner along its axis."""
        arms = corners - self._terms.centres[part]
        return np.hstack([axes, crosses(arms, axes) / self._terms.radii[part], dots(arms, axes)[:, None]])
