"""Each exported joint's clearance, from the sizes and tolerances of its pin and hole."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from freecad_tol.geometry.features import Feature, axis_of
from freecad_tol.kinematics.export.layout import BodyLayout
from freecad_tol.kinematics.export.links import PARALLEL, Link
from freecad_tol.kinematics.joints import WITH_PLAY
from freecad_tol.kinematics.model import JointType
from freecad_tol.tolerance.distributions import NORMAL
from freecad_tol.tolerance.limits import EXACT, Tolerance
from freecad_tol.tolerance.notation import format_tolerance
from freecad_tol.variation.fits.survey import FitSurvey, FoundFit, Rates


def fits_of(link: Link, layout: BodyLayout, survey: FitSurvey) -> list[FoundFit]:
    """The tightest fit between a joint's two sides, or the two of a loose pin that goes through both."""
    in_a_slot = link.type == JointType.SLIDING_CONTACT and link.ends[0].feature
    if not in_a_slot and (link.type not in WITH_PLAY or link.type == JointType.BALL):
        return []
    on_axis = sorted((fit for fit in survey.fits if _guides(fit, link)), key=_play)
    own = [f for f in on_axis if {f.outer.part, f.inner.part} == {end.part for end in link.ends}]
    if link.type == JointType.FIXED:  # a fixed joint of the model is taken as rigid; a found one may be loose
        return own[:1] if link.ends[0].feature else []
    first, second = (_rigid_with(end.part, layout) for end in link.ends)
    sides = [(first, second), (second, first)]
    direct = [f for f in on_axis if any(f.outer.part in a and f.inner.part in b for a, b in sides)]
    if own or direct:
        return (own or direct)[:1]
    for one in (fit for fit in on_axis if fit.outer.part in first):
        for other in (fit for fit in on_axis if fit.outer.part in second):
            if one.inner.part == other.inner.part:
                return [one, other]
    return []


def _play(fit: FoundFit) -> float:
    return fit.outer.size - fit.inner.size


def _guides(fit: FoundFit, link: Link) -> bool:
    frame, slides = link.ends[0].frame, link.type in (JointType.SLIDER, JointType.SLIDING_CONTACT)
    if fit.outer.across is not None:
        return slides and abs(frame[:3, 1] @ fit.outer.across) > PARALLEL
    axis = axis_of(fit.outer)
    on_it = np.linalg.norm(np.cross(frame[:3, 3] - fit.outer.start, axis)) < fit.outer.size / 2
    return bool(abs(frame[:3, 0 if slides else 2] @ axis) > PARALLEL and (slides or on_it))


def _rigid_with(part: str, layout: BodyLayout) -> set[str]:
    parts = {part}
    fixed = [{end.part for end in link.ends} for link in layout.links if link.type == JointType.FIXED]
    fixed += [{part for part, own in layout.bodies.items() if own == body} for body in layout.ends]
    while more := set().union(*(pair for pair in fixed if pair & parts)) - parts:
        parts |= more
    return parts


def clearance_keys(
    fits: Sequence[FoundFit], rates: Rates, tolerances: Mapping[str, Tolerance]
) -> dict[str, Any]:
    """For a joint's table in the chain file. Two fits in a row add up."""
    if not fits:
        return {}
    limits = {f.name: size_limits(f, rates, tolerances) for fit in fits for f in (fit.outer, fit.inner)}
    if len(fits) == 1:
        return {
            key: size_entry(f.size, limits[f.name])
            for key, f in (("hole", fits[0].outer), ("pin", fits[0].inner))
        }
    least = (
        sum(max(_play(f) + limits[f.outer.name].lower - limits[f.inner.name].upper, 0.0) for f in fits) / 2
    )
    most = sum(max(_play(f) + limits[f.outer.name].upper - limits[f.inner.name].lower, 0.0) for f in fits) / 2
    return (
        {"clearance": size_entry((least + most) / 2, Tolerance((least - most) / 2, (most - least) / 2))}
        if most
        else {}
    )


def size_limits(feature: Feature, rates: Rates, tolerances: Mapping[str, Tolerance]) -> Tolerance:
    """Those typed for the feature; else its dimensions', whose worst cases add up."""
    if feature.tolerance != EXACT:
        return feature.tolerance
    sizing = [
        (tolerances[name], round(effects[feature.name].size, 4))
        for name, effects in rates.effects.items()
        if name in tolerances and feature.name in effects and effects[feature.name].size
    ]
    if len(sizing) == 1 and sizing[0][1] == 1:
        return sizing[0][0]
    ends = np.sum([sorted((t.lower * rate, t.upper * rate)) for t, rate in sizing] or [[0.0, 0.0]], axis=0)
    shaped = len(sizing) == 1 and not sizing[0][0].distribution.samples
    return Tolerance(float(ends[0]), float(ends[1]), sizing[0][0].distribution if shaped else NORMAL)


def size_entry(nominal: float, tolerance: Tolerance | None, **more: Any) -> Any:
    """A size as a chain file has it, as short as it can be."""
    nominal, entry = round(nominal, 9) + 0.0, {key: value for key, value in more.items() if value}
    if tolerance is None or tolerance == Tolerance(0.0, 0.0):
        return {"nominal": nominal, **entry} if entry else nominal
    limits = format_tolerance(Tolerance(round(tolerance.lower, 9), round(tolerance.upper, 9)))
    if tolerance.distribution != NORMAL:
        entry["distribution"] = str(tolerance.distribution)
    return {"nominal": nominal, "tolerance": limits, **entry} if entry else f"{nominal:.12g} {limits}"
