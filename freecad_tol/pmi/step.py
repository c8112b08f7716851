"""A STEP file parted into its geometry, for FreeCAD, and its semantic PMI (of AP242, or of AP214)."""

from __future__ import annotations

import re
from dataclasses import dataclass

from freecad_tol.pmi.annotations import Annotation
from freecad_tol.pmi.aspects import Aspects
from freecad_tol.pmi.outlines import StepFace
from freecad_tol.pmi.part21 import StepFile
from freecad_tol.pmi.step_frames import StepFrames, names_asme
from freecad_tol.pmi.step_sizes import StepSizes

_SIGNS = (b"_TOLERANCE", b"DIMENSIONAL_CHARACTERISTIC", b"DATUM")
_DRAWN = re.compile(rb"DRAUGHTING_CALLOUT|ANNOTATION_\w{0,20}OCCURRENCE")
# OpenCASCADE reads these for itself, though FreeCAD shows none, and crashes where they are damaged.
_NOT_GEOMETRY = (
    r"\w*_TOLERANCE\w*|TOLERANCE_\w+|\w*DATUM\w*|\w*(DIMENSIONAL|ANGULAR)_(SIZE|LOCATION)\w*"
    r"|\w+_ITEM_SPECIFIC_USAGE|\w*ITEM_IDENTIFIED_\w+|DRAUGHTING_(MODEL|CALLOUT)\w*"
)
_GEOMETRY = r"(ADVANCED_BREP_|FACETED_BREP_|MANIFOLD_SURFACE_)?SHAPE_REPRESENTATION"


@dataclass(frozen=True)
class StepPmi:
    annotations: tuple[Annotation[StepFace], ...] = ()
    notes: tuple[str, ...] = ()
    asme: bool = False  # the file names that standard


def split_step(content: bytes, bare: bytes, name: str) -> tuple[bytes, StepPmi]:
    """`bare` is the content without its texts, comments and line ends. With no PMI, nothing is parsed."""
    bare = bare.upper()
    sections = bare.count(b"ENDSEC")  # FreeCAD reads only a header and one more
    annotations: tuple[Annotation[StepFace], ...] = ()
    if sections > 2 or any(sign in bare for sign in _SIGNS):
        file = StepFile(content.decode(), name)
        aspects = Aspects(file)
        frames = StepFrames(file, aspects)
        annotations = (*frames.datums(), *frames.frames(), *StepSizes(file, aspects).sizes())
        content = file.text_without(file.numbers(_NOT_GEOMETRY), set(file.numbers(_GEOMETRY))).encode()
        if annotations:
            return content, StepPmi(annotations, asme=names_asme(file))
    drawn = (
        f"{name} has annotations, but no tolerances that a program can read; "
        "if they are tolerances, export it as AP242 with semantic PMI"
    )
    return content, StepPmi(notes=(drawn,) if _DRAWN.search(bare) else ())
