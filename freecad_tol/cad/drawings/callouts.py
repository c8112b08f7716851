"""Bringing the datums and frames on a document's pages up to date with its study."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from freecad_tol.cad.drawings.callout_objects import (
    DrawnCallout,
    draw,
    drawn_callouts,
    remove_loose_leaders,
    unsnapped,
)
from freecad_tol.cad.drawings.callout_plan import CalloutPlanner, PlannedCallout
from freecad_tol.cad.read.named_faces import NamedFaces
from freecad_tol.cad.read.vetted_frames import VettedFrames
from freecad_tol.errors import InputError
from freecad_tol.tolerance.callouts import Callout, callouts_of
from freecad_tol.tolerance.study import Study


@dataclass(frozen=True, eq=False)
class CalloutEdit:
    """With `before` and nothing `planned`, what was written is taken off the page."""

    name: str
    text: str
    before: DrawnCallout | None = None
    planned: PlannedCallout | None = None
    why_not: str = ""

    @property
    def is_needed(self) -> bool:
        if self.planned and self.before:
            return not self.before.shows(self.planned, self.text)
        return bool(self.planned or self.before)


def callout_edits(document: Any, study: Study, faces: NamedFaces) -> list[CalloutEdit]:
    """One for each set of faces, and for what is on a page and should no longer be. It changes nothing."""
    refused = VettedFrames(faces, study.rows).problems
    callouts = callouts_of(row for row in study.rows if row not in refused)
    drawn = drawn_callouts(document)
    edits = [CalloutEdit(row.dimension, row.tolerance, why_not=why) for row, why in refused.items()]
    if callouts:
        planner = CalloutPlanner(document, faces, study.standard)
        # Those that stay where they are come first, so that the new ones keep clear of them.
        for callout in sorted(callouts, key=lambda one: all(old.name != one.name for old in drawn)):
            edits += _edits(callout, planner, [old for old in drawn if old.name == callout.name])
    kept = [edit.before for edit in edits]
    return edits + [CalloutEdit(old.name, "", old) for old in drawn if old not in kept]


def apply_edits(document: Any, edits: list[CalloutEdit]) -> None:
    remove_loose_leaders(document)
    changed = []
    with unsnapped():
        for edit in [edit for edit in edits if edit.is_needed]:
            if edit.planned:
                changed += draw(edit.planned, edit.text, edit.before)
            elif edit.before:
                edit.before.remove()
        if changed:  # with none, FreeCAD would recompute everything
            document.recompute(changed)


def _edits(callout: Callout, planner: CalloutPlanner, drawn: list[DrawnCallout]) -> list[CalloutEdit]:
    if callout.faces is None:
        edits = []
        for page in planner.pages:
            before = next((old for old in drawn if old.page == page), None)
            planned = planner.general(callout, page, before.middle if before else None)
            edits.append(CalloutEdit(callout.name, callout.text, before, planned))
        return edits or [CalloutEdit(callout.name, callout.text, why_not="no page has a view; add one")]
    try:
        sighting = planner.sighting(callout.faces, drawn[0].view if drawn else None)
    except InputError as error:
        return [CalloutEdit(callout.name, callout.text, why_not=str(error))]
    before = next((old for old in drawn if old.view == sighting.projection.view), None)
    planned = planner.beside_view(callout, sighting, before.middle if before else None)
    return [CalloutEdit(callout.name, callout.text, before, planned)]
