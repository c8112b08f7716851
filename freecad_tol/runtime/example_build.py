"""Run an example's build script in FreeCAD: `python -m freecad_tol.runtime.example_build SCRIPT FOLDER`."""

import runpy
import sys
import zipfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from freecad_tol.runtime.startup import load_freecad

_VIEW = "GuiDocument.xml"


def build(script: Path, folder: Path) -> None:
    """Call the script's `build(folder)`. Its `COLOURS`, if any, gives objects a 0xRRGGBB by name."""
    freecad = load_freecad()
    sys.path.insert(0, str(script.parent))
    names = runpy.run_path(str(script))
    names["build"](folder)
    for model in folder.glob("*.FCStd"):
        still_open = [doc for doc in freecad.listDocuments().values() if Path(doc.FileName) == model]
        document = still_open[0] if still_open else freecad.openDocument(str(model))
        with zipfile.ZipFile(model, "a", zipfile.ZIP_DEFLATED) as archive:
            if _VIEW not in archive.namelist():
                archive.writestr(_VIEW, _view(document, names.get("COLOURS", {})))


def _view(document: Any, colours: dict[str, int]) -> bytes:
    """What the GUI would have saved. Without it, a model that was built headless opens with all hidden."""
    root = ElementTree.Element("Document", SchemaVersion="1")
    providers = ElementTree.SubElement(root, "ViewProviderData", Count=str(len(document.Objects)))
    for obj in document.Objects:
        shown = obj.Visibility and not _is_origin(obj)
        values = [("Visibility", "Bool", "Bool", str(shown).lower())]
        if obj.Name in colours:
            values.append(("ShapeColor", "Color", "PropertyColor", str(colours[obj.Name] << 8)))
        provider = ElementTree.SubElement(providers, "ViewProvider", name=obj.Name, expanded="0")
        properties = ElementTree.SubElement(provider, "Properties", Count=str(len(values)))
        for name, kind, tag, value in values:
            held = ElementTree.SubElement(properties, "Property", name=name, type=f"App::Property{kind}")
            ElementTree.SubElement(held, tag, value=value)
    ElementTree.SubElement(root, "Camera", settings=_camera(document))
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)


def _camera(document: Any) -> str:
    """The isometric view of all that is visible."""
    import Part

    shown = [obj for obj in document.Objects if obj.Visibility and _is_top_level(obj)]
    box = load_freecad().BoundBox()
    for shape in map(Part.getShape, shown):
        if not shape.isNull():
            box.add(shape.BoundBox)
    if not box.isValid():
        return ""
    size, centre = box.DiagonalLength, box.Center
    return (
        f"OrthographicCamera {{ position {centre.x + size} {centre.y - size} {centre.z + size} "
        f"orientation 0.742906 0.307722 0.594473 1.217116 focalDistance {size * 3**0.5} height {size} }}"
    )


def _is_top_level(obj: Any) -> bool:
    return obj.getParentGeoFeatureGroup() is None and not _is_origin(obj)


def _is_origin(obj: Any) -> bool:
    return obj.TypeId.startswith(("App::Origin", "App::Line", "App::Plane", "App::Point"))


if __name__ == "__main__":
    build(Path(sys.argv[1]), Path(sys.argv[2]))
