"""Where an object stands within another that is built from it, through containers, links and features."""

from collections.abc import Iterator
from typing import Any

import FreeCAD


def frames_in(root: Any, wanted: Any) -> list[Any]:
    """The global placement of each instance of `wanted` in `root`; none if `root` is not made from it."""
    users = {wanted.FullName, *(user.FullName for user in wanted.InListRecursive)}
    frames = _descend(root, container_frame(root), wanted, users, ())
    return list({tuple(round(number, 9) for number in frame.Matrix.A): frame for frame in frames}.values())


def container_frame(item: Any) -> Any:
    """The global placement of the container that holds `item`."""
    frame = FreeCAD.Placement()
    while (item := item.getParentGeoFeatureGroup()) is not None:
        frame = item.Placement * frame
    return frame


def _descend(item: Any, outer: Any, wanted: Any, users: set[str], path: tuple[str, ...]) -> Iterator[Any]:
    if item.FullName not in users or item.FullName in path:
        return
    here = outer * getattr(item, "Placement", FreeCAD.Placement())
    if item == wanted:
        yield here
        return
    for child, frame in _children(item, here):
        yield from _descend(child, frame, wanted, users, (*path, item.FullName))


def _children(item: Any, here: Any) -> list[tuple[Any, Any]]:
    """What `item` is made from, each with the frame that its own placement is in."""
    if getattr(item, "ElementList", None):
        return [(element, here) for element in item.ElementList]
    if (source := item.getLinkedObject(False)) not in (None, item) and not hasattr(item, "Origin"):
        copies = [here * copy for copy in getattr(item, "PlacementList", ())] or [here]
        if not getattr(item, "LinkTransform", False):  # the link's placement replaces its source's
            copies = [copy * getattr(source, "Placement", FreeCAD.Placement()).inverse() for copy in copies]
        return [(source, copy) for copy in copies]
    if hasattr(item, "Group"):
        return [(member, here) for member in item.Group]
    if item.isDerivedFrom("PartDesign::Feature") or item.isDerivedFrom("Sketcher::SketchObject"):
        return []  # the body holds them all side by side
    return [(used, here) for used in item.OutList] if item.isDerivedFrom("Part::Feature") else []
