"""The figures of each requirement and gap at one position: its worst cases, its scatter and its loop."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from freecad_tol.collision.pair import TOUCH
from freecad_tol.progress import Monitor
from freecad_tol.studies.made.assembly import MadeAssembly
from freecad_tol.studies.made.loops import LoopWriter, is_straight
from freecad_tol.studies.made.outcome import MadeSpread
from freecad_tol.studies.made.sampling import MadeSamples, seconds_for
from freecad_tol.studies.made.stations import contributors_used
from freecad_tol.studies.made.travel_tally import Key, share_of
from freecad_tol.studies.made.zone_rows import zone_reaches, zone_rows
from freecad_tol.studies.stack.outcome import MOST_UNEXPLAINED
from freecad_tol.tolerance.binding import Toleranced
from freecad_tol.tolerance.statistics import cpk
from freecad_tol.variation.contributors import Curvature
from freecad_tol.variation.finite_motions import FiniteMotions
from freecad_tol.variation.measures import Extreme, Measure
from freecad_tol.variation.zones.terms import ZoneTerm, is_drawn_alone

_MOST_SEARCHED = 20  # gaps, from the worst; others that close get a quick worst case that is not proven
_SHARE_OF_A_CLOSED_GAP = 0.04  # of the work that is left: those that may yet hold need it more
_PROVEN = 1e-3  # mm or degrees by which finite motions may differ from a worst case that is called proven
_BINS = 60


def margin_of(spread: MadeSpread) -> float:
    (low, high), (least, most) = spread.limits, spread.worst_case
    return min(math.inf if low is None else least - low, math.inf if high is None else high - most)


def _keeps(measure: Measure, spread: MadeSpread) -> bool:
    return spread.worst_case[0] >= measure.limits[0] - TOUCH


class PositionFigures:
    """At one position. `spreads` has each requirement, and each gap that can close."""

    def __init__(self, made: MadeAssembly, drawn: MadeSamples, monitor: Monitor):
        self.made, self.drawn, self.model, self.search = made, drawn, made.model, made.within_limits()
        self.finite = FiniteMotions(made.model)
        self.listed, self.first = made.contributors.listed, made.model.first_contributor
        used = set(contributors_used(made))
        typed = {n for n, one in enumerate(self.listed) if not (one.assumed or isinstance(one.row, ZoneTerm))}
        self.names = made.contributors.names(sorted(used | typed))
        self._loops = LoopWriter(made, self.names)
        self.zones = made.motions.zones
        self.is_drawn_alone = np.array([is_drawn_alone(one.row) for one in self.listed], dtype=bool)
        self.nominal = self.model.seated(np.zeros((1, len(self.listed))))[0][0]
        self.unsettled: list[str] = []  # they seem to hold, but their search was cut short
        self.cut_short: list[str] = []  # they fail in a worst case whose search was cut short
        self.spreads = dict(self._spreads(monitor))
        drawn.values.clear()  # megabytes for each measure, and there may be many positions

    def rows(self) -> tuple[Toleranced, ...]:
        """A row for each contributor, under its name."""
        return tuple(
            replace(self.listed[n].row, dimension=replace(self.listed[n].row.dimension, id=name))
            for n, name in self.names.items()
        )

    def _spreads(self, monitor: Monitor) -> Iterator[tuple[Key, MadeSpread]]:
        drawn, required, budget = self.drawn, len(self.made.required), self.model.budget
        seconds = left = seconds_for(self.made)  # each requirement has so much, and the gaps share as much
        gaps = sorted(range(required, len(drawn.measures)), key=self.rank)
        for done, index in enumerate([*range(required), *gaps]):
            monitor.tell("Worst cases", done, len(drawn.measures))
            measure = drawn.measures[index]
            closes, before = drawn.passed[index] < drawn.count, budget.spent
            quick = closes and done >= required + _MOST_SEARCHED
            share = _SHARE_OF_A_CLOSED_GAP if closes else 1.0
            with budget.limited_to(share * left if measure.pair else seconds):
                lowest = self._lowest(measure, quick, closes)
                if lowest and measure.pair and not closes and self._stays_open(measure, lowest):
                    lowest = None
                spread = self.spread(index, quick, lowest) if lowest else None
                is_cut_short = budget.is_spent
            if measure.pair and not quick:
                left = max(left - (budget.spent - before), 0.0)
            if spread and (not measure.pair or closes or not _keeps(measure, spread)):
                yield measure.pair or measure.name, spread
            # A quick search lets parts float too far, which is safe, but does not lift them off their seats.
            may_lift = is_cut_short and self.search.seatings(measure.effects, floats=True)
            holds = spread is None or margin_of(spread) >= -TOUCH
            if may_lift and holds:
                self.unsettled.append(measure.name)
            elif (quick or is_cut_short) and not holds:
                self.cut_short.append(measure.name)

    def rank(self, index: int) -> tuple[int, float]:
        """By how often it closes, then by how far."""
        measure = self.drawn.measures[index]
        return self.drawn.passed[index], round(measure.least_bound(self.search) - measure.limits[0], 7)

    def _lowest(self, measure: Measure, quick: bool, closes: bool) -> Extreme | None:
        """None for a gap that stays open though each fit floats on its own, which needs no program.

        That bound only estimates lifts. Where there are any, a search at the nearest place must bear it out.
        """
        search, floats = self.search, self._floats(measure)
        if measure.pair and not closes and (bound := measure.least_bound(search)) >= measure.limits[0]:
            lifts = bool(search.seatings(measure.effects, floats))
            found = measure.extreme(search, -1, floats, quick=not lifts, places=1)
            is_bounded = not lifts or found.value >= bound - TOUCH
            if is_bounded and self._stays_open(measure, replace(found, value=min(found.value, bound))):
                return None
        return measure.extreme(search, -1, floats, quick)

    def _stays_open(self, gap: Measure, lowest: Extreme) -> bool:
        """Such a gap is not reported, so its other figures are not worked out."""
        spare = lowest.value - gap.limits[0] + TOUCH
        return spare >= 0 and spare >= self._error(gap, [lowest], True, False)

    def spread(self, index: int, quick: bool, lowest: Extreme) -> MadeSpread:
        measure, drawn = self.drawn.measures[index], self.drawn
        floating = self._floats(measure)
        worst = centred = [lowest, measure.extreme(self.search, 1, floating, quick)]
        if floating:
            centred = [measure.extreme(self.search, sense, False, quick) for sense in (-1, 1)]
        centred_error = self._error(measure, centred, False, quick)
        error = max(self._error(measure, worst, True, quick), centred_error) if floating else centred_error
        centred_ends = spanning(_widened(centred, centred_error), drawn.centred_ranges[index])
        ends = spanning(_widened(worst, error), drawn.ranges[index], centred_ends)

        slopes = measure.slopes(self.nominal)[self.first :]
        linear = self._is_linear(measure, slopes)
        critical = self._critical(measure, worst)
        tangent = measure.tangent(critical.state)
        of_slopes, of_tangent = self.zones.variances(np.array([slopes, tangent[self.first :]]))
        variances = of_slopes if linear else of_tangent
        shares = 100 * variances / (variances.sum() or 1.0)
        zoned = list(zone_rows(self.search, tangent[self.first :], of_tangent, self.names))
        place = measure.place(critical.state)
        loop = self._loops.loop(tangent, place, zoned)
        by_zones = zone_reaches(self.search, slopes).max(axis=0).round(7)
        sensitivities = np.where(self.is_drawn_alone, slopes, by_zones)
        tilt = float(self.finite.tilts(measure, [one.state for one in worst]).max())
        proven = all(one.proven for one in worst) and error < _PROVEN and not self._curved(measure)

        values = np.concatenate(drawn.values[index])
        mean, std = float(values.mean()), round(float(values.std()), 12)
        counts, edges = np.histogram(values, _BINS, (values.min() - 1e-6, values.max() + 1e-6))
        low, high = (end if math.isfinite(end) else None for end in measure.limits)
        capability = cpk(mean, std, low, high)
        # A gap is one of hundreds, so it lists only what moves it.
        moving = set(
            self.search.zones.with_partners(
                measure.columns[measure.columns >= self.first] - self.first
            ).tolist()
        )
        listed = [n for n in self.names if not measure.pair or n in moving]
        return MadeSpread(
            unit=measure.unit,
            nominal=round(measure.value(self.nominal), 9) + 0.0,
            limits=(low, high),
            sensitivities={self.names[n]: float(sensitivities[n]) for n in listed},
            contributions={self.names[n]: float(shares[n]) for n in listed},
            worst_case=ends,
            worst_deviations=(self._deviations(worst[0]), self._deviations(worst[1])),
            rss=3 * math.sqrt(of_slopes.sum()),
            mean=mean,
            std=std,
            cpk=capability if math.isfinite(capability) else None,
            yield_=share_of(drawn.passed[index], drawn.count),
            error=error,
            linear=linear,
            rebuilt=0,
            histogram=(tuple(counts.tolist()), tuple(edges.tolist())),
            worst_case_centred=centred_ends,
            worst_case_proven=proven,
            loop=loop,
            between=place.names,
            tilt=round(tilt, 6),
            straight=measure.unit == "mm" and is_straight(loop) and not self.search.seatings(measure.effects),
        )

    def _curved(self, measure: Measure) -> bool:
        """Whether a dimension bears on it that is known only at its limits, and is not straight between."""
        return any(isinstance(self.listed[n].row, Curvature) for n in self.search.depends_on(measure.effects))

    def _floats(self, measure: Measure) -> bool:
        """Whether float changes it, or turns its parts against each other."""
        rows = np.vstack([measure.effects, self.finite.turns(measure)])
        return bool(np.abs(rows[:, self.model.first_float : self.first]).max(initial=0.0) > 1e-11)

    def _error(self, measure: Measure, ends: list[Extreme], floats: bool, quick: bool) -> float:
        """The most by which the linear model misses true rotations, at these ends or the greatest tilts."""
        states = [end.state for end in ends]
        # Of a gap that closes anyway, the error decides nothing.
        closes = bool(measure.pair) and ends[0].value < measure.limits[0] - TOUCH
        rough = closes and (quick or self.search.is_spent)
        if not (quick or rough):
            states += self.finite.most_tilted(measure, self.search, floats)
        return round(float(np.abs(self.finite.misses(measure, states, rough)).max()), 9)

    def _critical(self, measure: Measure, worst: list[Extreme]) -> Extreme:
        """The end that comes nearer to its limit, or else the lower one."""
        return (
            worst[1] if measure.limits[1] - worst[1].value < worst[0].value - measure.limits[0] else worst[0]
        )

    def _is_linear(self, measure: Measure, slopes: np.ndarray) -> bool:
        states = self.drawn.first_centred
        values = measure.values(states)
        unexplained = values - states[:, self.first :] @ slopes
        return bool(unexplained.std() <= MOST_UNEXPLAINED * values.std() + TOUCH)

    def _deviations(self, extreme: Extreme) -> dict[str, float]:
        deviations = extreme.state[self.first :]
        return {name: round(float(deviations[n]), 9) for n, name in self.names.items() if deviations[n]}


def _widened(ends: list[Extreme], error: float) -> tuple[float, float]:
    return ends[0].value - error, ends[1].value + error


def spanning(*ranges: ArrayLike) -> tuple[float, float]:
    """A worst case is never inside the study's own samples."""
    lows, highs = np.array(ranges).T
    return round(float(lows.min()), 9) + 0.0, round(float(highs.max()), 9) + 0.0
