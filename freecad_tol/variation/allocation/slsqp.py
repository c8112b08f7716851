"""scipy's SLSQP, as the studies here use it."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize


def descend(
    objective: Callable[[np.ndarray], float],
    gradient: Callable[[np.ndarray], np.ndarray],
    margins: Callable[[np.ndarray], np.ndarray],
    slopes: Callable[[np.ndarray], np.ndarray],
    start: np.ndarray,
    bounds: list[tuple[float | None, float | None]],
    precision: float = 1e-14,
    steps: int = 300,
) -> np.ndarray:
    """Where it stops, converged or not: the caller checks the margins, which should not be negative."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        found = minimize(
            objective,
            start,
            jac=gradient,
            method="SLSQP",
            bounds=bounds,
            constraints={"type": "ineq", "fun": margins, "jac": slopes},
            options={"ftol": precision, "maxiter": steps},
        )
    return np.array(found.x) if np.isfinite(found.x).all() else start
