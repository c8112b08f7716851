"""How every study tells its progress and learns that it should stop."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

from freecad_tol.errors import Cancelled


@dataclass(frozen=True)
class Progress:
    """`done` of `total` pieces of work in the present stage of a study."""

    stage: str
    done: int
    total: int


ProgressCallback = Callable[[Progress], None]


class Monitor:
    """A caller's `progress` and `cancel`, as the studies use them."""

    def __init__(self, progress: ProgressCallback | None = None, cancel: threading.Event | None = None):
        self._progress, self._cancel = progress, cancel

    def check(self) -> None:
        """Raise `Cancelled` if the caller has asked to stop."""
        if self._cancel is not None and self._cancel.is_set():
            raise Cancelled("cancelled")

    def quiet(self) -> "Monitor":
        """For an inner study: it can be cancelled, and its progress is not the whole's."""
        return Monitor(None, self._cancel)

    def tell(self, stage: str, done: int, total: int) -> None:
        """Report progress, then stop if asked to."""
        if self._progress is not None:
            self._progress(Progress(stage, done, total))
        self.check()
