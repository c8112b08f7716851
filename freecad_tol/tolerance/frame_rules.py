"""What ISO 1101 and ASME Y14.5 allow in a feature control frame, whatever faces it is put on."""

from freecad_tol.errors import InputError
from freecad_tol.tolerance.control_frames import Characteristic, ControlFrame
from freecad_tol.tolerance.numerals import format_number

_C = Characteristic
FORM = (_C.FLATNESS, _C.STRAIGHTNESS, _C.ROUNDNESS, _C.CYLINDRICITY)
ORIENTATION = (_C.PARALLELISM, _C.PERPENDICULARITY, _C.ANGULARITY)
PROFILE = (_C.SURFACE_PROFILE, _C.LINE_PROFILE)
RUNOUT = (_C.CIRCULAR_RUNOUT, _C.TOTAL_RUNOUT)

NEED_A_DATUM = (*ORIENTATION, *RUNOUT, _C.CONCENTRICITY, _C.SYMMETRY)
MAY_BE_PROJECTED = (_C.POSITION, _C.CONCENTRICITY, _C.SYMMETRY, *ORIENTATION)
MAY_HAVE_A_MODIFIER = (*MAY_BE_PROJECTED, _C.FLATNESS, _C.STRAIGHTNESS)
MAY_BE_COMPOSITE = (_C.POSITION, *PROFILE)
MAY_HAVE_SHAPE = {
    "": tuple(_C),
    "Ø": (_C.POSITION, _C.CONCENTRICITY, _C.STRAIGHTNESS, *ORIENTATION),
    "SØ": (_C.POSITION, _C.CONCENTRICITY),
}
# Of the words in `ControlFrame.unmodelled`, the studies do count these.
SIMULTANEOUS, SEPARATE = "simultaneous requirement", "separate requirement"
COMBINED = "combined zone"  # which the features of one position or profile always are
LONGEST = 1e7  # mm: nothing that is made is 10 km across


def uncounted_signs(frame: ControlFrame) -> list[str]:
    """Those of one segment that the studies leave out."""
    counted = [SIMULTANEOUS, SEPARATE] + [COMBINED] * (frame.characteristic in MAY_BE_COMPOSITE)
    return [words for words in frame.unmodelled if words not in counted]


def check_frame(frame: ControlFrame) -> None:
    """Raise `InputError` with the reason if no face could take this frame."""
    _check_zone(frame)
    _check_datums(frame)
    if frame.lower:
        _check_lower_segment(frame, frame.lower)
        check_frame(frame.lower)


def _check_zone(frame: ControlFrame) -> None:
    kind = frame.characteristic
    if not 0 <= frame.width < LONGEST:
        raise InputError(f"the zone is {frame.width:g} wide; give its whole width in mm, such as 0.1")
    if frame.modifier and kind not in MAY_HAVE_A_MODIFIER:
        raise InputError(
            f"{kind} controls a surface, so its zone gains no bonus; remove the {frame.modifier}"
        )
    if frame.width == 0 and not frame.modifier:
        bonus = ", or add M or L" if kind in MAY_HAVE_A_MODIFIER else ""
        raise InputError(f"no part can be made to a zone of no width; widen it{bonus}")
    if kind not in MAY_HAVE_SHAPE[frame.shape]:
        raise InputError(f"the zone of {kind} is a width, not a diameter; remove the {frame.shape}")
    if frame.projected is not None and kind not in MAY_BE_PROJECTED:
        raise InputError(f"the zone of {kind} cannot be projected; remove the P and its length")
    if frame.projected is not None and not 0 < frame.projected < LONGEST:
        raise InputError("a projected zone needs the length that it stands out of the part, as in P 15")
    if frame.outside is not None and kind not in PROFILE:
        raise InputError(f"only a profile can be unequally disposed, not {kind}; remove the U")
    if frame.all_over and kind not in PROFILE:
        raise InputError(f'only a profile can apply all over, not {kind}; remove "all over"')


def _check_datums(frame: ControlFrame) -> None:
    kind, datums = frame.characteristic, frame.datums
    if datums and kind in FORM:
        raise InputError(f"{kind} is a form, which has no datum; remove {'-'.join(datums[0].letters)}")
    if not datums and kind in NEED_A_DATUM:
        raise InputError(f'{kind} needs a datum; add one, as in "{kind} {format_number(frame.width)} | A"')
    if len(datums) > 3:
        raise InputError(f"it has {len(datums)} datums; three fix a part, so keep no more than three")
    letters = [letter for datum in datums for letter in datum.letters]
    if twice := next((letter for letter in letters if letters.count(letter) > 1), None):
        raise InputError(f"datum {twice} is named twice; name it once")
    if kind in RUNOUT and any(modifier for datum in datums for modifier in datum.modifiers):
        raise InputError(f"{kind} turns the part on its datums, so they cannot shift; remove their M or L")


def _check_lower_segment(upper: ControlFrame, lower: ControlFrame) -> None:
    if upper.characteristic not in MAY_BE_COMPOSITE or lower.characteristic != upper.characteristic:
        raise InputError("only a position or a profile can be composite; give each frame a row of its own")
    if lower.width > upper.width:
        raise InputError("a composite frame's lower segment refines the upper one; put the wider zone first")
    if lower.datums != upper.datums[: len(lower.datums)]:
        raise InputError(
            "a composite frame's lower segment repeats the first datums of the upper one, in their order "
            "and with their modifiers; for other datums, give it a row of its own"
        )
