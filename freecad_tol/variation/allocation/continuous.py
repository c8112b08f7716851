"""The cheapest half-widths on a budget, where each may take any value. The search is in their logarithms."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr, ndtri

from freecad_tol.variation.allocation.budget import Budget
from freecad_tol.variation.allocation.choices import Choice
from freecad_tol.variation.allocation.slsqp import descend

SURE = 8.0  # standard deviations beyond which nothing fails
Ends = tuple[np.ndarray, np.ndarray]


def cheapest(
    budget: Budget, choices: Sequence[Choice], ends: Ends, z: float, share_risk: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The half-widths, and the z of each limit.

    With `share_risk`, the chances of missing each side of each requirement add up to that of `z`, and are
    shared out as is cheapest. Without it, every limit is met at `z`.
    """
    (least, most), free = ends, ends[1] > ends[0]
    count, groups = int(free.sum()), int(budget.group.max(initial=-1)) + 1
    even = -ndtri(ndtr(-z) / max(groups, 1)) if share_risk else z
    if not count or not groups:
        return most, np.full(len(budget.room), even)
    start = _widest_alike(budget, ends, even)
    scale = budget.reach(start).sum(axis=1) + 1e-12
    priced = [choice for choice, moves in zip(choices, free, strict=True) if moves]
    members = np.eye(groups)[budget.group]

    def split(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        widths = least.copy()
        widths[free] = np.exp(x[:count])
        return np.clip(widths, least, most), x[count:][budget.group] if share_risk else np.full(len(scale), z)

    def objective(x: np.ndarray) -> tuple[float, np.ndarray]:
        widths = split(x)[0][free]
        prices, slopes = np.array([c.smooth_price(w) for c, w in zip(priced, widths, strict=True)]).T
        total = prices.sum() + 1e-200
        return float(np.log(total)), np.pad(slopes * widths / total, (0, len(x) - count))

    def margins(x: np.ndarray) -> np.ndarray:
        found = budget.margins(*split(x)) / scale
        return np.append(found, np.log(ndtr(-z) / ndtr(-x[count:]).sum())) if share_risk else found

    def slopes(x: np.ndarray) -> np.ndarray:
        widths, each = split(x)
        found = (budget.slopes(widths, each) * widths)[:, free] / scale[:, None]
        if not share_risk:
            return found
        risk = np.exp(-(x[count:] ** 2) / 2) / np.sqrt(2 * np.pi) / ndtr(-x[count:]).sum()
        return np.block([[found, -members * (budget.std(widths) / scale)[:, None]], [np.zeros(count), risk]])

    extra = groups if share_risk else 0
    bounds = [*zip(np.log(least[free]), np.log(most[free]), strict=True), *[(-SURE, SURE)] * extra]
    first = np.append(np.log(start[free]), [even] * extra)
    found = descend(lambda x: objective(x)[0], lambda x: objective(x)[1], margins, slopes, first, bounds)
    return split(found)


def safest(budget: Budget, ends: Ends, z: float) -> np.ndarray:
    """With the best least margin: the tightest, unless a wider one-sided tolerance centres something."""
    least, most = ends
    if not z or not (budget.shift < 0).any() or budget.margins(least, z).min() >= 0:
        return least
    scale = budget.reach(most).sum(axis=1) + 1e-12
    span = most - least

    def lowest(widths: np.ndarray) -> float:
        return float((budget.margins(widths, z) / scale).min())

    found = descend(
        lambda x: -x[-1],
        lambda x: -np.eye(len(x))[-1],
        lambda x: budget.margins(least + span * x[:-1], z) / scale - x[-1],
        lambda x: np.c_[
            budget.slopes(least + span * x[:-1], z) * span / scale[:, None], -np.ones(len(scale))
        ],
        np.append(0 * least, lowest(least)),
        [*[(0.0, 1.0)] * len(least), (None, None)],
    )
    return max(least, least + span * np.clip(found[:-1], 0, 1), key=lowest)


def _widest_alike(budget: Budget, ends: Ends, z: float) -> np.ndarray:
    """A start that holds: all opened by the same share of their range."""
    inner, low, high = safest(budget, ends, z), 0.0, 1.0
    ratio = ends[1] / np.where(inner > 0, inner, 1.0)
    for _ in range(12):
        middle = (low + high) / 2
        low, high = (middle, high) if budget.margins(inner * ratio**middle, z).min() >= 0 else (low, middle)
    return inner * ratio**low
