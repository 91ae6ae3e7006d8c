"""Where the panel's files go: a chosen folder, or else one beside the project."""

from __future__ import annotations

import contextlib
import itertools
import re
import shutil
import sqlite3
import uuid
from collections.abc import Iterable, Sequence
from pathlib import Path

from qgis.core import Qgis, QgsDataProvider, QgsMessageLog, QgsProcessingUtils

from ...solver.errors import InputError
from ..plans.plan_file import PlanFile
from ..translate import tr
from .choices import Choices
from .steps import FOLDER

# What Windows forbids in a file's name, and the bar at which QGIS cuts a layer's address.
_FORBIDDEN = re.compile(r'[<>:"/\\|?*\x00-\x1f]')
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_LONGEST_STEM = 60
_REPORT = " - report.html"


class Folder:
    """Until the project is saved, the files wait in a temporary folder."""

    def __init__(self, choices: Choices) -> None:
        self._choices, self._project = choices, choices.project
        self.start_afresh()

    def start_afresh(self) -> None:
        self._waiting_room = Path(QgsProcessingUtils.tempFolder(), uuid.uuid4().hex)

    def is_temporary(self, file: Path) -> bool:
        return file.parent == self._waiting_room

    def new_files(self, name: str, endings: Sequence[str]) -> list[Path]:
        """Paths that no file has yet. Raises InputError if the folder is not to be had."""
        return _new_files(self._made(), name, endings)

    def new_plan_file(self, name: str) -> Path:
        return self.new_files(name, [".gpkg", _REPORT])[0]

    def write_report(self, plan: PlanFile) -> Path:
        """Beside the plan's file, or where that is not allowed, in the temporary folder."""
        page, name = plan.report(), plan.path.stem + _REPORT
        for folder in (plan.path.parent, Path(QgsProcessingUtils.tempFolder())):
            with contextlib.suppress(OSError):
                (folder / name).write_text(page, encoding="utf-8")
                return folder / name
        raise InputError(tr("The report cannot be saved. Check the space on the disk."))

    def bring_beside_project(self) -> None:
        """Called as the project is saved, so that it names no temporary file."""
        if not self._waiting_room.is_dir():
            return
        try:
            folder = self._made()
            if folder == self._waiting_room:
                return
            for file in sorted(self._waiting_room.iterdir()):
                if not file.name.endswith(("-wal", "-shm")):
                    self._move(file, *_new_files(folder, file.stem, [file.suffix]))
        except (InputError, OSError, sqlite3.Error) as error:
            text = tr("The plans are still in the temporary folder {}: {}")
            text = text.format(self._waiting_room, error)
            QgsMessageLog.logMessage(text, "FairSite", Qgis.MessageLevel.Critical)
        else:
            self.start_afresh()

    def _made(self) -> Path:
        if chosen := self._choices[FOLDER]:
            if not Path(chosen).is_dir():
                advice = tr("There is no folder {}. Choose another in the Goal step.")
                raise InputError(advice.format(chosen))
            return Path(chosen)
        folder = self._waiting_room
        if home := self._project.absolutePath():
            folder = Path(home, tr("{project} plans").format(project=self._project.baseName()))
        try:
            folder.mkdir(exist_ok=True)
        except OSError as error:
            advice = tr("The folder {} cannot be made: {}. Choose another in the Goal step.")
            raise InputError(advice.format(folder, error.strerror)) from None
        return folder

    def _move(self, file: Path, target: Path) -> None:
        if file.suffix == ".gpkg":
            # While QGIS has it open, part of a GeoPackage may be in a journal beside it.
            source, copy = sqlite3.connect(file), sqlite3.connect(target)
            with contextlib.closing(source), contextlib.closing(copy):
                source.backup(copy)
        else:
            shutil.copyfile(file, target)
        for layer in self._project.mapLayers().values():
            path, bar, table = layer.source().partition("|")
            if Path(path) == file:
                options = QgsDataProvider.ProviderOptions()
                layer.setDataSource(f"{target}{bar}{table}", layer.name(), "ogr", options)


def variants(name: str) -> Iterable[str]:
    """The name itself, and then with (2), (3) and so on."""
    return itertools.chain([name], (f"{name} ({number})" for number in itertools.count(2)))


def _new_files(folder: Path, name: str, endings: Sequence[str]) -> list[Path]:
    stem = _FORBIDDEN.sub("_", name)[:_LONGEST_STEM].strip(" .")
    if not stem or _DEVICES.fullmatch(stem):
        stem = f"_{stem}"
    candidates = ([folder / f"{each}{end}" for end in endings] for each in variants(stem))
    return next(files for files in candidates if not any(map(Path.exists, files)))
