"""A linear program that gains rows, and is solved again from its last answer.

`linprog` starts afresh each time, and takes ten times as long over a few more rows. From scipy 1.15 on, the
solver behind it can be kept, by a module that is not public; without that, `linprog` gives the same optimum.
"""

from __future__ import annotations

import functools
import importlib
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_matrix, vstack


class Optimum(NamedTuple):
    x: np.ndarray
    cost: float
    multipliers: np.ndarray  # of the rows that were added, in that order


@functools.cache
def kept_solver() -> Any:
    """The module, if it is there and solves a small program as it should."""
    try:
        module = importlib.import_module("scipy.optimize._highspy._core")
        program = GrowingProgram(np.ones(1), np.array([[0.0, 9.0]]), csr_matrix((0, 2)), module)
        program.add(csr_matrix([[-2.0, 1.0]]))
        found = program.solve(10)
    except (ImportError, AttributeError, TypeError, ValueError):
        return None
    return module if found and np.allclose([*found.x, *found.multipliers], [2.0, 1.0]) else None


class GrowingProgram:
    """The least `cost @ x` within `limits` (n, 2). A row is on the constant 1 and then on x.

    Those of `equal` are zero, and those that are added are not negative.
    """

    def __init__(self, cost: np.ndarray, limits: np.ndarray, equal: csr_matrix, solver: Any = None):
        self._cost, self._limits, self._equal, self._solver = cost, limits, equal, solver
        self._added: list[csr_matrix] = []
        self.entries = equal.nnz
        self.steps = 0  # that the last solution took from a cold start, or about as many
        if solver:
            self._highs = solver._Highs()
            self._highs.setOptionValue("output_flag", False)
            self._highs.setOptionValue("solver", "simplex")
            self._highs.addVars(len(cost), *limits.T.copy())
            self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
            self._pass(equal, 0.0)

    def add(self, rows: csr_matrix) -> None:
        self.entries += rows.nnz
        if self._solver:
            self._pass(rows, np.inf)
        else:
            self._added.append(rows)

    def _pass(self, rows: csr_matrix, most: float) -> None:
        if count := rows.shape[0]:
            rows.sum_duplicates()
            owners, varies = np.arange(count).repeat(np.diff(rows.indptr)), rows.indices > 0
            least = -np.bincount(owners[~varies], rows.data[~varies], count).astype(float)
            starts = np.searchsorted(owners[varies], np.arange(count)).astype(np.int32)
            entries = (rows.indices[varies] - 1).astype(np.int32), rows.data[varies]
            if (
                self._highs.addRows(count, least, least + most, len(entries[0]), starts, *entries).name
                == "kError"
            ):
                raise ValueError("the solver refused the rows of a linear program")

    def solve(self, most_steps: int, presolve: bool = True) -> Optimum | None:
        """None if it has no optimum, or needs more steps. `presolve` is as in `linprog`."""
        if not self._solver:
            return self._afresh(most_steps)
        highs = self._highs
        highs.setOptionValue("presolve", "on" if presolve else "off")
        highs.setOptionValue("simplex_iteration_limit", most_steps)
        highs.run()
        if highs.getModelStatus().name not in ("kOptimal", "kIterationLimit"):
            highs.clearSolver()  # a start can lead it astray, so it tries again as `linprog` would
            highs.setOptionValue("presolve", "on")
            highs.run()
        info = highs.getInfo()
        self.steps = max(self.steps, info.simplex_iteration_count)
        if highs.getModelStatus().name != "kOptimal":
            return None
        found = highs.getSolution()
        multipliers = np.array(found.row_dual[self._equal.shape[0] :])
        return Optimum(np.array(found.col_value), info.objective_function_value, multipliers)

    def _afresh(self, most_steps: int) -> Optimum | None:
        rows, constant = vstack(self._added, format="csr"), np.eye(1, self._equal.shape[1])[0]
        sides = -rows[:, 1:], rows @ constant, self._equal[:, 1:], -self._equal @ constant
        found = linprog(self._cost, *sides, self._limits, "highs-ds", options={"maxiter": most_steps})
        self.steps = found.nit
        return Optimum(found.x, found.fun, -found.ineqlin.marginals) if found.status == 0 else None
