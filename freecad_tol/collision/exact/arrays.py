"""FreeCAD's vectors, boxes and matrices as numpy arrays, and back."""

import itertools
from collections.abc import Iterable
from typing import Any

import FreeCAD
import numpy as np

from freecad_tol.geometry.vectors import Vector


def points_of(vectors: Iterable[Any]) -> np.ndarray:
    return np.fromiter(itertools.chain.from_iterable(vectors), float).reshape(-1, 3)


def array_of(vector: Any) -> np.ndarray:
    return np.array((vector.x, vector.y, vector.z))


def point_of(array: np.ndarray) -> Vector:
    x, y, z = array.tolist()
    return x, y, z


def vector_of(array: np.ndarray) -> Any:
    return FreeCAD.Vector(*array.tolist())


def box_of(shape: Any) -> np.ndarray:
    box = shape.BoundBox
    return np.array([(box.XMin, box.YMin, box.ZMin), (box.XMax, box.YMax, box.ZMax)])


def matrix_of(placement: Any) -> np.ndarray:
    return np.array(placement.toMatrix().A).reshape(4, 4)


def placed(shape: Any, matrix: np.ndarray) -> Any:
    """The shape after a rigid motion; the two share their geometry."""
    return shape.transformed(FreeCAD.Matrix(*matrix.ravel().tolist()))
