"""The precision study of a chain file, or of the open model."""

from freecad_tol.api.loop import loop
from freecad_tol.gui.macro import Call
from freecad_tol.gui.qt import tr, translatable
from freecad_tol.gui.study_panel import StudyPanel
from freecad_tol.gui.widgets.options import Options


class PrecisionPanel(StudyPanel):
    name = "precision"
    title = translatable("Precision")
    purpose = translatable(
        "How far is each output from where it should be, along the motion, and what is to blame? "
        "Choose a chain file, or study this model with the driver and outputs set under Export chain."
    )

    def add_options(self, options: Options) -> None:
        hint = tr("empty for the joints of this model") if self.document else ""
        options.add_file("file", tr("Chain file"), tr("Chain files (*.toml)"), hint)
        options.add_sampling()
        options.add_range("temperature", tr("Other temperature"), -20, 60, "°C")
        options.add_flag("ideal", tr("Sizes alone: no clearance, form, deformation or temperature"))

    def request(self) -> Call:
        source = self.file_or_model(tr("Choose a chain file, or open a model"))
        return Call(loop, source, **self.options.values(but="file"))
