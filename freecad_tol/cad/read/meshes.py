"""The solids that a mesh bounds, so that every study judges them as it does any other part."""

from __future__ import annotations

import functools
from typing import Any

import FreeCAD
import numpy as np
import Part

from freecad_tol.bounds import MAX_FACETS
from freecad_tol.collision.exact.arrays import points_of
from freecad_tol.collision.exact.body import MeshGeometry
from freecad_tol.geometry import boxes
from freecad_tol.geometry.facets import Facets
from freecad_tol.geometry.motions import transformed

_NO_VOLUME = 1e-9  # mm³
_MESHES_KEPT = 1024


def is_mesh(obj: Any) -> bool:
    return bool(obj.isDerivedFrom("Mesh::Feature"))


def shape_of(source: Any) -> Any:
    """The object's shape. That of a mesh is without its placement."""
    return _meshed(source).shape if is_mesh(source) else source.Shape


def stretched(source: Any, matrix: Any) -> Any:
    """The shape of a mesh as a scaled or mirrored link shows it."""
    return _meshed(source, tuple(matrix.A)).shape


def solids_in_mesh(source: Any) -> tuple[int, str]:
    """How many solids it bounds, and the end of a sentence if any of it is left out."""
    facets = source.Mesh.CountFacets
    if facets > MAX_FACETS:
        return 0, (
            f"is a mesh of {facets:,} facets, above the limit of {MAX_FACETS:,}, so it was left out; "
            "decimate it, or use the solid that it was made from"
        )
    if not facets:
        return 0, "is an empty mesh, so it was left out"
    meshed = _meshed(source)
    solids = len(meshed.solids)
    if solids and not meshed.has_open_piece:
        return solids, ""
    what = "has a piece of mesh" if solids else "is a mesh"
    return solids, f"{what} that is not closed and has no inside, so that was left out; fill its holes"


class _MeshedPart:
    """`solids` has the outer shell of each, then those of its cavities."""

    def __init__(self, facets: Facets):
        pieces = [piece for run in facets.closed_runs() for piece in _as_mesh(run).getSeparateComponents()]
        self.has_open_piece = not all(piece.isSolid() for piece in pieces)
        shells = [_facing_one_way(piece) for piece in pieces if piece.isSolid()]
        shells = [shell for shell in shells if abs(shell.volume) > _NO_VOLUME]
        found: list[list[Facets]] = []
        for shell in sorted(shells, key=lambda one: -abs(one.volume)):
            # A cavity faces the other way from the shell around it; else it is a part within a part.
            around = [one for one in found if one[0].volume * shell.volume < 0 and _encloses(one[0], shell)]
            if around:
                around[-1].append(shell)
            else:
                found.append([shell])
        found.sort(key=lambda solid: shells.index(solid[0]))
        self.solids = [
            MeshGeometry(solid if solid[0].volume > 0 else [shell.inside_out() for shell in solid])
            for solid in found
        ]

    @functools.cached_property
    def shape(self) -> Any:
        shapes = [solid.shape for solid in self.solids]
        return shapes[0] if len(shapes) == 1 else Part.Compound(shapes) if shapes else Part.Shape()


def _encloses(outer: Facets, inner: Facets) -> bool:
    within = boxes.holds(boxes.around(outer.points), boxes.around(inner.points), 0.0)
    return within and outer.holds(inner.corners[0].mean(axis=0))


def _as_mesh(facets: Facets) -> Any:
    import Mesh

    mesh = Mesh.Mesh()
    points = [FreeCAD.Vector(*point) for point in facets.points.tolist()]
    mesh.addFacets((points, list(map(tuple, facets.triangles.tolist()))), False)
    return mesh


def _facets_of(mesh: Any) -> Facets:
    points, triangles = mesh.Topology
    return Facets(points_of(points), np.array(triangles, dtype=np.int64).reshape(-1, 3))


def _facing_one_way(mesh: Any) -> Facets:
    mesh.harmonizeNormals()
    return _facets_of(mesh)


def _meshed(source: Any, stretch: tuple[float, ...] = ()) -> _MeshedPart:
    mesh = source.Mesh.copy()
    mesh.Placement = FreeCAD.Placement()
    facets = _facets_of(mesh)
    points = transformed(facets.points, np.reshape(stretch, (4, 4))) if stretch else facets.points
    return _by_content(points.tobytes(), facets.triangles.tobytes())


@functools.lru_cache(_MESHES_KEPT)
def _by_content(points: bytes, triangles: bytes) -> _MeshedPart:
    """A mesh that has only moved, or whose document was opened again, is not read again."""
    facets = Facets(np.frombuffer(points).reshape(-1, 3), np.frombuffer(triangles, np.int64).reshape(-1, 3))
    collapsed = (facets.corners == np.roll(facets.corners, 1, axis=1)).all(axis=2).any(axis=1)
    return _MeshedPart(facets.some(np.flatnonzero(~collapsed)))
