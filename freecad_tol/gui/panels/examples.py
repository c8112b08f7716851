"""The panel that builds a shipped example and opens it."""

from pathlib import Path
from typing import Any

import FreeCADGui

from freecad_tol.api.examples import new_folder, open_example, open_written
from freecad_tol.gui import dock
from freecad_tol.gui.command import command_name
from freecad_tol.gui.job import Job
from freecad_tol.gui.macro import Call
from freecad_tol.gui.panel import Panel
from freecad_tol.gui.problems import explain
from freecad_tol.gui.qt import QtGui, icon, tr, translatable
from freecad_tol.gui.study_panel import StudyPanel
from freecad_tol.gui.widgets.layout import fill_column, row_of
from freecad_tol.gui.widgets.message import text_label
from freecad_tol.runtime.examples import Example, examples, write_example

_BUTTONS = {"loop": "precision", "chain": "export_chain"}  # where not named as on the command line


class ExamplesPanel(Panel):
    name = "example"
    title = translatable("Examples")

    def __init__(self, document: Any):
        super().__init__(document)
        self.examples = sorted(examples().values(), key=lambda example: example.name != "clock")
        self._job: Job | None = None
        self.list = QtGui.QListWidget()
        self.list.setWordWrap(True)
        self.list.setSpacing(3)
        for example in self.examples:
            QtGui.QListWidgetItem(icon(_button(example)), f"{example.name}\n{example.summary}", self.list)
        self.list.setCurrentRow(0)
        self._open = self.button(tr("Open"), self._build)
        self.list.itemDoubleClicked.connect(lambda _: self._open.click())
        hint = text_label(tr("Each opens as a copy of your own. Start with the clock."))
        fill_column(self, hint, self.list, self.message, row_of(None, self._open), growing=self.list)

    @property
    def busy(self) -> bool:
        return self._job is not None

    def dismiss(self) -> None:
        if self._job is not None:
            self._job.abandon()
        super().dismiss()

    def _build(self) -> None:
        example = self.examples[self.list.currentRow()]
        call = Call(write_example, example, new_folder(example.name))
        self._job = Job(call, self, lambda job: self.attempt(lambda: self._built(example, job)))
        self._open.setEnabled(False)
        self.message.tell(tr("Building {}…").format(example.name))

    def _built(self, example: Example, job: Job) -> None:
        self._job = None
        self._open.setEnabled(True)
        if job.error is not None:
            self.message.tell(explain(job.error), "error")
            return
        opened = open_written(example, job.value)
        Call(open_example, example.name).record(opened)
        self.message.tell(tr("Its files are in {}").format(job.value.parent), "good")
        if not isinstance(opened, Path):
            _show_model(opened)
        FreeCADGui.runCommand(command_name("tolerances" if example.command == "sweep" else _button(example)))
        given = Path(example.arguments_in(job.value.parent)[0])
        if isinstance(panel := dock.current_panel(), StudyPanel) and given.suffix != ".FCStd":
            panel.use_file(given)


def _button(example: Example) -> str:
    return _BUTTONS.get(example.command, example.command)


def _show_model(document: Any) -> None:
    view = FreeCADGui.getDocument(document.Name).ActiveView
    view.viewIsometric()
    view.fitAll()
