"""The check of parts as made: every size is at nominal, but the parts float and grow with heat."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from freecad_tol.collision.pair import PairKey, pair_key
from freecad_tol.studies.made.assembly import MadeAssembly
from freecad_tol.studies.made.conditions import Condition, Conditions
from freecad_tol.studies.results import Cause
from freecad_tol.variation.heat import TEMPERATURE
from freecad_tol.variation.linear_model import NO_EFFECT
from freecad_tol.variation.model import Setup
from freecad_tol.variation.supports import SupportKind


def sparing_supports(made: MadeAssembly) -> Setup:
    """For judging the solids as drawn: a screw may cut its thread, and a support needs no clearance."""
    setup = made.setup
    threads = {pair_key(*one.parts) for one in made.supports if one.kind is SupportKind.THREAD}
    threads -= {pair.parts for pair in made.found.failing}
    holding = {pair_key(*one.parts) for one in made.supports if one.contacts and setup.clearance}
    lenient = {pair: replace(setup.allowance(pair), clearance=0.0) for pair in sorted(holding)}
    return replace(
        setup, ignored=tuple(sorted({*setup.ignored, *threads})), allowances={**lenient, **setup.allowances}
    )


def nominal_limits(made: MadeAssembly) -> np.ndarray:
    """(2, contributors): only the heat varies."""
    listed = made.contributors.listed
    limits = np.reshape([(one.tolerance.lower, one.tolerance.upper) for one in listed], (-1, 2)).T
    return limits * [one.heat for one in listed]


def closed_at_nominal(made: MadeAssembly) -> dict[PairKey, tuple[float, Cause]]:
    """For each pair that the play or the heat can close, by how much and why."""
    conditions, limits = Conditions(made), nominal_limits(made)
    by_play = conditions.broken(*0 * limits)
    found: dict[PairKey, tuple[float, Cause]] = {}
    for one in [*by_play, *(conditions.broken(*limits) if limits.any() else ())]:
        short = -round(one.margin + float(one.slopes @ one.deviations), 7)
        if one.parts not in found or short > found[one.parts][0]:
            found[one.parts] = short, _cause(made, one, short)
    return found


def _cause(made: MadeAssembly, condition: Condition, short: float) -> Cause:
    effective = np.flatnonzero(np.abs(condition.slopes * condition.deviations) > NO_EFFECT).tolist()
    deviations = {n: round(float(condition.deviations[n]), 9) for n in effective}
    names = made.contributors.names(effective)
    temperature = next(
        (made.inputs.heat.reference + deviations[n] for n in names if names[n] == TEMPERATURE), None
    )
    when = (
        f"at {temperature:g} °C" if temperature is not None else "with heat" if names else "within the play"
    )
    parts, faces, point = condition.parts, None, None
    if place := condition.place:
        first, second = (f"Face{(face or 0) + 1}" for face in place.faces)
        x, y, z = place.points.mean(axis=0).tolist()
        parts, faces, point = place.parts, (first, second), (x, y, z)
    return Cause(
        "final",
        "both",
        "thermal" if names else "collision",
        f"{when}, {condition.text}, by {short:.4g} mm",
        parts,
        faces,
        point,
        deviations={names[n]: deviation for n, deviation in deviations.items()},
        temperature=temperature,
    )
