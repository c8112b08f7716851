"""The page of the Tolerances panel that holds the rules for pairs of parts."""

from collections.abc import Sequence

from freecad_tol.errors import InputError
from freecad_tol.gui.panels.study_editor import StudyEditor
from freecad_tol.gui.picking import picked_parts
from freecad_tol.gui.qt import QtGui, tr
from freecad_tol.gui.widgets.grid import Grid
from freecad_tol.gui.widgets.layout import fill_column, row_of
from freecad_tol.gui.widgets.message import text_label
from freecad_tol.gui.widgets.options import Options, combo_box, side_by_side
from freecad_tol.tolerance.study import PairRule


class PairsPage(QtGui.QWidget):
    def __init__(self, panel: StudyEditor):
        super().__init__()
        self._panel = panel
        self._names: list[str] = []
        self.grid = Grid([tr("Part"), tr("Other part"), tr("Rule")])
        self._parts = [combo_box(), combo_box()]
        self.options = options = Options()
        options.form.addRow(tr("Parts"), side_by_side(*self._parts))
        kinds = {
            tr("Keep a least clearance"): "clearance",
            tr("Allow an overlap, as for a press fit"): "overlap",
            tr("Ignore this pair"): "ignore",
        }
        kind = options.add_choice("kind", tr("Rule"), kinds)
        amount = options.add_number("amount", tr("Amount"), 0.05, 0, 1e4, "mm", 4)
        kind.currentIndexChanged.connect(lambda _: amount.setEnabled(options.values()["kind"] != "ignore"))
        hint = tr("With no rule, two parts may touch but not overlap. Choose a pair here or in the view.")
        remove, add = panel.button(tr("Remove rule"), self._remove), panel.button(tr("Add rule"), self._add)
        fill_column(self, text_label(hint), self.grid, options, row_of(remove, None, add), growing=self.grid)

    def fill(self) -> None:
        panel = self._panel
        if self._names != list(panel.parts):
            self._names = list(panel.parts)
            for index, box in enumerate(self._parts):
                box.clear()
                box.addItems([panel.part_label(name) for name in self._names])
                box.setCurrentIndex(index)
        rules = panel.study.pair_rules
        gone = {
            row for row, rule in enumerate(rules) if not (panel.has_part(rule.a) and panel.has_part(rule.b))
        }
        self.grid.fill(
            [[panel.part_label(rule.a), panel.part_label(rule.b), _words(rule)] for rule in rules], gone
        )

    def follow_selection(self) -> None:
        self.offer(picked_parts(self._panel.document, self._panel.parts))

    def offer(self, parts: Sequence[str]) -> None:
        """Put these parts in the form."""
        for box, name in zip(self._parts, parts, strict=False):
            if name in self._names:
                box.setCurrentIndex(self._names.index(name))

    def _add(self) -> None:
        pair = {self._names[box.currentIndex()] for box in self._parts if box.currentIndex() >= 0}
        if len(pair) != 2:
            raise InputError(tr("Choose two different parts"))
        values = self.options.values()
        rule = PairRule(*sorted(pair), **{values["kind"]: values["kind"] == "ignore" or values["amount"]})
        others = [other for other in self._panel.study.pair_rules if {other.a, other.b} != pair]
        self._panel.edit(pair_rules=[*others, rule])

    def _remove(self) -> None:
        row = self.grid.required_row(tr("Select a rule first"))
        rules = self._panel.study.pair_rules
        self._panel.edit(pair_rules=[*rules[:row], *rules[row + 1 :]])


def _words(rule: PairRule) -> str:
    if rule.ignore:
        return tr("ignored")
    if rule.overlap:
        return tr("may overlap by {:g} mm").format(rule.overlap)
    return tr("at least {:g} mm apart").format(rule.clearance or 0)
