"""Which dimensions size and move a model's holes, pins, slots and tabs, from what they do to the faces."""

from collections.abc import Iterable, Sequence

import numpy as np

from freecad_tol.geometry.features import Feature, axis_of
from freecad_tol.geometry.vectors import as_vector
from freecad_tol.variation.contributors import PartMotion
from freecad_tol.variation.fits.network import Effect
from freecad_tol.variation.fits.survey import FitSurvey, Rates
from freecad_tol.variation.model import Failure, Model
from freecad_tol.variation.sensitivities import part_motions

_NOISE = 1e-5  # per unit of the dimension: what a sketch's solver leaves, over one step


def feature_effects(
    model: Model, survey: FitSurvey, names: Iterable[str], dimensions: Sequence[str]
) -> Rates:
    """Moves are within the part, in global directions; moving a whole part is no move."""
    features = [survey.features[name] for name in names]
    faces = {f.name: [int(face.removeprefix("Face")) - 1 for face in survey.faces[f.name]] for f in features}
    needed: dict[str, list[int]] = {}
    for feature in features:
        needed.setdefault(feature.part, []).extend(faces[feature.name])
    dimensions = dimensions if features else []
    followed = model.each("Following dimensions", lambda name: part_motions(model, name, needed), dimensions)
    result = Rates({}, {})
    for dimension, found in zip(dimensions, followed, strict=True):
        if isinstance(found, Failure):
            result.failed[dimension] = found.text
            continue
        if found.stale:
            result.failed[dimension] = found.stale
        changed = (feature for feature in features if feature.part in found.motions)
        effects = {f.name: _effect(f, faces[f.name], found.motions[f.part]) for f in changed}
        result.effects[dimension] = {name: effect for name, effect in effects.items() if effect != Effect()}
    return result


def _effect(feature: Feature, faces: Sequence[int], motion: PartMotion) -> Effect:
    ends = np.array([feature.start, feature.end])
    if feature.across is None:
        # A hole's face grows out of the material, so towards its axis.
        size = 2 * motion.faces[faces[0], 6] * (-1 if feature.kind.is_outer else 1)
        moves, axis = motion.shift_at(faces[0], ends), axis_of(feature)
        moves -= np.outer(moves @ axis, axis)
    else:
        walls = sorted(faces, key=lambda face: motion.points[face] @ feature.across)
        low, high = (motion.shift_at(face, ends) @ feature.across for face in walls)
        size, moves = np.mean(high - low), np.outer((low + high) / 2, feature.across)
    return effect_of(np.append(size, moves))


def effect_of(rates: np.ndarray) -> Effect:
    """From that of the size and those of the x, y and z of each end; then perhaps the roll and the taper."""
    turns = np.pad(rates[7:], (0, 11 - len(rates)))
    turns = np.where(np.abs(turns) > _NOISE / 100, turns, 0.0).round(9)
    rates = np.where(np.abs(rates) > _NOISE, rates, 0.0).round(6)
    return Effect(
        float(rates[0]), as_vector(rates[1:4]), as_vector(rates[4:7]), float(turns[0]), as_vector(turns[1:])
    )
