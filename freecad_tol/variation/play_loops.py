"""Fits with play that hold the same parts, so that they cannot all float as they like."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix

from freecad_tol.variation.budget import WorkBudget
from freecad_tol.variation.freedoms import NOISE, redundant_sets
from freecad_tol.variation.room import Room
from freecad_tol.variation.sparse import Product, compact, from_blocks, spread


@dataclass(frozen=True, eq=False)
class PlayLoop:
    """Rings whose floats depend on each other: they are `standing @ state` and any motion of `room`."""

    rings: np.ndarray  # (k,) their numbers
    room: Room
    standing: csr_matrix  # (2k, width)
    columns: np.ndarray  # those of the state that strain it
    effects: np.ndarray  # and the most by which each does so

    @functools.cached_property
    def by_states(self) -> Product:
        return Product(self.standing)

    @property
    def closure(self) -> np.ndarray:
        """(equations, 2k): `closure @ floats = mismatch @ state`."""
        return self.room.closure

    @property
    def mismatch(self) -> np.ndarray:
        """(equations, width)."""
        return (self.standing.T @ self.closure.T).T


def play_loops(
    before: csr_matrix, basis: csr_matrix, rows: np.ndarray, is_disc: np.ndarray, budget: WorkBudget
) -> Iterator[PlayLoop]:
    """Each ring has two rows, of which `rows` float. They stand at `before`, and move within `basis`."""
    for members, closure, motions in redundant_sets(basis[rows], rows // 2):
        own = rows[members]
        rings = np.unique(own // 2)
        places, size = 2 * np.searchsorted(rings, own // 2) + own % 2, 2 * len(rings)
        columns, standing = compact(before[own])
        effects = np.abs(csr_matrix(standing.T) @ closure.T).max(axis=1)
        kept = effects > NOISE  # the motions make up for the others
        yield PlayLoop(
            rings,
            Room(spread(places, motions.T, size).T, is_disc[rings], budget, spread(places, closure, size)),
            from_blocks([(places, columns[kept], standing[:, kept])], (size, before.shape[1])),
            columns[kept],
            effects[kept],
        )
