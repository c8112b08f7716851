"""A feature from an add-on that our partial recompute gets wrong, for the tests of the confirmation."""

import Part


class Unlinked:
    """A block whose length reads cells that none of its formulas names. FreeCAD rebuilds it all the same."""

    def __init__(self, obj, weights):
        obj.addProperty("App::PropertyLength", "Width")
        obj.addProperty("App::PropertyMap", "Weights")
        obj.Weights, obj.Proxy = {alias: str(weight) for alias, weight in weights.items()}, self
        obj.setExpression("Width", "Sheet.width")

    def execute(self, obj):
        cells = sum(
            float(weight) * obj.Document.Sheet.get(alias).Value for alias, weight in obj.Weights.items()
        )
        obj.Shape = Part.makeBox(10 + cells, obj.Width.Value, 1)
