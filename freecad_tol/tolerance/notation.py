"""Tolerances as engineers write them."""

import math
import re

from freecad_tol.errors import InputError
from freecad_tol.tolerance import iso286, iso2768
from freecad_tol.tolerance.limits import Tolerance
from freecad_tol.tolerance.numerals import UNSIGNED, format_number, parse_number, quoted, tidy

SAME_SIZE = 5.1e-5  # a size typed with four decimals is the model's

_UNITS = {  # as typed: what it measures, and its size
    **dict.fromkeys(("mm", "millimetre", "millimetres", "millimeter", "millimeters"), ("mm", 1.0)),
    **dict.fromkeys(("μm", "um", "micron", "microns"), ("mm", 0.001)),
    **dict.fromkeys(("in", "inch", "inches", '"'), ("mm", 25.4)),
    **dict.fromkeys(("thou", "mil"), ("mm", 0.0254)),
    "cm": ("mm", 10.0),
    **dict.fromkeys(("°", "deg", "degree", "degrees"), ("deg", 1.0)),
    **dict.fromkeys(("'", "arcmin"), ("deg", 1 / 60)),
    "arcsec": ("deg", 1 / 3600),
    "rad": ("deg", 180 / math.pi),
    "mrad": ("deg", 0.18 / math.pi),
}
_UNIT = "|".join(sorted(map(re.escape, _UNITS), key=len, reverse=True))
LENGTH_UNIT = "|".join(name for name in _UNIT.split("|") if _UNITS[name][0] == "mm")  # as a pattern
_ENVELOPE = re.compile(r"(.*?[^- ])(?:[- ]?\(E\)|[- ]E)")
_AMOUNT = rf"({UNSIGNED}) ?({_UNIT})?"
_SIGNED = rf"([+-]?) ?{_AMOUNT}"
_ONE = re.compile(_SIGNED)
_EQUAL = re.compile(rf"(?:± ?)?{_AMOUNT}")
_TWO = re.compile(rf"{_SIGNED}(?: ?(?:/|;|\.\.\.?|to) ?|, | |(?=[+-])){_SIGNED}")
_SIZED = re.compile(  # 10 ±0.1 or Ø10H7, but not the number 10e8
    r"[Øø⌀∅]? ?([0-9]+(?:[.,][0-9]+)?) ?(±.*|\+/-.*|(?:(?<= )|(?![eE][0-9]))[A-Za-z]{1,2}[0-9]{1,2})"
)
_RANGE = re.compile(r"[^+/]*[0-9] - [^/]*|[^+/ ]*[0-9]-[^/]*")  # the dash may be a minus or mean "to"
_FRACTION = re.compile(r"[+-]?[0-9]*[13579]/(2|4|8|16|32|64|128)(?![.,0-9])")
_DEGREES_MINUTES = re.compile(r"([0-9]+) ?° ?([0-9]+) ?'")
_DATE = re.compile(r"\d+([-/.])\d+\1\d+( |$)|\d+[-. ]+(jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)")
_FORMS = "write ±0.05, +0.1/-0.05, H7 or ISO 2768-m"


def parse_tolerance(text: str, nominal: float, unit: str = "mm") -> Tolerance:
    """The deviations that `text` gives a dimension of `nominal`, whose `unit` is "mm", "deg" or ""."""
    text = split_envelope(text)[0]
    typed = tidy(text)
    if iso2768.is_named(typed):
        return iso2768.general_tolerance(typed, nominal, unit)
    if sized := _SIZED.fullmatch(typed):
        if abs(parse_number(sized[1]) - abs(nominal)) > SAME_SIZE:
            raise InputError(f"{quoted(text)} is not for a size of {nominal:.10g}; write {sized[2]} alone")
        text = typed = sized[2]
    if iso286.CLASS.fullmatch(typed.replace(" ", "")):
        if unit == "deg":
            raise InputError(f"{quoted(text)} is a class for lengths, but this is an angle; write ±0.5°")
        lower, upper = iso286.deviations(typed.replace(" ", ""), abs(nominal))
        return Tolerance(lower, upper) if nominal > 0 else Tolerance(-upper, -lower)
    limits = parse_deviations(text, unit)
    return Tolerance(min(limits), max(limits))


def split_envelope(text: str) -> tuple[str, bool]:
    """A size's tolerance without the envelope mark, as in `±0.05 E` or `H7 Ⓔ`, and whether it had one."""
    marked = _ENVELOPE.fullmatch(tidy(str(text).replace("Ⓔ", "(E)")))
    return (marked[1], True) if marked else (str(text), False)


def parse_deviations(text: str, unit: str = "mm") -> tuple[float, float]:
    """Two signed amounts in the order typed; `±x` and a bare `x` give (-x, x)."""
    typed = re.sub(r"^\+ ?/? ?-", "±", _plain(text))
    if re.fullmatch("[0-9]+e[0-9]+", typed):
        raise InputError(f"{quoted(text)} may be a number or a size with its class; write one or the other")
    if equal := _EQUAL.fullmatch(typed):
        half = _amount("", equal[1], equal[2], unit)
        return -half, half
    if two := _TWO.fullmatch(typed):
        first = _amount(two[1], two[2], two[3] or two[6], unit)
        second = _amount(two[4], two[5], two[6] or two[3], unit)
        if _RANGE.fullmatch(typed) or _FRACTION.match(typed):
            raise InputError(f"{quoted(text)} can be read in two ways; sign both limits, as in +0.1/-0.05")
        if first and second and not (two[1] or two[4]):  # 9.95/10.05 are not deviations
            raise InputError(f"{quoted(text)} has no signs; write deviations from nominal, as in +0.1/-0.05")
        return first, second
    if one := _ONE.fullmatch(typed):
        raise InputError(
            f"{quoted(text)} is only one limit; write {one[1]}{one[2]}/0 or ±{one[2]}, "
            "in a cell formatted as text, or a spreadsheet will divide one limit by the other"
        )
    if re.fullmatch(r"[a-z]{1,2}\d+ ?/ ?[a-z]{1,2}\d+", typed):
        raise InputError(f"{quoted(text)} is a fit of two parts; give the hole and the shaft a row each")
    if _DATE.match(typed):
        raise InputError(f"{quoted(text)} is a date; format the cell as text and type the tolerance again")
    raise InputError(f"{quoted(text)} is not a tolerance; {_FORMS}")


def parse_amount(text: str, unit: str = "") -> float:
    """One signed number with an optional unit, in mm or degrees."""
    if one := _ONE.fullmatch(_plain(text)):
        return _amount(one[1], one[2], one[3], unit)
    return parse_number(text)


def with_unit(text: str, unit: str) -> str:
    """`text` in the `unit` of its table's column, unless it is a class or has a unit of its own."""
    if not unit or not text:
        return text
    size, enveloped = split_envelope(text)
    if enveloped:
        return text if (sized := with_unit(size, unit)) == size else f"{sized} E"
    if (name := _plain(unit).rstrip(".")) not in _UNITS:
        raise InputError(f"no unit {quoted(unit)}; use mm, µm, in or deg")
    bare = not re.search(r"[^-+±/;.,0-9 ]", re.sub(r"(?<=[0-9.])e(?=[-+0-9])|to", "", _plain(text)))
    return f"{text} {name}" if bare and _UNITS[name][1] != 1 else text


def typed_limits(lower: str, upper: str) -> str:
    """A `lower` and an `upper` cell as one tolerance."""
    amounts = [parse_amount(text) for text in (lower, upper)]
    limits = Tolerance(amounts[0], amounts[1])
    if limits.lower == limits.upper != 0:
        size = format_number(abs(limits.upper))
        raise InputError(f"both limits are {upper}; they are signed, so for ±{size} write -{size} and {size}")
    units = [one[3] if (one := _ONE.fullmatch(_plain(text))) else None for text in (lower, upper)]
    kinds = {_UNITS[name][0] for name in units if name}
    if len(kinds) > 1:
        raise InputError(f"{quoted(lower)} and {quoted(upper)} mix a length and an angle; use one unit")
    if any(name and _UNITS[name][1] != 1 for name in units) and any(
        amount and not name for amount, name in zip(amounts, units, strict=True)
    ):
        raise InputError(f"only one of {quoted(lower)} and {quoted(upper)} has a unit; give it to both")
    return " ".join((format_tolerance(limits), *kinds))


def format_tolerance(tolerance: Tolerance) -> str:
    """`±0.05`, or the upper and the lower deviation as in `+0.1/-0.05`."""
    upper, lower = format_number(tolerance.upper, signed=True), format_number(tolerance.lower, signed=True)
    size = upper.lstrip("+")
    return f"±{size}" if size == format_number(-tolerance.lower) else f"{upper}/{lower}"


def _plain(text: str) -> str:
    return _DEGREES_MINUTES.sub(lambda m: f"{60 * float(m[1]) + float(m[2])}'", tidy(str(text)).lower())


def _amount(sign: str, digits: str, typed_unit: str | None, unit: str) -> float:
    number = parse_number(sign + digits)
    if not typed_unit:
        return number
    measures, size = _UNITS[typed_unit]
    if unit and unit != measures:
        kind = "an angle" if unit == "deg" else "a length"
        raise InputError(f"the unit {typed_unit} does not suit {kind}; use {unit}")
    return parse_number(float(f"{number * size:.14g}"))
