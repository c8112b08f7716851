"""What the Allocate and Optimize panels share: a chain file or the open model, and keeping the result."""

from typing import Any

from freecad_tol.gui.qt import tr
from freecad_tol.gui.study_panel import StudyPanel
from freecad_tol.gui.widgets.options import Options


class ChoosingPanel(StudyPanel):
    def add_options(self, options: Options) -> None:
        hint = tr("empty for this model") if self.document else ""
        options.add_file("file", tr("Chain file"), tr("Chain files (*.toml)"), hint)

    def source(self) -> Any:
        return self.file_or_model(tr("Choose a chain file, or open a model"))

    def file_kinds(self) -> str:
        chain = (
            tr(";;Chain file with what was chosen (*.toml)") if getattr(self.result, "chain_text", "") else ""
        )
        return super().file_kinds() + chain

    def can_accept(self) -> bool:
        """A chain file's result is kept by saving it as a chain file."""
        return bool(self._model_state) and self.result.holds
