"""A shipped example, opened in FreeCAD with its study filled in."""

import argparse
import itertools
import os
from pathlib import Path
from typing import Any

from freecad_tol.api.stored_study import edit_study
from freecad_tol.runtime.examples import Example, find_example, write_example
from freecad_tol.runtime.startup import load_freecad


def open_example(name: str = "clock", folder: str | os.PathLike[str] | None = None) -> Any:
    """Write the demo `name` to `folder`, by default a new one in FreeCAD's user data, and open its model.

    Gives the document, with the demo's table and temperatures as its study; or the path, if it has no model.
    """
    example = find_example(name)
    return open_written(example, write_example(example, new_folder(name) if folder is None else Path(folder)))


def new_folder(name: str) -> Path:
    home = Path(load_freecad().getUserAppDataDir(), "ToleranceExamples")
    folders = (home / (name if number == 1 else f"{name}-{number}") for number in itertools.count(1))
    return next(folder for folder in folders if not folder.exists())


def open_written(example: Example, path: Path) -> Any:
    if path.suffix != ".FCStd":
        return path
    document = load_freecad().openDocument(str(path))
    parser = argparse.ArgumentParser(argument_default=argparse.SUPPRESS, allow_abbrev=False)
    parser.add_argument("--table")
    parser.add_argument("--temperature", type=float, nargs=2)
    parser.add_argument("--reference", type=float)
    parser.add_argument("--steps", type=int)
    # Even with nothing to set: a model with no study would get one of parts as made in the workbench.
    edit_study(document, **vars(parser.parse_known_args(example.arguments_in(path.parent))[0]))
    return document
