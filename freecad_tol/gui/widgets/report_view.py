"""Any study's report, drawn in a panel."""

import dataclasses
from typing import Any

from freecad_tol.gui.problems import EXPECTED, explain
from freecad_tol.gui.qt import QtCore, QtGui, single_shot, tr
from freecad_tol.gui.widgets.grid import WIDEST_COLUMN, Grid
from freecad_tol.gui.widgets.message import Message, text_label
from freecad_tol.report.document import Notes, Plot, Report, Table

MOST_ROWS = 500
_PIXELS_AN_INCH = 85  # at which a plot's letters are about the size of the panel's


class ReportView(QtGui.QScrollArea):
    """The report's blocks from top to bottom. `grids` holds each table's `Grid` by its title."""

    def __init__(self, report: Report):
        super().__init__()
        self.setWidgetResizable(True)
        self.setFrameShape(QtGui.QFrame.NoFrame)
        self.setHorizontalScrollBarPolicy(QtCore.Qt.ScrollBarAlwaysOff)
        self.grids: dict[str, Grid] = {}
        page = QtGui.QWidget()
        self.column = QtGui.QVBoxLayout(page)
        self.column.setContentsMargins(0, 0, 4, 0)
        facts = Notes(tr("Inputs"), [f"{name}: {value}" for name, value in report.facts])
        for block in (*report.blocks, facts):
            if isinstance(block, Notes):
                self._add_notes(block)
            elif isinstance(block, Plot) or block.rows:
                self.column.addWidget(text_label(block.title, bold=True))
                self.column.addWidget(PlotLabel(block) if isinstance(block, Plot) else self._grid(block))
                self._add_note(block)
        self.column.addStretch()
        self.setWidget(page)

    def _grid(self, table: Table) -> Grid:
        grid = self.grids[table.title] = Grid(table.columns)
        grid.fill(table.rows[:MOST_ROWS], table.flagged)
        last = len(table.columns) - 1
        if (needed := grid.sizeHintForColumn(last)) > WIDEST_COLUMN:  # sentences: scroll rather than cut them
            grid.horizontalHeader().setStretchLastSection(False)
            grid.setColumnWidth(last, needed + 6)
        grid.show_rows(6 if table.detail else 12)
        return grid

    def _add_note(self, block: Table | Plot) -> None:
        note = block.note
        if isinstance(block, Table) and len(block.rows) > MOST_ROWS:
            cut = tr("The first {} of {} rows; save a workbook for all.")
            note = f"{cut.format(MOST_ROWS, len(block.rows))} {note}"
        if note:
            self.column.addWidget(text_label(note))
        self.column.addSpacing(6)

    def _add_notes(self, notes: Notes) -> None:
        if notes.lines:
            self.column.addWidget(text_label(notes.title, bold=True))
            lines = Message()
            self.column.addWidget(lines)
            lines.tell("\n".join(notes.lines), "warning" if notes.warning else "info")
            self.column.addSpacing(6)


class PlotLabel(QtGui.QLabel):
    """Drawn at the panel's width, and only once it has been scrolled into sight."""

    def __init__(self, plot: Plot):
        super().__init__()
        self._plot, self._drawn_width = plot, 0
        self.setTextFormat(QtCore.Qt.PlainText)
        self.setWordWrap(True)
        self.setSizePolicy(QtGui.QSizePolicy.Ignored, QtGui.QSizePolicy.Fixed)
        self.setFixedHeight(round(plot.inches[1] * _PIXELS_AN_INCH))
        self._soon = single_shot(self, self._draw)

    def paintEvent(self, event: Any) -> None:
        super().paintEvent(event)
        if self._drawn_width != self.width():
            self._soon.start(150 if self._drawn_width else 0)

    def _draw(self) -> None:
        self._drawn_width = self.width()
        inches = (max(self.width() / _PIXELS_AN_INCH, 4.0), self._plot.inches[1])
        try:
            from freecad_tol.report.figures import render_png

            png = render_png(dataclasses.replace(self._plot, inches=inches))
        except EXPECTED as error:
            self.setText(explain(error))
            return
        picture, sharpness = QtGui.QPixmap(), self.devicePixelRatioF()
        picture.loadFromData(png)
        picture = picture.scaled(
            self.size() * sharpness, QtCore.Qt.KeepAspectRatio, QtCore.Qt.SmoothTransformation
        )
        picture.setDevicePixelRatio(sharpness)
        self.setPixmap(picture)
