"""Every near pair of a model at rest, and the model under another rest or other rules."""

import dataclasses
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from freecad_tol.collision.nearness import Allowance, keeps_to
from freecad_tol.collision.pair import TOUCH, Pair, PairKey, State, pair_key
from freecad_tol.geometry import boxes
from freecad_tol.labels import pair_label
from freecad_tol.variation.model import Deviations, Failure, Model, R, Request

NEAR = 1.0  # mm between two parts' boxes, beyond any least clearance
_FEWEST_BATCHES = 16  # so that all workers have work to the end
_ORDER = {State.INTERFERENCE: 0, State.CONTACT: 1, State.CLEAR: 2}


@dataclass(frozen=True)
class PairSurvey:
    pairs: tuple[Pair, ...]
    failing: tuple[Pair, ...]
    lost: dict[PairKey, str]  # why each could not be judged

    @property
    def unchecked(self) -> list[str]:
        return [f"{pair_label(pair)}: {why}" for pair, why in self.lost.items()]


def near_pairs(model: Model, reach: float) -> list[PairKey]:
    names, ignored = list(model.boxes()), set(model.setup.ignored)
    all_boxes = np.array(list(model.boxes().values()))
    found = boxes.near_pairs(all_boxes, all_boxes, reach + model.setup.widest_clearance)
    return sorted({pair_key(names[i], names[j]) for _, i, j in found if i < j} - ignored)


def survey(
    model: Model, stage: str, pairs: Iterable[PairKey] | None = None, without: Collection[PairKey] = ()
) -> PairSurvey:
    """Each near pair's exact gap or overlap."""
    keys = [key for key in (near_pairs(model, NEAR) if pairs is None else pairs) if key not in without]
    repeats = model.repeats(keys)
    found = each_pair(model, stage, model.measure, [key for key in keys if key not in repeats])
    for key, repeat in repeats.items():
        measured = found[repeat.original]
        found[key] = repeat.of(key, measured) if isinstance(measured, Pair) else measured
    return gathered(model, {key: found[key] for key in keys})


def each_pair(
    model: Model, stage: str, work: Callable[[PairKey], R], keys: list[PairKey]
) -> dict[PairKey, R]:
    batches = model.each(stage, lambda batch: {key: work(key) for key in batch}, _by_larger_part(model, keys))
    return {key: answer for batch in batches for key, answer in batch.items()}


def _by_larger_part(model: Model, keys: list[PairKey]) -> list[list[PairKey]]:
    """Larger by its faces. A batch goes to one worker, so the others need not read that part too."""
    if len(keys) <= _FEWEST_BATCHES:
        return [[key] for key in keys]
    sizes = {name: (count, name) for name, count in model.face_counts().items()}
    groups: dict[tuple[int, str], list[PairKey]] = {}
    for a, b in keys:
        groups.setdefault(max(sizes[a], sizes[b]), []).append((a, b))
    most = 1 + len(keys) // _FEWEST_BATCHES
    largest_first = [groups[size] for size in sorted(groups, reverse=True)]
    return [group[start : start + most] for group in largest_first for start in range(0, len(group), most)]


def gathered(model: Model, found: Mapping[PairKey, Pair | Failure]) -> PairSurvey:
    measured = [pair for pair in found.values() if isinstance(pair, Pair)]
    measured.sort(
        key=lambda pair: (_ORDER[pair.state], round(pair.gap - (pair.overlap or 0.0), 7), pair.parts)
    )
    failing = tuple(pair for pair in measured if not keeps_to(pair, model.setup.allowance(pair.parts)))
    return PairSurvey(
        tuple(measured), failing, {k: v.text for k, v in found.items() if isinstance(v, Failure)}
    )


def failing_only(model: Model, stage: str) -> PairSurvey:
    """Quicker, for it measures only the pairs that break their rule."""
    keys = near_pairs(model, TOUCH)
    states = model.each(stage, lambda key: model.evaluate(Request(pair=key)), keys)
    return survey(model, stage, [key for key, state in zip(keys, states, strict=True) if not state.clear])


def with_rest(model: Model, rest: Deviations) -> Model:
    """The model in which these dimensions, too, stay away from nominal while others move."""
    away = {name: value for name, value in {**model.setup.rest, **rest}.items() if value}
    return model.under(dataclasses.replace(model.setup, rest=away))


def measured_from(model: Model, origin: Deviations) -> Model:
    """The model in which shifts and sample points are those of this state. The dimensions rest as before.

    A part may gain faces at the least step from rest, and keep them from there on.
    """
    return model.under(dataclasses.replace(model.setup, origin=dict(origin)))


def ignoring(model: Model, pairs: Iterable[PairKey]) -> Model:
    ignored = tuple(sorted({*model.setup.ignored, *pairs}))
    return model.under(dataclasses.replace(model.setup, ignored=ignored))


def without_clearance(model: Model, pairs: Iterable[PairKey]) -> Model:
    """The model in which these pairs fail only by colliding."""
    allowances = {**model.setup.allowances, **dict.fromkeys(pairs, Allowance())}
    return model.under(dataclasses.replace(model.setup, allowances=allowances))


def excusing(model: Model, found: PairSurvey) -> Model:
    """A pair that fails before anything moves limits nothing.

    One that is only too near must still not collide.
    """
    clashing = [pair.parts for pair in found.failing if pair.state is State.INTERFERENCE]
    too_near = [pair.parts for pair in found.failing if pair.state is not State.INTERFERENCE]
    return without_clearance(ignoring(model, [*clashing, *found.lost]), too_near)
