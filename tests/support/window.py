"""The parts of QGIS's window that the plugin uses, with real widgets, and a user's hands."""

import time

from qgis.core import QgsPointXY
from qgis.gui import QgsMapCanvas, QgsMessageBar, QgsVertexMarker
from qgis.PyQt.QtCore import QPoint, Qt, pyqtSignal
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QMainWindow, QMenu


class Window(QMainWindow):
    initializationCompleted = pyqtSignal()  # noqa: N815

    def __init__(self):
        super().__init__()
        self.plugins, self.bar, self.canvas = QMenu(self), QgsMessageBar(self), QgsMapCanvas(self)
        self.setCentralWidget(self.canvas)
        self.resize(1366, 700)
        self.show()

    def mainWindow(self):
        return self

    def messageBar(self):
        return self.bar

    def mapCanvas(self):
        return self.canvas

    def addPluginToMenu(self, _, action):
        self.plugins.addAction(action)

    def removePluginMenu(self, _, action):
        self.plugins.removeAction(action)

    def addTabifiedDockWidget(self, area, dock):
        self.addDockWidget(area, dock)


def wait_until(is_done):
    """The limit is only there to end a test that hangs."""
    end = time.monotonic() + 200
    while True:
        QApplication.processEvents()
        if is_done():
            return
        assert time.monotonic() < end
        time.sleep(0.01)


def pick(box, text):
    """As a click in the list does."""
    at = box.findText(text)
    assert at >= 0, text
    box.setCurrentIndex(at)
    box.activated.emit(at)


def click_map(canvas, x, y):
    pixel = canvas.getCoordinateTransform().transform(QgsPointXY(x, y))
    place = QPoint(round(pixel.x()), round(pixel.y()))
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=place)


def markers(canvas):
    return [item for item in canvas.scene().items() if isinstance(item, QgsVertexMarker)]
