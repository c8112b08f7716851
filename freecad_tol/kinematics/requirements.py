"""What each output must stay within, at each position."""

from dataclasses import dataclass

import numpy as np

from freecad_tol.kinematics.enclosure import natural_range
from freecad_tol.kinematics.solver import Solver


@dataclass(frozen=True)
class Band:
    """(positions,), absolute, and infinite where the requirement does not apply."""

    low: np.ndarray
    high: np.ndarray

    def holds(self, values: np.ndarray, rows: slice = slice(None)) -> np.ndarray:
        """For (positions, samples). A value on a limit is within it, whatever rounding did; NaN is not."""
        low, high = self.low[rows, None], self.high[rows, None]
        return (values >= low - 1e-11 * (1 + np.abs(low))) & (values <= high + 1e-11 * (1 + np.abs(high)))


def cannot_pass(solver: Solver, name: str, upper: bool, values: np.ndarray) -> np.ndarray:
    """Which of these limits the output keeps by the form of its formula, whatever the sizes are."""
    low, high = (
        (-np.inf, np.inf) if name in solver.system.wrapping else natural_range(solver.system.outputs[name])
    )
    return values >= high if upper else values <= low


def bands(solver: Solver) -> dict[str, Band]:
    """For the outputs that have a requirement."""
    found = {}
    for name, output in solver.chain.outputs.items():
        if (ends := output.limits or output.tolerance) is None:
            continue
        about = np.zeros(solver.count) if output.limits else solver.targets.get(name, solver.nominal[name])
        applies = solver.during(name)
        found[name] = Band(
            np.where(applies, about + ends[0], -np.inf), np.where(applies, about + ends[1], np.inf)
        )
    return found
