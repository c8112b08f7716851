"""The least and the greatest value of each requirement and gap, with every dimension within its limits.

The approximation proposes the states, and real rebuilds give the values. That is a search and no proof, but
it starts from the worst sample within the limits, and takes any worse rebuild that the study has seen there.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from freecad_tol.collision.pair import TOUCH
from freecad_tol.studies.stack.sampling import YieldTally
from freecad_tol.studies.stack.validation import Validator
from freecad_tol.tolerance.binding import Toleranced
from freecad_tol.variation.draws import limits_of
from freecad_tol.variation.response import Response

_SIGNS = (1.0, -1.0)  # that make the low end, and the high end, a least value


@dataclass(frozen=True)
class WorstCase:
    state: np.ndarray
    value: float
    failure: str = ""  # why no rebuild gave the value, which is then the approximation's


@dataclass(frozen=True)
class RebuiltExtremes:
    ends: list[tuple[WorstCase, WorstCase]]  # of each response
    rebuilt: list[np.ndarray]  # the states whose rebuilds gave them


def worst_cases(validator: Validator, tally: YieldTally, rows: Sequence[Toleranced]) -> RebuiltExtremes:
    responses, (lower, upper) = validator.approximation.responses, limits_of(rows)
    proposed = validator.model.each(
        "Worst cases",
        lambda n: [responses[n].extreme(way, lower, upper, tally.extreme_samples(n))[0] for way in (-1, 1)],
        range(len(responses)),
    )
    asked = [(index, x) for index, states in enumerate(proposed) for x in states]
    shared, places = _shared([(responses[index], x) for index, x in asked])
    wanted: list[set[int]] = [set() for _ in shared]
    for (index, _), place in zip(asked, places, strict=True):
        if len(responses[index].readings.columns):  # an overlap that stays as it is was measured at nominal
            wanted[place].add(index)
    measured = validator.model.each(
        "Rebuilding the worst cases", lambda at: validator.measure(shared[at], wanted[at]), range(len(shared))
    )
    seen = [(x, ruling) for x, ruling in validator.rulings if (lower <= x).all() and (x <= upper).all()]
    seen += zip(shared, measured, strict=True)
    ends, rebuilt = [], list(shared)
    for n, (index, x) in enumerate(asked):
        ruling, predicted = measured[places[n]], float(responses[index].values(x[None])[0])
        real = float(ruling.values[index])
        if math.isnan(real):
            end = WorstCase(x, predicted, ruling.failure)
        else:  # the other dimensions of a shared rebuild are named only if they may have mattered
            end = WorstCase(x if abs(real - predicted) <= 100 * TOUCH else shared[places[n]], real)
        worse = [
            WorstCase(state, float(other.values[index]), end.failure)
            for state, other in seen
            if _SIGNS[n % 2] * (other.values[index] - end.value) < -TOUCH
        ]
        if worse:
            end = min(worse, key=lambda one: _SIGNS[n % 2] * one.value)
            rebuilt.append(end.state)
        nominal = WorstCase(np.zeros(len(x)), responses[index].nominal, end.failure)
        if (lower <= 0).all() and (upper >= 0).all() and _SIGNS[n % 2] * (nominal.value - end.value) < -TOUCH:
            end = nominal
        ends.append(end)
    return RebuiltExtremes(list(zip(ends[::2], ends[1::2], strict=True)), rebuilt)


def _shared(asked: Sequence[tuple[Response, np.ndarray]]) -> tuple[list[np.ndarray], list[int]]:
    """Few states that hold all those asked for, and which one holds each.

    Two can share a rebuild if they agree on the dimensions that both responses follow.
    """
    states: list[np.ndarray] = []
    taken: list[np.ndarray] = []
    places = []
    for response, x in asked:
        own = np.isin(np.arange(len(x)), response.readings.columns)
        fitting = (at for at, state in enumerate(states) if (state == x)[own & taken[at]].all())
        at = next(fitting, len(states))
        if at == len(states):
            states.append(x.copy())
            taken.append(own)
        states[at][own] = x[own]
        taken[at] = taken[at] | own
        places.append(at)
    return states, places
