"""The share of parts that pass inspection, for the zones that were given with the fits."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from freecad_tol.variation.fits.layout import FitMatrices
from freecad_tol.variation.fits.sampling import ProductSampler
from freecad_tol.variation.inspection import Inspected


def inspect_features(layout: FitMatrices, samples: int, seed: int) -> tuple[Inspected, ...]:
    """Of each part that has such a zone. A feature passes if its size and its zones do."""
    features = layout.network.features
    parts = dict.fromkeys(one.part for one in features.values() if one.zones)
    if not parts:
        return ()
    gauged = [
        one for one in features.values() if one.zones or layout.network.size_limits(one.name).half_width
    ]
    rows = {part: [one.name for one in gauged if one.part == part] for part in parts}
    sampler, by_row, by_part = ProductSampler(layout, seed), np.zeros(len(gauged)), np.zeros(len(parts))
    for done in range(0, samples, sampler.batch):
        passes = sampler.features(min(sampler.batch, samples - done)).passes
        by_row += [passes[one.name].sum() for one in gauged]
        by_part += [np.all([passes[name] for name in names], axis=0).sum() for names in rows.values()]
    shares = {one.name: float(hits / samples) for one, hits in zip(gauged, by_row, strict=True)}
    return tuple(
        Inspected(part, float(hits / samples), tuple((name, shares[name]) for name in rows[part]), samples)
        for part, hits in zip(parts, by_part, strict=True)
    )


def joined(first: Sequence[Inspected], second: Sequence[Inspected]) -> tuple[Inspected, ...]:
    """A part that stands in both must pass both, which are taken to be independent."""
    parts = {one.part: one for one in first}
    for one in second:
        if old := parts.get(one.part):
            one = Inspected(
                one.part, old.passes * one.passes, old.rows + one.rows, min(old.samples, one.samples)
            )
        parts[one.part] = one
    return tuple(parts.values())
