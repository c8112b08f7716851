"""What the user has selected in the tree, the 3D view or a sketch, as parts and dimensions."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import FreeCADGui

from freecad_tol.cad.read.extents import owner_of
from freecad_tol.cad.read.parts import Part
from freecad_tol.cad.read.references import find_constraint
from freecad_tol.gui.qt import QtCore
from freecad_tol.tolerance.dimension import Dimension


class SelectionWatcher:
    """Calls `react` once a change of the selection is complete."""

    def __init__(self, react: Callable[[], None], parent: Any):
        self._timer = QtCore.QTimer(parent)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(react)
        FreeCADGui.Selection.addObserver(self)

    def stop(self) -> None:
        FreeCADGui.Selection.removeObserver(self)
        self._timer.stop()

    def _note(self, *_: Any) -> None:
        self._timer.start(0)

    addSelection = removeSelection = setSelection = _note


def _picks(document: Any) -> list[tuple[Any, str]]:
    """Each selected thing as the object at the top of the tree and the path below it."""
    chosen = FreeCADGui.Selection.getSelectionEx(document.Name, 0)
    return [(one.Object, path) for one in chosen for path in one.SubElementNames or ("",)]


def _parts_at(top: Any, path: str, parts: Mapping[str, Part]) -> list[str]:
    picked = f"{top.Name}.{path}"
    homes = {name: f"{part.path[0].Name}.{part.subname}" for name, part in parts.items()}
    return [name for name, home in homes.items() if picked.startswith(home) or home.startswith(picked)]


def picked_parts(document: Any, parts: Mapping[str, Part]) -> list[str]:
    return list(dict.fromkeys(name for top, path in _picks(document) for name in _parts_at(top, path, parts)))


def picked_dimensions(document: Any, dimensions: Sequence[Dimension], parts: Mapping[str, Part]) -> set[str]:
    """A constraint gives itself, a sketch or feature in the tree its own, and anything else its part's."""
    found: set[str] = set()
    owners = {name: owner_of(document, name) for name in {d.id.partition(".")[0] for d in dimensions}}
    for top, path in _picks(document):
        item, element = top.getSubObject(path, retType=1), path.rpartition(".")[2]
        own = [d.id for d in dimensions if owners[d.id.partition(".")[0]] == item]
        if number := re.fullmatch(r"Constraint(\d+)", element):
            found |= {name for name in own if find_constraint(document, name) == (item, int(number[1]) - 1)}
        elif own and not element and not any(item == part.path[-1] for part in parts.values()):
            found |= set(own)
        else:
            names = _parts_at(top, path, parts)
            sources = [parts[name].source for name in names]
            found |= {
                d.id for d in dimensions if d.part and d.part in parts and parts[d.part].source in sources
            }
    return found
