"""The errors a user can meet. Each message is one line: the place, the cause and the mend."""

import difflib
from collections.abc import Iterable


class ToleranceError(Exception):
    """Any failure that is not a bug."""


class InputError(ToleranceError):
    """A model, table, file or option that cannot be used as it is."""


class LocatedError(InputError):
    """One whose place and cause can be had apart. `source` is the file that the place lies in."""

    def __init__(self, place: str, cause: str, source: str = ""):
        super().__init__(f"{place}: {cause}")
        self.place, self.cause, self.source = place, cause, source

    def __reduce__(self) -> tuple[object, ...]:  # workers send their errors pickled
        return LocatedError, (self.place, self.cause, self.source)


class SetupError(ToleranceError):
    """FreeCAD or a library is missing or does not start."""


class Cancelled(ToleranceError):
    """The caller stopped the study."""


class RebuildError(ToleranceError):
    """The model does not rebuild at the values given. `feature` names what failed."""

    def __init__(self, message: str, feature: str = ""):
        super().__init__(message)
        self.feature = feature


class WorkerLost(ToleranceError):
    """A worker crashed or ran out of time, so one piece of work has no answer."""


def cause_at(place: str, error: InputError) -> str:
    """The message for a reader who is looking at `place` already."""
    return error.cause if isinstance(error, LocatedError) and error.place == place else str(error)


def did_you_mean(typed: str, valid: Iterable[str]) -> str:
    """'; did you mean "NAME"?' with the nearest valid name, or nothing when none is near."""
    folded = {name.casefold(): name for name in valid}
    nearest = difflib.get_close_matches(typed.casefold(), folded, n=1, cutoff=0.4)
    return f'; did you mean "{folded[nearest[0]]}"?' if nearest else ""
