"""What Monte Carlo samples add up to. Only running sums are kept, so memory does not grow with the count."""

import numpy as np

_ALL = slice(None)
_BINS = 60


class Moments:
    """The mean and σ of several quantities. Each array is (quantities,).

    The sums are of deviations from `nominal`, which keeps the digits of a small scatter on a large size.
    """

    def __init__(self, nominal: np.ndarray):
        self.nominal = nominal
        self.counts = np.zeros(len(nominal), dtype=np.int64)
        self._sums, self._squares = np.zeros((2, len(nominal)))

    def add(self, values: np.ndarray, rows: slice = _ALL, failed: np.ndarray | None = None) -> None:
        """(quantities, samples), or only some `rows` of that. Those that `failed` are NaN, and left out."""
        deviations = values - self.nominal[rows, None]
        self.counts[rows] += values.shape[1]
        if failed is not None:
            deviations[failed] = 0.0
            self.counts[rows] -= np.count_nonzero(failed, axis=1)
        self._sums[rows] += deviations.sum(axis=1)
        self._squares[rows] += np.einsum("ij,ij->i", deviations, deviations)

    @property
    def mean(self) -> np.ndarray:
        return self.nominal + self._sums / np.maximum(self.counts, 1)

    @property
    def std(self) -> np.ndarray:
        about_mean = self._squares - self._sums**2 / np.maximum(self.counts, 1)
        return np.sqrt(np.maximum(about_mean, 0.0) / np.maximum(self.counts - 1, 1))


class Tally(Moments):
    """With the least and the most too. Every figure is NaN for a quantity that has no samples."""

    def __init__(self, nominal: np.ndarray):
        super().__init__(nominal)
        self.least, self.most = np.full((2, len(nominal)), np.nan)

    def add(self, values: np.ndarray, rows: slice = _ALL, failed: np.ndarray | None = None) -> None:
        if not values.size:
            return
        super().add(values, rows, failed)
        # Those that skip NaN are slower.
        lower, higher = (np.minimum, np.maximum) if failed is None else (np.fmin, np.fmax)
        self.least[rows] = np.fmin(self.least[rows], lower.reduce(values, axis=1))
        self.most[rows] = np.fmax(self.most[rows], higher.reduce(values, axis=1))

    @property
    def mean(self) -> np.ndarray:
        return np.where(self.counts, super().mean, np.nan)

    @property
    def std(self) -> np.ndarray:
        return super().std * np.sign(self.most - self.least)  # exactly 0 where nothing varies


class Histogram:
    """Of one quantity. The first batch sets the bins, with a tenth to spare at each end."""

    def __init__(self) -> None:
        self.counts, self.edges = np.zeros(_BINS, dtype=int), np.zeros(0)

    def add(self, values: np.ndarray) -> None:
        if not len(self.edges):
            spare = 0.1 * np.ptp(values) + 1e-6
            self.edges = np.linspace(values.min() - spare, values.max() + spare, _BINS + 1)
        self.counts += np.histogram(values, _BINS, (self.edges[0], self.edges[-1]))[0]
