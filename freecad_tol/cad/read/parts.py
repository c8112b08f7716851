"""A model's parts: each visible solid instance, at its global placement, counted once."""

import collections
import dataclasses
import functools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import FreeCAD
import Part as Shapes

from freecad_tol import mends
from freecad_tol.cad.read.documents import shown
from freecad_tol.cad.read.imported import identifier, name_of
from freecad_tol.cad.read.meshes import is_mesh, shape_of, solids_in_mesh, stretched
from freecad_tol.cad.read.solid_materials import expansion_of, makers_of, single_expansion
from freecad_tol.collision.exact.arrays import box_of
from freecad_tol.errors import InputError, LocatedError, did_you_mean
from freecad_tol.files import other_readings
from freecad_tol.labels import Labels, unique_labels
from freecad_tol.tolerance.numerals import tidy

_BINDERS = ("PartDesign::ShapeBinder", "PartDesign::SubShapeBinder")
_NO_SHAPE = {
    "Points::Feature": "a point cloud",
    "App::VRMLObject": "a VRML scene",
    "App::InventorObject": "an Inventor scene",
}
_DEEPEST = 100  # FreeCAD lets a circle of links be saved
_SAME_PLACE = 1e-4  # mm


@dataclasses.dataclass(frozen=True)
class Part:
    name: str
    label: str
    path: tuple[Any, ...]  # the objects from the top of the tree down to it
    subname: str  # below `path[0]`
    source: Any  # the object that holds the shape, behind any links
    solid: int | None = None  # which one, if the source holds several
    solids: int = 1
    # Gives each solid's way from the source down to the object that made it; asked once for each source.
    trace: Callable[[Any], list[tuple[Any, ...]]] = dataclasses.field(
        default=makers_of, compare=False, repr=False
    )
    unique_label: str = dataclasses.field(default="", compare=False)  # what results and panels call it
    # What the first recompute made of it, if that is the saved solid with its faces in another order.
    renumbered: Any = dataclasses.field(default=None, compare=False, repr=False)
    as_saved: Any = dataclasses.field(default=None, compare=False, repr=False)

    @property
    def makers(self) -> tuple[Any, ...]:
        trails = self.trace(self.source) if self.solid is not None and not is_mesh(self.source) else []
        return trails[self.solid or 0] if len(trails) == self.solids else (self.source,)

    @property
    def maker(self) -> Any:
        """The member of a compound that this solid is; else the source."""
        return self.makers[-1] or self.source

    def matrix(self) -> Any:
        """From the coordinates within its source to the model's."""
        _, matrix, _ = self.path[0].getSubObject(self.subname, retType=2)
        end = self.path[-1]
        if end is not self.source:
            _, matrix = end.getLinkedObject(recursive=True, matrix=matrix, transform=False)
        return matrix

    def shape(self) -> Any:
        """As it is now, at its global placement; null if the source has lost it."""
        shape = self.shape_in_document()
        if self.renumbered is None or shape.isNull() or not shape.isPartner(self.renumbered):
            return shape
        saved = Shapes.Shape(self.as_saved)
        saved.Placement = shape.Placement
        return saved

    def shape_in_document(self) -> Any:
        """The same, numbered as FreeCAD's joints now have it."""
        shape = self._own_shape(self.matrix())
        if self.solid is None:
            return shape
        solids = shape.Solids
        return solids[self.solid] if len(solids) == self.solids else Shapes.Shape()

    def _own_shape(self, matrix: Any) -> Any:
        shape = Shapes.Shape(shape_of(self.source))
        if shape.isNull():
            return shape
        if abs(matrix.determinant() - 1) > 1e-9 or matrix.hasScale(1e-9):  # a scaled or mirrored link
            if is_mesh(self.source):
                return stretched(self.source, matrix)
            return Shapes.Shape(Shapes.getShape(self.path[0], self.subname))
        if shape.ShapeType != "Solid" and len(shape.Solids) == 1:  # without loose faces and wires
            shape.Placement = FreeCAD.Placement()
            solid = shape.Solids[0]
            solid.Placement = FreeCAD.Placement(matrix).multiply(solid.Placement)
            return solid
        shape.Placement = FreeCAD.Placement(matrix)
        return shape

    def answers_to(self, typed: str) -> bool:
        """Whether `typed` names this part, its source, or a container or array that holds it."""
        names = {self.name.casefold(), *_spellings(self.source), *_spelt_as_label(self.unique_label)}
        names.update(*map(_spellings, self.path))
        return typed.casefold() in names or self.name.startswith(f"{typed}.")

    def expansion(self) -> float | None:
        """Per kelvin, from the shape's material or from a FEM material that refers to it."""
        holders = (*reversed(self.path), self.source)
        if self.solid is None:
            return single_expansion(holders, self.source)
        return expansion_of(holders, self.makers, self.solid)


def _spelt_as_label(label: str) -> set[str]:
    """FreeCAD's `<<Label>>` is never taken for an internal name."""
    return {label.casefold(), f"<<{label}>>".casefold()}


def _spellings(obj: Any) -> set[str]:
    return {obj.Name.casefold(), *_spelt_as_label(obj.Label)}


def list_parts(document: Any, include: Sequence[str] = (), exclude: Sequence[str] = ()) -> dict[str, Part]:
    """By name. `include` adds hidden objects; `exclude` leaves out parts, or whole containers."""
    return survey_parts(document, include, exclude)[0]


def survey_parts(
    document: Any, include: Sequence[str] = (), exclude: Sequence[str] = ()
) -> tuple[dict[str, Part], list[str], list[str]]:
    """The parts, a sentence for each visible object that is none, and the links' sources set aside."""
    forced, unused = {name.casefold() for name in include}, {name.casefold() for name in include}
    lost: list[tuple[tuple[Any, ...], str]] = []  # the path to each, and what it is
    references: list[Part] = []  # the binders that bodies show
    trace = functools.cache(makers_of)
    hidden: set[str] = set()  # to exclude one of these is no mistake

    def wanted(obj: Any, visible: bool) -> bool:
        names = _spellings(obj)
        named = forced & names
        hidden.update(() if visible else names)
        unused.difference_update(named)
        return visible or bool(named)

    def below(path: tuple[Any, ...], subname: str, trail: list[str]) -> Iterator[Part]:
        obj = path[-1]
        source = obj.getLinkedObject(True)
        if _is_container(obj, source):
            trail = trail if _is_plain_container(obj) else [*trail, obj.Name]
            if len(path) >= _DEEPEST or _is_broken_array(source):
                lost.append((path, "links to something that is missing, or to itself, so it was left out"))
                return
            for step, child in _children(obj):
                state = obj.isElementVisible(step[:-1])
                if wanted(child, child.Visibility if state < 0 else bool(state)):
                    # A link array that hides its elements has no objects for them, only numbers.
                    numbered = step[:-1].isdigit() and not getattr(obj, "ShowElement", True)
                    here = [*trail, step[:-1]] if numbered else trail
                    yield from below((*path, child), subname + step, here)
            return
        count, fault = _solids_in(obj, source)
        lost.extend([(path, fault)] * bool(fault))
        name = ".".join(trail if trail and trail[-1].isdigit() else [*trail, name_of(obj)])
        part = Part(name, obj.Label, path, subname, source, trace=trace)
        for solid in range(count):
            one = dataclasses.replace(part, name=f"{name}.Solid{solid + 1}", solid=solid, solids=count)
            yield part if count == 1 else one
        for inner in _shown_beside_tip(source):
            references.append(Part("", inner.Label, (*path, inner), f"{subname}{inner.Name}.", inner))

    found = [part for top in _tops(document) if wanted(top, top.Visibility) for part in below((top,), "", [])]
    linked = {part.source for part in found if _in_assembly(part) and part.source not in part.path}
    stock = [
        part
        for part in found
        if part.source in linked
        and part.source is part.path[-1]
        and not _in_assembly(part)
        and not any(map(part.answers_to, include))
    ]
    parts = _uniquely_named(part for part in found if not any(part is other for other in stock))
    labels = unique_labels({name: _possible_labels(part) for name, part in parts.items()})
    parts = {name: dataclasses.replace(part, unique_label=labels[name]) for name, part in parts.items()}
    for typed in include:
        if typed.casefold() in unused:
            hint = did_you_mean(typed, [obj.Label for obj in document.Objects]) or "; give its container too"
            raise InputError(f'include: no object "{typed}" where a part could be{hint}')
    lost += [
        (
            one.path,
            f"shows a solid in {shown(one.path[-2])} besides the body's own, which was left out",
        )
        for one in references
        if one.path[-2] not in [part.source for part in stock] and not _lies_on(one, found)
    ]
    skipped = {name for path, _ in lost for obj in path for name in _spellings(obj)}
    dropped = {
        name
        for typed in exclude
        if typed.casefold() not in hidden | skipped or any(part.answers_to(typed) for part in parts.values())
        for name in named_parts(parts, typed, "exclude")
    }
    excluded = {typed.casefold() for typed in exclude}
    lines = [
        f"{shown(path[-1])} {what}"
        for path, what in lost
        if not any(excluded & _spellings(obj) for obj in path)
    ]
    kept = {name: part for name, part in parts.items() if name not in dropped}
    return kept, list(dict.fromkeys(lines)), [part.label for part in stock]


def labels_of(parts: dict[str, Part]) -> Labels:
    return Labels({name: part.unique_label for name, part in parts.items()})


def named_parts(parts: dict[str, Part], typed: str, place: str) -> list[str]:
    """The parts that a user means by a name or a label."""
    found = [typed] if typed in parts else [name for name, part in parts.items() if part.answers_to(typed)]
    if not found:  # with other spaces, or from a file in a code page that is not marked
        readings = {tidy(text).casefold() for text in (typed, *other_readings(typed))}
        labels = {name: [obj.Label for obj in (*part.path, part.source)] for name, part in parts.items()}
        found = [name for name in parts if any(tidy(label).casefold() in readings for label in labels[name])]
    if not found:  # a table that was written for the STEP file, once that is imported
        alike = [name for name, part in parts.items() if identifier(part.unique_label) == typed]
        found = alike if len(alike) == 1 else []
    if not found:
        valid = [part.unique_label for part in parts.values()]
        mend = did_you_mean(typed, valid) or f"; {mends.LIST_PARTS}"
        raise LocatedError(place, f'no part "{typed}"{mend}')
    return found


def _solids_in(obj: Any, source: Any) -> tuple[int, str]:
    """How many solids a visible object shows, and the end of a sentence if it shows anything else."""
    if kind := next((words for kind, words in _NO_SHAPE.items() if source.isDerivedFrom(kind)), None):
        return 0, f"is {kind}, not a solid, so it was left out"
    if is_mesh(source):
        return solids_in_mesh(source)
    if source.isDerivedFrom("Part::Datum"):
        return 0, ""
    if not source.isDerivedFrom("Part::Feature"):
        if _is_link(source):
            return 0, "links to something that is missing, so it was left out"
        shape = source.Shape if "Shape" in source.PropertiesList and not hasattr(source, "Group") else None
        drawn = isinstance(shape, Shapes.Shape) and not shape.isNull() and shape.Faces
        return 0, "has a shape of a kind that cannot be followed, so it was left out" if drawn else ""
    if _links_to_elements(obj):
        return 0, "links to only some elements of a shape, so it was left out"
    shape = source.Shape
    no_solid = "is visible but holds no solid, so it was left out"
    if shape.isNull():
        return 0, "" if source.isDerivedFrom("Part::Part2DObject") else no_solid
    solids = shape.Solids
    if shape.countElement("Face") <= sum(solid.countElement("Face") for solid in solids):
        return len(solids), ""
    return len(solids), "has faces that bound no solid, and they were left out" if solids else no_solid


def _links_to_elements(obj: Any) -> bool:
    for _ in range(_DEEPEST):
        linked = getattr(obj, "LinkedObject", None) if _is_link(obj) else None
        if isinstance(linked, tuple):
            linked, subnames = linked
            if any(
                name.rpartition(".")[2] for name in ([subnames] if isinstance(subnames, str) else subnames)
            ):
                return True
        if linked is None:
            break
        obj = linked
    return False


def _is_broken_array(source: Any) -> bool:
    return bool(source.isDerivedFrom("App::Link") and source.LinkedObject is None)


def _shown_beside_tip(source: Any) -> list[Any]:
    """The solids that a body shows besides its own: binders, and a feature shown in place of the tip."""
    if not source.isDerivedFrom("PartDesign::Body"):
        return []
    kinds = _BINDERS if source.Tip and source.Tip.Visibility else (*_BINDERS, "PartDesign::Feature")
    visible = [obj for obj in source.Group if obj.Visibility and any(map(obj.isDerivedFrom, kinds))]
    return [obj for obj in visible if not obj.Shape.isNull() and obj.Shape.Solids]


def _lies_on(reference: Part, parts: Sequence[Part]) -> bool:
    """Whether each of its solids is one of the parts over again."""
    boxes = [(box_of(shape), shape) for shape in (part.shape() for part in parts) if not shape.isNull()]
    return all(
        any(
            abs(box - box_of(solid)).max() < _SAME_PLACE
            and math.isclose(shape.Area, solid.Area, rel_tol=1e-6)
            for box, shape in boxes
        )
        for solid in reference.shape().Solids
    )


def _in_assembly(part: Part) -> bool:
    """Of the Assembly workbench, or of Assembly4."""
    return any(
        obj.isDerivedFrom("App::Part") and "Assembly" in (obj.Type, obj.TypeId[:8]) for obj in part.path
    )


def _is_link(obj: Any) -> bool:
    return bool(obj.hasExtension("App::LinkBaseExtension"))


def _is_plain_container(obj: Any) -> bool:
    return obj.TypeId in ("App::Part", "Assembly::AssemblyObject", "App::LinkGroup") or (
        getattr(obj, "ShowElement", False) and getattr(obj, "ElementCount", 0) > 0
    )


def _is_container(obj: Any, source: Any) -> bool:
    if any(getattr(one, "ElementCount", 0) or one.TypeId == "App::LinkGroup" for one in (obj, source)):
        return True
    return source.isDerivedFrom("App::Part") or (obj is not source and _is_folder(source))


def _is_folder(obj: Any) -> bool:
    return bool(obj.isDerivedFrom("App::DocumentObjectGroup"))


def _children(container: Any) -> Iterator[tuple[str, Any]]:
    """A folder only sorts the tree: what it holds belongs to the container around it."""
    steps, seen = list(container.getSubObjects()), set()
    for step in steps:
        child = container.getSubObject(step, retType=1)
        if child is not None and _is_folder(child):
            steps += [step + inner for inner in child.getSubObjects()]
        elif child is not None and (step[:-1].isdigit() or child.FullName not in seen):
            seen.add(child.FullName)
            yield step, child


def _tops(document: Any) -> list[Any]:
    held: set[str] = set()
    for obj in document.Objects:
        if obj.hasExtension("App::GeoFeatureGroupExtension"):
            held.update(child.Name for child in obj.Group)
        elif _is_link(obj):
            copies = getattr(obj, "LinkCopyOnChangeGroup", None)  # a variant's own sources, never drawn
            held.update(child.Name for child in (*getattr(obj, "ElementList", ()), copies) if child)
    return [obj for obj in document.Objects if obj.Name not in held and not _is_folder(obj)]


def _possible_labels(part: Part) -> list[str]:
    """Its own label, and then with more and more of the tree above it in front."""
    steps = [obj.Label for obj in part.path]
    numbers = [step for step in part.subname.split(".") if step.isdigit()]
    for depth, holder in enumerate(part.path[:-1], 1):
        if numbers and _hides_elements(holder):
            steps[depth] = numbers.pop(0)
    solid = "" if part.solid is None else f".Solid{part.solid + 1}"
    shortest = 2 if steps[-1] != part.label else 1
    return [".".join(steps[-length:]) + solid for length in range(shortest, len(steps) + 1)]


def _hides_elements(array: Any) -> bool:
    ends = array, array.getLinkedObject(True)
    return any(getattr(one, "ElementCount", 0) and not getattr(one, "ShowElement", True) for one in ends)


def _uniquely_named(parts: Iterable[Part]) -> dict[str, Part]:
    parts = list(parts)
    uses = collections.Counter(part.name for part in parts)
    named = {}
    for part in parts:
        solid = "" if part.solid is None else f".Solid{part.solid + 1}"
        name = part.name if uses[part.name] == 1 else f"{part.path[0].Name}.{part.subname}"[:-1] + solid
        named[name] = dataclasses.replace(part, name=name)
    return named
