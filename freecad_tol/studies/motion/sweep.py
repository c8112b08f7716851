"""The sweep along a travel: limits that hold at every position.

The tolerances are stepped through at stations: even steps of the travel, and each position where two faces
pass within the tolerances' reach. Each limit, and each worst combination found at any station, is then
followed along the whole travel. Where one still collides, that position becomes a station too.
"""

import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from freecad_tol import mends
from freecad_tol.collision.pair import PairKey
from freecad_tol.collision.travel.stretch import Stretch
from freecad_tol.errors import InputError
from freecad_tol.labels import label, pair_label
from freecad_tol.studies.motion import course
from freecad_tol.studies.motion.check import concluded, confirmed_travel, findings_along
from freecad_tol.studies.motion.merging import merged, placed
from freecad_tol.studies.results import Cause, Causes, CheckOutcome, SweptDimension
from freecad_tol.studies.sweep.corners import worst_corners
from freecad_tol.studies.sweep.sides import Limits
from freecad_tol.studies.sweep.study import Sweeper, SweepPlan
from freecad_tol.variation.confirmation import Confirmation, confirm, joined, plainly
from freecad_tol.variation.model import Model, ModelFacts, Scene
from freecad_tol.variation.survey import NEAR, excusing, ignoring

MOST_STATIONS = 40
_EVEN_STEPS = 4
_EVEN_TURN = 55.0  # degrees: so that each quadrant, whatever its phase, has a station inside it
_SAME = 2e-3  # of the travel: a dip this near to a station needs none of its own
_SPARE = 1.25
_Pattern = tuple[PairKey | None, tuple[tuple[str, int], ...]]  # a pair, and the limits that are worst for it


@dataclass(frozen=True)
class _TravelTrial:
    """One state of the dimensions, to follow along the travel."""

    model: Model
    deviations: tuple[tuple[str, float], ...]
    pair: PairKey | None
    stage: str = dataclasses.field(compare=False)
    names: tuple[str, ...] = dataclasses.field(compare=False)


def sweep_along(
    model: Model, facts: ModelFacts, plan: SweepPlan
) -> tuple[CheckOutcome, tuple[SweptDimension, ...]]:
    name = course.drive_of(model).name
    rows = [row for row in plan.rows if row.dimension.id != name]
    if not rows:
        raise InputError(
            f"{facts.name}: only the driver, {label(name)}, has a tolerance; {mends.CHECK_FOLLOWS}"
        )
    if len(rows) < len(plan.rows):
        note = (
            f"the tolerance of {label(name)} is left out, since it is the driver; "
            "widen its range to cover that"
        )
        facts = dataclasses.replace(facts, notes=(*facts.notes, note))
    plan = dataclasses.replace(plan, rows=rows)
    model, facts, nominal = confirmed_travel(model, facts)
    while True:
        travel = _Travel(model, facts, plan, nominal)
        outcome, swept = travel.run()
        found = travel.confirm(swept)
        if not found.mismatches:
            return dataclasses.replace(outcome, unchecked=(*outcome.unchecked, *found.unchecked)), swept
        model, facts = plainly(model, found.differing), found.told_in(facts)
        nominal = course.follow(model, "Along the travel")


class _Travel:
    def __init__(self, model: Model, facts: ModelFacts, plan: SweepPlan, nominal: course.TravelSurvey):
        self.model, self.facts, self.plan, self.drive = model, facts, plan, course.drive_of(model)
        self.findings = findings_along(model, nominal, plan.thermal_case)
        if lost := self.findings.nominal.lost:
            raise InputError(f"{facts.name}, with {lost[0]}; give a range in which it rebuilds")
        self.base = excusing(model, self.findings.nominal.survey)
        self.stations: dict[float, tuple[Sweeper, tuple[SweptDimension, ...]]] = {}
        self.carried = self.findings.nominal.carried
        self.patterns: dict[_Pattern, None] = {}
        self.unchecked: list[str] = []

    def run(self) -> tuple[CheckOutcome, tuple[SweptDimension, ...]]:
        turned = (self.drive.travel[1] - self.drive.travel[0]) * (self.drive.unit == "deg")
        even = self.drive.grid(max(_EVEN_STEPS, math.ceil(turned / _EVEN_TURN)))
        self._stop_at(even[0])
        nearest = self._dips()
        for position in [*nearest, *(clash.position or 0.0 for clash in self.findings.clashes), *even]:
            if all(abs(position - other) > _SAME * (even[-1] - even[0]) for other in self.stations):
                self._stop_at(position)
        while True:
            rows = self._rows()
            trials = list(dict.fromkeys(self._trials(rows)))
            followed = self.model.each("Each limit along the travel", self._try, trials)
            found = dict(zip(trials, followed, strict=True))
            failing = {
                trial: at for trial, whole in found.items() if (at := self._trouble(trial, whole)) is not None
            }
            if not [position for position in dict.fromkeys(failing.values()) if self._stop_at(position)]:
                break
        # What is found in many trials, or at many stations, is told for the first.
        unproven: dict[PairKey, str] = {}
        for whole in found.values():
            for pair, line in course.unproven_lines(self.drive, whole).items():
                unproven.setdefault(pair, line)
        first_at: dict[str, float] = {}
        rows = tuple(self._given_up(row, failing) for row in rows)
        for position, (sweeper, _) in self.stations.items():
            self.findings.scenes += self._scenes(sweeper, position, rows)
            for line in sweeper.unchecked:
                first_at.setdefault(line, position)
        self.findings.unchecked += [
            *dict.fromkeys(self.unchecked),
            *unproven.values(),
            *(f"{line} (with {self.drive.words(position)})" for line, position in first_at.items()),
            *Sweeper.unchecked_in(rows),
        ]
        self.findings.temperatures = {}
        stations = list(self.stations)
        hints = self.stations[even[0]][0].hints
        remarks = {note: None for sweeper, _ in self.stations.values() for note in sweeper.remarks}
        facts = dataclasses.replace(self.facts, notes=(*self.facts.notes, *hints.notes, *remarks))
        return concluded(self.model, facts, self.plan.thermal_case, self.findings, stations), rows

    def confirm(self, rows: Sequence[SweptDimension]) -> Confirmation:
        """The final limits and the worst corners at each station, by FreeCAD's own recompute."""
        sweepers = [sweeper for sweeper, _ in self.stations.values()]
        return joined([confirm(sweeper.model, sweeper.deciding_states(rows)) for sweeper in sweepers])

    def _stop_at(self, position: float) -> bool:
        if position in self.stations:
            return False
        if len(self.stations) == MOST_STATIONS:
            self.unchecked.append(
                f"tolerances were stepped through at only the {MOST_STATIONS} tightest positions"
            )
            return False
        sweeper = Sweeper(course.placed_at(self.base, position), self.facts, self.plan)
        self.stations[position] = sweeper, sweeper.limits()
        asked = {side: side.asked for sides in sweeper.sides.values() for side in sides}
        for corner in worst_corners(sweeper.model, asked, sweeper.rates, 2)[0]:
            signs = tuple((side.dimension, side.sign) for side in corner.sides)
            if len(signs) > 1:
                self.patterns.update({(pair, signs): None for pair in corner.pairs if pair in self.carried})
        return True

    def _dips(self) -> list[float]:
        """The positions at which the tolerances, or the heat, could close a gap; the tightest first."""
        sweeper, nominal = next(iter(self.stations.values()))[0], self.findings.nominal
        reach = dict.fromkeys(sweeper.model.boxes(), 0.0)
        for name, sides in sweeper.sides.items():
            for part in {part for side in sides for part in sweeper.rates.get((name, side.sign), ())}:
                rates = [(sweeper.rates.get((name, s.sign), {}).get(part), s.distance(-1)) for s in sides]
                reach[part] += max(
                    way * (2.0 if r is None else float(np.linalg.norm(r, axis=1).max())) for r, way in rates
                )
        growths = filter(None, (model.setup.growth for model in self.findings.heated))
        strains = [strain for growth in growths for strain in growth.strains.values()]
        corners = np.reshape(list(sweeper.model.boxes().values()), (-1, 3))
        size = float(np.linalg.norm(np.ptp(corners, axis=0)))
        closing = _SPARE * (sum(sorted(reach.values())[-2:]) + size * max(map(abs, strains), default=0.0))
        if closing > NEAR:
            nominal = course.follow(self.base, "Along the travel", closing)
            self.carried |= nominal.carried
        room = {pair: self.base.setup.allowance(pair).clearance + closing for pair in nominal.courses}
        self.unchecked += [
            f"{pair_label((a, b))} pass close at many positions; tolerances were "
            "combined only at the tightest"
            for (a, b), gap in nominal.crowded.items()
            if gap <= room[a, b]
        ]
        dips = [
            dip
            for dip in nominal.dips
            if dip.gap <= room[dip.pair] and dip.pair not in self.base.setup.ignored
        ]
        return [dip.position for dip in sorted(dips, key=lambda dip: dip.gap)]

    def _rows(self) -> tuple[SweptDimension, ...]:
        """Of positions that cut alike, the one with the least gap names the cause."""
        gaps = {dip.position: dip.gap for dip in self.findings.nominal.dips}
        order = sorted(self.stations, key=lambda position: gaps.get(position, np.inf))
        return tuple(
            merged(self.drive, {position: self.stations[position][1][index] for position in order})
            for index in range(len(self.plan.rows))
        )

    def _trials(self, rows: Sequence[SweptDimension]) -> Iterator[_TravelTrial]:
        sweeper = next(iter(self.stations.values()))[0]
        singles: list[_Pattern] = [(None, ((row.id, sign),)) for row in rows for sign in (-1, 1)]
        alone, together, final = (
            {r.id: x for r in rows if (x := getattr(r, s))} for s in ("alone", "together", "final")
        )
        heated = {
            name: (low + sweeper.heat(name)[0], high + sweeper.heat(name)[1])
            for name, (low, high) in final.items()
        }
        yield from self._states(self.base, "alone", alone, singles)
        yield from self._states(self.base, "together", together, list(self.patterns))
        if heated != final:
            yield from self._states(self.base, "final", heated, [*singles, *self.patterns])
        for model in self.findings.heated:
            yield from self._states(model, "final", final, [*singles, *self.patterns])

    def _states(
        self, model: Model, stage: str, limits: Mapping[str, Limits], patterns: Sequence[_Pattern]
    ) -> Iterator[_TravelTrial]:
        rest = {name: min(max(self._rest(name), low), high) for name, (low, high) in limits.items()}
        excused = {pair for sweeper, _ in self.stations.values() for pair in sweeper.model.setup.ignored}
        if not excused <= set(model.setup.ignored):
            model = ignoring(model, excused)
        for pair, sides in patterns:
            own = {name: limits[name][sign > 0] for name, sign in sides if name in limits}
            if deviations := tuple(sorted((n, round(x, 12)) for n, x in (rest | own).items() if x)):
                yield _TravelTrial(model, deviations, pair, stage, tuple(own))

    def _rest(self, name: str) -> float:
        """Where a dimension stays while others move: as far from nominal as any station needs it."""
        return max(
            (sweeper.model.setup.rest.get(name, 0.0) for sweeper, _ in self.stations.values()), key=abs
        )

    def _try(self, trial: _TravelTrial) -> Stretch:
        return course.joined(
            course.one_stretch(trial.model, dict(trial.deviations), ends, 0.0, trial.pair)
            for ends in course.stretches_of(self.drive)
        )

    def _trouble(self, trial: _TravelTrial, whole: Stretch) -> float | None:
        """A position at which the trial fails: the middle of a collision, which is near its deepest."""
        for pair in sorted(whole.failing):
            low, high = course.failing_ranges(trial.model, dict(trial.deviations), whole, pair)[0]
            return round((low + high) / 2, 9)
        return min(whole.lost, default=None)

    def _given_up(self, row: SweptDimension, failing: Mapping[_TravelTrial, float]) -> SweptDimension:
        """No limit stands that was seen to fail, even if no station could say how far to cut it."""
        for trial, position in failing.items():
            if row.id in trial.names:
                text = "it fails at a limit that stepping there found clear, so no limit is given"
                cause = Cause(
                    trial.stage, "both", "unchecked", text, trial.pair, deviations=dict(trial.deviations)
                )
                stages = ("alone", "together", "final")
                lost = dict.fromkeys(stages[stages.index(trial.stage) :])
                causes = Causes([*row.limited_by, placed(self.drive, position, cause)])
                return dataclasses.replace(row, **lost, limited_by=causes)  # type: ignore[arg-type]
        return row

    def _scenes(self, sweeper: Sweeper, position: float, rows: Sequence[SweptDimension]) -> list[Scene]:
        named = {cause.parts for row in rows for cause in row.limited_by if cause.position == position}
        at = self.drive.at(position)
        return [
            (model, pair, {**state, **at}) for model, pair, state in sweeper.scenes if pair.parts in named
        ]
