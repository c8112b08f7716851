"""The sweep of parts as made: the limits that hold at every position."""

from __future__ import annotations

from dataclasses import replace

from freecad_tol.progress import Monitor
from freecad_tol.studies.made.stations import Stations, as_asked, within
from freecad_tol.studies.made.sweep import MadeLimits, sweep_made
from freecad_tol.studies.motion.merging import merged
from freecad_tol.studies.results import CheckOutcome, SweptDimension
from freecad_tol.studies.sweep.sides import Limits, rest_of
from freecad_tol.variation.contributors import Contributor


def sweep_stations(stations: Stations, monitor: Monitor) -> tuple[CheckOutcome, tuple[SweptDimension, ...]]:
    swept: dict[float, MadeLimits] = {}

    def sweep() -> dict[str, SweptDimension]:
        rows: dict[str, dict[float, SweptDimension]] = {}
        for position, made in stations.at.items():
            if position not in swept:
                swept[position] = sweep_made(made, monitor)
            for row in swept[position].dimensions:
                rows.setdefault(row.id, {})[position] = row
        drive = stations.drive
        return {name: merged(drive, own) if drive else own[0.0] for name, own in rows.items()}

    rows = stations.settled(sweep, _final)
    checked = stations.checked()
    unchecked = [
        *checked.unchecked,
        *stations.doubts(),
        *(line for one in swept.values() for line in one.unchecked),
    ]
    notes = [*checked.notes, *(line for one in swept.values() for line in one.notes)]
    checked = replace(checked, unchecked=tuple(dict.fromkeys(unchecked)), notes=tuple(dict.fromkeys(notes)))
    return checked, tuple(rows.values())


def _final(rows: dict[str, SweptDimension], one: Contributor) -> Limits:
    if (row := rows.get(one.row_id)) is None:
        return as_asked(one)
    return within(one, row.final or (rest_of(row.asked), rest_of(row.asked)))
