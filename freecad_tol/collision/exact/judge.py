"""The verdict on two bodies. Boxes and meshes settle what is far; the exact solids decide the rest."""

import math

from freecad_tol.collision.exact.body import PlacedSolid
from freecad_tol.collision.exact.depth import deepest
from freecad_tol.collision.exact.face_gap import FaceGap, FacePair
from freecad_tol.collision.exact.meeting import Faces, Meeting, Witness
from freecad_tol.collision.nearness import Allowance, Nearness, keeps_to
from freecad_tol.collision.pair import TOUCH, Pair, PairKey, State
from freecad_tol.geometry import boxes


def measure(parts: PairKey, a: PlacedSolid, b: PlacedSolid, allowance: Allowance) -> Pair:
    """The pair's state, with its exact gap or its overlap, however far apart the two are."""
    meeting = Meeting(a, b)
    if witness := meeting.interference(_within(meeting, TOUCH)):
        return _interfering(parts, meeting, witness, every_face=bool(allowance.overlap))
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
    gaps = {faces: pair.estimate() for faces, pair in pairs.items()}
    witness = meeting.interference(pairs)
    if not witness and allowance.clearance:
        gaps.update({f: pairs[f].exact() for f, gap in gaps.items() if gap.least < allowance.clearance})
    least = {faces: gap.least for faces, gap in gaps.items() if gap.least < reach}
    if witness:
        pair = _interfering(parts, meeting, witness, every_face=True, measured=bool(allowance.overlap))
        return Nearness(pair, not keeps_to(pair, allowance), least)
    if not least:
        return None
    faces = min(least, key=lambda faces: gaps[faces].gap)
    too_near = any(gap.exact and gap.gap < allowance.clearance - TOUCH for gap in gaps.values())
    return Nearness(_apart(parts, meeting, faces, gaps[faces]), too_near, least)


def _within(meeting: Meeting, reach: float) -> dict[Faces, FacePair]:
    return {(i, j): meeting.faces((i, j), reach) for _, i, j in meeting.near_faces(reach)}


def _nearest(meeting: Meeting) -> tuple[Faces, FaceGap]:
    """Branch and bound over the faces: by boxes, then coarse meshes, then fine ones, then the kernel."""
    reach = float(boxes.distances(meeting.a.box, meeting.b.box)) + 0.1
    while True:
        bound, candidates = reach, []
        for apart, i, j in meeting.near_faces(reach):
            if apart > bound:
                break
            pair = meeting.faces((i, j), reach)
            rough = pair.coarse() or pair.exact()
            bound = min(bound, 2 * rough.gap - rough.least + 0.07)
            candidates.append((max(apart, rough.least), i, j, pair))
        ranked = sorted(
            (max(least, pair.estimate().least), not pair.quick, i, j, pair)
            for least, i, j, pair in candidates
            if least <= bound
        )
        best, found = math.inf, None
        for least, _, i, j, pair in ranked:
            if least >= best - TOUCH / 10:
                break
            if pair.exact().gap < best:
                best, found = pair.exact().gap, ((i, j), pair.exact())
        if found and best <= reach:
            return found
        reach = min(4 * reach, best + TOUCH)


def _apart(parts: PairKey, meeting: Meeting, faces: Faces, gap: FaceGap) -> Pair:
    touches = gap.exact and gap.gap <= TOUCH
    state = State.CONTACT if touches else State.CLEAR
    return Pair(parts, state, 0.0 if touches else gap.gap, 0.0, _names(faces), meeting.in_space(gap.points))


def _interfering(
    parts: PairKey, meeting: Meeting, witness: Witness, *, every_face: bool, measured: bool = True
) -> Pair:
    faces, points = witness
    overlap = None
    if measured and (found := deepest(meeting, every_face=every_face)):
        overlap, faces, points = found
    return Pair(parts, State.INTERFERENCE, 0.0, overlap, faces and _names(faces), meeting.in_space(points))


def _names(faces: Faces) -> tuple[str, str]:
    return f"Face{faces[0] + 1}", f"Face{faces[1] + 1}"
