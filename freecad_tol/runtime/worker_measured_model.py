"""A stack-up's view of a model, answered by workers."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from freecad_tol.collision.pair import PairKey
from freecad_tol.runtime.worker_model import WorkerModel
from freecad_tol.tolerance.requirement import Requirement
from freecad_tol.variation.confirmation import plainly
from freecad_tol.variation.measured_model import Approach, Element, Observation, Span, Watch
from freecad_tol.variation.model import Deviations, Failure, Model, request_for


class WorkerMeasuredModel:
    def __init__(self, model: WorkerModel, requirements: Sequence[Requirement]):
        self.model: Model = model
        self._asked = model
        self.spans: Sequence[Span] = model.workers.run(
            "freecad_tol.cad.rebuild.stack_tasks:spans", tuple(requirements)
        )

    @property
    def rebuilds(self) -> int:
        return self._asked.rebuilds

    def plainly(self, dimensions: Iterable[str]) -> WorkerMeasuredModel:
        gauge = copy.copy(self)
        gauge.model = gauge._asked = self._asked.under(plainly(self.model, dimensions).setup)
        return gauge

    def follow(self, deviations: Deviations) -> Observation | Failure:
        found = self._rebuild("follow", deviations)
        if isinstance(found, Observation):
            self._asked.keep_shifts(dict(request_for(self.model, deviations).deviations), found.shifts)
        return found

    def judge(self, deviations: Deviations, watched: Mapping[PairKey, Watch]) -> Observation | Failure:
        return self._rebuild("judge", deviations, dict(watched))

    def approaches(self, a: Element, b: Element, reach: float, depth: float) -> Sequence[Approach] | Failure:
        return self._asked.ask("stack_tasks:find_approaches", a, b, float(reach), float(depth))

    def _rebuild(self, task: str, deviations: Deviations, *more: Any) -> Observation | Failure:
        state = {name: float(value) for name, value in deviations.items()}
        moving = [name for name, value in state.items() if value]
        return self._asked.ask(
            f"stack_tasks:{task}", self.spans, state, *more, rebuilds=bool(moving), moving=moving
        )
