"""Learning that a model has been edited, once the edit is over."""

from collections.abc import Callable
from typing import Any

import FreeCAD

from freecad_tol.gui.qt import single_shot

QUIET_MILLISECONDS = 200


class Changes:
    """Calls `react` a moment after the last change to any document, as a model may link to others."""

    def __init__(self, react: Callable[[], None], parent: Any = None):
        self._timer = single_shot(parent, lambda: self.note() if _is_busy() else react())
        FreeCAD.addDocumentObserver(self)

    @property
    def pending(self) -> bool:
        return self._timer.isActive()

    def stop(self) -> None:
        FreeCAD.removeDocumentObserver(self)
        self._timer.stop()

    def note(self, *_: Any) -> None:
        self._timer.start(QUIET_MILLISECONDS)

    slotChangedObject = slotDeletedObject = slotRecomputedDocument = note
    slotUndoDocument = slotRedoDocument = note


def _is_busy() -> bool:
    """FreeCAD lets timers run while it opens or recomputes, when a document is only half there."""
    return FreeCAD.isRestoring() or any(document.Recomputing for document in FreeCAD.listDocuments().values())
