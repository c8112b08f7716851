"""Geometric tolerances."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Zone:
    """A geometric tolerance: a cylinder's diameter, or the distance between two planes."""

    size: float
    mmc: bool = False  # grows by the feature's departure from maximum material
