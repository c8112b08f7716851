"""The supports of parts as made: those that are found, and the user's changes to them in the stored study."""

import json
import threading
from typing import Any

from freecad_tol.api._model import opened
from freecad_tol.api.options import explained, for_opening
from freecad_tol.api.stored_study import edit_study, stored_study
from freecad_tol.errors import InputError
from freecad_tol.progress import ProgressCallback
from freecad_tol.runtime.snapshot import ModelLike
from freecad_tol.studies.made.choices import SECTION, SupportsLike, read_choices, supports_section
from freecad_tol.studies.made.facts import Assumptions
from freecad_tol.tolerance import requirement
from freecad_tol.tolerance.study import Study
from freecad_tol.toml_files import Section


@explained
def set_supports(document: Any, supports: SupportsLike) -> Study:
    """Store `supports`, a .toml file or a dict with its keys, in the study, as one undo step.

    They replace the changes that were stored, and `{}` goes back to the supports that are found.
    """
    study, given = stored_study(document), supports_section(supports)
    from freecad_tol.cad.read.named_faces import NamedFaces
    from freecad_tol.cad.read.parts import named_parts
    from freecad_tol.cad.store.study_model import offered_parts

    faces = NamedFaces(offered_parts(document, study))
    data = {key: value for key, value in given.data.items() if value not in (None, "", [], ())}
    new = _new_entries(data, study.sections.get(SECTION))
    read_choices(
        Section(new, given.source), lambda typed: [named_parts(faces.parts, *one) for one in typed], faces
    )
    return edit_study(document, sections={SECTION: data or None})


def _new_entries(data: dict[str, Any], stored: Any) -> dict[str, Any]:
    """Only these are checked: an entry whose part has gone must not stand in the way of another edit."""
    try:
        data = json.loads(json.dumps(data))
    except (TypeError, ValueError) as error:
        raise InputError(f"the supports hold only text, numbers, lists and tables: {error}") from None
    old = stored if isinstance(stored, dict) else {}
    return {
        key: [entry for entry in value if entry not in old[key]]
        if isinstance(value, list) and isinstance(old.get(key), list)
        else value
        for key, value in data.items()
        if value != old.get(key)
    }


def found_supports(
    model: ModelLike,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    progress: ProgressCallback | None = None,
    cancel: threading.Event | None = None,
) -> Assumptions:
    """What a stack-up of the stored study would assume, without the stack-up."""
    from freecad_tol.api._made import MadeStudy

    with opened(model, made=True, **for_opening(locals())) as found:
        asked = requirement.from_section(found.study.sections.get(requirement.SECTION))
        return MadeStudy(found, None, None, None).assumptions(asked)
