"""Recompute only what a change reaches.

FreeCAD rebuilds everything downstream of a touched object, even a gear that one spreadsheet cell
merely moves. Here an object is rebuilt only if a shape or a value that it reads has changed, or if FreeCAD
has touched it by a signal, as it does for `hiddenref`, a variant link or a traced binder.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import FreeCAD

from freecad_tol.cad.read.handles import PlacementHandle, number_of
from freecad_tol.cad.read.influence import SHEET
from freecad_tol.cad.read.joints import ASSEMBLY, joint_objects, solved_joints
from freecad_tol.cad.rebuild.booleans import KnownBooleans
from freecad_tol.cad.rebuild.rebuilder import (
    MOST_PASSES,
    Rebuilder,
    Seats,
    lacks_behaviour,
    members_of,
    ranks_of,
)

_MOVES = ("Placement.Base.x", "Placement.Base.y", "Placement.Base.z", "Placement.Rotation.Angle")
_PLACED_IN_THEIR_OWN_WAY = ("PartDesign::Feature", "Sketcher::SketchObject")


@dataclass
class _RebuildState:
    """How far one rebuild has come."""

    placed: set[Any]
    forced: set[Any]  # to be recomputed, whatever they read
    fresh: set[Any]  # those that read them must follow
    rebuilt: set[Any] = field(default_factory=set)
    moved: set[Any] = field(default_factory=set)
    solved: set[Any] = field(default_factory=set)


class PartialRebuilder(Rebuilder):
    def __init__(self, root: Any):
        super().__init__(root)
        self._rank = ranks_of(self.objects)
        self._inputs: dict[Any, set[Any]] = {}
        self._values: dict[Any, dict[str, Any]] = {}
        self._solved: Seats = {}  # a joint that is edited moves its parts at once, before `rebuild` looks
        self._put_off: set[Any] = set()  # changed on the way; not all that reads them has followed
        self._booleans = KnownBooleans()
        for obj in sorted(self.objects, key=self._rank.__getitem__):
            if not lacks_behaviour(obj) and (obj.TypeId != ASSEMBLY or obj.ExpressionEngine):
                obj.recompute()
                self._booleans.keep(obj, self._booleans.key(obj))
            obj.purgeTouched()
            self._note_if_broken(obj)
            if obj.TypeId == ASSEMBLY:
                self._seat_first(obj)
            self._values[obj] = _values_of(obj)
        self.rebuild(set(), set())  # what signals have touched meanwhile

    def settle(self) -> None:
        super().settle()
        self._settled = dict(self._values), dict(self._solved)

    def resettle(self) -> None:
        super().resettle()
        values, solved = self._settled
        self._values, self._solved, self._put_off = dict(values), dict(solved), set()

    def rebuild(self, edited: set[Any], placed: set[Any]) -> tuple[set[Any], set[Any]]:
        state = _RebuildState(placed, edited, edited | self._put_off, moved=edited & placed)
        self._put_off = set()
        for _ in range(MOST_PASSES):
            seated = self._pass(state, self._rank.keys())
            touched = self._touched()
            if not seated and not touched:
                break
            if touched:
                state.solved.clear()
            state.forced, state.fresh = touched, seated | touched
        return state.rebuilt, state.moved

    def rebuild_as_far_as(self, edited: set[Any], wanted: set[Any]) -> tuple[set[Any], set[Any]]:
        needed = {read for obj in edited | wanted for read in (obj, *obj.OutListRecursive)}
        state = _RebuildState(set(), edited, set(edited))
        self._pass(state, {obj for obj in needed if obj.TypeId != ASSEMBLY})
        self._put_off |= state.fresh
        return state.rebuilt, state.moved

    def _pass(self, state: _RebuildState, among: Iterable[Any]) -> set[Any]:
        """Update all that is downstream, in order. Gives what the solvers moved."""
        reached = {user for obj in state.fresh for user in (obj, *obj.InListRecursive)}
        seated = set()
        for obj in sorted(reached.intersection(among) & self._rank.keys(), key=self._rank.__getitem__):
            if obj.TypeId != ASSEMBLY:
                self._update(obj, state, bool(self._inputs_of(obj) & state.fresh))
                continue
            self._update(obj, state, False)  # its own formulas
            if obj in state.fresh or self._inputs_of(obj) & state.fresh:
                state.fresh.add(obj)
                if obj not in state.solved:
                    state.solved.add(obj)
                    seated |= self._seat(obj, state.placed)
        state.moved |= seated
        return seated

    def _update(self, obj: Any, state: _RebuildState, reads_a_change: bool) -> None:
        before = getattr(obj, "Placement", None)
        touched = obj.TypeId != ASSEMBLY and "Touched" in obj.State
        must = reads_a_change or touched or obj in state.forced or obj.TypeId == SHEET
        if not must:
            differing = self._differing(obj)
            if not differing:
                obj.purgeTouched()
                return
            must = not _shape_follows_placement(obj)
        if must or not self._moved(obj, differing):
            self._recompute(obj)
            state.rebuilt.add(obj)
        obj.purgeTouched()
        state.fresh.add(obj)
        if before is not None and before != obj.Placement:
            state.moved.add(obj)

    def _moved(self, obj: Any, differing: list[str]) -> bool:
        """Put it where its formulas say, if that is all that they change."""
        if not set(differing) <= set(_MOVES):
            return False
        for path in differing:
            PlacementHandle(obj, path, "mm", None).write(number_of(self._values[obj][path]))
        return not self._differing(obj)  # a formula may read the object's own placement

    def _recompute(self, obj: Any) -> None:
        key = self._booleans.key(obj)
        if key and self._booleans.knows(obj, key):
            values = self._values[obj] = _values_of(obj)
            if all(value is not None for value in values.values()) and self._moved(obj, list(values)):
                self._booleans.restore(obj, key)
                return
        obj.recompute()
        self._check_feature(obj)
        self._values[obj] = _values_of(obj)
        self._booleans.keep(obj, key)

    def _differing(self, obj: Any) -> list[str]:
        """The formulas whose values are not those last seen."""
        known, self._values[obj] = self._values.get(obj, {}), _values_of(obj)
        return [path for path, value in self._values[obj].items() if not _equal(value, known.get(path))]

    def _inputs_of(self, obj: Any) -> set[Any]:
        """What it reads other than by expression. A link that is not understood counts as read."""
        if obj not in self._inputs:
            self._inputs[obj] = set(obj.OutList)
            if obj.ExpressionEngine:
                names = [name for name in obj.PropertiesList if "Link" in obj.getTypeIdOfProperty(name)]
                self._inputs[obj] &= set(_objects_in([obj.getPropertyByName(name) for name in names]))
        return self._inputs[obj]

    def _seat_first(self, assembly: Any) -> None:
        self._solve_quietly(assembly)
        self._solved[assembly] = {obj: obj.Placement for obj in members_of(assembly)}
        members = [obj for obj in members_of(assembly) if not _placed_by_formula(obj)]
        self._seats[assembly] = {obj: obj.Placement for obj in members}
        self._note_joints(assembly)

    def _seat(self, assembly: Any, placed: set[Any]) -> set[Any]:
        """Solve from the same start each time, or free joints would drift from one step to the next."""
        before = {obj: obj.Placement for obj in members_of(assembly)}
        for obj, placement in self._seats[assembly].items():
            if obj not in placed and obj.Placement != placement:
                touched = "Touched" in obj.State
                obj.Placement = placement
                if not touched:
                    obj.purgeTouched()
        self._solver.note_start(assembly)
        self._solve_quietly(assembly)
        self._solver.check(assembly)
        last, self._solved[assembly] = self._solved[assembly], {obj: obj.Placement for obj in before}
        return {obj for obj, now in self._solved[assembly].items() if not now == before[obj] == last.get(obj)}

    def _solve_quietly(self, assembly: Any) -> None:
        """The solver touches what it writes to, which is no reason to solve again."""
        written = [*members_of(assembly), *joint_objects(assembly), *solved_joints(assembly)]
        untouched = [obj for obj in written if "Touched" not in obj.State]
        self._solver.solve(assembly)
        for obj in (*untouched, assembly):
            obj.purgeTouched()


def _placed_by_formula(obj: Any) -> bool:
    return any(
        path.lstrip(".").startswith(("Placement", "LinkPlacement")) for path, _ in obj.ExpressionEngine
    )


def _shape_follows_placement(obj: Any) -> bool:
    """A binder, and a sketch's external geometry, stay with their source when their owner moves."""
    attached = getattr(obj, "MapMode", "Deactivated") != "Deactivated"
    if attached or hasattr(obj, "Proxy") or any(map(obj.isDerivedFrom, _PLACED_IN_THEIR_OWN_WAY)):
        return False
    return not _holds_a_binder(obj)


def _holds_a_binder(obj: Any) -> bool:
    return "Binder" in obj.TypeId or any(map(_holds_a_binder, getattr(obj, "Group", ())))


def _values_of(obj: Any) -> dict[str, Any]:
    values = {}
    for path, text in obj.ExpressionEngine:
        try:
            values[path.lstrip(".")] = obj.evalExpression(text)
        except Exception:  # whatever it is, the recompute will name it
            values[path] = None
    return values


def _equal(a: Any, b: Any) -> bool:
    if isinstance(a, FreeCAD.Units.Quantity | int | float) and type(a) is type(b):
        return number_of(a) == number_of(b)
    return isinstance(a, str) and a == b


def _objects_in(value: Any) -> Iterable[Any]:
    if isinstance(value, list | tuple):
        for item in value:
            yield from _objects_in(item)
    elif hasattr(value, "OutList"):
        yield value
