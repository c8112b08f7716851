"""An edge's properties, straight from its class.

From FreeCAD 1.0 on, `edge.Curve` first asks whether "Curve" names a sub-shape, which takes ten times as long
as the answer.
"""

from collections.abc import Callable
from typing import Any

import Part

is_degenerated: Callable[[Any], bool] = Part.Edge.Degenerated.__get__
range_of: Callable[[Any], tuple[float, float]] = Part.Edge.ParameterRange.__get__
point_on: Callable[[Any, float], Any] = Part.Edge.valueAt
_curve = Part.Edge.Curve.__get__


def curve_of(edge: Any) -> Any:
    """None where FreeCAD has no class for the kernel's curve."""
    try:
        return _curve(edge)
    except TypeError:
        return None
