"""Telling a model from the other things that a study may be given."""

import os
from pathlib import Path
from typing import Any

from freecad_tol.errors import InputError
from freecad_tol.runtime.exchange_files import EXCHANGE_SUFFIXES

_MODEL_SUFFIXES = (".fcstd", ".fcbak", *EXCHANGE_SUFFIXES)  # FreeCAD's backups end in .FCStd1 or .FCBak


def is_data_file(source: object) -> bool:
    """Whether this is the path of a chain file or a fit file, not a model."""
    named = isinstance(source, str | os.PathLike) and Path(source)
    return bool(named and not named.suffix.lower().startswith(_MODEL_SUFFIXES))


def checked_document(document: Any) -> Any:
    """The functions that edit a model take the open document, never a file."""
    if getattr(document, "TypeId", None) != "App::Document":
        raise InputError(
            f"the model is a {type(document).__name__}; "
            "give an open FreeCAD document, such as App.ActiveDocument"
        )
    return document
