"""A value that a formula cannot exceed within a box. A worst case that reaches it is proven.

Intervals give the bound, and the range of each slope. A variable whose slope keeps one sign goes to its
limit, which narrows the box and so the bound. Once no free variable is used twice, the bound is reached.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from freecad_tol.kinematics.expressions import Expr, in_order, partials
from freecad_tol.kinematics.intervals import HUGE, Intervals, product
from freecad_tol.variation.box_search import Box

_ROUNDS = 6


@dataclass(frozen=True)
class Enclosure:
    bound: np.ndarray  # (positions,); infinite where the formula has no value somewhere in the box
    reached: np.ndarray  # (positions,): some point has that value
    box: Box  # a part of the box that holds the highest point


def enclose(expr: Expr, variables: Sequence[str], box: Box, values: Mapping[str, Any]) -> Enclosure:
    """`values` has the names that are not among `variables`."""
    nodes, positions = in_order([expr]), box.low.shape[1]
    in_a_ball = np.isin(np.arange(len(variables)), [row for rows in box.balls for row in rows])[:, None]

    def over(low: np.ndarray, high: np.ndarray) -> Intervals:
        ranges = dict(zip(variables, np.stack([low, high], axis=1), strict=True))
        return Intervals([expr], ranges, values, positions)

    intervals = over(box.low, box.high)
    defined = intervals.defined.copy()
    for _ in range(_ROUNDS):
        slopes, uses = _slopes(nodes, variables, intervals)
        movable = (box.high > box.low) & defined & ~in_a_ball
        rises = movable & (slopes[:, 0] >= 0)
        falls = movable & (slopes[:, 1] <= 0) & ~rises
        if not (rises | falls).any():
            break
        box = replace(box, low=np.where(rises, box.high, box.low), high=np.where(falls, box.low, box.high))
        intervals = over(box.low, box.high)
        if not len(box.free):
            break
    bound = intervals[expr][1]
    if len(box.free):  # the mean value theorem knows that a ball is less than its box
        steepest = np.abs(slopes).max(axis=1)[..., None]
        rise = (steepest * (box.furthest(steepest) - box.centre)).sum(axis=(0, 2))
        bound = np.fmin(bound, over(box.centre[..., 0], box.centre[..., 0])[expr][1] + rise)
    entangled = (box.high > box.low) & (uses[:, None] > np.where(in_a_ball, 0, 1))
    return Enclosure(np.where(defined, bound, np.inf), defined & ~entangled.any(axis=0), box)


def _slopes(
    nodes: Sequence[Expr], variables: Sequence[str], intervals: Intervals
) -> tuple[np.ndarray, np.ndarray]:
    """(variables, 2, positions): the range of the last node's slopes. Then its uses of each, up to 2."""
    varying = frozenset(variables)
    slopes, uses = {nodes[-1]: np.ones(intervals.shape)}, {nodes[-1]: 1}
    for node in reversed(nodes):
        if node not in slopes or node.op == "name":
            continue
        own: Sequence[Any] = node.data[1:] if node.op == "sum" else partials(node)
        for arg, partial in zip(node.args, own, strict=True):
            if varying.isdisjoint(arg.names):
                continue
            if node.op == "sum":
                slope = slopes[node][:: 1 if partial > 0 else -1] * partial
            else:
                slope = product(slopes[node], intervals[partial])
            slopes[arg] = slopes[arg] + slope if arg in slopes else slope
        for arg in set(node.args) if node.op == "mul" else node.args:  # a square uses its base once
            uses[arg] = min(uses.get(arg, 0) + uses[node], 2)
    named = {node.data: node for node in slopes if node.op == "name"}
    still = np.zeros(intervals.shape)
    return (
        np.clip([slopes[named[name]] if name in named else still for name in variables], -HUGE, HUGE),
        np.array([uses[named[name]] if name in named else 0 for name in variables]),
    )


def natural_range(expr: Expr) -> tuple[float, float]:
    """What a formula stays within whatever its names are: a distance is never below zero."""
    anything = dict.fromkeys(expr.names, np.array([[-HUGE], [HUGE]]))
    low, high = Intervals([expr], anything, {}, 1)[expr][:, 0]
    return float(low), float(high)
