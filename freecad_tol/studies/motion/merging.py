"""One dimension's limits at several positions, made into those that hold at them all."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

from freecad_tol.studies.results import Cause, Causes, SweptDimension
from freecad_tol.studies.sweep.sides import Limits
from freecad_tol.variation.drive import Drive

_STAGES = ("alone", "together", "final")


def merged(drive: Drive, rows: Mapping[float, SweptDimension]) -> SweptDimension:
    """Each cut keeps the causes from the first position that cuts so deep."""
    limits: dict[str, Any] = {
        stage: _shared([getattr(row, stage) for row in rows.values()]) for stage in _STAGES
    }
    causes: dict[tuple[str, str], list[Cause]] = {}
    for position, row in rows.items():
        binding = [c for c in row.limited_by if _binds(c, getattr(row, c.stage), limits[c.stage])]
        for key in {(c.stage, c.side) for c in binding} - causes.keys():
            causes[key] = [placed(drive, position, c) for c in binding if (c.stage, c.side) == key]
    ordered = sorted(causes, key=lambda key: (_STAGES.index(key[0]), key[1]))
    note = min((row.note for row in rows.values()), key=len)  # it may move nothing at one position only
    limited_by = Causes(cause for key in ordered for cause in causes[key])
    return dataclasses.replace(next(iter(rows.values())), **limits, limited_by=limited_by, note=note)


def placed(drive: Drive, position: float, cause: Cause) -> Cause:
    text = f"with {drive.words(position)}: {cause.text}"
    return dataclasses.replace(
        cause, text=text, position=position, deviations=cause.deviations | drive.at(position)
    )


def _shared(some: Iterable[Limits | None]) -> Limits | None:
    known = list(some)
    if None in known:
        return None
    lower, upper = max(one[0] for one in known if one), min(one[1] for one in known if one)
    return (lower, upper) if lower < upper or (lower, upper) in known else None


def _binds(cause: Cause, own: Limits | None, shared: Limits | None) -> bool:
    if own is None or shared is None or cause.side == "both" or cause.kind == "unchecked":
        return True
    return own[cause.side == "upper"] == shared[cause.side == "upper"]
