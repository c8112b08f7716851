"""Which points a closed contour in a plane surrounds, by how often a ray from each crosses it."""

from __future__ import annotations

import itertools
import math

import numpy as np

from freecad_tol.collision.exact.rims import Rim

# Two heights, and between them x = x0 + slope (y - y0) + side √(radius² - (y - y0)²).
_Piece = tuple[float, float, float, float, float, float, float]


class Contour:
    """Lines and arcs, in pieces that only rise or only fall. The rays run along x."""

    def __init__(self, lines: list[list[list[float]]], arcs: list[_Piece] | None = None):
        """Each line is two points (x, y)."""
        pieces = [
            (y0, y1, x0, y0, (x1 - x0) / (y1 - y0), 0.0, 0.0) for (x0, y0), (x1, y1) in lines if y0 != y1
        ]
        self._has_arcs = bool(arcs)
        self._columns = tuple(np.array(pieces + (arcs or [])).reshape(-1, 7).T[..., None])

    @staticmethod
    def of(rim: Rim, axes: np.ndarray) -> Contour:
        """`axes` (2, 3) are square to each other in the rim's plane."""
        arcs = zip((rim.arcs @ axes.T).tolist(), rim.half_spans, strict=True)
        return Contour((rim.lines @ axes.T).tolist(), [piece for arc in arcs for piece in _pieces(*arc)])

    def surrounds(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        first, last, x0, y0, slope, side, square = self._columns
        above = y - y0
        crossing = x0 + slope * above
        if self._has_arcs:
            crossing += side * np.sqrt(np.abs(square - above * above))
        return np.logical_xor.reduce(((first > y) != (last > y)) & (crossing > x), axis=0)


def _pieces(arc: list[list[float]], half_span: float) -> list[_Piece]:
    """An arc, cut at the top and at the bottom of its circle."""
    (x, y), ahead, _ = arc
    radius, middle = math.hypot(*ahead), math.atan2(ahead[1], ahead[0])
    first, last = middle - half_span, middle + half_span
    turns = range(math.ceil(first / math.pi - 0.5), math.floor(last / math.pi - 0.5) + 1)
    angles = [first, *((turn + 0.5) * math.pi for turn in turns), last]
    return [
        (y + radius * math.sin(a), y + radius * math.sin(b), x, y, 0.0, _side((a + b) / 2), radius**2)
        for a, b in itertools.pairwise(angles)
    ]


def _side(angle: float) -> float:
    return math.copysign(1.0, math.cos(angle))
