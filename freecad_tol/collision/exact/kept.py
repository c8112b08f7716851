"""Answers about two solids that are kept between runs, so that an edit costs only the pairs it changes."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from freecad_tol.collision.exact import judge, section
from freecad_tol.collision.exact.body import PlacedSolid
from freecad_tol.collision.exact.face_gap import RelativePose
from freecad_tol.collision.exact.meeting import Meeting
from freecad_tol.collision.nearness import Allowance
from freecad_tol.collision.pair import Outline, Pair, PairKey, Repeat

R = TypeVar("R")


def about(a: PlacedSolid, b: PlacedSolid, question: object, work: Callable[[], R]) -> R:
    """The answer that the same two solids in the same relative pose had, or else that of `work`."""
    if not (a.geometry.content and b.geometry.content):
        return work()
    key = (question, a.geometry.content, b.geometry.content, RelativePose(a.matrix, b.matrix).key)
    return a.geometry.cache.remembered(key, work)


def measure(
    parts: PairKey, a: PlacedSolid, b: PlacedSolid, allowance: Allowance, last: Meeting | None = None
) -> Pair:
    pair, then = about(
        a, b, ("pair", allowance), lambda: (judge.measure(parts, a, b, allowance, last), a.matrix)
    )
    if np.array_equal(then, a.matrix):
        return replace(pair, parts=parts)
    return Repeat(pair.parts, a.matrix @ np.linalg.inv(then)).of(parts, pair)


def cut(a: PlacedSolid, b: PlacedSolid, pair: Pair) -> tuple[Outline, Outline]:
    """A picture is drawn along the model's axes, so it is kept only for the same place."""
    return about(a, b, ("section", a.matrix, pair.faces, pair.points), lambda: section.section(a, b, pair))
