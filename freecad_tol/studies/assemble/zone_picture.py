"""A loop's mismatch against its play, in the deviation frame of the fit that closes it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from freecad_tol.studies.assemble.loops import FitLoop
from freecad_tol.variation.cone_programs import lengths
from freecad_tol.variation.fits.layout import FitMatrices
from freecad_tol.variation.fits.network import Mate
from freecad_tol.variation.fits.sampling import Products

_SHOWN = 1500


@dataclass(frozen=True)
class ZonePicture:
    """In the one or two directions where the play is scarcest. The zones are those of the mean sizes."""

    labels: tuple[str, ...]
    mismatch: np.ndarray  # (n, directions)
    closes: np.ndarray  # (n,)
    play: np.ndarray  # (m, directions): the outline of the true zone
    ellipsoid: np.ndarray  # (m, directions)


def picture(
    layout: FitMatrices, loop: FitLoop, products: Products, closes: np.ndarray, ellipsoid: np.ndarray
) -> ZonePicture | None:
    if not len(loop.added):
        return None
    play = products.play.mean(axis=0)
    mismatch = products.errors[:_SHOWN].reshape(-1, loop.added.shape[1]) @ loop.added.T
    room = lengths(loop.added.reshape(len(loop.added), -1, 2)) @ play
    shown = np.sort(np.argsort(-np.sqrt((mismatch**2).mean(axis=0)) / (room + 1e-9))[:2])
    angles = np.linspace(0, 2 * np.pi, 181) + 1e-3
    around = np.column_stack([np.cos(angles), np.sin(angles)]) if len(shown) == 2 else np.array([[-1.0], [1]])
    force = (around @ loop.added[shown]).reshape(len(around), -1, 2)
    shifts = force * (play / np.maximum(lengths(force), 1e-12))[..., None]
    values, vectors = np.linalg.eigh(ellipsoid[np.ix_(shown, shown)])
    return ZonePicture(
        tuple(_label(layout, int(row)) for row in loop.rows[shown]),
        mismatch[:, shown],
        closes[:_SHOWN],
        shifts.reshape(len(around), -1) @ loop.added[shown].T,
        around @ (vectors * np.sqrt(np.maximum(values, 0))).T,
    )


def _label(layout: FitMatrices, row: int) -> str:
    ring, side = divmod(row, 2)
    if not isinstance(layout.links[layout.link_of[ring]], Mate) and not layout.rings[ring, side, :3].any():
        return "tilt of the seat"
    direction = layout.rings[ring, side, :3]
    along = "xyz"[int(np.abs(direction).argmax())] if np.abs(direction).max() > 0.999 else _triple(direction)
    return f"along {along} at {_triple(layout.corners[ring])}"


def _triple(vector: np.ndarray) -> str:
    return "(" + ", ".join(f"{round(value, 2) + 0.0:g}" for value in vector) + ")"
