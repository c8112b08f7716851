"""An open model put together from parts as made."""

from __future__ import annotations

from collections.abc import Sequence

from freecad_tol.api._model import OpenModel
from freecad_tol.errors import InputError
from freecad_tol.runtime.worker_made_model import WorkerMadeModel
from freecad_tol.studies.made.assembly import MadeAssembly, MadeInputs
from freecad_tol.studies.made.choices import SECTION
from freecad_tol.tolerance.binding import Toleranced, general_row
from freecad_tol.tolerance.dimension import Dimension
from freecad_tol.tolerance.distributions import UNIFORM
from freecad_tol.tolerance.limits import Tolerance
from freecad_tol.tolerance.requirement import Requirement
from freecad_tol.toml_files import Section
from freecad_tol.variation.gap_terms import Heat


def made_assembly(
    model: OpenModel, requirements: Sequence[Requirement], supports: Section | None
) -> MadeAssembly:
    """`supports` takes the place of the stored study's."""
    inputs = MadeInputs(
        model.binding.rows,
        model.face_rows,
        general_row(model.study),
        tuple(requirements),
        model.section(SECTION) if supports is None else supports,
        _heat(model),
    )
    return MadeAssembly(WorkerMadeModel(model.gaps()), inputs)


def need_made_tolerances(model: OpenModel) -> None:
    model.need_solids()
    if not (model.binding.rows or model.face_rows or general_row(model.study)):
        raise InputError(
            f'{model.name}: nothing has a tolerance; give one for every face with --general "ISO 2768-m", '
            "or a table with --table"
        )


def _heat(model: OpenModel) -> Heat | None:
    if (thermal_case := model.thermal_case()) is None:
        return None
    cold, hot = (end - thermal_case.reference for end in thermal_case.temperatures)
    row = Toleranced(Dimension("temperature", thermal_case.reference, "°C"), Tolerance(cold, hot, UNIFORM))
    return Heat(row, thermal_case.coefficients)
