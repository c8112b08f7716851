"""Feature control frames and datums, as ISO 1101 and ASME Y14.5 define them. Lengths are in mm."""

from __future__ import annotations

from dataclasses import dataclass

from freecad_tol.enums import TextEnum


class Characteristic(TextEnum):
    POSITION = "position"
    CONCENTRICITY = "concentricity"  # ISO's coaxiality too, which has the same symbol
    SYMMETRY = "symmetry"
    SURFACE_PROFILE = "surface profile"
    LINE_PROFILE = "line profile"
    PARALLELISM = "parallelism"
    PERPENDICULARITY = "perpendicularity"
    ANGULARITY = "angularity"
    CIRCULAR_RUNOUT = "circular runout"
    TOTAL_RUNOUT = "total runout"
    FLATNESS = "flatness"
    STRAIGHTNESS = "straightness"
    ROUNDNESS = "roundness"
    CYLINDRICITY = "cylindricity"


class Modifier(TextEnum):
    """The material condition at which a zone has its stated width, or a datum its boundary."""

    MAXIMUM = "M"
    LEAST = "L"


class Standard(TextEnum):
    """Whether a size also bounds the form: not by ISO 8015's independence, but by ASME's envelope rule."""

    ISO = "ISO"
    ASME = "ASME"


class ZoneSampling(TextEnum):
    """How a process scatters a feature in its zone. Worst cases do not depend on it."""

    NORMAL = "normal"  # with the edge of the stated zone at 3σ; it does not know the bonus
    UNIFORM = "uniform"  # anywhere in the stated zone with equal chance
    BONUS = "bonus"  # as normal, but the zone has the bonus and the datum shift of each part's own sizes


@dataclass(frozen=True)
class DatumLabel:
    """`datum A`: the row's faces are that datum feature of their part."""

    letter: str


@dataclass(frozen=True)
class DatumReference:
    """One compartment of a frame. Several letters are a common datum, as in `A-B`."""

    letters: tuple[str, ...]
    modifiers: tuple[Modifier | None, ...]  # one for each letter


@dataclass(frozen=True)
class ControlFrame:
    """One geometric tolerance. A row that names several faces is a pattern, and they share it."""

    characteristic: Characteristic
    width: float
    datums: tuple[DatumReference, ...] = ()  # the primary first
    shape: str = ""  # "Ø" for a cylinder or a circle, "SØ" for a ball, and empty for two parallel faces
    modifier: Modifier | None = None
    projected: float | None = None  # the length of a zone that stands out of the part
    outside: float | None = None  # how much of an unequal profile adds material; None for half
    all_over: bool = False
    lower: ControlFrame | None = None  # a composite frame's next segment, which its datums only orient
    unmodelled: tuple[str, ...] = ()  # what else it says, in words; each is listed as not checked

    @property
    def size(self) -> float:
        """`width`, by the name that programs read from an `axis` result's network."""
        return self.width

    @property
    def mmc(self) -> bool:
        return self.modifier is Modifier.MAXIMUM

    @property
    def segments(self) -> tuple[ControlFrame, ...]:
        """Itself, and the lower segments of a composite frame."""
        return (self, *self.lower.segments) if self.lower else (self,)
