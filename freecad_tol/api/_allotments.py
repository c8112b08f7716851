"""What the results of `allocate` and `optimize` share: their JSON's rows, and saving the changed chain."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from freecad_tol.api.result import Result
from freecad_tol.errors import InputError
from freecad_tol.files import PathLike, write_whole
from freecad_tol.variation.allocation.limits import Standing
from freecad_tol.variation.allocation.outcome import AllocatedDimension


class ChainSaver(Result):
    chain_text: str

    def save(self, path: PathLike) -> None:
        """Write the chain file with what was chosen (.toml), or a report (.html, .xlsx, .csv, .json)."""
        if Path(path).suffix.lower() != ".toml":
            super().save(path)
        elif self.chain_text:
            write_whole(path, self.chain_text.encode())
        else:
            raise InputError(f"{path}: this result is of a model, not of a chain; save it as .csv or .xlsx")


def dimensions_json(rows: Iterable[AllocatedDimension], possible: bool) -> list[dict[str, Any]]:
    """Limits that miss the requirements are `nearest`, not `final`, so that they cannot be accepted."""
    return [
        {
            "id": row.id,
            "nominal": row.nominal,
            "unit": row.unit,
            "asked": [row.asked.lower, row.asked.upper],
            "final": [row.tolerance.lower, row.tolerance.upper] if possible else None,
            "nearest": None if possible else [row.tolerance.lower, row.tolerance.upper],
            "half_width": row.tolerance.half_width,
            "cost": row.cost,
            "asked_cost": row.asked_cost,
            "grade": row.grade or None,
            "limited_by": row.limited_by or None,
        }
        for row in rows
    ]


def requirements_json(standings: Iterable[Standing]) -> list[dict[str, Any]]:
    return [
        {
            "name": standing.name,
            "unit": standing.unit,
            "side": "upper" if standing.upper else "lower",
            "limit": standing.limit,
            "reached": standing.reached,
            "margin": standing.margin,
            "position": standing.position,
        }
        for standing in standings
    ]
