"""Prove that no step between two clear states can collide, from the gaps and from how the surfaces move.

Two faces cannot meet if their gaps at the two ends add up to more than they travel against each other, or if
the plane of one keeps them apart throughout. The faces that are left cannot begin or end a collision unseen
if they all advance or all retreat, since the shared volume then only grows or only shrinks.
"""

from collections.abc import Mapping

import numpy as np

from freecad_tol.collision.moving_faces import STILL, MovingFace, bend_through, path_between, travel_of
from freecad_tol.collision.pair import PairKey
from freecad_tol.collision.separation import plane_between
from freecad_tol.geometry.surface_samples import SAME_SIGNATURE
from freecad_tol.variation.model import Evaluation, Model

# mm on each of two legs. A face that goes back by so little can hide no deeper overlap. Sketch solvers, and
# the points that slide round a fillet, make one seem to.
_RECOIL = 2.5e-5
Bend = Mapping[str, np.ndarray]  # each sample point's second derivative along the walk, halved


def bend_of(states: list[tuple[float, Evaluation]]) -> Bend | None:
    """From three states in order; None unless every part moves smoothly through them."""
    (t0, first), (t1, middle), (t2, last) = states
    bend = {}
    for part in {*first.shifts, *middle.shifts, *last.shifts}:
        a, b, c = (state.shifts.get(part, 0.0) for state in (first, middle, last))
        if a is None or b is None or c is None:
            return None
        if (found := bend_through((t0, t1, t2), a, b, c)) is None:
            return None
        bend[part] = found
    return bend


def proven(model: Model, start: Evaluation, end: Evaluation, bend: Bend, length: float) -> bool:
    """Whether all states between two clear ones, `length` apart along the walk, are clear too."""
    paths = {}
    for part in {*start.shifts, *end.shifts, *bend}:
        a, b = start.shifts.get(part, 0.0), end.shifts.get(part, 0.0)
        if a is None or b is None or part not in bend:
            return False
        paths[part] = path_between(a, b, bend[part], length)
    travels = sorted(float(travel_of(np.diff(path, axis=0)).max()) for path in paths.values())
    if sum(travels[-2:]) > end.reach + STILL:
        return False  # faces that are not listed might meet
    if not end.request.pair and not paths.keys() <= {*end.shifts, *end.request.parts}:
        return False
    return all(_pair_proven(model, pair, start, end, paths) for pair in end.pairs if paths.keys() & set(pair))


def _pair_proven(
    model: Model, pair: PairKey, start: Evaluation, end: Evaluation, paths: Mapping[str, np.ndarray]
) -> bool:
    surfaces = [model.surface_samples(part) for part in pair]
    for part, surface in zip(pair, surfaces, strict=True):
        own = surface.signature
        if any(abs(state.signatures.get(part, own) - own) > SAME_SIGNATURE for state in (start, end)):
            return False  # that worker numbers the faces differently
    clearance = model.setup.allowance(pair).clearance
    before = start.pairs[pair].least if pair in start.pairs else {}
    unlisted = start.reach + clearance if start.judged(pair) else clearance
    moving: dict[tuple[int, int], MovingFace] = {}
    open_faces: set[tuple[int, int]] = set()
    for faces, least in end.pairs[pair].least.items():
        for key in enumerate(faces):
            if key not in moving:
                surface = surfaces[key[0]]
                moving[key] = MovingFace(surface.patches[key[1]], surface.points, paths.get(pair[key[0]]))
        a, b = moving[0, faces[0]], moving[1, faces[1]]
        room = before.get(faces, unlisted) + least - 2 * clearance
        enough = max(room, STILL)
        if a.travel_against(b) < enough or a.closing_on(b, end.reach + clearance) < enough:
            continue
        if clearance or not plane_between(a.patch, a.at, b.patch, b.at):
            open_faces.update(enumerate(faces))
    return _one_way([moving[key] for key in sorted(open_faces)])


def _one_way(faces: list[MovingFace]) -> bool:
    """Seen from the ground, or from either end of the list, which are faces of the one and the other part."""
    if not faces:
        return True
    for drift in (np.zeros(3), *(face.legs.mean(axis=1, keepdims=True) for face in (faces[0], faces[-1]))):
        advance = np.concatenate([face.advance(drift) for face in faces])
        if advance.min() >= -_RECOIL or advance.max() <= _RECOIL:
            return True
    return False
