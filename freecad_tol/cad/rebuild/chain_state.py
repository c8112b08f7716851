"""A worker's tasks for exporting a chain: the model's joints, and where they are after a rebuild."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

from freecad_tol.cad.read.features import KERNEL_ERRORS
from freecad_tol.cad.read.joints import ASSEMBLY, limits_of
from freecad_tol.cad.read.newer_files import saved_text
from freecad_tol.cad.read.parts import Part
from freecad_tol.collision.exact.arrays import matrix_of
from freecad_tol.collision.exact.sample_points import geometry_of
from freecad_tol.errors import RebuildError
from freecad_tol.geometry.joints import MISSING, JointElement, ModelJoint
from freecad_tol.kinematics.export.links import ModelState

_ROUND = ("Cylinder", "Sphere", "Circle")


def model_state(session: Any, deviations: Mapping[str, float]) -> ModelState:
    session.apply(deviations)
    _restore_references(session.document)
    unloaded = any(hasattr(obj, "JointType") and obj.Proxy is None for obj in session.document.Objects)
    if unloaded and session.changed:
        raise RebuildError("the model's joints do not follow it in this FreeCAD; use 1.0 or later", "")
    unmet = {joint.Name for joint in session.rebuilder.unmet_joints}
    joints = session.joints()
    return ModelState(
        {name: matrix_of(part.shape().Placement).tolist() for name, part in session.parts.items()},
        _movers(session.parts, joints),
        {joint.name: _described(session, joint, joint.name in unmet) for joint in joints},
        tuple(sorted(session.stale)),
    )


def _movers(parts: Mapping[str, Part], joints: Sequence[ModelJoint]) -> dict[str, str]:
    """An assembly that only holds other assemblies, and joins none of them, leaves the moving to those."""
    outer = {name: _mover(part, min) for name, part in parts.items()}
    if any(len({outer[part] for part in joint.parts if part}) > 1 for joint in joints):
        return outer
    return {name: _mover(part, max) for name, part in parts.items()}


def _mover(part: Part, pick: Callable[[list[int]], int]) -> str:
    """An assembly moves its own children, and those of a flexible sub-assembly. `pick` chooses its depth."""
    inside = pick([n + 1 for n, obj in enumerate(part.path) if obj.TypeId == ASSEMBLY] or [0])
    names = []
    for obj in part.path[inside:]:
        names.append(obj.Name)
        if getattr(obj, "Rigid", True) and not getattr(obj, "ElementCount", 0):
            return ".".join(names)
    return part.name


def _restore_references(document: Any) -> None:
    """0.20.2 loads a joint without what it refers to, which is still in the file."""
    bare = [obj for obj in document.Objects if hasattr(obj, "JointType") and not hasattr(obj, "Reference1")]
    if not bare:
        return
    objects = ElementTree.fromstring(saved_text(document)).iterfind("ObjectData/*")
    saved = {one.get("name"): one for one in objects}
    for joint, name in itertools.product(bare, ("Reference1", "Reference2")):
        joint.addProperty("App::PropertyLinkSubGlobal", name)
        link = saved[joint.Name].find(f"Properties/Property[@name='{name}']/XLink")
        if link is not None and len(link):
            steps = [link.get("name", ""), *link[0].get("value", "").split(".")]
            # The first is the assembly, which was not loaded.
            steps = list(itertools.dropwhile(lambda step: not document.getObject(step), steps))
            if steps[1:]:
                setattr(joint, name, (document.getObject(steps[0]), [".".join(steps[1:])]))


def _described(session: Any, joint: ModelJoint, unmet: bool) -> ModelJoint:
    obj = session.document.getObject(joint.name)
    elements = tuple(_element(getattr(obj, f"Reference{side}")) for side in "12")
    limits = limits_of(obj, "Length" if joint.kind == "Slider" else "Angle")
    return replace(joint, elements=elements, unmet=unmet, limits=limits if len(limits) == 2 else ())


def _element(reference: Any) -> JointElement:
    try:
        shape = reference[0].getSubObject(reference[1][0])
        if shape.ShapeType == "Vertex":
            return JointElement("Point")
        kind, geometry = geometry_of(shape)
        return JointElement(kind, geometry.Radius if kind in _ROUND else 0.0)
    except (AttributeError, IndexError, TypeError):  # no face or edge
        return JointElement("Unknown")
    except KERNEL_ERRORS:  # a whole object, such as a datum, need have no shape
        return JointElement(MISSING if reference[1][0].rpartition(".")[2] else "Unknown")
