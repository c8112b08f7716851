"""Will it go together?"""

from freecad_tol.api.assemble import assemble
from freecad_tol.gui.macro import Call
from freecad_tol.gui.panels.fit_panel import FitPanel
from freecad_tol.gui.qt import tr, translatable
from freecad_tol.gui.widgets.options import Options


class AssemblePanel(FitPanel):
    name = "assemble"
    title = translatable("Assemblability")
    purpose = translatable(
        "Finds how many products go together, which fit limits them, and how many parts must be moved "
        "to get the last one in. Find fits lists the holes and pins, to give them position zones."
    )

    def add_options(self, options: Options) -> None:
        super().add_options(options)
        options.add_choice("method", tr("Method"), {tr("Exact"): "exact", tr("Ellipsoids"): "ellipsoids"})
        self.add_zone_sampling(options)
        options.add_sampling()

    def request(self) -> Call:
        return self.call(assemble)
