"""The study that is saved inside a FreeCAD document."""

import dataclasses
import re
from typing import Any

from freecad_tol.cad.read.references import find_object
from freecad_tol.cad.store.constraint_identity import outline, same_constraint
from freecad_tol.cad.store.face_identity import face_outlines, with_faces_found
from freecad_tol.cad.store.study_model import offered_parts
from freecad_tol.cad.store.transactions import undoable
from freecad_tol.cad.study_object import describe, read_field, write_field
from freecad_tol.tolerance.study import Study
from freecad_tol.tolerance.table import LOST, Row
from freecad_tol.toml_files import Section

UNNAMED = re.compile(r"(?P<sketch>.+)\.Constraints\[(?P<index>\d+)\]")
_FACES = "(faces)"  # among the sketches' outlines, under a name that no sketch can have


def read_study(document: Any) -> Study | None:
    """The document's study, with faces by the numbers that they have now.

    A row whose face or unnamed constraint has gone gets `LOST` after its name.
    """
    data = read_field(document, "Study")
    if not data:
        return None
    study = Study.from_json(data, describe(document))
    then, now = read_field(document, "Identities"), _outlines(document, study)

    def checked(row: Row) -> Row:
        match = UNNAMED.fullmatch(row.dimension)
        if match is None or (sketch := match["sketch"]) not in then.keys() & now.keys():
            return row
        try:
            same = same_constraint(int(match["index"]), then[sketch], now[sketch])
        except (LookupError, TypeError, ValueError):  # its outline is damaged
            same = False
        return row if same else dataclasses.replace(row, dimension=row.dimension + LOST)

    study = dataclasses.replace(study, rows=tuple(map(checked, study.rows)))
    if faces := _face_outlines(document):
        return with_faces_found(study, offered_parts(document, study), faces)
    return study


def write_study(document: Any, study: Study) -> None:
    """Replace the document's study, as one undo step. Its rows are taken to mean the model as it is now."""
    if stored := read_field(document, "Study"):
        Study.from_json(stored, describe(document))  # what we cannot read, we must not overwrite
    # A sketch in a linked file may be back later, and must then be held against what it was.
    unreachable = {
        name: kept for name, kept in read_field(document, "Identities").items() if name in _sketches(study)
    }
    outlines = unreachable | _outlines(document, study)
    if study.uses_made:
        outlines[_FACES] = face_outlines(study, offered_parts(document, study), _face_outlines(document))
    with undoable(document, "Edit tolerance study"):
        write_field(document, "Study", study.to_json())
        write_field(document, "Identities", outlines)


def _face_outlines(document: Any) -> dict[str, Any]:
    return dict(Section(read_field(document, "Identities"), describe(document)).table(_FACES).data)


def _sketches(study: Study) -> list[str]:
    matches = filter(None, (UNNAMED.fullmatch(row.dimension) for row in study.rows))
    return sorted({match["sketch"] for match in matches})


def _outlines(document: Any, study: Study) -> dict[str, Any]:
    sketches = {name: find_object(document, name) for name in _sketches(study)}
    return {name: outline(sketch) for name, sketch in sketches.items() if hasattr(sketch, "Constraints")}
