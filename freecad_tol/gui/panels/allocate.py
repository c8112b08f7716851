"""The Allocate panel: least-cost tolerances for the open model or a chain file."""

from freecad_tol.api.allocate import allocate
from freecad_tol.api.stored_study import accept
from freecad_tol.gui.macro import Call
from freecad_tol.gui.panels.choosing import ChoosingPanel
from freecad_tol.gui.qt import tr, translatable
from freecad_tol.gui.widgets.options import Options
from freecad_tol.kinematics.model import THREE_SIGMA


class AllocatePanel(ChoosingPanel):
    name = "allocate"
    title = translatable("Allocate tolerances")
    purpose = translatable(
        "Which tolerances are cheapest, with no interference and every requirement met? "
        "Give costs such as 2/T under More columns in the Tolerances panel, "
        "and requirements in the Stack panel."
    )
    accept_text = translatable("Accept tolerances")

    def add_options(self, options: Options) -> None:
        super().add_options(options)
        methods = {
            tr("Worst case, or as the chain file says"): None,
            tr("Worst case"): "worst-case",
            tr("RSS (±3σ)"): "rss",
            tr("Yield"): "yield",
        }
        method = options.add_choice("method", tr("Method"), methods)
        share = options.add_number("least_yield", tr("Least yield"), 100 * THREE_SIGMA, 50, 99.9999, "%", 4)
        share.setEnabled(False)
        method.currentIndexChanged.connect(lambda _: share.setEnabled(options.values()["method"] == "yield"))
        options.add_flag("grades", tr("Keep to the grades of ISO 286"))
        options.add_sampling()

    def request(self) -> Call:
        values = self.options.values()
        values.update(file=None, grades=values["grades"] or None)
        values["least_yield"] = round(values["least_yield"] / 100, 8) if values["method"] == "yield" else None
        return Call(
            allocate, self.source(), **{key: value for key, value in values.items() if value is not None}
        )

    def accept(self) -> None:
        Call(accept, self.document, self.result).make()
