"""The verdict on two bodies. Boxes and meshes settle what is far; the exact solids decide the rest."""

import enum
import heapq
import math

from freecad_tol.collision.exact.body import PlacedSolid
from freecad_tol.collision.exact.depth import deepest
from freecad_tol.collision.exact.depth_field import Depth
from freecad_tol.collision.exact.face_gap import FaceGap, FacePair
from freecad_tol.collision.exact.meeting import Faces, Meeting, Witness
from freecad_tol.collision.nearness import Allowance, Nearness, keeps_to
from freecad_tol.collision.pair import TOUCH, Pair, PairKey, State
from freecad_tol.geometry import boxes

_SAME_GAP = TOUCH / 10
_FEW_EDGE_PAIRS = 300


class _Means(enum.IntEnum):
    """Of measuring a gap. Between equal bounds, the two faces that have come farthest go first."""

    KERNEL = 0
    FINE_MESH = 1  # reached by counting down
    COARSE_MESH = 2
    SHADOW = 3
    CLOSED_FORM = 4


def measure(
    parts: PairKey, a: PlacedSolid, b: PlacedSolid, allowance: Allowance, last: Meeting | None = None
) -> Pair:
    """The pair's state, with its exact gap or its overlap, however far apart the two are.

    What the `last` meeting has found out is used, if it was of these two.
    """
    meeting = last if last and last.a is a and last.b is b else Meeting(a, b)
    if witness := meeting.interference_to_measure():
        return _interfering(parts, meeting, witness, deepest(meeting, every_face=bool(allowance.overlap)))
    faces, gap = _nearest(meeting)
    return _apart(parts, meeting, faces, gap)


def judge(
    parts: PairKey, a: PlacedSolid, b: PlacedSolid, allowance: Allowance, reach: float
) -> Nearness | None:
    """Whether the pair keeps to its allowance, and the faces within `reach` of it. None if there are none."""
    reach += allowance.clearance + 2 * TOUCH
    if boxes.distances(a.box, b.box) > reach:
        return None
    meeting = Meeting(a, b)
    pairs = _within(meeting, reach)
    gaps = {faces: pair.bounded() for faces, pair in pairs.items()}
    witness = meeting.interference(pairs)
    if not witness and allowance.clearance:
        gaps.update({f: pairs[f].exact() for f, gap in gaps.items() if gap.least < allowance.clearance})
    least = {faces: gap.least for faces, gap in gaps.items() if gap.least < reach}
    if witness:
        depth = deepest(meeting, every_face=True) if allowance.overlap else None
        pair = _interfering(parts, meeting, witness, depth)
        return Nearness(pair, not keeps_to(pair, allowance), least)
    if not least:
        return None
    faces = min(least, key=lambda faces: gaps[faces].gap)
    if gaps[faces].least <= TOUCH:  # whether they touch
        gaps[faces] = pairs[faces].exact()
    too_near = any(gap.exact and gap.gap < allowance.clearance - TOUCH for gap in gaps.values())
    return Nearness(_apart(parts, meeting, faces, gaps[faces]), too_near, least)


def verdict(parts: PairKey, a: PlacedSolid, b: PlacedSolid, allowance: Allowance) -> Nearness | None:
    """As `judge` with no reach, where no gap is wanted. None if the two are apart, or only touch."""
    if allowance != Allowance():
        return judge(parts, a, b, allowance, 0.0)
    if boxes.distances(a.box, b.box) > TOUCH:
        return None
    meeting = Meeting(a, b)
    witness = meeting.interference_to_measure()
    return Nearness(_interfering(parts, meeting, witness, None), True, {}) if witness else None


def _within(meeting: Meeting, reach: float) -> dict[Faces, FacePair]:
    """Two cylinders are kept in any case: a pin that is too large for its hole shows best between them."""
    a, b = meeting.a.geometry.faces, meeting.b.geometry.faces
    bounds = {(i, j): meeting.bounds.least_gap(i, j) for _, i, j in meeting.near_faces(reach)}
    return {
        (i, j): meeting.faces((i, j), reach, round(least, 9))
        for (i, j), least in bounds.items()
        if least <= reach or a[i].kind == b[j].kind == "Cylinder"
    }


def _nearest(meeting: Meeting) -> tuple[Faces, FaceGap]:
    reach = float(boxes.distances(meeting.a.box, meeting.b.box)) + 0.1
    while True:
        found = _nearest_within(meeting, reach)
        if found and found[1].gap <= reach:
            return found
        reach = min(4 * reach, found[1].gap + TOUCH) if found else 4 * reach


def _nearest_within(meeting: Meeting, reach: float) -> tuple[Faces, FaceGap] | None:
    """Branch and bound: the two faces that may be nearest are measured by the next finer means."""
    a, b = meeting.a.geometry.faces, meeting.b.geometry.faces
    waiting = [
        (round(least, 9), _Means.CLOSED_FORM, not (a[i].quick and b[j].quick), i, j)
        for least, i, j in meeting.bounds.near(reach)
    ]
    heapq.heapify(waiting)
    found: tuple[Faces, FaceGap] | None = None
    while waiting:
        least, means, slow, i, j = heapq.heappop(waiting)
        if least > reach or (found and least >= found[1].gap - _SAME_GAP):
            break
        if found and _is_no_nearer(meeting, (i, j), found[1]):
            continue
        if means is _Means.CLOSED_FORM:
            finer = round(meeting.bounds.least_gap(i, j), 9)
        else:
            pair = meeting.faces((i, j), reach, least)
            if means is _Means.FINE_MESH and _has_few_edges(pair):
                means = _Means.KERNEL
            # The first two are often the nearest, and a closed form then rules out the rest.
            if means is _Means.KERNEL or pair.attains_its_bound() or (not found and a[i].form and b[j].form):
                if not found or pair.exact().gap < found[1].gap:
                    found = (i, j), pair.exact()
                continue
            if means is _Means.SHADOW:
                finer = round(meeting.bounds.least_gap_by_shadow(i, j), 9)
            else:
                coarse = pair.coarse() if means is _Means.COARSE_MESH else None
                finer = (coarse or pair.estimate()).least
        heapq.heappush(waiting, (max(least, finer), _Means(means - 1), slow, i, j))
    return found


def _has_few_edges(pair: FacePair) -> bool:
    """The kernel tries each edge of one face with each of the other. A cone's fine mesh can take a second."""
    return bool(pair.a.form and pair.b.form) and pair.a.edge_count * pair.b.edge_count <= _FEW_EDGE_PAIRS


def _is_no_nearer(meeting: Meeting, faces: Faces, best: FaceGap) -> bool:
    apart = math.dist(*best.points) > TOUCH
    return apart and meeting.bounds.least_gap_along(*faces, best.points) >= best.gap - _SAME_GAP


def _apart(parts: PairKey, meeting: Meeting, faces: Faces, gap: FaceGap) -> Pair:
    touches = gap.exact and gap.gap <= TOUCH
    state = State.CONTACT if touches else State.CLEAR
    return Pair(parts, state, 0.0 if touches else gap.gap, 0.0, _names(faces), meeting.in_space(gap.points))


def _interfering(parts: PairKey, meeting: Meeting, witness: Witness, depth: Depth | None) -> Pair:
    overlap, faces, points = depth or (None, *witness)
    return Pair(parts, State.INTERFERENCE, 0.0, overlap, faces and _names(faces), meeting.in_space(points))


def _names(faces: Faces) -> tuple[str, str]:
    return f"Face{faces[0] + 1}", f"Face{faces[1] + 1}"
