"""The strip of the Tolerances panel that makes a row of the faces selected in the 3D view."""

from collections.abc import Sequence

from freecad_tol.cad.read.named_faces import NamedFaces
from freecad_tol.errors import InputError
from freecad_tol.gui.panels.study_editor import StudyEditor
from freecad_tol.gui.picking import picked_ends
from freecad_tol.gui.qt import QtGui, tr
from freecad_tol.gui.widgets.dimension_tree import with_unit
from freecad_tol.gui.widgets.layout import fill_column, row_of
from freecad_tol.gui.widgets.message import text_label
from freecad_tol.gui.widgets.options import combo_box
from freecad_tol.tolerance.dimension import Dimension
from freecad_tol.tolerance.face_names import FaceNames, parse_face_names


class FacePicker(QtGui.QWidget):
    """Two holes may be a pattern or a distance, so `offered` has each thing that the faces can mean."""

    def __init__(self, panel: StudyEditor):
        super().__init__()
        self._panel = panel
        self.offered: list[Dimension] = []
        self.hint, self.meaning, self.typed = text_label(), combo_box(), QtGui.QLineEdit()
        self.typed.setPlaceholderText(tr("±0.05, H7"))
        self.typed.setMaximumWidth(100)
        self._add = panel.button(tr("Add row"), self._add_row, tr("Give the selected faces this tolerance"))
        self.typed.returnPressed.connect(self._add.click)
        adding = row_of(self.meaning, self.typed, self._add)
        adding.setStretch(0, 1)
        fill_column(self, self.hint, adding).setContentsMargins(0, 0, 0, 0)

    def follow_selection(self) -> None:
        ends = [end for end in picked_ends(self._panel.document, self._panel.parts) if end.kind == "Face"]
        offered, why = [], tr("For a row about faces, select a hole, a pattern or two faces in the view.")
        if len({end.part for end in ends}) > 1:
            why = tr("These faces are of several parts. For their distance, add a requirement in Stack.")
        elif ends:
            try:
                offered = _meanings(self._panel.faces, ends[0].part, [end.index + 1 for end in ends])
            except InputError as error:
                why = str(error) if len(ends) > 1 else tr("Hold Ctrl and select the face that it runs to.")
        if offered != self.offered:
            self.offered = offered
            self.meaning.clear()
            self.meaning.addItems([_words(one) for one in offered])
        self.hint.setText(why)
        self.hint.setVisible(not offered)
        for widget in (self.meaning, self.typed, self._add):
            widget.setVisible(bool(offered))

    def _add_row(self) -> None:
        if not (tolerance := self.typed.text().strip()):
            raise InputError(tr("Type the faces' tolerance first, such as ±0.05 or H7"))
        self._panel.edit({self.offered[self.meaning.currentIndex()].id: tolerance})


def _meanings(faces: NamedFaces, part: str, picked: Sequence[int]) -> list[Dimension]:
    """Their sizes, then their distances from the first. For a link, in every copy, then in this one."""
    numbers = tuple(dict.fromkeys(faces[part][number - 1].feature + 1 for number in picked))
    offered, error = [], None
    for name in faces.names_for(part):
        readings = [FaceNames(name, numbers), FaceNames(name, numbers[1:], numbers[0])]
        for names in readings[: len(numbers)]:
            try:
                offered.append(faces.dimension(str(names)))
            except InputError as refused:
                error = refused
    if error and not offered:
        raise error
    return offered


def _words(size: Dimension) -> str:
    names = parse_face_names(size.id)
    text = f"{size.label}: {'Ø' * (names.origin is None)}{with_unit(size)}"
    return text + (tr(", in all {} copies").format(len(size.parts)) if len(size.parts) > 1 else "")
