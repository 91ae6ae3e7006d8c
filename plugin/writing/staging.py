"""Files are written on the local disk, copied beside their destination, and renamed together.

QGIS's writers thus meet neither a long path nor a network drive, on which a GeoPackage is slow
and its locks are not to be trusted. And a copy, unlike a move, takes the permissions of its folder.
"""

from __future__ import annotations

import contextlib
import functools
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from ...solver.errors import InputError
from ...solver.folders import (
    any_length,
    copy_folder,
    make_scratch,
    move,
    remove_abandoned,
    remove_folder,
    when_free,
)
from ...solver.monitor import Monitor
from .wholeness import ends_properly

# Left beside a replaced file, these would describe the old one.
_COMPANIONS = {
    ".shp": (".shp", ".dbf", ".shx", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx"),
    ".gpkg": (".gpkg-wal", ".gpkg-shm"),
    ".sqlite": (".sqlite-wal", ".sqlite-shm"),
    ".csv": (".csvt",),
}
_NOT_A_FILE = re.compile(r":|^(con|prn|aux|nul|com[1-9]|lpt[1-9])(\.|$)", re.IGNORECASE)
_BESIDE = ".fairsite-"
_CLOSE_IT = "Remove its layer from QGIS and close it in other programs, or choose another name."


class StagedFile:
    """Whatever is written at or beside `path` reaches `destination`'s folder on `publish`.

    `path` is in a new folder in `scratch`, or else among the temporary files.
    """

    def __init__(self, destination: Path, title: str, scratch: Path | None = None) -> None:
        self.destination = destination
        self._title = title
        self._keeps_old_files = False
        self._folder = any_length(destination.parent)
        if os.path.isdir(self._folder / destination.name):
            raise self.error("it is a folder", "Give a file name.")
        if not os.path.isdir(self._folder):
            raise self.error(
                "its folder does not exist", "Create it, connect its drive, or choose another."
            )
        with contextlib.ExitStack() as made:
            with self._failing("Choose a folder that you can write in."):
                self._beside = make_scratch(self._folder, _BESIDE)
            made.callback(self._remove_beside)
            with self._failing("Check the computer's folder for temporary files."):
                self.path = make_scratch(scratch) / destination.name
            made.pop_all()

    def error(self, cause: object, cure: str) -> InputError:
        return InputError(f"“{self._title}” cannot be saved as {self.destination}: {cause}. {cure}")

    def not_written(self, cause: object) -> InputError:
        scratch = self.path.parent.parent
        cure = f"Free some space in {scratch}, where it is written first, or try another format."
        return self.error(cause, cure)

    def check_whole(self, reads_back: bool) -> None:
        """Raises unless the writer's own check passed and every file ends as its format must."""
        files = (file for file in self.path.parent.rglob("*") if file.is_file())
        if not (reads_back and all(map(ends_properly, files))):
            raise self.not_written("only a part of it was written")

    def check_name(self) -> None:
        cure = "Choose a shorter or plainer name."
        # Windows takes such names for hidden streams and devices, and reports no error.
        if os.name == "nt" and _NOT_A_FILE.search(self.destination.name):
            raise self.error("Windows does not allow that name", cure)
        with self._failing(cure):
            self.path.touch()

    def check_replaceable(self) -> None:
        """Windows does not rename a file that is open, not even to the name that it has."""
        for file in self._places([self.destination.name]):
            if os.path.isdir(file):
                raise self.error(f"{file.name} is a folder", "Choose another name.")
            try:
                when_free(functools.partial(os.rename, file, file))
            except PermissionError:
                raise self.error(f"{file.name} is open or protected", _CLOSE_IT) from None
            except OSError:
                continue  # It is not there, or is on a network drive that refuses this of any file.

    def copy_over(self, monitor: Monitor) -> None:
        """The slow half of publishing, which changes nothing at the destination."""
        if not os.path.isdir(self._beside / "new"):
            with self._failing("Check that its drive is connected and has space."):
                copy_folder(self.path.parent, self._beside / "new", monitor)

    def moves(self) -> Iterator[tuple[Path, Path]]:
        """The old files out of the way, then the new ones into place."""
        names = sorted(os.listdir(self._beside / "new"))
        (self._beside / "old").mkdir()
        # Each is looked for at its turn, as two names are one file where case is ignored.
        for file in filter(os.path.isfile, self._places(names)):
            yield file, self._beside / "old" / file.name
        for name in names:
            yield self._beside / "new" / name, self._folder / name

    def keep_old_files(self) -> str:
        """For when they could not be put back. Says where they are."""
        if not _has_old_files(self._beside):
            return ""
        self._keeps_old_files = True
        folder = self.destination.parent / self._beside.name / "old"
        return f" The earlier files of “{self._title}” are now in {folder}."

    def remove_folder(self) -> None:
        remove_folder(self.path.parent)
        self._remove_beside()

    def _remove_beside(self) -> None:
        remove_folder(self._beside / "new" if self._keeps_old_files else self._beside)

    def _places(self, names: Iterable[str]) -> list[Path]:
        companions = _COMPANIONS.get(self.destination.suffix.lower(), ())
        with_companions = {*names, *(self.destination.stem + end for end in companions)}
        return [self._folder / name for name in sorted(with_companions)]

    @contextlib.contextmanager
    def _failing(self, cure: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise self.error(error.strerror or error, cure) from None


def _has_old_files(beside: Path) -> bool:
    return any(files for _, _, files in os.walk(beside / "old"))


def check_destination(destination: Path, title: str, in_place: bool = False) -> None:
    """Raises what saving would. It leaves nothing, and clears away what killed runs have left."""
    remove_abandoned(any_length(destination.parent), _BESIDE, is_precious=_has_old_files)
    staged = StagedFile(destination, title)
    try:
        staged.check_name()
        if not in_place:
            staged.check_replaceable()
        elif os.path.isfile(destination) and not os.access(destination, os.W_OK):
            raise staged.error("it is read-only", "Allow changes to it, or choose another file.")
    finally:
        staged.remove_folder()


def publish(files: Iterable[StagedFile]) -> None:
    """Moves all into place or, if one cannot be moved, puts back what was there."""
    files = list(files)
    for file in files:
        file.copy_over(Monitor())
    done: list[tuple[Path, Path]] = []
    for file in files:
        try:
            for source, target in file.moves():
                move(source, target)
                done.append((source, target))
        except OSError as error:
            for source, target in reversed(done):
                with contextlib.suppress(OSError):
                    move(target, source)
            stranded = "".join(each.keep_old_files() for each in files)
            raise file.error(error.strerror or error, _CLOSE_IT + stranded) from None
