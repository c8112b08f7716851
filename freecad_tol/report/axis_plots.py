"""A point's hull in space and on the three coordinate planes, with some of its samples."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from freecad_tol.report.figures import ACCENT, MUTED
from freecad_tol.studies.axis.study import PointRange

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PALE = "#9cc0ee"  # shading darkens it
_SHOWN = 1500
_WIDE = 8.0  # inches that leave room for the view in space


def _outline(points: np.ndarray) -> np.ndarray:
    try:
        return points[ConvexHull(points).vertices]
    except QhullError:  # seen edge on
        return points[np.argsort(points[:, np.ptp(points, axis=0).argmax()])[[0, -1]]]


def hull(point: PointRange, figure: Figure) -> None:
    vertices, cloud = point.hull.vertices - point.nominal, point.cloud[:_SHOWN] - point.nominal
    reach = max(float(np.abs(vertices).max()), 1e-3) * 1.1
    columns = 4 if figure.get_figwidth() >= _WIDE else 3
    for n, plane in enumerate(([0, 1], [0, 2], [1, 2]), columns - 2):
        axes = figure.add_subplot(1, columns, n)
        axes.fill(*_outline(vertices[:, plane]).T, facecolor=ACCENT + "22", edgecolor=ACCENT)
        axes.scatter(*cloud[:, plane].T, s=2, color=MUTED, linewidths=0, rasterized=True, zorder=2)
        axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
        axes.set(xlabel="xyz"[plane[0]], ylabel="xyz"[plane[1]])
        axes.locator_params(nbins=3)
    if columns == 4:
        _in_space(figure.add_subplot(1, 4, 1, projection="3d"), vertices, point.hull.faces, reach)


def _outwards(vertices: np.ndarray, faces: np.ndarray) -> np.ndarray:
    a, b, c = (vertices - vertices.mean(axis=0))[faces.T]
    inwards = (np.cross(b - a, c - a) * a).sum(axis=1) < -1e-18
    return np.where(inwards[:, None], faces[:, ::-1], faces)


def _in_space(axes: Any, vertices: np.ndarray, faces: np.ndarray, reach: float) -> None:
    if len(faces):
        surface = axes.plot_trisurf(
            *vertices.T, triangles=_outwards(vertices, faces), color=_PALE, linewidth=0, antialiased=False
        )
        surface.set_rasterized(True)
    else:
        axes.plot(*vertices.T, color=ACCENT, marker=".")
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), zlim=(-reach, reach))
    axes.set(xticklabels=[], yticklabels=[], zticklabels=[])
    for axis, name in zip((axes.xaxis, axes.yaxis, axes.zaxis), "xyz", strict=True):
        axis.set_label_text(name)
        axis.labelpad = -12
    axes.set_box_aspect((1, 1, 1))
