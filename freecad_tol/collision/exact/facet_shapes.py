"""Facets as a shape of the kernel's. It is written as BREP text, since sewing 50,000 faces takes minutes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import Part

from freecad_tol.geometry.facets import Facets, joined

_TOLERANCE = 1e-7
_FLAGS = "\n0101000\n"


def faces_of(facets: Facets) -> Any:
    return _read(facets, [len(facets.triangles)], solid=False)


def solid_of(shells: Sequence[Facets]) -> Any:
    """From the outer shell, and those of the cavities."""
    return _read(joined(list(shells)), [len(shell.triangles) for shell in shells], solid=True)


def _read(facets: Facets, shells: list[int], *, solid: bool) -> Any:
    sides = np.stack([facets.triangles, np.roll(facets.triangles, -1, axis=1)], axis=2).reshape(-1, 2)
    edges, edge_of_side = np.unique(np.sort(sides, axis=1), axis=0, return_inverse=True)
    # The text lists the shapes from the vertices up, and refers to each by its place from the end.
    counts = [len(facets.points), len(edges), len(facets.triangles), len(facets.triangles), len(shells), 1]
    vertex, edge, wire, face, shell, _ = (sum(counts[kind:]) for kind in range(len(counts)))
    starts, along = facets.points[edges[:, 0]], np.diff(facets.points[edges], axis=1)[:, 0]
    lengths = np.linalg.norm(along, axis=1)
    signed = (np.where(sides[:, 0] < sides[:, 1], 1, -1) * (edge - edge_of_side.ravel())).reshape(-1, 3)
    lines = ["CASCADE Topology V1, (c) Matra-Datavision", "Locations 0", "Curve2ds 0", f"Curves {len(edges)}"]
    lines += _records("1", np.hstack([starts, along / lengths[:, None]]))
    lines += ["Polygon3D 0", "PolygonOnTriangulations 0", f"Surfaces {len(signed)}"]
    lines += _records("1", _planes(facets))
    lines += ["Triangulations 0", f"TShapes {sum(counts)}"]
    lines += [f"{place} 0 0\n0101101\n*" for place in _records(f"Ve {_TOLERANCE}", facets.points)]
    lines += [
        f"Ed {_TOLERANCE} 1 1 0\n1 {n} 0 0 {length}\n0{_FLAGS}+{vertex - a} 0 -{vertex - b} 0 *"
        for n, (length, (a, b)) in enumerate(zip(lengths.tolist(), edges.tolist(), strict=True), 1)
    ]
    lines += [f"Wi\n0101100\n{a:+} 0 {b:+} 0 {c:+} 0 *" for a, b, c in signed.tolist()]
    lines += [f"Fa\n0 {_TOLERANCE} {n + 1} 0\n{_FLAGS}+{wire - n} 0 *" for n in range(len(signed))]
    for members in np.split(face - np.arange(len(signed)), np.cumsum(shells)[:-1]):
        lines += ["Sh", f"0101{int(solid)}00", *(f"+{member} 0" for member in members.tolist()), "*"]
    lines += ["So" if solid else "Co", "1100000", *(f"+{shell - n} 0" for n in range(len(shells))), "*"]
    shape = Part.Shape()
    shape.importBrepFromString("\n".join([*lines, "+1 0\n"]), False)
    return shape


def _planes(facets: Facets) -> np.ndarray:
    """(m, 12): a point, the normal and two directions in the plane."""
    first = facets.corners[:, 1] - facets.corners[:, 0]
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    any_normal = np.cross(first, np.eye(3)[np.abs(first).argmin(axis=1)])  # for a facet with no area
    normals = np.where(facets.normals.any(axis=1, keepdims=True), facets.normals, any_normal)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    return np.hstack([facets.corners[:, 0], normals, first, np.cross(normals, first)])


def _records(start: str, rows: np.ndarray) -> list[str]:
    form = start + " %r" * rows.shape[1]
    return [form % tuple(row) for row in rows.tolist()]
