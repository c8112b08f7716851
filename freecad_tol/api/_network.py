"""The network of fits that `assemble` and `axis` study, from a fit file or from a model."""

from __future__ import annotations

import contextlib
import os
import threading
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from freecad_tol.api._sources import is_data_file
from freecad_tol.errors import InputError
from freecad_tol.files import PathLike
from freecad_tol.progress import Monitor
from freecad_tol.runtime import tasks
from freecad_tol.tolerance.study import TableLike
from freecad_tol.toml_files import Section, read_toml
from freecad_tol.variation.fits import from_survey
from freecad_tol.variation.fits.effects import feature_effects
from freecad_tol.variation.fits.fit_file import read_network
from freecad_tol.variation.fits.network import Network
from freecad_tol.variation.fits.survey import FitSurvey

if TYPE_CHECKING:
    from freecad_tol.api._model import OpenModel

FitsLike = PathLike | Mapping[str, Any]


def _section(fits: FitsLike) -> Section:
    if isinstance(fits, Mapping):
        return Section(fits, "the fits")
    if not isinstance(fits, str | os.PathLike):
        raise InputError(f"fits is a {type(fits).__name__}; give a fit file, or a dict with its keys")
    return read_toml(fits)


@contextlib.contextmanager
def network_of(
    source: Any, table: TableLike | None, fits: FitsLike | None, monitor: Monitor, **workers: Any
) -> Iterator[tuple[Network, OpenModel | None]]:
    """The network, and the open model if `source` is one."""
    if is_data_file(source) or isinstance(source, Mapping):
        if table is not None or fits is not None:
            raise InputError(
                "a fit file holds its own tolerances; a table or further fits go with a .FCStd model"
            )
        file = _section(source)
        yield read_network(file, Network(Path(file.source).stem, (), {}, ())), None
        return
    from freecad_tol.api._model import opened

    given = None if fits is None else _section(fits)
    with opened(source, table, monitor=monitor, **workers) as model:
        stored = model.section(from_survey.SECTION)
        yield _of_model(model, stored if given is None else given, monitor), model


def survey(
    model: Any, *, time_limit: float | None = None, cancel: threading.Event | None = None
) -> FitSurvey:
    """The fits as they are drawn, for a panel to list."""
    from freecad_tol.api._model import opened

    with opened(model, jobs=1, time_limit=time_limit, cancel=cancel) as found:
        return found.workers.run(tasks.fits.survey_fits)


def _of_model(model: OpenModel, file: Section, monitor: Monitor) -> Network:
    model.need_solids()
    subject, setup = model.subject(model.binding, counts_fits=True), model.gaps().setup
    monitor.tell("Finding fits", 0, 1)
    found = model.workers.run(tasks.fits.survey_fits)
    pressed = [*setup.ignored, *(pair for pair, allowance in setup.allowances.items() if allowance.overlap)]
    drawn = from_survey.found_network(Path(model.name).name, found, [*map(frozenset, pressed)])
    from_survey.check_has_fits(drawn, file)
    file, notes, doubts = from_survey.followed(file, found)
    used = [name for name in from_survey.features_in_use(read_network(file, drawn)) if name in found.features]
    parts = {found.features[name].part for name in used}
    wanted = [row.dimension.id for row in model.binding.rows if parts.intersection(row.dimension.parts)]
    rates = feature_effects(model.geometry, found, used, wanted)
    iso = from_survey.typed_classes(model.study.rows, model.dimensions)
    tolerances = {row.dimension.id: row.tolerance for row in model.binding.rows}
    network = from_survey.trimmed(read_network(file, from_survey.with_drivers(drawn, rates, tolerances, iso)))
    return replace(
        network,
        notes=(*subject.notes, *notes, *network.notes),
        unchecked=(*subject.unchecked, *doubts, *network.unchecked),
    )
