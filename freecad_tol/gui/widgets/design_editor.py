"""The sizes and the joints of a chain, with the bounds and the fits that the user lets them have."""

from typing import Any

from freecad_tol.gui.qt import QtGui, tr
from freecad_tol.gui.widgets.grid import Grid
from freecad_tol.gui.widgets.layout import fill_column
from freecad_tol.kinematics.design.fit_options import FitOption
from freecad_tol.kinematics.design.problem import read_problem
from freecad_tol.kinematics.model import Chain
from freecad_tol.tolerance.numerals import format_number, parse_number
from freecad_tol.tolerance.table import located

_ROWS = 4


class DesignEditor(QtGui.QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.sizes = Grid([tr("Size"), tr("As drawn"), tr("From"), tr("To")], editable=(2, 3))
        heads = [tr("Joint"), tr("Diameter"), tr("Fits and costs, as H7/g6 = 3; H8/f7 = 2")]
        self.joints = Grid(heads, editable=(1, 2))
        fill_column(self, self.sizes, self.joints).setContentsMargins(0, 0, 0, 0)
        self._filed: dict[str, float] = {}  # the sizes that have bounds in the file
        self.clear()

    def clear(self) -> None:
        self._fill([], [])

    def show_chain(self, chain: Chain) -> None:
        problem = read_problem(chain, {"output": list(chain.outputs)[:1]})
        self._filed = {name: chain.dimensions[name].nominal for name in problem.bounds}
        sizes = [
            [name, dimension.nominal, *map(format_number, problem.bounds.get(name, ()))]
            for name, dimension in chain.dimensions.items()
        ]
        joints = []
        for name in {**chain.joints, **chain.clearances}:
            options = problem.fits.get(name, ())
            own = chain.clearances[name].fit if name in chain.clearances else None
            fit = options[0].fit if options else own
            joints.append([name, format_number(fit.nominal) if fit else "", "; ".join(map(_typed, options))])
        self._fill([[*row, "", ""][:4] for row in sizes], joints)

    def values(self) -> dict[str, Any]:
        """`bounds` and `fits` as `optimize` takes them; None until a chain is listed."""
        bounds, fits = {}, {}
        for name, _, low, high in self.sizes.texts():
            with located(tr("The bounds of {}").format(name)):
                if low or high:
                    bounds[name] = (parse_number(low), parse_number(high))
                elif name in self._filed:
                    bounds[name] = (self._filed[name],) * 2
        for name, diameter, typed in self.joints.texts():
            with located(tr("The fits of {}").format(name)):
                words = [word.partition("=") for word in typed.split(";") if word.strip()]
                costs = {fit.strip(): parse_number(cost) if cost.strip() else None for fit, _, cost in words}
                if costs:
                    fits[name] = {**costs, **({"diameter": parse_number(diameter)} if diameter else {})}
        return {"bounds": bounds or None, "fits": fits if self.joints.rowCount() else None}

    def _fill(self, sizes: list[list[Any]], joints: list[list[Any]]) -> None:
        for grid, rows in ((self.sizes, sizes), (self.joints, joints)):
            grid.fill(rows)
            grid.show_rows(_ROWS)
            grid.setVisible(bool(rows))


def _typed(option: FitOption) -> str:
    return f"{option.fit.name} = {format_number(option.cost)}"
