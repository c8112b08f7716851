"""How far a moving face reaches in a direction, from its sample points at three positions."""

import numpy as np

from freecad_tol.collision.pair import TOUCH
from freecad_tol.geometry.surface_samples import FaceSamples

MIDDLE = 0.47  # off centre, so that a motion that repeats is not seen in step with itself


def bow(states: np.ndarray) -> np.ndarray:
    """How far the middle of three states lies off the line between the others. A half bows a quarter."""
    return np.abs(states[1] - (1 - MIDDLE) * states[0] - MIDDLE * states[2])


def edges_of(patch: FaceSamples) -> list[np.ndarray]:
    """For each edge, which of the face's sample points lie on it."""
    return np.split(np.arange(len(patch.edges)), np.flatnonzero(np.diff(patch.edges)) + 1)


def extent(
    patch: FaceSamples, samples: np.ndarray, normals: np.ndarray, directions: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest height on the way, of sample points (3, k, 3) along directions (3, d, 3)."""
    heights = samples @ directions.transpose(0, 2, 1)
    spare = bow(heights).max(axis=0) / 2
    low, high = heights.min(axis=(0, 1)), heights.max(axis=(0, 1))
    if patch.planar:
        stray = patch.sag * np.sqrt(np.maximum(1 - (directions[1] @ normals[0]) ** 2, 0.0))
    else:
        stray = patch.sag * np.abs(normals @ directions[1].T).max(axis=0)
    if stray.max(initial=0.0) > TOUCH:
        curved = [own for own in edges_of(patch) if len(own) > 2]
        arcs = [_arc_extent(samples[1, own], heights[:, own]) for own in curved]
        if arcs and all(arcs):  # a face bounded by lines and arcs reaches exactly as far as they do
            ends = np.array(arcs)
            low = np.minimum(low, ends[:, 0].min(axis=0))
            high = np.maximum(high, ends[:, 1].max(axis=0))
            stray = 0.0
    return low - spare - stray, high + spare + stray


def _arc_extent(points: np.ndarray, heights: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """Along evenly spaced points of a circular arc, a height is a sinusoid. None for any other curve."""
    chords = np.diff(points, axis=0)
    lengths = np.linalg.norm(chords, axis=1)
    if lengths.min() < TOUCH or np.ptp(lengths) > TOUCH:
        return None
    step = 2 * np.arcsin(min(np.linalg.norm(chords[1] - chords[0]) / lengths[0] / 2, 1.0))
    angles = step * np.arange(len(points))
    terms = np.column_stack([np.ones(len(points)), np.cos(angles), np.sin(angles)])
    solver = np.linalg.pinv(terms)
    if step < 1e-3 or np.abs(terms @ (solver @ points) - points).max() > TOUCH:
        return None
    centre, cosine, sine = np.moveaxis(solver @ heights, 1, 0)
    size, top = np.hypot(cosine, sine), np.arctan2(sine, cosine)
    highest = np.where(top % (2 * np.pi) <= angles[-1], centre + size, -np.inf)
    lowest = np.where((top + np.pi) % (2 * np.pi) <= angles[-1], centre - size, np.inf)
    return lowest.min(axis=0), highest.max(axis=0)
