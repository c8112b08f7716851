"""The Tolerances panel: everything that the study holds about dimensions, parts and pairs."""

from typing import Any

from freecad_tol.api.stored_study import edit_study, stored_study
from freecad_tol.cad.read.parts import Part
from freecad_tol.cad.store.study_model import all_dimensions, offered_parts
from freecad_tol.gui.macro import Call
from freecad_tol.gui.panel import Panel
from freecad_tol.gui.panels.dimensions_page import DimensionsPage
from freecad_tol.gui.panels.pairs_page import PairsPage
from freecad_tol.gui.panels.parts_page import PartsPage
from freecad_tol.gui.picking import SelectionWatcher
from freecad_tol.gui.qt import QtGui, tr
from freecad_tol.tolerance.dimension import Dimension
from freecad_tol.tolerance.study import Study


class TolerancesPanel(Panel):
    name = "tolerances"

    def __init__(self, document: Any):
        super().__init__(document)
        self.study = Study()
        self.dimensions: list[Dimension] = []
        self.parts: dict[str, Part] = {}
        self.dimensions_page, self.parts_page, self.pairs_page = (
            DimensionsPage(self),
            PartsPage(self),
            PairsPage(self),
        )
        self.pages = QtGui.QTabWidget()
        self.pages.addTab(self.dimensions_page, tr("Dimensions"))
        self.pages.addTab(self.parts_page, tr("Parts and materials"))
        self.pages.addTab(self.pairs_page, tr("Pair rules"))
        self.pages.currentChanged.connect(lambda _: self.overlay.clear())
        self.column.addWidget(self.pages, 1)
        self.column.addWidget(self.message)
        self._selection = SelectionWatcher(self._follow_selection, self)
        self.attempt(self.refresh)

    def title(self) -> str:
        return tr("Tolerances")

    def refresh(self) -> None:
        self.study = stored_study(self.document)
        self.dimensions = all_dimensions(self.document, self.study)
        self.parts = offered_parts(self.document, self.study)
        for page in (self.dimensions_page, self.parts_page, self.pairs_page):
            page.fill()

    def edit(self, *table: Any, **settings: Any) -> None:
        """Change the study. What is refused is said, and the pages show the study as it still is."""
        self.message.clear()
        with self.reporting():
            Call(edit_study, self.document, *table, **settings).make()
        self.attempt(self.refresh)

    def part_label(self, name: str) -> str:
        return part_label(self.parts, name)

    def dismiss(self) -> None:
        self._selection.stop()
        super().dismiss()

    def _follow_selection(self) -> None:
        if self.isVisible():
            if self._changes.pending:  # the pages must not hold a part that has just been deleted
                self.attempt(self.refresh)
            self.pages.currentWidget().follow_selection()


def part_label(parts: dict[str, Part], name: str) -> str:
    """A part's label, with its name where others have that label too."""
    if name not in parts:
        return name
    label = parts[name].label
    return label if sum(part.label == label for part in parts.values()) == 1 else f"{label} ({name})"
