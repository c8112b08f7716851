"""What a count of random samples shows, and how surely."""

import math
from dataclasses import dataclass

THREE_SIGMA = 0.9973  # the share of a normal distribution within ±3σ: the least yield, unless one is given
_Z_95 = 1.959963984540054


@dataclass(frozen=True)
class Proportion:
    """`hits` of `total` random trials."""

    hits: int
    total: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "hits", int(self.hits))
        object.__setattr__(self, "total", int(self.total))
        if not 0 <= self.hits <= self.total:
            raise ValueError(f"{self.hits} hits in {self.total} trials")

    @property
    def value(self) -> float:
        """The share of hits; 0 when nothing was tried."""
        return self.hits / self.total if self.total else 0.0

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's 95 % interval, which keeps a width when all trials or none hit."""
        if not self.total:
            return 0.0, 1.0
        misses, z2 = self.total - self.hits, _Z_95**2
        centre = (self.hits + z2 / 2) / (self.total + z2)
        half = _Z_95 * math.sqrt(self.hits * misses / self.total + z2 / 4) / (self.total + z2)
        return (centre - half if self.hits else 0.0), (centre + half if misses else 1.0)

    def __str__(self) -> str:
        return str(Share(self.value, self.interval, self.total))


def cpk(mean: float, std: float, low: float | None, high: float | None) -> float:
    """The distance from the mean to the nearer limit, in units of 3σ. A missing limit is infinitely far."""
    margin = min(math.inf if low is None else mean - low, math.inf if high is None else high - mean)
    if std > 0:
        return margin / (3 * std)
    return math.inf if margin >= 0 else -math.inf


@dataclass(frozen=True)
class Share:
    """An estimate that is no plain count: its 95 % interval covers the sampling and the approximation."""

    value: float
    interval: tuple[float, float]
    samples: int

    def __str__(self) -> str:
        decimals = max(2, math.ceil(math.log10(max(self.samples, 1))) - 2)  # one miss is never 100 %
        value, low, high = (f"{100 * share:.{decimals}f}" for share in (self.value, *self.interval))
        return f"{value} % ({low} to {high} %)"
