"""The study's icon and double-click in the tree.

The view provider is attached while FreeCAD runs and never saved, so the file does not need the add-on.
This module loads at start-up: what it needs beyond that is imported once there is a study.
"""

from typing import Any

import FreeCAD
import FreeCADGui

from freecad_tol.cad.study_object import NAME, find_study
from freecad_tol.gui.changes import Changes
from freecad_tol.gui.qt import icon_path, tr


class StudyView:
    def __init__(self) -> None:
        self.stale = False

    def getIcon(self) -> str:
        return icon_path("study_stale" if self.stale else "study")

    def isShow(self) -> bool:
        return True  # it has nothing to draw, and would be greyed out as hidden

    def doubleClicked(self, _: Any) -> bool:
        self._open("Tolerance_Tolerances")
        return True

    def setupContextMenu(self, _: Any, menu: Any) -> bool:
        menu.addAction(tr("Edit tolerances"), lambda: self._open("Tolerance_Tolerances"))
        menu.addAction(tr("Show the last sweep"), lambda: self._open("Tolerance_Sweep"))
        return True

    def _open(self, command: str) -> None:
        FreeCADGui.activateWorkbench("ToleranceWorkbench")
        FreeCADGui.runCommand(command)


class _ViewAttacher:
    """Watches every document's changes only from the moment that one has a study."""

    def __init__(self) -> None:
        self._changes: Changes | None = None

    def slotCreatedObject(self, created: Any) -> None:
        if created.Name.startswith(NAME):
            self._changes = self._changes or Changes(self.attach_views)
            self._changes.note()

    def attach_views(self) -> None:
        for document in FreeCAD.listDocuments().values():
            if (study := find_study(document)) is not None:
                _attach_view(study.ViewObject, _is_stale(document))


def _attach_view(view: Any, stale: bool) -> None:
    if not isinstance(view.Proxy, StudyView):
        view.setPropertyStatus("Proxy", ["Transient", "NoModify"])
        view.Proxy = StudyView()
    elif view.Proxy.stale == stale:
        return
    view.Proxy.stale = stale
    view.signalChangeIcon()


def _is_stale(document: Any) -> bool:
    from freecad_tol.gui.problems import EXPECTED

    try:
        from freecad_tol.cad.store.results import last_is_stale

        return last_is_stale(document)
    except EXPECTED:
        return True  # the panels say why


def watch_for_studies() -> None:
    FreeCAD.addDocumentObserver(_ViewAttacher())
