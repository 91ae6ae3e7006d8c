"""FairSite's Processing settings. An environment variable of the same name overrides each."""

from __future__ import annotations

import os
from pathlib import Path

from qgis.core import QgsApplication, QgsSettings
from qgis.PyQt.QtGui import QIcon

from .translate import tr

CBC_PATH = "FAIRSITE_CBC_PATH"
PYEI_PYTHON = "FAIRSITE_PYEI_PYTHON"


def profile_folder() -> Path:
    """Where set-up installs. It is outside the plugin's folder, which an update replaces."""
    return Path(QgsApplication.qgisSettingsDirPath(), "fairsite").absolute()


def pyei_folder() -> Path:
    return profile_folder() / "pyei"


def cbc_path() -> str | None:
    """The CBC program that the user chose, if any."""
    path = _path(CBC_PATH)
    return None if path is None else str(path)


def chosen_pyei_python() -> Path | None:
    return _path(PYEI_PYTHON)


def pyei_python() -> Path | None:
    """The Python with PyEI that the user chose, or else the one that set-up made."""
    from ...solver.inference import pyei_environment

    return chosen_pyei_python() or pyei_environment.find(pyei_folder())


def _path(name: str) -> Path | None:
    # Read without Processing's own class, which a plain PyQGIS script may not have loaded.
    value = os.environ.get(name) or QgsSettings().value(f"Processing/Configuration/{name}", "")
    # Windows and macOS add quotes to a path that is copied.
    text = str(value or "").strip().strip("\"'")
    return Path(os.path.expanduser(os.path.expandvars(text))).absolute() if text else None


def show_in_options(group: str, icon: QIcon) -> None:
    from processing.core.ProcessingConfig import ProcessingConfig, Setting

    ProcessingConfig.settingIcons[group] = icon
    for name, label, placeholder in (
        (CBC_PATH, tr("CBC program"), tr("Empty: the one on the PATH or inside PuLP")),
        (PYEI_PYTHON, tr("Python with PyEI"), tr("Empty: the one that set-up installs")),
    ):
        setting = Setting(group, name, label, "", valuetype=Setting.FILE, placeholder=placeholder)
        setting.read()
        ProcessingConfig.addSetting(setting)


def hide_from_options() -> None:
    from processing.core.ProcessingConfig import ProcessingConfig

    for name in (CBC_PATH, PYEI_PYTHON):
        if name in ProcessingConfig.settings:
            ProcessingConfig.removeSetting(name)
