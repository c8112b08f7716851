"""Features of size: holes, pins, slots and tabs, each with its tolerances."""

from dataclasses import dataclass

import numpy as np

from freecad_tol.enums import TextEnum
from freecad_tol.geometry.vectors import Vector, unit
from freecad_tol.tolerance.distributions import Distribution
from freecad_tol.tolerance.fits import wrong_class
from freecad_tol.tolerance.limits import EXACT, Tolerance
from freecad_tol.tolerance.zones import Zone

COAXIAL = 1e-4  # mm between two axes


class Kind(TextEnum):
    HOLE = "hole"
    PIN = "pin"
    SLOT = "slot"
    TAB = "tab"

    @property
    def is_outer(self) -> bool:
        return self in (Kind.HOLE, Kind.SLOT)

    @property
    def is_round(self) -> bool:
        return self in (Kind.HOLE, Kind.PIN)


@dataclass(frozen=True)
class Feature:
    """An axis from `start` to `end`; for a slot or tab, the middle line of its median plane."""

    name: str
    part: str
    kind: Kind
    start: Vector
    end: Vector
    size: float
    tolerance: Tolerance = EXACT
    across: Vector | None = None  # the direction of a slot's or tab's width
    breadth: float = 0.0  # of the median plane, square to the line and to `across`
    position: Zone | None = None  # or coaxiality
    orientation: Zone | None = None
    datum: str = ""  # the feature that the zones ride on; the part itself if empty
    spread: Distribution = EXACT.distribution  # of the axis within its zones
    iso_class: str = ""  # the ISO 286 class that its size was given, if any

    @property
    def class_mistake(self) -> str:
        """What to say if that is a hole's class on a pin or a tab, or the reverse."""
        mend = wrong_class(self.iso_class, self.kind.is_outer)
        return mend and f"The {self.kind.value} {self.name} has {mend}"


def axis_of(feature: Feature) -> np.ndarray:
    return unit(np.subtract(feature.end, feature.start))


def middle_of(feature: Feature) -> np.ndarray:
    return np.add(feature.start, feature.end) / 2


def corners_of(feature: Feature) -> np.ndarray:
    """The two ends of an axis, or the corners of a median plane (those at `start` first)."""
    ends = np.array([feature.start, feature.end])
    if feature.across is None or not feature.breadth:
        return ends
    half = np.cross(axis_of(feature), feature.across) * feature.breadth / 2
    return np.array([end + sign * half for end in ends for sign in (-1, 1)])


def coaxial(a: Feature, b: Feature) -> bool:
    off = np.linalg.norm(np.cross(axis_of(a), np.subtract([b.start, b.end], a.start)), axis=1)
    return bool(off.max() < COAXIAL)


def alike(a: Feature, b: Feature) -> bool:
    """Near enough in size for a bolt in a coarse hole, or a screw drawn in its tap hole."""
    larger = max(a.size, b.size)
    return abs(a.size - b.size) <= min(0.4 * larger, 1 + larger / 8)
