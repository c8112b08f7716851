"""The window beside the 3D view that holds the panels, one tab each.

It is not the task panel, which would hide the tree and forbid editing the model while a study runs.
"""

import functools
from typing import Any, TypeVar

import FreeCAD
import FreeCADGui

from freecad_tol.gui.panel import Panel
from freecad_tol.gui.qt import QtCore, QtGui, icon, plain_tip, tr, translate

WIDTH = 560
P = TypeVar("P", bound=Panel)


class _Dock(QtGui.QDockWidget):
    def __init__(self) -> None:
        window = FreeCADGui.getMainWindow()
        super().__init__(tr("Tolerance"), window)
        self.setObjectName("ToleranceDock")
        self.tabs = QtGui.QTabWidget()
        self.tabs.setDocumentMode(True)
        self.tabs.setTabsClosable(True)
        self.tabs.tabCloseRequested.connect(lambda index: self.remove(self.tabs.widget(index)))
        self.tabs.currentChanged.connect(self._clear_overlays)
        self.setWidget(self.tabs)
        window.addDockWidget(QtCore.Qt.RightDockWidgetArea, self)
        self.hide()
        self._sized = False
        FreeCAD.addDocumentObserver(_Closer())
        QtCore.QCoreApplication.instance().aboutToQuit.connect(close_panels)

    def panels(self) -> list[Panel]:
        return [self.tabs.widget(index) for index in range(self.tabs.count())]

    def add(self, panel: Panel) -> None:
        index = self.tabs.addTab(panel, icon(panel.name), translate(panel.title))
        if panel.document is not None:
            self.tabs.setTabToolTip(index, plain_tip(panel.document.Label))

    def reveal(self, panel: Panel) -> None:
        self.tabs.setCurrentWidget(panel)
        self.show()
        self.raise_()
        if not self._sized:
            self._sized = True
            FreeCADGui.getMainWindow().resizeDocks([self], [WIDTH], QtCore.Qt.Horizontal)

    def remove(self, panel: Panel) -> None:
        panel.dismiss()
        self.tabs.removeTab(self.tabs.indexOf(panel))
        panel.deleteLater()
        if not self.tabs.count():
            self.hide()

    def closeEvent(self, event: Any) -> None:
        self._clear_overlays()
        super().closeEvent(event)

    def _clear_overlays(self, *_: Any) -> None:
        for panel in self.panels():
            panel.overlay.clear()
        front = self.tabs.currentWidget()
        named = front is not None and front.document is not None
        self.setWindowTitle(tr("Tolerance: {}").format(front.document.Label) if named else tr("Tolerance"))


class _Closer:
    def slotDeletedDocument(self, document: Any) -> None:
        for panel in _dock().panels():
            if panel.document is not None and panel.document.Name == document.Name:
                _dock().remove(panel)


_dock = functools.cache(_Dock)


def show_panel(kind: type[P], document: Any) -> P:
    """Bring the document's panel of this kind to the front, making it if need be."""
    panel = next((p for p in _dock().panels() if isinstance(p, kind) and p.document == document), None)
    if panel is None:
        panel = kind(document)
        _dock().add(panel)
    _dock().reveal(panel)
    return panel


def current_panel() -> Panel | None:
    return _dock().tabs.currentWidget()


def close_panels() -> None:
    for panel in _dock().panels():
        _dock().remove(panel)
