"""Load FreeCAD into this process as a library, with the workbenches that its own program would have."""

import functools
import importlib
import os
import sys
from pathlib import Path
from typing import Any

from freecad_tol.errors import SetupError
from freecad_tol.runtime.installations import find_installation


@functools.cache
def load_freecad() -> Any:
    """The `FreeCAD` module, ready to open any document. Inside FreeCAD this changes nothing."""
    freecad = sys.modules.get("FreeCAD") or _import_library()
    _add_workbenches(freecad)
    return freecad


def _import_library() -> Any:
    found = find_installation()
    if sys.version_info[:2] != found.python_version:  # the import would crash, not raise
        raise SetupError(
            f"the FreeCAD in {found.library} cannot be loaded into Python {sys.version.split()[0]}; "
            f"run this with {found.python}"
        )
    if sys.platform == "win32":
        os.add_dll_directory(str(found.library))
    sys.path.append(str(found.library))
    try:
        return importlib.import_module("FreeCAD")
    except ImportError as error:
        raise SetupError(f"the FreeCAD in {found.library} does not load: {error}; install it again") from None


def _add_workbenches(freecad: Any) -> None:
    """On Debian the library looks for its Mod folder in the wrong place, and goes on without a word."""
    shipped = Path(freecad.getResourceDir())
    known = list(getattr(freecad, "__ModDirs__", ()))
    if not (shipped / "Mod").is_dir() or any(Path(folder).name == "PartDesign" for folder in known):
        return
    workbenches = sorted(entry.path for entry in os.scandir(shipped / "Mod") if entry.is_dir())
    sys.path += [str(shipped / "Mod"), str(shipped / "Ext"), *workbenches]
    # A joint's or an array's behaviour is restored only from a folder on this list.
    freecad.__ModDirs__ = known + workbenches
