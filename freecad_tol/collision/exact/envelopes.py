"""What a face surely lies within: so far along a direction, and so far from an axis.

Two faces are at least as far apart as these are, which takes neither a mesh nor the kernel.
"""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from freecad_tol.collision.exact.closed_forms import AnalyticForm, FlatForm, RoundForm
from freecad_tol.collision.exact.rims import Rim
from freecad_tol.geometry.contacts import across

Range = tuple[float, float]
_OBLIQUE = 0.5  # the cosine between a plane's normal and an axis that it is taken to cross


class Sleeve(NamedTuple):
    """The space between two radii and two heights, about an axis."""

    origin: np.ndarray
    axis: np.ndarray
    radii: Range
    heights: Range


class Envelope:
    """In the face's own coordinates."""

    def __init__(self, box: np.ndarray, form: AnalyticForm | None):
        self._form, self._middle, self._half = form, (box[0] + box[1]) / 2, (box[1] - box[0]) / 2
        self.slack = form.slack() if form else 0.0

    @functools.cached_property
    def _rim(self) -> Rim | None:
        """That of a ruled face, which lies within the hull of its edges."""
        return self._form.rim if self._form and self._form.ruled else None

    @functools.cached_property
    def sleeve(self) -> Sleeve | None:
        """About its own axis. A flat face takes that of its largest arc."""
        form = self._form
        if isinstance(form, RoundForm):
            return Sleeve(form.origin, form.frame[2], *form.profile_ranges())
        if form and len(form.rim.radii):
            centre, normal = form.rim.centres[form.rim.radii.argmax()], form.frame[2]
            return Sleeve(centre, normal, self.radii(centre, normal), self.heights(centre, normal))
        return None

    def heights(self, origin: np.ndarray, direction: np.ndarray) -> Range:
        """Of its points over `origin`, along a unit vector."""
        middle, half = float(self._middle @ direction), float(self._half @ np.abs(direction))
        low, high = middle - half, middle + half
        if self._rim:
            least, most = self._rim.heights(direction)
            low, high = max(low, least), min(high, most)
        elif sleeve := self._form and self.sleeve:
            along = float(sleeve.axis @ direction)
            sideways = sleeve.radii[1] * _length(direction - along * sleeve.axis)
            least, most = sorted(float(sleeve.origin @ direction) + along * end for end in sleeve.heights)
            low, high = max(low, least - sideways), min(high, most + sideways)
        level = float(origin @ direction)
        return low - level, high - level

    def radii(self, origin: np.ndarray, axis: np.ndarray) -> Range:
        """Of its points from an axis."""
        form, aside = self._form, across(self._middle - origin, axis)
        low, high = 0.0, _length(aside) + _length(self._half)
        if self._rim:
            high = min(high, self._rim.largest_radius(origin, axis))
        if isinstance(form, FlatForm):
            cosine = float(form.frame[2] @ axis)
            if abs(cosine) > _OBLIQUE:
                pierced = origin + axis * (form.frame[2] @ (form.origin - origin)) / cosine
                return abs(cosine) * form.least_distance(pierced), high
            aside = across(form.frame[2], axis)
        elif sleeve := form and self.sleeve:
            ends = (sleeve.origin + end * sleeve.axis - origin for end in sleeve.heights)
            off_axis = max(_length(across(end, axis)) for end in ends)
            low = sleeve.radii[0] * abs(float(sleeve.axis @ axis)) - off_axis
            high = min(high, sleeve.radii[1] + off_axis)
            aside = across(sleeve.origin - origin, axis)
        if (length := _length(aside)) > 1e-3:
            low = max(low, _apart(self.heights(origin, aside / length), (0.0, 0.0)))
        return low, high

    def least_gap(self, other: Envelope, to_other: np.ndarray) -> float:
        """No more than the gap to `other`, into whose coordinates `to_other` leads."""
        turn, shift = to_other[:3, :3], to_other[:3, 3]
        if sleeve := self.sleeve:
            origin, axis = turn @ sleeve.origin + shift, turn @ sleeve.axis
            along = _apart(other.heights(origin, axis), sleeve.heights)
            gap = math.hypot(along, _apart(other.radii(origin, axis), sleeve.radii))
        elif form := self._form:
            gap = _apart(other.heights(turn @ form.origin + shift, turn @ form.frame[2]), (0.0, 0.0))
        else:
            gap = 0.0
        return max(gap - self.slack - other.slack, 0.0)

    def least_gap_along(self, other: Envelope, to_other: np.ndarray, points: np.ndarray) -> float:
        """The same, by the line between two points (2, 3) that are apart."""
        turn, direction = to_other[:3, :3], (points[1] - points[0]) / _length(points[1] - points[0])
        _, end = self.heights(points[0], direction)
        start, _ = other.heights(turn @ points[0] + to_other[:3, 3], turn @ direction)
        return start - end - self.slack - other.slack


def _apart(one: Range, other: Range) -> float:
    return max(one[0] - other[1], other[0] - one[1], 0.0)


def _length(vector: np.ndarray) -> float:
    return math.hypot(*vector.tolist())
