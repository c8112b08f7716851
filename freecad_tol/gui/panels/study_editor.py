"""A panel that edits the stored study: what the pages of the Tolerances panel share."""

from typing import Any

from freecad_tol.api.stored_study import edit_study, stored_study
from freecad_tol.cad.read.parts import Part
from freecad_tol.cad.store.study_model import all_dimensions, offered_parts
from freecad_tol.gui.macro import Call
from freecad_tol.gui.panel import Panel
from freecad_tol.tolerance.dimension import Dimension
from freecad_tol.tolerance.study import Study


class StudyEditor(Panel):
    def __init__(self, document: Any):
        super().__init__(document)
        self.study = Study()
        self.dimensions: list[Dimension] = []
        self.parts: dict[str, Part] = {}

    def refresh(self) -> None:
        self.study = stored_study(self.document)
        self.dimensions = all_dimensions(self.document, self.study)
        self.parts = offered_parts(self.document, self.study)

    def edit(self, *table: Any, **settings: Any) -> None:
        self.attempt_edit(Call(edit_study, self.document, *table, **settings).make)

    def has_part(self, typed: str) -> bool:
        return any(part.answers_to(typed) for part in self.parts.values())

    def part_label(self, name: str) -> str:
        return part_label(self.parts, name)


def part_label(parts: dict[str, Part], name: str) -> str:
    """A part's label, with its name where others have that label too."""
    if name not in parts:
        return name
    label = parts[name].label
    return label if sum(part.label == label for part in parts.values()) == 1 else f"{label} ({name})"
