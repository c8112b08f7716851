"""In a worker: what each of many pairs of parallel flats has in common, seen along their normal.

Each rim is cut where it meets the other. A stretch bounds the shared area if both faces lie on just one side
of it, and the area follows from those stretches by Green's theorem.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from freecad_tol.cad.read.face_arrays import FaceArrays
from freecad_tol.geometry import boxes
from freecad_tol.geometry.arcs import STRAIGHT, Arcs, crosses, dots, norms
from freecad_tol.geometry.runs import matched, numbered

FUZZ = 1e-5  # mm within which two edges are one
_MOST_OPEN = 20 * FUZZ  # mm by which the stretches around an area may fail to close
_PROBED = 0.4371  # of a stretch: no other edge is likely to graze it just there
_MOST_ARC_PAIRS = 300_000


@dataclass(frozen=True)
class SharedArea:
    area: float
    outline: np.ndarray  # (k, 3) on the first face: points of every edge of the area


def shared_areas(a: FaceArrays, b: FaceArrays, faces: np.ndarray, steps: int) -> list[SharedArea | None]:
    """For each of `faces` (pairs, 2), or None where it is in doubt. An arc is given in so many `steps`."""
    first, second = faces.T
    count, planes = len(faces), a.surfaces[first]
    normals, others = planes.axes, b.surfaces[second]
    middles = b.boxes[second].mean(axis=1)
    heights = dots(others.feet(middles) - planes.origins, normals)
    shifts = heights[:, None] * normals
    margin = np.full(count, 1e-3) + norms(crosses(normals, others.axes)) * norms(b.boxes[second, 1] - middles)
    owners, own = a.rims_near(first, b.boxes[second] - shifts[:, None], margin)
    of_others, theirs = b.rims_near(second, a.boxes[first] + shifts[:, None], margin)
    if np.bincount(owners, minlength=count) @ np.bincount(of_others, minlength=count) > _MOST_ARC_PAIRS:
        half = count // 2
        return (
            [*shared_areas(a, b, faces[:half], steps), *shared_areas(a, b, faces[half:], steps)]
            if half
            else [None]
        )

    rows, columns = matched(owners, of_others, count)
    moved = b.arc_boxes[theirs] - shifts[of_others, None]
    meet = boxes.distances(a.arc_boxes[own[rows]], moved[columns]) <= margin[owners[rows]]
    rows, columns = rows[meet], len(own) + columns[meet]
    pairs = np.append(owners, of_others)
    arcs = _flattened(
        np.vstack([a.arcs[own].rows, b.arcs[theirs].rows]), planes.origins[pairs], normals[pairs]
    )
    numbers, low, high = _stretches(arcs, np.append(rows, columns), np.append(columns, rows))

    pairs, arcs, is_second = pairs[numbers], arcs[numbers], numbers >= len(own)
    probed = low + _PROBED * (high - low)
    points, left = arcs.at(probed), 2 * FUZZ * crosses(normals[pairs], arcs.ways(probed))
    points, twice = np.vstack([points + left, points - left]), np.tile(pairs, 2)
    in_first = a.hold(first[twice], points).reshape(2, -1)
    in_both = in_first.ravel().copy()
    in_both[in_both] = b.hold(second[twice[in_both]], (points + shifts[twice])[in_both])
    # Where the two rims run together, the first one's stretch is counted.
    senses = np.subtract(*in_both.reshape(2, -1).astype(float)) * (~is_second | in_first.all(axis=0))
    bounding = senses.nonzero()[0]
    arcs = arcs[bounding]
    pairs, low, high, senses = (one[bounding] for one in (pairs, low, high, senses))

    starts, ends = arcs.at(low), arcs.at(high)
    firsts = np.zeros((count, 3))
    firsts[pairs] = starts
    angles = arcs.bends * (high - low)
    bulges = (
        (angles - np.sin(angles)) / arcs.bends**2 * dots(crosses(arcs.tangents, arcs.inwards), normals[pairs])
    )
    triangles = dots(crosses(starts - firsts[pairs], ends - firsts[pairs]), normals[pairs])
    areas = np.bincount(pairs, senses * (triangles + bulges) / 2, count)
    openings = np.array([np.bincount(pairs, senses * chord, count) for chord in (ends - starts).T]).T

    fitted = np.append(a.fitted[own], b.fitted[theirs])[numbers[bounding]]
    counts = np.where(arcs.bends == STRAIGHT, 1, np.where(fitted, np.ceil(angles / 0.2), steps)).astype(int)
    which, order = numbered(counts + 1)
    outline = arcs[which].at(low[which] + (high - low)[which] * order / counts[which])
    return [
        SharedArea(area, outline[pairs[which] == pair]) if opening <= _MOST_OPEN and area > -FUZZ else None
        for pair, (area, opening) in enumerate(zip(areas.tolist(), norms(openings).tolist(), strict=True))
    ]


def _flattened(rows: np.ndarray, origins: np.ndarray, normals: np.ndarray) -> Arcs:
    """Moved along the normals into the planes. A line gets a direction to a centre too."""
    arcs = Arcs(rows)
    arcs.middles -= normals * dots(arcs.middles - origins, normals)[:, None]
    left = crosses(normals, arcs.tangents)
    arcs.inwards[:] = np.where(dots(left, arcs.inwards)[:, None] < 0, -left, left)
    return arcs


def _stretches(arcs: Arcs, cut: np.ndarray, cutting: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each stretch's arc and its two places, once some arcs have been cut by others."""
    own, other = arcs[cut], arcs[cutting]
    # Where two run together they do not cross, but one may end on the other.
    places = [*_crossings(own, other), *(own.places(other.at(end)) for end in (-other.halves, other.halves))]
    places, cut, other = np.concatenate(places), np.tile(cut, 4), arcs[np.tile(cutting, 4)]
    points = arcs[cut].at(places)
    meet = (np.abs(places) < arcs.halves[cut] - FUZZ) & (norms(other.nearest(points) - points) <= FUZZ)
    every = np.arange(len(arcs))
    numbers = np.concatenate([every, every, cut[meet]])
    places = np.concatenate([-arcs.halves, arcs.halves, places[meet]])
    order = np.lexsort((places, numbers))
    numbers, places = numbers[order], places[order]
    starts = ((numbers[1:] == numbers[:-1]) & (np.diff(places) > FUZZ / 100)).nonzero()[0]
    return numbers[starts], places[starts], places[starts + 1]


def _crossings(own: Arcs, other: Arcs) -> list[np.ndarray]:
    """Two places where each whole line or circle meets the other, or else its end.

    In t = 2 tan(angle / 2) / curvature along the one, the other's equation is a quadratic.
    """
    apart = own.middles - other.middles
    level = other.bends * dots(apart, apart) - 2 * dots(other.inwards, apart)
    gradients = 2 * (other.bends[:, None] * apart - other.inwards)
    linear = dots(gradients, own.tangents)
    squared = level * own.bends**2 / 4 + dots(gradients, own.inwards) * own.bends / 2 + other.bends
    discriminant = linear**2 - 4 * squared * level
    together = np.abs(level) + np.abs(linear) * own.halves + np.abs(squared) * own.halves**2 < 10 * FUZZ
    cross = (discriminant > 0) & ~together
    larger = -(linear + np.copysign(np.sqrt(np.abs(discriminant)), linear)) / 2
    with np.errstate(all="ignore"):
        places = [
            2 * np.arctan(own.bends * root / 2) / own.bends for root in (larger / squared, level / larger)
        ]
    return [np.where(cross & np.isfinite(one), one, own.halves) for one in places]
