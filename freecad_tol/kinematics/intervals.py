"""Interval arithmetic on expressions: ranges that hold every value, to within rounding.

An interval is (2, positions): its low ends, then its high ends.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from freecad_tol.kinematics.expressions import FUNCTIONS, Expr, in_order

HUGE = 1e150  # stands for infinity, and can still be multiplied
_ANY = np.array([[-HUGE], [HUGE]])


def hull(values: Any) -> np.ndarray:
    """The interval round several values."""
    return np.clip([np.min(values, axis=0), np.max(values, axis=0)], -HUGE, HUGE)


def product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return hull([a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1]])


class Intervals:
    """Of the nodes of `exprs`, and of any other that is asked for.

    `ranges` has the interval of some names, and `values` a number or (positions,) for the rest.
    `defined` stays true at the positions where each node so far has a value throughout, with no jump.
    """

    def __init__(
        self,
        exprs: Sequence[Expr],
        ranges: Mapping[str, np.ndarray],
        values: Mapping[str, Any],
        positions: int,
    ):
        self.ranges, self.values, self.shape = ranges, values, (2, positions)
        self.defined = np.ones(positions, dtype=bool)
        self._known: dict[Expr, np.ndarray] = {}
        for node in in_order(exprs):  # so that a deep expression does not recurse far
            self[node]

    def __getitem__(self, node: Expr) -> np.ndarray:
        if node not in self._known:
            with np.errstate(all="ignore"):
                found = self._of(node, [self[arg] for arg in node.args])
            if (unknown := np.isnan(found).any(axis=0)).any():
                self.defined &= ~unknown
                found = np.where(unknown, _ANY, found)
            self._known[node] = found
        return self._known[node]

    def _of(self, node: Expr, args: list[np.ndarray]) -> np.ndarray:
        if node.op == "name":
            given = self.ranges[node.data] if node.data in self.ranges else self.values[node.data]
            return np.broadcast_to(given, self.shape)
        if node.op == "sum":
            terms = np.reshape(args, (-1, *self.shape)) * np.reshape(node.data[1:], (-1, 1, 1))
            return hull(node.constant + np.sort(terms, axis=1).sum(axis=0))
        if node.op == "mul" and node.args[0] is node.args[1]:
            return hull(_magnitude(args[0]) ** 2)
        if node.op == "abs":
            return _magnitude(args[0])
        if node.op in ("sin", "cos"):
            return _cosine(args[0] - np.pi / 2 * (node.op == "sin"))
        if len(args) == 1:  # the others of one argument only rise, or only fall
            return hull(FUNCTIONS[node.op](args[0]))
        return _of_two(node.op, *args)


def _spans_zero(a: np.ndarray) -> np.ndarray:
    return (a[0] <= 0) & (a[1] >= 0)


def _magnitude(a: np.ndarray) -> np.ndarray:
    return np.array([np.where(_spans_zero(a), 0.0, np.abs(a).min(axis=0)), np.abs(a).max(axis=0)])


def _cosine(a: np.ndarray) -> np.ndarray:
    def passes(angle: float) -> np.ndarray:
        return np.floor((a[1] - angle) / (2 * np.pi)) >= np.ceil((a[0] - angle) / (2 * np.pi))

    low, high = hull(np.cos(a))
    return np.array([np.where(passes(np.pi), -1.0, low), np.where(passes(0.0), 1.0, high)])


def _of_two(op: str, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Each has its extremes at the corners, but for a pole, a jump, or the zero of a power."""
    values = [FUNCTIONS[op](x, y) for x in a for y in b]
    broken: Any = False
    if op == "div":
        broken = _spans_zero(b)
    elif op == "atan2":
        broken = _spans_zero(a) & (b[0] <= 0)
    elif op == "pow":
        broken = (_spans_zero(a) & (b[0] < 0)) | ((a[0] <= 0) & (b[0] < b[1]))
        values.append(np.where(_spans_zero(a), 0.0 ** b[0], values[0]))
    return np.where(broken, np.nan, hull(values))
