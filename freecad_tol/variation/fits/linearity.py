"""Whether small displacements describe a network. They do not near a toggle, where parts swing far."""

from __future__ import annotations

import numpy as np

from freecad_tol.variation.fits.geometry import inverse
from freecad_tol.variation.fits.layout import FitMatrices
from freecad_tol.variation.fits.sampling import ProductSampler
from freecad_tol.wording import some

_TRIALS = 500
_MOST_CORRECTION = 0.25  # of a motion, that its second-order terms may add
_MOST_SHIFT = 0.25  # of the network's reach
_RARE = 0.01  # of the trials: a part that goes far in no more than these is passed over
_IN_A_DISC = 0.7  # of its radius: two shifts up to this size stay within it


def doubts(layout: FitMatrices, seed: int, with_play: bool = False) -> tuple[str, ...]:
    """Move the parts to follow random errors, and see how much a second Newton step would add."""
    sampler, frame, parts = ProductSampler(layout, seed), layout.frame, len(layout.index)
    products = sampler.make(_TRIALS)
    asked = products.errors
    if with_play:
        asked = asked + sampler.rng.uniform(-_IN_A_DISC, _IN_A_DISC, asked.shape) * products.play[..., None]
    solve = inverse(layout.motion_of(np.ones(len(layout.rings), bool), range(1, parts)))

    def motions(shifts: np.ndarray) -> np.ndarray:
        return np.pad(shifts.reshape(_TRIALS, -1) @ solve.T, ((0, 0), (6, 0))).reshape(_TRIALS, parts, 6)

    first, bent, shifted = motions(asked), np.zeros(asked.shape), np.zeros((_TRIALS, parts))
    for part in np.unique(layout.parts_of[~layout.is_seat]):
        rings = (layout.parts_of == part).any(axis=1) & ~layout.is_seat
        centre, turn = layout.corners[rings].mean(axis=0), first[:, None, part, 3:] / frame.reach
        curved = np.cross(turn, np.cross(turn, layout.corners[rings] - centre)) / 2
        bent[:, rings] += np.einsum("kij,nkj->nki", layout.motion[rings, :, part, :3], curved)
        shifted[:, part] = np.linalg.norm(first[:, part] @ frame.shift_at(centre).T, axis=1)
    sizes = np.linalg.norm(first, axis=2).max(axis=1, keepdims=True)
    far = np.linalg.norm(motions(bent), axis=2) > _MOST_CORRECTION * sizes + 1e-9
    far |= shifted > _MOST_SHIFT * frame.reach
    names = [name for name, share in zip(layout.index, far.mean(axis=0), strict=True) if share > _RARE]
    if not names:
        return ()
    return (
        f"{some(names)} can swing or slide far, as near a toggle or in a very loose fit, so the figures "
        "may be wrong; study another position, or use the loop study",
    )
