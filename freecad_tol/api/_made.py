"""The studies of an open model's parts as made. They need scipy, so this is imported only on use."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

from freecad_tol.api._model import OpenModel
from freecad_tol.errors import InputError
from freecad_tol.runtime.worker_made_model import WorkerMadeModel
from freecad_tol.studies.check import inspect
from freecad_tol.studies.made import words
from freecad_tol.studies.made.allocate import allocate_made
from freecad_tol.studies.made.assembly import MadeAssembly, MadeInputs
from freecad_tol.studies.made.check import closed_at_nominal, sparing_supports
from freecad_tol.studies.made.choices import SECTION
from freecad_tol.studies.made.facts import Assumptions
from freecad_tol.studies.made.stack import contributors_used, stack_made
from freecad_tol.studies.made.sweep import sweep_made
from freecad_tol.studies.results import CheckOutcome, SweptDimension
from freecad_tol.studies.stack.outcome import StackOutcome
from freecad_tol.studies.stack.study import StackPlan
from freecad_tol.tolerance import materials
from freecad_tol.tolerance.binding import general_row
from freecad_tol.tolerance.face_names import parse_face_names
from freecad_tol.tolerance.requirement import Requirement
from freecad_tol.tolerance.table import located
from freecad_tol.toml_files import Section
from freecad_tol.variation.allocation.budget import AllocationMethod
from freecad_tol.variation.allocation.outcome import AllocationOutcome
from freecad_tol.variation.heat import Heat


class MadeStudy:
    """`supports` takes the place of the stored study's."""

    def __init__(
        self,
        model: OpenModel,
        supports: Section | None,
        drive: str | None,
        travel: tuple[float, float] | None,
    ):
        model.need_solids()
        if drive:
            raise InputError("parts as made take no driver; leave one of the two out")
        self.model, self.monitor = model, model.workers.monitor
        self.supports = model.section(SECTION) if supports is None else supports

    def check(self) -> CheckOutcome:
        made = self._put_together(())
        closing = tuple(cause for _, cause in closed_at_nominal(made).values())
        return dataclasses.replace(self._as_drawn(made), closing=closing)

    def assumptions(self, requirements: Sequence[Requirement]) -> Assumptions:
        made = self._put_together(requirements)
        return words.assumptions(made, contributors_used(made))

    def sweep(self) -> tuple[CheckOutcome, tuple[SweptDimension, ...]]:
        self._need_tolerances()
        made = self._put_together(())
        checked, found = self._as_drawn(made), sweep_made(made, self.monitor)
        unchecked = (*checked.unchecked, *words.doubts(made), *found.unchecked)
        return dataclasses.replace(
            checked, unchecked=unchecked, notes=(*checked.notes, *found.notes)
        ), found.dimensions

    def stack(self, plan: StackPlan) -> StackOutcome:
        self._need_tolerances()
        made = self._put_together(plan.requirements)
        return stack_made(made, self.subject, plan.samples, plan.seed, plan.least_yield, self.monitor)

    def allocate(
        self, plan: StackPlan, method: AllocationMethod, grades: bool
    ) -> tuple[AllocationOutcome, Assumptions]:
        if not (self.model.binding.rows or self.model.face_rows):
            raise InputError(
                f"{self.model.name}: allocation chooses the rows of a table, and the general tolerance stays "
                "as it is; put the rows to choose in a table, such as those of the loops that `stack` gives"
            )
        made = self._put_together(plan.requirements)
        return allocate_made(made, self.subject, plan, method, grades, self.monitor)

    def _need_tolerances(self) -> None:
        model = self.model
        if not (model.binding.rows or model.face_rows or general_row(model.study)):
            raise InputError(
                f"{model.name}: nothing has a tolerance; give one for every face with "
                '--general "ISO 2768-m", or a table with --table'
            )

    def _put_together(self, requirements: Sequence[Requirement]) -> MadeAssembly:
        model = self.model
        self.subject = model.subject(model.binding)
        general = general_row(model.study)
        inputs = MadeInputs(
            model.binding.rows, model.face_rows, general, tuple(requirements), self.supports, _heat(model)
        )
        return MadeAssembly(WorkerMadeModel(model.gaps()), inputs)

    def _as_drawn(self, made: MadeAssembly) -> CheckOutcome:
        checked = inspect(made.solids.model.under(sparing_supports(made)), self.subject, None)
        return dataclasses.replace(
            checked,
            ignored=made.setup.ignored,
            unchecked=tuple(dict.fromkeys([*checked.unchecked, *made.unchecked])),
            notes=(*checked.notes, *words.notes(made)),
            made=words.assumptions(made, contributors_used(made)),
        )


def _heat(model: OpenModel) -> Heat:
    """A part that has no material takes the `expansion` of a row about its faces, or else of the `*` row."""
    if (thermal_case := model.thermal_case()) is None:
        return Heat(reference=model.study.reference)
    known = dict(thermal_case.coefficients)
    for row in filter(None, (*model.face_rows, general_row(model.study))):
        if str(row.expansion).strip():
            with located(row.where):
                expansion = materials.expansion(row.expansion)
                own = [(parse_face_names(row.dimension).part, "the row")] if row in model.face_rows else []
                parts = model.parts_named(own)[0] if own else list(model.parts)
            known = dict.fromkeys(parts, expansion) | known
    return Heat(thermal_case.temperatures, thermal_case.reference, known)
