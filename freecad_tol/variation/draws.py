"""Random deviations of all the dimensions, as (samples, dimensions)."""

from collections.abc import Iterator, Sequence

import numpy as np

from freecad_tol.tolerance.binding import Toleranced

_CHUNK = 2**15


def limits_of(rows: Sequence[Toleranced]) -> np.ndarray:
    """(2, dimensions): the lower limits, and the upper ones."""
    return np.array([(row.tolerance.lower, row.tolerance.upper) for row in rows]).T


def draw(rows: Sequence[Toleranced], count: int, *seed: int) -> np.ndarray:
    """Independent samples."""
    rng = np.random.default_rng(seed)
    return np.column_stack([row.tolerance.sample(rng, count) for row in rows])


def evenly(rows: Sequence[Toleranced], samples: int, seed: int) -> Iterator[np.ndarray]:
    """In chunks. Scrambled Sobol' points: each is as random as any, but they leave no holes by chance."""
    chunks = _shares(len(rows), np.random.default_rng(seed))
    for done in range(0, samples, _CHUNK):
        shares = next(chunks)[: samples - done]
        yield np.column_stack(
            [row.tolerance.quantile(share) for row, share in zip(rows, shares.T, strict=True)]
        )


def _shares(dimensions: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Chunks of points in the unit cube, without end."""
    try:
        from scipy.stats import qmc
    except ImportError:  # independent points scatter more, and the interval is already that of such points
        while True:
            yield rng.random((_CHUNK, dimensions))
    most = qmc.Sobol.MAXDIM
    engines = [qmc.Sobol(min(most, dimensions - start), seed=rng) for start in range(0, dimensions, most)]
    while True:
        yield np.hstack([engine.random(_CHUNK) for engine in engines])
