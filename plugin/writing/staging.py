"""Files are written in a hidden folder beside their destination, and moved there together."""

from __future__ import annotations

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path

from ...solver.errors import InputError

# Left beside a replaced file, these would describe the old one.
_COMPANIONS = {
    ".shp": (".shp", ".shx", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx"),
    ".gpkg": (".gpkg-wal", ".gpkg-shm"),
    ".sqlite": (".sqlite-wal", ".sqlite-shm"),
    ".csv": (".csvt",),
}


class StagedFile:
    """Whatever is written at or beside `path` reaches `destination`'s folder on `publish`."""

    def __init__(self, destination: Path, title: str) -> None:
        self.destination = destination
        self._title = title
        if destination.is_dir():
            raise self.error("it is a folder", "Give a file name.")
        if not destination.parent.is_dir():
            raise self.error("its folder does not exist", "Create it, or choose another.")
        try:
            self._folder = Path(tempfile.mkdtemp(prefix=".fairsite-", dir=destination.parent))
        except OSError as error:
            raise self.error(error.strerror, "Choose a folder that you can write in.") from None
        self.path = self._folder / "new" / destination.name
        self.path.parent.mkdir()

    def error(self, cause: object, cure: str) -> InputError:
        return InputError(f"“{self._title}” cannot be saved as {self.destination}: {cause}. {cure}")

    def moves(self) -> list[tuple[Path, Path]]:
        """The old files out of the way, then the new ones into place."""
        folder = self.destination.parent
        new = sorted(self.path.parent.iterdir())
        companions = _COMPANIONS.get(self.destination.suffix.lower(), ())
        names = {file.name for file in new} | {self.destination.stem + end for end in companions}
        old = [folder / name for name in sorted(names) if (folder / name).is_file()]
        return [(file, self._folder / f"old-{file.name}") for file in old] + [
            (file, folder / file.name) for file in new
        ]

    def remove_folder(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)


def publish(files: Iterable[StagedFile]) -> None:
    """Moves all into place or, if one cannot be moved, puts back what was there."""
    done: list[tuple[Path, Path]] = []
    for file in files:
        try:
            for source, target in file.moves():
                os.replace(source, target)
                done.append((source, target))
        except OSError as error:
            for source, target in reversed(done):
                with contextlib.suppress(OSError):
                    os.replace(target, source)
            cure = "Close it in QGIS and other programs, or choose another name."
            raise file.error(error.strerror, cure) from None
