"""The parts that bear on one gap, put together without the rest.

Those are the parts that lie on a loop of supports with the gap. Any other hangs from the loop by a single
part, and only follows it. The supports and the assumed sizes are those that the whole assembly has.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from freecad_tol.collision.pair import PairKey
from freecad_tol.geometry.contacts import MOST_PLAY
from freecad_tol.graphs import blocks
from freecad_tol.studies.made.assembly import MadeAssembly
from freecad_tol.studies.made.choices import Selection, between
from freecad_tol.studies.made.seats import pairs_within
from freecad_tol.studies.made.solids import MadeModel
from freecad_tol.studies.made.stations import Stations, contributors_used
from freecad_tol.studies.made.supported_parts import MadeInputs, SupportedParts
from freecad_tol.tolerance.binding import Toleranced
from freecad_tol.variation.floating import floating_rings
from freecad_tol.variation.linear_model import NO_EFFECT
from freecad_tol.variation.measured_model import Span
from freecad_tol.variation.measures import Measure, gap_measure
from freecad_tol.variation.model import ModelFacts
from freecad_tol.variation.supports import Support


def on_loops_with(ends: Iterable[str], links: Iterable[Iterable[str]]) -> set[str]:
    """The ends, and each part that a way from one end to another can pass through without turning back."""
    ends = list(dict.fromkeys(ends))
    edges = [("", end) for end in ends] + [(a, b) for a, b in links]
    own = [block for block in blocks(edges) if block[0] < len(ends)]
    return {part for block in own for number in block for part in edges[number]} - {""}


class LoopParts(SupportedParts):
    """The gap is the first requirement. The others only say which contacts are no supports.

    With `as_fit` its two faces stay the fit that they make, and the gap is that fit's clearance.
    """

    def __init__(self, solids: MadeModel, inputs: MadeInputs, as_fit: bool = False):
        self.asked, self.as_fit = inputs, as_fit
        super().__init__(solids, inputs)

    def _ends(self, span: Span) -> tuple[Selection, Selection]:
        if self.as_fit and {span.a, span.b} == {self.spans[0].a, self.spans[0].b}:
            return Selection(frozenset()), Selection(frozenset())
        return super()._ends(span)

    def own_fit(self) -> Support | None:
        """The fit that the gap's two faces belong to: a pin in its hole, or a tab in its slot."""
        ends = super()._ends(self.spans[0])
        fits = (one for one in self.supports if one.has_play or one.is_tight)
        return next(
            (one for one in fits if any(between(*ends, c.parts, c.faces) for c in one.contacts)), None
        )

    def _around(self) -> set[str] | None:
        """By the parts' boxes. The way to the base counts too: it decides how sizes are assumed."""
        choices, (joints, grounded) = self.choices, self.solids.joints()
        near, sizes = pairs_within(self.boxes, MOST_PLAY), self._sizes()
        beside = {part for pair in near for part in pair}
        base = choices.base or max(
            sizes, key=lambda p: (p in choices.fixed, p in grounded, p in beside, sizes[p])
        )
        named = [end for change in choices.changes for end in change.ends]
        named += [bolt.holes for bolt in choices.bolts]
        ends = [self.spans[0].a.part, self.spans[0].b.part, base, *choices.fixed]
        around = on_loops_with(ends, [*near, *(joint.parts for joint in joints)])
        return around.union(*(selection.parts for selection in named))

    def _narrow(self) -> None:
        span = self.spans[0]
        links = [one.parts for one in self.supports]
        links += [(self.base, part) for part in self.choices.fixed - {self.base}]
        kept = on_loops_with([span.a.part, span.b.part], links)
        self.base = next(part for part in (self.base, *self.carriers) if part in kept)
        self.boxes = {part: box for part, box in self.boxes.items() if part in kept}
        self.carriers = {part: one for part, one in self.carriers.items() if part in kept - {self.base}}
        self.supports = [one for one in self.supports if kept.issuperset(one.parts)]
        self.face_rows = [row for row in self.face_rows if row.part in kept]
        self.dimensions = [
            (row, {part: motion for part, motion in motions.items() if part in kept})
            for row, motions in self.dimensions
        ]
        self.spans, self.inputs = [span], replace(self.inputs, requirements=self.inputs.requirements[:1])
        found = self.found
        found.contacts = {pair: some for pair, some in found.contacts.items() if kept.issuperset(pair)}
        self.overlapping: set[PairKey] = {pair for pair in found.overlapping if kept.issuperset(pair)}
        found.overlapping = set()  # to measure them is the business of a check


class GapAssembly(LoopParts, MadeAssembly):
    """`bearing` has the numbers of the supports that the gap depends on. Only those are seated and judged."""

    measures_overlaps = False

    def __init__(self, solids: MadeModel, inputs: MadeInputs, as_fit: bool = False):
        super().__init__(solids, inputs, as_fit)
        model, self.measure = self.model, self.required[0]
        rings, loops = floating_rings(model, self.measure.readings)
        model.keep_to(loops, self.within_limits().seatings(self.measure.readings, floats=True))
        rows = np.vstack([self.measure.readings, *(model.widened(one.mismatch) for one in model.fit_loops)])
        self.bearing = set(np.flatnonzero(model.forces(np.abs(rows).max(axis=0)) > 1e3 * NO_EFFECT).tolist())
        self.bearing |= set(model.ring_owners[rings].tolist())
        self.bearing |= {int(model.owners[n - 1]) for columns, _ in model.seatings for n in columns}
        held = {*self.measure.places[0].parts, *(p for n in self.bearing for p in self.supports[n].parts)}
        model.strained = {number: row for number, row in model.strained.items() if number in self.bearing}
        model.wobbling = [part for part in model.wobbling if part in held]

    @property
    def typed_rows(self) -> list[Toleranced]:
        """Only those that bear on the gap: the others are there for other gaps, and need no remark."""
        used = {self.contributors.listed[number].row_id for number in contributors_used(self)}
        return [row for row in super().typed_rows if row.dimension.id in used]

    def _requirement(self, index: int) -> Measure:
        if not (fit := self.own_fit() if self.as_fit else None):
            return super()._requirement(index)
        requirement = self.inputs.requirements[index]
        measure = gap_measure(self.model, requirement.name, (-math.inf, math.inf), [], [fit])
        return replace(measure, limits=requirement.bounds(float(measure.readings[:, 0].min())))

    def _pair_gaps(self) -> list[Measure]:
        return []


class GapStations(Stations):
    """The one position, as it is drawn, of an assembly that has been put together already."""

    def __init__(self, made: GapAssembly, subject: ModelFacts):
        self.solids, self.inputs, self.subject = made.solids, made.inputs, subject
        self.drawn = made
        self.at = {0.0: made}
