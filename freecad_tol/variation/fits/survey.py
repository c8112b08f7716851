"""What a model's geometry says about its fits. Plain data, which a worker sends back."""

from __future__ import annotations

from dataclasses import dataclass

from freecad_tol.geometry.features import Feature
from freecad_tol.geometry.vectors import Vector
from freecad_tol.variation.fits.network import Effect, Mate, Seat
from freecad_tol.variation.supports import SupportKind


@dataclass(frozen=True)
class FoundFit:
    """A pin in a hole, or a tab or pin in a slot. `start` and `end` bound where they are engaged."""

    outer: Feature
    inner: Feature
    start: Vector
    end: Vector
    kind: SupportKind = SupportKind.FIT
    corners: tuple[Vector, ...] = ()  # as in `Mate`

    @property
    def is_held(self) -> bool:
        return self.kind in (SupportKind.THREAD, SupportKind.TIGHT)

    def as_mate(self, press: bool = False) -> Mate:
        meant = press or self.kind is SupportKind.THREAD
        return Mate(self.outer.name, self.inner.name, meant, self.is_held, self.corners)

    @property
    def play(self) -> float:
        """As drawn, on the diameter or the width; negative where they interfere."""
        return self.outer.size - self.inner.size

    @property
    def parts(self) -> frozenset[str]:
        return frozenset((self.outer.part, self.inner.part))


@dataclass(frozen=True)
class FitSurvey:
    """Everything is global, at nominal."""

    features: dict[str, Feature]  # every hole and pin, in a fit or not, and the slots and tabs in fits
    faces: dict[str, tuple[str, ...]]  # of each feature, such as ("Face7", "Face9")
    centres: dict[str, Vector]  # of each feature, in its part's own coordinates
    fits: tuple[FoundFit, ...]
    seats: tuple[Seat, ...]
    bare: tuple[tuple[str, str], ...]  # holes of two parts in line, with no pin in them
    volumes: dict[str, float]  # of every part's bounding box
    grounded: tuple[str, ...]
    unread: dict[str, tuple[str, ...]]  # by part: the faces on which FreeCAD's kernel fails
    meshes: tuple[str, ...] = ()  # parts that have facets in place of faces


@dataclass(frozen=True)
class Rates:
    """For each dimension, what one unit of it does to each feature that it changes."""

    effects: dict[str, dict[str, Effect]]
    failed: dict[str, str]  # dimension: why it could not be followed
