"""Draws the manual's pictures, by following its tutorial in the real panel.

Usage: python -m scripts.picture
"""

from __future__ import annotations

import sys
import tempfile
import time
from pathlib import Path

from PIL import Image
from qgis.core import QgsApplication, QgsLayerTreeModel, QgsProject
from qgis.gui import QgsLayerTreeMapCanvasBridge, QgsLayerTreeView, QgsMapCanvas
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QFont
from qgis.PyQt.QtWidgets import QDockWidget, QMainWindow, QWidget

from scripts.checkout import ROOT

FOLDER = ROOT / "docs" / "images"
WINDOW, DOCK_WIDTH = (1170, 600), 320


def map_window() -> tuple[QMainWindow, QgsMapCanvas]:
    """A map with the project's layers, and their legend beside it."""
    window, canvas, legend = QMainWindow(), QgsMapCanvas(), QgsLayerTreeView()
    root, dock = QgsProject.instance().layerTreeRoot(), QDockWidget("Layers")
    QgsLayerTreeMapCanvasBridge(root, canvas, window).setAutoSetupOnFirstLayer(False)
    model = QgsLayerTreeModel(root, window)
    model.setFlag(QgsLayerTreeModel.Flag.AllowNodeChangeVisibility)
    model.setFlag(QgsLayerTreeModel.Flag.ShowLegendAsTree)
    legend.setModel(model)
    dock.setWidget(legend)
    canvas.enableAntiAliasing(True)
    window.setCentralWidget(canvas)
    window.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, dock)
    return window, canvas


def follow_tutorial(provider: object, scratch: Path) -> None:
    from qgis import processing

    from fairsite.plugin.host import dialogs
    from fairsite.plugin.panel.tools import Tools
    from fairsite.ui.panel.dock import Panel

    window, canvas = map_window()
    panel = Panel(Tools(provider), canvas)
    window.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, panel)
    panel.setFixedWidth(DOCK_WIDTH)
    window.resize(*WINDOW)
    window.show()

    def picture(widget: QWidget) -> Image.Image:
        quiet_since = time.monotonic()
        while time.monotonic() < quiet_since + 0.5:
            QgsApplication.processEvents()
            time.sleep(0.01)
            if panel.is_busy or canvas.isDrawing():
                quiet_since = time.monotonic()
        widget.grab().save(str(scratch / "grab.png"))
        return Image.open(scratch / "grab.png").convert("RGB")

    layers = dialogs.load_sample_city()
    streets = QgsProject.instance().mapLayer(layers["OUTPUT_STREETS"])
    canvas.setDestinationCrs(streets.crs())
    panel.choices.replace(dialogs.sample_parameters(layers))
    steps = Image.new("RGB", (len(panel.pages) * DOCK_WIDTH, WINDOW[1]))
    for at in range(len(panel.pages)):
        steps.paste(picture(panel), (at * DOCK_WIDTH, 0))
        panel.go.click()
    save(steps, "steps")

    picture(panel)
    canvas.setExtent(streets.extent().scaled(1.05))
    canvas.refresh()
    save(picture(window), "plan")
    slide = {"PLAN": str(panel.plan_page.plan.path), "OUTPUT_PAGE": str(scratch / "slide.png")}
    processing.run("fairsite:publish", slide | {"BASE_LAYERS": [streets]})
    save(Image.open(slide["OUTPUT_PAGE"]).convert("RGB").reduce(2), "page")
    panel.remove()
    canvas.setLayers([])


def save(image: Image.Image, name: str) -> None:
    """With 256 colours it is a third of the size, and looks the same."""
    file = FOLDER / f"{name}.png"
    image.quantize(256, Image.Quantize.FASTOCTREE).save(file, optimize=True)
    print(f"Wrote {file}")


def main() -> None:
    with tempfile.TemporaryDirectory() as profile:
        application = QgsApplication([], True, profile)
        application.initQgis()
        application.setFont(QFont("DejaVu Sans", 9))
        sys.path.append(str(Path(QgsApplication.pkgDataPath(), "python/plugins")))
        from processing.core.Processing import Processing

        Processing.initialize()
        plugin = sys.modules["fairsite"].classFactory(None)
        plugin.initProcessing()
        follow_tutorial(plugin.provider, Path(profile))
        QgsProject.instance().clear()
        plugin.unload()
        application.exitQgis()


if __name__ == "__main__":
    main()
