"""Which of a model's dimensions size and move its holes, pins, slots and tabs, found by real rebuilds."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from freecad_tol.cad.read.features import Flat, flats, round_features
from freecad_tol.errors import RebuildError
from freecad_tol.geometry.features import Feature, axis_of, middle_of
from freecad_tol.geometry.vectors import as_vector
from freecad_tol.variation.fits.network import Effect
from freecad_tol.variation.fits.survey import Rates

STEP = 0.002  # mm or degrees
_NOISE = 1e-5  # per unit of the dimension
_FURTHEST = 1.0  # mm that a feature may move in one step and still be taken for the same


class _Shape:
    """A part put back where it was, so that only changes within it show."""

    def __init__(self, name: str, shape: Any, placement: Any):
        self.name, self.shape = name, shape
        shape.Placement = placement

    @functools.cached_property
    def round(self) -> list[Feature]:
        return [feature for feature, _ in round_features(self.name, self.shape).values()]

    @functools.cached_property
    def flats(self) -> list[Flat]:
        return flats(self.shape)

    def measure(self, feature: Feature, walls: Sequence[Flat]) -> np.ndarray:
        """The feature's size now, then how far its two ends have moved sideways."""
        ends = np.array([feature.start, feature.end])
        if feature.across is None:
            alike = [other for other in self.round if other.kind is feature.kind]
            misses = [
                np.linalg.norm(middle_of(f) - middle_of(feature)) + abs(f.size - feature.size) for f in alike
            ]
            now = self._nearest(feature, alike, misses)
            moved = now.start - ends
            return np.concatenate(
                [[now.size], (moved - np.outer(moved @ axis_of(now), axis_of(now))).ravel()]
            )
        levels = []
        for wall in walls:
            alike_flats = [flat for flat in self.flats if flat.normal @ wall.normal > 0.999]
            flat = self._nearest(
                feature, alike_flats, [np.linalg.norm(f.point - wall.point) for f in alike_flats]
            )
            levels.append((flat.point - ends) @ flat.normal / (flat.normal @ feature.across))
        size = abs(np.mean(levels[0] - levels[1]))
        return np.concatenate([[size], np.outer(np.mean(levels, axis=0), feature.across).ravel()])

    def _nearest(self, feature: Feature, candidates: Sequence[Any], misses: Sequence[Any]) -> Any:
        if not candidates or min(misses) > _FURTHEST:
            raise RebuildError(f"{feature.name} is no longer there", self.name)
        return candidates[int(np.argmin(misses))]


def feature_rates(
    session: Any, features: Sequence[Feature], faces: Mapping[str, Sequence[str]], dimensions: Sequence[str]
) -> Rates:
    """A worker's task. Moves are within the part, in global directions; moving a whole part is no move."""
    session.apply({})
    shapes = {name: session.parts[name].shape() for name in {feature.part for feature in features}}
    placements = {name: shape.Placement for name, shape in shapes.items()}
    walls = {
        f.name: [Flat(0, shapes[f.part].getElement(face)) for face in faces[f.name] if f.across]
        for f in features
    }

    def measured(parts: set[str]) -> dict[str, np.ndarray]:
        now = {name: _Shape(name, session.parts[name].shape(), placements[name]) for name in parts}
        return {f.name: now[f.part].measure(f, walls[f.name]) for f in features if f.part in parts}

    nominal = measured(set(shapes))
    effects, failed = {}, {}
    for dimension in dimensions:
        for step in (STEP, -STEP):
            try:
                session.apply({dimension: step})
                changes = measured(shapes.keys() & session.changed.keys())
            except RebuildError as error:
                failed[dimension] = str(error)
                continue
            rates = {name: (values - nominal[name]) / step for name, values in changes.items()}
            effects[dimension] = {n: _effect(rate) for n, rate in rates.items() if abs(rate).max() > _NOISE}
            failed.pop(dimension, None)
            if session.stale:
                failed[dimension] = f"{', '.join(sorted(session.stale))} was broken before any change"
            break
    return Rates(effects, failed)


def _effect(rate: np.ndarray) -> Effect:
    rate = np.where(np.abs(rate) > _NOISE, rate, 0.0).round(6)
    return Effect(float(rate[0]), as_vector(rate[1:4]), as_vector(rate[4:]))
