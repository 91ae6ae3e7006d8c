import sys
from pathlib import Path

import pytest

from fairsite.plugin.host import settings


@pytest.fixture
def options(provider, monkeypatch):
    from processing.core.ProcessingConfig import ProcessingConfig

    for name in (settings.CBC_PATH, settings.PYEI_PYTHON):
        monkeypatch.delenv(name, raising=False)
    yield ProcessingConfig
    for name in (settings.CBC_PATH, settings.PYEI_PYTHON):
        ProcessingConfig.setSettingValue(name, "")


def test_the_paths_are_unset_at_first(options):
    assert (settings.cbc_path(), settings.pyei_python()) == (None, None)


def test_the_options_dialog_sets_the_paths(options):
    options.setSettingValue(settings.CBC_PATH, __file__)
    options.setSettingValue(settings.PYEI_PYTHON, sys.executable)
    assert (settings.cbc_path(), settings.pyei_python()) == (__file__, Path(sys.executable))


def test_the_environment_overrides_the_options(options, monkeypatch):
    options.setSettingValue(settings.CBC_PATH, __file__)
    monkeypatch.setenv(settings.CBC_PATH, ' "~/my tools/cbc" ')
    assert settings.cbc_path() == str(Path.home() / "my tools" / "cbc")
