"""The manual, read inside FreeCAD."""

from typing import Any

from freecad_tol.errors import SetupError
from freecad_tol.gui.panel import Panel
from freecad_tol.gui.problems import how_to_get, missing_libraries
from freecad_tol.gui.qt import QtCore, QtGui, tr, translatable
from freecad_tol.gui.widgets.layout import fill_column, row_of
from freecad_tol.resources import resource


class _Pages(QtGui.QTextBrowser):
    def loadResource(self, kind: int, address: Any) -> Any:
        if address.path().endswith(".png"):
            picture = QtGui.QImage(self.source().resolved(address).toLocalFile())
            width = min(picture.width(), max(self.viewport().width() - 30, 480))
            return picture.scaledToWidth(width, QtCore.Qt.SmoothTransformation)
        return super().loadResource(kind, address)


class HelpPanel(Panel):
    name = "help"
    title = translatable("Help")

    def __init__(self, document: Any):
        super().__init__(document)
        page = resource().parent / "docs" / "workbench.md"
        if not page.is_file():
            raise SetupError(tr("{} is missing; install the workbench again").format(page))
        self.pages = _Pages()
        self.pages.setOpenExternalLinks(True)
        self.pages.setSource(QtCore.QUrl.fromLocalFile(str(page)))
        back = self.button(tr("Back"), self.pages.backward)
        back.setEnabled(False)
        self.pages.backwardAvailable.connect(back.setEnabled)
        fill_column(self, self.message, self.pages, row_of(back, None), growing=self.pages)
        self.message.tell("\n".join(map(how_to_get, missing_libraries())), "warning")
