"""A model put together from parts as made: its linear model, and what is measured on it."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from freecad_tol.collision.pair import TOUCH, PairKey, pair_key
from freecad_tol.errors import InputError
from freecad_tol.geometry import boxes
from freecad_tol.geometry.contacts import MOST_REACH, SEATED, Contact, ContactKind
from freecad_tol.labels import pair_id, pair_label
from freecad_tol.studies.made.choices import Selection, between
from freecad_tol.studies.made.reach import SPARE, Reach, most_face_moves
from freecad_tol.studies.made.seats import pairs_within
from freecad_tol.studies.made.solids import MadeModel
from freecad_tol.studies.made.supported_parts import MadeInputs, SupportedParts
from freecad_tol.tolerance.requirement import Requirement
from freecad_tol.tolerance.table import located
from freecad_tol.variation.extreme_states import ExtremeStates
from freecad_tol.variation.gap_terms import GapTerms
from freecad_tol.variation.linear_model import LinearModel
from freecad_tol.variation.measures import (
    Measure,
    Place,
    anchored_terms,
    gap_measure,
    only_places,
    readings_of,
)
from freecad_tol.variation.model import Failure
from freecad_tol.variation.rulers import ruler_for
from freecad_tol.variation.supports import Support, SupportKind
from freecad_tol.wording import significant, some

_FEW_PAIRS, _LONG_REACH = 6, 18.0  # so many pairs that can move further are followed so far, at rest

T = TypeVar("T")


class MadeAssembly(SupportedParts):
    """`gaps` has the pairs that the tolerances might close, with only the places at which they might."""

    measures_overlaps = True

    def __init__(self, solids: MadeModel, inputs: MadeInputs):
        super().__init__(solids, inputs)
        self.unchecked += self.found.measure_overlaps()
        terms = GapTerms(self.boxes, self.motions, self.dimensions, inputs.heat)
        still = {self.base, *self.choices.fixed}
        self.model = LinearModel(terms, self.supports, self.carriers, still, self._driver())
        face_moves = most_face_moves(self, terms.radii)
        self.reach = Reach(self.within_limits(), self.boxes, face_moves)
        self._allowed_overlaps: list[tuple[Selection, Selection]] = []  # by a requirement's negative limit
        required = [self._requirement(index) for index in range(len(self.spans))]
        near = self._pair_gaps()
        # Each measure has added the contributors of its own faces.
        self.required = [replace(one, width=self.model.width) for one in required]
        self.near = [replace(one, width=self.model.width) for one in near]
        self.gaps = self._closable(self.near)

    def _driver(self) -> Support | None:
        driven = set(self.inputs.along.driven if self.inputs.along else ())
        joints = self.solids.joints()[0] if len(driven) == 2 else ()
        return next((one for one in (*joints, *self.supports) if driven and driven <= set(one.parts)), None)

    def within_limits(self) -> ExtremeStates:
        limits = [(one.tolerance.lower, one.tolerance.upper) for one in self.contributors.listed]
        return ExtremeStates(self.model, *np.reshape(limits, (-1, 2)).T)

    def _requirement(self, index: int) -> Measure:
        requirement, span = self.inputs.requirements[index], self.spans[index]
        if span.by_surfaces:
            reach = self.reach.between(span.a.part, span.b.part)
            reach = reach if SPARE * MOST_REACH < reach <= _LONG_REACH else min(2 * reach, MOST_REACH)
            contacts = _answered(requirement, self.solids.contacts_of(span, reach))
            measure = gap_measure(self.model, requirement.name, (-math.inf, math.inf), contacts)
        else:
            anchors = _answered(requirement, self.solids.anchors(span))
            columns, readings, width = readings_of(self.model, anchored_terms(self.model, anchors))
            with located(requirement.place):
                ruler = ruler_for(requirement, span, readings[:, 0])
            nudged = readings[:, 0] + 1e-5 * np.eye(12)[6:9]
            direction = (ruler(nudged) - ruler(readings[None, :, 0])) / 1e-5
            points = np.array([anchor.spot.point for anchor in anchors])
            place = Place(
                (span.a.part, span.b.part), (anchors[0].face, anchors[1].face), points, direction.round(7)
            )
            measure = Measure(
                requirement.name,
                requirement.unit,
                (-math.inf, math.inf),
                columns,
                readings,
                width,
                ruler,
                (place,),
                anchors=anchors,
            )
        nominal = measure.as_drawn
        if requirement.nominal is not None and abs(abs(requirement.nominal) - abs(nominal)) > SEATED:
            self.unchecked.append(
                f"{requirement.place}: it measured {requirement.nominal:g} when it was set and "
                f"{significant(nominal)} now, so its faces may have been renumbered; look at it in the "
                "Stack panel and confirm it"
            )
        limits = requirement.bounds(nominal)
        if span.by_surfaces and -math.inf < limits[0] < 0:
            self._allowed_overlaps.append(self._measured[index])
        return replace(measure, limits=limits)

    def _pair_gaps(self) -> list[Measure]:
        skipped = {*self.setup.ignored, *(pair.parts for pair in self.found.failing)}
        reaches = {}
        sways = {part: self.reach.within(box, self.base, part) for part, box in self.boxes.items()}
        for pair in pairs_within(self.boxes, 2 * max(sways.values()) + self.setup.widest_clearance):
            apart = boxes.distances(self.boxes[pair[0]], self.boxes[pair[1]]) - self._least(pair)
            if pair not in skipped and apart <= sways[pair[0]] + sways[pair[1]]:
                reach = self.reach.between(*pair)
                if apart <= reach:
                    reaches[pair] = reach
        furthest = sorted(reaches.items(), key=lambda entry: -entry[1])
        far = {pair: reach for pair, reach in furthest if reach > SPARE * MOST_REACH}
        are_few = len(far) <= _FEW_PAIRS and not self.inputs.along
        followed = {pair for pair, reach in far.items() if are_few and reach <= _LONG_REACH}
        if left := [f"{pair_label((a, b))}" for a, b in far if (a, b) not in followed]:
            self.unchecked.append(
                f"gaps of more than {MOST_REACH:g} mm between parts that can move further than that: "
                + some(left)
            )

        for pair, reach in reaches.items():
            reaches[pair] = (reach if pair in followed else min(reach, MOST_REACH)) + max(
                self._least(pair), 0.0
            )
        measures = []
        for pair, found in zip(reaches, self.solids.gaps(reaches, self.found.overlapping), strict=True):
            if isinstance(found, Failure):
                self.unchecked.append(f"{pair_label(pair)}: {found.text}")
            elif (measure := self._pair_gap(pair, found)).places:
                measures.append(measure)
        return measures

    def _least(self, pair: PairKey) -> float:
        allowance = self.setup.allowance(pair)
        return allowance.clearance - allowance.overlap

    @functools.cached_property
    def _supports_by_pair(self) -> dict[PairKey, list[tuple[int, Support]]]:
        found: dict[PairKey, list[tuple[int, Support]]] = {}
        for number, support in enumerate(self.supports):
            found.setdefault(pair_key(*support.parts), []).append((number, support))
        return found

    def _pair_gap(self, pair: PairKey, contacts: Sequence[Contact]) -> Measure:
        own = self._supports_by_pair.get(pair, [])
        holding = {
            (contact.parts, contact.faces, contact.kind)
            for number, support in own
            for contact in support.contacts
            if number not in self.model.pinned
        }
        free = [
            contact
            for contact in contacts
            if contact.kind is not ContactKind.HOLES
            and (contact.parts, contact.faces, contact.kind) not in holding
            and not any(between(*ends, contact.parts, contact.faces) for ends in self._allowed_overlaps)
        ]
        free += [s.contacts[0] for number, s in own if s.bolt and number in self.model.pinned]
        least = self._least(pair)
        sized = [
            support
            for _, support in own
            if support.has_play or (support.kind is SupportKind.TIGHT and least < 0)
        ]
        return gap_measure(self.model, pair_id(pair), (least, math.inf), free, sized, pair)

    def _closable(self, measures: Sequence[Measure]) -> list[Measure]:
        widest, found = ExtremeStates(self.model, *self.motions.zones.ranges()), []
        for measure in measures:
            plain, rings = measure.plain_and_round
            rows = np.vstack([-plain, -rings[:, 0], rings[:, 1], -rings[:, 1], rings[:, 2], -rings[:, 2]])
            falls, offsets = np.split(widest.bounds_on(measure.columns, rows), [len(plain) + len(rings)])
            aside = np.linalg.norm(offsets.reshape(2, 2, -1).max(axis=1), axis=0)
            least = -falls - np.append(np.zeros(len(plain)), aside)
            if (kept := least < measure.limits[0] - TOUCH).any():
                found.append(only_places(measure, kept))
        return found


def _answered(requirement: Requirement, answer: T | Failure) -> T:
    if isinstance(answer, Failure):
        raise InputError(f"{requirement.place} cannot be measured: {answer.text}; pick other faces")
    return answer
