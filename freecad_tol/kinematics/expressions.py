"""Arithmetic as a graph, so that a chain's equations are written once and then differentiated and batched.

Equal expressions are one object and constants fold as they are built. A planar mechanism written with
three coordinates therefore costs no more than one written with two. Angles here are radians.
"""

from __future__ import annotations

import functools
import math
import weakref
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

FUNCTIONS: dict[str, Any] = {
    "mul": np.multiply, "div": np.divide, "pow": np.power, "sqrt": np.sqrt, "exp": np.exp, "log": np.log,
    "sin": np.sin, "cos": np.cos, "asin": np.arcsin, "acos": np.arccos, "atan2": np.arctan2,
    "abs": np.abs, "sign": np.sign, "min": np.minimum, "max": np.maximum, "brackets": np.positive,
}  # fmt: skip
_ROUNDING = 1e-14
_LONG = 48  # terms of a sum


class Expr:
    """A "name", a "sum" (`data` is its constant, then a factor for each argument) or one of FUNCTIONS."""

    __slots__ = ("op", "args", "data", "names", "digest", "__weakref__")

    def __init__(self, op: str, args: tuple[Expr, ...], data: Any):
        self.op, self.args, self.data = op, args, data
        self.names: frozenset[str] = frozenset([data]) if op == "name" else _names_in(args)
        # Orders the terms of a sum the same way in every run, so that a seed gives the same digits.
        own = zlib.crc32(f"{op}{data!r}".encode())
        self.digest: int = hash((own, *(arg.digest for arg in args)))

    @property
    def constant(self) -> float:
        """The term that depends on nothing."""
        return self.data[0] if self.op == "sum" else 0.0

    @property
    def terms(self) -> dict[Expr, float]:
        """Every other term, with its factor."""
        return dict(zip(self.args, self.data[1:], strict=True)) if self.op == "sum" else {self: 1.0}

    def __add__(self, other: Value) -> Expr:
        return self if other is ZERO else combine([(self, 1.0), (lift(other), 1.0)])

    def __sub__(self, other: Value) -> Expr:
        return combine([(self, 1.0), (lift(other), -1.0)])

    def __rsub__(self, other: Value) -> Expr:
        return lift(other) - self

    def __neg__(self) -> Expr:
        return combine([(self, -1.0)])

    def __mul__(self, other: Value) -> Expr:
        return call("mul", self, lift(other))

    def __truediv__(self, other: Value) -> Expr:
        return call("div", self, lift(other))

    __radd__, __rmul__ = __add__, __mul__


def _names_in(args: tuple[Expr, ...]) -> frozenset[str]:
    """The set of one of them if it holds all, which saves memory in a long chain."""
    most = max((arg.names for arg in args), key=len, default=frozenset[str]())
    others = [arg.names for arg in args if arg.names is not most and not arg.names <= most]
    return most.union(*others) if others else most


Value = Expr | float
_KNOWN: weakref.WeakValueDictionary[Any, Expr] = weakref.WeakValueDictionary()


def _node(op: str, args: tuple[Expr, ...] = (), data: Any = None) -> Expr:
    key = (op, tuple(map(id, args)), data)
    node = _KNOWN.get(key)
    if node is None:
        node = _KNOWN[key] = Expr(op, args, data)
    return node


def symbol(name: str) -> Expr:
    return _node("name", data=name)


def lift(value: Value) -> Expr:
    return value if isinstance(value, Expr) else _node("sum", data=(float(value) + 0.0,))


ZERO, ONE = lift(0.0), lift(1.0)


def _snapped(value: float) -> float:
    """Degrees to radians and back should leave 1, and the cosine of 90° should be 0."""
    if abs(value) < _ROUNDING:
        return 0.0
    return math.copysign(1.0, value) if abs(abs(value) - 1) < _ROUNDING else value


def combine(weighted: Iterable[tuple[Expr, float]]) -> Expr:
    """The sum of expressions times factors."""
    constant = 0.0
    factors: dict[Expr, float] = {}
    for expr, weight in weighted:
        if expr is ZERO and math.isfinite(weight):
            continue
        constant += weight * expr.constant
        for term, factor in expr.terms.items():
            factors[term] = factors.get(term, 0.0) + weight * factor
    terms = sorted((term for term in factors if _snapped(factors[term])), key=lambda term: term.digest)
    data = (_snapped(constant), *(_snapped(factors[term]) for term in terms))
    return terms[0] if data == (0.0, 1.0) else _node("sum", tuple(terms), data)


def _factor_out(expr: Expr) -> tuple[float, Expr]:
    if expr.op == "sum" and len(expr.args) == 1 and not expr.constant:
        return expr.data[1], expr.args[0]
    return 1.0, expr


def call(op: str, *values: Value) -> Expr:
    """One of FUNCTIONS."""
    args = tuple(map(lift, values))
    if not any(arg.names for arg in args):
        with np.errstate(all="ignore"):
            return lift(_snapped(float(FUNCTIONS[op](*(arg.constant for arg in args)))))
    if op == "mul":
        for scale, other in (args, args[::-1]):
            if not scale.names:
                return combine([(other, scale.constant)])
        (first_factor, first), (second_factor, second) = map(_factor_out, args)
        product = _node("mul", tuple(sorted((first, second), key=lambda arg: arg.digest)))
        return combine([(product, first_factor * second_factor)])
    if op == "div" and (args[0] is ZERO or (not args[1].names and args[1] is not ZERO)):
        return args[0] if args[0] is ZERO else args[0] * (1.0 / args[1].constant)
    if op == "pow" and not args[1].names and args[1].constant in (1.0, 2.0):
        return args[0] if args[1] is ONE else args[0] * args[0]
    return _node(op, args)


sin = functools.partial(call, "sin")
cos = functools.partial(call, "cos")
sqrt = functools.partial(call, "sqrt")


def bracketed(expr: Expr) -> Expr:
    """A long sum as one term. Sums that each build on the last then cost what they add, not their length.

    The value is the same, but the terms inside no longer cancel against others.
    """
    return call("brackets", expr) if len(expr.args) > _LONG else expr


def unbracketed(exprs: Sequence[Expr]) -> list[Expr]:
    """With every bracket opened, so that equal terms cancel."""
    new: dict[Expr, Expr] = {}
    for node in in_order(exprs):
        args = [new.get(arg, arg) for arg in node.args]
        if node.op == "brackets":
            new[node] = args[0]
        elif any(arg in new for arg in node.args):
            new[node] = _with_args(node, args)
    return [new.get(expr, expr) for expr in exprs]


def _with_args(node: Expr, args: Sequence[Expr]) -> Expr:
    return combine(zip([ONE, *args], node.data, strict=True)) if node.op == "sum" else call(node.op, *args)


def in_order(exprs: Sequence[Expr], names: frozenset[str] | None = None) -> list[Expr]:
    """Every node once, each after its arguments; with `names`, only the nodes that depend on one of them."""
    done: dict[Expr, None] = {}
    stack = [(expr, False) for expr in reversed(exprs)]
    while stack:
        node, ready = stack.pop()
        if ready:
            done[node] = None
        elif node not in done and (names is None or not names.isdisjoint(node.names)):
            stack.append((node, True))
            stack.extend((arg, False) for arg in node.args)
    return list(done)


def substitute(
    exprs: Sequence[Expr],
    values: Mapping[str, Value],
    special: Callable[[Expr], Expr | None] | None = None,
) -> list[Expr]:
    """`exprs` with values in place of names. `special(node)` may give a node's replacement itself."""
    new: dict[Expr, Expr] = {}
    for node in in_order(exprs, frozenset(values)):
        args = [new.get(arg, arg) for arg in node.args]
        if special is not None and (replacement := special(node)) is not None:
            new[node] = replacement
        elif node.op == "name":
            new[node] = lift(values[node.data])
        else:
            new[node] = _with_args(node, args)
    return [new.get(expr, expr) for expr in exprs]


# For each function f(a, b): its slope, given the slopes da and db of its arguments.
_SLOPES: dict[str, Callable[..., Expr]] = {
    "mul": lambda f, a, b, da, db: da * b + a * db,
    "div": lambda f, a, b, da, db: (da - f * db) / b,
    "pow": lambda f, a, b, da, db: da * b * call("pow", a, b - 1) + db * f * call("log", call("abs", a)),
    "sqrt": lambda f, a, da: da / call("max", 2 * f, 1e-12),  # a distance of zero has no slope
    "exp": lambda f, a, da: da * f,
    "log": lambda f, a, da: da / a,
    "sin": lambda f, a, da: da * cos(a),
    "cos": lambda f, a, da: -da * sin(a),
    "asin": lambda f, a, da: da / sqrt(1 - a * a),
    "acos": lambda f, a, da: -da / sqrt(1 - a * a),
    "atan2": lambda f, a, b, da, db: (b * da - a * db) / (a * a + b * b),
    "abs": lambda f, a, da: da * call("sign", a),
    "sign": lambda f, a, da: ZERO,
    "brackets": lambda f, a, da: da,
    "min": lambda f, a, b, da, db: (da + db - (da - db) * call("sign", a - b)) / 2,
    "max": lambda f, a, b, da, db: (da + db + (da - db) * call("sign", a - b)) / 2,
}


def partials(node: Expr) -> list[Expr]:
    """The slope of one of FUNCTIONS along each of its arguments."""
    units = [(ONE,)] if len(node.args) == 1 else [(ONE, ZERO), (ZERO, ONE)]
    return [_SLOPES[node.op](node, *node.args, *unit) for unit in units]


def derivatives(exprs: Sequence[Expr], name: str) -> list[Expr]:
    """The slope of each expression along one name."""
    slope: dict[Expr, Expr] = {}
    for node in in_order(exprs, frozenset([name])):
        inner = [slope.get(arg, ZERO) for arg in node.args]
        if node.op == "name":
            slope[node] = ONE
        elif node.op == "sum":
            slope[node] = combine(zip(inner, node.data[1:], strict=True))
        else:
            slope[node] = _SLOPES[node.op](node, *node.args, *inner)
    return [slope.get(expr, ZERO) for expr in exprs]


def gradient(expr: Expr, names: Sequence[str]) -> list[Expr]:
    """The slope of one expression along each name, in one pass back from the result."""
    wanted = frozenset(names)
    pulls: dict[Expr, list[tuple[Expr, float]]] = {expr: [(ONE, 1.0)]}
    found: dict[str, Expr] = {}
    for node in reversed(in_order([expr], wanted)):
        slope = bracketed(combine(pulls.pop(node)))
        if node.op == "name":
            found[node.data] = slope
        elif node.op == "sum":
            for arg, factor in node.terms.items():
                pulls.setdefault(arg, []).append((slope, factor))
        else:
            for arg, partial in zip(node.args, partials(node), strict=True):
                pulls.setdefault(arg, []).append((slope * partial, 1.0))
    return [found.get(name, ZERO) for name in names]


def is_linear(expr: Expr, names: Iterable[str]) -> bool:
    """Whether its form shows it to be a constant plus each of `names` times a constant."""
    varying = frozenset(names)
    for node in in_order([expr], varying):
        if node.op in ("name", "sum", "brackets"):
            continue
        fixed = [varying.isdisjoint(arg.names) for arg in node.args]
        if not ((node.op == "mul" and any(fixed)) or (node.op == "div" and fixed[1])):
            return False
    return True
