"""The stack-up's JSON."""

import dataclasses
from typing import Any

from freecad_tol.report.check import drifts_json, pair_json
from freecad_tol.report.made import made_json, made_spread_json
from freecad_tol.studies.made.outcome import MadeSpread
from freecad_tol.studies.stack.outcome import Spread, StackOutcome
from freecad_tol.tolerance.statistics import Share

_PLAIN = (
    "unit",
    "nominal",
    "sensitivities",
    "contributions",
    "rss",
    "mean",
    "std",
    "cpk",
    "error",
    "linear",
    "rebuilt",
)
_PAIRED = ("limits", "worst_case", "worst_deviations")


def stack_json(found: StackOutcome) -> dict[str, Any]:
    return {
        "format": 1,
        "model": found.model,
        "holds": found.sound,
        "outputs": {
            one.name: {"kind": one.kind, "between": [one.a, one.b], **_spread(found.outputs[one.name])}
            for one in found.requirements
        },
        "gaps": [{"parts": list(pair), **_spread(spread)} for pair, spread in found.gaps.items()],
        "failing": [pair_json(pair) for pair in found.failing],
        **_share(found.yield_),
        "least_yield": found.least_yield,
        "approximation": dataclasses.asdict(found.agreement),
        "samples": found.samples,
        "seed": found.seed,
        "rebuilds": found.rebuilds,
        "ignored": [list(pair) for pair in found.ignored],
        "drifts": drifts_json(found.drifts),
        **made_json(found.made),
        "unchecked": list(found.unchecked),
        "notes": list(found.notes),
    }


def _share(share: Share) -> dict[str, Any]:
    return {"yield": share.value, "yield_interval": list(share.interval)}


def _spread(spread: Spread) -> dict[str, Any]:
    plain = {name: getattr(spread, name) for name in _PLAIN}
    if isinstance(spread, MadeSpread):
        plain |= made_spread_json(spread)
    return plain | {name: list(getattr(spread, name)) for name in _PAIRED} | _share(spread.yield_)
