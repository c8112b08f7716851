"""The [zones] and [deformations] of a chain file."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from freecad_tol.kinematics import file_values as values
from freecad_tol.kinematics.joints import WITH_PLAY
from freecad_tol.kinematics.model import Chain, ChainZone, Deformation
from freecad_tol.tolerance.control_frames import Characteristic
from freecad_tol.tolerance.frame_notation import parse_characteristic
from freecad_tol.tolerance.frame_rules import RUNOUT
from freecad_tol.tolerance.limits import Tolerance
from freecad_tol.toml_files import Section

# (model, result or None, point in mm) -> the displacement there in mm
FemReader = Callable[[Path, str | None, tuple[float, ...]], tuple[float, ...]]
_C = Characteristic
_ROUND = (_C.POSITION, _C.CONCENTRICITY, _C.ROUNDNESS, _C.CYLINDRICITY, *RUNOUT)


def _one_of(section: Section, *keys: str) -> str:
    given = [key for key in keys if key in section]
    if len(given) != 1:
        raise section.error("", f"give exactly one of {', '.join(keys)}")
    return given[0]


def _direction(section: Section) -> tuple[float, ...]:
    if isinstance(section.value("direction"), list | tuple):
        parts = values.vector(section, "direction")
    else:
        angle = math.radians(section.number("direction"))
        parts = (round(math.cos(angle), 15), round(math.sin(angle), 15), 0.0)
    if not any(parts):
        raise section.error("direction", "it has no length; give an angle or [x, y, z]")
    return tuple(part / math.hypot(*parts) for part in parts)


def read_zone(section: Section, chain: Chain) -> ChainZone:
    section.only("type", "width", "feature", "at", "dimension", "joint", "direction")
    word, width = section.text("type"), section.number("width")
    with section.at("type"):
        kind = parse_characteristic(word)
    if width < 0:
        raise section.error("width", "it is negative; give the width of the zone, as on the drawing")
    key = _one_of(section, "at", "dimension", "joint")
    name = section.text(key)
    zone = ChainZone(kind, width, type=word, feature=section.text("feature", name))
    if key == "at":
        if "direction" not in section and kind not in _ROUND:
            raise section.error(
                "", f"a {word} zone acts across its face; add that direction, as an angle or [x, y, z]"
            )
        direction = _direction(section) if "direction" in section else None
        return replace(zone, at=values.place(section, key, name, chain.bodies), direction=direction)
    if "direction" in section:
        raise section.error(
            "direction", f'a zone on a {key} acts along it; use at = "body.point" for a direction'
        )
    if key == "dimension":
        values.known(section, key, name, chain.dimensions, "dimension")
        if chain.dimensions[name].angle:
            raise section.error(key, f'"{name}" is an angle, and a zone is a length; name a length')
        return replace(zone, dimension=name)
    pinned = {own: joint for own, joint in chain.joints.items() if joint.type in WITH_PLAY}
    values.known(section, key, name, {**pinned, **chain.clearances}, "pin joint")
    return replace(zone, joint=name)


def read_deformation(section: Section, chain: Chain, read_fem: FemReader | None) -> Deformation:
    if _one_of(section, "at", "dimension") == "at":
        section.only("at", "shift", "fem", "frame", "scatter")
        fem = _one_of(section, "shift", "fem") == "fem"
        shift = _from_fem(section.table("fem"), chain, read_fem) if fem else values.vector(section, "shift")
        amount = math.hypot(*shift)
        return Deformation(
            _scattered(section, amount),
            at=values.place(section, "at", section.text("at"), chain.bodies),
            direction=tuple(part / amount for part in shift) if amount else (1.0, 0.0, 0.0),
            in_ground_frame=section.choice("frame", ("body", "ground"), "body") == "ground",
        )
    name = values.known(section, "dimension", section.text("dimension"), chain.dimensions, "dimension")
    angle = chain.dimensions[name].angle
    key = "sideways" if angle else "axial"
    if "axial" in section and angle or "sideways" in section and not angle:
        raise section.error("", f'"{name}" is {"an angle" if angle else "a length"}; give {key}')
    section.only("dimension", key, "fem", "direction", "scatter", *(("length",) if angle else ()))
    if _one_of(section, key, "fem") == "fem":
        shift = _from_fem(section.table("fem"), chain, read_fem)
        amount = sum(a * b for a, b in zip(shift, _direction(section), strict=True))
    else:
        amount = section.number(key)
    if angle:
        if section.number("length") <= 0:
            raise section.error("length", "give the length of the link that bends, above zero")
        amount = math.degrees(math.atan(amount / section.number("length")))
    return Deformation(_scattered(section, amount), dimension=name)


def _scattered(section: Section, amount: float) -> Tolerance:
    share = section.number("scatter", 0.0)
    if not 0 <= share <= 1:
        raise section.error("scatter", "give a share of the deformation from 0 to 1, such as 0.2 for ±20 %")
    return Tolerance(amount - abs(amount) * share, amount + abs(amount) * share)


def _from_fem(section: Section, chain: Chain, read_fem: FemReader | None) -> tuple[float, ...]:
    section.only("model", "result", "point", "relative_to")
    if read_fem is None:
        raise section.error("", "FEM results are not read here; type the deformation in")
    model, result = Path(section.source).parent / section.text("model"), section.text("result", None)
    with section.at():
        shift = read_fem(model, result, section.numbers("point", length=3))
        if "relative_to" in section:
            base = read_fem(model, result, section.numbers("relative_to", length=3))
            shift = tuple(a - b for a, b in zip(shift, base, strict=True))
    return tuple(part / values.MM_PER_UNIT[chain.unit] for part in shift)
