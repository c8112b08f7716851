"""What holds each part of a model, and how each face moves within its part."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from freecad_tol.collision.pair import pair_key
from freecad_tol.studies.made.choices import Selection, read_choices
from freecad_tol.studies.made.seats import SupportFinder
from freecad_tol.studies.made.solids import MadeModel
from freecad_tol.tolerance.binding import Toleranced
from freecad_tol.tolerance.control_frames import Standard, ZoneSampling
from freecad_tol.tolerance.face_names import parse_face_names
from freecad_tol.tolerance.requirement import Requirement
from freecad_tol.tolerance.table import Row, located
from freecad_tol.toml_files import Section
from freecad_tol.variation.contributors import Contributor, Contributors
from freecad_tol.variation.dimension_motions import follow_dimensions
from freecad_tol.variation.face_rows import bind_faces
from freecad_tol.variation.gap_terms import GapTerms
from freecad_tol.variation.general_tolerance import GeneralTolerance
from freecad_tol.variation.heat import Heat
from freecad_tol.variation.measured_model import Element, Span
from freecad_tol.variation.supports import Support, SupportKind, carriers, resting_faces
from freecad_tol.variation.zones.general import general_doubts
from freecad_tol.variation.zones.ledger import ZoneLedger
from freecad_tol.variation.zones.motions import ZonedMotions
from freecad_tol.variation.zones.placing import PlacedInCircle
from freecad_tol.variation.zones.rows import bind_frames


@dataclass(frozen=True)
class AlongTravel:
    """What stays the same at every position of a driver."""

    base: str
    driven: tuple[str, ...]  # the two parts of its joint, or the part that it places; none if it is neither
    lasts: Callable[[Support], bool]  # as against a chance touch at some positions


@dataclass(frozen=True)
class MadeInputs:
    dimensions: tuple[Toleranced, ...]  # the rows about the model's own dimensions
    faces: tuple[Row, ...]
    general: Row | None
    requirements: tuple[Requirement, ...]
    supports: Section
    heat: Heat = field(default_factory=Heat)
    along: AlongTravel | None = None
    profile: Row | None = None  # the general one
    standard: Standard = Standard.ISO
    zone_sampling: ZoneSampling = ZoneSampling.NORMAL


class SupportedParts:
    """Every study of parts as made starts from it."""

    measures_overlaps = False

    def __init__(self, solids: MadeModel, inputs: MadeInputs):
        self.solids, self.inputs, self.setup = solids, inputs, solids.model.setup
        self.boxes = dict(solids.model.boxes())
        described = solids.model.each("Reading faces", solids.surfaces, self.boxes)
        self.surfaces = dict(zip(self.boxes, described, strict=True))
        self.choices = read_choices(inputs.supports, solids.parts_named, self.surfaces)
        self.face_rows, self.unchecked = bind_faces(*self._face_rows(geometric=False), self.surfaces)
        self.frames = bind_frames(*self._face_rows(geometric=True), self.surfaces, self.face_rows)
        self.unchecked += self.frames.unchecked
        self.unchecked += general_doubts(inputs.profile, self.frames) if inputs.profile else []
        followed = follow_dimensions(solids.model, inputs.dimensions)
        self.dimensions, self.notes = followed.motions, followed.notes
        self.unchecked += followed.unchecked
        self.spans = solids.spans(inputs.requirements)

        typed = self._motions(None)
        self._measured = [self._ends(span) for span in self.spans]
        gaps = [ends for span, ends in zip(self.spans, self._measured, strict=True) if span.by_surfaces]
        terms = GapTerms(self.boxes, typed)
        self.found = SupportFinder(
            solids, self.surfaces, terms, self.choices, gaps, self._around(), self.measures_overlaps
        )
        self.unchecked += self.found.unchecked
        if inputs.along:
            self.found.supports = self._lasting(inputs.along)
        self.base = inputs.along.base if inputs.along else self._base()
        self.carriers = carriers(self.found.supports, self._sizes(), self.base)
        self.supports = self._supports()

        self.motions = self._motions(self._general())
        self.contributors = self.motions.contributors
        self._narrow()

    def _around(self) -> set[str] | None:
        """The parts whose supports are looked for, if a study does not need them all."""
        return None

    def _narrow(self) -> None:
        """A study of one gap drops the parts here that do not bear on it."""

    @property
    def typed_rows(self) -> list[Toleranced]:
        """The table's dimensions, sizes and zones, once for each part that they reach."""
        sizes, zones = [one.row for one in self.face_rows], [one.row for one in self.frames.every]
        return [*self.inputs.dimensions, *sizes, *zones]

    def zones_to_inspect(self) -> ZoneLedger:
        """With every size that was typed for a part with frames, whether or not the study needs it."""
        motions = self._motions(self.motions.general)
        for row in self.frames.distances:
            if row.part in self.frames.parts:
                motions.contributors.number(Contributor(row.row, row.part, row.face_names))
        return motions.zones

    def _motions(self, general: GeneralTolerance | None) -> ZonedMotions:
        rules = self.inputs.standard, self.inputs.zone_sampling
        contributors = Contributors(self.choices.matched)
        try:
            return ZonedMotions(self.surfaces, contributors, self.dimensions, self.frames, general, *rules)
        except PlacedInCircle as circle:
            if not (circle.frames and circle.frames[0].source.from_model):
                raise
            self.frames.leave_out(circle.frames[0].source)
            self.unchecked.append(str(circle))
            return self._motions(general)

    def _face_rows(self, geometric: bool) -> tuple[list[Row], Sequence[Sequence[str]]]:
        """With the parts that each means."""
        rows, typed = [row for row in self.inputs.faces if row.is_geometric == geometric], []
        for row in rows:
            with located(row.where):
                typed.append((parse_face_names(row.dimension).part, row.where))
        return rows, self.solids.parts_named(typed)

    def _ends(self, span: Span) -> tuple[Selection, Selection]:
        def selection(end: Element) -> Selection:
            if not end.kind:
                return Selection(frozenset([end.part]))
            faces = [self.surfaces[end.part][end.index].feature] if end.kind == "Face" else []
            return Selection(frozenset([end.part]), frozenset((end.part, face) for face in faces))

        return selection(span.a), selection(span.b)

    def _lasting(self, along: AlongTravel) -> list[Support]:
        """A joint counts again where only a pin that passes through a hole had taken its place."""
        kept = [one for one in self.found.supports if not one.contacts or along.lasts(one)]
        fitted = {
            pair_key(*one.parts) for one in self.found.supports if one.contacts and one.contacts[0].is_round
        }
        freed = fitted - {pair_key(*one.parts) for one in kept if one.contacts and one.contacts[0].is_round}
        return kept + [joint for joint in self.solids.joints()[0] if pair_key(*joint.parts) in freed]

    def _sizes(self) -> dict[str, float]:
        return {part: round(float(np.prod(box[1] - box[0])), 3) for part, box in self.boxes.items()}

    def _base(self) -> str:
        """The one that was chosen, else a fixed or grounded part, else the largest that holds another."""
        holding = {part for one in self.found.supports if one.contacts for part in one.parts}
        sizes, fixed, grounded = self._sizes(), self.choices.fixed, self.found.grounded
        return self.choices.base or max(
            sizes, key=lambda p: (p in fixed, p in grounded, p in holding, sizes[p])
        )

    def _supports(self) -> list[Support]:
        """Outwards from the base. An overlap, or a joint that holds no freedom, counts only as a carrier."""
        order = {part: index for index, part in enumerate([self.base, *self.carriers])}
        drawn = [support for support in self.found.supports if support.contacts or len(support.held)]
        carrying = [support for support in self.carriers.values() if support not in drawn]
        return sorted(
            [*drawn, *carrying], key=lambda support: sorted((order[p] for p in support.parts), reverse=True)
        )

    def _general(self) -> GeneralTolerance | None:
        if not (self.inputs.general or self.inputs.profile):
            return None
        fitted = {
            (part, face)
            for support in self.supports
            for contact in support.contacts
            if contact.is_round
            and (support.is_tight or (support.kind is SupportKind.FIT and contact.touches))
            for part, face in zip(contact.parts, contact.faces, strict=True)
        }
        origins = resting_faces(self.supports, [self.base, *self.carriers], self.surfaces)
        return GeneralTolerance(
            self.inputs.general, origins, frozenset(fitted), self.choices.bought, self.inputs.profile
        )
