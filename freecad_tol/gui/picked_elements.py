"""The selected faces, edges, points and parts, by the names that a requirement gives them."""

import re
from collections.abc import Mapping
from typing import Any

import FreeCADGui

from freecad_tol.cad.read.parts import Part


def picked_elements(document: Any, parts: Mapping[str, Part]) -> list[str]:
    chosen = FreeCADGui.Selection.getSelectionEx(document.Name, 0)
    return [_named(one.Object, path, parts) for one in chosen for path in one.SubElementNames or ("",)]


def _named(top: Any, path: str, parts: Mapping[str, Part]) -> str:
    """What is no part keeps its path in the tree, so that the message about it can name it."""
    *steps, element = (step for step in path.split(".") if not step.startswith(";"))  # 1.0 adds its own names
    picked = "".join(f"{step}." for step in (top.Name, *steps))
    owner = picked[:-1]
    for name, part in parts.items():
        home, tip = f"{part.path[0].Name}.{part.subname}", getattr(part.source, "Tip", None)
        if picked == home or (tip is not None and picked == f"{home}{tip.Name}."):
            owner = re.sub(r"\.Solid\d+$", "", name)
    return f"{owner}.{element}" if element else owner
