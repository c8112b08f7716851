"""One row of a tolerance table, as it was typed."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field

from freecad_tol.errors import InputError, LocatedError
from freecad_tol.tolerance.frame_notation import is_geometric

THE_REST = "*"  # as a row's dimension: every dimension that has no tolerance of its own
CELLS = ("tolerance", "distribution", "expansion", "thermal", "cost")  # what is typed for a dimension
LOST = " (lost)"  # ends the name of a face or unnamed constraint that is gone, so that it matches no other


@dataclass(frozen=True)
class Row:
    """Cells stay text until they meet the model: `H7` means nothing without a size."""

    dimension: str
    tolerance: str = ""
    nominal: float | None = None
    distribution: str = ""
    expansion: str = ""
    thermal: str | float | None = None
    cost: str = ""
    place: str = field(default="", compare=False)  # such as "tolerances.xlsx, row 7"
    remarks: tuple[str, ...] = field(default=(), compare=False)  # what reading its file left out
    # The model itself carries it, as PMI. If it cannot be used it is listed as not checked, and not refused.
    from_model: bool = field(default=False, compare=False)

    @property
    def is_geometric(self) -> bool:
        """Whether it holds a datum or a feature control frame."""
        return is_geometric(self.tolerance)

    @property
    def where(self) -> str:
        """The start of a message about this row."""
        return self.place or f'the row of "{self.dimension}"'


@contextlib.contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of an `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise LocatedError(place, str(error)) from None
