"""A worker's own copy of the model. Each change starts from the same rest, whatever came before it."""

import contextlib
import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import numpy as np

from freecad_tol import mends
from freecad_tol.caching import Cache
from freecad_tol.cad.read.dimensions import find_dimensions
from freecad_tol.cad.read.documents import documents_of, open_whole, shown
from freecad_tol.cad.read.handles import Handle
from freecad_tol.cad.read.influence import Influence
from freecad_tol.cad.read.joints import adapt_newer_joints, list_joints
from freecad_tol.cad.read.newer_files import adapt_newer_features, not_loaded, restore_formulas
from freecad_tol.cad.read.numbering import numbered_as_saved
from freecad_tol.cad.read.parts import survey_parts
from freecad_tol.cad.rebuild.joint_lock import JointHandle, drivable_joints
from freecad_tol.cad.rebuild.partial import PartialRebuilder
from freecad_tol.cad.rebuild.plain import PlainRebuilder, makes_copies
from freecad_tol.cad.rebuild.rebuilder import Rebuilder
from freecad_tol.cad.rebuild.route import Route
from freecad_tol.cad.rebuild.stepping import Experience, Outcome, Stepper, StepTooLarge
from freecad_tol.cad.rebuild.undo import UndoPoint
from freecad_tol.collision.exact.body import PlacedSolid, Recogniser
from freecad_tol.errors import InputError, RebuildError
from freecad_tol.geometry.joints import ModelJoint
from freecad_tol.tolerance.dimension import Dimension
from freecad_tol.variation.drive import Drive

_LEAP = 20.0  # a surface that moves this many times the deviations may have flipped for good


class Session:
    """`untimed` wraps the work that a time limit on one evaluation should not count."""

    def __init__(
        self,
        path: Path,
        name: str,
        untimed: Callable[[], AbstractContextManager[Any]] = contextlib.nullcontext,
        cache: Cache | None = None,
    ):
        self._path, self.name, self._untimed = path, name, untimed
        self.cache = cache or Cache()
        self.selection: tuple[tuple[str, ...], tuple[str, ...]] = ((), ())
        self._recogniser = Recogniser()
        self._rest: dict[str, float] = {}
        self._resting: dict[str, PlacedSolid] = {}
        self.memo: dict[Any, Any] = {}  # for what tasks keep between calls; emptied when the rest changes
        self._drive: Drive | None = None
        self._asked_plain = False
        self._experience = Experience()
        self._open()
        # For each document; before a variant link has deleted any object.
        self.not_loaded = [not_loaded(document) for document in documents_of(self.document)]

    def _open(self) -> None:
        self._route: Route | None = None
        self._undo: UndoPoint | None = None
        self.document = open_whole(self._path, self.name)
        for document in documents_of(self.document):
            restore_formulas(document)
        for document in documents_of(self.document):  # a restored formula may read a further file
            adapt_newer_joints(document)
            adapt_newer_features(document)
        objects = [obj for document in documents_of(self.document) for obj in document.Objects]
        self._variants = [obj for obj in objects if makes_copies(obj)]
        self._rebuilder: Rebuilder | None = None
        self.saved_shapes: dict[str, Any] = {}  # by part, once a recompute has replaced them
        self._unsure = self._spoilt = False
        self.changed: dict[str, PlacedSolid] = {}  # the parts that differ from the rest
        self.stale: set[str] = set()  # features that the change reached and that were broken before it
        self._list_parts()

    def _list_parts(self) -> None:
        self.parts, self.left_out, self.sources = survey_parts(self.document, *self.selection)
        self.influence = Influence(self.parts)
        self.__dict__.pop("_found", None)

    def select(self, include: Sequence[str], exclude: Sequence[str]) -> None:
        """Add hidden parts and leave others out."""
        if (tuple(include), tuple(exclude)) != self.selection:
            self.selection = (tuple(include), tuple(exclude))
            self._rest, self._resting, self.memo = {}, {}, {}
            self._open() if self._rebuilder else self._list_parts()

    @functools.cached_property
    def _found(self) -> dict[str, tuple[Dimension, Handle]]:
        return find_dimensions(self.document, self.influence)

    @property
    def dimensions(self) -> list[Dimension]:
        """At nominal, with those that are not `listed`."""
        return [dimension for dimension, _ in self._found.values()]

    def drive(self, drive: Drive | None) -> None:
        """Let this joint or dimension take deviations of any size. A joint is locked from then on."""
        if drive != self._drive:
            self._drive = drive
            if self._route or self._rest or self._applied:
                self._rest, self._resting, self.memo = {}, {}, {}
                self._open()
            elif self._rebuilder and drive:
                self._route, self._undo = self._route_for(drive), None

    @property
    def plain(self) -> bool:
        """Whether FreeCAD's own recompute does the rebuilding."""
        return self._asked_plain or bool(self._variants)

    def rebuild_plainly(self, plain: bool) -> None:
        """Change between FreeCAD's own recompute and ours, in a freshly opened copy."""
        if plain != self._asked_plain:
            self._asked_plain = plain
            self.start_afresh()

    def start_afresh(self) -> None:
        """Nothing that was done to the open copy has any bearing on what follows."""
        if self._rebuilder:
            self.memo = {}
            with self._untimed():
                self._open()

    def handle(self, name: str) -> Handle:
        if self._route and name == self._route.drive.name:
            return self._route.handle
        return self.dimension_handle(name)

    def driver_handle(self, name: str) -> Handle:
        joints = drivable_joints(self.document)
        return JointHandle(*joints[name]) if name in joints else self.dimension_handle(name)

    def _route_for(self, drive: Drive) -> Route:
        return Route(drive, self.driver_handle(drive.name), self.rebuilder, self.influence, self.plain)

    def dimension_handle(self, dimension: str) -> Handle:
        if dimension not in self._found:
            raise InputError(f'{self.name}: no dimension "{dimension}"; {mends.LIST_DIMENSIONS}')
        return self._found[dimension][1]

    def joints(self) -> list[ModelJoint]:
        """As they stand now."""
        return list_joints(self.document, self.parts)

    @property
    def rebuilder(self) -> Rebuilder:
        """Its first use recomputes the whole model."""
        if self._rebuilder is None:
            with self._untimed():
                self.saved_shapes = {name: part.shape() for name, part in self.parts.items()}
                self._rebuilder = (PlainRebuilder if self.plain else PartialRebuilder)(self.document)
                self._objects = self._rebuilder.objects
                self._stepper = Stepper(self, self._experience)
                self._list_parts()
                self.parts = numbered_as_saved(self.parts, self.saved_shapes)
                self._route = self._route_for(self._drive) if self._drive else None
                self._take_rest()
        return self._rebuilder

    @property
    def _applied(self) -> dict[str, float]:
        return self._stepper.applied if self._rebuilder else {}

    @property
    def can_undo(self) -> bool:
        return self._undo is not None

    def restart_time_limit(self) -> None:
        """The limit is for one rebuild, and a move may take many."""
        with self._untimed():
            pass

    def resting(self, part: str) -> PlacedSolid:
        _ = self.rebuilder
        return self._resting[part]

    def body(self, part: str) -> PlacedSolid:
        """As it stands now."""
        return self.changed.get(part) or self.resting(part)

    def rest_at(self, deviations: Mapping[str, float]) -> None:
        """Where the dimensions stay while others move: away from nominal for a tolerance such as g6."""
        rest = {name: value for name, value in deviations.items() if value}
        if rest != self._rest:
            self.apply({**dict.fromkeys(self._rest, 0.0), **rest})
            self._rest, self.memo = rest, {}
            for name, body in self.changed.items() if self._drive else ():
                if body.geometry is not self._resting[name].geometry:  # a driver may turn its faces far
                    del self._resting[name]
            self._take_rest()

    def _take_rest(self) -> None:
        assert self._rebuilder
        try:
            self._set(self._rest)
        except StepTooLarge:
            self._reopen()
            return
        self._rebuilder.settle()
        self._recogniser = Recogniser(self.cache)
        self._resting = {name: self._recognise(name) for name in self.parts}
        self._recogniser.keep()
        self._note_rest()

    def _note_rest(self) -> None:
        self.changed, self.stale, self._unsure, self._spoilt = {}, set(), False, False
        # A driver's route is followed back step by step, and a variant link replaces whole objects.
        self._undo = None if self._route or self._variants else UndoPoint(documents_of(self.document))

    def apply(self, deviations: Mapping[str, float], *, directly: bool = False) -> None:
        """Rebuild with these deviations from nominal and the others at rest. Joints re-seat the parts.

        A change to other dimensions goes by way of the rest, to see that the last has left no trace.
        Where that takes a rebuild, `directly` saves it, for a caller that checks the outcome itself.
        """
        wanted = {name: value for name, value in {**self._rest, **deviations}.items() if value}
        away = {
            name for name in {*self._applied, *self._rest} if self._applied.get(name) != self._rest.get(name)
        }
        if wanted == self._applied and self._rebuilder and not self._spoilt:
            return
        in_doubt = self._unsure and not self._leads_on_to(wanted, away)
        stays_away = away <= deviations.keys() or (directly and not self._undo)
        if self._spoilt or in_doubt or not stays_away:
            self._return_to_rest()
        while True:
            from_rest = self._applied == self._rest
            try:
                self._change_to(wanted)
                break
            except StepTooLarge:
                self._spoilt = True
                self._return_to_rest()
            except RebuildError:
                self._spoilt = True
                if from_rest or self._route:
                    raise
                self._return_to_rest()  # a feature can lose its edges on the way from another state alone
            except Exception:
                self._spoilt = True
                raise
        travel = sum(abs(wanted.get(name, 0.0) - self._rest.get(name, 0.0)) for name in deviations)
        shifts = [body.shift_from(self._resting[name]) for name, body in self.changed.items()]
        self._unsure = any(shift is None or np.abs(shift).max() > _LEAP * travel for shift in shifts)

    def _leads_on_to(self, wanted: Mapping[str, float], away: set[str]) -> bool:
        """Whether the present state lies on the way from the rest, so that a flip would come anyway."""

        def share(name: str) -> float:
            rest = self._rest.get(name, 0.0)
            return (wanted.get(name, 0.0) - rest) / (self._applied.get(name, 0.0) - rest)

        return all(share(name) >= 1 for name in away)

    def _return_to_rest(self) -> None:
        """If the parts do not then come out as they were, the copy is opened again."""
        with contextlib.suppress(RebuildError, StepTooLarge):
            if self._undo_to_rest(self._undo) if self._undo else self._put_values_back():
                self._note_rest()
                return
        self._reopen()

    def _put_values_back(self) -> bool:
        """Whether the parts are then at rest."""
        if not self._spoilt:
            self._change_to(self._rest)
        return not (self._spoilt or self.changed)

    def _undo_to_rest(self, undo: UndoPoint) -> bool:
        """Whether the parts are then at rest."""
        self._undo = None
        self._spoilt = True  # should an error cut this short
        undone = undo.go_back()
        if not undone:
            return False
        self.rebuilder.resettle()
        self._stepper.put_back(self._rest, undone.changed)
        self._look_at(undone.changed, undone.changed, self.changed)
        if doubtful := undone.changed if self.changed else undone.doubtful - self.rebuilder.broken.keys():
            for obj in doubtful:
                obj.touch()
            self._look_at(*self.rebuilder.rebuild(set(doubtful), set()))
        return not self.changed

    def _reopen(self) -> None:
        with self._untimed():
            self._open()
            _ = self.rebuilder

    def _change_to(self, wanted: dict[str, float]) -> None:
        _ = self.rebuilder
        self._look_at(*self._set(wanted))

    def _look_at(self, rebuilt: set[Any], moved: set[Any], others: Iterable[str] = ()) -> None:
        """Bring `changed` up to date for the parts that these objects make or move, and for the `others`."""
        self._recogniser.forget()
        names = {*others, *(name for obj in rebuilt for name in self.influence.parts_made_by(obj))}
        moved = moved | {obj for obj in rebuilt if obj.hasExtension("App::LinkBaseExtension")}
        names.update(name for obj in moved for name in self.influence.parts_moved_by(obj))
        for name in sorted(self.parts if self.plain else names):
            self.changed[name] = self._recognise(name)
            if self.changed[name] is self._resting[name]:
                del self.changed[name]
        self.stale |= {shown(obj) for obj in rebuilt if obj in self.rebuilder.broken}

    def _set(self, wanted: dict[str, float]) -> Outcome:
        if not self._route:
            return self._stepper.move_to(wanted)
        route, name = self._route, self._route.drive.name
        start, end = self._applied.get(name, 0.0), wanted.get(name, 0.0)
        stops = route.stops(start, end)
        rebuilt: set[Any] = set()
        moved: set[Any] = set()
        for state in [*({**self._applied, name: stop} for stop in stops), wanted]:
            route.approach(state.get(name, 0.0))
            done = self._stepper.move_to({key: value for key, value in state.items() if value})
            route.passed(state.get(name, 0.0))
            rebuilt, moved = rebuilt | done[0], moved | done[1]
        return rebuilt, moved

    def follow_variants(self) -> None:
        """A variant link may have replaced its copy of the source with a new one."""
        if self._variants and (objects := self.rebuilder.objects) != self._objects:
            self._objects = objects
            self._stepper.read_sketches()
            parts = survey_parts(self.document, *self.selection)[0]
            if parts.keys() != self.parts.keys():
                link = next(obj for obj in objects if obj in self._variants)
                raise RebuildError(f"a variant link such as {shown(link)} adds or drops a part", link.Name)
            self.parts, self.influence = parts, Influence(parts)

    def _recognise(self, name: str) -> PlacedSolid:
        part, before = self.parts[name], self._resting.get(name)
        shape = part.shape()
        if shape.isNull() or not shape.Solids:
            raise RebuildError(f"{shown(part.source)} loses a solid", part.source.Name)
        body = self._recogniser.body(shape, before, f"{part.source.FullName} {part.solid}")
        if before is None or body is before:
            return body
        if body.shift_from(before) is None and before.geometry.valid and not body.geometry.valid:
            raise RebuildError(f"{shown(part.source)} becomes an invalid solid", part.source.Name)
        return body
