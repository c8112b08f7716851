"""Imports run one way, and only the packages that must know FreeCAD or Qt do."""

import ast
import subprocess
import sys

import pytest
from support.checkout import ROOT

PACKAGE = ROOT / "freecad_tol"
LAYERS = "tolerance geometry collision variation kinematics studies cad runtime report api".split()  # noqa: SIM905
MAY_IMPORT = {layer: set(LAYERS[:index]) for index, layer in enumerate(LAYERS)}
MAY_IMPORT["report"] -= {"cad", "runtime"}
MAY_IMPORT |= {"gui": set(LAYERS), "cli": set(LAYERS), "": set()}  # "" is errors, progress and their like
GUI = {"FreeCADGui", "PySide", "PySide2", "PySide6", "PyQt5", "PyQt6", "pivy", "shiboken2", "shiboken6"}
FREECAD = {"FreeCAD", "Part", "PartDesign", "Sketcher", "Spreadsheet", "Mesh", "MeshPart", "TechDraw", "Fem"}
FREECAD |= {"ObjectsFem", "femtools", "Materials", "JointObject", "UtilsAssembly", "Draft"}


def imported_by(source, package):
    """Every module that the source imports, inside functions too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = package[: len(package) - node.level + 1] if node.level else []
            base = ".".join([*above, *filter(None, [node.module])])
            yield from (f"{base}.{alias.name}" for alias in node.names)


def breaches(layer, source):
    found = []
    for name in imported_by(source, ["freecad_tol", *filter(None, [layer])]):
        top, other = [*name.split("."), ""][:2]
        if (
            (top == "freecad_tol" and other in MAY_IMPORT.keys() - {"", layer, *MAY_IMPORT[layer]})
            or (top in GUI and layer != "gui")
            or (top in FREECAD and layer not in ("cad", "runtime", "gui", "collision"))
        ):
            found.append(name)
    return found


def test_imports_run_one_way():
    found = {}
    for path in PACKAGE.rglob("*.py"):
        folders = path.relative_to(PACKAGE).parts[:-1]
        layer = "cli" if path.name == "__main__.py" else folders[0] if folders else ""
        if wrong := breaches(layer, path.read_text(encoding="utf-8")):
            found[str(path.relative_to(ROOT))] = wrong
    assert found == {}


@pytest.mark.parametrize(
    ("layer", "source"),
    [
        ("tolerance", "from freecad_tol.runtime.startup import load_freecad"),
        ("kinematics", "from freecad_tol import report"),
        ("studies", "def f():\n    import FreeCAD"),
        ("cad", "from PySide import QtGui"),
        ("report", "from ..api import result"),
        ("", "import freecad_tol.tolerance.limits"),
    ],
)
def test_a_wrong_import_is_noticed(layer, source):
    assert len(breaches(layer, source)) == 1


def test_starting_up_loads_no_heavy_library():
    code = (
        "import sys, freecad_tol, freecad_tol.cli.main, freecad_tol.cli.demo, freecad_tol.runtime.locate\n"
        "print(sorted({'numpy', 'FreeCAD', 'matplotlib', 'openpyxl'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == "[]"
