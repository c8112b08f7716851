"""How two parts move against each other at their contact points, from how their sample points move."""

from collections.abc import Sequence

import numpy as np

from freecad_tol.collision.pair import TOUCH, PairKey
from freecad_tol.geometry.surface_samples import ContactPoint, SurfaceSamples
from freecad_tol.variation.model import Model, Shifts

_MOST_FITTED = 40  # sample points, the nearest to a contact point


def relative_moves(
    model: Model, pair: PairKey, contacts: Sequence[ContactPoint], states: Sequence[Shifts]
) -> np.ndarray:
    """(states, contacts, 3): how the first part moves against the second."""
    moves = np.zeros((len(states), len(contacts), 3))
    for which, part in enumerate(pair):
        own = [shifts.get(part) for shifts in states]
        if any(shift is not None for shift in own):
            surface = model.surface_samples(part)
            samples, weights = _interpolation(surface, contacts, which)
            for row, shift in enumerate(own):
                if shift is not None and len(shift) == len(surface.points):
                    there = np.einsum("pk,pkx->px", weights, shift[samples])
                    moves[row] += -there if which else there
    return moves


def closing_of(contacts: Sequence[ContactPoint], moves: np.ndarray) -> np.ndarray:
    """(states, contacts): how far those moves close each gap."""
    return np.einsum("spx,px->sp", moves, np.array([contact.direction for contact in contacts]))


def _interpolation(
    surface: SurfaceSamples, contacts: Sequence[ContactPoint], which: int
) -> tuple[np.ndarray, np.ndarray]:
    """Sample points and weights, (contacts, k), that give a move by an affine fit over the contact's face."""
    samples = np.zeros((len(contacts), _MOST_FITTED), dtype=int)
    weights = np.zeros(samples.shape)
    for row, contact in enumerate(contacts):
        own = surface.patches[contact.faces[which]].indices
        offsets = surface.points[own] - contact.points[which]
        apart = np.linalg.norm(offsets, axis=1)
        nearest = np.argsort(apart)[:_MOST_FITTED]
        size = max(float(apart[nearest].max()), TOUCH)
        pull = 1 / (apart[nearest] / size + 0.01)
        terms = np.column_stack([np.ones(len(nearest)), offsets[nearest] / size]) * pull[:, None]
        fit = np.linalg.solve(terms.T @ terms + np.diag([0, 1e-7, 1e-7, 1e-7]), terms.T)
        samples[row, : len(nearest)], weights[row, : len(nearest)] = own[nearest], fit[0] * pull
    return samples, weights
