"""Edits of the user's document, each as one step that can be undone."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import FreeCAD


@contextmanager
def undoable(document: Any, name: str) -> Iterator[None]:
    """One undo step called `name`, taken back if the edit fails. Inside another step it joins that one."""
    if FreeCAD.getActiveTransaction() is not None or document.HasPendingTransaction:
        yield
        return
    FreeCAD.setActiveTransaction(name)
    try:
        yield
    except BaseException:
        FreeCAD.closeActiveTransaction(True)
        raise
    FreeCAD.closeActiveTransaction()
