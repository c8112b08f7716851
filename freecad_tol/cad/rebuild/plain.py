"""Rebuild the plain way: FreeCAD's own `recompute()` and `solve()` decide what is rebuilt and what moves."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import FreeCAD

from freecad_tol.cad.read.joints import ASSEMBLY
from freecad_tol.cad.rebuild.rebuilder import MOST_PASSES, Rebuilder, lacks_behaviour, members_of, ranks_of

_STILL = 1e-9


class PlainRebuilder(Rebuilder):
    def __init__(self, root: Any):
        super().__init__(root)
        objects = self.objects
        self._assemblies = [obj for obj in objects if obj.TypeId == ASSEMBLY]
        if len(self._assemblies) > 1:
            self._assemblies.sort(key=ranks_of(objects).__getitem__)
        for obj in objects:
            self._note_if_broken(obj) if lacks_behaviour(obj) else obj.touch()
        self._recompute_and_solve(self._note_if_broken)
        for assembly in self._assemblies:
            self._note_joints(assembly)
            self._seats[assembly] = {obj: obj.Placement for obj in members_of(assembly)}

    def rebuild(self, edited: set[Any], placed: set[Any]) -> tuple[set[Any], set[Any]]:
        """What moved is not known: the caller must look at every part."""
        for assembly in self._assemblies:
            self._go_back_to_seats(assembly, placed)
        with _recomputed() as rebuilt:
            self._recompute_and_solve(self._check_feature)
        for assembly in self._assemblies:
            self._solver.check(assembly)
        return _existing(rebuilt, self.objects), set()

    def _go_back_to_seats(self, assembly: Any, placed: set[Any]) -> None:
        """Where FreeCAD's solver once left the parts; else free joints would drift from state to state."""
        put = {obj: obj.Placement for obj in placed if obj in self._seats[assembly]}
        for obj, placement in self._seats[assembly].items():
            if obj.Placement != placement:
                obj.Placement = placement
        self._solver.note_start(assembly)
        for obj, placement in put.items():
            obj.Placement = placement

    def rebuild_as_far_as(self, edited: set[Any], wanted: set[Any]) -> tuple[set[Any], set[Any]]:
        with _recomputed() as rebuilt:
            for document in reversed(self._documents):
                if own := [obj for obj in edited | wanted if obj.Document is document]:
                    document.recompute(own)
        return _existing(rebuilt, self.objects), set()

    def _recompute_and_solve(self, on_each: Callable[[Any], None]) -> None:
        self._recompute(on_each)
        members = [obj for assembly in self._assemblies for obj in members_of(assembly)]
        for _ in range(MOST_PASSES if members else 0):
            before = [obj.Placement for obj in members]
            for assembly in self._assemblies:
                self._solver.solve(assembly)
            self._recompute(on_each)
            if all(obj.Placement.isSame(was, _STILL) for obj, was in zip(members, before, strict=True)):
                break

    def _recompute(self, on_each: Callable[[Any], None]) -> None:
        """Until nothing is left touched. `on_each` is given the objects that were recomputed."""
        failed: set[Any] = set()
        earlier: set[Any] = set()
        passes = 0
        while passes < MOST_PASSES:
            with _recomputed() as rebuilt:
                for document in reversed(self._documents):  # those that are linked to come first
                    document.recompute()
            touched = self._touched()
            for obj in (obj for obj in self.objects if obj in rebuilt or obj in touched):
                on_each(obj)
            # FreeCAD skips all that follows a failed feature. Its saved shape is to be used instead.
            broken = {obj for obj in touched if "Invalid" in obj.State}
            for obj in broken:
                obj.purgeTouched()
            if touched == broken:
                return
            if touched == earlier and (held_up := touched - broken - rebuilt):  # it fails anew in each pass
                self._recompute_one_by_one(held_up, on_each)
                return
            passes += broken <= failed
            failed, earlier = failed | broken, touched

    def _recompute_one_by_one(self, held_up: set[Any], on_each: Callable[[Any], None]) -> None:
        reached = {user for obj in held_up for user in (obj, *obj.InListRecursive)}
        for obj in sorted(reached.intersection(self.objects), key=ranks_of(self.objects).__getitem__):
            if not lacks_behaviour(obj):
                obj.recompute()
                on_each(obj)
            obj.purgeTouched()


class _Observer:
    def __init__(self) -> None:
        self.recomputed: set[Any] = set()

    def slotRecomputedObject(self, obj: Any) -> None:
        self.recomputed.add(obj)


@contextlib.contextmanager
def _recomputed() -> Iterator[set[Any]]:
    observer = _Observer()
    FreeCAD.addDocumentObserver(observer)
    try:
        yield observer.recomputed
    finally:
        FreeCAD.removeDocumentObserver(observer)


def _existing(some: set[Any], objects: list[Any]) -> set[Any]:
    """A variant link deletes its copies when it makes new ones."""
    return some.intersection(objects)


def makes_copies(obj: Any) -> bool:
    """A variant link that may copy its source anew, which only the plain rebuild can follow."""
    return getattr(obj, "LinkCopyOnChange", "") in ("Enabled", "Tracking")
