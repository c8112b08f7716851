"""What a Python can really do, found by trying. As a program it prints that as JSON, for `doctor`."""

import importlib
import json
import shutil
import sys
from typing import Any

from freecad_tol.runtime.startup import load_freecad

ANSWER = "probe: "  # marks our line among FreeCAD's own output


def library_versions(modules: list[str]) -> dict[str, str | None]:
    """Each module's version; None if it does not import."""
    return {module: _version(module) for module in modules}


def _version(module: str) -> str | None:
    try:
        importlib.import_module(module)
    except Exception:  # one built for another numpy raises ValueError, among others
        return None
    return str(getattr(sys.modules[module.partition(".")[0]], "__version__", None) or "found")


def _freecad() -> dict[str, Any]:
    freecad = load_freecad()
    document = freecad.newDocument()
    document.addObject("PartDesign::Body")
    document.addObject("Sketcher::SketchObject")
    box = document.addObject("Part::Box")
    document.recompute()
    importlib.import_module("MeshPart").meshFromShape(Shape=box.Shape, LinearDeflection=0.1)
    return {
        "freecad": ".".join(freecad.Version()[:3]),
        "kernel": getattr(importlib.import_module("Part"), "OCC_VERSION", "found"),
        "joints": "found" if _version("JointObject") else None,
        "calculix": shutil.which("ccx"),  # FreeCAD has put its own programs on the path
    }


if __name__ == "__main__":
    print(f"\n{ANSWER}{json.dumps(_freecad() | library_versions(sys.argv[1:]))}", flush=True)
