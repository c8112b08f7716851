"""Pins that stand in holes, and tabs in slots, which no fit of the file names."""

from collections.abc import Collection, Iterator

import numpy as np

from freecad_tol.errors import InputError
from freecad_tol.geometry.features import Feature, alike, coaxial, corners_of, middle_of
from freecad_tol.variation.fits.geometry import engaged, off_centre
from freecad_tol.variation.fits.network import Mate, Network

_LEAST_ENGAGED = 0.01  # mm


def unnamed_fits(
    network: Network, typed: Collection[str], named: Collection[tuple[str, str]]
) -> Iterator[Mate]:
    """`typed` are the features that the file describes, and `named` the pairs that it fits or ignores."""
    features = list(network.features.values())
    middles = np.array([middle_of(f) for f in features])
    reaches = np.array([np.linalg.norm(corners_of(f)[0] - middle_of(f)) + f.size / 2 for f in features])
    fitted, mated = set(network.fitted), {(mate.outer, mate.inner) for mate in network.mates}
    for outer, middle, reach in zip(features, middles, reaches, strict=True):
        near = np.linalg.norm(middles - middle, axis=1) < reaches + reach
        for inner in (features[n] for n in np.flatnonzero(near & outer.kind.is_outer)):
            pair = outer.name, inner.name
            described = pair in named or pair in mated
            if described or inner.kind.is_outer or inner.part == outer.part:
                continue
            # Of very different sizes, it is a fit only if one of the two is there for nothing else.
            likely = alike(outer, inner) or not fitted.issuperset(pair)
            mine = outer.name in typed or inner.name in typed
            if mine and likely and _stands_in(outer, inner) and not _kept_apart(network, outer, inner):
                yield Mate(*pair)


def _stands_in(outer: Feature, inner: Feature) -> bool:
    if outer.kind.is_round and not inner.kind.is_round:
        return False
    try:
        ends = engaged(outer, inner).reshape(2, -1, 3).mean(axis=1)
    except InputError:
        return False
    return bool(
        np.linalg.norm(ends[1] - ends[0]) > _LEAST_ENGAGED and off_centre(outer, ends) < outer.size / 2
    )


def _kept_apart(network: Network, outer: Feature, inner: Feature) -> bool:
    """As a shaft and a housing are by a bush, or the bore of a bush and the outside of its housing."""
    fits = [network.sides(mate) for mate in network.mates]
    around = {hole.part for hole, pin in fits if pin is inner and hole.size < outer.size}
    within = {pin.part for hole, pin in fits if hole is outer and pin.size > inner.size}
    inside_out = any(
        (hole.part, pin.part) == (inner.part, outer.part) and coaxial(hole, inner) and hole.size < inner.size
        for hole, pin in fits
        if _stands_in(hole, outer)
    )
    return bool(around & within) or inside_out
