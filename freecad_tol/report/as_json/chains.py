"""The JSON of `chain`, `loop`, `allocate` and `optimize`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from freecad_tol.report.as_json.common import Json, picked, share_json
from freecad_tol.report.as_json.made import made_json
from freecad_tol.toml_files import parse_toml

if TYPE_CHECKING:
    from freecad_tol.kinematics.design.study import DesignOutcome, Scheme
    from freecad_tol.kinematics.outcome import ChainOutcome, LoopOutcome, OutputPrecision
    from freecad_tol.variation.allocation.outcome import AllocatedDimension, AllocationOutcome


def chain_json(found: ChainOutcome) -> Json:
    return {
        **picked(found.chain, "name", "unexported"),
        "chain": parse_toml(found.text, found.chain.source).data,
        **picked(found, "labels", "places", "loops"),
        "problem": found.problem or None,
        **made_json(found.made),
    }


def loop_json(found: LoopOutcome) -> Json:
    return {
        **picked(found.chain, "name", "least_yield"),
        "driver": found.chain.sweeping,
        "positions": found.positions,
        "outputs": {name: _output(output) for name, output in found.outputs.items()},
        **share_json(found.yield_),
        **picked(found, "unassembled", "changed_branch", "samples", "seed", "loops", "warnings"),
    }


def allocate_json(found: AllocationOutcome) -> Json:
    return {
        "name": found.source,
        **picked(found, "method", "worst_case_proven", "cost", "asked_cost"),
        "design": {name: row.nominal for name, row in found.dimensions.items()},
        "objective": found.cost,
        "schemes": [],
        **_chosen(found, found.possible),
        **share_json(found.yield_),
        **picked(found, "least_yield", "samples", "seed"),
    }


def optimize_json(found: DesignOutcome) -> Json:
    best, fits = found.schemes[0], found.brief.fits
    return {
        "name": found.chain.name,
        **_scheme(best),
        **_chosen(best, best.holds),
        "precision_unit": found.precision_unit,
        "diameters": {joint: options[0].fit.nominal for joint, options in fits.items()},
        "drawn": {**_scheme(found.drawn), "holds": found.drawn.holds},
        "schemes": [
            {**picked(scheme, "name", "holds", "efficient"), "rank": rank, **_scheme(scheme)}
            for rank, scheme in enumerate(found.schemes if fits else (), 1)
        ],
        **picked(found, "unit", "samples", "seed"),
    }


def _output(output: OutputPrecision) -> Json:
    return {
        **picked(output, "unit", "nominal", "worst_case", "worst_case_linear", "worst_case_proven"),
        **picked(output, "linear_mean", "rss", "mean", "std", "extremes", "target", "limits", "cpk"),
        **picked(output, "sensitivities", "contributions", "passed"),
        **share_json(output.yield_),
    }


def _scheme(scheme: Scheme) -> Json:
    figures = picked(scheme, "design", "fits", "objective", "mean", "std", "precision", "cost")
    return {**figures, "tolerances": _tolerances(scheme.dimensions)}


def _tolerances(rows: Mapping[str, AllocatedDimension]) -> Json:
    return {name: (row.tolerance.lower, row.tolerance.upper) for name, row in rows.items()}


def _chosen(choice: AllocationOutcome | Scheme, possible: bool) -> Json:
    """Limits that miss the requirements are `nearest`, not `final`, so that they cannot be accepted."""
    limits = _tolerances(choice.dimensions)
    dimensions = [
        {
            **picked(row, "id", "nominal", "unit", "cost", "asked_cost"),
            "asked": (row.asked.lower, row.asked.upper),
            "final": limits[name] if possible else None,
            "nearest": None if possible else limits[name],
            "half_width": row.tolerance.half_width,
            "grade": row.grade or None,
            "limited_by": row.limited_by or None,
        }
        for name, row in choice.dimensions.items()
    ]
    keys = "name", "unit", "limit", "reached", "margin", "position"
    sides = [{**picked(one, *keys), "side": "upper" if one.upper else "lower"} for one in choice.requirements]
    return {"possible": possible, "tolerances": limits, "dimensions": dimensions, "requirements": sides}
