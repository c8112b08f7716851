"""The least-cost tolerances of parts as made. The rows that were typed are chosen; the general one stays."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from freecad_tol.collision.pair import TOUCH
from freecad_tol.progress import Monitor
from freecad_tol.studies.allocate.margins import with_tolerances
from freecad_tol.studies.allocate.study import choice_of, table_of
from freecad_tol.studies.made import words
from freecad_tol.studies.made.assembly import MadeAssembly
from freecad_tol.studies.made.conditions import Conditions
from freecad_tol.studies.made.facts import Assumptions
from freecad_tol.studies.made.sampling import MadeSamples
from freecad_tol.studies.made.stack import contributors_used
from freecad_tol.studies.stack.study import StackPlan
from freecad_tol.tolerance.binding import Toleranced
from freecad_tol.tolerance.notation import format_tolerance
from freecad_tol.tolerance.statistics import Proportion
from freecad_tol.variation.allocation.allocator import Allocator
from freecad_tol.variation.allocation.budget import AllocationMethod, Tolerances
from freecad_tol.variation.allocation.choices import with_ranges
from freecad_tol.variation.allocation.limits import Limit
from freecad_tol.variation.allocation.outcome import AllocationOutcome, allocation_outcome
from freecad_tol.variation.model import ModelFacts


def allocate_made(
    made: MadeAssembly,
    facts: ModelFacts,
    plan: StackPlan,
    method: AllocationMethod,
    grades: bool,
    monitor: Monitor,
) -> tuple[AllocationOutcome, Assumptions]:
    rows = typed_rows(made)
    choices, notes = with_ranges(map(choice_of, rows), grades)
    bought = {
        row.dimension.id
        for row in rows
        if row.dimension.parts and made.choices.bought >= set(row.dimension.parts)
    }
    choices = [choice.held("bought in") if choice.id in bought else choice for choice in choices]
    # Put together at the widest, it has every gap that any answer could close.
    widest = _with_limits(made, {choice.id: choice.limits(choice.most) for choice in choices})
    margins = MadeMargins(widest, plan.samples, plan.seed, monitor)
    allocator = Allocator(margins, choices, method, plan.least_yield, monitor)
    outcome = allocation_outcome(allocator, facts.name, plan.seed, notes)
    chosen = with_tolerances(rows, {name: row.tolerance for name, row in outcome.dimensions.items()})
    overlaps = [
        f"{a} and {b}, which overlap as drawn" for a, b in (pair.parts for pair in made.found.failing)
    ]
    general = (made.inputs.general,) if made.inputs.general else ()
    outcome = replace(
        outcome,
        table=(*table_of(chosen, outcome.dimensions), *general) if outcome.possible else (),
        notes=(*outcome.notes, *facts.notes, *words.notes(widest)),
        unchecked=(*facts.unchecked, *widest.unchecked, *words.doubts(widest), *overlaps),
    )
    return outcome, words.assumptions(widest, contributors_used(widest))


def typed_rows(made: MadeAssembly) -> list[Toleranced]:
    rows = [*made.inputs.dimensions, *(face_row.row for face_row in made.face_rows)]
    return list({row.dimension.id: row for row in rows}.values())


def _with_limits(made: MadeAssembly, tolerances: Tolerances) -> MadeAssembly:
    inputs = made.inputs
    faces = tuple(
        replace(row, tolerance=format_tolerance(tolerances[row.dimension.strip()])) for row in inputs.faces
    )
    dimensions = with_tolerances(inputs.dimensions, tolerances)
    return MadeAssembly(made.solids, replace(inputs, dimensions=dimensions, faces=faces))


class MadeMargins:
    """Each side of each requirement and gap, then each way in which the parts can fail to go together.

    It changes the tolerances of the contributors of `made` as it is asked.
    """

    def __init__(self, made: MadeAssembly, samples: int, seed: int, monitor: Monitor):
        self.made, self.samples, self.seed, self.monitor = made, samples, seed, monitor
        self._listed, self._first = made.contributors.listed, made.model.first_contributor
        self._sides = [
            (measure, upper)
            for measure in (*made.required, *made.gaps)
            for upper in (False, True)
            if math.isfinite(measure.limits[upper])
        ]
        search, self._conditions = made.within_limits(), Conditions(made)
        broken = self._conditions.broken(search.lower, search.upper)
        self._binding = [one for one in broken if isinstance(one.subject, int)]
        self.limits = [Limit(one.name, one.unit, upper, one.limits[upper]) for one, upper in self._sides]
        self.limits += [
            Limit(f"play of {' and '.join(one.parts)}", "mm", False, 0.0) for one in self._binding
        ]
        # RSS needs slopes, and a centred pin has them only towards its worst case.
        self._tangents = [
            one.tangent(one.extreme(search, 1 if upper else -1).state) for one, upper in self._sides
        ]

    def _take(self, tolerances: Tolerances) -> None:
        for number, one in enumerate(self._listed):
            if not one.assumed and one.row.dimension.id in tolerances:
                self._listed[number] = replace(
                    one, row=replace(one.row, tolerance=tolerances[one.row.dimension.id])
                )

    def _margins(self, values: Sequence[float], of_condition: Callable[[np.ndarray], float]) -> np.ndarray:
        inside = [
            one.limits[1] - value if upper else value - one.limits[0]
            for (one, upper), value in zip(self._sides, values, strict=True)
        ]
        inside += [one.margin + of_condition(one.slopes) for one in self._binding]
        return np.array(inside) + TOUCH / 100

    def worst(self, tolerances: Tolerances) -> np.ndarray:
        self._take(tolerances)
        search = self.made.within_limits()
        values = [one.extreme(search, 1 if upper else -1).value for one, upper in self._sides]
        return self._margins(
            values, lambda slopes: np.minimum(slopes * search.lower, slopes * search.upper).sum()
        )

    def jams(self, tolerances: Tolerances) -> bool:
        self._take(tolerances)
        search = self.made.within_limits()
        return any(
            isinstance(one.subject, int) for one in self._conditions.broken(search.lower, search.upper)
        )

    def moments(self, tolerances: Tolerances) -> tuple[np.ndarray, np.ndarray]:
        """With the parts centred, as RSS is in a stack-up."""
        self._take(tolerances)
        means, stds = np.reshape([(one.tolerance.mean, one.tolerance.std) for one in self._listed], (-1, 2)).T
        values = [row[0] + row[self._first :] @ means for row in self._tangents]
        slopes = [row[self._first :] for row in self._tangents] + [one.slopes for one in self._binding]
        variances = (np.reshape(slopes, (len(self.limits), len(stds))) ** 2) @ stds**2
        return self._margins(values, lambda own: own @ means), variances

    def good(self, tolerances: Tolerances) -> Proportion:
        self._take(tolerances)
        drawn = MadeSamples(self.made, self.samples, self.seed, self.monitor)
        return Proportion(drawn.working, drawn.count)
