"""A design as a point (its sizes, then the logarithms of its half-widths), and the figures that it gives."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from freecad_tol.errors import InputError
from freecad_tol.kinematics.design.crank import Crank
from freecad_tol.kinematics.design.fit_options import FitOption
from freecad_tol.kinematics.design.problem import DesignProblem
from freecad_tol.kinematics.design.rules import Rules, solver_for, target_name
from freecad_tol.kinematics.design.scatter import Scatter
from freecad_tol.kinematics.model import Chain
from freecad_tol.kinematics.solver import BLOCK, Solved, Solver
from freecad_tol.progress import Monitor
from freecad_tol.variation.allocation.choices import Choice, total_price
from freecad_tol.variation.allocation.limits import ON_THE_LIMIT, Limit

Fits = Mapping[str, FitOption]
DECIMALS = 4  # of a size on the drawing
_HOP, _MOST_HOPS = 0.04, 20  # of the chain's size
_SEARCH_POSES = 20_000  # in one step of the search


@dataclass(frozen=True)
class Figures:
    point: np.ndarray
    scatter: Scatter
    cost: float
    objective: float
    margins: np.ndarray  # one for each of the space's limits; the last is for the samples that fail
    shortfalls: tuple[float, float]  # of the firm limits and of the others, as shares of their scales

    @property
    def holds(self) -> bool:
        return not any(self.shortfalls)

    @property
    def merit(self) -> tuple[float, ...]:
        """Less is better."""
        return *self.shortfalls, self.objective


class DesignSpace:
    def __init__(
        self, chain: Chain, problem: DesignProblem, choices: Sequence[Choice], seed: int, monitor: Monitor
    ):
        self.problem, self.seed, self.monitor, self.choices = problem, seed, monitor, choices
        self.size_count = len(problem.bounds)  # the sizes come first in a point
        self.free = [choice for choice in choices if not choice.kept]
        ends = [*problem.bounds.values(), *((math.log(c.least), math.log(c.most)) for c in self.free)]
        self.low, self.high = np.array(ends, dtype=float).reshape(-1, 2).T
        drawn = [chain.dimensions[name].nominal for name in problem.bounds]
        self.drawn = np.array([*drawn, *(math.log(choice.start) for choice in self.free)])
        self.drawn[len(drawn) :] = np.clip(self.drawn, self.low, self.high)[len(drawn) :]
        self.first_fits = {joint: options[0] for joint, options in problem.fits.items()}
        self.solver = solver_for(self.chain_at(chain, self.drawn, self.first_fits), problem)
        self._last = self.drawn, self.solver
        self.rules = rules = Rules(self.solver, problem)
        self.crank = Crank(chain) if problem.crank else None
        if problem.crank and f"@{chain.sweeping}" not in self.solver.system.angles:
            raise InputError(
                f'{chain.source}: the driver "{chain.sweeping}" slides, so it is no crank; leave crank out'
            )
        budget = problem.budget
        extra = [] if budget is None else [(Limit("cost", "", True, budget), budget or 1.0)]
        extra += [(Limit("the crank's ease over a full turn", "", False, 0.0), 0.1)] if problem.crank else []
        extra += [(Limit("not assembling", "%", True, round(100 * (1 - chain.least_yield), 10)), 100.0)]
        self.limits = [*rules.limits, *(limit for limit, _ in extra)]
        self.scales = np.array([*rules.scales, *(scale for _, scale in extra)])
        self.firm = np.array([*rules.firm, *[True] * len(extra)])
        self.search_samples = int(np.clip(_SEARCH_POSES // self.solver.count, 256, BLOCK))

    def sizes(self, point: np.ndarray) -> dict[str, float]:
        return dict(zip(self.problem.bounds, point.tolist(), strict=False))

    def widths(self, point: np.ndarray) -> list[float]:
        """Of all the choices, kept ones too."""
        free = iter(np.exp(point[self.size_count :]).tolist())
        return [choice.asked.half_width if choice.kept else round(next(free), 13) for choice in self.choices]

    def rounded(self, point: np.ndarray) -> np.ndarray:
        count = self.size_count
        return np.clip([*point[:count].round(DECIMALS), *point[count:]], self.low, self.high)

    def chain_at(self, chain: Chain, point: np.ndarray, fits: Fits) -> Chain:
        widths = zip(self.choices, self.widths(point), strict=True)
        limits = {choice.id: choice.limits(width) for choice, width in widths if not choice.kept}
        sized = chain.with_nominals(self.sizes(point)).with_tolerances(limits)
        return sized.with_clearances({joint: option.fit for joint, option in fits.items()})

    def solver_at(self, point: np.ndarray, fits: Fits) -> Solver:
        """Reached in hops from the last one, which keeps its branch and is far quicker than a new solver."""
        start, solver = self._last
        count = self.size_count
        hops = math.ceil(np.abs(point - start)[:count].max(initial=0.0) / solver.system.size / _HOP)
        for share in np.linspace(0, 1, min(hops, _MOST_HOPS) + 1)[1:-1]:
            try:
                solver = solver.with_chain(self.chain_at(solver.chain, start + share * (point - start), fits))
            except InputError:  # a way through designs that do not assemble may still end in one that does
                break
        self._last = point, solver.with_chain(self.chain_at(solver.chain, point, fits))
        return self._last[1]

    def cost(self, point: np.ndarray, fits: Fits, smooth: bool) -> float:
        widths = self.widths(point)
        total = total_price(self.choices, widths) + sum(option.cost for option in fits.values())
        for choice, width in zip(self.choices, widths, strict=True):
            if smooth and choice.options:
                total += choice.smooth_price(width)[0] - choice.price(width)
        return total


class Trial:
    """Designs near `anchor`, on the same random numbers. Raises `InputError` if it does not assemble."""

    def __init__(self, space: DesignSpace, anchor: np.ndarray, fits: Fits, samples: int = 0):
        self.space, self.anchor, self.fits = space, anchor, fits
        self.solver = space.solver_at(anchor, fits)
        self._drawn = self.solver.draw(samples or space.search_samples, space.seed)

    def quick(self, point: np.ndarray) -> Figures | None:
        """On the search's few samples. None if the design does not assemble."""
        space, here = self.space, self.solver.chain.dimensions
        space.monitor.check()
        sizes = space.sizes(point)
        ideal = self.solver.evaluate(dict(sizes))
        if ideal.status.any():
            return None
        values: dict[str, Any] = {**sizes, **self._drawn}
        for name, size in sizes.items():
            values[name] = values[name] + (size - here[name].nominal) * (name in self._drawn)
        for choice, width in zip(space.choices, space.widths(point), strict=True):
            if not choice.kept and (was := here[choice.id].tolerance):
                share = (self._drawn[choice.id] - here[choice.id].nominal - was.middle) / was.half_width
                middle = sizes.get(choice.id, choice.nominal) + choice.limits(width).middle
                values[choice.id] = middle + width * share
        scatter = self._scatter(ideal)
        scatter.add(self.solver.evaluate(values))
        return self._figures(point, scatter, smooth=True)

    def full(self, samples: int) -> Figures:
        """Of the anchor, on the samples that `loop` draws with this seed."""
        scatter = self._scatter(self.solver.evaluate({}))
        for block, first in enumerate(range(0, samples, BLOCK)):
            self.space.monitor.check()
            drawn = self.solver.draw(min(BLOCK, samples - first), self.space.seed, block)
            step = self.space.search_samples  # so that the arrays stay small however many positions there are
            for at in range(0, min(BLOCK, samples - first) if drawn else 1, step):
                scatter.add(self.solver.evaluate({name: v[at : at + step] for name, v in drawn.items()}))
        return self._figures(self.anchor, scatter, smooth=False)

    def _scatter(self, ideal: Solved) -> Scatter:
        rules, nominal = self.space.rules, {name: values[:, 0] for name, values in ideal.outputs.items()}
        aims = {name: nominal.get(target_name(name), nominal[name]) for name in rules.watched}
        return Scatter({name: nominal[name] for name in rules.watched}, aims, rules.counted)

    def _figures(self, point: np.ndarray, scatter: Scatter, smooth: bool) -> Figures:
        space, problem = self.space, self.space.problem
        cost = space.cost(point, self.fits, smooth)
        extra = [] if problem.budget is None else [problem.budget - cost]
        if crank := space.crank:
            extra.append(crank.margin(space.sizes(point)) if crank.watched or not smooth else 1.0)
        extra += [space.limits[-1].value - 100 * scatter.failed / scatter.samples]
        margins = np.append(space.rules.margins(scatter), extra)
        short = np.where(margins < -ON_THE_LIMIT, -margins / space.scales, 0.0)
        shortfalls = float(short[space.firm].max()), float(short[~space.firm].max(initial=0.0))
        objective = float(np.dot(problem.weights, (*scatter.error, cost)))
        return Figures(point, scatter, cost, objective, margins, shortfalls)
