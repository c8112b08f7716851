"""The check along a travel: every near pair where it is worst, at nominal, and cold and hot."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, field

from freecad_tol.collision.pair import Pair
from freecad_tol.studies.check import conclude
from freecad_tol.studies.motion.course import TravelSurvey, drive_of, follow
from freecad_tol.studies.motion.outcome import Motion
from freecad_tol.studies.results import CheckOutcome, ThermalClash
from freecad_tol.studies.sweep.thermal import ThermalCase, at_temperatures
from freecad_tol.variation.confirmation import confirm, plainly
from freecad_tol.variation.model import Model, ModelFacts, Scene
from freecad_tol.variation.survey import excusing


@dataclass
class TravelFindings:
    """Of the whole travel, with no dimension off nominal."""

    nominal: TravelSurvey
    heated: list[Model] = field(default_factory=list)  # without the pairs that fail in them
    temperatures: dict[float, tuple[Pair, ...]] = field(default_factory=dict)
    clashes: list[ThermalClash] = field(default_factory=list)
    scenes: list[Scene] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)

    def add(self, model: Model, found: TravelSurvey, when: str = "") -> None:
        self.scenes += [(model, pair, found.scene(drive_of(model), pair)) for pair in found.survey.failing]
        self.unchecked += [line + when for line in (*found.lost, *found.survey.unchecked, *found.unchecked)]


def inspect_along(model: Model, facts: ModelFacts, thermal_case: ThermalCase | None) -> CheckOutcome:
    model, facts, nominal = confirmed_travel(model, facts)
    return concluded(model, facts, thermal_case, findings_along(model, nominal, thermal_case))


def confirmed_travel(model: Model, facts: ModelFacts) -> tuple[Model, ModelFacts, TravelSurvey]:
    """The travel at nominal. It is followed again the plain way if that puts any part elsewhere."""
    drive = drive_of(model)
    while True:
        followed = follow(model, "Along the travel")
        positions = {*drive.grid(drive.stretches), *(one.worst for one in followed.courses.values())}
        found = confirm(model, map(drive.at, sorted(positions)))
        facts = found.told_in(facts)
        if not found.mismatches:
            return model, facts, followed
        model = plainly(model, found.differing)


def findings_along(model: Model, followed: TravelSurvey, thermal_case: ThermalCase | None) -> TravelFindings:
    findings = TravelFindings(followed)
    findings.add(model, findings.nominal)
    drive, nominal = drive_of(model), findings.nominal.survey
    for temperature, heated in at_temperatures(excusing(model, nominal), thermal_case, nominal.pairs).items():
        found = follow(heated, f"Along the travel at {temperature:g} °C", must_move=False)
        findings.add(heated, found, f" (at {temperature:g} °C)")
        findings.heated.append(excusing(heated, found.survey))
        findings.temperatures[temperature] = found.survey.pairs
        findings.clashes += [
            ThermalClash(temperature, pair, drive.position(found.scene(drive, pair)))
            for pair in found.survey.failing
        ]
    return findings


def concluded(
    model: Model,
    facts: ModelFacts,
    thermal_case: ThermalCase | None,
    findings: TravelFindings,
    stations: Sequence[float] = (),
) -> CheckOutcome:
    drive = drive_of(model)
    rest = findings.temperatures, findings.clashes, findings.scenes, findings.unchecked
    found = conclude(model, facts, thermal_case, findings.nominal.survey, *rest)
    return dataclasses.replace(found, motion=Motion(drive, findings.nominal.courses, tuple(sorted(stations))))
