"""Where to rest the dimensions when the limits nearest nominal collide.

A dowel of +0.008/+0.002 does not go into a hole at the same nominal, but it does if the hole's ±0.1 is
used from above. The hole then rests at +0.1, and steps down from there.
"""

from collections.abc import Mapping, Sequence

from freecad_tol.collision.pair import TOUCH, Pair
from freecad_tol.errors import RebuildError
from freecad_tol.studies.sweep.sides import Side
from freecad_tol.variation.model import Deviations, Failure, Model, request_for
from freecad_tol.variation.survey import PairSurvey, failing_only, with_rest

_STAGE = "Looking for room"
_SHARES = (1, 1 / 2, 1 / 5)  # of the way to a limit; the limit itself may bring other parts together


def relieved(
    model: Model, found: PairSurvey, pairs: Sequence[Pair], sides: Mapping[str, list[Side]]
) -> tuple[dict[str, float], PairSurvey]:
    """New rests at which as many of `pairs` hold as can, and no other pair fails; and what fails there."""
    moving = [side for both in sides.values() for side in both if side.asked]
    ends = model.each(_STAGE, lambda side: model.solids({side.dimension: side.values[side.asked]}), moving)
    moved = {
        side: set(end.shifts) for side, end in zip(moving, ends, strict=True) if not isinstance(end, Failure)
    }
    chosen: dict[str, Side] = {}
    for pair in pairs:
        movers = [side for side, parts in moved.items() if not parts.isdisjoint(pair.parts)]
        chosen = _opening(model, pair, movers, chosen)
    before = {pair.parts for pair in found.failing}
    for share in _SHARES if chosen else ():
        rest = {name: side.values[max(1, round(share * side.asked))] for name, side in chosen.items()}
        try:
            after = failing_only(with_rest(model, rest), _STAGE)
        except RebuildError:
            continue
        if {pair.parts for pair in after.failing} < before:
            return rest, after
    return {}, found


def _opening(model: Model, pair: Pair, movers: list[Side], chosen: dict[str, Side]) -> dict[str, Side]:
    """`chosen`, and the fewest further sides at whose limits the pair holds; the most helpful first."""
    rooms = {side: _room(model.measure(pair.parts, _at_limits([side]))) for side in movers}
    helpful = sorted(
        (side for side in movers if rooms[side] > _room(pair) + TOUCH / 10), key=rooms.__getitem__
    )
    tried = dict(chosen)
    while not model.evaluate(request_for(model, _at_limits(list(tried.values())), pair=pair.parts)).clear:
        if not helpful:
            return chosen
        side = helpful.pop()
        tried.setdefault(side.dimension, side)
    return tried


def _at_limits(sides: list[Side]) -> Deviations:
    return {side.dimension: side.values[side.asked] for side in sides}


def _room(pair: Pair | Failure) -> float:
    return -float("inf") if isinstance(pair, Failure) else pair.gap - (pair.overlap or 0.0)
