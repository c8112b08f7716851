"""The little of scipy that check, sweep, stack and loop need. FreeCAD's Flatpak has no scipy."""

import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np

_GOLDEN = (math.sqrt(5) - 1) / 2


def normal_quantile(share: np.ndarray) -> np.ndarray:
    """The value that each share of a standard normal distribution stays under."""
    try:
        from scipy.special import ndtri
    except ImportError:  # the same figures, more slowly
        return np.vectorize(NormalDist().inv_cdf, otypes=[float])(share)
    return np.asarray(ndtri(share))


def least_between(
    function: Callable[[float], float], low: float, high: float, within: float, most_tries: int
) -> tuple[float, float]:
    """Where a function with one dip is least, and its value there. `most_tries` bounds scipy's search."""
    try:
        from scipy.optimize import minimize_scalar
    except ImportError:
        return _golden_section(function, low, high, within)
    options = {"maxiter": most_tries, "xatol": within}
    best = minimize_scalar(function, bounds=(low, high), method="bounded", options=options)
    return float(best.x), float(best.fun)


def _golden_section(
    function: Callable[[float], float], low: float, high: float, within: float
) -> tuple[float, float]:
    left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
    at_left, at_right = function(left), function(right)
    while high - low > within and left < right:
        if at_left < at_right:
            high, right, at_right = right, left, at_left
            left = high - _GOLDEN * (high - low)
            at_left = function(left)
        else:
            low, left, at_left = left, right, at_right
            right = low + _GOLDEN * (high - low)
            at_right = function(right)
    return (left, at_left) if at_left < at_right else (right, at_right)
