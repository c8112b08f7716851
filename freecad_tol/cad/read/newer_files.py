"""What one FreeCAD loses of a file that another saved, without a word, and what can be put back."""

import contextlib
import html
import re
import zipfile
from typing import Any

from freecad_tol.cad.read.documents import freecad_version, shown

_DECLARED = re.compile(r'<Object type="([^"]+)" name="([^"]+)"')
_SAVED = re.compile(r'<Object name="([^"]+)"[^>]*>(.*?)</Object>', re.DOTALL)
_SIDES = re.compile(r'<Property name="SideType"[^>]*>\s*<Integer value="(\d)"')
_SECOND_BY_LENGTH = re.compile(r'<Property name="Type2"[^>]*>\s*<Integer value="0"')
_FORMULA = re.compile(r'<Expression path="\.?(\w+)([^"]*)" expression="([^"]*)"')
_VERSION = re.compile(r'<Document [^>]*ProgramVersion="(\d+)\.(\d+)')


def saved_text(document: Any) -> str:
    with zipfile.ZipFile(document.FileName) as archive:
        return archive.read("Document.xml").decode("utf-8", "replace")


def _newer_version(text: str) -> str | None:
    found = _VERSION.search(text)
    newer = found and tuple(map(int, found.groups())) > freecad_version()
    return ".".join(found.groups()) if found and newer else None


def saved_by_newer(document: Any) -> str | None:
    """The version that saved it, if that is later than this one."""
    return _newer_version(saved_text(document))


def not_loaded(document: Any) -> list[str]:
    """The objects that this FreeCAD dropped."""
    declared = _DECLARED.findall(saved_text(document))
    shapely = [(kind, name) for kind, name in declared if kind != "App::Point"]  # newer origins have one
    return [f"{name} ({kind})" for kind, name in shapely if not document.getObject(html.unescape(name))]


def adapt_newer_features(document: Any) -> None:
    """In a worker's copy. 1.1 keeps a pad's sides in `SideType`; without it, the pad goes to one side."""
    text = saved_text(document)
    for name, properties in _SAVED.findall(text) if _newer_version(text) else ():
        feature, sides = document.getObject(html.unescape(name)), _SIDES.search(properties)
        if sides and hasattr(feature, "Midplane") and not hasattr(feature, "SideType"):
            if sides[1] == "2":
                feature.Midplane = True
            elif sides[1] == "1" and feature.Type == "Length" and _SECOND_BY_LENGTH.search(properties):
                feature.Type = "TwoLengths"


def restore_formulas(document: Any) -> None:
    """In a worker's copy. 1.1 makes a 1.0 joint's sizes anew as it opens the file, without their formulas."""
    for obj, path, formula in _dropped_formulas(document):
        with contextlib.suppress(Exception):  # whatever is wrong with it, `lost_formulas` names it
            obj.setExpression(path, formula)


def lost_formulas(document: Any) -> list[str]:
    """A sentence for each formula that is in the file and not in the open document."""
    return [_lost(*dropped) for dropped in _dropped_formulas(document)]


def lost_on_opening(document: Any) -> list[str]:
    """The same for the user's open document, where a formula may also have been removed on purpose."""
    try:
        saved = _VERSION.search(saved_text(document))
    except (OSError, KeyError, zipfile.BadZipFile):  # never saved, or moved since
        return []
    if not saved or not tuple(map(int, saved.groups())) < (1, 1) <= freecad_version():
        return []
    dropped = _dropped_formulas(document)
    return [
        _lost(obj, path, text) for obj, path, text in dropped if hasattr(obj, "JointType") and "." not in path
    ]


def _lost(obj: Any, path: str, formula: str) -> str:
    return (
        f"{path} of {shown(obj)} does not follow its formula, {formula}: this FreeCAD dropped that as it "
        "opened the file; type it in again, and save the model"
    )


def _dropped_formulas(document: Any) -> list[tuple[Any, str, str]]:
    """(object, path, formula) for each property that had a formula in the file and has none now."""
    found = []
    for name, properties in _SAVED.findall(saved_text(document)):
        saved = _FORMULA.findall(properties)
        if saved and (obj := document.getObject(html.unescape(name))):
            kept = {re.split(r"\W", path.lstrip("."))[0] for path, _ in obj.ExpressionEngine}
            angle_joint = getattr(obj, "JointType", "") == "Angle" and hasattr(obj, "Angle")
            for root, below, formula in saved:
                now = "Angle" if angle_joint and root == "Distance" else root
                if not kept & {root, now}:
                    found.append((obj, now + html.unescape(below), html.unescape(formula)))
    return found
