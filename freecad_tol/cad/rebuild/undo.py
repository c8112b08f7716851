"""Take a worker's copy back to its rest by FreeCAD's own undo, which rebuilds nothing.

Putting the values back costs a rebuild, and mends neither a flipped sketch nor a chamfer that has lost its
edges. An undo puts back every property, but not what an object keeps beside them.
"""

from typing import Any, NamedTuple

import FreeCAD

from freecad_tol.cad.read.influence import SHEET
from freecad_tol.cad.rebuild.sketch_steps import SKETCH

_NAME = "Tolerance study"


class Undone(NamedTuple):
    changed: set[Any]  # the objects that have had properties put back
    doubtful: set[Any]  # those that only a rebuild puts right


class UndoPoint:
    """The documents as they stand now."""

    def __init__(self, documents: list[Any]):
        self._documents = documents
        for document in documents:
            document.UndoMode = 0  # which drops what was recorded before
            document.UndoMode = 1
        self._objects = self._present()
        self._transaction = FreeCAD.setActiveTransaction(_NAME, True)

    def _present(self) -> list[Any]:
        return [obj for document in self._documents for obj in document.Objects]

    def go_back(self) -> Undone | None:
        """Only once. None if a feature has ended the transaction itself, or has added or removed objects."""
        if FreeCAD.getActiveTransaction() != (_NAME, self._transaction) or self._present() != self._objects:
            return None
        FreeCAD.closeActiveTransaction(True)
        changed = {obj for obj in self._objects if "Touched" in obj.State}
        failed = {obj for obj in self._objects if "Invalid" in obj.State}
        for obj in self._objects:
            if obj in changed and _has_results_of_its_own(obj):
                obj.recompute()
        for obj in self._objects:
            obj.purgeTouched()
        return Undone(changed, failed | set(filter(_is_scripted, changed)))


def _has_results_of_its_own(obj: Any) -> bool:
    """A sheet's values, and before FreeCAD 1.0 a sketch's external geometry, are not what an undo stores."""
    if obj.isDerivedFrom(SKETCH):
        return bool(obj.ExternalGeometry) and not hasattr(obj, "ExternalGeo")
    return bool(obj.TypeId == SHEET)


def _is_scripted(obj: Any) -> bool:
    """An add-on's feature may remember what it last made. FreeCAD's joints do not."""
    return getattr(obj, "Proxy", None) is not None and not hasattr(obj, "JointType")
