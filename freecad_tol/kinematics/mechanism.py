"""Bodies and joints as poses and equations. Unknowns are radians, or lengths divided by the chain's size."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from freecad_tol.errors import InputError, did_you_mean
from freecad_tol.kinematics import frames, joints
from freecad_tol.kinematics.expressions import ZERO, Expr, bracketed, call, combine, substitute, symbol
from freecad_tol.kinematics.formulas import DEGREE
from freecad_tol.kinematics.frames import Frame
from freecad_tol.kinematics.geometry import ChainGeometry, Guide
from freecad_tol.kinematics.model import CouplingType, JointType, Place
from freecad_tol.kinematics.program import number
from freecad_tol.kinematics.topology import Branch, loops_closed, spanning_tree


@dataclass(frozen=True)
class Freedom:
    """A value that the chain solves for: a joint's angle or slide, or an unknown of a vector loop."""

    name: str
    value: Expr  # degrees, or the chain's unit of length
    angle: bool
    start: float | None
    scale: float  # its value for one radian, or one size


@dataclass(frozen=True)
class Equation:
    residual: Expr
    owner: str  # for messages
    exact: bool = False  # linear by its nature: a driver, a coupling, a sum of angles


def start_name(freedom: str) -> str:
    return f"~{freedom}"


class Mechanism:
    def __init__(self, geometry: ChainGeometry):
        self.geometry, self.chain, self.size = geometry, geometry.chain, geometry.size
        self.freedoms: dict[str, Freedom] = {}
        self.joint_values: dict[str, Freedom] = {}  # under each of their spellings
        self.guesses: dict[str, Expr] = {}  # each unknown, from the freedoms' starts
        self.equations: list[Equation] = []
        self.guides: list[Guide] = []
        self.poses = {self.chain.ground: Frame()} if self.chain.bodies else {}
        # Bodies that move in one plane are placed on a common root, where their loops stay planar.
        self._rooted = {body: (body, pose) for body, pose in self.poses.items()}
        spatial = (JointType.BALL, JointType.CYLINDRICAL)
        self.planar = all(frame.angle is not None for frame in geometry.points.values()) and not any(
            joint.type in spatial for joint in self.chain.joints.values()
        )
        tree = spanning_tree(self.chain)
        self.loops = loops_closed(self.chain, tree)
        for branch in tree:
            self._place(branch)
        for name, joint in self.chain.joints.items():
            if name in self.loops:
                self._close(name)
            if joint.type == JointType.ROLLING_CONTACT:
                self._roll(name)
            self.guides += geometry.guides(name, self._link(name), self.frame(joint.between[0]))
        for name in self.chain.couplings:
            self._couple(name)

    def frame(self, place: Place, root: str | None = None) -> Frame:
        """In the ground's coordinates, or in those of the body's root."""
        pose = self.poses[place[0]] if root is None else self._rooted[place[0]][1]
        return (pose @ self.geometry.points[place]).shifted(self._sag(place, root))

    def _sag(self, place: Place, root: str | None) -> frames.Vector:
        sag = self.geometry.deformation(place, in_ground_frame=True)
        return sag if root is None else self.poses[root].to_inner(sag)

    def add_freedom(self, name: str, angle: bool, start: float | None, scale: float | None = None) -> Expr:
        scale = scale or (1 / DEGREE if angle else self.size)
        unknown = f"?{name}"
        self.freedoms[name] = Freedom(name, symbol(unknown) * scale, angle, start, scale)
        self.guesses[unknown] = symbol(start_name(name)) / scale
        return symbol(unknown)

    def _at_start(self, expr: Expr) -> float:
        starts = {start_name(name): freedom.start or 0.0 for name, freedom in self.freedoms.items()}
        return number(substitute([expr], self.guesses)[0], {**self.geometry.nominal, **starts})

    def _values(self, name: str) -> list[Expr]:
        joint, values = self.chain.joints[name], []
        for index, (motion, value) in enumerate(joints.motions(joint, self.planar)):
            spellings = [f"{name}.{value}", *([name] if index == 0 else [])]
            driven = [self.chain.drivers[key].values[0] for key in spellings if key in self.chain.drivers]
            start = next(iter([*joint.start[index:], *driven]), None)
            unknown = self.add_freedom(spellings[0], motion[0] == "r", start)
            self.joint_values.update(dict.fromkeys(spellings, self.freedoms[spellings[0]]))
            values.append(unknown if motion[0] == "r" else unknown * self.size)
        return values

    def _radii(self, name: str) -> list[Expr]:
        radii = self.chain.joints[name].radii
        return [ZERO if r == joints.FLAT else self.geometry.formula(r, f"joints.{name}.radii") for r in radii]

    def _free_rotation(self, name: str) -> Frame:
        parts = [self.add_freedom(f"{name}:{part}", False, float(part == "w"), 1.0) for part in "wxyz"]
        unit = combine((part * part, 0.5) for part in parts) - 0.5
        self.equations.append(Equation(unit, f'joint "{name}"'))
        return Frame.of_quaternion(parts)

    def _play(self, name: str) -> Frame:
        link = self.geometry.virtual_link(name)
        return Frame(origin=joints.play(self.chain.joints[name], link, self.planar))

    def _across(self, name: str, values: Sequence[Expr]) -> Frame:
        joint = self.chain.joints[name]
        if joint.type == JointType.BALL:
            return self._play(name) @ self._free_rotation(name)
        return self._play(name) @ joints.relative_frame(joint, values, self._radii(name), self.planar)

    def _place(self, branch: Branch) -> None:
        if branch.joint is None:
            self._float(branch.body)
            return
        name, (first, second) = branch.joint, self.chain.joints[branch.joint].between
        root = self._rooted[branch.parent][0]

        def pose(values: Sequence[Expr]) -> Frame:
            across = self._across(name, values)
            if branch.body == second[0]:
                place, frame = second, self.frame(first, root) @ across
            else:
                place, frame = first, self.frame(second, root).undo(across)
            return frame.shifted(frames.scale(self._sag(place, root), -1.0)).undo(self.geometry.points[place])

        values = self._values(name)
        placed = pose(values)
        unknown = f"?{name}.angle"
        if placed.angle is not None and (sign := placed.angle.terms.get(symbol(unknown))):
            # The unknown becomes the body's own angle, so that each link of a dyad has just one.
            self.guesses[unknown] = bracketed(substitute([placed.angle], self.guesses)[0])
            relative = (symbol(unknown) - (placed.angle - symbol(unknown) * sign)) * sign
            old = self.freedoms[f"{name}.angle"]
            self.freedoms[old.name] = new = Freedom(old.name, relative / DEGREE, True, old.start, old.scale)
            self.joint_values.update({k: new for k in (old.name, name) if self.joint_values.get(k) is old})
            placed = pose([relative if v is symbol(unknown) else v for v in values])
        self._put(branch.body, root, placed)

    def _put(self, body: str, root: str, pose: Frame) -> None:
        pose = replace(pose, origin=tuple(map(bracketed, pose.origin)))
        self.poses[body] = self.poses[root] @ pose
        self._rooted[body] = (body, Frame()) if pose.angle is None else (root, pose)

    def _float(self, body: str) -> None:
        shift = [self.add_freedom(f"{body}:t{x}", False, 0.0) * self.size for x in "xyz"[: 3 - self.planar]]
        if self.planar:
            rotation = Frame.turned(self.add_freedom(f"{body}:turn", True, 0.0))
        else:
            rotation = self._free_rotation(body)
        self._put(body, self.chain.ground, rotation.shifted((*shift, ZERO)[:3]))

    def _close(self, name: str) -> None:
        joint, owner = self.chain.joints[name], f"the loop {' - '.join(self.loops[name])}"
        roots = {self._rooted[body][0] for body, _ in joint.between}
        first, second = (self.frame(end, min(roots) if len(roots) == 1 else None) for end in joint.between)
        if joint.type in joints.CONDITIONS:
            value = self.geometry.formula(joint.value, f"joints.{name}.value")
            residuals = joints.conditions(joint.type, first, second, value, self.size)
        elif joint.type == JointType.BALL:
            residuals = joints.mismatch(first @ self._play(name), second, self.size)
        else:
            first = first @ self._across(name, self._values(name))
            turns = joints.misalignment(first, second, self._at_start)
            self.equations += [Equation(turn, owner, exact=len(turns) == 1) for turn in turns]
            residuals = joints.mismatch(first, second, self.size)
        self.equations += [Equation(residual, owner) for residual in residuals]

    def _travelled(self, name: str, key: str) -> Expr:
        """Radians or a length, from the `start` that the file gives."""
        if name not in self.joint_values:
            mend = did_you_mean(name, self.joint_values) or "; name a joint that turns or slides"
            raise InputError(f'{self.chain.source}, {key}: there is no joint value "{name}"{mend}')
        freedom = self.joint_values[name]
        joint_name, _, value = freedom.name.rpartition(".")
        joint = self.chain.joints[joint_name]
        starts = dict(zip((value for _, value in joints.motions(joint)), joint.start, strict=False))
        return (freedom.value - starts.get(value, 0.0)) * (DEGREE if freedom.angle else 1.0)

    def _roll(self, name: str) -> None:
        joint = self.chain.joints[name]
        travelled = [self._travelled(f"{name}.{value}", "joints") for _, value in joints.motions(joint)]
        slip = joints.slip(joint, travelled, self._radii(name))
        self.equations.append(Equation(slip / self.size, f'the rolling of "{name}"', exact=True))

    def _couple(self, name: str) -> None:
        coupling, key = self.chain.couplings[name], f"couplings.{name}"
        first, second = (self._travelled(value, f"{key}.between") for value in coupling.between)
        turns = coupling.type in (CouplingType.GEAR, CouplingType.BELT)
        if [self.joint_values[value].angle for value in coupling.between] != [True, turns]:
            wanted = "two angles" if turns else "an angle, then a slide"
            raise InputError(f"{self.chain.source}, {key}.between: a {coupling.type.value} joins {wanted}")
        size, error = (self.geometry.formula(formula, key) for formula in (coupling.size, coupling.error))
        factor = {CouplingType.GEAR: -1.0, CouplingType.SCREW: 1 / math.tau}.get(coupling.type, 1.0)
        residual = second - first * size * factor - error * (DEGREE if turns else 1.0)
        self.equations.append(Equation(residual / (1.0 if turns else self.size), f'coupling "{name}"', True))

    def _link(self, name: str) -> frames.Vector:
        """From a joint to the next joint on its second body, else to another point, else along x."""
        place = self.chain.joints[name].between[1]
        jointed = [end for joint in self.chain.joints.values() for end in joint.between]
        here = self.geometry.points[place].origin
        for other in (other for other in (*jointed, *self.geometry.points) if other[0] == place[0]):
            link = frames.subtract(self.geometry.points[other].origin, here)
            if self.geometry.value(frames.length(link)) > 1e-9 * self.size:
                return self.poses[place[0]].to_outer(link)
        return self.frame(place).axes[0]

    def coordinates(self) -> dict[str, Expr]:
        """What formulas may say of the bodies: `crank.angle`, `crank.A.x`."""
        names = {}
        for body, pose in self.poses.items():
            x_axis = pose.axes[0]
            names[f"{body}.angle"] = (pose.angle or call("atan2", x_axis[1], x_axis[0])) / DEGREE
            for point in self.chain.bodies[body].points:
                origin = self.frame((body, point)).origin
                names.update({f"{body}.{point}.{x}": part for x, part in zip("xyz", origin, strict=True)})
        return names
