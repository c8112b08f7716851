"""An open document as its study sees it. Reading changes nothing."""

from typing import Any

from freecad_tol.cad.read.dimensions import find_dimensions
from freecad_tol.cad.read.influence import Influence
from freecad_tol.cad.read.named_faces import NamedFaces
from freecad_tol.cad.read.parts import Part, list_parts
from freecad_tol.errors import InputError
from freecad_tol.tolerance.dimension import Dimension
from freecad_tol.tolerance.names import DimensionNames
from freecad_tol.tolerance.study import Study


def offered_parts(document: Any, study: Study) -> dict[str, Part]:
    """The visible parts and those that the study adds, before it excludes any."""
    try:
        return list_parts(document, study.include)
    except InputError:  # it adds one that is gone: a run says so, but the study must stay open to mending
        return list_parts(document)


def all_dimensions(document: Any, study: Study) -> list[Dimension]:
    """With those that are listed only when a row names them."""
    found = find_dimensions(document, Influence(offered_parts(document, study)))
    return [dimension for dimension, _ in found.values()]


def all_names(document: Any, study: Study) -> DimensionNames:
    """Finds whatever a row may name: any dimension, and the sizes and distances of faces."""
    return DimensionNames(
        all_dimensions(document, study), NamedFaces(offered_parts(document, study)).dimension
    )
