"""In a worker: the model under one setup, and the tasks that the studies ask of it."""

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence
from typing import Concatenate, NamedTuple, ParamSpec, TypeVar

import numpy as np
import Part

from freecad_tol.cad.read.as_saved import saved_bodies
from freecad_tol.cad.read.documents import cause_in
from freecad_tol.cad.rebuild.growth import ThermalExpansion
from freecad_tol.cad.rebuild.session import Session
from freecad_tol.collision.exact import alike, judge, kept
from freecad_tol.collision.exact.arrays import points_of
from freecad_tol.collision.exact.body import PlacedSolid, Recogniser
from freecad_tol.collision.exact.contact_points import contact_points
from freecad_tol.collision.exact.meeting import Meeting
from freecad_tol.collision.exact.reach import MovingSolid, may_meet
from freecad_tol.collision.nearness import Nearness
from freecad_tol.collision.pair import TOUCH, Outline, Pair, PairKey, Repeat, pair_key
from freecad_tol.errors import RebuildError
from freecad_tol.geometry import boxes as box_tools
from freecad_tol.geometry.motions import transformed
from freecad_tol.geometry.surface_samples import SAME_SIGNATURE, ContactPoint, SurfaceSamples
from freecad_tol.variation.model import (
    Deviations,
    Evaluation,
    Failure,
    OnlyFaces,
    Request,
    Setup,
    Solids,
    Way,
)

_BOW = 1.3  # a path may be this much longer than the line between its ends
_MOST_RECENT = 4  # states whose solids are kept: a walk comes back to its two ends
P = ParamSpec("P")
T = TypeVar("T")


class _Rebuilt(NamedTuple):
    changed: dict[str, PlacedSolid]
    stale: tuple[str, ...]


class ConfiguredModel:
    def __init__(self, session: Session, setup: Setup):
        self.session, self.setup = session, setup
        if setup.as_saved:
            if setup.growth:  # it follows the joints, which a recompute may have moved
                session.start_afresh()
            rest = saved_bodies(session)
        else:
            session.apply({})
            rest = {name: session.resting(name) for name in session.parts}
        self._at_origin: dict[str, PlacedSolid] = {}  # the parts that differ there from the session's rest
        if setup.origin:
            session.apply(setup.origin)
            self._at_origin = dict(session.changed)
            rest.update(self._at_origin)
        self._expansion = ThermalExpansion(session, rest, setup.growth) if setup.growth else None
        self.resting = self._expansion.resting if self._expansion else rest
        self._names = list(self.resting)
        self._rows = {name: row for row, name in enumerate(self._names)}
        self._ignored = set(setup.ignored)
        self.last_meeting: Meeting | None = None  # of two parts whose overlap may be measured next
        self._recent: dict[tuple[tuple[str, float], ...], _Rebuilt] = {}  # the last used comes last

    @functools.cached_property
    def _boxes(self) -> np.ndarray:
        return np.array([body.box for body in self.resting.values()])

    def change(self, deviations: Deviations) -> dict[str, PlacedSolid]:
        """The parts that then differ from the rest. The rest itself needs no rebuild."""
        if self.setup.origin:
            return self._change_from_origin(deviations)
        if all(value == self.setup.rest.get(name, 0.0) for name, value in deviations.items()):
            return {}
        self.session.apply(deviations)
        return (
            self._expansion.changed(self.session.changed) if self._expansion else dict(self.session.changed)
        )

    def rebuilt(self, deviations: Deviations) -> _Rebuilt:
        """As `change`, for a task that needs only the solids. The document may stay in another state."""
        state = tuple(sorted(deviations.items()))
        found = self._recent.pop(state, None)
        if found is None:
            changed = self.change(deviations)
            found = _Rebuilt(changed, tuple(sorted(self.session.stale)) if deviations else ())
        self._recent[state] = found
        if len(self._recent) > _MOST_RECENT:
            del self._recent[next(iter(self._recent))]
        return found

    def _change_from_origin(self, deviations: Deviations) -> dict[str, PlacedSolid]:
        if deviations == self.setup.origin:
            return {}
        self.session.apply(deviations)
        changed = dict(self.session.changed)
        for name, before in self._at_origin.items():
            changed[name] = Recogniser().body(self.session.parts[name].shape(), before)
        return {name: body for name, body in changed.items() if body is not self.resting[name]}

    def two(self, pair: PairKey, changed: dict[str, PlacedSolid]) -> tuple[PlacedSolid, PlacedSolid]:
        a, b = (changed.get(name) or self.resting[name] for name in pair)
        return a, b

    def judge(
        self, pairs: Sequence[PairKey], changed: dict[str, PlacedSolid], reach: float | None
    ) -> dict[PairKey, Nearness]:
        """With no `reach`, only verdicts count. Of the pairs that are alike, one is judged."""
        cases = {key: (*self.two(key, changed), self.setup.allowance(key)) for key in pairs}
        repeats = alike.repeats(cases)
        found: dict[PairKey, Nearness] = {}
        for key, case in cases.items():
            if key not in repeats:
                near = judge.verdict(key, *case) if reach is None else judge.judge(key, *case, reach)
            elif near := found.get(repeats[key].original):
                near = dataclasses.replace(near, pair=repeats[key].of(key, near.pair))
            if near:
                found[key] = near
        return found

    def neighbours(self, parts: set[str], changed: dict[str, PlacedSolid], reach: float) -> list[PairKey]:
        now = self._boxes.copy()
        for name, body in changed.items():
            now[self._rows[name]] = body.box
        names = sorted(parts)
        near = box_tools.near_pairs(now[[self._rows[name] for name in names]], now, reach) if names else []
        pairs = {pair_key(names[i], self._names[j]) for _, i, j in near if names[i] != self._names[j]}
        return sorted(pairs - self._ignored)


def configured_model(session: Session, key: str, setup: Setup) -> ConfiguredModel:
    session.rebuild_plainly(bool(setup.plain))
    session.drive(setup.drive)
    session.rest_at(setup.rest)
    if key not in session.memo:
        for other, known in list(session.memo.items()):  # one origin serves one walk, and holds solids
            if isinstance(known, ConfiguredModel) and known.setup.origin and setup.origin:
                del session.memo[other]
        session.memo[key] = ConfiguredModel(session, setup)
    configured: ConfiguredModel = session.memo[key]
    return configured


def task(
    work: Callable[Concatenate[ConfiguredModel, P], T],
) -> Callable[Concatenate[Session, str, Setup, P], T | Failure]:
    """A failure of the model or of the kernel is an answer too, and never reads as clear."""

    def run(
        session: Session, key: str, setup: Setup, /, *arguments: P.args, **named: P.kwargs
    ) -> T | Failure:
        try:
            return work(configured_model(session, key, setup), *arguments, **named)
        except RebuildError as error:
            return Failure(str(error), error.feature)
        except (Part.OCCError, RuntimeError, ValueError) as error:
            return Failure(f"the geometry kernel failed ({cause_in(error)})")

    return run


@task
def evaluate(configured: ConfiguredModel, request: Request) -> Evaluation:
    changed, stale = configured.rebuilt(dict(request.deviations))
    shifts = {name: body.shift_from(configured.resting[name]) for name, body in changed.items()}
    moved = [name for name in request.pair or shifts if shifts.get(name) is not None]
    travels = sorted(float(np.linalg.norm(shifts[name], axis=1).max()) for name in moved)  # type: ignore[arg-type]
    reach = max(request.reach, round(_BOW * sum(travels[-2:]), 9))
    widest = reach + configured.setup.widest_clearance + 2 * TOUCH
    keys = [request.pair] if request.pair else []
    if not request.pair and request.among != ():
        near = configured.neighbours({*changed, *request.parts}, changed, widest)
        keys = [key for key in near if request.among is None or key in request.among]
    pairs = configured.judge(keys, changed, reach)
    shifts = {name: shift for name, shift in shifts.items() if not request.pair or name in request.pair}
    signatures = {name: configured.resting[name].signature for name in set(shifts).union(*pairs)}
    return Evaluation(request, None, shifts, reach, pairs, signatures, stale)


@task
def within_reach(configured: ConfiguredModel, way: Way) -> tuple[PairKey, ...] | None:
    moving = {}
    for name in {*way.shifts[0], *way.shifts[1]}:
        body = configured.resting[name]
        shifts = [state.get(name, np.zeros_like(body.points)) for state in way.shifts]
        own = body.signature
        if any(abs(state.get(name, own) - own) > SAME_SIGNATURE for state in way.signatures):
            return None  # the worker that gave the shifts numbers the faces differently
        if shifts[0] is None or shifts[1] is None:
            return None
        moving[name] = MovingSolid(body, way.share, (shifts[0], shifts[1]))
    if not all(solid.is_smooth for solid in moving.values()):
        return None
    farthest = sum(sorted(solid.travel for solid in moving.values())[-2:])
    near = configured.neighbours(set(moving), {}, farthest + configured.setup.widest_clearance + 2 * TOUCH)
    for name in set().union(*near) - moving.keys():
        moving[name] = MovingSolid(configured.resting[name], way.share)
    return tuple(
        (a, b) for a, b in near if may_meet(moving[a], moving[b], configured.setup.allowance((a, b)))
    )


@task
def solids(configured: ConfiguredModel, deviations: Deviations, afresh: bool) -> Solids:
    session = configured.session
    if afresh:
        session.start_afresh()
    session.apply(deviations, directly=True)
    shifts = {name: body.shift_from(session.resting(name)) for name, body in session.changed.items()}
    return Solids(shifts, {name: _outline(session.body(name)) for name in shifts if shifts[name] is None})


@task
def outlines(configured: ConfiguredModel) -> dict[str, np.ndarray]:
    return {name: _outline(configured.session.resting(name)) for name in configured.session.parts}


def _outline(body: PlacedSolid) -> np.ndarray:
    """Its vertices' count, box and middle, and its edges' length; none depends on how they are numbered."""
    shape = body.geometry.shape
    corners = transformed(points_of(vertex.Point for vertex in shape.Vertexes), body.matrix)
    length = shape.Length / math.sqrt(len(corners))  # the solver's scatter adds up over the edges
    return np.array([len(corners), *box_tools.around(corners).ravel(), *corners.mean(axis=0), length])


@task
def face_counts(configured: ConfiguredModel) -> dict[str, int]:
    return {name: len(body.geometry.face_boxes) for name, body in configured.resting.items()}


@task
def boxes(configured: ConfiguredModel) -> dict[str, np.ndarray]:
    return {name: body.box for name, body in configured.resting.items()}


@task
def surface_samples(configured: ConfiguredModel, part: str) -> SurfaceSamples:
    return configured.resting[part].surface_samples()


@task
def measure(configured: ConfiguredModel, pair: PairKey, deviations: Deviations) -> Pair:
    bodies = configured.two(pair, configured.change(deviations))
    return kept.measure(pair, *bodies, configured.setup.allowance(pair), configured.last_meeting)


@task
def repeats(configured: ConfiguredModel, pairs: Sequence[PairKey]) -> dict[PairKey, Repeat]:
    return alike.repeats({key: (*configured.two(key, {}), configured.setup.allowance(key)) for key in pairs})


@task
def find_contacts(
    configured: ConfiguredModel, pair: PairKey, reach: float, depth: float, only: OnlyFaces, exact: bool
) -> list[ContactPoint]:
    return contact_points(*configured.two(pair, {}), reach, depth, only, exact)


@task
def cut(configured: ConfiguredModel, pair: Pair, deviations: Deviations) -> tuple[Outline, Outline]:
    return kept.cut(*configured.two(pair.parts, configured.rebuilt(deviations).changed), pair)
