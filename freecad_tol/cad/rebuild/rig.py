"""In a worker: the model under one setup, and the tasks that the studies ask of it."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import Part

from freecad_tol.cad.read.as_saved import saved_bodies
from freecad_tol.cad.read.documents import cause_in
from freecad_tol.cad.rebuild.growth import Grower
from freecad_tol.cad.rebuild.session import Session
from freecad_tol.collision.exact import judge, probes, section
from freecad_tol.collision.exact.arrays import points_of
from freecad_tol.collision.exact.body import Body
from freecad_tol.collision.pair import TOUCH, Outline, Pair, PairKey, pair_key
from freecad_tol.collision.skin import Probe, Skin, signature, transformed
from freecad_tol.errors import RebuildError
from freecad_tol.geometry import boxes as box_tools
from freecad_tol.variation.model import Deviations, Evaluation, Failure, Request, Setup, Solids

_BOW = 1.3  # a path may be this much longer than the line between its ends
T = TypeVar("T")


class Rig:
    def __init__(self, session: Session, setup: Setup):
        self.session, self.setup = session, setup
        if setup.as_saved:
            rest = saved_bodies(session)
        else:
            session.apply({})
            rest = {name: session.resting(name) for name in session.parts}
        self._grower = Grower(session, rest, setup.growth) if setup.growth else None
        self.resting = self._grower.resting if self._grower else rest
        self._names = list(self.resting)
        self._rows = {name: row for row, name in enumerate(self._names)}
        self._boxes = np.array([body.box for body in self.resting.values()])
        self._ignored = set(setup.ignored)

    def change(self, deviations: Deviations) -> dict[str, Body]:
        """The parts that then differ from the rest. The rest itself needs no rebuild."""
        if all(value == self.setup.rest.get(name, 0.0) for name, value in deviations.items()):
            return {}
        self.session.apply(deviations)
        return self._grower.changed(self.session.changed) if self._grower else dict(self.session.changed)

    def two(self, pair: PairKey, changed: dict[str, Body]) -> tuple[Body, Body]:
        a, b = (changed.get(name) or self.resting[name] for name in pair)
        return a, b

    def neighbours(self, parts: set[str], changed: dict[str, Body], reach: float) -> list[PairKey]:
        now = self._boxes.copy()
        for name, body in changed.items():
            now[self._rows[name]] = body.box
        names = sorted(parts)
        near = box_tools.near_pairs(now[[self._rows[name] for name in names]], now, reach) if names else []
        pairs = {pair_key(names[i], self._names[j]) for _, i, j in near if names[i] != self._names[j]}
        return sorted(pairs - self._ignored)


def rig_for(session: Session, key: str, setup: Setup) -> Rig:
    session.rebuild_plainly(bool(setup.plain))
    session.drive(setup.drive)
    session.rest_at(setup.rest)
    if key not in session.memo:
        session.memo[key] = Rig(session, setup)
    rig: Rig = session.memo[key]
    return rig


def task(work: Callable[..., T]) -> Callable[..., T | Failure]:
    """A failure of the model or of the kernel is an answer too, and never reads as clear."""

    @functools.wraps(work)
    def run(session: Session, key: str, setup: Setup, *arguments: Any) -> T | Failure:
        try:
            return work(rig_for(session, key, setup), *arguments)
        except RebuildError as error:
            return Failure(str(error), error.feature)
        except (Part.OCCError, RuntimeError, ValueError) as error:
            return Failure(f"the geometry kernel failed ({cause_in(error)})")

    return run


@task
def evaluate(rig: Rig, request: Request) -> Evaluation:
    changed = rig.change(dict(request.deviations))
    shifts = {name: body.shift_from(rig.resting[name]) for name, body in changed.items()}
    moved = [name for name in request.pair or shifts if shifts.get(name) is not None]
    travels = sorted(float(np.linalg.norm(shifts[name], axis=1).max()) for name in moved)  # type: ignore[arg-type]
    reach = max(request.reach, round(_BOW * sum(travels[-2:]), 9))
    widest = reach + rig.setup.widest_clearance + 2 * TOUCH
    keys = [request.pair] if request.pair else rig.neighbours({*changed, *request.parts}, changed, widest)
    found = {key: judge.judge(key, *rig.two(key, changed), rig.setup.allowance(key), reach) for key in keys}
    pairs = {key: near for key, near in found.items() if near}
    signatures = {name: signature(rig.resting[name].points) for key in pairs for name in key}
    shifts = {name: shift for name, shift in shifts.items() if not request.pair or name in request.pair}
    stale = tuple(sorted(rig.session.stale)) if request.deviations else ()
    return Evaluation(request, None, shifts, reach, pairs, signatures, stale)


@task
def solids(rig: Rig, deviations: Deviations, afresh: bool) -> Solids:
    session = rig.session
    if afresh:
        session.start_afresh()
    session.apply(deviations, directly=True)
    shifts = {name: body.shift_from(session.resting(name)) for name, body in session.changed.items()}
    return Solids(shifts, {name: _outline(session.body(name)) for name in shifts if shifts[name] is None})


@task
def outlines(rig: Rig) -> dict[str, np.ndarray]:
    return {name: _outline(rig.session.resting(name)) for name in rig.session.parts}


def _outline(body: Body) -> np.ndarray:
    """Its vertices' count, box and middle, and its edges' length; none depends on how they are numbered."""
    shape = body.geometry.shape
    corners = transformed(points_of(vertex.Point for vertex in shape.Vertexes), body.matrix)
    return np.array([len(corners), *box_tools.around(corners).ravel(), *corners.mean(axis=0), shape.Length])


@task
def boxes(rig: Rig) -> dict[str, np.ndarray]:
    return {name: body.box for name, body in rig.resting.items()}


@task
def skin(rig: Rig, part: str) -> Skin:
    return rig.resting[part].skin()


@task
def measure(rig: Rig, pair: PairKey, deviations: Deviations) -> Pair:
    return judge.measure(pair, *rig.two(pair, rig.change(deviations)), rig.setup.allowance(pair))


@task
def find_probes(rig: Rig, pair: PairKey, reach: float, depth: float) -> list[Probe]:
    return probes.probes(*rig.two(pair, {}), reach, depth)


@task
def cut(rig: Rig, pair: Pair, deviations: Deviations) -> tuple[Outline, Outline]:
    return section.section(*rig.two(pair.parts, rig.change(deviations)), pair)
