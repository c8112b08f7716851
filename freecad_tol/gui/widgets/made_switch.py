"""The switch between studying parts as made and studying the model."""

from typing import Any

from freecad_tol.api.stored_study import stored_study
from freecad_tol.gui.new_study import has_face_rows, is_made
from freecad_tol.gui.qt import plain_tip, tr
from freecad_tol.gui.widgets.options import Options


def add_made_switch(options: Options) -> None:
    options.add_flag("made", tr("Parts as made: each on its own, on its supports"))


def show_made(options: Options, document: Any) -> bool:
    """Set the switch as the study has it, and give its state."""
    made, implied = is_made(document), has_face_rows(stored_study(document))
    options.set_values({"made": made})
    options.widgets["made"].setEnabled(not implied)
    meaning = tr("Off, the model's dimensions vary and each part stays where the model puts it")
    options.widgets["made"].setToolTip(plain_tip(tr("A row about faces needs it") if implied else meaning))
    return made
