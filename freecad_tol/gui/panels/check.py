"""The Check panel: every near pair of the model as it is drawn."""

from freecad_tol.api.check import check
from freecad_tol.gui.macro import Call
from freecad_tol.gui.panels.interference import InterferencePanel
from freecad_tol.gui.qt import translatable


class CheckPanel(InterferencePanel):
    name = "check"
    title = translatable("Check")
    purpose = translatable("Press Run to find the visible parts that overlap, touch or come close.")

    def request(self) -> Call:
        return Call(check, self.document, **self.call_options())
