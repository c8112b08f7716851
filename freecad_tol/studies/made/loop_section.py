"""A section through the parts of a loop, in a plane that holds its direction, to draw the loop on."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from freecad_tol.collision.pair import Outline
from freecad_tol.geometry.vectors import Vector, square_to
from freecad_tol.studies.made.loop_row import LoopRow
from freecad_tol.variation.model import Failure

# A part, a point, and the directions that are to the right and up: its outlines in the plane of those.
Cutter = Callable[[str, Vector, Vector, Vector], Outline | Failure]
_MOST_PARTS = 16


@dataclass(frozen=True)
class LoopSection:
    """The loop runs from left to right. `spans` has where each row of the loop starts and ends."""

    outlines: Mapping[str, Outline] = field(repr=False)
    spans: tuple[tuple[float, float] | None, ...]


def section_of(loop: Sequence[LoopRow], boxes: Mapping[str, np.ndarray], cut: Cutter) -> LoopSection | None:
    """None for a loop with no length. The plane goes through the middles of as many parts as it can."""
    ends = np.array([row.points for row in loop if row.points]).reshape(-1, 2, 3)
    steps = ends[:, 1] - ends[:, 0]
    if not np.abs(steps).max(initial=0.0):
        return None
    right = steps[np.linalg.norm(steps, axis=1).argmax()]
    right = right / np.linalg.norm(right) * np.sign(right[np.abs(right).argmax()])
    parts = list(dict.fromkeys(row.part for row in loop if row.part))[:_MOST_PARTS]
    middles = np.array([boxes[part].mean(axis=0) for part in parts])
    origin = middles[
        np.argmin([np.ptp(boxes[part], axis=0).max() for part in parts])
    ]  # the smallest is easily missed
    aside = middles - origin - np.outer((middles - origin) @ right, right)
    furthest = aside[np.linalg.norm(aside, axis=1).argmax()]
    sides = square_to(right)
    up = sides[np.abs(sides @ furthest).round(3).argmax()]
    plane = [(x, y, z) for x, y, z in np.round([origin, right, up], 9).tolist()]
    outlines = {
        part: found for part in parts if (found := cut(part, *plane)) and not isinstance(found, Failure)
    }
    spans = tuple(row.points and tuple(((np.array(row.points) - origin) @ right).tolist()) for row in loop)
    return LoopSection(outlines, spans) if outlines else None
