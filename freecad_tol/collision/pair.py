"""The verdict on two parts."""

from dataclasses import dataclass, replace

import numpy as np

from freecad_tol.enums import TextEnum
from freecad_tol.geometry.motions import transformed
from freecad_tol.geometry.vectors import Vector, as_vector

PairKey = tuple[str, str]
Outline = list[list[tuple[float, float]]]  # the closed loops of a section

TOUCH = 1e-6  # mm: faces closer than this touch; the kernel merges points at a tenth of it


class State(TextEnum):
    CLEAR = "clear"
    CONTACT = "contact"
    INTERFERENCE = "interference"


@dataclass(frozen=True)
class Pair:
    """Two near parts. `faces` and `points` are where they are nearest, or where they overlap most."""

    parts: PairKey
    state: State
    gap: float  # 0 unless clear
    overlap: float | None = 0.0  # how deep they interfere; None where that was not measured
    faces: tuple[str, str] | None = None
    points: tuple[Vector, Vector] | None = None

    @property
    def place(self) -> Vector | None:
        """Midway between the two `points`, in global coordinates."""
        if self.points is None:
            return None
        x, y, z = ((a + b) / 2 for a, b in zip(*self.points, strict=True))
        return x, y, z


@dataclass(frozen=True)
class Repeat:
    """A pair that is another over again, elsewhere."""

    original: PairKey
    motion: np.ndarray  # rigid, from the original's place to its own

    def of(self, parts: PairKey, measured: Pair) -> Pair:
        """The verdict on `parts`, from that on the original."""
        if measured.points is None:
            return replace(measured, parts=parts)
        first, second = transformed(np.array(measured.points), self.motion)
        return replace(measured, parts=parts, points=(as_vector(first), as_vector(second)))


def pair_key(a: str, b: str) -> PairKey:
    return (a, b) if a <= b else (b, a)
