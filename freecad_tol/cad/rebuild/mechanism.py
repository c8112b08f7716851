"""In a worker: the model at any position of its driver, and the tasks that follow it along the travel."""

from __future__ import annotations

import functools
import math

import numpy as np

from freecad_tol.cad.rebuild.configured import ConfiguredModel, task
from freecad_tol.collision.exact import judge
from freecad_tol.collision.exact.body import SAME, PlacedSolid, SolidGeometry
from freecad_tol.collision.exact.meeting import Meeting
from freecad_tol.collision.pair import TOUCH, PairKey, pair_key
from freecad_tol.collision.travel.extents import bow
from freecad_tol.collision.travel.passage import PartTrack, Passage
from freecad_tol.collision.travel.stretch import Faces, Gaps, Positions, Stretch, look_along
from freecad_tol.errors import RebuildError
from freecad_tol.geometry import boxes
from freecad_tol.geometry.motions import rigid_fit
from freecad_tol.numerics import least_between
from freecad_tol.variation.model import Deviations

_MOST_TRIES = 14


class Poser:
    """Gives a reshaped part sample points and normals of its own, and keeps them while it only moves."""

    def __init__(self, configured: ConfiguredModel):
        self._resting = configured.resting
        self._last: dict[str, tuple[PlacedSolid, PlacedSolid]] = {}

    def body(self, name: str, rebuilt: PlacedSolid) -> PlacedSolid:
        if rebuilt.geometry is self._resting[name].geometry:
            return rebuilt
        before, known = self._last.get(name, (None, None))
        if known and before is rebuilt:
            return known
        body = None
        if known and (alike := _like(rebuilt, known)):
            motion, miss = rigid_fit(known.points, alike.points)
            body = PlacedSolid(known.geometry, motion @ known.matrix) if miss < SAME else None
        self._last[name] = rebuilt, body or PlacedSolid(SolidGeometry(rebuilt.geometry.shape), rebuilt.matrix)
        return self._last[name][1]


def _like(body: PlacedSolid, model: PlacedSolid) -> PlacedSolid | None:
    """With its sample points and faces numbered as the model's; None if they are not the same faces."""
    if body.geometry is model.geometry:
        return body
    geometry = SolidGeometry(body.geometry.shape, model.geometry)
    return PlacedSolid(geometry, body.matrix) if geometry.layout is model.geometry.layout else None


class DrivenModel:
    def __init__(self, configured: ConfiguredModel, deviations: Deviations):
        assert configured.setup.drive
        self._configured, self._deviations, self._drive = configured, deviations, configured.setup.drive
        self._poser: Poser = configured.session.memo.setdefault((configured, Poser), Poser(configured))
        self._states: dict[float, dict[str, PlacedSolid] | str] = {}
        self._failing: dict[tuple[PairKey, float], bool] = {}
        self._three = functools.cache(self._three_of)
        self._meeting = functools.lru_cache(64)(Meeting)

    def _state(self, position: float) -> dict[str, PlacedSolid] | str:
        if position not in self._states:
            try:
                changed = self._configured.change({**self._deviations, **self._drive.at(position)})
                own = {name: self._poser.body(name, body) for name, body in changed.items()}
                self._states[position] = {**self._configured.resting, **own}
            except RebuildError as error:
                self._states[position] = str(error)
        return self._states[position]

    def failure(self, position: float) -> str:
        state = self._state(position)
        return state if isinstance(state, str) else ""

    def body(self, part: str, position: float) -> PlacedSolid:
        state = self._state(position)
        if isinstance(state, str):
            raise RebuildError(state)
        return state[part]

    def _three_of(self, part: str, positions: Positions) -> list[PlacedSolid] | None:
        bodies = [self.body(part, position) for position in positions]
        alike = [one for body in bodies if (one := _like(body, bodies[1]))]
        return alike if len(alike) == 3 else None

    def near(self, positions: Positions, reach: float) -> list[PairKey]:
        names, swept, movers = list(self._configured.resting), [], []
        for index, name in enumerate(names):
            bodies = [self.body(name, position) for position in positions]
            box = boxes.around(np.array([body.box for body in bodies]))
            if not all(body is bodies[0] or body.same_as(bodies[0]) for body in bodies[1:]):
                three = self._three(name, positions)
                points = np.array([body.points for body in three or ()])
                stray = bow(points).max(axis=0) if three else np.ptp(box, axis=0)
                box += 1.1 * np.array([-stray, stray])
                movers.append(index)
            swept.append(box)
        reach += self._configured.setup.widest_clearance + 2 * TOUCH
        found = boxes.near_pairs(np.array(swept)[movers], np.array(swept), reach) if movers else []
        pairs = {pair_key(names[movers[i]], names[j]) for _, i, j in found if movers[i] != j}
        return sorted(pairs - set(self._configured.setup.ignored))

    def clearance(self, pair: PairKey) -> float:
        return self._configured.setup.allowance(pair).clearance

    def fails(self, pair: PairKey, position: float) -> bool:
        if (pair, position) not in self._failing:
            a, b = (self.body(part, position) for part in pair)
            found = judge.judge(pair, a, b, self._configured.setup.allowance(pair), 0.0)
            self._failing[pair, position] = bool(found and found.fails)
        return self._failing[pair, position]

    def holds(self, pair: PairKey, position: float) -> None:
        self._failing.setdefault((pair, position), False)

    def go_on_from(self, before: DrivenModel, position: float) -> None:
        """The stretch before this one ended where it starts."""
        if before._deviations == self._deviations and position in before._states:
            self._states[position] = before._states[position]
            self._failing = {key: fails for key, fails in before._failing.items() if key[1] == position}

    def passage(self, pair: PairKey, positions: Positions) -> Passage | None:
        a, b = (self._three(part, positions) for part in pair)
        return Passage(_track(a), _track(b)) if a and b else None

    def gaps(self, pair: PairKey, faces: Faces, positions: Positions, reach: float) -> Gaps:
        first, second = (self._three(part, positions) or [] for part in pair)
        found = []
        for a, b in zip(first, second, strict=True):
            two = self._meeting(a, b).faces(faces, reach)
            gap = two.estimate()
            if two.quick and gap.least < reach:
                gap = two.exact()
            found.append(gap)
        best = [gap.least if gap.exact else gap.gap for gap in found]
        return Gaps(
            np.array([gap.least for gap in found]), np.array(best), np.diff(found[1].points, axis=0)[0]
        )


def _track(bodies: list[PlacedSolid]) -> PartTrack:
    geometries = [body.geometry for body in bodies]
    return PartTrack(
        np.array([body.matrix for body in bodies]),
        np.array([geometry.points for geometry in geometries]),
        np.array([geometry.face_boxes for geometry in geometries]),
        geometries[1].patch,
        all(geometry is geometries[1] for geometry in geometries),
    )


@task
def travel(
    configured: ConfiguredModel,
    deviations: Deviations,
    ends: tuple[float, float],
    horizon: float,
    pair: PairKey | None,
) -> Stretch:
    mechanism, memo = DrivenModel(configured, deviations), configured.session.memo
    # At nominal, the solids confirm each stretch's start.
    if deviations and (configured, DrivenModel) in memo:
        mechanism.go_on_from(memo[configured, DrivenModel], ends[0])
    memo[configured, DrivenModel] = mechanism
    return look_along(mechanism, *ends, horizon, pair)


@task
def nearest(
    configured: ConfiguredModel, pair: PairKey, faces: Faces, positions: Positions
) -> tuple[float, float]:
    """The position between the first and the last at which two faces are nearest, and their gap there."""
    mechanism = DrivenModel(configured, {})

    def gap(position: float) -> float:
        a, b = (mechanism.body(part, float(position)) for part in pair)
        if faces[0] >= len(a.geometry.faces) or faces[1] >= len(b.geometry.faces):
            raise RebuildError("its faces change")
        return Meeting(a, b).faces(faces, math.inf).exact().least

    low, seen, high = positions
    place, least = least_between(gap, low, high, 1e-4 * (high - low), _MOST_TRIES)
    return (place, least) if least < gap(seen) - TOUCH / 10 else (seen, gap(seen))
