"""The real rebuilds that the approximation is drawn through: two for each dimension."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from freecad_tol.tolerance.limits import Tolerance
from freecad_tol.variation.measured_model import MeasuredModel, Observation
from freecad_tol.variation.model import Failure
from freecad_tol.wording import signed

_TAIL = 5.0  # σ: about one normal part in two million lies further out
_HALVINGS = 7
_LOPSIDED = 0.2


@dataclass(frozen=True)
class FitPoints:
    """One dimension's. It has none if it cannot leave nominal."""

    seen: Mapping[float, Observation]
    trusted: tuple[float, float]
    remarks: tuple[str, ...]  # why the trust ends where it does
    refused: tuple[float, ...]  # the nearest deviations beyond it that were tried


def scatter_of(tolerance: Tolerance) -> tuple[float, float]:
    """The range in which its samples fall."""
    if samples := tolerance.distribution.samples:
        return min(*samples, tolerance.lower), max(*samples, tolerance.upper)
    half = _TAIL * tolerance.std if tolerance.distribution.kind == "normal" else tolerance.half_width
    return tolerance.middle - half, tolerance.middle + half


def fit_points_of(gauge: MeasuredModel, name: str, tolerance: Tolerance) -> FitPoints:
    seen: dict[float, Observation] = {}
    trusted, remarks, refused = [-np.inf, np.inf], [], []

    def trouble(value: float) -> str:
        found = gauge.follow({name: value})
        if isinstance(found, Failure):
            return found.text
        if reshaped := [part for part, shift in found.shifts.items() if shift is None]:
            return f"{reshaped[0]} gains or loses faces"
        seen[value] = found
        return ""

    low, high = scatter_of(tolerance)
    for side, end in enumerate((min(low, 0.0), max(high, 0.0))):
        if end and (why := trouble(end)):
            good, bad = 0.0, end
            for _ in range(_HALVINGS):
                middle = (good + bad) / 2
                good, bad = (good, middle) if trouble(middle) else (middle, bad)
            trusted[side] = good
            refused.append(bad)
            remarks.append(f"{name}: beyond {signed(round(good, 5))}, {why}")
    if not seen:
        return FitPoints({}, (trusted[0], trusted[1]), tuple(remarks), tuple(refused))
    near, far = sorted((min(*seen, 0.0), max(*seen, 0.0)), key=abs)
    if abs(near) < _LOPSIDED * abs(far):
        near = far / 2
        if near not in seen and (why := trouble(near)):
            return FitPoints({}, (0.0, 0.0), (f"{name}: at {signed(near)}, {why}",), (near,))
    return FitPoints(
        {near: seen[near], far: seen[far]}, (trusted[0], trusted[1]), tuple(remarks), tuple(refused)
    )
