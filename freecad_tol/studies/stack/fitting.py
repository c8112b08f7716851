"""Draw the approximation of a model through real rebuilds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from freecad_tol.collision.pair import TOUCH, Pair, PairKey
from freecad_tol.errors import InputError
from freecad_tol.studies.sweep.corners import relative_moves
from freecad_tol.studies.sweep.sides import Side
from freecad_tol.tolerance.binding import Toleranced
from freecad_tol.tolerance.requirement import Requirement
from freecad_tol.tolerance.table import located
from freecad_tol.variation.fit_points import fit_points_of, scatter_of
from freecad_tol.variation.least_gap import LeastGap, least_gap
from freecad_tol.variation.measured_model import Element, FacePairs, MeasuredModel, Span
from freecad_tol.variation.model import Deviations, Failure
from freecad_tol.variation.response import Approximation, Parabolas, Response, Shape
from freecad_tol.variation.rulers import ruler_for
from freecad_tol.variation.survey import NEAR, PairSurvey, near_pairs, survey

_SPARE = 1.25  # times the predicted movement
_AGREES = 0.1  # of a gap's range: places that miss a real rebuild by more do not describe it
_DEEPER = 1.1  # times an overlap: faces that lie further into each other are not its shortest way out
_SAME = 1e-4  # mm or degrees


@dataclass(frozen=True)
class Fitted:
    approximation: Approximation
    nominal: PairSurvey
    rulers: tuple[Shape, ...]  # for each requirement: from a real reading to its value
    notes: tuple[str, ...]
    states: tuple[Deviations, ...]  # the rebuilds that it rests on


def fit(gauge: MeasuredModel, requirements: Sequence[Requirement], rows: Sequence[Toleranced]) -> Fitted:
    return _Fitting(gauge, requirements, rows).run()


def rulers_for(
    requirements: Sequence[Requirement], spans: Sequence[Span], readings: Sequence[np.ndarray]
) -> tuple[Shape, ...]:
    rulers: list[Shape] = []
    for requirement, span, reading in zip(requirements, spans, readings, strict=True):
        with located(requirement.place):
            rulers.append(LeastGap(1) if span.by_surfaces else ruler_for(requirement, span, reading))
    return tuple(rulers)


class _Fitting:
    def __init__(self, gauge: MeasuredModel, requirements: Sequence[Requirement], rows: Sequence[Toleranced]):
        self.gauge, self.model, self.requirements, self.rows = gauge, gauge.model, requirements, rows
        nominal = gauge.follow({})
        if isinstance(nominal, Failure):
            raise InputError(f"the requirements cannot be measured at nominal: {nominal.text}")
        self.nominal = nominal
        self.rulers = rulers_for(requirements, gauge.spans, nominal.readings)
        self.fit_points = self.model.each(
            "Sensitivities", lambda row: fit_points_of(gauge, row.dimension.id, row.tolerance), rows
        )
        self.at = np.array([list(fit_points.seen) or [0.0, 0.0] for fit_points in self.fit_points])
        self.seen = [
            one for fit_points in self.fit_points for one in list(fit_points.seen.values()) or [nominal] * 2
        ]
        self.unchecked: list[str] = []
        self.surprises: list[str] = []

    def run(self) -> Fitted:
        responses = self.model.each(
            "Following the requirements", self._of_requirement, range(len(self.rulers))
        )
        farthest = sorted(self._travel([part]) for part in self.model.boxes())
        pairs = survey(self.model, "Checking pairs", near_pairs(self.model, max(NEAR, sum(farthest[-2:]))))
        responses += filter(None, self.model.each("Following the gaps", self._of_pair, pairs.pairs))
        approximation = Approximation(
            tuple(row.dimension.id for row in self.rows),
            tuple(responses),
            np.array([fit_points.trusted for fit_points in self.fit_points]).T,
            tuple(sorted(self.surprises)),
            (*sorted(self.unchecked), *pairs.unchecked, *self._blind_spots()),
        )
        notes = [
            f"{line}; such samples are left to real rebuilds" for k in self.fit_points for line in k.remarks
        ]
        states = tuple(
            {row.dimension.id: value}
            for row, fit_points in zip(self.rows, self.fit_points, strict=True)
            for value in (*fit_points.seen, *fit_points.refused)
        )
        return Fitted(approximation, pairs, self.rulers, tuple(notes), states)

    def _blind_spots(self) -> list[str]:
        lines = []
        for row, fit_points in zip(self.rows, self.fit_points, strict=True):
            if stale := sorted({feature for one in fit_points.seen.values() for feature in one.stale}):
                lines.append(f"{row.dimension.id}: it feeds {', '.join(stale)}, which was broken before")
            elif (
                fit_points.seen
                and not fit_points.remarks
                and not any(one.shifts for one in fit_points.seen.values())
            ):
                lines.append(
                    f"{row.dimension.id}: it moves no visible part, so its tolerance counts for nothing"
                )
        return lines

    def _travel(self, parts: Sequence[str]) -> float:
        """No less than how far the parts move against each other in any sample."""
        moves = [
            sum(float(np.linalg.norm(s, axis=1).max()) for s in map(one.shifts.get, parts) if s is not None)
            for one in self.seen
        ]
        return _SPARE * float(np.reshape(moves, (-1, 2)).max(axis=1).sum())

    def _of_requirement(self, index: int) -> Response:
        requirement, span, ruler = self.requirements[index], self.gauge.spans[index], self.rulers[index]
        reading = self.nominal.readings[index]
        changes = np.array([one.readings[index] - reading for one in self.seen]).reshape(len(self.at), 2, -1)
        changes[np.abs(changes) < 1e-9] = 0.0
        nominal = float(ruler(reading[None])[0])
        if requirement.nominal is not None and abs(abs(requirement.nominal) - abs(nominal)) > _SAME:
            self.unchecked.append(
                f"{requirement.place}: it measured {requirement.nominal:g} when it was set and {nominal:.6g} "
                "now, so its faces may have been renumbered; look at it in the Stack panel and confirm it"
            )
        form: tuple[Parabolas, Shape] = (Parabolas.through(reading, self.at, changes), ruler)
        if span.by_surfaces and span.a.part != span.b.part and {span.a.kind, span.b.kind} <= {"", "Face"}:
            reach = max(nominal, 0.0) + 2 * self._travel([span.a.part, span.b.part])
            found = self._between(
                span.a, span.b, reach, _DEEPER * max(-nominal, 0.0), None, only_moving=False
            )
            if (
                found
                and not isinstance(found, Failure)
                and self._agrees(*found[:2], nominal, changes.ravel())
            ):
                form = found[1].levelled(found[0], nominal), found[1]
        return Response(requirement.name, requirement.unit, requirement.bounds(nominal), *form)

    def _agrees(self, readings: Parabolas, shape: Shape, nominal: float, changes: np.ndarray) -> bool:
        states = np.repeat(np.eye(len(self.at)), 2, axis=0) * self.at.reshape(-1, 1)
        misses = shape(readings(np.vstack([0 * states[:1], states]))) - nominal - np.append(0.0, changes)
        comparable = np.append(True, nominal + changes > 0)  # the depth of an overlap is another measure
        return bool(np.abs(misses[comparable]).max() <= _AGREES * np.abs(changes).max() + 10 * TOUCH)

    def _of_pair(self, pair: Pair) -> Response | None:
        allowance, travel = self.model.setup.allowance(pair.parts), self._travel(pair.parts)
        least = allowance.clearance - allowance.overlap
        gap = pair.gap - (math.inf if pair.overlap is None else pair.overlap)
        fails, found = gap < least - TOUCH, None
        decisive = abs(gap - least) <= travel
        if travel and (decisive or (fails and pair.overlap)):
            a, b = (Element(part, "", 0, "") for part in pair.parts)
            reach, depth = travel + allowance.clearance, _DEEPER * (pair.overlap or 0.0)
            found = self._between(a, b, reach, depth, None if fails else max(gap, 0.0))
        if isinstance(found, Failure):
            if decisive:
                self.surprises.append(
                    f"the gap of {pair.parts[0]} and {pair.parts[1]} cannot be followed: {found.text}"
                )
            found = None
        name, limits = " / ".join(pair.parts), (least, math.inf)
        if found:
            response = Response(name, "mm", limits, found[0], found[1], pair.parts, found[2])
            if not fails or response.nominal < least - TOUCH:
                if pair.overlap:  # the depth that `check` gives
                    response = replace(response, readings=found[1].levelled(found[0], gap))
                return response if fails or self._can_close(response) else None
        if not fails:
            return None
        still = np.zeros((len(self.at), 1))  # it fails at a place that no dimension is seen to move
        stuck = Parabolas(np.array([gap if math.isfinite(gap) else least - NEAR]), still, still)
        return Response(name, "mm", limits, stuck, LeastGap(1), pair.parts)

    def _can_close(self, response: Response) -> bool:
        lower, upper = np.array([scatter_of(row.tolerance) for row in self.rows]).T
        _, low = response.extreme(-1, lower, upper)
        return low - response.limits[0] <= (_SPARE - 1) * (response.nominal - low)

    def _between(
        self,
        a: Element,
        b: Element,
        reach: float,
        depth: float,
        least: float | None,
        only_moving: bool = True,
    ) -> tuple[Parabolas, LeastGap, FacePairs] | Failure | None:
        """`least` is the known gap, which one of the places must show."""
        approaches = self.gauge.approaches(a, b, reach, depth)
        if isinstance(approaches, Failure):
            return approaches
        nearest = min((one.probe.gap for one in approaches), default=math.inf)
        if least is not None and nearest > 1.05 * least + _SAME:
            return Failure("their nearest place has no faces that look at each other")
        if not approaches:
            return None
        pair: PairKey = (a.part, b.part)
        probes = [one.probe for one in approaches]
        sides = [Side(str(knot), 1, (0.0, 1.0), 1) for knot in range(len(self.seen))]
        rates = {(side.dimension, 1): one.shifts for side, one in zip(sides, self.seen, strict=True)}
        moves = relative_moves(self.model, pair, probes, sides, dict.fromkeys(sides, 1), rates)
        opening = -np.einsum("spx,px->sp", moves, np.array([probe.direction for probe in probes]))
        return least_gap(approaches, self.at, opening.reshape(len(self.at), 2, -1), only_moving=only_moving)
