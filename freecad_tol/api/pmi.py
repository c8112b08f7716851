"""Taking a model's own tolerances into the study of an open document."""

import os
from pathlib import Path
from typing import Any

from freecad_tol.api.options import explained
from freecad_tol.api.stored_study import edit_study, stored_study
from freecad_tol.errors import InputError, cause_at
from freecad_tol.runtime.exchange_files import STEP_SUFFIXES
from freecad_tol.runtime.snapshot import take_snapshot
from freecad_tol.tolerance.face_names import names_faces


@explained
def read_pmi(document: Any, path: str | os.PathLike[str] | None = None) -> list[str]:
    """Add the PMI of the STEP file at `path` to the study of the document that imported it, as one undo step.

    The parts must stand where the import put them. With no `path`, MBDWorkbench's objects are read.
    The study's own rows stay. Gives a sentence for each thing that was left out.
    """
    study = stored_study(document)
    from freecad_tol.cad.read.carried import carried_by
    from freecad_tol.cad.read.named_faces import NamedFaces
    from freecad_tol.cad.read.vetted_frames import VettedFrames
    from freecad_tol.cad.store.study_model import offered_parts
    from freecad_tol.cad.store.transactions import undoable

    if path is not None and Path(path).suffix.lower() not in STEP_SUFFIXES:
        raise InputError(f"{path}: PMI is read from a STEP file; give a .step or .stp file")
    annotations = () if path is None else take_snapshot(path).pmi.annotations
    if path is not None and not annotations:
        raise InputError(f"{path}: it holds no semantic PMI; export it as AP242 with that switched on")
    typed = [row for row in study.rows if row.tolerance.strip() and names_faces(row.dimension)]
    parts = offered_parts(document, study)
    found = carried_by(document, parts, annotations, typed)
    refused = VettedFrames(NamedFaces(parts), [*study.rows, *found.rows]).problems
    left_out = [
        *found.unchecked,
        *(f"{r.where} ({r.tolerance}): {refused[r]}" for r in found.rows if r in refused),
    ]
    rows = [row for row in found.rows if row not in refused]
    if not rows:
        return left_out
    with undoable(document, "Read PMI"):
        try:
            edit_study(document, rows)
        except InputError:
            for row in rows:  # so that one faulty row does not keep out the others
                try:
                    edit_study(document, [row])
                except InputError as error:
                    left_out.append(f"{row.where} ({row.tolerance}): {cause_at(row.where, error)}")
    return left_out
