"""A stack-up's view of a model, answered by workers."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence

from freecad_tol.collision.pair import PairKey
from freecad_tol.runtime import tasks
from freecad_tol.runtime.worker_model import WorkerModel
from freecad_tol.tolerance.requirement import Requirement
from freecad_tol.variation.confirmation import plainly
from freecad_tol.variation.measured_model import Approach, Element, Observation, Span, Watch
from freecad_tol.variation.model import Deviations, Failure, Model, request_for


class WorkerMeasuredModel:
    def __init__(self, model: WorkerModel, requirements: Sequence[Requirement]):
        self.model: Model = model
        self._asked = model
        self.spans: Sequence[Span] = model.workers.run(tasks.stack_tasks.spans, tuple(requirements))

    @property
    def rebuilds(self) -> int:
        return self._asked.rebuilds

    def plainly(self, dimensions: Iterable[str]) -> WorkerMeasuredModel:
        gauge = copy.copy(self)
        gauge.model = gauge._asked = self._asked.under(plainly(self.model, dimensions).setup)
        return gauge

    def follow(self, deviations: Deviations) -> Observation | Failure:
        state, moving = _state(deviations)
        found = self._asked.ask(
            tasks.stack_tasks.follow, self.spans, state, rebuilds=bool(moving), moving=moving
        )
        if isinstance(found, Observation):
            self._asked.keep_shifts(dict(request_for(self.model, deviations).deviations), found.shifts)
        return found

    def judge(self, deviations: Deviations, watched: Mapping[PairKey, Watch]) -> Observation | Failure:
        state, moving = _state(deviations)
        return self._asked.ask(
            tasks.stack_tasks.judge, self.spans, state, dict(watched), rebuilds=bool(moving), moving=moving
        )

    def approaches(self, a: Element, b: Element, reach: float, depth: float) -> Sequence[Approach] | Failure:
        return self._asked.ask(tasks.stack_tasks.find_approaches, a, b, float(reach), float(depth))


def _state(deviations: Deviations) -> tuple[dict[str, float], list[str]]:
    """As plain numbers, so that a question always reads the same; and the dimensions that are off nominal."""
    state = {name: float(value) for name, value in deviations.items()}
    return state, [name for name, value in state.items() if value]
