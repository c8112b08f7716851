"""Giving a sketch constraint a name."""

import re
from typing import Any

from freecad_tol.cad.read.references import find_constraint
from freecad_tol.errors import InputError


def name_constraint(document: Any, dimension: str, name: str) -> str:
    """Gives the dimension's new id."""
    found = find_constraint(document, dimension)
    if found is None:
        raise InputError(f'"{dimension}" is not a sketch constraint; only those can be named')
    sketch, index = found
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        raise InputError(f'"{name}" cannot be a name; use letters, digits and _, starting with a letter')
    if any(other.Name == name for number, other in enumerate(sketch.Constraints) if number != index):
        raise InputError(f'{sketch.Label} has a constraint "{name}" already; choose another name')
    sketch.renameConstraint(index, name)
    sketch.Document.recompute()
    return f"{dimension.partition('.Constraints')[0]}.Constraints.{name}"
