"""Which of a feature's values its settings use. A pocket through all has a length, and ignores it.

A setting that is not known here counts as using the value, so that a newer FreeCAD hides nothing.
"""

import re
from collections.abc import Callable
from typing import Any

from freecad_tol.cad.read.handles import number_of

_TO_A_FACE = ("UpToLast", "UpToFirst", "UpToFace", "UpToShape")
_NO_LENGTH = (*_TO_A_FACE, "ThroughAll")


def is_used(feature: Any, path: str) -> bool:
    if getattr(feature, "Suppressed", False):
        return False
    if hasattr(feature, "Proxy"):
        return _in_scripted(feature, path)
    rule = next((rule for kinds, rule in _RULES if re.fullmatch(kinds, feature.TypeId)), None)
    return rule is None or rule(feature, path)


def is_calculated(feature: Any, path: str) -> bool:
    """Whether FreeCAD bars the user from typing it."""
    return "ReadOnly" in feature.getPropertyStatus(path.partition(".")[0])


def _in_pad(pad: Any, name: str) -> bool:
    kind = pad.Type
    if name.endswith("2") and hasattr(pad, "SideType"):
        kind = pad.Type2
        if pad.SideType in ("One side", "Symmetric"):
            return False
    elif name.endswith("2"):
        return bool(kind == "TwoLengths")
    if name.startswith("Offset"):
        return kind in _TO_A_FACE
    if name.startswith("TaperAngle"):
        return kind not in _TO_A_FACE
    return not (name.startswith("Length") and kind in _NO_LENGTH)


def _in_revolution(revolution: Any, name: str) -> bool:
    kind = getattr(revolution, "Type", "Angle")
    unused = {"Angle": _NO_LENGTH, "Angle2": (*_NO_LENGTH, "Angle")}
    return kind not in unused.get(name, ())


def _in_chamfer(chamfer: Any, name: str) -> bool:
    needs = {"Size2": "Two distances", "Angle": "Distance and Angle"}
    return name not in needs or bool(chamfer.ChamferType == needs[name])


def _in_hole(hole: Any, name: str) -> bool:
    blind, thread_drawn = hole.DepthType != "ThroughAll", hole.Threaded and hole.ModelThread
    used = {
        "Depth": blind,
        "DrillPointAngle": blind and hole.DrillPoint != "Flat",
        "TaperedAngle": hole.Tapered,
        "HoleCutCountersinkAngle": hole.HoleCutType not in ("None", "Counterbore"),
        "CustomThreadClearance": thread_drawn and hole.UseCustomThreadClearance,
        "ThreadDepth": thread_drawn and hole.ThreadDepthType == "Dimension",
    }
    if hole.HoleCutType == "Countersink" and "Counterdrill" in hole.getEnumerationsOfProperty("HoleCutType"):
        used["HoleCutDepth"] = False  # only a counterdrill has one, where FreeCAD tells the two apart
    if name in used:
        return bool(used[name])
    return bool(hole.HoleCutType != "None") if name.startswith("HoleCut") else not name.startswith("Thread")


def _in_pattern(pattern: Any, path: str) -> bool:
    found = re.fullmatch(r"(Length|Angle|Offset|Spacings|SpacingPattern)(2?)(\[\d+\])?", path)
    if not found:
        return True
    name, direction = found[1], found[2]
    by_spacing = getattr(pattern, f"Mode{direction}", "") in ("offset", "Spacing")
    return getattr(pattern, f"Occurrences{direction}") > 1 and by_spacing != (name in ("Length", "Angle"))


def _in_helix(helix: Any, name: str) -> bool:
    return name not in ("Pitch", "Height", "Angle", "Growth") or name.lower() in helix.Mode


def _in_extrusion(extrusion: Any, path: str) -> bool:
    forward, back = number_of(extrusion.LengthFwd), number_of(extrusion.LengthRev)
    if path.startswith("Dir."):  # with no lengths, the direction's own is taken
        return extrusion.DirMode == "Custom" and not forward and not back
    return not (path == "LengthRev" and extrusion.Symmetric) and (path != "TaperAngleRev" or bool(back))


def _in_scripted(feature: Any, path: str) -> bool:
    """An add-on hides the values that its mode does not use, and locks those that it works out."""
    name = path.partition(".")[0]
    if name in ("IntervalX", "IntervalY", "IntervalZ") and getattr(feature, f"Number{name[-1]}", 2) < 2:
        return False  # a Draft array with one copy that way
    return not {"Hidden", "ReadOnly"} & set(feature.getPropertyStatus(name))


_RULES: list[tuple[str, Callable[[Any, str], bool]]] = [
    ("PartDesign::(Pad|Pocket)", _in_pad),
    ("PartDesign::(Revolution|Groove)", _in_revolution),
    ("PartDesign::Chamfer", _in_chamfer),
    ("PartDesign::Hole", _in_hole),
    ("PartDesign::(Linear|Polar)Pattern", _in_pattern),
    ("PartDesign::.*Helix", _in_helix),
    ("Part::Extrusion", _in_extrusion),
    ("Part::(Helix|Spiral)", lambda _, name: name != "Length"),
]
