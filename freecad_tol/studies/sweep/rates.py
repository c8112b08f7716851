"""How far each part's marks move for each unit of a dimension."""

from collections.abc import Mapping

import numpy as np

from freecad_tol.studies.sweep.sides import Side
from freecad_tol.studies.sweep.walk import Walk
from freecad_tol.variation.model import Shifts

Rates = Mapping[tuple[str, int], Shifts]  # by dimension and sign

_MOST_DISAGREEMENT = 0.3


def rates_along(side: Side, found: Walk) -> Shifts:
    """From the last clear step. None for a part that another step shows not to move in proportion."""
    others = [
        step for step, state in found.seen.items() if step not in (0, found.last_clear) and not state.failure
    ]
    witness = min(others, key=lambda step: abs(step - found.last_clear / 2), default=found.last_clear)
    last, other = found.seen[found.last_clear].shifts, found.seen[witness].shifts
    rates: dict[str, np.ndarray | None] = {}
    for part, shift in last.items():
        rates[part] = rate = None if shift is None else shift / side.distance(found.last_clear)
        if rate is not None and (second := other.get(part, 0.0)) is not None:
            miss = np.abs(rate - second / side.distance(witness)).max()
            if miss > _MOST_DISAGREEMENT * np.abs(rate).max() and np.abs(rate).max() > 1e-4:
                rates[part] = None
    return rates
