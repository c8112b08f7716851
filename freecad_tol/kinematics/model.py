"""A chain as its file describes it. Frozen: a study that tries other sizes or fits works on copies."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from freecad_tol.enums import TextEnum
from freecad_tol.kinematics.formulas import Formula
from freecad_tol.tolerance.control_frames import ControlFrame
from freecad_tol.tolerance.fits import Fit
from freecad_tol.tolerance.limits import Tolerance
from freecad_tol.tolerance.statistics import THREE_SIGMA

FORMAT = 1
GROUND = "ground"
Triple = tuple[Formula, ...]


class JointType(TextEnum):
    FIXED = "fixed"
    REVOLUTE = "revolute"
    SLIDER = "slider"
    CYLINDRICAL = "cylindrical"
    BALL = "ball"
    PLANAR = "planar"
    SLIDING_CONTACT = "sliding-contact"
    ROLLING_CONTACT = "rolling-contact"
    DISTANCE = "distance"
    ON_PLANE = "on-plane"
    PARALLEL = "parallel"
    ANGLE = "angle"


class CouplingType(TextEnum):
    GEAR = "gear"
    BELT = "belt"
    RACK = "rack"
    SCREW = "screw"


class ClearanceModel(TextEnum):
    RANDOM = "random"
    EFFECTIVE_LENGTH = "effective-length"
    ROTATION = "rotation"
    ROTATION_TRANSLATION = "rotation-translation"
    FIXED = "fixed"


@dataclass(frozen=True)
class ChainDimension:
    nominal: float
    tolerance: Tolerance | None = None
    angle: bool = False
    expansion: float | None = None  # per K
    extras: Mapping[str, Any] = field(default_factory=dict)  # keys that `optimize` reads, as typed
    bare: bool = False  # typed with no unit, so it may be an angle


@dataclass(frozen=True)
class BodyPoint:
    """A frame on a body. A joint turns about its z axis (`axis`) and slides along its x axis."""

    at: Triple
    axis: Triple | None = None
    x_axis: Triple | None = None
    angle: Formula = 0.0


@dataclass(frozen=True)
class Body:
    points: Mapping[str, BodyPoint]
    expansion: float | None = None


@dataclass(frozen=True)
class Clearance:
    """A virtual link, as long as half the play of `fit`, or with the limits `radial` on its length."""

    fit: Fit | None = None
    radial: Tolerance | None = None
    model: ClearanceModel = ClearanceModel.RANDOM
    azimuth: float = 0.0  # of the fixed model, in the ground's frame
    sense: int = 0  # +1 counterclockwise, -1 clockwise, 0 as the link moves
    classes: tuple[str, str] = ("", "")  # of ISO 286, where the hole and the pin were typed with one

    @property
    def length(self) -> Tolerance:
        """The limits of the virtual link. A pin that is too large has no play."""
        least, most = self.fit.clearance if self.fit else (0.0, 0.0)
        return self.radial or Tolerance(max(least, 0.0) / 2, max(most, 0.0) / 2)


Place = tuple[str, str]  # a body and one of its points


@dataclass(frozen=True)
class Joint:
    type: JointType
    between: tuple[Place, Place]
    start: tuple[float, ...] = ()  # near its values in the pose to be assembled
    radii: tuple[Formula, ...] = ()  # of a contact; the first may be "flat"
    value: Formula = 0.0  # the distance or angle that it keeps


@dataclass(frozen=True)
class Coupling:
    type: CouplingType
    between: tuple[str, str]  # joint values
    size: Formula  # the ratio, the pinion's pitch radius or the screw's lead
    error: Formula = 0.0  # added to the second value: backlash, transmission error


@dataclass(frozen=True)
class LoopVector:
    """`length` at `angle` (from x, or from the vector before if `relative`), `parts`, or a virtual link."""

    length: Formula = 0.0
    angle: Formula = 0.0
    relative: bool = False
    parts: Triple | None = None
    clearance: str = ""


@dataclass(frozen=True)
class Loop:
    vectors: tuple[LoopVector, ...] = ()
    equations: tuple[str, ...] = ()


@dataclass(frozen=True)
class Driver:
    values: tuple[float, ...]  # one for each position, or one to be held
    tolerance: Tolerance | None = None


@dataclass(frozen=True)
class Output:
    """Its requirement is `limits`, or `tolerance` about the `target` (or about its nominal motion)."""

    formula: str = ""
    vectors: tuple[LoopVector, ...] = ()  # an open loop, measured `along` an angle or end to end
    along: Formula | None = None
    between: tuple[Place, Place] | None = None  # the distance between two points, whole or `along` an angle
    angle: bool | None = None  # None: judged from the formula
    target: Formula | None = None
    limits: tuple[float, float] | None = None
    tolerance: tuple[float, float] | None = None
    during: tuple[float, float] | None = None  # the part of the driver's travel where it applies


@dataclass(frozen=True)
class ChainZone(ControlFrame):
    """A zone with where it acts: on a point, a dimension or a joint."""

    type: str = ""  # its characteristic, as the file spells it
    feature: str = ""
    at: Place | None = None
    dimension: str = ""
    joint: str = ""
    direction: tuple[float, ...] | None = None


@dataclass(frozen=True)
class Deformation:
    """`amount` is added to a dimension, or moves a point along `direction`."""

    amount: Tolerance
    dimension: str = ""
    at: Place | None = None
    direction: tuple[float, ...] = ()
    in_ground_frame: bool = False


@dataclass(frozen=True)
class Chain:
    name: str = ""
    source: str = "chain"  # the file, for messages
    unit: str = "mm"
    dimensions: Mapping[str, ChainDimension] = field(default_factory=dict)
    bodies: Mapping[str, Body] = field(default_factory=dict)
    ground: str = GROUND
    joints: Mapping[str, Joint] = field(default_factory=dict)
    couplings: Mapping[str, Coupling] = field(default_factory=dict)
    clearances: Mapping[str, Clearance] = field(default_factory=dict)  # by joint or virtual link
    unknowns: Mapping[str, float] = field(default_factory=dict)  # of the loops, each with its start
    loops: Mapping[str, Loop] = field(default_factory=dict)
    drivers: Mapping[str, Driver] = field(default_factory=dict)
    outputs: Mapping[str, Output] = field(default_factory=dict)
    zones: Mapping[str, ChainZone] = field(default_factory=dict)
    deformations: Mapping[str, Deformation] = field(default_factory=dict)
    temperature: tuple[float, float] | None = None
    reference: float = 20.0
    least_yield: float = THREE_SIGMA
    misfit: float | None = None  # the most that redundant constraints may be forced
    unexported: tuple[str, ...] = ()  # joints of the model that are missing here, each with the reason
    extras: Mapping[str, Any] = field(default_factory=dict)  # tables that `optimize` reads, as typed

    @property
    def sweeping(self) -> str | None:
        """The driver whose values are the positions."""
        return next((name for name, driver in self.drivers.items() if len(driver.values) > 1), None)

    @property
    def positions(self) -> tuple[float, ...]:
        """Empty for a chain that does not move."""
        return self.drivers[self.sweeping].values if self.sweeping else ()

    @property
    def set_by_others(self) -> set[str]:
        """The values that a driver or a coupling sets."""
        return {*self.drivers, *(name for item in self.couplings.values() for name in item.between)}

    def with_nominals(self, nominals: Mapping[str, float]) -> Chain:
        changed = {name: replace(self.dimensions[name], nominal=value) for name, value in nominals.items()}
        return replace(self, dimensions={**self.dimensions, **changed})

    def with_tolerances(self, tolerances: Mapping[str, Tolerance]) -> Chain:
        changed = {name: replace(self.dimensions[name], tolerance=new) for name, new in tolerances.items()}
        return replace(self, dimensions={**self.dimensions, **changed})

    def with_clearances(self, clearances: Mapping[str, Fit | Tolerance]) -> Chain:
        """Each is a fit, or the limits of the virtual link's length. A joint keeps its clearance model."""
        changed = {}
        for name, value in clearances.items():
            fit, radial = (value, None) if isinstance(value, Fit) else (None, value)
            before = self.clearances.get(name, Clearance())
            changed[name] = replace(before, fit=fit, radial=radial, classes=("", ""))
        return replace(self, clearances={**self.clearances, **changed})

    def ideal(self) -> Chain:
        """With its size tolerances alone: no clearance, form, deformation or temperature."""
        return replace(self, clearances={}, zones={}, deformations={}, temperature=None)
