"""The solids of a model as a study of parts as made sees them, answered by workers."""

from __future__ import annotations

from collections.abc import Sequence

from freecad_tol.collision.pair import Outline, PairKey
from freecad_tol.geometry.contacts import Contact, Surface
from freecad_tol.geometry.vectors import Vector
from freecad_tol.runtime import tasks
from freecad_tol.runtime.worker_model import WorkerModel
from freecad_tol.tolerance.requirement import Requirement
from freecad_tol.variation.measured_model import Span
from freecad_tol.variation.measures import Anchor
from freecad_tol.variation.model import Failure, Model, Setup
from freecad_tol.variation.supports import Support


class WorkerMadeModel:
    def __init__(self, model: WorkerModel):
        self.model: Model = model
        self._asked = model

    def surfaces(self, part: str) -> Sequence[Surface]:
        return self._asked.needed(self._asked.ask(tasks.made_tasks.surfaces, part))

    def contacts(self, pair: PairKey, reach: float, overlapping: bool) -> Sequence[Contact] | Failure:
        return self._asked.ask(tasks.made_tasks.contacts, pair, round(reach, 3), overlapping)

    def shared_volume(self, pair: PairKey) -> float | Failure:
        return self._asked.ask(tasks.made_tasks.shared_volume, pair)

    def joints(self) -> tuple[Sequence[Support], Sequence[str]]:
        return self._asked.needed(self._asked.ask(tasks.made_tasks.joints))

    def spans(self, requirements: Sequence[Requirement]) -> Sequence[Span]:
        return self._asked.workers.run(tasks.observing.spans, tuple(requirements))

    def contacts_of(self, span: Span, reach: float) -> Sequence[Contact] | Failure:
        return self._asked.ask(tasks.made_tasks.contacts_of, span, round(reach, 3))

    def anchors(self, span: Span) -> tuple[Anchor, Anchor] | Failure:
        return self._asked.ask(tasks.made_tasks.anchors, span)

    def parts_named(self, typed: Sequence[tuple[str, str]]) -> Sequence[Sequence[str]]:
        return self._asked.workers.run(tasks.inventory.find_parts, typed) if typed else []

    def outline(self, part: str, origin: Vector, right: Vector, up: Vector) -> Outline | Failure:
        return self._asked.ask(tasks.made_tasks.outline, part, origin, right, up)

    def driven_parts(self) -> tuple[str, ...]:
        return self._asked.needed(self._asked.ask(tasks.made_tasks.driven_parts))

    def under(self, setup: Setup) -> WorkerMadeModel:
        return WorkerMadeModel(self._asked.under(setup))
