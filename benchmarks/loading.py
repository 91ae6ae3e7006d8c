"""How long the plugin takes to load and list its tools: python -m benchmarks.loading"""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from scripts import package

_HEAVY = ("numpy", "scipy", "pandas", "matplotlib", "pulp", "highspy", "jinja2")
_LOAD = """import sys, time
from qgis.core import QgsApplication
application = QgsApplication([], False)
sys.modules.update(dict.fromkeys(sys.argv[1:]))
started = time.perf_counter()
import fairsite
plugin = fairsite.classFactory(None)
plugin.initProcessing()
print(time.perf_counter() - started)
"""


def seconds_to_load(plugins: Path, hidden: tuple[str, ...]) -> float:
    variables = {
        **os.environ,
        "QGIS_CUSTOM_CONFIG_PATH": str(plugins / "profile"),
        "QT_QPA_PLATFORM": "offscreen",
    }
    variables.pop("PYTHONDONTWRITEBYTECODE", None)
    command = [sys.executable, "-c", _LOAD, *hidden]
    done = subprocess.run(command, cwd=plugins, env=variables, capture_output=True, check=True)
    return float(done.stdout)


def main() -> None:
    print("| packages | first load, s | later loads, s (median of 5) |\n| --- | --- | --- |")
    for title, hidden in (("all present", ()), ("all missing", _HEAVY)):
        with tempfile.TemporaryDirectory() as plugins:
            package.copy_into(Path(plugins))
            first, *later = (seconds_to_load(Path(plugins), hidden) for _ in range(6))
        print(f"| {title} | {first:.3f} | {statistics.median(later):.3f} |")


if __name__ == "__main__":
    main()
