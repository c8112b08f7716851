"""A table of plain values, with the one look that all panels have."""

from collections.abc import Collection, Sequence
from typing import Any

from freecad_tol.errors import InputError
from freecad_tol.gui.qt import QtCore, QtGui, icon, plain_tip, soon
from freecad_tol.gui.widgets.keys import claims
from freecad_tol.report.cells import cell_text
from freecad_tol.report.document import Cell

WIDEST_COLUMN = 260


class Grid(QtGui.QTableWidget):
    """`chosen` gives the row that the user selects, or -1; `edited` gives row, column and what they typed."""

    chosen = QtCore.Signal(int)
    edited = QtCore.Signal(int, int, str)

    def __init__(self, columns: Sequence[str], editable: Collection[int] = ()):
        super().__init__(0, len(columns))
        self._editable = editable
        self.setHorizontalHeaderLabels(list(columns))
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setDefaultAlignment(QtCore.Qt.AlignLeft | QtCore.Qt.AlignVCenter)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.setSelectionBehavior(QtGui.QAbstractItemView.SelectRows)
        self.setSelectionMode(QtGui.QAbstractItemView.SingleSelection)
        self.setHorizontalScrollMode(QtGui.QAbstractItemView.ScrollPerPixel)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.itemSelectionChanged.connect(lambda: self.chosen.emit(self.chosen_row()))
        self.itemChanged.connect(self._typed)

    def fill(self, rows: Sequence[Sequence[Cell]], flagged: Collection[int] = ()) -> None:
        """Show `rows`, with a warning sign on those that are `flagged`."""
        blocked = self.blockSignals(True)
        self.setRowCount(len(rows))
        for row, values in enumerate(rows):
            for column, value in enumerate(values):
                item = QtGui.QTableWidgetItem(cell_text(value))
                item.setToolTip(plain_tip(item.text()))
                if column not in self._editable:
                    item.setFlags(item.flags() & ~QtCore.Qt.ItemIsEditable)
                if column == 0 and row in flagged:
                    item.setIcon(icon("warning"))
                self.setItem(row, column, item)
        self.blockSignals(blocked)
        self.resizeColumnsToContents()
        for column in range(self.columnCount() - 1):
            self.setColumnWidth(column, min(self.columnWidth(column) + 6, WIDEST_COLUMN))

    def texts(self) -> list[list[str]]:
        cells = [[self.item(r, c) for c in range(self.columnCount())] for r in range(self.rowCount())]
        return [["" if item is None else item.text() for item in row] for row in cells]

    def chosen_row(self) -> int:
        rows = self.selectionModel().selectedRows()
        return rows[0].row() if rows else -1

    def required_row(self, if_none: str) -> int:
        if (row := self.chosen_row()) < 0:
            raise InputError(if_none)
        return row

    def show_rows(self, most: int) -> None:
        """Be as tall as the rows, up to `most` of them."""
        rows = min(self.rowCount(), most) * self.verticalHeader().defaultSectionSize()
        bars = self.horizontalHeader().sizeHint().height() + self.horizontalScrollBar().sizeHint().height()
        self.setFixedHeight(rows + bars + 2 * self.frameWidth())

    def event(self, event: Any) -> bool:
        return claims(event) or super().event(event)

    def _typed(self, item: Any) -> None:
        # Told once the editor has closed, as the listener is likely to fill the grid again.
        edit = item.row(), item.column(), item.text().strip()
        soon(self, lambda: self.edited.emit(*edit))
