"""In a worker: where each of many pairs of faces comes nearest, without a mesh or the kernel.

Two faces are nearest between two edges, between an edge and the inside of the other face, or between the
insides of both. Each of these gives true pairs of points, and the least of them all is the gap.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from freecad_tol.cad.read.face_arrays import FIT, FaceArrays
from freecad_tol.geometry import boxes
from freecad_tol.geometry.arcs import STRAIGHT, Arcs, crosses, dots, norms
from freecad_tol.geometry.runs import least, matched
from freecad_tol.geometry.turned_surfaces import TurnedSurfaces

_TIED = 2e-7  # mm between the gaps of places that are equally near, as the two ends of a line are
_PROVEN = 2 * FIT  # mm by which the inside of a free-form face may be nearer than the place that is given
_PARALLEL = 1e-7  # the sine between two axes
_MOST_ARC_PAIRS = 300_000  # at once


@dataclass(frozen=True)
class NearestPlaces:
    gaps: np.ndarray  # (pairs,); infinite, or any figure beyond the reach, for faces that are further apart
    in_doubt: np.ndarray  # (pairs,): they may be nearer than that, and must be measured in another way
    owners: np.ndarray  # (k,): the pair of each place, rising
    points: np.ndarray  # (k, 2, 3)


def nearest_places(a: FaceArrays, b: FaceArrays, faces: np.ndarray, reach: np.ndarray) -> NearestPlaces:
    """`faces` is (pairs, 2), and each pair has its own reach."""
    return _Search(a, b, faces, reach).places()


class _Search:
    def __init__(self, a: FaceArrays, b: FaceArrays, faces: np.ndarray, reach: np.ndarray):
        self._solids, self._faces, self._reach = (a, b), (faces[:, 0], faces[:, 1]), reach
        self._boxes = a.boxes[faces[:, 0]], b.boxes[faces[:, 1]]
        self._best = np.full(len(faces), np.inf)
        self._tied = _TIED + FIT * (a.has_fitted[faces[:, 0]] | b.has_fitted[faces[:, 1]])
        # The pairs, the points, and whether each is a place that a person would name.
        self._found = [(np.zeros(0, dtype=int), np.zeros((0, 2, 3)), np.zeros(0, dtype=bool))]

    def places(self) -> NearestPlaces:
        rims = [
            self._solids[side].rims_near(self._faces[side], self._boxes[1 - side], self._reach)
            for side in (0, 1)
        ]
        for some in self._in_batches(rims):
            self._between_edges(*some)
        for side in (0, 1):
            self._from_edges(side, *rims[side])
        unsearched = self._between_insides()

        owners, points, named = map(np.concatenate, zip(*self._found, strict=True))
        tied = norms(points[:, 1] - points[:, 0]) <= (self._best + self._tied)[owners]
        has_named = np.bincount(owners[tied & named], minlength=len(self._best)) > 0
        kept = (tied & (named | ~has_named[owners])).nonzero()[0]
        rounded = (points[kept].reshape(-1, 6) + 1.7e-6).round(5)
        order = np.lexsort((*rounded.T[::-1], owners[kept]))
        kept, rounded = kept[order], rounded[order]
        is_new = np.ones(len(kept), dtype=bool)
        is_new[1:] = (owners[kept[1:]] != owners[kept[:-1]]) | (rounded[1:] != rounded[:-1]).any(axis=1)
        owners, points = owners[kept[is_new]], points[kept[is_new]]
        return NearestPlaces(self._best, self._unproven(unsearched, owners, points), owners, points)

    def _in_batches(self, rims: list[tuple[np.ndarray, np.ndarray]]) -> Iterator[tuple[np.ndarray, ...]]:
        """The pair, and the arc of each solid, for every two arcs that may be within reach."""
        (owners, first), (others, second), (a, b) = *rims, self._solids
        work = np.bincount(others, minlength=len(self._best))[owners].cumsum()
        cuts = [0, *(np.diff(work // _MOST_ARC_PAIRS).nonzero()[0] + 1).tolist(), len(owners)]
        for start, end in zip(cuts, cuts[1:], strict=False):
            rows, columns = matched(owners[start:end], others, len(self._best))
            pairs, one, other = owners[start + rows], first[start + rows], second[columns]
            apart = boxes.distances(a.arc_boxes.take(one, axis=0), b.arc_boxes.take(other, axis=0))
            # Any two points of theirs are no nearer than the faces are.
            most = least(pairs, norms(a.arcs.middles[one] - b.arcs.middles[other]), len(self._best))
            near = (
                apart <= np.minimum(np.minimum(most, self._best) + self._tied, self._reach)[pairs]
            ).nonzero()[0]
            if len(near):
                yield pairs[near], one[near], other[near], apart[near]

    def _add(self, pairs: np.ndarray, points: np.ndarray, gaps: np.ndarray, named: np.ndarray) -> None:
        np.minimum.at(self._best, pairs, gaps)
        kept = (gaps <= (self._best + self._tied)[pairs]).nonzero()[0]
        self._found.append((pairs[kept], points[kept], named[kept]))

    def _between_edges(
        self, pairs: np.ndarray, one: np.ndarray, other: np.ndarray, apart: np.ndarray
    ) -> None:
        """Neighbouring faces share their edges, so each two arcs are measured once."""
        a, b = self._solids
        keys, same = np.unique(one * len(b.arcs) + other, return_inverse=True)
        first, second = np.divmod(keys, len(b.arcs))
        count = len(keys)
        # From each end of either to the other.
        ends = np.concatenate([a.ends[first].reshape(-1, 3), b.ends[second].reshape(-1, 3)])
        arcs = np.concatenate([b.arcs[second.repeat(2)].rows, a.arcs[first.repeat(2)].rows])
        feet = Arcs(arcs).nearest(ends)
        gaps = norms(feet - ends).reshape(2, count, 2)
        np.minimum.at(self._best, pairs, np.minimum(gaps[0], gaps[1]).min(axis=1)[same])
        limits = (self._best + self._tied)[pairs]
        sides, uses, which = (gaps[:, same] <= limits[:, None]).nonzero()
        rows = 2 * (sides * count + same[uses]) + which
        named = np.concatenate([a.are_vertices[first].ravel(), b.are_vertices[second].ravel()])
        self._found.append((pairs[uses], _in_order(ends[rows], feet[rows], sides == 1), named[rows]))

        hopeful = (apart <= limits).nonzero()[0]
        wanted, same = np.unique(same[hopeful], return_inverse=True)
        numbers, points = _between_arcs(a.arcs[first[wanted]], b.arcs[second[wanted]])
        uses, rows = matched(same, numbers, len(wanted))
        gaps = norms(points[:, 1] - points[:, 0])
        self._add(pairs[hopeful[uses]], points[rows], gaps[rows], np.ones(len(rows), dtype=bool))

    def _from_edges(self, side: int, pairs: np.ndarray, arcs: np.ndarray) -> None:
        """From the arcs of one face to the inside of the other."""
        own, other, faces = self._solids[side], self._solids[1 - side], self._faces[1 - side]
        apart = boxes.distances(own.arc_boxes[arcs], self._boxes[1 - side][pairs])
        hopeful = (other.is_turned[faces[pairs]] & (apart <= (self._best + self._tied)[pairs])).nonzero()[0]
        if not len(hopeful):
            return
        pairs, arcs = pairs[hopeful], arcs[hopeful]
        owners, points = [pairs.repeat(2)], [own.ends[arcs].reshape(-1, 3)]
        named = [own.are_vertices[arcs].ravel()]
        curves, surfaces, on_flat = own.arcs[arcs], other.surfaces[faces[pairs]], other.is_flat[faces[pairs]]
        # A line is nearest to a plane at an end, unless it goes through.
        starts, ends = dots(own.ends[arcs] - surfaces.origins[:, None], surfaces.axes[:, None]).T
        pierces = starts * ends < -(_TIED**2)
        if len(searched := (~on_flat | (curves.bends > STRAIGHT) | pierces).nonzero()[0]):
            surfaces, around = surfaces[searched], self._boxes[1 - side][pairs[searched]]
            steps = np.where((surfaces.tubes > 0) & (surfaces.radii > 0), surfaces.radii / 2, np.inf)
            numbers, dips = curves[searched].dips(
                lambda some, at: surfaces[some].feet(at),
                (around[:, 0] + around[:, 1]) / 2,
                norms(around[:, 1] - around[:, 0]) / 2 + _TIED,
                steps,
                on_flat[searched] | (curves[searched].turn_about(surfaces.axes) & (surfaces.tubes == 0)),
            )
            owners.append(pairs[searched[numbers]])
            points.append(dips)
            named.append(np.ones(len(dips), dtype=bool))
        self._onto_insides(side, *map(np.concatenate, (owners, points, named)))

    def _onto_insides(self, side: int, pairs: np.ndarray, points: np.ndarray, named: np.ndarray) -> None:
        """From points of one face to their feet on the other."""
        other, faces = self._solids[1 - side], self._faces[1 - side][pairs]
        feet, _, in_range = other.surfaces[faces].footing(points)
        gaps, around = norms(feet - points), self._boxes[1 - side][pairs]
        in_box = ((feet >= around[:, 0] - _TIED) & (feet <= around[:, 1] + _TIED)).all(axis=1)
        limits = np.minimum(self._best + self._tied, self._reach)
        if len(tried := (in_range & in_box & (gaps <= limits[pairs])).nonzero()[0]):
            held = tried[other.hold(faces[tried], feet[tried])]
            both = _in_order(points[held], feet[held], np.full(len(held), side == 1))
            self._add(pairs[held], both, gaps[held], named[held])

    def _between_insides(self) -> np.ndarray:
        """Gives the pairs for which there is no closed form."""
        (a, b), (first, second) = self._solids, self._faces
        turned = a.is_turned[first] & b.is_turned[second]
        # Along a straight line of one face, a plane or a parallel line stays as near until an edge comes.
        has_flat, ruled = a.is_flat[first] | b.is_flat[second], a.is_ruled[first] & b.is_ruled[second]
        unsearched = ~turned
        if not len(pairs := (turned & ~(has_flat & ruled)).nonzero()[0]):
            return unsearched
        surfaces = a.surfaces[first[pairs]], b.surfaces[second[pairs]]
        in_line = norms(crosses(surfaces[0].axes, surfaces[1].axes)) < _PARALLEL
        left = ~(in_line & ruled[pairs])
        on_one_axis = in_line & (surfaces[0].radially(surfaces[1].origins - surfaces[0].origins)[1] < _TIED)
        for side in (0, 1):
            fitted = self._solids[side].has_fitted[self._faces[side][pairs]]
            if len(own := (on_one_axis & fitted & ~has_flat[pairs]).nonzero()[0]):
                self._from_fitted_rims(side, pairs[own])
        if len(own := (left & surfaces[0].are_cylinders & surfaces[1].are_cylinders).nonzero()[0]):
            self._from_inside(0, pairs[own], _facing_cylinder(surfaces[0][own], surfaces[1][own]))
            left[own] = False
        are_balls = [(one.tubes > 0) & (one.radii == 0) for one in surfaces]
        # A torus goes first: in a socket, it is nearest where it is furthest from the centre.
        simple = in_line | has_flat[pairs]
        of_rings = [(surfaces[side].tubes > 0) & (simple | are_balls[1 - side]) for side in (0, 1)]
        of_rings = [able & ~is_ball for able, is_ball in zip(of_rings, are_balls, strict=True)]
        for side, able in (*enumerate(of_rings), *enumerate(are_balls)):
            if len(own := (left & able).nonzero()[0]):
                points = _facing_tube(surfaces[side][own], surfaces[1 - side][own], has_flat[pairs[own]])
                self._from_inside(side, pairs[own], points)
                left[own] = False
        unsearched[pairs[left]] = True
        return unsearched

    def _from_fitted_rims(self, side: int, pairs: np.ndarray) -> None:
        """Faces on one axis may be equally near all along such a rim, and not only where it dips."""
        own, faces = self._solids[side], self._faces[side][pairs]
        owners, arcs = own.rims(faces)
        owners, arcs = owners[own.fitted[arcs]], arcs[own.fitted[arcs]]
        points = own.surfaces[faces[owners]].feet(own.arcs.middles[arcs])
        self._onto_insides(side, pairs[owners], points, np.ones(len(points), dtype=bool))

    def _from_inside(self, side: int, pairs: np.ndarray, points: np.ndarray) -> None:
        """`points` (k, pairs, 3) are on the whole surfaces of one side."""
        pairs, points = np.tile(pairs, len(points)), points.reshape(-1, 3)
        own, faces = self._solids[side], self._faces[side][pairs]
        tried = own.surfaces[faces].footing(points).in_range.nonzero()[0]
        held = tried[own.hold(faces[tried], points[tried])]
        self._onto_insides(side, pairs[held], points[held], np.zeros(len(held), dtype=bool))

    def _unproven(self, unsearched: np.ndarray, owners: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Which of the pairs whose insides were not searched could be nearer there."""
        if not unsearched.any():
            return unsearched
        (a, b), (first, second) = self._solids, self._faces
        gaps = np.minimum(self._best, self._reach)
        # From a nearest point within a ruled face, its ruling leads squarely to an edge.
        half_rulings = np.minimum(
            np.where(b.is_turned[second], a.half_rulings[first], np.inf),
            np.where(a.is_turned[first], b.half_rulings[second], np.inf),
        )
        unproven = unsearched & (half_rulings**2 > gaps * _PROVEN)
        unproven &= boxes.distances(*self._boxes) < gaps - _PROVEN
        unproven |= unsearched & (gaps <= _PROVEN)
        for side in (0, 1):
            extruded = self._solids[side].extrusions[self._faces[side]].any(axis=1)
            other, faces = self._solids[1 - side], self._faces[1 - side]
            if len(pairs := (unproven & extruded & (other.is_turned & other.is_ruled)[faces]).nonzero()[0]):
                unproven[pairs] = ~self._slides_to_an_edge(side, pairs)
        # Two planes, square to the line between the points, may keep the faces as far apart.
        if len(pairs := (unproven & (self._best < np.inf) & (gaps > _PROVEN)).nonzero()[0]):
            nearest_first = np.lexsort((norms(points[:, 1] - points[:, 0]), owners))
            own = points[nearest_first[np.searchsorted(owners, pairs)]]
            ways = (own[:, 1] - own[:, 0]) / self._best[pairs, None]
            apart = b.heights(second[pairs], ways)[0] - a.heights(first[pairs], ways)[1]
            unproven[pairs] = apart < gaps[pairs] - _PROVEN
        return unproven

    def _slides_to_an_edge(self, side: int, pairs: np.ndarray) -> np.ndarray:
        """Whether an extruded face is as near at an edge as anywhere.

        Within it, the nearest point of the other face is at the same height along the extrusion. So it is if
        the other does not reach those heights, or stays the same through all of them.
        """
        own, other, faces = self._solids[side], self._solids[1 - side], self._faces[1 - side][pairs]
        ways = own.extrusions[self._faces[side][pairs]]
        owners, numbers = other.rims(faces)
        bottom, top = (end[owners] for end in own.heights(self._faces[side][pairs], ways))
        arcs, surfaces = other.arcs[numbers], other.surfaces[faces]
        low, high = arcs.heights(ways[owners])
        below, above = high <= bottom + _TIED, low >= top - _TIED
        upright = (arcs.bends == STRAIGHT) & (norms(crosses(arcs.tangents, ways[owners])) < _PARALLEL)
        through = upright & (low <= bottom + _TIED) & (high >= top - _TIED)

        def every(holds: np.ndarray) -> np.ndarray:
            return np.bincount(owners[~holds], minlength=len(pairs)) == 0

        is_wall = other.is_flat[faces] & (np.abs(dots(surfaces.axes, ways)) < _PARALLEL)
        is_wall |= surfaces.are_cylinders & (norms(crosses(surfaces.axes, ways)) < _PARALLEL)
        return every(below) | every(above) | (is_wall & every(below | above | through))


def _in_order(own: np.ndarray, other: np.ndarray, swapped: np.ndarray) -> np.ndarray:
    both = np.stack([own, other], axis=1)
    both[swapped] = both[swapped, ::-1]
    return both


def _between_arcs(first: Arcs, second: Arcs) -> tuple[np.ndarray, np.ndarray]:
    """The numbers, rising, and the points (k, 2, 3) where two are nearest away from the ends of both."""
    swapped = second.bends > first.bends  # the search goes along the one that bends more
    moving, still = (
        Arcs(np.where(swapped[:, None], one.rows, other.rows))
        for one, other in ((second, first), (first, second))
    )

    def feet(numbers: np.ndarray, points: np.ndarray) -> np.ndarray:
        own = still[numbers]
        return own.at(own.places(points))

    is_simple = (still.bends == STRAIGHT) & moving.turn_about(still.tangents)
    numbers, points = moving.dips(feet, still.middles, still.halves, np.full(len(first), np.inf), is_simple)
    return numbers, _in_order(points, still[numbers].nearest(points), swapped[numbers])


def _facing_cylinder(own: TurnedSurfaces, other: TurnedSurfaces) -> np.ndarray:
    """(2, k, 3): the points of a cylinder on the line that is square to both axes."""
    across = crosses(own.axes, other.axes)
    sines = norms(across)
    along = dots(crosses(other.origins - own.origins, other.axes), across) / sines**2
    centres, arms = own.origins + along[:, None] * own.axes, across * (own.radii / sines)[:, None]
    return np.array([centres + arms, centres - arms])


def _facing_tube(own: TurnedSurfaces, other: TurnedSurfaces, is_flat: np.ndarray) -> np.ndarray:
    """(4, k, 3): the points of a sphere or a torus whose normals are those of the other surface too."""
    outwards = own.radially(np.where(is_flat[:, None], other.axes, other.origins - own.origins))[0]
    points = []
    for sense in (1.0, -1.0):
        centres = own.origins + sense * own.radii[:, None] * outwards
        arms = own.tubes[:, None] * other.footing(centres).normals
        points += [centres + arms, centres - arms]
    return np.array(points)
