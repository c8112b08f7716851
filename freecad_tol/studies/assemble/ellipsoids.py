"""The second method: each fit's play as an ellipsoid, swept along each loop in assembly order.

It judges the same products as the exact method, so that the two differ by the ellipsoids alone.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from freecad_tol.studies.assemble.loops import TOO_TIGHT, FitLoop
from freecad_tol.variation.cone_programs import CLOSED
from freecad_tol.variation.fits.layout import FitMatrices
from freecad_tol.variation.fits.sampling import Products


@dataclass(frozen=True)
class _Ellipsoid:
    """Over some rows of the rings: one shape, and a size for each product."""

    rows: np.ndarray
    shape: np.ndarray
    size: np.ndarray

    @functools.cached_property
    def squared_radius(self) -> float:
        """The longest, at the mean size."""
        return float(np.linalg.norm(self.shape, 2) * self.size.mean() ** 2)


def _fitted(layout: FitMatrices, link: int, products: Products) -> _Ellipsoid:
    """The ellipsoid with the second moments of a fit's true zone."""
    rings = layout.link_of == link
    rows = np.flatnonzero(layout.live & rings[:, None])
    variance = 1 / 4 if layout.live[rings].all() else 1 / 3  # of a unit disc, of a unit interval
    flat = layout.flatness(rings)[:, rows]
    shape = (np.eye(len(rows)) - flat.T @ flat) * variance * (len(rows) + 2)
    return _Ellipsoid(rows, shape, products.play[:, rings][:, 0])


def _sweep(ellipsoids: list[_Ellipsoid], equations: np.ndarray) -> _Ellipsoid:
    """The ellipsoid of least trace around their sum. For one equation it is exact."""
    rows = np.concatenate([e.rows for e in ellipsoids])
    reaches = (equations[:, e.rows] @ e.shape @ equations[:, e.rows].T for e in ellipsoids)
    spans = [np.sqrt(max(np.trace(reach), 1e-18)) for reach in reaches]
    typical = [float(e.size.mean()) for e in ellipsoids]
    total = max(float(np.dot(spans, typical)), CLOSED)
    shares = zip(ellipsoids, spans, typical, strict=True)
    shape = block_diag(*(ellipsoid.shape * size / (span * total) for ellipsoid, span, size in shares))
    return _Ellipsoid(rows, shape, np.dot(spans, [e.size for e in ellipsoids]))


def _trimmed(joint: _Ellipsoid, fits: list[_Ellipsoid]) -> _Ellipsoid:
    """A sweep lends a tight fit the play of its neighbours; cut each back to its own ellipsoid."""
    shape, size = joint.shape, max(float(joint.size.mean()), CLOSED)
    places = {row: place for place, row in enumerate(joint.rows.tolist())}
    for fit in fits:
        if own := [places[row] for row in fit.rows.tolist() if row in places]:
            values, axes = np.linalg.eigh(shape[own][:, own])
            over = np.maximum(values - fit.squared_radius / size**2, 0)
            if over.any():
                along = shape[:, own] @ axes / np.maximum(values, 1e-9)
                shape = shape - (along * over) @ along.T
    return _Ellipsoid(joint.rows, shape, joint.size)


def judge(
    layout: FitMatrices, loops: list[FitLoop], products: Products
) -> tuple[np.ndarray, list[np.ndarray]]:
    """The loop at which each product stops, and each loop's swept ellipsoid for the mean sizes."""
    count = len(products.play)
    stops_at = np.where(products.tight.any(axis=1), TOO_TIGHT, len(loops))
    pool = fits = [_fitted(layout, link, products) for link in range(len(layout.links))]
    errors = np.ascontiguousarray(products.errors.reshape(count, -1).T)
    left = np.eye(len(errors))  # from the errors to what no play has taken up of them yet
    pictures = []
    for n, loop in enumerate(loops):
        if not len(loop.added):
            pictures.append(np.zeros((0, 0)))
            continue
        in_loop = np.abs(loop.added).max(axis=0) > 1e-9
        touched = [bool(in_loop[e.rows].any()) for e in pool]
        swept = _sweep([e for e, hit in zip(pool, touched, strict=True) if hit], loop.added)
        equations = loop.added[:, swept.rows]
        reach = equations @ swept.shape @ equations.T
        pictures.append(reach * swept.size.mean() ** 2)
        asked = loop.added @ left
        end = np.flatnonzero(asked.any(axis=0)).max(initial=0) + 1
        mismatch = asked[:, :end] @ errors[:end]
        ridge = (1e-12 * np.trace(reach) + 1e-12) * np.eye(len(reach))
        weights = np.linalg.inv(reach + ridge)
        needed = (weights @ mismatch * mismatch).sum(axis=0)
        stops_at[(needed > (swept.size + CLOSED) ** 2) & (stops_at == len(loops))] = n
        # The intersection with the closure, propagated back to every fit that has a share in it.
        gain = swept.shape @ equations.T @ weights
        left[swept.rows] -= gain @ asked
        remaining = np.sqrt(np.maximum(swept.size**2 - needed, 0))
        pool = [e for e, hit in zip(pool, touched, strict=True) if not hit]
        shape = swept.shape - gain @ equations @ swept.shape
        shape = (shape + shape.T) / 2  # else its rounding doubles with each loop, and swamps the fiftieth
        pool.append(_trimmed(_Ellipsoid(swept.rows, shape, remaining), fits))
    return stops_at, pictures
