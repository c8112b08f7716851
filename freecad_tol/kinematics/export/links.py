"""A model's joints on their way into a chain file. Plain data: this module does not need FreeCAD."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from freecad_tol.geometry.joints import ModelJoint
from freecad_tol.geometry.motions import frame_of
from freecad_tol.geometry.vectors import square_part
from freecad_tol.kinematics.model import JointType

Matrix = list[list[float]]
TURNING = (JointType.REVOLUTE, JointType.CYLINDRICAL)
PARALLEL = 0.996  # the cosine of 5°: a model's own solver may leave its parts a little askew


@dataclass(frozen=True)
class ModelState:
    """The model after one rebuild."""

    placements: dict[str, Matrix]
    movers: dict[str, str]  # by part: the container that an assembly moves it with
    joints: dict[str, ModelJoint]
    stale: tuple[str, ...]  # features that the change reached, and that were broken before it


Number = Callable[[ModelState], float]


@dataclass(frozen=True, eq=False)
class End:
    """One side of a joint. It rides on a side of an Assembly joint, on a hole or pin, or on its part."""

    part: str
    frame: np.ndarray  # 4×4, global, as a chain has it: turning about z and sliding along x
    side: tuple[str, int] | None = None
    feature: str = ""
    lift: Number | None = None  # a distance along its z axis


@dataclass(frozen=True, eq=False)
class Link:
    """A joint for the chain."""

    name: str
    label: str
    type: JointType
    ends: tuple[End, End]
    value: Number | None = None
    radii: tuple[Number | None, Number] | None = None  # None for a flat
    limits: tuple[float, ...] = ()


@dataclass(frozen=True)
class Choices:
    """What the user asks of an export. `joints` changes, removes or adds joints, by name."""

    drive: str | None = None
    output: tuple[str, ...] = ()
    travel: tuple[float, ...] = ()
    step: float | None = None
    requirement: str | None = None
    ground: str | None = None
    joints: Mapping[str, Any] = field(default_factory=dict)


@dataclass
class ExportFindings:
    """What an export has gathered so far."""

    links: list[Link] = field(default_factory=list)
    couplings: dict[str, dict[str, Any]] = field(default_factory=dict)
    unexported: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def sliding_frame(origin: np.ndarray, way: np.ndarray, normal: np.ndarray) -> np.ndarray:
    return frame_of(origin, square_part(way, normal), way)


def commonest(axes: list[np.ndarray]) -> np.ndarray:
    """The axis that most of the others are parallel to: the normal of a planar mechanism."""
    axis = max(axes, key=lambda a: sum(abs(a @ b) > PARALLEL for b in axes), default=np.eye(3)[2])
    return axis * np.sign(axis[np.abs(axis).argmax()])
