"""All that a stack-up knows of a model, beyond its gaps: rebuild with these deviations, and measure."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from freecad_tol.collision.pair import PairKey
from freecad_tol.geometry.surface_samples import ContactPoint
from freecad_tol.geometry.vectors import Vector
from freecad_tol.variation.model import Deviations, Failure, Model, Shifts

FacePairs = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Element:
    """A whole part, or one of its faces, edges or vertices."""

    part: str
    kind: str  # "Face", "Edge", "Vertex", or "" for the part
    index: int
    form: str  # "point", "circle", "axis", "plane", or "" where it has no centre to measure from


@dataclass(frozen=True)
class Span:
    """A requirement's two ends, as found in the model."""

    a: Element
    b: Element
    by_surfaces: bool  # the least distance is measured; otherwise, between centres, axes and planes


@dataclass(frozen=True)
class Approach:
    """A probe, with the centre of the circle or sphere that it lies on where one round face holds another."""

    probe: ContactPoint
    centre: Vector | None = None


@dataclass(frozen=True)
class Watch:
    """The faces between which a pair's gap is to be measured."""

    faces: FacePairs
    overlapping: bool  # as expected; the depth, which is slow to find, is then not needed


@dataclass(frozen=True)
class Observation:
    """One real rebuild."""

    readings: tuple[np.ndarray, ...]  # of each span: its gap, or a point and a direction for each end
    shifts: Shifts = field(default_factory=dict)
    stale: tuple[str, ...] = ()
    failing: tuple[PairKey, ...] = ()
    gaps: Mapping[PairKey, float] = field(default_factory=dict)  # negative for an overlap


class MeasuredModel(Protocol):
    model: Model
    spans: Sequence[Span]

    @property
    def rebuilds(self) -> int:
        """So far."""

    def plainly(self, dimensions: Iterable[str]) -> MeasuredModel:
        """With FreeCAD's own recompute for any state that moves one of these."""

    def follow(self, deviations: Deviations) -> Observation | Failure:
        """The readings, and how the parts' marks have moved."""

    def judge(self, deviations: Deviations, watched: Mapping[PairKey, Watch]) -> Observation | Failure:
        """The readings, the verdict on every pair that has changed, and the watched gaps."""

    def approaches(self, a: Element, b: Element, reach: float, depth: float) -> Sequence[Approach] | Failure:
        """Where two parts or faces face each other, at nominal."""
