"""The Optimize panel: sizes, tolerances and fits for a chain file, or for the open model's mechanism."""

from typing import Any

from freecad_tol.api.chain import SECTION
from freecad_tol.api.loop import load_chain
from freecad_tol.api.optimize import optimize
from freecad_tol.api.stored_study import accept, edit_study, stored_study
from freecad_tol.cad.store.transactions import undoable
from freecad_tol.gui.macro import Call
from freecad_tol.gui.panels.choosing import ChoosingPanel
from freecad_tol.gui.qt import tr, translatable
from freecad_tol.gui.widgets.design_editor import DesignEditor
from freecad_tol.gui.widgets.options import Options
from freecad_tol.tolerance.numerals import parse_number
from freecad_tol.tolerance.table import located


class OptimizePanel(ChoosingPanel):
    name = "optimize"
    title = translatable("Optimize sizes and fits")
    purpose = translatable(
        "Which sizes give the least motion error, and which fits are cheapest yet precise enough? "
        "What is left empty comes from the chain file, or from Export chain."
    )
    accept_text = translatable("Accept tolerances and fits")

    def add_options(self, options: Options) -> None:
        super().add_options(options)
        self.editor = DesignEditor()
        options.form.addRow("", self.button(tr("List sizes and joints"), self._list))
        options.form.addRow(self.editor)
        options.changed.connect(lambda key: self.editor.clear() if key == "file" else None)
        options.add_text("output", tr("Output"), hint=tr("whose error is to be small"))
        options.add_text("precision", tr("Precision"), hint=tr("|mean error| + σ, as 0.2 or 0.25 %"))
        options.add_text("weights", tr("Weights"), hint=tr("mean; σ; cost, as 1; 1; 0"))
        options.add_text("budget", tr("Budget"), hint=tr("the most that it may cost"))
        options.add_text("constraints", tr("Constraints"), hint="a + b <= c; 40 <= C <= 140")
        options.add_flag("crank", tr("The driver must be able to make a full turn"))
        options.add_sampling()

    def use_file(self, path: Any) -> None:
        super().use_file(path)
        self.editor.clear()

    def request(self) -> Call:
        values = {**self.options.values(), **self.editor.values(), "file": ""}
        for key in ("output", "weights", "constraints"):
            values[key] = [word.strip() for word in values[key].split(";") if word.strip()]
        with located(tr("Weights")):
            values["weights"] = [parse_number(word) for word in values["weights"]]
        with located(tr("Budget")):
            values["budget"] = values["budget"] and parse_number(values["budget"])
        values.update({key: values[key] or None for key in ("output", "weights", "constraints", "crank")})
        return Call(optimize, self.source(), **{key: v for key, v in values.items() if v not in (None, "")})

    def accept(self) -> None:
        found = self.result.to_json()
        with undoable(self.document, "Accept tolerances and fits"):
            Call(accept, self.document, self.result).make()
            if found["fits"]:
                kept = stored_study(self.document).sections.get(SECTION, {})
                joints = dict(kept.get("joints", {}))
                for name, fit in found["fits"].items():
                    rest = {key: value for key, value in joints.get(name, {}).items() if key != "clearance"}
                    joints[name] = {**rest, "fit": fit, "diameter": found["diameters"][name]}
                Call(edit_study, self.document, sections={SECTION: {**kept, "joints": joints}}).make()
        if sizes := ", ".join(f"{name} = {size:.10g}" for name, size in found["design"].items()):
            told = tr("Taken into the study. The model's sizes are yours to change; the result needs {}")
            self.message.tell(told.format(sizes), "warning")

    def _list(self) -> None:
        self.fetch(Call(load_chain, self.source()), self.editor.show_chain)
