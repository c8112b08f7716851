"""The workbench's page in Edit > Preferences."""

from typing import Any

from freecad_tol.bounds import DEFAULT_SAMPLES, MAX_JOBS, MAX_SAMPLES
from freecad_tol.gui.problems import how_to_get, missing_libraries
from freecad_tol.gui.qt import QtGui, tr
from freecad_tol.gui.settings import default_samples, stored_settings, worker_options
from freecad_tol.gui.widgets.message import Message
from freecad_tol.gui.widgets.options import Options


class PreferencesPage:
    def __init__(self, parent: Any = None):
        self.form = QtGui.QWidget(parent)
        self.form.setWindowTitle(tr("General"))
        self.options = options = Options()
        options.add_count("jobs", tr("Worker processes"), 0, 0, MAX_JOBS).setSpecialValueText(tr("Automatic"))
        limit = options.add_count("time_limit", tr("Time limit for one rebuild"), 0, 0, 86_400)
        limit.setSpecialValueText(tr("Automatic"))
        limit.setSuffix(" s")
        options.add_text("scheduler", tr("Dask scheduler"), hint=tr("None: work on this computer"))
        options.add_count("samples", tr("Monte Carlo samples"), DEFAULT_SAMPLES, 1, MAX_SAMPLES)
        libraries = Message()
        if missing := missing_libraries():
            libraries.tell("\n\n".join(map(how_to_get, missing)), "warning")
        else:
            libraries.tell(tr("All the libraries that the workbench uses are installed."), "good")
        page = QtGui.QVBoxLayout(self.form)
        for title, content in ((tr("Studies"), options), (tr("Libraries"), libraries)):
            group = QtGui.QGroupBox(title)
            QtGui.QVBoxLayout(group).addWidget(content)
            page.addWidget(group)
        page.addStretch()

    def loadSettings(self) -> None:
        self.options.set_values(
            {"jobs": 0, "time_limit": 0, "scheduler": "", "samples": default_samples(), **worker_options()}
        )

    def saveSettings(self) -> None:
        values = self.options.values()
        stored_settings().SetInt("Jobs", values["jobs"])
        stored_settings().SetInt("TimeLimit", values["time_limit"])
        stored_settings().SetString("Scheduler", values["scheduler"])
        stored_settings().SetInt("Samples", values["samples"])
