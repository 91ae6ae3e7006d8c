"""Draws the manual's pictures, by following its tutorial in the real panel.

Usage: python -m scripts.picture
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from PIL import Image
from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QFont
from qgis.PyQt.QtWidgets import QMainWindow, QWidget

from scripts.checkout import ROOT

FOLDER = ROOT / "docs" / "images"
WINDOW, DOCK_WIDTH, REPORT = (1000, 560), 300, (900, 975)


def follow_tutorial(provider: object, scratch: Path) -> None:
    from fairsite.plugin.host import dialogs
    from fairsite.plugin.panel.tools import Tools
    from fairsite.ui.panel.dock import Panel

    window, canvas = QMainWindow(), QgsMapCanvas()
    panel = Panel(Tools(provider), canvas)
    window.setCentralWidget(canvas)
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

    panel.choices.replace(dialogs.sample_parameters(dialogs.load_sample_city()))
    steps = Image.new("RGB", (len(panel.pages) * DOCK_WIDTH, WINDOW[1]))
    for at in range(len(panel.pages)):
        steps.paste(picture(panel), (at * DOCK_WIDTH, 0))
        panel.go.click()
    save(steps, "steps")

    picture(panel)
    layers = [
        node.layer() for node in QgsProject.instance().layerTreeRoot().children()[0].children()
    ]
    canvas.setDestinationCrs(layers[0].crs())
    canvas.enableAntiAliasing(True)
    canvas.setLayers([layer for layer in layers if layer.isSpatial()])
    canvas.zoomToFullExtent()
    save(picture(window), "plan")
    save(photograph(Path(panel.plan_page.report_file), scratch), "report")
    panel.remove()
    canvas.setLayers([])


def photograph(page: Path, scratch: Path) -> Image.Image:
    file = scratch / "page.png"
    options = ["--headless", "--hide-scrollbars", "--window-size={},{}".format(*REPORT)]
    # Chromium does not start as root with its sandbox.
    options += ["--no-sandbox"] * (os.getuid() == 0)
    options += [f"--user-data-dir={scratch / 'browser'}", f"--screenshot={file}"]
    subprocess.run(["chromium", *options, page.as_uri()], check=True, capture_output=True)
    return Image.open(file).convert("RGB")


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
