"""Finding room for a frame beside a view, and the way of its leaders. Lengths are mm on the page, y up."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from freecad_tol.cad.drawings.leader_tips import LeaderTip
from freecad_tol.tolerance.frame_drawing import FrameDrawing

UNIT = 0.35  # mm: so that capitals are 3.5 high
PIXELS_PER_MM = 90 / 25.4  # as Qt reads an SVG file
_PIXELS = UNIT * PIXELS_PER_MM
_ELBOW = 4.0
_CLEAR = 1.5  # around a frame
_LENGTHS = (8, 14, 21, 29, 38, 50, 65, 85, 110, 150)
_SLANTS = [np.array([math.cos(a), math.sin(a)]) for a in np.radians([45, 135, -45, -135, 70, 110, -70, -110])]
# What is worth how many mm of leader.
_PER_AREA_COVERED, _PER_CROSSING, _PER_TIP, _OFF_SQUARE = 3.0, 60.0, 0.5, 12.0
# When a page is opened, FreeCAD 1.0 moves whatever is nearly in line with the middle of a view.
_SNAP_REACH, _SNAPPED = 8.0, 80.0

Box = np.ndarray  # left, bottom, right, top


@dataclass(frozen=True, eq=False)
class Layout:
    middle: np.ndarray  # of the picture
    box: Box
    leaders: list[np.ndarray]  # each (k, 2), from its tip to the frame


class PageRoom:
    """What is on a page already. `middles` (n, 2) are those of its views."""

    def __init__(self, border: Box, taken: list[Box], middles: np.ndarray):
        self._border, self._middles = border, middles
        self._boxes, self._lines = list(taken), np.zeros((0, 2, 2))

    def take(self, layout: Layout) -> None:
        self._boxes.append(layout.box)
        pieces = [line[n : n + 2] for line in layout.leaders for n in range(len(line) - 1)]
        self._lines = np.concatenate([self._lines, np.reshape(pieces, (-1, 2, 2))])

    def best(
        self, drawing: FrameDrawing, tips: Sequence[Sequence[LeaderTip]], origin: np.ndarray, square: bool
    ) -> Layout:
        """The least crowded place. `tips` has the choices for each leader; a triangle must stand `square`."""
        if not tips:
            half = _half(drawing) + 2 * _CLEAR
            steps = itertools.product(range(0, 200, 8), range(0, 200, 20))
            spots = [self._border[:2] + half + (right, up) for up, right in steps]
            return min((Layout(at, _box(drawing, at), []) for at in spots), key=self._cost)
        choices = (
            (self._cost(layout) + worse, layout) for worse, layout in _layouts(drawing, tips, origin, square)
        )
        return min(choices, key=lambda choice: choice[0])[1]

    def _cost(self, layout: Layout) -> float:
        box, boxes = layout.box + np.array([-1, -1, 1, 1]) * _CLEAR, np.reshape(self._boxes, (-1, 4))
        outside = np.prod(box[2:] - box[:2]) - _shared_areas(box, self._border[None]).sum()
        cost = _PER_AREA_COVERED * (outside + _shared_areas(box, boxes).sum())
        places = np.array([layout.middle, *(line[-1] for line in layout.leaders)])
        cost += _SNAPPED * (np.abs(self._middles - places[:, None]) < _SNAP_REACH).any()
        crossings = _crossings(_diagonals(box[None]), self._lines)
        for line in layout.leaders:
            around_tip = (boxes[:, :2] - 1 < line[0]).all(axis=1) & (line[0] < boxes[:, 2:] + 1).all(axis=1)
            in_the_way = np.concatenate([self._lines, _diagonals(boxes[~around_tip])])
            pieces = np.stack([line[:-1], line[1:]], axis=1)
            cost += np.linalg.norm(np.diff(line, axis=0), axis=1).sum()
            crossings += _crossings(pieces, in_the_way) + _crossings(pieces, _diagonals(layout.box[None]))
        return float(cost + _PER_CROSSING * crossings)


def layout_at(
    drawing: FrameDrawing,
    middle: np.ndarray,
    tips: Sequence[Sequence[LeaderTip]],
    origin: np.ndarray,
    square: bool,
) -> Layout:
    """With the picture at `middle`, and each leader to the tip that suits it best."""
    joint = _joint(drawing, middle)
    leaders = []
    for choices in tips:
        routes = [_route(tip, origin + tip.point, joint, square) for tip in choices]
        costs = [_awkwardness(tip, route) for tip, route in zip(choices, routes, strict=True)]
        leaders.append(routes[int(np.argmin(np.round(costs, 3) + _PER_TIP * np.arange(len(costs))))])
    return Layout(middle, _box(drawing, middle), leaders)


def page_svg(drawing: FrameDrawing) -> str:
    return drawing.svg(_PIXELS, per_mm=PIXELS_PER_MM)


def _layouts(
    drawing: FrameDrawing, tips: Sequence[Sequence[LeaderTip]], origin: np.ndarray, square: bool
) -> Iterator[tuple[float, Layout]]:
    joint = _joint(drawing, np.zeros(2))
    for rank, tip in enumerate(tips[0]):
        for way, length in itertools.product(_ways(tip, square), _LENGTHS):
            end = origin + tip.point + way * length
            sides = (0, 2) if abs(way[0]) < 0.05 else (0,) if way[0] > 0 else (2,)
            holds = [np.array([joint[s] + _ELBOW * (s - 1), (joint[1] + joint[3]) / 2]) for s in sides]
            if square and abs(way[0]) < 0.05 and joint[3] > joint[1]:
                holds = [np.array([(joint[0] + joint[2]) / 2, joint[1 if way[1] > 0 else 3]])]
            for hold in holds:
                layout = layout_at(drawing, end - hold, [[tip], *tips[1:]], origin, square)
                askew = tip.outward is not None and way @ tip.outward < 0.99
                yield _PER_TIP * rank + _OFF_SQUARE * askew, layout


def _ways(tip: LeaderTip, square: bool) -> list[np.ndarray]:
    if tip.outward is None:
        return _SLANTS
    if square:
        return [tip.outward]
    return [tip.outward, *(way for way in _SLANTS[:4] if tip.is_flat and 0.5 < way @ tip.outward < 0.99)]


def _route(tip: LeaderTip, start: np.ndarray, joint: Box, square: bool) -> np.ndarray:
    middle = (joint[:2] + joint[2:]) / 2
    if square and abs(start[0] - middle[0]) < 0.01 and joint[3] > joint[1]:
        return np.array([start, [start[0], joint[1 if start[1] < middle[1] else 3]]])
    side = 0 if start[0] < middle[0] else 2
    end = np.array([joint[side], middle[1]])
    elbow = end + (_ELBOW * (side - 1), 0)
    way = (elbow - start) / max(float(np.linalg.norm(elbow - start)), 1e-9)
    if square and tip.outward is not None and way @ tip.outward < 0.9999:
        return np.array([start, start + _LENGTHS[0] * tip.outward, elbow, end])
    return np.array([start, elbow, end])


def _awkwardness(tip: LeaderTip, route: np.ndarray) -> float:
    """Its length, and more if it comes from within the material."""
    lengths = np.linalg.norm(np.diff(route, axis=0), axis=1)
    square = 1.0 if tip.outward is None else (route[1] - route[0]) @ tip.outward / max(lengths[0], 1e-9)
    return float(lengths.sum() + _PER_CROSSING * (1 - square))


def _half(drawing: FrameDrawing) -> np.ndarray:
    return np.array(drawing.centre(_PIXELS)) * UNIT


def _box(drawing: FrameDrawing, middle: np.ndarray) -> Box:
    return np.concatenate([middle - _half(drawing), middle + _half(drawing)])


def _joint(drawing: FrameDrawing, middle: np.ndarray) -> Box:
    left, top, right, bottom = drawing.joint
    corner = middle + _half(drawing) * (-1, 1)
    return np.tile(corner, 2) + UNIT * np.array([left, -bottom, right, -top])


def _shared_areas(box: Box, boxes: np.ndarray) -> np.ndarray:
    sides = np.minimum(box[2:], boxes[:, 2:]) - np.maximum(box[:2], boxes[:, :2])
    return np.prod(sides.clip(0), axis=1)


def _diagonals(boxes: np.ndarray) -> np.ndarray:
    """(2n, 2, 2). A line through a box crosses one of them."""
    return boxes[:, [0, 1, 2, 3, 0, 3, 2, 1]].reshape(-1, 2, 2)


def _crossings(first: np.ndarray, second: np.ndarray) -> int:
    """Between two sets of straight pieces, each (n, 2, 2)."""

    def straddles(lines: np.ndarray, others: np.ndarray) -> np.ndarray:
        way, offsets = (lines[:, 1] - lines[:, 0])[:, None, None], others[None] - lines[:, None, None, 0]
        sides = way[..., 0] * offsets[..., 1] - way[..., 1] * offsets[..., 0]
        return sides.prod(axis=2) < -1e-6

    return int((straddles(first, second) & straddles(second, first).T).sum())
