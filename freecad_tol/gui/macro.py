"""Calls of the public API, made for the user and written to their macro and Python console."""

import dataclasses
import enum
import os
import sys
import types
from collections.abc import Callable, Mapping
from typing import Any

import FreeCAD
import FreeCADGui

from freecad_tol.api.result import Result
from freecad_tol.api.stored_study import edit_study
from freecad_tol.cad.store.transactions import undoable
from freecad_tol.cad.study_object import find_study
from freecad_tol.gui.new_study import starts_made

RESULT = "tolerance_result"


class Call:
    """`function(*arguments, **options)`, where `function` is public as `freecad_tol.NAME`."""

    def __init__(self, function: Callable[..., Any], /, *arguments: Any, **options: Any):
        self.function, self.arguments, self.options = function, arguments, options

    def make(self) -> Any:
        """Do it now, and record it. A study that it begins is one of parts as made, in the same undo step."""
        document = next((one for one in self.arguments if isinstance(one, FreeCAD.Document)), None)
        if document is None or "made" in self.options or not starts_made(document):
            value = self.function(*self.arguments, **self.options)
        else:
            with undoable(document, "Edit tolerance study"):
                value = self.function(*self.arguments, **self.options)
                if find_study(document) is not None:
                    Call(edit_study, document, made=True).make()
        self.record(value)
        return value

    def record(self, value: Any) -> None:
        """Record a call that has been made and gave `value`."""
        words = [*map(source, self.arguments), *(f"{key}={source(v)}" for key, v in self.options.items())]
        name = self.function.__name__
        line = f"freecad_tol.{name}({', '.join(words)})"
        FreeCADGui.doCommand("import freecad_tol")
        stand_in = _Answer(name, value)
        _record(f"{RESULT} = {line}" if isinstance(value, Result) else line, "freecad_tol", stand_in)


def record_method(name: str, *arguments: Any) -> None:
    """Record a method of the last result, such as `save`, that has been called."""
    _record(f"{RESULT}.{name}({', '.join(map(source, arguments))})", RESULT, _Answer(name, None))


def is_recorded(result: Result) -> bool:
    """Whether the recorded lines have left `result`, or its equal, in their variable."""
    last = vars(sys.modules["__main__"]).get(RESULT)
    return last is result or (isinstance(last, Result) and last.to_json() == result.to_json())


def source(value: Any) -> str:
    """Python that gives `value`. Text is quoted, so nothing a user typed is ever run."""
    if isinstance(value, FreeCAD.Document):
        return f"App.getDocument({value.Name!r})"
    if isinstance(value, Result):
        return RESULT
    if isinstance(value, enum.Enum):
        return source(value.value)
    if isinstance(value, os.PathLike):
        return repr(os.fspath(value))
    if isinstance(value, float):
        return repr(float(value)) if abs(value) < float("inf") else f"float('{value}')"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{source(key)}: {source(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(source, value))}]"
    if isinstance(value, tuple):
        return f"({', '.join(map(source, value))}{',' if len(value) == 1 else ''})"
    if dataclasses.is_dataclass(value):
        given = [f for f in dataclasses.fields(value) if f.init and getattr(value, f.name) != f.default]
        words = ", ".join(f"{field.name}={source(getattr(value, field.name))}" for field in given)
        return f"freecad_tol.{type(value).__name__}({words})"
    return repr(value)


class _Answer(types.SimpleNamespace):
    """Gives a call's known value, and nothing for the calls that build its arguments."""

    def __init__(self, name: str, value: Any):
        super().__init__(**{name: lambda *_, **__: value})

    def __getattr__(self, name: str) -> Callable[..., None]:
        return lambda *_, **__: None


def _record(line: str, variable: str, stand_in: _Answer) -> None:
    # FreeCAD records only what it runs, and the work is already done: the line runs against a stand-in.
    console = vars(sys.modules["__main__"])
    real, console[variable] = console.get(variable), stand_in
    console.setdefault(RESULT, None)
    try:
        FreeCADGui.doCommand(line)
    finally:
        console[variable] = real
