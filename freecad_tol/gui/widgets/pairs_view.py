"""The near pairs of a check or a sweep, by state."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from freecad_tol.collision.pair import Pair, State
from freecad_tol.gui.qt import QtGui, tr
from freecad_tol.gui.widgets.grid import Grid
from freecad_tol.gui.widgets.layout import fill_column, row_of
from freecad_tol.gui.widgets.message import Message
from freecad_tol.report.check import shown_overlap
from freecad_tol.studies.results import CheckOutcome


@dataclass(frozen=True)
class PairRow:
    pair: Pair
    holds: bool
    temperature: float | None = None  # where it fails only cold or hot
    position: float | None = None  # of the driver, for such a pair

    def amount(self) -> str:
        """The gap or the overlap, in words."""
        if self.pair.state is State.CLEAR:
            text = tr("gap {:g} mm").format(round(self.pair.gap, 4))
        elif self.pair.state is State.CONTACT:
            text = tr("touching")
        else:
            overlap = self.pair.overlap
            text = tr("overlap {:g} mm").format(shown_overlap(overlap)) if overlap else tr("overlap")
        return text if self.temperature is None else text + tr(" at {:g} °C").format(self.temperature)


def unchecked_message(lines: Sequence[str], most: int = 2) -> Message:
    """The first of what a result did not check, which must never be out of sight."""
    message = Message()
    more = [tr("…and {} more, in the report.").format(len(lines) - most)] if len(lines) > most else []
    if lines:
        message.tell(
            "\n".join([*(tr("Not checked: {}").format(line) for line in lines[:most]), *more]), "warning"
        )
    return message


class PairsView(QtGui.QWidget):
    """`rows` are in the order of `grid`: those that fail, then the closest."""

    def __init__(self, found: CheckOutcome, labels: Mapping[str, str], rule_button: Any):
        super().__init__()
        states = {"interference": tr("interference"), "contact": tr("contact"), "clear": tr("clear")}
        self.rows = [PairRow(pair, pair not in found.failing) for pair in found.pairs]
        self.rows += [PairRow(c.pair, False, c.temperature, c.position) for c in found.thermal_clashes]
        self.rows.sort(
            key=lambda row: (row.holds, list(states).index(row.pair.state), round(row.pair.gap, 9))
        )
        self.grid = Grid([tr("Part"), tr("Other part"), tr("State"), tr("By")])
        cells = [
            [*map(labels.get, row.pair.parts), states[row.pair.state], row.amount()] for row in self.rows
        ]
        self.grid.fill(cells, {number for number, row in enumerate(self.rows) if not row.holds})
        self.grid.chosen.connect(lambda row: rule_button.setEnabled(row >= 0))
        rule_button.setEnabled(False)
        boxes = []
        for state, word in states.items():
            box = QtGui.QCheckBox(f"{word} ({sum(row.pair.state == state for row in self.rows)})")
            box.setChecked(True)
            box.toggled.connect(lambda shown, state=state: self._show_state(state, shown))
            boxes.append(box)
        hint = QtGui.QLabel(tr("Click a pair to see it."))
        below = unchecked_message(found.unchecked), row_of(hint, None, rule_button)
        fill_column(self, row_of(*boxes, None), self.grid, *below, growing=self.grid)

    def _show_state(self, state: str, shown: bool) -> None:
        for number, row in enumerate(self.rows):
            if row.pair.state == state:
                self.grid.setRowHidden(number, not shown)
