"""What allocation needs to know of a chain or a model, and the algebraic stand-in that it solves on."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Protocol, runtime_checkable

import numpy as np

from freecad_tol.enums import TextEnum
from freecad_tol.tolerance.limits import Tolerance
from freecad_tol.tolerance.statistics import Proportion
from freecad_tol.variation.allocation.limits import Limit

Tolerances = Mapping[str, Tolerance]
Moments = tuple[np.ndarray, np.ndarray]  # the mean and the variance
_STEP = 1e-3  # of a half-width
_SIDESTEPS = 3


class AllocationMethod(TextEnum):
    WORST_CASE = "worst-case"
    RSS = "rss"
    YIELD = "yield"


class Margins(Protocol):
    """How far inside each of `limits` an assembly stays, for any tolerances. Each array is (limits,)."""

    @property
    def limits(self) -> Sequence[Limit]: ...

    def worst(self, tolerances: Tolerances) -> np.ndarray:
        """The least margin of any combination of sizes that assembles."""

    def jams(self, tolerances: Tolerances) -> bool:
        """Whether some combination does not assemble."""

    def moments(self, tolerances: Tolerances) -> tuple[np.ndarray, np.ndarray]:
        """The margin's mean and variance."""

    def good(self, tolerances: Tolerances) -> Proportion:
        """The assemblies that meet everything, from the same random numbers each time."""


@runtime_checkable
class Separable(Protocol):
    """Margins that may be sums with one term for each tolerance, so that all slopes cost one evaluation."""

    def terms(self, tolerances: Tolerances, worst: bool) -> Moments | None:
        """(limits, tolerances): what each adds to `moments`, or to `worst`. None if they are no such sums."""


@dataclass(frozen=True)
class Budget:
    """For half-widths T, each margin at z standard deviations is room − shift·T − z·√(variance + spread·T²).

    That is exact for a linear stack, and is fitted again near the answer for anything else.
    """

    room: np.ndarray  # (limits,)
    shift: np.ndarray  # (limits, choices)
    variance: np.ndarray
    spread: np.ndarray
    group: np.ndarray  # the limits of one side of one requirement share a number

    def std(self, widths: np.ndarray) -> np.ndarray:
        return np.sqrt(np.maximum(self.variance + self.spread @ widths**2, 1e-30))

    def margins(self, widths: np.ndarray, z: float | np.ndarray) -> np.ndarray:
        return self.room - self.shift @ widths - z * self.std(widths)

    def slopes(self, widths: np.ndarray, z: float | np.ndarray) -> np.ndarray:
        return -self.shift - (z / self.std(widths))[:, None] * self.spread * widths

    def at_risk(self, least: np.ndarray, most: np.ndarray, z: float) -> Budget:
        """Without the limits that no tolerances can reach, or that none can move."""
        shift = np.maximum(self.shift * least, self.shift * most).sum(axis=1)
        lowest = self.room - shift - z * self.std(most)
        rows = (lowest < 0) & (self.reach(most) > 1e-9).any(axis=1)
        group = np.unique(self.group[rows], return_inverse=True)[1]
        return Budget(self.room[rows], self.shift[rows], self.variance[rows], self.spread[rows], group)

    def reach(self, widths: np.ndarray) -> np.ndarray:
        """(limits, choices): about how far each tolerance alone moves each margin."""
        return (np.abs(self.shift) + 3 * np.sqrt(self.spread)) * widths

    def narrowed(self, by: np.ndarray) -> Budget:
        return replace(self, room=self.room - by)

    def joined(self, others: Sequence[Budget]) -> Budget:
        """With the rows of `others` after its own."""
        columns = ([getattr(budget, field.name) for budget in (self, *others)] for field in fields(self))
        return Budget(*map(np.concatenate, columns))


def fit_budget(
    moments: Callable[[np.ndarray], Moments],
    limits: Sequence[Limit],
    widths: np.ndarray,
    free: np.ndarray,
    terms: Callable[[np.ndarray], Moments | None] = lambda widths: None,
) -> Budget:
    """The budget that has the value and the slopes of `moments` at `widths`, or close by.

    Where two stacks are equally tall, tightening any one size gains nothing, and tightening all does.
    The slopes are then taken a little to one side, where one of the two decides.
    `terms` is as in `Separable`.
    """
    rng, at = np.random.default_rng(0), widths
    uncertain = np.array([not limit.certain for limit in limits], dtype=bool)
    for _ in range(_SIDESTEPS):
        budget = _tangent(moments, terms, limits, at, free)
        tighter = np.where(free, at * (1 - _STEP), at)
        mean, variance = moments(tighter)
        miss = np.abs(mean - 3 * np.sqrt(variance) - budget.margins(tighter, 3.0))
        if np.all((miss <= 0.1 * _STEP * budget.reach(at).sum(axis=1) + 1e-10)[uncertain]):
            break
        at = np.where(free, widths * rng.uniform(0.85, 1.0, len(widths)), widths)
    return budget


def _tangent(
    moments: Callable[[np.ndarray], Moments],
    terms: Callable[[np.ndarray], Moments | None],
    limits: Sequence[Limit],
    widths: np.ndarray,
    free: np.ndarray,
) -> Budget:
    mean, variance = moments(widths)
    shift, spread = np.zeros((2, len(limits), len(widths)))
    tighter = np.where(free, widths * (1 - _STEP), widths)
    if (before := terms(widths)) and (after := terms(tighter)):
        gained, narrowed = after[0] - before[0], before[1] - after[1]
    else:
        gained, narrowed = np.zeros((2, *shift.shape))
        for column in np.flatnonzero(free):
            other_mean, other_variance = moments(np.where(np.arange(len(free)) == column, tighter, widths))
            gained[:, column], narrowed[:, column] = other_mean - mean, variance - other_variance
    shift[:, free] = np.where(np.abs(gained) > 1e-13, gained, 0.0)[:, free] / (widths - tighter)[free]
    spread[:, free] = np.maximum(narrowed, 0)[:, free] / (widths**2 - tighter**2)[free]
    certain = np.array([limit.certain for limit in limits], dtype=bool)
    shift[certain] = spread[certain] = 0.0
    sides = {side: n for n, side in enumerate(dict.fromkeys((limit.name, limit.upper) for limit in limits))}
    group = np.array([sides[limit.name, limit.upper] for limit in limits], dtype=int)
    return Budget(mean + shift @ widths, shift, variance - spread @ widths**2, spread, group)
