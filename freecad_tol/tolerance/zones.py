"""How wide a frame's zone is on a part as made, and which of several zones on one feature counts."""

import numpy as np
from numpy.typing import ArrayLike

from freecad_tol.tolerance.control_frames import ControlFrame, Modifier
from freecad_tol.tolerance.frame_rules import FORM, ORIENTATION
from freecad_tol.tolerance.limits import Tolerance


def material_limit(modifier: Modifier, limits: Tolerance, hollow: bool) -> tuple[float, float]:
    """The deviation in size at that condition, and the sign of the sizes that earn a bonus."""
    is_smallest = hollow == (modifier is Modifier.MAXIMUM)
    return (limits.lower, 1.0) if is_smallest else (limits.upper, -1.0)


def width_at(frame: ControlFrame, size: ArrayLike, limits: Tolerance, hollow: bool) -> np.ndarray:
    """With the bonus that a deviation in `size` earns. None accrues beyond the `limits`."""
    if frame.modifier is None:
        return np.full(np.shape(size), frame.width)
    start, sense = material_limit(frame.modifier, limits, hollow)
    return frame.width + sense * (np.clip(size, limits.lower, limits.upper) - start)


def widest(frame: ControlFrame, limits: Tolerance) -> float:
    """With the whole bonus."""
    return frame.width + (limits.upper - limits.lower if frame.modifier else 0.0)


def rank(frame: ControlFrame) -> int:
    """A zone bounds what those of a higher rank do: location, then orientation, then form."""
    return 2 if frame.characteristic in FORM else 1 if frame.characteristic in ORIENTATION else 0
