"""Geometric tolerances: their types, how they are typed, and the bonus at maximum material."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from freecad_tol.errors import InputError
from freecad_tol.tolerance.limits import Tolerance
from freecad_tol.tolerance.notation import parse_amount
from freecad_tol.tolerance.numerals import quoted, tidy

# On one feature only the zone with the lowest number counts: location, else orientation, else form.
ZONE_RANKS = {
    **dict.fromkeys(("position", "concentricity", "coaxiality", "symmetry", "profile"), 0),
    **dict.fromkeys(("runout", "total-runout"), 0),
    **dict.fromkeys(("parallelism", "perpendicularity", "angularity"), 1),
    **dict.fromkeys(("flatness", "straightness", "circularity", "cylindricity"), 2),
}
LARGEST = 1e7  # mm: nothing that is made is 10 km across
_ZONE = re.compile(r"[Øø⌀∅]? ?(.+?) ?(\(M\)|MMC|M)?")


@dataclass(frozen=True)
class Zone:
    """A geometric tolerance. Its `width` is a cylinder's diameter, or the distance between two planes."""

    width: float
    mmc: bool = False  # grows by the feature's departure from maximum material
    type: str = "position"  # one of ZONE_RANKS

    @property
    def size(self) -> float:
        """`width`, by the name that programs read from an `axis` result's network."""
        return self.width

    def width_at(self, departure: ArrayLike, limits: Tolerance) -> np.ndarray:
        """With the bonus of a size that is `departure` from maximum material. None accrues past `limits`."""
        return self.width + self.mmc * np.clip(departure, 0, limits.upper - limits.lower)

    def widest(self, limits: Tolerance) -> float:
        """At least material."""
        return float(self.width_at(np.inf, limits))


def parse_zone(text: str, type: str = "position") -> Zone:
    """`0.1`, or `0.1 M` for a zone that grows away from maximum material. Ø and Ⓜ may be typed."""
    found = _ZONE.fullmatch(tidy(text))
    try:
        width = parse_amount(found[1], "mm") if found else -1.0
    except InputError:
        width = -1.0
    if not found or not 0 <= width < LARGEST:
        raise InputError(f'{quoted(text)} is not a zone; write its whole width, as 0.1 or "0.1 M"')
    return Zone(width, bool(found[2]), type)
