"""The object in the document tree that holds a study.

It is a plain `App::FeaturePython` with no Python class behind it, so the file opens without the add-on.
Its property names are part of the file format.
"""

import json
from typing import Any

from freecad_tol.errors import InputError

NAME = "ToleranceStudy"
FORMAT = "1"  # as text: a number on a plain object would be listed as a dimension
_VERSION = "ToleranceFormat"
_TEXTS = {
    "Study": "Tolerances, materials, temperatures and pair rules",
    "Identities": "What each face and unnamed constraint with a tolerance was",
    "Results": "The last result of each study",
}
_NO_RECOMPUTE = 8 | 16  # Prop_Output | Prop_NoRecompute


def is_study(candidate: Any) -> bool:
    return candidate.TypeId == "App::FeaturePython" and _VERSION in candidate.PropertiesList


def find_study(document: Any) -> Any | None:
    """The document's study object, if it has one."""
    return next((found for found in document.findObjects("App::FeaturePython") if is_study(found)), None)


def describe(document: Any) -> str:
    """The study's place, for a message."""
    return f"the study in {document.Label}"


def read_field(document: Any, name: str) -> dict[str, Any]:
    """One of the study's JSON properties; empty if there is none."""
    holder = _readable(document)
    try:
        value = json.loads(getattr(holder, name, "") or "{}")
    except (ValueError, TypeError, RecursionError):
        value = None
    if not isinstance(value, dict):
        raise InputError(
            f'{describe(document)}: its property "{name}" is damaged; open a backup, or delete the study'
        )
    return value


def write_field(document: Any, name: str, value: dict[str, Any]) -> None:
    holder = _readable(document) or _create(document)
    text = json.dumps(value, separators=(",", ":"))
    if getattr(holder, name) != text:
        setattr(holder, name, text)


def _readable(document: Any) -> Any | None:
    holder = find_study(document)
    if holder is not None and (version := getattr(holder, _VERSION)) != FORMAT:
        raise InputError(
            f"{describe(document)} has format {version}, and this version reads {FORMAT}; "
            "update the Tolerance workbench (the study is left as it is)"
        )
    return holder


def _create(document: Any) -> Any:
    holder = document.addObject("App::FeaturePython", NAME)
    holder.Label = "Tolerance study"
    for name, meaning in _TEXTS.items():
        holder.addProperty("App::PropertyString", name, "Tolerance", meaning, _NO_RECOMPUTE)
        holder.setEditorMode(name, ["ReadOnly", "Hidden"])
    holder.addProperty("App::PropertyString", _VERSION, "Tolerance", "The study's format", _NO_RECOMPUTE)
    setattr(holder, _VERSION, FORMAT)
    holder.setEditorMode(_VERSION, ["ReadOnly"])
    holder.purgeTouched()
    return holder
