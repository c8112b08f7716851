"""From the name in a dimension's id to the object, in this document or one that it links to."""

from typing import Any

from freecad_tol.cad.read.documents import documents_of, prefixes


def find_object(document: Any, reference: str) -> Any | None:
    """The object that `Sketch` or `Other#Sketch` names; a label will do where only one object has it."""
    home, _, name = reference.replace("<<", "").replace(">>", "").rpartition("#")
    if home:
        linked, prefix = documents_of(document), prefixes(document)
        named = [other for other in linked if prefix[other.Name] == f"{home}#"]
        document = next(iter(named or (other for other in linked if other.Label == home)), None)
    if document is None:
        return None
    labelled = document.getObjectsByLabel(name)
    return document.getObject(name) or (labelled[0] if len(labelled) == 1 else None)


def find_constraint(document: Any, dimension: str) -> tuple[Any, int] | None:
    """The sketch and the index that `Sketch.Constraints.width` or `Sketch.Constraints[3]` names."""
    owner, _, which = dimension.partition(".Constraints")
    sketch = find_object(document, owner)
    for index, constraint in enumerate(getattr(sketch, "Constraints", ()) if which else ()):
        if which in (f"[{index}]", f".{constraint.Name}", f".<<{constraint.Name}>>"):
            return sketch, index
    return None
