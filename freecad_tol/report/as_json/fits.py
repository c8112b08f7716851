"""The JSON of `assemble` and `axis`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from freecad_tol.report.as_json.common import Json, picked, share_json
from freecad_tol.report.as_json.made import inspection_json, made_json
from freecad_tol.variation.inspection import ZONE_RULES

if TYPE_CHECKING:
    from freecad_tol.studies.assemble.adjustment import SequenceCost
    from freecad_tol.studies.assemble.study import AssemblyOutcome, LoopAssemblability
    from freecad_tol.studies.axis.study import AxisOutcome, PointRange
    from freecad_tol.tolerance.statistics import Proportion

_MOST_CHOICES = 100


def assemble_json(found: AssemblyOutcome) -> Json:
    return {
        **picked(found, "name", "method", "target", "limited_by"),
        **share_json(found.assemblability, "assemblability"),
        "exact": found.exact.value,
        "ellipsoids": found.ellipsoids.value,
        "within_tolerance": _if_sampled(found.within_tolerance),
        "loops": [_loop(loop) for loop in found.loops],
        "fits": found.fits,
        "sequences": [_sequence(sequence) for sequence in found.sequences],
        "samples": found.exact.total,
        "seed": found.seed,
        **made_json(found.made),
        **_zones(found),
    }


def axis_json(found: AxisOutcome) -> Json:
    return {
        "name": found.network.name,
        "points": {name: _point(point) for name, point in found.points.items()},
        **picked(found, "zone", "tilts", "pairs"),
        "extremes": [{**vars(pose), "collisions": found.collisions_in(pose)} for pose in found.extremes],
        **picked(found, "samples", "assembled", "seed"),
        **made_json(found.made),
        **_zones(found),
    }


def _zones(found: AssemblyOutcome | AxisOutcome) -> Json:
    return {
        "zone_sampling": found.zone_sampling,
        "zone_rule": ZONE_RULES[found.zone_sampling],
        "inspection": inspection_json(found.inspection),
    }


def _if_sampled(share: Proportion) -> float | None:
    return share.value if share.total else None


def _loop(loop: LoopAssemblability) -> Json:
    shares = {"exact": _if_sampled(loop.exact), "ellipsoids": _if_sampled(loop.ellipsoids)}
    return {**picked(loop, "parts", "links", "so_far", "limited_by"), **shares}


def _sequence(sequence: SequenceCost) -> Json:
    return {
        **picked(sequence, "name", "order", "rank", "cost", "moves", "moved", "samples"),
        "choices": [{"parts": parts, "share": share} for parts, share in sequence.choices[:_MOST_CHOICES]],
    }


def _point(point: PointRange) -> Json:
    return {
        **picked(point, "on", "nominal", "x", "y", "z", "deviation", "outside"),
        "std": point.cloud.std(axis=0).round(12) if len(point.cloud) else None,
        "hull": point.hull.vertices.round(7),
    }
