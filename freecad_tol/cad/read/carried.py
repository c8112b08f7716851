"""The tolerances that a model itself carries, as rows on the faces of its parts."""

from collections.abc import Mapping, Sequence
from typing import Any

from freecad_tol.cad.read.mbd_objects import mbd_annotations
from freecad_tol.cad.read.named_faces import NamedFaces
from freecad_tol.cad.read.parts import Part, list_parts
from freecad_tol.cad.read.step_faces import FaceFinder
from freecad_tol.cad.rebuild.session import Session
from freecad_tol.pmi.annotations import Annotation
from freecad_tol.pmi.outlines import StepFace
from freecad_tol.pmi.rows import CarriedTolerances, carried_tolerances
from freecad_tol.tolerance.table import Row


def carried(
    session: Session, from_step: Sequence[Annotation[StepFace]], typed: Sequence[Row]
) -> CarriedTolerances:
    """In a worker, before anything is changed."""
    return carried_by(session.document, session.parts, from_step, typed)


def carried_by(
    document: Any, parts: Mapping[str, Part], from_step: Sequence[Annotation[StepFace]], typed: Sequence[Row]
) -> CarriedTolerances:
    """Those of a STEP file, if any are given; else those of MBDWorkbench's objects."""
    if from_step:
        # A part that was left out still takes its own, or the one that it touches might.
        finder = FaceFinder({**list_parts(document), **parts})
        found = [one for annotation in from_step for one in finder.located(annotation)]
    else:
        found = list(mbd_annotations(document, parts))
    found = [one for one in found if all(face.part in parts for end in one.ends for face in end)]
    if not found:
        return CarriedTolerances()
    faces = NamedFaces(dict(parts))
    labels = {name: part.label for name, part in parts.items()}
    return carried_tolerances(found, typed, faces, faces.parts_meant, labels)
