"""The highest point of an output that has `min`, `max` or `abs` in it, as a mixed-integer program.

Each kink that can switch within the limits is a choice of side. All else is linearized about nominal, so the
answer is exact for sums and kinks alone, and otherwise a start for the search.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from freecad_tol.kinematics.equations import Slopes
from freecad_tol.kinematics.expressions import Expr, in_order, partials
from freecad_tol.kinematics.intervals import Intervals
from freecad_tol.kinematics.solver import Solver
from freecad_tol.variation.box_search import Box

KINKS = ("abs", "min", "max")
_MOST_NODES = 2000  # not a time limit: the same input must give the same answer
_MOST_SWITCHES = 64


def _nodes(solver: Solver, output: str) -> list[Expr]:
    system = solver.system
    return in_order(
        [*system.residuals, system.outputs[output]], frozenset([*solver.variables, *system.unknowns])
    )


def has_kinks(solver: Solver, output: str) -> bool:
    return any(node.op in KINKS for node in _nodes(solver, output))


def starts_beside_kinks(solver: Solver, output: str, box: Box) -> np.ndarray:
    """A batch of points: the furthest on either side of each kink, and of the zero of each square."""
    switches = []
    for node in _nodes(solver, output):
        if node.op in ("min", "max"):
            switches.append(node.args[0] - node.args[1])
        elif node.op == "abs" or (node.op == "mul" and node.args[0] is node.args[1]):
            switches.append(node.args[0])
    if not switches:
        return box.centre
    slopes = Slopes(switches[-_MOST_SWITCHES:], solver.variables)(solver.pose_values, solver.count)
    slopes = np.nan_to_num(slopes, posinf=0.0, neginf=0.0).transpose(2, 0, 1)
    return box.furthest(np.concatenate([slopes, -slopes], axis=2))


def highest_across_kinks(
    solver: Solver, output: str, sense: int, box: Box, wanted: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A batch of one point, and a bound on `sense` times the output, which is infinite unless exact.

    `wanted` marks the positions to solve.
    """
    nodes, system, variables = _nodes(solver, output), solver.system, solver.variables
    nominal = Intervals([*system.residuals, system.outputs[output]], {}, solver.pose_values, solver.count)
    points, bounds = box.centre, np.full(solver.count, np.inf)
    for position in np.flatnonzero(wanted):
        program = _MixedProgram(nodes, nominal, position, variables, box)
        if system.unknowns:
            program.close_loops(solver)
        if solved := program.maximise(sense * program.form(system.outputs[output])):
            points[:, position] += box.half[:, position] * solved[0][:, None]
            bounds[position] = solved[1] if program.exact and not system.equations else np.inf
    return points, bounds


class _MixedProgram:
    """A form is a constant, then a factor for each column. Every column lies from -1 to 1.

    The columns are the variables, then two for each kink: how far it is from its tip, and on which side.
    """

    def __init__(
        self, nodes: Sequence[Expr], nominal: Intervals, position: int, variables: Sequence[str], box: Box
    ):
        self.nodes, self.nominal, self.position = nodes, nominal, position
        self.variables = self.used = len(variables)
        # With loops, a kink may be met twice: before the unknowns follow the variables, and after.
        self.columns = np.eye(1 + self.variables + 4 * sum(node.op in KINKS for node in nodes))
        self.one = self.columns[0]
        self.named = {
            name: box.centre[row, position] * self.one + box.half[row, position] * self.columns[1 + row]
            for row, name in enumerate(variables)
        }
        self.forms: dict[Expr, np.ndarray] = {}
        self.rows: list[np.ndarray] = []  # none of these forms is negative
        self.exact = True

    def value(self, node: Expr) -> float:
        return float(self.nominal[node][0, self.position])

    def close_loops(self, solver: Solver) -> None:
        """Let the unknowns follow the variables, by one step of Newton's method."""
        unknowns = solver.system.unknowns
        steps = solver.motion.inverse[self.position] @ np.array(list(map(self.form, solver.system.residuals)))
        for name, value, step in zip(unknowns, solver.motion.poses[self.position], steps, strict=True):
            self.named[name] = value * self.one - step
        self.forms = {node: form for node, form in self.forms.items() if node.names.isdisjoint(unknowns)}

    def form(self, expr: Expr) -> np.ndarray:
        for node in in_order([expr], frozenset(self.named)):
            if node not in self.forms:
                self.forms[node] = self._of(node, [self._known(arg) for arg in node.args])
        return self._known(expr)

    def _known(self, node: Expr) -> np.ndarray:
        return self.forms[node] if node in self.forms else self.value(node) * self.one

    def _of(self, node: Expr, args: list[np.ndarray]) -> np.ndarray:
        if node.op == "name":
            return self.named[node.data]
        if node.op == "sum":
            return np.array(node.data) @ [self.one, *args]
        if node.op == "brackets":
            return args[0]
        if node.op == "abs":
            return self._magnitude(args[0])
        if node.op in KINKS:
            apart = self._magnitude(args[0] - args[1])
            return (args[0] + args[1] + (apart if node.op == "max" else -apart)) / 2
        varies = [arg in self.forms for arg in node.args]
        self.exact &= (node.op == "mul" and not all(varies)) or (node.op == "div" and not varies[1])
        form = self.value(node) * self.one
        for arg, own, partial, counts in zip(node.args, args, partials(node), varies, strict=True):
            if counts and abs(slope := self.value(partial)) < 1e9:  # a root has no slope at zero
                form = form + slope * (own - self.value(arg) * self.one)
        return form

    def _magnitude(self, form: np.ndarray) -> np.ndarray:
        reach = np.abs(form[1:]).sum()
        if abs(form[0]) >= reach:
            return form * np.sign(form[0])
        most = reach + abs(form[0])
        size, side = (self.columns[self.used + 1 : self.used + 3] + self.one) / 2  # each from 0 to 1
        self.used += 2
        share = form / most
        self.rows += [size - share, size + share]
        self.rows += [share - size + 2 * (self.one - side), -share - size + 2 * side]
        return most * size

    def maximise(self, form: np.ndarray) -> tuple[np.ndarray, float] | None:
        """The variables' columns at the highest point, and a bound on the form; None if it is not solved."""
        scale = np.abs(form[1:]).sum()
        if not np.isfinite(form).all():
            return None
        if not self.rows or not scale:
            return np.sign(form[1 : 1 + self.variables]), form[0] + scale
        try:
            from scipy.optimize import Bounds, LinearConstraint, milp
        except ImportError:
            return None
        # The solver's columns go from 0 to 1, so that a side is a whole number.
        rows, factors = np.array(self.rows)[:, : 1 + self.used], form[1 : 1 + self.used] / scale
        sides = np.zeros(self.used)
        sides[self.variables + 1 :: 2] = 1
        found = milp(
            -2 * factors,
            constraints=LinearConstraint(2 * rows[:, 1:], rows[:, 1:].sum(axis=1) - rows[:, 0], np.inf),
            integrality=sides,
            bounds=Bounds(0, 1),
            options={"node_limit": _MOST_NODES, "mip_rel_gap": 0.0},
        )
        if found.x is None:
            return None
        bound = form[0] - scale * (found.fun + factors.sum()) if found.success else np.inf
        return 2 * found.x[: self.variables] - 1, bound
