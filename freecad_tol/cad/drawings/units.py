"""The units in which TechDraw prints a dimension's numbers, by unit system and version."""

from dataclasses import dataclass
from typing import Any

import FreeCAD

from freecad_tol.cad.read.documents import freecad_version


@dataclass(frozen=True)
class Unit:
    name: str
    size: float  # in mm or degrees


MM, INCH, DEGREE = Unit("mm", 1.0), Unit("in", 25.4), Unit("°", 1.0)
CM, _METRE = Unit("cm", 10.0), Unit("m", 1000.0)
# By FreeCAD's number for the unit system: Standard, MKS, US customary, Imperial decimal, Building Euro,
# Building US, Metric small parts, Imperial for civil engineering, FEM, Metre decimal.
_BASE_UNITS = {0: MM, 1: _METRE, 2: INCH, 3: INCH, 4: CM, 6: MM, 8: MM, 9: _METRE}
_IMPERIAL = (2, 3, 5, 7)
_METRIC_SMALL_PARTS, _CIVIL = 6, 7


class PageUnits:
    """For one TechDraw dimension."""

    def __init__(self, drawn: Any):
        self._system = _unit_system(drawn.Document)
        self._is_angle = drawn.Type.startswith("Angle")
        preferences = FreeCAD.ParamGet("User parameter:BaseApp/Preferences/Mod/TechDraw/Dimensions")
        self.are_shown = getattr(drawn, "ShowUnits", False) or preferences.GetBool("ShowUnits", False)

    def of(self, value: float) -> Unit | None:
        """None where the format is ignored, and the value is rounded to eighths of an inch or the like."""
        if self._is_angle:
            return None if self._system == _CIVIL else DEGREE
        base = _BASE_UNITS.get(self._system)
        if base is None or freecad_version() < (1, 1):
            return base
        # From 1.1 each number has the unit that suits its own magnitude: 0.06 mm is printed as 60.
        _, size, name = FreeCAD.Units.schemaTranslate(_length(abs(value)), self._system)
        return next((unit for unit in (MM, CM, INCH) if abs(unit.size - size) < 1e-9), Unit(name, size))

    @property
    def for_text(self) -> Unit:
        """The unit in which to spell out a tolerance."""
        if self._is_angle:
            return DEGREE
        return INCH if self._system in _IMPERIAL else MM


def decimal_mark() -> str:
    """As TechDraw prints it in the user's language."""
    printed, _, _ = FreeCAD.Units.schemaTranslate(_length(1.5), _METRIC_SMALL_PARTS)
    return "," if "," in printed else "."


def _length(millimetres: float) -> Any:
    return FreeCAD.Units.Quantity(millimetres, FreeCAD.Units.Length)


def _unit_system(document: Any) -> int:
    """From 1.0 a document has its own, unless the user's preferences say to ignore it."""
    ignored = FreeCAD.ParamGet("User parameter:BaseApp/Preferences/Units").GetBool("IgnoreProjectSchema")
    if ignored or not hasattr(document, "UnitSystem"):
        return int(FreeCAD.Units.getSchema())
    return int(document.getEnumerationsOfProperty("UnitSystem").index(document.UnitSystem))
