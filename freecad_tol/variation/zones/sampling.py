"""Random parts, with their features scattered in their zones, and the share that passes inspection."""

from __future__ import annotations

import collections
import hashlib
import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from freecad_tol.tolerance.correlation import common_causes, groups_of
from freecad_tol.tolerance.distributions import NORMAL
from freecad_tol.variation.contributors import Contributor, Dependent
from freecad_tol.variation.inspection import Inspected
from freecad_tol.variation.zones.ledger import ZoneLedger
from freecad_tol.variation.zones.limits import Cones
from freecad_tol.variation.zones.terms import ZoneWidth, is_drawn_alone, value_of

_CELLS_AT_ONCE = 4_000_000
_MOST_CELLS = 100_000_000  # of samples times contributors and cones, after which inspection stops
_FEWEST_INSPECTED = 2000


class Draws:
    """Each contributor has a stream of its own, so a seed makes the same part whatever else is studied."""

    def __init__(self, zones: ZoneLedger, seed: int):
        self.zones, self._listed = zones, zones.contributors.listed
        self._streams = [_stream(one, seed) for one in self._listed]
        self._seed, self._batches = seed, itertools.count()
        self._means, self._distributions = zones.means(), zones.distributions()
        self._curvatures = list(zones.contributors.curvatures())
        self._alone = np.array([is_drawn_alone(one.row) for one in self._listed], dtype=bool)
        self._limits = np.reshape(
            [(one.tolerance.lower, one.tolerance.upper) for one in self._listed], (-1, 2)
        ).T
        # The σ of each that is plainly normal, as nearly all are; else NaN.
        self._stds = [
            one.tolerance.std
            if one.tolerance.distribution == NORMAL and not isinstance(one.row, ZoneWidth)
            else math.nan
            for one in self._listed
        ]
        self.are_independent = bool(self._alone.all()) and not groups_of(self._distributions)

    def alone(
        self, numbers: Sequence[int], count: int, common: Mapping[str, np.ndarray] | None = None
    ) -> np.ndarray:
        """(numbers, count), of contributors that follow no others."""
        drawn = np.empty((len(numbers), count))
        for own, number in zip(drawn, numbers if count else (), strict=False):
            one, stream, std = self._listed[number], self._streams[number], self._stds[number]
            if math.isnan(std):
                own[:] = one.tolerance.sample(stream, count, common)
                np.maximum(own, 0.0 if isinstance(one.row, ZoneWidth) else -np.inf, out=own)
            else:
                own[:] = stream.normal(self._means[number], std, count)
        return drawn

    def next(self, count: int) -> np.ndarray:
        """(count, contributors)."""
        means, common = (
            self._means,
            common_causes(self._distributions, count, self._seed, next(self._batches)),
        )
        deviations = drawn = self.alone(np.flatnonzero(self._alone).tolist(), count, common).T
        if not self._alone.all():
            deviations = np.tile(means[:, None], count).T
            deviations[:, self._alone] = drawn
        for number, curvature, followed in self._curvatures:
            deviations[:, number] = curvature.following(deviations[:, followed])
        for first, scatter in self.zones.scatters.items():
            deviations[:, scatter.numbers] = scatter.draw(self._streams[first], deviations, means)
        for place in self.zones.followers:
            deviations[:, place.number] = np.max([value_of(term, deviations) for term in place.sums], axis=0)
        return deviations

    def outside(self, deviations: np.ndarray) -> np.ndarray:
        """(count, contributors): which sizes lie beyond their limits."""
        return ((deviations < self._limits[0]) | (deviations > self._limits[1])) & self._alone

    def within_limits(self, deviations: np.ndarray, cones: Cones) -> np.ndarray:
        """Which samples have every size within its limits, and keep to these zones."""
        return ~self.outside(deviations).any(axis=1) & ~cones.broken(deviations).any(axis=1)


def inspect_parts(zones: ZoneLedger, samples: int, seed: int) -> tuple[Inspected, ...]:
    """Of each part that has a frame."""
    listed = zones.contributors.listed
    parts = dict.fromkeys(one.part for one in listed if isinstance(one.row, ZoneWidth) and not one.assumed)
    if not parts:
        return ()
    cells = len(listed) + sum(len(gauge.cones) for gauge in zones.gauges)
    samples = min(samples, max(_MOST_CELLS // cells, _FEWEST_INSPECTED))
    batch, draws = max(_CELLS_AT_ONCE // cells, 1), Draws(zones, seed)
    by_row: collections.Counter[tuple[str, str]] = collections.Counter()
    by_part: collections.Counter[str] = collections.Counter()
    for done in range(0, samples, batch):
        deviations = draws.next(min(batch, samples - done))
        verdicts = [
            (one.part, one.row_id, ~outside)
            for one, outside in zip(listed, draws.outside(deviations).T, strict=True)
            if one.part in parts and not (one.assumed or one.heat or isinstance(one.row, Dependent))
        ]
        verdicts += [(one.part, one.row, one.passes(deviations)) for one in zones.gauges]
        rows: dict[tuple[str, str], np.ndarray] = {}
        wholes: dict[str, np.ndarray] = {}
        for part, row, passes in verdicts:
            rows[part, row] = passes & rows.get((part, row), True)
            wholes[part] = passes & wholes.get(part, True)
        by_row.update({key: int(passes.sum()) for key, passes in rows.items()})
        by_part.update({part: int(passes.sum()) for part, passes in wholes.items()})
    return tuple(
        Inspected(
            part,
            by_part[part] / samples,
            tuple((row, hits / samples) for (own, row), hits in by_row.items() if own == part),
            samples,
        )
        for part in parts
    )


def _stream(one: Contributor, seed: int) -> np.random.Generator:
    name = repr((one.row.dimension.id, one.part, one.faces))
    return np.random.default_rng([seed, int.from_bytes(hashlib.sha256(name.encode()).digest()[:16], "big")])
