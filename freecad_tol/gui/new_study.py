"""A study that is begun in the workbench is one of parts as made. One that exists is left as it is."""

from typing import Any

from freecad_tol.api.stored_study import stored_study
from freecad_tol.cad.study_object import find_study
from freecad_tol.libraries import is_installed
from freecad_tol.tolerance.face_names import names_faces
from freecad_tol.tolerance.study import Study


def starts_made(document: Any) -> bool:
    """Without scipy, only the model itself can be studied."""
    return find_study(document) is None and is_installed("scipy")


def is_made(document: Any) -> bool:
    study = stored_study(document)
    return study.made or has_face_rows(study) or starts_made(document)


def has_face_rows(study: Study) -> bool:
    return any(row.is_geometric or (row.tolerance and names_faces(row.dimension)) for row in study.rows)
