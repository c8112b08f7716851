"""The positions at which two faces pass nearest to each other."""

import itertools
from dataclasses import dataclass

from freecad_tol.collision.pair import TOUCH, PairKey
from freecad_tol.collision.travel.stretch import Faces, Stretch
from freecad_tol.variation.model import Failure, Model

_LEVEL = 10 * TOUCH


@dataclass(frozen=True)
class Dip:
    """Where two faces that can close on each other come nearest."""

    pair: PairKey
    position: float
    gap: float


_Rough = tuple[Dip, Faces, tuple[float, float] | None]  # and the positions between which its least gap lies


def rough_dips(model: Model, whole: Stretch, horizon: float) -> dict[PairKey, list[_Rough]]:
    """For each pair, the least gaps first. Beyond the horizon only the very least counts."""
    found: dict[PairKey, dict[float, _Rough]] = {}
    for (pair, faces), gaps in sorted(whole.gaps.items()):
        seen = sorted(whole.holding.get(pair, set()) | whole.failing.get(pair, set()))
        steps = {at: round(gap / _LEVEL) for at, gap in gaps.items()}
        levels = [list(run) for _, run in itertools.groupby(sorted(gaps), steps.get)]
        for index, level in enumerate(levels):
            at = level[len(level) // 2]
            beside = [gaps[other[0]] for other in levels[max(index - 1, 0) : index + 2]]
            if gaps[at] <= min(beside) and at not in whole.failing.get(pair, ()):
                place = seen.index(at)
                ends = (seen[max(place - 1, 0)], seen[min(place + 1, len(seen) - 1)])
                dip = (Dip(pair, at, gaps[at]), faces, None if len(level) > 2 or not gaps[at] else ends)
                own = found.setdefault(pair, {})
                own[at] = min(own.get(at, dip), dip, key=lambda one: one[0].gap)
    ranked = {pair: sorted(own.values(), key=lambda one: one[0].gap) for pair, own in found.items()}
    far = {pair: 1.6 * horizon + model.setup.allowance(pair).clearance for pair in ranked}
    return {
        pair: [one for one in some if one[0].gap <= far[pair]] or some[:1] for pair, some in ranked.items()
    }


def refined(model: Model, dip: Dip, faces: Faces, ends: tuple[float, float] | None) -> Dip:
    found = model.nearest(dip.pair, faces, (ends[0], dip.position, ends[1])) if ends else None
    return dip if found is None or isinstance(found, Failure) else Dip(dip.pair, *found)
