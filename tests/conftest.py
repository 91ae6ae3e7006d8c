"""Loads the checkout as the package `fairsite`, whatever its folder is called."""

import importlib.util
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]

spec = importlib.util.spec_from_file_location(
    "fairsite", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
)
sys.modules["fairsite"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["fairsite"])
sys.path.insert(0, str(ROOT / "tests" / "support"))


@pytest.fixture(scope="session")
def real_data():
    """The folder of real cases, which are other people's data and so live outside the project."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real cases are not in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def provider(qgis_app, qgis_processing):
    """Registers the plugin, so that `processing.run("fairsite:...")` works."""
    plugin = sys.modules["fairsite"].classFactory(None)
    plugin.initProcessing()
    yield plugin.provider
    plugin.unload()
