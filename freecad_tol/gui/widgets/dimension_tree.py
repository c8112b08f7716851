"""The model's dimensions by part, each with the cells of its row."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from freecad_tol.errors import InputError
from freecad_tol.gui.qt import QtCore, QtGui, bold_font, icon, plain_tip, soon, tr
from freecad_tol.gui.widgets.keys import ERASING, claims, is_typing
from freecad_tol.report.cells import cell_text
from freecad_tol.tolerance.binding import bind_row, stale_nominal
from freecad_tol.tolerance.dimension import Dimension
from freecad_tol.tolerance.face_names import parse_face_names
from freecad_tol.tolerance.names import DimensionNames, FaceSizes
from freecad_tol.tolerance.study import Study
from freecad_tol.tolerance.table import THE_REST, Row

CELLS = {2: "tolerance", 4: "distribution", 5: "expansion", 6: "thermal", 7: "cost"}
_NAME = QtCore.Qt.UserRole


@dataclass(frozen=True)
class Entry:
    """A line of the tree: a dimension, a row that has none, or both."""

    name: str
    dimension: Dimension | None
    row: Row
    limits: str = ""
    problem: str = ""
    assumed: bool = False  # by the general tolerance; it is not in the study


def entries_of(
    study: Study, dimensions: Sequence[Dimension], faces: FaceSizes, assumed: Sequence[Row]
) -> dict[str, Entry]:
    """By name: the rows that have no dimension, the dimensions, the rows about faces, the assumed ones."""
    names, orphans, rows, of_faces = DimensionNames(dimensions, faces), {}, {}, {}
    for row in (row for row in study.rows if not row.is_geometric):
        try:
            if row.dimension == THE_REST:
                orphans[row.dimension] = Entry(row.dimension, None, row)
            elif names.means_faces(row.dimension):
                size = names.find(row.dimension)
                of_faces[size.id] = _entry(size, row)
            else:
                rows[names.find(row.dimension).id] = row
        except InputError as error:
            orphans[row.dimension] = Entry(row.dimension, None, row, problem=str(error))
    for row in (row for row in assumed if not row.is_geometric):
        part = parse_face_names(row.dimension).part
        size = Dimension(row.dimension, row.nominal or 0.0, "mm", part, (part,), row.dimension)
        of_faces.setdefault(size.id, replace(_entry(size, row), assumed=True))
    own = {d.id: _entry(d, rows.get(d.id, Row(d.id))) for d in dimensions if d.listed or d.id in rows}
    return orphans | own | of_faces


def _entry(dimension: Dimension, row: Row) -> Entry:
    if not row.tolerance:
        return Entry(dimension.id, dimension, row)
    try:
        limits = bind_row(row, dimension).tolerance
    except InputError as error:
        return Entry(dimension.id, dimension, row, problem=str(error))
    sizes = " … ".join(cell_text(dimension.nominal + limit) for limit in (limits.lower, limits.upper))
    moved = tr("its size was {:g} when the tolerance was given; press Set to confirm that it still suits")
    return Entry(
        dimension.id,
        dimension,
        row,
        sizes,
        moved.format(row.nominal) if stale_nominal(row, dimension) else "",
    )


def short_name(label: str) -> str:
    """Without its file and the word that all constraints share; the tooltip has it in full."""
    return label.split("#", 1)[-1].replace(".Constraints.", ".").replace(".Constraints[", "[")


def with_unit(dimension: Dimension) -> str:
    return cell_text(dimension.nominal) + {"deg": "°", "mm": " mm", "": ""}[dimension.unit]


class _Editors(QtGui.QStyledItemDelegate):
    def createEditor(self, parent: Any, option: Any, index: Any) -> Any:
        return super().createEditor(parent, option, index) if index.column() in CELLS else None

    def sizeHint(self, option: Any, index: Any) -> Any:
        return super().sizeHint(option, index).expandedTo(QtCore.QSize(0, option.fontMetrics.height() + 6))


class DimensionTree(QtGui.QTreeWidget):
    """`edited` gives the entry's name, the row's cell and what was typed."""

    edited = QtCore.Signal(str, str, str)
    erased = QtCore.Signal()

    def __init__(self) -> None:
        super().__init__()
        self.items: dict[str, Any] = {}
        self._groups: dict[str, list[str]] = {}
        self.setHeaderLabels(
            [tr("Dimension"), tr("Nominal"), tr("Tolerance"), tr("Limits")]
            + [tr("Distribution"), tr("Expansion"), tr("Thermal"), tr("Cost")]
        )
        hints = {
            2: tr("±0.05, +0.1/-0.05, H7 or ISO 2768-m"),
            4: tr("normal (the limits are ±3σ), truncated, uniform or triangular"),
            5: tr("A material, or 23 ppm/K. If empty, the part's material"),
            6: tr("A shift from FEM or measurement: 0.02, or cold/hot as in -0.01/+0.02"),
        }
        for column, hint in hints.items():
            self.headerItem().setToolTip(column, hint)
        for column, width in enumerate((210, 72, 92, 110)):
            self.setColumnWidth(column, width)
        self.setItemDelegate(_Editors(self))
        self.setSelectionMode(QtGui.QAbstractItemView.ExtendedSelection)
        self.setEditTriggers(self.editTriggers() | QtGui.QAbstractItemView.SelectedClicked)
        self.setTextElideMode(QtCore.Qt.ElideLeft)
        self.setAlternatingRowColors(True)
        self.setIndentation(12)
        self.show_details(False)
        self.itemChanged.connect(self._typed)

    def show_details(self, shown: bool) -> None:
        for column in range(4, self.columnCount()):
            self.setColumnHidden(column, not shown)
        self.setColumnHidden(3, shown)

    def fill(self, entries: Mapping[str, Entry], groups: Mapping[str, list[str]]) -> None:
        """`groups` has the entries' names under each heading. Selection and scrolling are kept."""
        blocked = self.blockSignals(True)
        if groups != self._groups:
            self._rebuild(groups)
        for name, entry in entries.items():
            self._write(self.items[name], entry)
        self.blockSignals(blocked)

    def keep_only(self, names: Collection[str]) -> None:
        for name, item in self.items.items():
            item.setHidden(name not in names)
        for index, members in enumerate(self._groups.values()):
            self.topLevelItem(index).setHidden(not any(name in names for name in members))

    def chosen(self) -> list[str]:
        """The selected entries that the filter shows. A selected heading stands for all below it."""
        return [
            name
            for name, item in self.items.items()
            if not item.isHidden() and (item.isSelected() or item.parent().isSelected())
        ]

    def choose(self, names: Collection[str]) -> None:
        blocked = self.blockSignals(True)
        self.clearSelection()
        found = [item for name, item in self.items.items() if name in names]
        for item in found:
            item.setSelected(True)
        for item in found[-1:] + found[:1]:
            self.scrollToItem(item)
        self.blockSignals(blocked)

    def event(self, event: Any) -> bool:
        return claims(event) or super().event(event)

    def keyPressEvent(self, event: Any) -> None:
        """Typing on a row starts on its tolerance, as in a spreadsheet."""
        item = self.currentItem()
        if event.key() in ERASING:
            self.erased.emit()
            return
        if item is None or item.parent() is None or not is_typing(event):
            super().keyPressEvent(event)
            return
        self.editItem(item, self.currentColumn() if self.currentColumn() in CELLS else 2)
        if (editor := self.viewport().focusWidget()) is not None and isinstance(editor, QtGui.QLineEdit):
            editor.setText(event.text())

    def _rebuild(self, groups: Mapping[str, list[str]]) -> None:
        chosen, scrolled = self.chosen(), self.verticalScrollBar().value()
        self.clear()
        self.items, self._groups = {}, dict(groups)
        for title, names in groups.items():
            heading = QtGui.QTreeWidgetItem(self, [title])
            heading.setFont(0, bold_font(self))
            heading.setFirstColumnSpanned(True)
            for name in names:
                item = self.items[name] = QtGui.QTreeWidgetItem(heading)
                item.setData(0, _NAME, name)
                item.setFlags(item.flags() | QtCore.Qt.ItemIsEditable)
                item.setSelected(name in chosen)
        self.expandAll()
        self.verticalScrollBar().setValue(scrolled)

    def _write(self, item: Any, entry: Entry) -> None:
        dimension = entry.dimension
        cells = {column: cell_text(getattr(entry.row, name)) for column, name in CELLS.items()}
        cells |= {0: short_name(dimension.label if dimension else entry.name), 3: entry.limits}
        cells[1] = with_unit(dimension) if dimension else cell_text(entry.row.nominal)
        for column, text in cells.items():
            if item.text(column) != text:
                item.setText(column, text)
            if item.font(column).italic() != entry.assumed:
                font = self.font()
                font.setItalic(entry.assumed)
                item.setFont(column, font)
        driven = f"= {dimension.driven_by}" if dimension and dimension.driven_by else ""
        if entry.assumed:
            driven = tr("Assumed from the general tolerance. Type over it, or press Set to make it a row")
        item.setToolTip(0, plain_tip("\n".join(filter(None, (entry.name, driven, entry.problem)))))
        item.setToolTip(3, entry.limits)
        if bool(entry.problem) == item.icon(0).isNull():
            item.setIcon(0, icon("warning") if entry.problem else QtGui.QIcon())

    def _typed(self, item: Any, column: int) -> None:
        if column in CELLS:
            edit = item.data(0, _NAME), CELLS[column], item.text(column).strip()
            soon(self, lambda: self.edited.emit(*edit))  # once the editor has closed
