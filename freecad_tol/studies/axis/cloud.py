"""Monte Carlo poses: parts within tolerance, each resting anywhere in its play."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from freecad_tol.progress import Monitor
from freecad_tol.tolerance.distributions import UNIFORM
from freecad_tol.variation.draws import in_unit_zone, within_play
from freecad_tol.variation.fits.layout import FitMatrices
from freecad_tol.variation.fits.poses import PoseSolver, PoseState
from freecad_tol.variation.fits.sampling import ProductSampler
from freecad_tol.variation.fits.zone_draws import in_area_coordinates


def rest_poses(
    solver: PoseSolver, samples: int, seed: int, area: bool, monitor: Monitor
) -> Iterator[PoseState]:
    """Batches of products at rest. Those that do not go together are left out."""
    layout = solver.layout
    sampler = ProductSampler(layout, seed, inspected=True, area=area)
    for done, products in sampler.batches(samples):
        monitor.tell("Sampling poses", done, samples)
        kept, closing = ~products.tight.any(axis=1), np.zeros(products.errors.shape)
        for block in layout.blocks:
            at = np.ix_(kept, block.rings)
            verdicts = block.layout.whole.close(products.errors[at], products.play[at])
            closing[at], kept[kept] = verdicts.shifts, verdicts.closes
        if not kept.any():
            continue
        products, closing = products.take(kept), closing[kept]
        shifts = _anywhere(layout, sampler.rng, len(products.play), area) * products.play[..., None]
        for block in layout.blocks:
            for loops in block.layout.whole.sets:
                rings = block.rings[loops.rings]
                shifts[:, rings] = within_play(
                    sampler.rng,
                    loops.equations,
                    layout.live[rings],
                    closing[:, rings],
                    products.play[:, rings],
                )
        features = {name: twist.T for name, twist in products.twists.items()}
        yield solver.state(features, *(a.reshape(len(shifts), -1).T for a in (products.errors, shifts)))


def _anywhere(layout: FitMatrices, rng: np.random.Generator, count: int, area: bool) -> np.ndarray:
    """(count, K, 2) shares of the play, drawn with no regard to loops."""
    shares = []
    for n in range(len(layout.links)):
        live = layout.live[layout.rings_of(n)]
        if area and len(live) <= 2:
            shares.append(in_area_coordinates(rng, count, len(live), bool(live.all())))
        else:
            shares.append(in_unit_zone(UNIFORM, rng, (count, len(live)), bool(live.all())))
    return np.concatenate(shares, axis=1)
