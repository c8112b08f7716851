"""The one tolerance type that every study uses."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from freecad_tol.errors import InputError
from freecad_tol.tolerance.distributions import (
    NORMAL,
    STD_PER_HALF_WIDTH,
    Distribution,
    parse_distribution,
)
from freecad_tol.tolerance.numerals import format_number, parse_number

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

DRAWN_DECIMALS = 4  # a tenth of a micrometre, the finest that a drawing carries


@dataclass(frozen=True)
class Tolerance:
    """Signed deviations from nominal, in mm or degrees, and how sizes scatter between them."""

    lower: float
    upper: float
    distribution: Distribution = NORMAL

    def __post_init__(self) -> None:
        object.__setattr__(self, "lower", parse_number(self.lower))
        object.__setattr__(self, "upper", parse_number(self.upper))
        if isinstance(self.distribution, str):
            object.__setattr__(self, "distribution", parse_distribution(self.distribution))
        if self.lower > self.upper:
            raise InputError(
                f"the lower limit {format_number(self.lower)} is above "
                f"the upper limit {format_number(self.upper)}; swap them"
            )

    @property
    def middle(self) -> float:
        return (self.lower + self.upper) / 2

    @property
    def half_width(self) -> float:
        return (self.upper - self.lower) / 2

    @property
    def mean(self) -> float:
        """The mean deviation: the middle of the limits, or the mean of the measured samples."""
        samples = self.distribution.samples
        return math.fsum(samples) / len(samples) if samples else self.middle

    @property
    def std(self) -> float:
        """The standard deviation of what `sample` draws."""
        if samples := self.distribution.samples:
            mean = self.mean
            return math.sqrt(math.fsum((sample - mean) ** 2 for sample in samples) / len(samples))
        return self.half_width * STD_PER_HALF_WIDTH[self.distribution.kind]

    def sample(self, rng: np.random.Generator, n: int | tuple[int, ...]) -> NDArray[np.float64]:
        """`n` random deviations. Of normal ones, 0.27 % lie outside the limits."""
        if self.distribution.kind == "normal":
            return self.middle + self.std * rng.standard_normal(n)
        return self.quantile(rng.random(n))

    def quantile(self, probability: ArrayLike) -> NDArray[np.float64]:
        """The deviation that this share of parts stays under."""
        import numpy as np

        share = np.asarray(probability, dtype=float)
        kind = self.distribution.kind
        if kind == "measured":
            samples = np.sort(self.distribution.samples)
            return samples[np.minimum((share * len(samples)).astype(int), len(samples) - 1)]
        if kind == "uniform":
            spread = 2 * share - 1
        elif kind == "triangular":
            spread = np.sign(share - 0.5) * (1 - np.sqrt(2 * np.minimum(share, 1 - share)))
        else:
            from freecad_tol.numerics import normal_quantile

            tail = math.erfc(3 / math.sqrt(2)) / 2 if kind == "truncated" else 0.0
            spread = normal_quantile(np.clip(tail + share * (1 - 2 * tail), 1e-16, 1 - 1e-16)) / 3
        return self.middle + self.half_width * spread


EXACT = Tolerance(0.0, 0.0)


def rounded_inwards(lower: float, upper: float, decimals: int = DRAWN_DECIMALS) -> Tolerance:
    """Never wider than what was checked, but for binary noise. Limits with no such value between are kept."""
    scale = 10**decimals
    low, high = math.ceil(lower * scale - 1e-6) / scale, math.floor(upper * scale + 1e-6) / scale
    return Tolerance(low, high) if low <= high else Tolerance(lower, upper)


def for_drawing(found: tuple[float, float], asked: tuple[float, float]) -> Tolerance:
    """The (lower, upper) that a study found, rounded inwards; if they are as asked, with every digit."""
    lower, upper = found
    return Tolerance(lower, upper) if tuple(found) == tuple(asked) else rounded_inwards(lower, upper)
