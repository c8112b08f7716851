"""The page of the Tolerances panel where faces get datums and feature control frames."""

from __future__ import annotations

import contextlib
from dataclasses import replace
from typing import Any

import FreeCAD
import FreeCADGui

from freecad_tol.api.pmi import read_pmi
from freecad_tol.cad.read.vetted_frames import VettedFrames
from freecad_tol.errors import InputError
from freecad_tol.gui.frame_marks import FrameMarks
from freecad_tol.gui.macro import Call
from freecad_tol.gui.panels.study_editor import StudyEditor
from freecad_tol.gui.picking import picked_ends
from freecad_tol.gui.qt import QtGui, single_shot, tr
from freecad_tol.gui.widgets.files import ask_file, beside
from freecad_tol.gui.widgets.frame_editor import FrameEditor
from freecad_tol.gui.widgets.grid import Grid
from freecad_tol.gui.widgets.layout import fill_column, row_of
from freecad_tol.gui.widgets.message import Message
from freecad_tol.gui.widgets.options import Options, combo_box
from freecad_tol.tolerance.callouts import Callout, callouts_of
from freecad_tol.tolerance.control_frames import ControlFrame, Standard, ZoneSampling
from freecad_tol.tolerance.face_names import FaceNames, parse_face_names
from freecad_tol.tolerance.frame_rules import uncounted_signs
from freecad_tol.tolerance.geometric_rows import meaning_of, subject_of
from freecad_tol.tolerance.names import DimensionNames
from freecad_tol.tolerance.table import THE_REST, Row
from freecad_tol.wording import some

_TYPING_PAUSE = 150  # milliseconds, before the 3D view follows


class FramesPage(QtGui.QWidget):
    def __init__(self, panel: StudyEditor):
        super().__init__()
        self._panel = panel
        self.rows: list[Row] = []
        self._problems: dict[Row, str] = {}
        self._subjects: list[str] = []  # the names that the frame can be put on
        self._edited: Row | None = None
        self.standard, self.sampling = Options(), Options()
        standards = {tr("ISO: independency"): Standard.ISO, tr("ASME: envelope rule"): Standard.ASME}
        self.standard.add_choice("standard", tr("Standard"), standards).setToolTip(
            tr("By the envelope rule, the limits of a size also bound its form")
        )
        rules = {
            tr("Normal, edge at 3σ"): ZoneSampling.NORMAL,
            tr("Uniform"): ZoneSampling.UNIFORM,
            tr("Normal, with the bonus"): ZoneSampling.BONUS,
        }
        self.sampling.add_choice("zone_sampling", tr("Sampling"), rules).setToolTip(
            tr("How features scatter in their zones. It changes yields, but no worst case")
        )
        self.grid, self.subject = Grid([tr("Faces"), tr("Datum or frame")]), combo_box()
        self.grid.setMinimumHeight(70)
        self.editor, self.verdict = FrameEditor(), Message(self)
        self._add = panel.button(tr("Add"), lambda: self._store(None), tr("Put this on the faces"))
        self._change = panel.button(
            tr("Change"), lambda: self._store(self._edited), tr("Put this in the place of the selected row")
        )
        self._remove = panel.button(tr("Remove"), self._remove_row)
        reading = panel.button(
            tr("Read PMI…"), self._read_pmi, tr("Take the tolerances of the STEP file that was imported here")
        )
        faces = row_of(QtGui.QLabel(tr("On")), self.subject)
        faces.setStretch(1, 1)
        below = faces, self.editor, self.verdict, row_of(reading, None, self._remove, self._change, self._add)
        fill_column(
            self, row_of(self.standard, self.sampling), self.grid, *below, growing=self.grid
        ).setSpacing(4)
        self._marking = single_shot(self, lambda: panel.attempt(self._mark))
        for options in (self.standard, self.sampling):
            options.changed.connect(lambda _, options=options: panel.edit(**options.values()))
        self.grid.chosen.connect(lambda row: panel.attempt(lambda: self._edit(row)))
        self.subject.activated.connect(lambda _: self._offer_datums())
        self.editor.changed.connect(self._review)
        self.editor.typed.returnPressed.connect(lambda: (self._change if self._edited else self._add).click())

    def fill(self) -> None:
        study = self._panel.study
        self.standard.set_values({"standard": study.standard})
        self.sampling.set_values({"zone_sampling": study.zone_sampling})
        if not self.isVisible():
            return
        self.rows = sorted((row for row in study.rows if row.is_geometric), key=self._order)
        self._problems = VettedFrames(self._panel.faces, study.rows).problems
        flagged = {index for index, row in enumerate(self.rows) if row in self._problems}
        self.grid.fill([[self._shown(row.dimension), row.tolerance] for row in self.rows], flagged)
        self._edited = self._edited if self._edited in self.rows else None
        self._select_edited()
        self._offer_datums()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._panel.attempt(self._panel.refresh)
        self._panel.attempt(self.follow_selection)

    def stop(self) -> None:
        self._marking.stop()

    def follow_selection(self) -> None:
        """Newly picked faces begin a new frame. A row that is flagged keeps its text, to be put on them."""
        faces = self._panel.faces
        ends = [end for end in picked_ends(self._panel.document, self._panel.parts) if end.kind == "Face"]
        if self._edited and not ends:
            return
        if self._edited not in self._problems:
            self._edited = None
            self._select_edited()
        names = []
        if len({end.part for end in ends}) == 1 and faces[ends[0].part]:
            numbers = tuple(dict.fromkeys(faces[end.part][end.index].feature + 1 for end in ends))
            names = [str(FaceNames(part, numbers)) for part in faces.names_for(ends[0].part)]
        self._set_subjects(names)
        if not self._edited and (not self.editor.typed.text() or self.editor.symbols[None].isChecked()):
            self.editor.start_datum()

    def _set_subjects(self, names: list[str]) -> None:
        self._subjects = [*names, *([] if THE_REST in names else [THE_REST])]
        self.subject.clear()
        self.subject.addItems([self._shown(name, at_length=True) for name in self._subjects])
        if not names:
            self._subjects.insert(0, "")
            self.subject.insertItem(0, tr("Select faces of one part in the 3D view; hold Ctrl for a pattern"))
        self.subject.setCurrentIndex(0)
        self._offer_datums()

    def _name(self) -> str:
        return self._subjects[self.subject.currentIndex()] if self._subjects else ""

    def _shown(self, name: str, at_length: bool = False) -> str:
        if name == THE_REST:
            return tr("All the rest, as a general profile") if at_length else tr("All the rest")
        try:
            found = self._panel.faces.dimension(name, sized=False)
        except InputError:
            return name
        copies = len(found.parts)
        return found.label + (tr(", in all {} copies").format(copies) if at_length and copies > 1 else "")

    def _order(self, row: Row) -> tuple[str, bool, str]:
        is_datum = row.tolerance.lower().startswith("datum")
        return row.dimension.rpartition(".")[0], not is_datum, row.tolerance * is_datum

    def _parts_of(self, name: str) -> tuple[str, ...]:
        try:
            return self._panel.faces.dimension(name, sized=False).parts
        except InputError:
            return ()

    def _callouts(self, rows: list[Row]) -> list[Callout]:
        """Those of the part in hand, or all if there is none."""
        parts = self._parts_of(self._name())[:1]
        return [one for one in callouts_of(rows) if not parts or parts[0] in self._parts_of(one.name)]

    def _offer_datums(self) -> None:
        name, is_round = self._name(), False
        if parts := self._parts_of(name):
            is_round = self._panel.faces[parts[0]][parse_face_names(name).faces[0] - 1].has_axis
        letters = {letter for one in self._callouts(self.rows) for letter in one.letters} if name else set()
        self.editor.offer(sorted(letters), is_round)
        self._review()

    def _select_edited(self) -> None:
        blocked = self.grid.blockSignals(True)
        self.grid.selectRow(self.rows.index(self._edited)) if self._edited else self.grid.clearSelection()
        self.grid.blockSignals(blocked)

    def _edit(self, index: int) -> None:
        self._edited = self.rows[index] if index >= 0 else None
        if self._edited:
            FreeCADGui.Selection.clearSelection(self._panel.document.Name)
            self._set_subjects([self._edited.dimension])
            self.editor.set_text(self._edited.tolerance)
            with contextlib.suppress(InputError):
                self._marks().zoom_to(parse_face_names(self._edited.dimension))
        else:
            self.follow_selection()

    def _candidate(self) -> Row:
        return replace(
            self._edited or Row(""), dimension=self._name(), tolerance=self.editor.typed.text().strip()
        )

    def _problem(self, instead_of: Row | None) -> str:
        """Why the frame in hand could not be stored, beside the other rows."""
        try:
            self.editor.value()
        except InputError as error:
            return str(error)
        new, names = self._candidate(), DimensionNames([], self._panel.faces.dimension)
        others = [row for row in self._panel.study.rows if row != instead_of]
        is_single = new.dimension == THE_REST or not isinstance(self.editor.value(), ControlFrame)
        same = subject_of if is_single else meaning_of
        if twin := next(
            (row for row in self.rows if row in others and same(row, names) == same(new, names)), None
        ):
            return tr("{} has {} already").format(self._shown(twin.dimension), twin.tolerance)
        return self._vetted(others, new).problems.get(new, "")

    def _vetted(self, others: list[Row], new: Row) -> VettedFrames:
        """Among the rows of its own parts."""
        parts = set(self._parts_of(new.dimension))
        own = [row for row in others if not parts.isdisjoint(self._parts_of(row.dimension))]
        return VettedFrames(self._panel.faces, [*own, new])

    def _review(self) -> None:
        """Say at once what the standards make of the frame in hand."""
        self.editor.show_picture(self._panel.study.standard)
        is_ready = bool(self._name() and self.editor.typed.text().strip())
        problem = self._problem(self._edited) if is_ready else ""
        is_stored = self._candidate() in self.rows
        self._add.setEnabled(
            is_ready and not is_stored and not (self._problem(None) if self._edited else problem)
        )
        self._change.setEnabled(is_ready and bool(self._edited) and not problem and not is_stored)
        self._remove.setEnabled(bool(self._edited))
        self.verdict.tell(problem[:1].upper() + problem[1:], "error")
        self._marking.start(_TYPING_PAUSE)

    def _marks(self) -> FrameMarks:
        return FrameMarks(self._panel.overlay, self._panel.faces, self._panel.study.standard)

    def _mark(self) -> None:
        if not self.isVisible() or self._panel.editing:
            return
        self._panel.overlay.clear()
        new, is_sound = self._candidate(), self.verdict.kind != "error"
        if not self._parts_of(new.dimension):
            self._marks().label(self._callouts(self.rows))
            return
        is_sound = is_sound and bool(new.tolerance)
        callouts = self._callouts(
            [*(row for row in self.rows if row != self._edited), new] if is_sound else self.rows
        )
        value = self.editor.value() if is_sound else None
        frame = value if isinstance(value, ControlFrame) else None
        others = [row for row in self.rows if row != self._edited]
        ends = self._vetted(others, new).projected.get(new, ()) if frame and frame.projected else ()
        times = self._marks().zone(parse_face_names(new.dimension), frame, callouts, ends)
        self._marks().label(callouts)
        if words := [sign for one in (frame.segments if frame else ()) for sign in uncounted_signs(one)]:
            self.verdict.tell(
                tr("The studies will list this as not checked: {}").format(some(words)), "warning"
            )
        elif frame:
            told = tr("The zone is green, and shown {:g} times as wide as it is.").format(times)
            self.verdict.tell(told + tr(" Its datums are blue.") * bool(frame.datums))

    def _store(self, instead_of: Row | None) -> None:
        """The faces' other frames of this characteristic are given again, or it would replace them."""
        new, names = self._candidate(), DimensionNames([], self._panel.faces.dimension)
        kept = [
            row for row in self.rows if row != instead_of and subject_of(row, names) == subject_of(new, names)
        ]
        rows = [replace(row, place="") for row in (*kept, new)]
        table = {new.dimension: new.tolerance} if rows == [Row(new.dimension, new.tolerance)] else rows
        removal = {"remove": {instead_of.dimension: instead_of.tolerance}} if instead_of else {}
        self._edited = new
        self._panel.edit(table, **removal)

    def _remove_row(self) -> None:
        if row := self._edited:
            self._panel.edit(remove={row.dimension: row.tolerance})

    def _read_pmi(self) -> None:
        panel = self._panel
        kinds = tr("STEP (*.step *.stp *.STEP *.STP);;All files (*)")
        if path := ask_file(self, tr("Read PMI"), kinds, beside(panel.document, "")):
            before = len(panel.study.rows)
            left_out = Call(read_pmi, panel.document, path).make()
            panel.refresh()
            told = tr("Rows read: {}.").format(len(panel.study.rows) - before)
            if left_out:
                told += " " + tr("Left out: {}. The Report view lists them.").format(len(left_out))
                FreeCAD.Console.PrintWarning("".join(f"{line}\n" for line in left_out))
            panel.message.tell(told, "warning" if left_out else "good")
