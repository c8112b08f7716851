"""The reference for a sweep: FreeCAD's own recompute and solve in small steps, then the kernel's overlap.

It uses nothing of freecad_tol.
"""

import itertools
import math
import re

import FreeCAD as App
import Part

CONTAINERS = ("App::Part", "Assembly::AssemblyObject", "Assembly::AssemblyLink")
LEAST_VOLUME = 1e-6  # mm³. Below it, solids touch
MOST_PASSES = 5  # a binder or a hidden reference leaves objects touched for the next recompute


def parts_of(root, path="", obj=None):
    """Each solid that shows under `root`, at its global placement."""
    obj = obj or root
    linked = obj
    while linked.TypeId in ("App::Link", "App::LinkElement") and not getattr(linked, "ElementCount", 0):
        linked = linked.LinkedObject
    if linked.TypeId in CONTAINERS:
        children = [(child.Name, child) for child in linked.Group if child.Visibility and _shows(child)]
    elif linked.TypeId == "App::Link":
        children = [(index, linked.LinkedObject) for index in range(linked.ElementCount)]
    else:
        solids = Part.getShape(root, path).Solids
        return {f"{root.Name}.{path}{index}": solid for index, solid in enumerate(solids)}
    return {
        name: solid
        for key, child in children
        for name, solid in parts_of(root, f"{path}{key}.", child).items()
    }


def _shows(obj):
    return obj.TypeId in (*CONTAINERS, "App::Link") or obj.isDerivedFrom("Part::Feature")


class SteppedModel:
    def __init__(self, model):
        self.model, self.known = model, {}
        self.documents = [App.openDocument(str(file)) for file in model.files]
        self.now = dict.fromkeys(model.asked, 0.0)
        self.setters = {name: self._setter(name) for name in model.asked}
        self._recompute()

    def close(self):
        for document in reversed(self.documents):
            App.closeDocument(document.Name)

    def _setter(self, name):
        """A function that gives this dimension a deviation."""
        file, _, name = name.rpartition("#")
        owner, _, path = name.partition(".")
        obj = (App.getDocument(file) if file else self.documents[-1]).getObject(owner)
        formulas = {key.lstrip("."): formula for key, formula in obj.ExpressionEngine}
        if path in formulas:
            return lambda by: obj.setExpression(path, f"({formulas[path]}) + {by:.9f} mm")
        nominal = float(obj.evalExpression(f".{path}"))
        if obj.TypeId == "Spreadsheet::Sheet":
            cell = obj.getCellFromAlias(path)
            unit = " mm" if re.search("mm", obj.getContents(cell)) else ""
            return lambda by: obj.set(cell, f"={nominal + by:.9f}{unit}")
        if path.startswith("Constraints."):
            return lambda by: obj.setDatum(path.split(".")[1], App.Units.Quantity(f"{nominal + by:.9f} mm"))
        if path.endswith(".Base.z"):

            def shift(by):
                placement = getattr(obj, path.split(".")[0])
                placement.Base = App.Vector(placement.Base.x, placement.Base.y, nominal + by)
                setattr(obj, path.split(".")[0], placement)

            return shift
        return lambda by: setattr(obj, path, nominal + by)

    def _recompute(self):
        objects = [obj for document in self.documents for obj in document.Objects]
        for _ in range(MOST_PASSES):
            for document in self.documents:
                document.recompute()
            for obj in objects:
                if obj.TypeId == "Assembly::AssemblyObject":
                    obj.solve()
            if not any("Touched" in obj.State for obj in objects):
                break
        assert not [obj.Name for obj in objects if "Invalid" in obj.State], "the reference does not rebuild"

    def parts(self, deviations):
        start, end = self.now, {name: deviations.get(name, 0.0) for name in self.now}
        count = math.ceil(sum(abs(end[name] - start[name]) for name in end) / self.model.stride)
        for step in range(1, count + 1):
            for name in end:
                if end[name] != start[name]:
                    self.setters[name](start[name] + (end[name] - start[name]) * step / count)
            self._recompute()
        self.now = end
        roots = map(self.documents[-1].getObject, self.model.roots)
        return {name: solid for root in roots for name, solid in parts_of(root).items()}

    def boxes(self, deviations):
        """The bounds of all parts, as one list of numbers."""
        boxes = [solid.BoundBox for solid in self.parts(deviations).values()]
        return [getattr(box, axis + end) for box in boxes for axis in "XYZ" for end in ("Min", "Max")]

    def overlaps(self, deviations):
        """The volume that each pair shares, if it shares any."""
        key = frozenset((name, round(by, 9)) for name, by in deviations.items() if by)
        if key not in self.known:
            pairs = itertools.combinations(self.parts(deviations).items(), 2)
            volumes = {
                (a, b): one.common(other).Volume
                for (a, one), (b, other) in pairs
                if one.BoundBox.intersect(other.BoundBox)
            }
            self.known[key] = {pair: volume for pair, volume in volumes.items() if volume > LEAST_VOLUME}
        return self.known[key]

    def collisions(self, deviations):
        """Those that are not there at nominal."""
        at_nominal = self.overlaps({})
        return {pair: volume for pair, volume in self.overlaps(deviations).items() if pair not in at_nominal}

    def alone(self, name):
        steps, limits = self.model.steps, []
        for asked in self.model.asked[name]:
            colliding = (k for k in range(1, steps + 1) if self.collisions({name: asked * k / steps}))
            limits.append(asked * (next(colliding, steps + 1) - 1) / steps)
        return tuple(limits)
