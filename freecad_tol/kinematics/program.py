"""Expressions as a list of numpy calls. Values broadcast: what depends on few of them stays small."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from freecad_tol.kinematics.expressions import FUNCTIONS, Expr, in_order

Values = Mapping[str, Any]  # a number or an array for each name
_Scaled = tuple[int, float]  # a slot, and a factor that is put off until a function needs it
_Step = tuple[Any, int, tuple[int, ...]]


class Program:
    """What does not depend on the `varying` names is worked out once, by `prepare`."""

    def __init__(self, exprs: Sequence[Expr], varying: Iterable[str] = ()):
        self._varying = frozenset(varying)
        self._blank: list[Any] = []
        self._inputs: tuple[list[tuple[str, int]], ...] = ([], [])
        self._steps: tuple[list[_Step], ...] = ([], [])
        self._late: set[int] = set()
        self._products: dict[_Scaled, int] = {}
        known: dict[Expr, _Scaled] = {}
        for node in in_order(exprs):
            known[node] = self._compile(node, [known[arg] for arg in node.args])
        self._results = [self._times(*known[expr]) for expr in exprs]
        self._reuse_slots()

    def _slot(self, value: float | None = None, late: bool = False) -> int:
        self._blank.append(value)
        if late:
            self._late.add(len(self._blank) - 1)
        return len(self._blank) - 1

    def _step(self, function: Any, *args: int) -> int:
        late = not self._late.isdisjoint(args)
        slot = self._slot(late=late)
        self._steps[late].append((function, slot, args))
        return slot

    def _times(self, slot: int, factor: float) -> int:
        if abs(factor - 1) > 1e-15 and (slot, factor) not in self._products:
            self._products[slot, factor] = self._step(np.multiply, slot, self._slot(factor))
        return self._products.get((slot, factor), slot)

    def _compile(self, node: Expr, args: list[_Scaled]) -> _Scaled:
        if node.op == "name":
            slot = self._slot(late=node.data in self._varying)
            self._inputs[node.data in self._varying].append((node.data, slot))
            return slot, 1.0
        if node.op == "sum":
            return self._sum(node, args)
        if node.op in ("mul", "div"):
            function, (slots, factors) = FUNCTIONS[node.op], zip(*args, strict=True)
            if 1e-30 < abs(factor := float(function(*factors))) < 1e30:
                return self._step(function, *slots), factor
        return self._step(FUNCTIONS[node.op], *(self._times(*arg) for arg in args)), 1.0

    def _sum(self, node: Expr, args: list[_Scaled]) -> _Scaled:
        """The terms that vary least are added first, and the last one's factor is left outside."""
        if not args:
            return self._slot(node.constant), 1.0
        ranked = sorted(
            zip(args, node.terms.items(), strict=True),
            key=lambda t: (t[0][0] in self._late, len(t[1][0].names)),
        )
        terms = [(slot, scale * factor) for (slot, scale), (_, factor) in ranked]
        common = terms[-1][1]
        total = self._slot(node.constant / common) if node.constant else None
        for slot, factor in terms:
            if total is None:
                total = self._times(slot, factor / common)
            else:
                operation = np.add if factor / common > 0 else np.subtract
                total = self._step(operation, total, self._times(slot, abs(factor / common)))
        assert total is not None
        return total, common

    def _reuse_slots(self) -> None:
        """Drop each array after its last use, so that the working set stays in the processor's cache."""
        kept = set(self._results)
        kept.update(arg for _, _, args in self._steps[1] for arg in args if arg not in self._late)
        for steps in self._steps:
            last_use = {arg: index for index, (_, _, args) in enumerate(steps) for arg in args}
            moved: dict[int, int] = {}
            free: list[int] = []
            for index, (function, slot, args) in enumerate(steps):
                free += [moved[arg] for arg in dict.fromkeys(args) if arg in moved and last_use[arg] == index]
                if slot not in kept:
                    moved[slot] = free.pop() if free else slot
                steps[index] = (function, moved.get(slot, slot), tuple(moved.get(arg, arg) for arg in args))

    def _run(self, stage: int, slots: list[Any], values: Values) -> list[Any]:
        slots = slots.copy()
        for name, slot in self._inputs[stage]:
            slots[slot] = values[name]
        with np.errstate(all="ignore"):  # a sample that cannot be assembled gives NaN, and is counted
            for function, slot, args in self._steps[stage]:
                if len(args) == 2:
                    slots[slot] = function(slots[args[0]], slots[args[1]])
                else:
                    slots[slot] = function(slots[args[0]])
        return slots

    def prepare(self, values: Values) -> list[Any]:
        return self._run(0, self._blank, values)

    def finish(self, prepared: list[Any], varying: Values) -> list[Any]:
        slots = self._run(1, prepared, varying)
        return [slots[slot] for slot in self._results]

    def __call__(self, values: Values) -> list[Any]:
        return self.finish(self.prepare(values), values)


def stacked(results: Sequence[Any], shape: tuple[int, ...], axis: int = -1) -> np.ndarray:
    """A program's results, each broadcast to `shape`, along a new axis."""
    axis %= len(shape) + 1
    array = np.empty((*shape[:axis], len(results), *shape[axis:]))
    for index, result in enumerate(results):
        array[(slice(None),) * axis + (index,)] = result
    return array


def number(expr: Expr, values: Values) -> float:
    return float(Program([expr])(values)[0]) if expr.names else expr.constant
