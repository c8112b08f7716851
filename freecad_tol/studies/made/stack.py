"""The stack-up of parts as made."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from freecad_tol import mends
from freecad_tol.collision.pair import TOUCH, PairKey, pair_key
from freecad_tol.labels import derived_label, pair_id, some_labels
from freecad_tol.progress import Monitor
from freecad_tol.studies.made.assembly import MadeAssembly
from freecad_tol.studies.made.figures import PositionFigures, margin_of, spanning
from freecad_tol.studies.made.loop_section import section_of
from freecad_tol.studies.made.outcome import MOST_DRAWN_GAPS, MadeSpread
from freecad_tol.studies.made.sampling import MadeSamples
from freecad_tol.studies.made.stations import Stations, as_asked, contributors_used
from freecad_tol.studies.made.travel_tally import Key, TravelTally
from freecad_tol.studies.stack.outcome import Agreement, StackOutcome
from freecad_tol.studies.stack.study import StackPlan
from freecad_tol.tolerance.statistics import Share
from freecad_tol.variation.finite_motions import SMALL_TILT, too_tilted
from freecad_tol.variation.zones.sampling import inspect_parts
from freecad_tol.wording import some


def stack_made(stations: Stations, plan: StackPlan, monitor: Monitor) -> StackOutcome:
    stations.cover(as_asked)
    tally, found = TravelTally(), {}
    with stations.drawn.solids.meshing_meanwhile(_parts_to_draw(stations)):
        for position, made in stations.at.items():
            drawn = MadeSamples(made, plan.samples, plan.seed, monitor, keep=bool(stations.drive))
            tally.add(drawn)
            found[position] = PositionFigures(made, drawn, monitor)
    keys = dict.fromkeys(key for figures in found.values() for key in figures.spreads)
    spreads = {key: _worst_of(stations, found, key, tally.share(key)) for key in keys}
    names = [key for key in keys if isinstance(key, str)]
    pairs = [key for key in keys if not isinstance(key, str)]
    pairs = [pair for pair in pairs if not _repeats(stations.drawn, pair, spreads)]
    pairs.sort(key=lambda pair: (spreads[pair].yield_.value, round(margin_of(spreads[pair]), 7)))
    shown: list[Key] = [*names, *pairs[:MOST_DRAWN_GAPS]]
    for key in shown:
        monitor.check()
        made = stations.at[spreads[key].position or 0.0]
        spreads[key] = replace(
            spreads[key], section=section_of(spreads[key].loop, made.boxes, made.solids.outline)
        )
    named = {name: spreads[name] for name in names} | {pair_id(pair): spreads[pair] for pair in pairs}
    rows = {row.dimension.id: row for figures in found.values() for row in figures.rows()}
    inspection = inspect_parts(stations.drawn.zones_to_inspect(), plan.samples, plan.seed)
    return StackOutcome(
        model=stations.subject.name,
        requirements=plan.requirements,
        outputs={name: spreads[name] for name in names},
        gaps={pair: spreads[pair] for pair in pairs},
        failing=stations.failing,
        yield_=tally.share(),
        least_yield=plan.least_yield,
        agreement=Agreement(0, 0, 0, 0),
        samples=tally.count,
        seed=plan.seed,
        rebuilds=stations.solids.model.rebuilds,
        ignored=stations.drawn.setup.ignored,
        unchecked=tuple(dict.fromkeys([*stations.unchecked(), *stations.doubts(), *_doubts(named, found)])),
        notes=tuple(dict.fromkeys([*stations.notes(), *_notes(stations, named, found, tally, plan)])),
        rows=tuple(rows.values()),
        drifts=stations.subject.drifts,
        made=replace(stations.assumptions(tally.stops), inspection=inspection),
    )


def _parts_to_draw(stations: Stations) -> list[str]:
    """Those that a section may show, the likeliest first. With a driver, its position is not yet known."""
    made = stations.drawn
    ends = [part for one in (*made.required, *made.gaps) for part in one.places[0].parts]
    held = [part for one in made.supports for part in one.parts]
    return list(dict.fromkeys([*ends, *held])) if ends and not stations.drive else []


def _worst_of(
    stations: Stations, found: Mapping[float, PositionFigures], key: Key, share: Share
) -> MadeSpread:
    """The figures at the position where it is worst, with the worst case and the yield of them all."""
    own = {position: figures.spreads[key] for position, figures in found.items() if key in figures.spreads}
    if not stations.drive:
        return own[0.0]
    position = min(own, key=lambda at: (round(margin_of(own[at]), 6), round(own[at].worst_case[0], 6)))
    # Limits about nominal move with the driver, and then so does the worst case.
    alike = [one for one in own.values() if one.limits == own[position].limits]
    low, high = min(alike, key=lambda one: one.worst_case[0]), max(alike, key=lambda one: one.worst_case[1])
    if not isinstance(key, str):  # how far a pair gets apart elsewhere is neither known nor wanted
        alike, high = [own[position]], own[position]
    return replace(
        own[position],
        position=position,
        yield_=share,
        worst_case_proven=False,  # between the positions
        worst_case=(low.worst_case[0], high.worst_case[1]),
        worst_deviations=(low.worst_deviations[0], high.worst_deviations[1]),
        worst_case_centred=spanning(*(one.worst_case_centred for one in alike)),
    )


def _repeats(made: MadeAssembly, pair: PairKey, spreads: Mapping[Key, MadeSpread]) -> bool:
    """Whether a requirement has this very gap, and holds it to as much or more."""
    gap = spreads[pair]
    for measure in made.required:
        own = spreads[measure.name]
        same = (
            abs(own.nominal - gap.nominal) < TOUCH
            and own.worst_case[0] < gap.worst_case[0] + gap.error + TOUCH
        )
        if (
            same
            and pair_key(*measure.places[0].parts) == pair
            and measure.limits[0] >= (gap.limits[0] or 0.0)
        ):
            return True
    return False


def _notes(
    stations: Stations,
    named: Mapping[str, MadeSpread],
    found: Mapping[float, PositionFigures],
    tally: TravelTally,
    plan: StackPlan,
) -> Iterator[str]:
    used = {
        made.contributors.listed[n].row_id for made in stations.at.values() for n in contributors_used(made)
    }
    typed = stations.drawn.typed_rows
    if idle := list(dict.fromkeys(row.dimension.id for row in typed if row.dimension.id not in used)):
        yield f"these rows change no requirement, fit or gap that can close: {some_labels(idle)}"
    if tally.count < plan.samples:
        yield (
            f"only {tally.count:,} samples were drawn, as each takes long to put together; the intervals "
            "allow for that; ask for more samples to give it more time"
        )
    if tally.measured < tally.count:
        yield (
            f"the yield is of {tally.count:,} samples; the figures of each gap, requirement and support are "
            f"of the first {tally.measured:,}, since the others were followed only until they failed"
        )
    if crowded := list(
        dict.fromkeys(derived_label(name) for one in found.values() for name in one.drawn.crowded)
    ):
        yield (
            "too many gaps float together to look for a pose that clears them all, so these count as closed "
            f"wherever chance closed them, and the yield may be too low: {some(crowded)}"
        )
    if rough := list(
        dict.fromkeys(name for one in found.values() for name in one.cut_short if name in named)
    ):
        yield (
            "the search for these worst cases was cut short, so fits may float further in them than they can "
            f"together, and seats may lift less: {some(list(map(derived_label, rough)))}"
        )
    if tilting := [derived_label(name) for name, spread in named.items() if not spread.straight]:
        yield f"tilt or a lever enters these, so a stack along one line would be wrong: {some(tilting)}"


def _doubts(named: Mapping[str, MadeSpread], found: Mapping[float, PositionFigures]) -> Iterator[str]:
    yield from too_tilted("the worst cases", [name for name, one in named.items() if one.tilt > SMALL_TILT])
    if unsettled := list(dict.fromkeys(name for figures in found.values() for name in figures.unsettled)):
        yield (
            f"the worst cases of {some(list(map(derived_label, unsettled)))}: parts can lift off their seats "
            f"in more ways than were searched; {mends.FEWER_PARTS}, or hold some of them fixed"
        )
