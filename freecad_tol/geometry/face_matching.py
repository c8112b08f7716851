"""Finding a part's faces again after an edit that may have renumbered them. In doubt a face is not found."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from freecad_tol.geometry.contacts import SEATED, Form, Surface
from freecad_tol.geometry.motions import rigid_fit

_SAME_WAY = math.cos(math.radians(10))
_LITTLE_MOVE = 0.15  # of the part's size
_LITTLE_GROWTH = 0.3  # of a radius
_CLEARLY = 3.0  # times nearer than the next best
_WITHIN_ITSELF = 0.25  # the weight of a change of outline, against a move of the surface


def same_face(index: int, then: Sequence[Surface], now: Sequence[Surface]) -> int | None:
    """The index in `now` of the face that was `then[index]`. Both are in the part's own coordinates.

    The two must each be clearly the other's nearest, among the faces of their form and direction.
    """
    face = then[then[index].feature]
    if index < len(now) and _differences([face], [now[index]])[0, 0] < SEATED and _alike(face, now[index]):
        return index
    olds, news = (
        [one for number, one in enumerate(faces) if one.feature == number and _alike(face, one)]
        for faces in (then, now)
    )
    if not news:
        return None
    apart = _differences(olds, news)
    pairs = {old: new for old, new in enumerate(apart.argmin(axis=1).tolist()) if _clear(apart, old, new)}
    own = olds.index(face)
    if own not in pairs:
        return None
    found = news[pairs[own]]
    if apart[own, pairs[own]] > _LITTLE_MOVE * _size(then) or not _about_as_large(face, found):
        return None
    # A row of like faces that has moved by about its pitch leaves one over at each end. If this face has
    # changed too, one that is left over is doubt enough.
    gone = [one for number, one in enumerate(olds) if number not in pairs]
    come = [one for number, one in enumerate(news) if number not in pairs.values()]
    left_over = any(_twins(face, one) for one in gone), any(_twins(found, one) for one in come)
    if all(left_over) or (any(left_over) and apart[own, pairs[own]] >= SEATED):
        return None
    return found.feature


def moved_whole(then: Sequence[Surface], now: Sequence[Surface]) -> np.ndarray | None:
    """The motion, if the same faces in the same order have only been moved, as by importing a part again."""
    if (
        not then
        or len(then) != len(now)
        or not all(
            (old.form, old.hollow) == (new.form, new.hollow) and _twins(old, new, 1e-3)
            for old, new in zip(then, now, strict=True)
        )
    ):
        return None
    before, after = (np.array([one.point for one in faces]) for faces in (then, now))
    if np.abs(after - before).max() < SEATED:
        return None
    if all(np.linalg.norm(after - point, axis=1).min() < SEATED for point in before):
        return None  # it stands where it stood, so what looks like a turn is a renumbering
    motion, miss = rigid_fit(before, after)
    return motion if miss < SEATED else None


def _alike(first: Surface, second: Surface) -> bool:
    if (first.form, first.hollow) != (second.form, second.hollow):
        return False
    turn = float(first.direction @ second.direction)
    return turn > _SAME_WAY if first.form is Form.PLANE else not first.has_axis or abs(turn) > _SAME_WAY


def _differences(olds: Sequence[Surface], news: Sequence[Surface]) -> np.ndarray:
    """(olds, news), in mm, for faces of one form and direction."""
    before, after = (
        np.array([[*one.point, one.radius, math.sqrt(one.area)] for one in faces]) for faces in (olds, news)
    )
    change, face = after[None] - before[:, None], olds[0]
    along = np.abs(change[..., :3] @ face.direction)
    whole = np.linalg.norm(change[..., :3], axis=2)
    aside = np.sqrt(np.maximum(whole**2 - along**2, 0.0))
    moved, slid = (
        (along, aside) if face.form is Form.PLANE else (aside, along) if face.has_axis else (whole, 0)
    )
    return moved + np.abs(change[..., 3]) + _WITHIN_ITSELF * (slid + np.abs(change[..., 4]))


def _clear(apart: np.ndarray, old: int, new: int) -> bool:
    rivals = np.concatenate([np.delete(apart[old], new), np.delete(apart[:, new], old)])
    return bool(_CLEARLY * apart[old, new] + SEATED < rivals.min(initial=np.inf))


def _size(faces: Sequence[Surface]) -> float:
    spread = float(np.linalg.norm(np.ptp([one.point for one in faces], axis=0)))
    return max(spread, 2 * max(one.radius for one in faces))


def _about_as_large(first: Surface, second: Surface) -> bool:
    return math.isclose(first.radius, second.radius, rel_tol=_LITTLE_GROWTH) and math.isclose(
        first.area, second.area, rel_tol=0.6
    )


def _twins(first: Surface, second: Surface, share: float = _LITTLE_GROWTH) -> bool:
    return math.isclose(first.radius, second.radius, rel_tol=share) and math.isclose(
        first.area, second.area, rel_tol=share
    )
