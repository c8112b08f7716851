"""The stack-up of parts as made."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from freecad_tol.collision.pair import TOUCH
from freecad_tol.progress import Monitor
from freecad_tol.studies.made import words
from freecad_tol.studies.made.assembly import MadeAssembly
from freecad_tol.studies.made.loop_section import section_of
from freecad_tol.studies.made.loops import is_straight, loop_of
from freecad_tol.studies.made.outcome import MOST_DRAWN_GAPS, MadeSpread
from freecad_tol.studies.made.sampling import MadeSamples
from freecad_tol.studies.stack.outcome import Agreement, StackOutcome
from freecad_tol.tolerance.binding import Toleranced
from freecad_tol.tolerance.statistics import Proportion, Share, cpk
from freecad_tol.variation.finite_motions import FiniteMotions
from freecad_tol.variation.linear_model import NO_EFFECT
from freecad_tol.variation.measures import Extreme, Measure
from freecad_tol.variation.model import ModelFacts
from freecad_tol.wording import some

_MOST_SEARCHED = 20  # gaps, from the worst; the others get a quick worst case that is not proven
_LINEAR = 0.05  # of σ: what the sensitivities may leave unexplained
_BINS = 60
_SMALL_TILT = 3.0  # degrees, up to which small displacements describe a part


def stack_made(
    made: MadeAssembly, subject: ModelFacts, samples: int, seed: int, least_yield: float, monitor: Monitor
) -> StackOutcome:
    drawn = MadeSamples(made, samples, seed, monitor)
    figures = _Figures(made, drawn)
    required = range(len(made.required))
    gaps = sorted(range(len(made.required), len(drawn.measures)), key=figures.rank)
    spreads = {}
    for done, index in enumerate([*required, *gaps]):
        monitor.tell("Worst cases", done, len(drawn.measures))
        spreads[index] = figures.spread(index, quick=done >= len(required) + _MOST_SEARCHED)
    closing = [n for n in gaps if drawn.passed[n] < drawn.count or not _keeps(drawn.measures[n], spreads[n])]
    for index in [*required, *closing[:MOST_DRAWN_GAPS]]:
        monitor.check()
        section = section_of(spreads[index].loop, made.boxes, made.solids.outline)
        spreads[index] = replace(spreads[index], section=section)
    named = {drawn.measures[index].name: spreads[index] for index in [*required, *closing]}

    notes = [*subject.notes, *words.notes(made), *figures.idle_rows()]
    if drawn.count < samples:
        notes.append(
            f"only {drawn.count:,} samples were drawn, as each takes long to seat; "
            "the intervals allow for that"
        )
    if tilting := [name for name, spread in named.items() if not spread.straight]:
        notes.append(
            f"tilt or a lever enters these, so a stack along one line would be wrong: {some(tilting)}"
        )
    unchecked = [*subject.unchecked, *made.unchecked, *words.doubts(made)]
    if far := [name for name, spread in named.items() if spread.tilt > _SMALL_TILT]:
        unchecked.append(
            f"the worst cases of {some(far)}: a part can tilt by more than {_SMALL_TILT:g}° in its play, "
            "which small displacements do not describe; give it a seat, or make its fit tight"
        )
    stops = {number: count / drawn.count for number, count in drawn.stopped_by.items()}
    return StackOutcome(
        model=subject.name,
        requirements=made.inputs.requirements,
        outputs={drawn.measures[index].name: spreads[index] for index in required},
        gaps={pair: spreads[index] for index in closing if (pair := drawn.measures[index].pair)},
        failing=made.found.failing,
        yield_=_share(drawn.working, drawn.count),
        least_yield=least_yield,
        agreement=Agreement(0, 0, 0, 0),
        samples=drawn.count,
        seed=seed,
        rebuilds=len(made.inputs.dimensions),
        ignored=made.setup.ignored,
        unchecked=tuple(dict.fromkeys(unchecked)),
        notes=tuple(dict.fromkeys(notes)),
        rows=figures.rows(),
        drifts=subject.drifts,
        made=words.assumptions(made, figures.names, stops),
    )


def contributors_used(made: MadeAssembly) -> list[int]:
    """The numbers of those that change a requirement, a gap that can close, a fit or a seat."""
    model, first = made.model, made.model.first_contributor
    rows = [one.readings for one in (*made.required, *made.gaps)] + [model.widened(model.plays)]
    rows += [model.widened(loop.mismatch) for loop in model.fit_loops]
    effects = np.max([np.abs(some[:, first:]).max(axis=0, initial=0.0) for some in rows], axis=0)
    seated = {int(column) - first for _, seating in model.seatings for column in seating.columns if column}
    return sorted({*np.flatnonzero(effects > NO_EFFECT).tolist(), *seated})


def _keeps(measure: Measure, spread: MadeSpread) -> bool:
    return spread.worst_case[0] >= measure.limits[0] - TOUCH


def _share(hits: int, total: int) -> Share:
    proportion = Proportion(hits, total)
    return Share(proportion.value, proportion.interval, total)


class _Figures:
    def __init__(self, made: MadeAssembly, drawn: MadeSamples):
        self.made, self.drawn, self.model, self.search = made, drawn, made.model, made.within_limits()
        self.finite = FiniteMotions(made.model)
        self.listed, self.first = made.contributors.listed, made.model.first_contributor
        used = set(contributors_used(made))
        self.names = made.contributors.names(
            sorted(used | {n for n, one in enumerate(self.listed) if not one.assumed})
        )
        self._used = {self.listed[number].row.dimension.id for number in used}
        self.stds = np.array([one.tolerance.std for one in self.listed])
        self.nominal = self.model.seated(np.zeros((1, len(self.listed))))[0][0]

    def rows(self) -> tuple[Toleranced, ...]:
        """A row for each contributor, under its name."""
        return tuple(
            replace(self.listed[n].row, dimension=replace(self.listed[n].row.dimension, id=name))
            for n, name in self.names.items()
        )

    def idle_rows(self) -> list[str]:
        typed = [*self.made.inputs.dimensions, *(face_row.row for face_row in self.made.face_rows)]
        idle = list(dict.fromkeys(row.dimension.id for row in typed if row.dimension.id not in self._used))
        return [f"these rows change no requirement, fit or gap that can close: {some(idle)}"] if idle else []

    def rank(self, index: int) -> tuple[int, float]:
        """By how often it closes, then by how far."""
        measure = self.drawn.measures[index]
        return self.drawn.passed[index], round(
            -self.search.bounds(-measure.sides()).max() - measure.limits[0], 7
        )

    def spread(self, index: int, quick: bool) -> MadeSpread:
        measure, drawn = self.drawn.measures[index], self.drawn
        centred = [measure.extreme(self.search, sense, floats=False, quick=quick) for sense in (-1, 1)]
        floating = self._floats(measure)
        worst = (
            [measure.extreme(self.search, sense, quick=quick) for sense in (-1, 1)] if floating else centred
        )
        centred_error = self._error(measure, centred, floats=False)
        error = max(self._error(measure, worst, floats=True), centred_error) if floating else centred_error
        centred_ends = _around(_widened(centred, centred_error), drawn.centred_ranges[index])
        ends = _around(_widened(worst, error), drawn.ranges[index], centred_ends)

        slopes = measure.slopes(self.nominal)[self.first :]
        linear = self._is_linear(measure, slopes)
        critical = self._critical(measure, worst)
        tangent = measure.tangent(critical.state)
        variances = ((slopes if linear else tangent[self.first :]) * self.stds) ** 2
        loop = loop_of(self.made, tangent, measure.place(critical.state), self.names)
        tilt = max(self._tilt(measure, one.state) for one in worst)

        values = np.concatenate(drawn.values[index])
        mean, std = float(values.mean()), round(float(values.std()), 12)
        counts, edges = np.histogram(values, _BINS, (values.min() - 1e-6, values.max() + 1e-6))
        low, high = (end if math.isfinite(end) else None for end in measure.limits)
        capability = cpk(mean, std, low, high)
        # A gap is one of hundreds, so it lists only what moves it.
        listed = [n for n in self.names if not measure.pair or self.first + n in measure.columns]
        return MadeSpread(
            unit=measure.unit,
            nominal=round(measure.value(self.nominal), 9) + 0.0,
            limits=(low, high),
            sensitivities={self.names[n]: float(slopes[n]) for n in listed},
            contributions={
                self.names[n]: float(100 * variances[n] / (variances.sum() or 1.0)) for n in listed
            },
            worst_case=ends,
            worst_deviations=(self._deviations(worst[0]), self._deviations(worst[1])),
            rss=3 * float(np.linalg.norm(slopes * self.stds)),
            mean=mean,
            std=std,
            cpk=capability if math.isfinite(capability) else None,
            yield_=_share(drawn.passed[index], drawn.count),
            error=error,
            linear=linear,
            rebuilt=0,
            histogram=(tuple(counts.tolist()), tuple(edges.tolist())),
            worst_case_centred=centred_ends,
            loop=loop,
            tilt=round(tilt, 6),
            straight=measure.unit == "mm"
            and is_straight(loop)
            and not self.search.seatings(measure.readings),
        )

    def _floats(self, measure: Measure) -> bool:
        """Whether float changes it, or turns its parts against each other."""
        first, second = (self.model.pose(part)[3:] for part in measure.places[0].parts)
        rows = np.vstack([measure.readings, second - first])
        return bool(np.abs(rows[:, self.model.first_float : self.first]).max(initial=0.0) > 1e-11)

    def _error(self, measure: Measure, ends: list[Extreme], floats: bool) -> float:
        """The most by which the linear model misses true rotations, at these ends or the greatest tilts."""
        states = [end.state for end in ends] + self.finite.most_tilted(measure, self.search, floats)
        return round(float(np.abs(self.finite.misses(measure, states)).max()), 9)

    def _critical(self, measure: Measure, worst: list[Extreme]) -> Extreme:
        """The end that comes nearer to its limit, or else the lower one."""
        return (
            worst[1] if measure.limits[1] - worst[1].value < worst[0].value - measure.limits[0] else worst[0]
        )

    def _is_linear(self, measure: Measure, slopes: np.ndarray) -> bool:
        states = self.drawn.first_centred
        values = measure.values(states)
        return bool((values - states[:, self.first :] @ slopes).std() <= _LINEAR * values.std() + TOUCH)

    def _tilt(self, measure: Measure, state: np.ndarray) -> float:
        first, second = (self.model.pose(part)[3:] @ state for part in measure.place(state).parts)
        return float(np.degrees(np.linalg.norm(second - first)))

    def _deviations(self, extreme: Extreme) -> dict[str, float]:
        deviations = extreme.state[self.first :]
        return {name: round(float(deviations[n]), 9) for n, name in self.names.items() if deviations[n]}


def _widened(ends: list[Extreme], error: float) -> tuple[float, float]:
    return ends[0].value - error, ends[1].value + error


def _around(*ranges: ArrayLike) -> tuple[float, float]:
    """A worst case is never inside the study's own samples."""
    lows, highs = np.array(ranges).T
    return round(float(lows.min()), 9) + 0.0, round(float(highs.max()), 9) + 0.0
