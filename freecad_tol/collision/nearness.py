"""What a step of a study learns about a pair: enough to judge it, and to prove the steps between
two states.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from freecad_tol.collision.pair import TOUCH, Pair, State


@dataclass(frozen=True)
class Allowance:
    """What a pair must keep to, in mm."""

    clearance: float = 0.0
    overlap: float = 0.0


@dataclass(frozen=True)
class Nearness:
    """`pair.gap` is as fine as the verdict needed; a pair that just touches may read as clear."""

    pair: Pair
    fails: bool
    # No more than the gap of each two faces; the rest are out of reach.
    least: Mapping[tuple[int, int], float]


def keeps_to(pair: Pair, allowance: Allowance) -> bool:
    """An overlap that could not be measured never counts as allowed."""
    if pair.state is State.INTERFERENCE:
        return (
            bool(allowance.overlap) and pair.overlap is not None and pair.overlap <= allowance.overlap + TOUCH
        )
    return pair.gap >= allowance.clearance - TOUCH
