"""The results of Part booleans, which depend on nothing but the solids that go in.

A sweep comes back to the same few values of a dimension many times, and to nominal most of all.
"""

import hashlib
from typing import Any

import Part

_OF_TWO = ("Part::Cut", "Part::Fuse", "Part::Common")
_OF_MANY = ("Part::MultiFuse", "Part::MultiCommon")
_MOST_KEPT = 10  # for each feature


class KnownBooleans:
    def __init__(self) -> None:
        self._results: dict[Any, dict[bytes, Any]] = {}

    def key(self, obj: Any) -> bytes | None:
        """A digest of all that it is made from. None for any other feature."""
        if obj.TypeId not in (*_OF_TWO, *_OF_MANY):
            return None
        inputs = [obj.Base, obj.Tool] if obj.TypeId in _OF_TWO else obj.Shapes
        shapes = [Part.getShape(one) for one in inputs if one]
        if len(shapes) < len(inputs) or any(shape.isNull() for shape in shapes):
            return None
        texts = [str(obj.Refine), *(shape.exportBrepToString() for shape in shapes)]
        return hashlib.sha256("\0".join(texts).encode()).digest()

    def knows(self, obj: Any, key: bytes | None) -> bool:
        return key in self._results.get(obj, ())

    def restore(self, obj: Any, key: bytes) -> None:
        """Give it that result again, where it now stands."""
        shape = self._results[obj][key] = self._results[obj].pop(key)
        shape.Placement = placement = obj.Placement
        obj.Shape = shape
        obj.Placement = placement  # the shape's own has lost the sense of its axis

    def keep(self, obj: Any, key: bytes | None) -> None:
        if key is None or "Invalid" in obj.State:
            return
        results = self._results.setdefault(obj, {})
        results[key] = Part.getShape(obj)
        if len(results) > _MOST_KEPT:
            del results[next(iter(results))]  # the one that has been unused longest
