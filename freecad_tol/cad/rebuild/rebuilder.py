"""What the two ways of rebuilding share: features that fail, and the solving of joints."""

import graphlib
from abc import ABC, abstractmethod
from typing import Any

from freecad_tol.cad.read.documents import documents_of, in_plain_words, shown
from freecad_tol.cad.read.joints import is_flexible, joint_objects
from freecad_tol.cad.rebuild.solving import AssemblySolver
from freecad_tol.errors import RebuildError

MOST_PASSES = 6  # what a solver moves, or a signal touches, may change other things in turn
Seats = dict[Any, dict[Any, Any]]  # by assembly and member: its placement


class Rebuilder(ABC):
    """It begins by recomputing everything, so that nominal is what this FreeCAD makes of the model."""

    def __init__(self, root: Any):
        self._documents = documents_of(root)
        self.broken: dict[Any, str] = {}  # before any change: why
        self._solver = AssemblySolver()
        self._seats: Seats = {}

    @abstractmethod
    def rebuild(self, edited: set[Any], placed: set[Any]) -> tuple[set[Any], set[Any]]:
        """What was rebuilt and what moved, after values in `edited` were set.

        `placed` stay where they are put.
        """

    @abstractmethod
    def rebuild_as_far_as(self, edited: set[Any], wanted: set[Any]) -> tuple[set[Any], set[Any]]:
        """The same for a step on the way, at which only `wanted` count. The next `rebuild` does the rest."""

    @property
    def objects(self) -> list[Any]:
        return [obj for document in self._documents for obj in document.Objects]

    @property
    def unmet_joints(self) -> list[Any]:
        return self._solver.unmet

    def let_misfits_move(self) -> None:
        self._solver.let_misfits_move()

    def settle(self) -> None:
        """Make the parts' present places those from which each later solve starts."""
        self._seats = self.places()

    def resettle(self) -> None:
        """An undo has taken the documents back to where `settle` found them."""
        self._solver.forget_failures()

    def places(self) -> Seats:
        """Of the parts that each assembly's solver may move."""
        return {one: {obj: obj.Placement for obj in seats} for one, seats in self._seats.items()}

    def start_from(self, seats: Seats) -> None:
        self._seats = seats

    def _touched(self) -> set[Any]:
        documents = [document for document in self._documents if document.isTouched()]
        return {obj for document in documents for obj in document.Objects if "Touched" in obj.State}

    def _note_if_broken(self, obj: Any) -> None:
        if lacks_behaviour(obj):
            self.broken[obj] = "the add-on that made it is not installed"
        elif has_failed(obj):
            self.broken[obj] = _status(obj)

    def _check_feature(self, obj: Any) -> None:
        if has_failed(obj) and obj not in self.broken:
            raise RebuildError(f"{shown(obj)} does not rebuild: {_status(obj)}", obj.Name)

    def _note_joints(self, assembly: Any) -> None:
        """How well each is met before any change."""
        joints = [joint for joint in joint_objects(assembly) if hasattr(joint, "JointType")]
        solvable = self._solver.note_nominal(assembly)
        if any(getattr(joint, "Proxy", None) is None for joint in joints):
            self.broken[assembly] = "its joints could not be loaded"
        elif not solvable:
            self.broken[assembly] = "FreeCAD's solver fails on its joints"


def members_of(holder: Any) -> list[Any]:
    """What the solver may move."""
    found = []
    for child in holder.Group:
        if hasattr(child, "Placement") and not hasattr(child, "ObjectToGround"):
            found.append(child)
        folder = child.isDerivedFrom("App::DocumentObjectGroup") and child.TypeId != "Assembly::JointGroup"
        if is_flexible(child) or folder:
            found += members_of(child)
        found += [element for element in getattr(child, "ElementList", ()) if hasattr(element, "Placement")]
    return found


def ranks_of(objects: list[Any]) -> dict[Any, int]:
    """Each object comes after those that it reads."""
    needs = {obj: [other for other in obj.OutList if other is not obj] for obj in objects}
    while True:
        try:
            order = list(graphlib.TopologicalSorter(needs).static_order())
            return {obj: rank for rank, obj in enumerate(order)}
        except graphlib.CycleError as error:  # FreeCAD lets a circle be saved; cut it anywhere
            first, second = error.args[1][:2]
            needs[second] = [other for other in needs[second] if other is not first]


def lacks_behaviour(obj: Any) -> bool:
    return bool(obj.isDerivedFrom("Part::Feature") and getattr(obj, "Proxy", True) is None)


def has_failed(obj: Any) -> bool:
    return "Invalid" in obj.State and not obj.isDerivedFrom("App::Part")  # a container has no shape to lose


def _status(obj: Any) -> str:
    return in_plain_words(str(obj.getStatusString()))
