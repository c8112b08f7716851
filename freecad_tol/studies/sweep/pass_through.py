"""Collisions that lie inside the limits while every step and corner is clear.

A thin part can pass through another between two steps, and a sharp tip can enter the limits between two
corners. So where a clear corner closes a gap more than fully, the states in which it closes are rebuilt.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from freecad_tol.collision.pair import TOUCH
from freecad_tol.geometry.surface_samples import ContactPoint, SurfaceSamples
from freecad_tol.numerics import shares_for
from freecad_tol.studies.sweep.sides import Side, Steps

_BITE = 5e-4  # mm: how far past the closing of a gap the rebuild is made
_MOST_PLACES = 4  # for one corner
_NEAR_SAMPLES = 12
_MOST_SAMPLES = 200  # from which those are taken; a vertex is a sample point of each of its edges


@dataclass(frozen=True, eq=False)
class PassThrough:
    sides: tuple[Side, ...]
    moves: np.ndarray  # (sides, 3): of the first part against the second, for each unit of a side
    direction: np.ndarray  # in which the gap closes
    room: float
    inward: np.ndarray  # in which the two places, once together, enter each other's material

    def states(self, box: Steps) -> Iterator[dict[str, float]]:
        """Those within the corner `box` that should collide; none if it stops short of the contact."""
        moves = self.moves * np.array([[side.distance(box[side])] for side in self.sides])
        closing = float((moves @ self.direction).sum())
        if closing <= self.room + _BITE:
            return
        share = (self.room + _BITE) / closing
        if self.room <= TOUCH:  # up to twice as deep, so that the places that touch share their rebuilds
            share = 2.0 ** math.ceil(math.log2(share))
        yield self._state(box, np.full(len(moves), share))
        if self.room > TOUCH and np.linalg.matrix_rank(moves, tol=_BITE / 10) > 1:  # it can also go sideways
            # Deep, in case the contact point is rough; shallow, in case the limits end just past the tip.
            for depth in (np.linalg.norm(moves, axis=1).max() / 10, _BITE):
                target = self.direction * self.room + depth * self.inward
                yield self._state(box, shares_for(target, moves))

    def _state(self, box: Steps, shares: np.ndarray) -> dict[str, float]:
        share = dict(zip(self.sides, shares.tolist(), strict=True))
        return {s.dimension: s.values[0] + s.sign * s.distance(box[s]) * share.get(s, 1.0) for s in box}


def pass_throughs_of(
    surfaces: Sequence[SurfaceSamples],
    contacts: Sequence[ContactPoint],
    room: np.ndarray,
    box: Steps,
    moves: np.ndarray,
    closing: np.ndarray,
) -> tuple[PassThrough, ...]:
    """In the order met. `moves` and `closing` have a row for each side at the corner `box`, by contact."""
    total, room = closing.sum(axis=0), np.maximum(room, 0.0)
    crossed = np.flatnonzero((closing > 0).all(axis=0) & (total > room + _BITE))
    _, first = np.unique((room[crossed] / total[crossed]).round(4), return_index=True)
    pass_throughs = []
    for index in crossed[first[:_MOST_PLACES]].tolist():
        rates = moves[:, index] / np.array([[side.distance(step)] for side, step in box.items()])
        into_a, into_b = map(_into_material, surfaces, contacts[index].points)
        pass_throughs.append(
            PassThrough(tuple(box), rates, contacts[index].direction, float(room[index]), into_b - into_a)
        )
    return tuple(pass_throughs)


def _into_material(surface: SurfaceSamples, point: np.ndarray) -> np.ndarray:
    """From a tip, the part's nearest sample points lie all round its axis."""
    offsets = surface.points - point
    apart = np.linalg.norm(offsets, axis=1)
    others = np.flatnonzero(apart > _BITE)
    if len(others) > _MOST_SAMPLES:
        others = np.sort(others[np.argpartition(apart[others], _MOST_SAMPLES)[:_MOST_SAMPLES]])
    _, distinct = np.unique(offsets[others].round(4), axis=0, return_index=True)
    nearest = others[distinct[np.argsort(apart[others[distinct]], kind="stable")[:_NEAR_SAMPLES]]]
    return (offsets[nearest] / apart[nearest, None]).sum(axis=0) / max(len(nearest), 1)
