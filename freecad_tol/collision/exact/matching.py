"""Recognise a solid's edges and faces after a rebuild, which may put them in another order.

A sketch's holes, for one, are sorted by size, so equal holes change places when one of them grows.
"""

from typing import Any

import numpy as np
import Part

from freecad_tol.collision.exact.arrays import points_of
from freecad_tol.collision.exact.edge_reading import is_degenerated, point_on, range_of

_MOST_MOVED = 1500  # edges to compare each with each
_hash_of, _edges_of = Part.Shape.hashCode, Part.Shape.Edges.__get__  # as in `edge_reading`


def edge_places(edges: list[Any]) -> np.ndarray:
    """(n, 6): each edge's middle, and the middle of its ends, whichever way it runs."""
    found = []
    for edge in edges:
        first, last = range_of(edge)
        if is_degenerated(edge):
            found += [edge.Vertexes[0].Point] * 2
        else:
            found += [
                point_on(edge, (first + last) / 2),
                (point_on(edge, first) + point_on(edge, last)) * 0.5,
            ]
    return points_of(found).reshape(-1, 6)


def edge_orders(before: np.ndarray, after: np.ndarray) -> list[list[int]]:
    """Guesses at which edge each earlier one has become, the likeliest first."""
    same = np.arange(len(before))
    moved = np.flatnonzero(np.abs(after - before).max(axis=1) > 1e-7)
    if 1 < len(moved) <= _MOST_MOVED:
        old, new = before[moved], after[moved]
        nearest = ((new**2).sum(axis=1) - 2 * old @ new.T).argmin(axis=1)
        if len(set(nearest.tolist())) == len(moved) and (nearest != np.arange(len(moved))).any():
            order = same.copy()
            order[moved] = moved[nearest]
            return [order.tolist(), same.tolist()]
    return [same.tolist()]


def face_order(before: list[tuple[str, list[int]]], after: list[tuple[str, list[int]]]) -> list[int] | None:
    """Which face each earlier one has become, given each face's kind and edges; None if they do not
    pair up.
    """
    waiting: dict[tuple[str, frozenset[int]], list[int]] = {}
    for index, (kind, edges) in enumerate(after):
        waiting.setdefault((kind, frozenset(edges)), []).append(index)
    order = []
    for kind, edges in before:
        alike = waiting.get((kind, frozenset(edges)))
        if not alike:
            return None
        order.append(alike.pop(0))
    return order


def edges_of_faces(faces: list[Any], edges: list[Any]) -> list[list[int]]:
    numbers: dict[int, list[int]] = {}
    for number, edge in enumerate(edges):
        numbers.setdefault(_hash_of(edge), []).append(number)
    if len(numbers) == len(edges):
        return [[numbers[_hash_of(edge)][0] for edge in _edges_of(face)] for face in faces]
    return [
        [next(n for n in numbers[_hash_of(edge)] if edges[n].isSame(edge)) for edge in _edges_of(face)]
        for face in faces
    ]
