"""Rows and columns of widgets."""

from typing import Any

from freecad_tol.gui.qt import QtGui


def row_of(*widgets: Any) -> Any:
    """A horizontal layout; `None` stands for the space that stretches."""
    row = QtGui.QHBoxLayout()
    for widget in widgets:
        row.addStretch() if widget is None else row.addWidget(widget)
    return row


def fill_column(owner: Any, *items: Any, growing: Any = None) -> Any:
    """Put widgets and rows in `owner` from top to bottom, and give its layout. `growing` takes spare room."""
    column = QtGui.QVBoxLayout(owner)
    for item in items:
        if isinstance(item, QtGui.QLayout):
            column.addLayout(item)
        else:
            column.addWidget(item, int(item is growing))
    return column
