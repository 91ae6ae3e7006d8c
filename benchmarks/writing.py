"""How long the assignment lines take to write: python -m benchmarks.writing [LINES]"""

from __future__ import annotations

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingFeedback,
)

from fairsite.plugin.algorithms.locate import Locate
from fairsite.plugin.host.compat import WKB_LINE
from fairsite.plugin.run import Run
from fairsite.plugin.writing import shapes
from fairsite.plugin.writing.outputs import Outputs
from fairsite.plugin.writing.table import Table, ids, numbers
from fairsite.solver.monitor import Monitor

FORMATS = {
    "temporary layer": None,
    "GeoPackage": "gpkg",
    "Shapefile": "shp",
    "GeoJSON": "geojson",
    "CSV": "csv",
}


def lines_table(count: int) -> Table:
    """With the fields of OUTPUT_LINES, 40 sites and 500 tracts."""
    random = np.random.default_rng(0)
    site = random.integers(0, 40, count)
    columns = [
        ids("resident", range(count)),
        ids("site", range(40), site),
        ids("tract", [f"{tract:011}" for tract in range(500)], random.integers(0, 500, count)),
        *(
            numbers(name, random.random(count))
            for name in ("share", "people", "cost", "extra_cost")
        ),
    ]
    geometries = shapes.lines(random.random((count, 2)), random.random((40, 2))[site])
    return Table(columns, geometries, WKB_LINE, QgsCoordinateReferenceSystem("EPSG:4326"))


def write(count: int, destination: str) -> tuple[float, float]:
    """The seconds taken, and the longest time in which Cancel would not have been noticed."""
    checks = [time.perf_counter()]

    def cancelled() -> bool:
        checks.append(time.perf_counter())
        return False

    parameters, context = {"OUTPUT_LINES": destination}, QgsProcessingContext()
    run = Run(Locate().create(), parameters, context, QgsProcessingFeedback(), Monitor(cancelled))
    with Outputs(run) as outputs:
        outputs.add_table("OUTPUT_LINES", lines_table(count))
        outputs.commit()
    cancelled()
    return checks[-1] - checks[0], float(np.diff(checks).max())


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as folder:
        application = QgsApplication([], False, folder)
        application.initQgis()
        print(f"| {count:,} lines as | seconds | CPU seconds | longest wait for Cancel, s |")
        print("| --- | --- | --- | --- |")
        for title, ending in FORMATS.items():
            destination = str(Path(folder, f"lines.{ending}")) if ending else "TEMPORARY_OUTPUT"
            started = time.process_time()
            seconds, wait = write(count, destination)
            busy = time.process_time() - started
            print(f"| {title} | {seconds:.0f} | {busy:.0f} | {wait:.1f} |", flush=True)
        application.exitQgis()


if __name__ == "__main__":
    main()
