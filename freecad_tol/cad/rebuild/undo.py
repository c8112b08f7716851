"""Take a worker's copy back to its rest by FreeCAD's own undo, which rebuilds nothing.

Putting the values back costs a rebuild, and mends neither a flipped sketch nor a chamfer that has lost its
edges. An undo has faults of its own, which are mended here: it puts properties back in any order, while
objects react to each, and it leaves what they keep beside their properties.
"""

import weakref
from typing import Any, NamedTuple

import FreeCAD
import Part

from freecad_tol.cad.read.influence import SHEET
from freecad_tol.cad.rebuild.properties import plain_value, put_back
from freecad_tol.cad.rebuild.rebuilder import has_failed
from freecad_tol.cad.rebuild.sketch_steps import SKETCH

_NAME = "Tolerance study"
_SHAPE_CACHE = "_Part_ShapeCache"


class Undone(NamedTuple):
    changed: set[Any]  # the objects that have had properties put back
    doubtful: set[Any]  # those that only a rebuild puts right


class _Recorder:
    """For each object that changes, the first value of each property; None for what is no plain value."""

    def __init__(self, objects: list[Any]):
        self._objects = set(objects)
        self.before: dict[Any, dict[str, Any]] = {}

    def slotBeforeChangeObject(self, obj: Any, name: str) -> None:
        if obj in self._objects and name not in self.before.setdefault(obj, {}):
            self.before[obj][name] = plain_value(obj, name)


class UndoPoint:
    """The documents as they stand now."""

    def __init__(self, documents: list[Any]):
        self._documents = documents
        for document in documents:
            document.UndoMode = 0  # which drops what was recorded before
            document.UndoMode = 1
        self._objects = self._present()
        self._transaction = FreeCAD.setActiveTransaction(_NAME, True)
        self._recorder = _Recorder(self._objects)
        FreeCAD.addDocumentObserver(self._recorder)
        weakref.finalize(self, _release, self._recorder, self._transaction).atexit = False

    def _present(self) -> list[Any]:
        return [obj for document in self._documents for obj in document.Objects]

    def go_back(self) -> Undone | None:
        """Only once. None if that cannot be done, as when a feature has added or removed objects."""
        if FreeCAD.getActiveTransaction() != (_NAME, self._transaction) or self._present() != self._objects:
            return None
        FreeCAD.closeActiveTransaction(True)
        _forget_shapes(self._objects)
        for obj in list(filter(_has_results_of_its_own, self._recorder.before)):
            obj.recompute()
        # A joint whose offset comes back moves its part at once, by shapes that may not be back yet.
        if not put_back(self._recorder.before):
            return None
        _forget_shapes(self._objects)
        changed = self._recorder.before
        scripted = {
            obj for obj, names in changed.items() if _is_scripted(obj) and set(names) != {"Placement"}
        }
        for obj in self._objects:
            obj.purgeTouched()
        return Undone(set(changed), scripted | set(filter(has_failed, self._objects)))


def _release(recorder: _Recorder, transaction: int) -> None:
    FreeCAD.removeDocumentObserver(recorder)
    if FreeCAD.getActiveTransaction() == (_NAME, transaction):
        FreeCAD.closeActiveTransaction()


def _forget_shapes(objects: list[Any]) -> None:
    """A link or a container keeps the shape that it last showed until it is recomputed."""
    Part.clearShapeCache()  # which does nothing from FreeCAD 1.0 on
    for obj in objects:
        if hasattr(obj, _SHAPE_CACHE):
            setattr(obj, _SHAPE_CACHE, None)


def _has_results_of_its_own(obj: Any) -> bool:
    """A sheet's values, and before FreeCAD 1.0 a sketch's external geometry, are not what an undo stores."""
    if obj.isDerivedFrom(SKETCH):
        return bool(obj.ExternalGeometry) and not hasattr(obj, "ExternalGeo")
    return bool(obj.TypeId == SHEET)


def _is_scripted(obj: Any) -> bool:
    """An add-on's feature may remember what it last made. FreeCAD's joints do not."""
    return getattr(obj, "Proxy", None) is not None and not hasattr(obj, "JointType")
