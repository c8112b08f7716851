"""The order in which the sides take their steps as the limits open out together, which decides who
bears a cut.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

from freecad_tol.studies.sweep.corners import Corner
from freecad_tol.studies.sweep.sides import Side, Steps
from freecad_tol.tolerance.costs import Cost


def step_levels(
    floor: Steps, target: Steps, corners: Sequence[Corner], costs: Mapping[str, Cost]
) -> dict[Side, list[Fraction]]:
    """For each side, the level in (0, 1] at which it takes each step.

    With no costs, all sides keep the same share of their room. With costs, the step that saves the most
    for each millimetre of gap that it uses comes first.
    """
    spans = {side: target[side] - floor[side] for side in target}
    even = {side: [Fraction(k, span) for k in range(1, span + 1)] for side, span in spans.items()}
    if not costs:
        return even
    closing: dict[Side, float] = {}
    for corner in corners:
        for side, rate in corner.closing.items() if corner.suspect else ():
            closing[side] = max(closing.get(side, 0.0), rate)
    opposite = {(side.dimension, -side.sign): side for side in target}
    keys: dict[Side, list[tuple[float, Fraction]]] = {}
    for side, shares in even.items():
        other, cost = opposite[side.dimension, side.sign], costs.get(side.dimension, Cost())
        keys[side] = []
        for index, share in enumerate(shares, floor[side] + 1):
            reached = (side.distance(index - 1) + side.distance(index)) / 2
            beside = other.distance(target[other])
            half_width = (reached + (min(reached, beside) if other in closing else beside)) / 2
            must = cost.fixed or half_width < (cost.least or 0.0)
            saving = math.inf if must else cost.marginal(half_width) / closing.get(side, 1.0)
            keys[side].append((-float(f"{saving:.9g}"), share))
    ranked = sorted({key for some in keys.values() for key in some})
    rank = {key: Fraction(place, len(ranked)) for place, key in enumerate(ranked, 1)}
    return {side: [rank[key] for key in some] for side, some in keys.items()}
