"""The sweep: from the limits that were asked for to those that can go on the drawing."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from freecad_tol.collision.pair import Pair, PairKey, State
from freecad_tol.errors import InputError, RebuildError
from freecad_tol.labels import label, some_labels
from freecad_tol.studies.check import conclude
from freecad_tol.studies.results import (
    Cause,
    Causes,
    CheckOutcome,
    SweptDimension,
    ThermalClash,
    ThermalRule,
)
from freecad_tol.studies.sweep import thermal
from freecad_tol.studies.sweep.causes import cause_of, clash, pair_cause
from freecad_tol.studies.sweep.corners import combined
from freecad_tol.studies.sweep.relief import relieved
from freecad_tol.studies.sweep.sides import Limits, Side, Steps, asked_sides, limits_of, rest_of, resting_at
from freecad_tol.studies.sweep.together import Held, hold_together
from freecad_tol.studies.sweep.walk import Stop, Walk, walk, walk_from_rest
from freecad_tol.tolerance.binding import Toleranced
from freecad_tol.tolerance.costs import parse_cost
from freecad_tol.variation.confirmation import confirm, plainly
from freecad_tol.variation.model import Deviations, Model, ModelFacts, Observation, Scene, Shifts, request_for
from freecad_tol.variation.sensitivities import Rates, Sensitivity
from freecad_tol.variation.shared_sizes import made_hints
from freecad_tol.variation.survey import PairSurvey, excusing, failing_only, survey, with_rest
from freecad_tol.wording import signed

_GOLDEN = (5**0.5 - 1) / 2  # its multiples never repeat their fractions
_LOPSIDED = 0.3  # a limit nearer to the rest than this share of the other says little of the way there


@dataclass(frozen=True)
class SweepPlan:
    rows: Sequence[Toleranced]
    steps: int
    thermal_case: thermal.ThermalCase | None
    rule: ThermalRule
    exhaustive: bool


def run_sweep(
    model: Model, facts: ModelFacts, plan: SweepPlan
) -> tuple[CheckOutcome, tuple[SweptDimension, ...]]:
    """The sweep, done again the plain way for each dimension whose rebuilds are not confirmed."""
    while True:
        sweeper = Sweeper(model, facts, plan)
        outcome, rows = sweeper.run()
        found = confirm(sweeper.model, sweeper.deciding_states(rows))
        if not found.mismatches:
            return dataclasses.replace(outcome, unchecked=(*outcome.unchecked, *found.unchecked)), rows
        model, facts = plainly(model, found.differing), found.told_in(facts)


class Sweeper:
    def __init__(self, model: Model, facts: ModelFacts, plan: SweepPlan):
        self.nominal_model = self.model = model
        self.facts, self.plan = facts, plan
        self.rows = {row.dimension.id: row for row in plan.rows}
        self.asked = {name: (row.tolerance.lower, row.tolerance.upper) for name, row in self.rows.items()}
        self.shifts = {name: thermal.shift_of(row, plan.thermal_case) for name, row in self.rows.items()}
        self.sides = {
            name: asked_sides(name, self.asked[name], plan.steps, self.heat(name)) for name in self.rows
        }
        typed = {name: parse_cost(row.cost, row.dimension.unit) for name, row in self.rows.items()}
        self.costs = {name: cost for name, cost in typed.items() if cost}
        self.walks: dict[Side, Walk] = {}
        self.corners: dict[tuple[tuple[str, int], ...], None] = {}  # the worst: their dimensions and signs
        self.rates: dict[tuple[str, int], Shifts] = {}
        self.sensitivities: list[Sensitivity] = []
        self.causes: dict[str, list[Cause]] = {name: [] for name in self.rows}
        self.notes: dict[str, list[str]] = {name: [] for name in self.rows}
        self.unchecked: list[str] = []
        self.remarks: dict[str, None] = {}  # notes on the whole sweep, each once
        self.scenes: list[Scene] = []
        self.hopeless: set[str] = set()  # they collide even at the end nearest nominal
        self.unjointed: set[PairKey] = set()

    def heat(self, name: str) -> Limits:
        """What is deducted. The differential rule grows the parts instead, but still takes a typed figure."""
        deducts = self.plan.rule is ThermalRule.DEDUCT or self.rows[name].thermal is not None
        shift = self.shifts[name] if deducts else None
        return (min(*shift, 0.0), max(*shift, 0.0)) if shift else (0.0, 0.0)

    def run(self) -> tuple[CheckOutcome, tuple[SweptDimension, ...]]:
        rows = self.limits()
        findings = (self.clashes, self.scenes, [*self.unchecked, *self.unchecked_in(rows)])
        outcome = conclude(
            self.nominal_model, self.facts, self.plan.thermal_case, self.nominal, {}, *findings
        )
        return dataclasses.replace(outcome, notes=(*outcome.notes, *self.hints.notes, *self.remarks)), rows

    def deciding_states(self, rows: Sequence[SweptDimension]) -> list[Deviations]:
        """Those on which the limits of `rows` rest, for `confirm` to try on `self.model`.

        They are the furthest step of each walk, the worst corners, each final limit and each failed rebuild.
        In one more, no two dimensions are at the same share of their limits, so that no two can cancel.
        """
        final = {row.id: limits for row in rows if (limits := row.final or row.together)}
        furthest = set()
        for side, one in self.walks.items():
            collides = one.stop is not None and one.stop.blocker.failure is None
            furthest.add((side.dimension, side.values[one.last_clear + collides]))
        corners = [{name: final[name][sign > 0] for name, sign in c if name in final} for c in self.corners]
        ends = [{name: x} for name, both in final.items() for x in both if (name, x) not in furthest]
        states: list[Deviations] = [{name: value} for name, value in sorted(furthest)]
        states += combined([*corners, *ends])
        causes = [cause for causes in self.causes.values() for cause in causes]
        states += [cause.deviations for cause in causes if cause.kind == "rebuild"]
        if len(final) > 1:
            shares = {name: (_GOLDEN * count) % 1 for count, name in enumerate(final, 1)}
            states.append({name: low + shares[name] * (high - low) for name, (low, high) in final.items()})
        return states

    @staticmethod
    def unchecked_in(rows: Sequence[SweptDimension]) -> list[str]:
        noted = [f"{label(row.id)}: {row.note}" for row in rows if row.note]
        return noted + [
            f"{label(r.id)}: {c.text}" for r in rows for c in r.limited_by if c.kind == "unchecked"
        ]

    def limits(self) -> tuple[SweptDimension, ...]:
        self.nominal = nominal = survey(self.model, "Checking pairs")
        self.scenes += [(self.model, pair, {}) for pair in nominal.failing]
        self._come_to_rest(nominal)
        self.walks = walks = self._walk_alone()
        self.hints = made_hints(self.model, self.sensitivities, nominal.pairs, self.facts.jointed)
        self.unchecked += self.hints.unchecked
        reach = {side: found.last_clear for side, found in walks.items()}
        alone = {side: min(reach[side], side.asked) for side in reach}
        together = self._hold(dict.fromkeys(alone, 0), alone, "Together")
        self._blame("together", together, alone)
        further = {
            side: reach[side] if together.box[side] == side.asked else together.box[side] for side in reach
        }
        free = self._hold(together.box, further, "Room for heat")
        final = {name: self._deduct(name, together.box, free, walks) for name in self.rows}
        self.clashes = self._heat_up(nominal, final)
        return tuple(self._row(name, alone, together.box, final[name]) for name in self.rows)

    def _come_to_rest(self, nominal: PairSurvey) -> None:
        """A tolerance of one sign keeps its dimension off nominal, where other pairs may collide."""
        rest = {name: value for name, asked in self.asked.items() if (value := rest_of(asked))}
        found = nominal
        if rest:
            self.model = with_rest(self.model, rest)
            try:
                found = failing_only(self.model, "Checking pairs")
            except RebuildError as error:
                where = f"{self.facts.name}, with {some_labels(rest)} at the limit nearest nominal"
                raise InputError(f"{where}: {error}; mend the feature or change the tolerance") from None
        if worse := _worse_than(nominal, found):
            relief, found = relieved(self.model, found, worse, self.sides)
            self.sides.update({name: resting_at(self.sides[name], value) for name, value in relief.items()})
            self.model = with_rest(self.model, relief)
            for pair in _worse_than(nominal, found):
                self._give_up_on(pair, {**rest, **relief})
        self.unchecked += [*nominal.unchecked, *found.unchecked]
        touching = {pair.parts for pair in nominal.pairs if pair.state is State.CONTACT}
        self.unjointed = touching - self.facts.jointed
        self.model = excusing(self.model, found)

    def _give_up_on(self, pair: Pair, rest: Mapping[str, float]) -> None:
        model = self.nominal_model
        tried = {
            name: model.evaluate(request_for(model, {name: value}, pair=pair.parts))
            for name, value in rest.items()
        }
        movers = [
            name for name, state in tried.items() if state.failure or state.shifts.keys() & set(pair.parts)
        ]
        for name in [name for name in movers if not tried[name].clear] or movers:
            self.hopeless.add(name)
            when = f"even at {signed(rest[name])}"
            self.causes[name].append(
                pair_cause(self.model, "alone", "both", pair, when, deviations=dict(rest))
            )
        self.scenes.append((self.model, pair, rest))
        self.unchecked.append(
            f"other dimensions against this pair: at the limits nearest nominal, {clash(pair)}"
        )

    def _walk_alone(self) -> dict[Side, Walk]:
        def both_sides(sides: list[Side]) -> dict[Side, Walk]:
            lower, upper = sides
            down = self._walk(lower, upper.distance(-1))
            rebuilt = not (down.stop and down.stop.blocker.failure)
            return {lower: down, upper: self._walk(upper, lower.distance(-1) * rebuilt)}

        found = self.model.each("Alone", both_sides, self.sides.values())
        walks = {side: one for both in found for side, one in both.items()}
        for side, one in walks.items():
            if one.stop and one.last_clear < side.asked:
                self._note_cause("alone", side, one.stop)
        for name, both in zip(self.sides, found, strict=True):
            self._learn_from(name, both)
        return walks

    def _walk(self, side: Side, opposite: float) -> Walk:
        """`opposite` is how far the dimension is to go the other way."""
        name, length = side.dimension, side.distance(-1)
        if len(side.values) == 1 or name in self.hopeless:
            return Walk(0, None, {})
        stops = [side.distance(k) / length for k in range(1, len(side.values))]
        start, end = ({name: side.values[k]} for k in (0, -1))
        if self.plan.exhaustive or name in self.facts.stepwise:
            return walk(self.model, start, end, stops, every_step=True)
        # The opposite limit shows how the way bends, unless a motion could repeat in step with the two.
        behind = opposite / length
        may_repeat = self.rows[name].dimension.unit != "mm" or name in self.facts.winding
        return walk_from_rest(
            self.model, start, end, stops, None if may_repeat or behind < _LOPSIDED else -behind
        )

    def _learn_from(self, name: str, walks: Mapping[Side, Walk]) -> None:
        """A dimension's sensitivity is taken from the steps of its own walks, so it costs no rebuild."""
        steps = {
            side.sign * side.distance(step): state
            for side, one in walks.items()
            for step, state in one.seen.items()
            if step
        }
        seen = {x: Observation(shifts=s.shifts, stale=s.stale) for x, s in steps.items() if not s.failure}
        refused = {x: state.failure.text for x, state in steps.items() if state.failure}
        sensitivity = Sensitivity(name, seen, refused)
        furthest = [
            side.sign * side.distance(one.last_clear) for side, one in walks.items() if one.last_clear
        ]
        self.sensitivities.append(sensitivity)
        self.rates.update(sensitivity.rates(furthest))
        if sensitivity.blind_spot:
            self.notes[name].append(sensitivity.blind_spot)
        if self.shifts[name] is None:
            part = label(self.rows[name].dimension.part or "its part")
            self.notes[name].append(f"heat was not allowed for, since {part} has no expansion coefficient")

    def hold(self, model: Model, floor: Steps, target: Steps, rates: Rates, **options: Any) -> Held:
        """`hold_together`, with the sweep's options."""
        held = hold_together(
            model, floor, target, rates, costs=self.costs, every_step=self.plan.exhaustive, **options
        )
        self.remarks.update(dict.fromkeys(held.notes))
        for corner in held.corners:
            self.corners[tuple(sorted((side.dimension, side.sign) for side in corner.sides))] = None
        return held

    def _hold(self, floor: Steps, target: Steps, stage: str) -> Held:
        held = self.hold(self.model, floor, target, self.rates, stage=stage)
        self.unchecked += held.unchecked
        return held

    def _blame(self, stage: str, held: Held, target: Steps) -> None:
        for side, stop in held.stops.items():
            if held.box[side] < target[side]:
                self._note_cause(stage, side, stop)

    def _note_cause(self, stage: str, side: Side, stop: Stop) -> None:
        cause = cause_of(self.model, stage, side, stop, self.unjointed)
        self.causes[side.dimension].append(cause)
        self.scenes += [(self.model, pair, cause.deviations) for pair in stop.blocker.failing[:1]]

    def _deduct(self, name: str, together: Steps, free: Held, walks: Mapping[Side, Walk]) -> Limits | None:
        if name in self.hopeless:
            return None
        sides, heat = self.sides[name], self.heat(name)
        held, room = limits_of(sides, together), limits_of(sides, free.box)
        final = thermal.deducted(held, room, heat) if any(heat) else held
        for side, shift, limit, end in zip(sides, heat, held, room, strict=True):
            if side.sign * (limit + shift - end) > 1e-10:
                text = f"heat moves it by {signed(shift)}, and it is clear only to {signed(end)}"
                cause = Cause("final", side.name, "thermal", text if final else f"nothing is left: {text}")
                if together[side] == side.asked and (stop := free.stops.get(side) or walks[side].stop):
                    self._note_cause("final", side, stop)
                    beyond = self.causes[name].pop()
                    cause = dataclasses.replace(beyond, text=f"{cause.text}: {beyond.text}")
                self.causes[name].append(cause)
        return final

    def _heat_up(self, nominal: PairSurvey, final: dict[str, Limits | None]) -> list[ThermalClash]:
        """Both rules end here: deducting misses the growth of a mating part that has no row in the table."""
        models = thermal.at_temperatures(self.model, self.plan.thermal_case, nominal.pairs)
        clashes = []
        for temperature, heated in models.items():
            for pair in failing_only(heated, f"At {temperature:g} °C").failing:
                clashes.append(ThermalClash(temperature, pair))
                self.scenes.append((heated, pair, heated.setup.rest))
        steps = {
            name: min((side.step for side in sides if side.step), default=1.0)
            for name, sides in self.sides.items()
        }
        heated_limits = thermal.hold_hot_and_cold(models, final, steps, self.rates, self.hold)
        final.update(heated_limits.limits)
        self.unchecked += heated_limits.unchecked
        self.scenes += heated_limits.scenes
        for name, causes in heated_limits.causes.items():
            self.causes[name] += causes
        return clashes

    def _row(self, name: str, alone: Steps, together: Steps, final: Limits | None) -> SweptDimension:
        dimension, lost = self.rows[name].dimension, name in self.hopeless
        return SweptDimension(
            id=name,
            nominal=dimension.nominal,
            unit=dimension.unit,
            part=dimension.part,
            asked=self.asked[name],
            alone=None if lost else limits_of(self.sides[name], alone),
            together=None if lost else limits_of(self.sides[name], together),
            thermal=self.shifts[name],
            final=final,
            limited_by=Causes(self.causes[name]),
            note="; ".join(self.notes[name]),
            kind=dimension.kind.value,
        )


def _worse_than(nominal: PairSurvey, found: PairSurvey) -> list[Pair]:
    """The pairs that fail and did not at nominal, or that collide and were only too near."""
    known = {pair.parts: pair.state for pair in nominal.failing}
    return [
        pair
        for pair in found.failing
        if pair.parts not in known
        or (pair.state is State.INTERFERENCE and known[pair.parts] is not pair.state)
    ]
