"""All that a study of parts as made knows of a model's solids."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Protocol

from freecad_tol.collision.pair import Outline, PairKey
from freecad_tol.geometry.contacts import Contact, Surface
from freecad_tol.geometry.vectors import Vector
from freecad_tol.tolerance.requirement import Requirement
from freecad_tol.variation.measured_model import Span
from freecad_tol.variation.measures import Anchor
from freecad_tol.variation.model import Failure, Model, Setup
from freecad_tol.variation.supports import Support


class MadeModel(Protocol):
    """The model as it is drawn, or at one position of its driver."""

    model: Model

    def surfaces(self, part: str) -> Sequence[Surface]: ...

    def touching(
        self, pairs: Sequence[PairKey], measuring: bool
    ) -> list[tuple[bool, Sequence[Contact] | Failure]]:
        """Whether each pair overlaps, with its fits and the faces that touch.

        Of parts that overlap, only flats, pins, balls and cones are looked at. `measuring` says that
        their depths will be asked for too.
        """

    def gaps(
        self, reaches: Mapping[PairKey, float], overlapping: Collection[PairKey]
    ) -> list[Sequence[Contact] | Failure]:
        """The contacts of each pair, within its reach."""

    def shared_volume(self, pair: PairKey) -> float | Failure: ...

    def joints(self) -> tuple[Sequence[Support], Sequence[str]]:
        """The model's joints as supports, and the parts that it grounds."""

    def spans(self, requirements: Sequence[Requirement]) -> Sequence[Span]: ...

    def contacts_of(self, span: Span, reach: float) -> Sequence[Contact] | Failure:
        """Where a requirement's two ends are nearest, and the places within `reach` of being so."""

    def anchors(self, span: Span) -> tuple[Anchor, Anchor] | Failure: ...

    def parts_named(self, typed: Sequence[tuple[str, str]]) -> Sequence[Sequence[str]]:
        """The parts that each name means. Each comes with the place where it was typed, for an error."""

    def outline(self, part: str, origin: Vector, right: Vector, up: Vector) -> Outline | Failure:
        """A part's section in the plane of those two directions, in mm from `origin`."""

    def meshing_meanwhile(self, parts: Sequence[str]) -> AbstractContextManager[None]:
        """Within it, a worker that would be idle gets ready to `outline` these parts, from the first."""

    def driven_parts(self) -> tuple[str, ...]:
        """The two of the driver's joint, or the one whose placement it is; else none."""

    def under(self, setup: Setup) -> MadeModel: ...
