"""Monte Carlo poses: parts within tolerance, each resting anywhere in its play."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from freecad_tol.progress import Monitor
from freecad_tol.tolerance.distributions import UNIFORM
from freecad_tol.variation.cone_programs import close_loops
from freecad_tol.variation.draws import in_unit_zone, within_play
from freecad_tol.variation.fits.geometry import rings_in
from freecad_tol.variation.fits.layout import FitMatrices
from freecad_tol.variation.fits.poses import PoseSolver, PoseState
from freecad_tol.variation.fits.sampling import ProductSampler, in_area_coordinates


def rest_poses(
    solver: PoseSolver, samples: int, seed: int, area: bool, monitor: Monitor
) -> Iterator[PoseState]:
    """Batches of products at rest. Those that do not go together are left out."""
    layout = solver.layout
    sampler = ProductSampler(layout, seed, inspected=True, area=area)
    closure = layout.closure(np.ones(len(layout.rings), bool))
    tied = rings_in(closure, 1e-9)
    closure = closure[:, np.repeat(tied, 2)]
    for done, products in sampler.batches(samples):
        monitor.tell("Sampling poses", done, samples)
        errors = products.errors[:, tied].reshape(len(products.play), -1)
        verdicts = close_loops(closure, errors @ closure.T, products.play[:, tied])
        kept = verdicts.closes & ~products.tight.any(axis=1)
        if not kept.any():
            continue
        products = products.take(kept)
        shifts = _anywhere(layout, sampler.rng, len(products.play), area) * products.play[..., None]
        if tied.any():
            live, play = layout.live[tied], products.play[:, tied]
            shifts[:, tied] = within_play(sampler.rng, closure, live, verdicts.shifts[kept], play)
        features = {name: twist.T for name, twist in products.twists.items()}
        yield solver.state(features, *(a.reshape(len(shifts), -1).T for a in (products.errors, shifts)))


def _anywhere(layout: FitMatrices, rng: np.random.Generator, count: int, area: bool) -> np.ndarray:
    """(count, K, 2) shares of the play, drawn with no regard to loops."""
    shares = []
    for n in range(len(layout.links)):
        live = layout.live[layout.link_of == n]
        if area and len(live) <= 2:
            shares.append(in_area_coordinates(rng, count, len(live), bool(live.all())))
        else:
            shares.append(in_unit_zone(UNIFORM, rng, (count, len(live)), bool(live.all())))
    return np.concatenate(shares, axis=1)
