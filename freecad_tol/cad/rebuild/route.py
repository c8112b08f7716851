"""In a worker: how to get a model to a position of its driver."""

import math

from freecad_tol.cad.read.handles import Handle
from freecad_tol.cad.read.influence import Influence
from freecad_tol.cad.rebuild.joint_lock import JointHandle
from freecad_tol.cad.rebuild.rebuilder import Rebuilder
from freecad_tol.variation.drive import Drive


class Route:
    """Solvers keep to a mechanism's branch only in small steps, so the driver goes by way of fixed points."""

    def __init__(self, drive: Drive, handle: Handle, rebuilder: Rebuilder, influence: Influence, plain: bool):
        self.drive, self.handle, self._rebuilder = drive, handle, rebuilder
        self._stride = (drive.travel[1] - drive.travel[0]) / drive.stretches / 3
        self._rebuilder.let_misfits_move()  # `find_drive` lists them
        self._seats = {0: self._rebuilder.places()}
        starts = influence.starts(self.handle.owner, self.handle.path)
        reached = {obj for start in starts for obj in influence.downstream(start)}
        if plain and not isinstance(self.handle, JointHandle):  # it does not rest on our reading
            reached = set(self._rebuilder.objects)
        self._sketched = any(obj.isDerivedFrom("Sketcher::SketchObject") for obj in reached)
        if isinstance(self.handle, JointHandle):
            self.handle.write(self.handle.nominal)

    def stops(self, start: float, end: float) -> list[float]:
        """The deviations at which to rebuild on the way. A sketch starts from where it last was."""
        first, last = start / self._stride, end / self._stride
        ahead = (
            range(math.floor(first) + 1, math.ceil(last))
            if last > first
            else range(math.ceil(first) - 1, math.floor(last), -1)
        )
        needed = [k for k in ahead if self._sketched or (self._seats[0] and k not in self._seats)]
        return [k * self._stride for k in needed]

    def approach(self, deviation: float) -> None:
        """Let the assemblies' next solve start from the last fixed point before this deviation."""
        known = [
            k for k in self._seats if k * deviation >= 0 and abs(k) < abs(deviation) / self._stride - 1e-9
        ]
        self._rebuilder.start_from(self._seats[max(known, key=abs, default=0)])

    def passed(self, deviation: float) -> None:
        steps = deviation / self._stride
        if abs(steps - round(steps)) < 1e-9:
            self._seats.setdefault(round(steps), self._rebuilder.places())
