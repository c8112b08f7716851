"""Heat: each part's coefficient, how far each dimension moves, and the limits of the cold and hot
assembly.
"""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from freecad_tol.collision.pair import Pair, PairKey, State, pair_key
from freecad_tol.studies.results import Cause
from freecad_tol.studies.sweep.causes import cause_of, pair_cause
from freecad_tol.studies.sweep.corners import closings, moves_at_limits
from freecad_tol.studies.sweep.sides import Limits, Side, limits_of, rest_of, sides_within, tidy
from freecad_tol.studies.sweep.together import Held
from freecad_tol.tolerance.binding import Toleranced
from freecad_tol.variation.model import Failure, Growth, Model, PartFacts, Scene
from freecad_tol.variation.sensitivities import Rates
from freecad_tol.variation.survey import excusing, failing_only, ignoring, with_rest

Hold = Callable[..., Held]  # `hold_together`, with the sweep's options


@dataclass(frozen=True)
class ThermalCase:
    temperatures: Limits
    reference: float
    coefficients: Mapping[str, float]  # of the parts that have one


def coefficients(
    parts: Mapping[str, PartFacts], given: Mapping[str, float], rows: Sequence[Toleranced]
) -> dict[str, float]:
    """What the study gives a part, else its material in the model, else a row of one of its dimensions."""
    by_source: dict[str, float] = {}
    for row in rows:
        if row.expansion is not None and row.dimension.part and row.dimension.part in parts:
            by_source.setdefault(parts[row.dimension.part].source, row.expansion)
    choices = {
        name: (given.get(name), part.expansion, by_source.get(part.source)) for name, part in parts.items()
    }
    known = {name: [alpha for alpha in some if alpha is not None] for name, some in choices.items()}
    return {name: some[0] for name, some in known.items() if some}


def shift_of(row: Toleranced, case: ThermalCase | None) -> Limits | None:
    """How far the dimension moves when coldest and when hottest; None if that is not known."""
    if row.thermal is not None:
        return row.thermal
    if case is None or row.dimension.unit == "deg":
        return 0.0, 0.0
    alpha = case.coefficients.get(row.dimension.part or "") if row.expansion is None else row.expansion
    if alpha is None:
        return None
    cold, hot = (tidy(alpha * row.dimension.nominal * (t - case.reference)) for t in case.temperatures)
    return cold, hot


def deducted(asked: Limits, free: Limits, shift: Limits) -> Limits | None:
    """`asked`, cut so that it stays within `free` at the reference temperature and at both ends of
    the range.
    """
    lower = tidy(max(asked[0], free[0] - min(*shift, 0.0)))
    upper = tidy(min(asked[1], free[1] - max(*shift, 0.0)))
    lower, upper = (
        want if abs(want - got) < 1e-10 else got for want, got in zip(asked, (lower, upper), strict=True)
    )
    return (lower, upper) if lower < upper or (lower, upper) == asked else None


def at_temperatures(model: Model, case: ThermalCase | None, nominal: Sequence[Pair]) -> dict[float, Model]:
    """The cold and the hot assembly. Pairs with a part of unknown coefficient are left out of them."""
    if case is None or len(case.coefficients) < 2:
        return {}
    names = list(model.boxes())
    unknown = {pair_key(a, b) for a in names if a not in case.coefficients for b in names if a != b}
    touching = tuple(pair.parts for pair in nominal if pair.state is not State.CLEAR)
    near = tuple(pair.parts for pair in nominal)
    known, models = ignoring(model, unknown), {}
    for temperature in sorted(set(case.temperatures) - {case.reference}):
        strains = {part: alpha * (temperature - case.reference) for part, alpha in case.coefficients.items()}
        growth = Growth(temperature, strains, touching, near)
        models[temperature] = known.under(dataclasses.replace(known.setup, growth=growth))
    return models


@dataclass
class ThermalLimits:
    limits: dict[str, Limits | None]
    causes: dict[str, list[Cause]] = field(default_factory=dict)
    unchecked: list[str] = field(default_factory=list)
    scenes: list[Scene] = field(default_factory=list)


def hold_hot_and_cold(
    models: Mapping[float, Model],
    limits: Mapping[str, Limits | None],
    steps: Mapping[str, float],
    rates: Rates,
    hold: Hold,
) -> ThermalLimits:
    """Cut `limits` until the assembly holds at each temperature, with all dimensions varying at once."""
    result = ThermalLimits(dict(limits))
    for temperature, model in models.items():
        _hold(model, f"At {temperature:g} °C", result, steps, rates, hold)
    return result


def _hold(
    model: Model, stage: str, result: ThermalLimits, steps: Mapping[str, float], rates: Rates, hold: Hold
) -> None:
    limits = {name: some for name, some in result.limits.items() if some is not None}
    rest = {name: rest_of(some, model.setup.rest.get(name, 0.0)) for name, some in limits.items()}

    def resting() -> tuple[Model, dict[str, list[Side]]]:
        sides = {name: sides_within(name, some, rest[name], steps[name]) for name, some in limits.items()}
        return with_rest(model, rest), sides

    here, sides = resting()
    found = failing_only(here, stage)
    if found.failing:  # nominal is out, but there may be room on one side of it
        for pair in found.failing:
            rest.update(_relief(here, pair, sides, rates))
        here, sides = resting()
        found = failing_only(here, stage)
    result.unchecked += [f"{line} ({stage.lower()})" for line in found.unchecked]
    for pair in found.failing:
        for name in _influences(here, pair, sides, rates):
            result.limits[name] = None
            cause = pair_cause(
                here, "final", "both", pair, "nothing is left:", deviations=dict(here.setup.rest)
            )
            result.causes.setdefault(name, []).append(cause)
    here = excusing(here, found)
    target = {side: side.asked for name in sides if result.limits[name] for side in sides[name]}
    floor = dict.fromkeys(target, 0)
    held = hold(here, floor, target, rates, stage=stage, singles=True)
    result.unchecked += held.unchecked
    for side, stop in held.stops.items():
        if held.box[side] < target[side]:
            lower, upper = limits_of(sides[side.dimension], held.box)
            result.limits[side.dimension] = (lower, upper) if lower < upper else None
            cause = cause_of(here, "final", side, stop)
            result.causes.setdefault(side.dimension, []).append(cause)
            result.scenes += [(here, pair, cause.deviations) for pair in stop.blocker.failing[:1]]


def _effects(
    model: Model,
    pair: Pair,
    sides: Mapping[str, list[Side]],
    rates: Rates,
    keep: Callable[[float, float], bool],
) -> list[Side] | None:
    """The sides for which `keep(least, most)` holds of how they close the pair's failing places."""
    allowance = model.setup.allowance(pair.parts)
    contacts = model.contact_points(pair.parts, allowance.clearance, 2 * (pair.overlap or 0.0))
    least = allowance.clearance - allowance.overlap - 1e-7
    failing = [] if isinstance(contacts, Failure) else [one for one in contacts if one.gap < least]
    if not failing:
        return None
    moving = [side for both in sides.values() for side in both if side.asked]
    box = {side: side.asked for side in moving}
    closing = closings(failing, moves_at_limits(model, pair.parts, failing, moving, box, rates))
    return [side for side, row in zip(moving, closing, strict=True) if keep(row.min(), row.max())]


def _relief(model: Model, pair: Pair, sides: Mapping[str, list[Side]], rates: Rates) -> dict[str, float]:
    opening = _effects(model, pair, sides, rates, lambda least, most: least < 0 and most <= 0)
    return {side.dimension: side.values[-1] for side in opening or ()}


def _influences(model: Model, pair: Pair, sides: Mapping[str, list[Side]], rates: Rates) -> list[str]:
    found = _effects(model, pair, sides, rates, lambda least, most: bool(least or most))
    if found is None:
        return [name for name in sides if moves_either(rates, name, pair.parts)]
    return list(dict.fromkeys(side.dimension for side in found))


def moves_either(rates: Rates, dimension: str, parts: PairKey) -> bool:
    return any(part in rates.get((dimension, sign), ()) for sign in (-1, 1) for part in parts)
