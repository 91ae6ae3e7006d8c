"""Finds the GTFS feeds in a zip or a folder, and reads their files as tables of text."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO, Any, Callable, NamedTuple

import numpy as np
import pandas as pd

from ...errors import InputError
from ...monitor import Monitor
from ...wording import counted

# The timetables of whole countries have a stop_times.txt of 2 to 3 GB.
MOST_FILE_BYTES = 8_000_000_000
_MOST_INNER_ZIP_BYTES = 1_000_000_000
_MOST_FILES_IN_FOLDER = 20_000
_ROWS_AT_ONCE = 600_000
# Leaving out this share of a timetable can change a plan.
_MANY_LEFT_OUT = 0.02
_TIME = re.compile(r"(\d{1,3}):(\d\d?)(?::(\d\d?)(?:\.\d+)?)?")
_NEEDED = ("stops.txt", "trips.txt", "stop_times.txt")
_CALENDARS = ("calendar.txt", "calendar_dates.txt")
# RuntimeError stands for a password, or for a compression that Python lacks, such as Deflate64.
_UNREADABLE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)
_CURE = "Download the feed again, or unpack it and choose its folder as TRANSIT."


class _File(NamedTuple):
    size: int
    open: Callable[[], IO[bytes]]


@dataclass(frozen=True)
class FeedFiles:
    """One feed's files, by their names in lower case."""

    name: str
    files: dict[str, _File]
    monitor: Monitor

    def table(self, file: str, needed: Sequence[str], optional: Sequence[str] = ()) -> pd.DataFrame:
        """Those fields, without repeated rows. A file that is absent has no rows."""
        chunks = [chunk.astype(object) for chunk in self.chunks(file, needed, optional)]
        return pd.concat(chunks).drop_duplicates(ignore_index=True)

    def chunks(
        self, file: str, needed: Sequence[str], optional: Sequence[str] = ()
    ) -> Iterator[pd.DataFrame]:
        """Some rows at a time, as categories. An optional field that is absent is empty."""
        fields = [*needed, *optional]
        yield pd.DataFrame({field: [] for field in fields}, dtype=object)
        for chunk in self._read(file, fields) if file in self.files else ():
            self.monitor.check()
            found = {_plain(field): chunk[field] for field in chunk.columns}
            for field in needed:
                if field not in found:
                    raise InputError(
                        f"The file {file} of {self.name} has no field “{field}”, which GTFS "
                        "requires. Its first line must name the fields, separated by commas."
                    )
            empty = pd.Categorical.from_codes(np.zeros(len(chunk), np.int8), [""])
            yield pd.DataFrame({f: _stripped(found[f]) if f in found else empty for f in fields})

    def left_out(self, ids: Any, noun: str, reason: str, kept: float = np.inf) -> None:
        """Warns of the rows with these ids, if there are any. `kept` counts those that remain."""
        if len(ids):
            self.monitor.warn(
                f"Left out of {self.name}: {counted(len(ids), noun)} {reason}, {_such_as(ids)}.",
                decisive=len(ids) > _MANY_LEFT_OUT * kept,
            )

    def check_known(self, ids: pd.Series, known: Any, noun: str, file: str) -> None:
        """For a reference that a journey can do without."""
        if len(unknown := ids[(ids != "") & ~ids.isin(known)]):
            self.monitor.warn(
                f"Used all the same in {self.name}: {counted(len(unknown), noun)} with a "
                f"{ids.name} that is not in {file}, {_such_as(unknown)}."
            )

    def _read(self, file: str, fields: list[str]) -> Iterator[pd.DataFrame]:
        size, open_file = self.files[file]
        if size > MOST_FILE_BYTES:
            raise InputError(
                f"The file {file} of {self.name} has {size:,} bytes, and FairSite reads at most "
                f"{MOST_FILE_BYTES:,}. Use the feed of the local agency."
            )
        try:
            # GTFS asks for UTF-8. Escaping other bytes keeps different ids apart.
            with io.TextIOWrapper(open_file(), "utf-8-sig", "backslashreplace") as text:
                for chunk in pd.read_csv(
                    text,
                    dtype="category",
                    na_filter=False,
                    index_col=False,
                    skipinitialspace=True,
                    usecols=lambda field: _plain(field) in fields,
                    chunksize=_ROWS_AT_ONCE,
                    low_memory=False,
                ):
                    self.monitor.progress(text.buffer.tell() / size)
                    yield chunk
        except pd.errors.EmptyDataError:
            return
        except (*_UNREADABLE, pd.errors.ParserError) as error:
            raise InputError(
                f"The file {file} of {self.name} cannot be read: {error}. {_CURE}"
            ) from None


def converted(texts: Any, convert: Callable[[str], Any], kind: Any = float) -> np.ndarray:
    """Converts each different text once, as a timetable repeats its few values many times."""
    codes, different = pd.factorize(texts)
    return np.array([convert(text) for text in (*different, "")], dtype=kind)[codes]


def _stripped(texts: pd.Series) -> pd.Categorical:
    codes, different = pd.factorize(np.array([*map(str.strip, texts.cat.categories), ""], object))
    return pd.Categorical.from_codes(codes[texts.cat.codes], different)


def _such_as(ids: Any) -> str:
    return "such as " + ", ".join(f"“{text}”" for text in pd.unique(np.asarray(ids))[:3])


def number(text: str) -> float:
    try:
        return float(text) if np.isfinite(float(text)) else np.nan
    except ValueError:
        return np.nan


def seconds(text: str) -> float:
    """Since the start of the service day, for "25:10:00" or "8:05". NaN for anything else."""
    time = _TIME.fullmatch(text)
    return 3600 * int(time[1]) + 60 * int(time[2]) + int(time[3] or 0) if time else np.nan


def paths_in(path: Path) -> list[Path]:
    """The files that may hold feeds. One file of an unpacked feed stands for all of them."""
    if not path.exists():
        raise InputError(f"There is no file or folder “{path}”. Choose a GTFS zip as TRANSIT.")
    if path.is_file() and path.suffix.lower() != ".txt":
        return [path]
    folder = path if path.is_dir() else path.parent
    if path.is_file() or any((folder / name).exists() for name in _NEEDED):
        return sorted(each for each in folder.iterdir() if each.suffix.lower() == ".txt")
    found = sorted(islice(folder.rglob("*"), _MOST_FILES_IN_FOLDER))
    if len(found) == _MOST_FILES_IN_FOLDER:
        raise InputError(
            f"The folder “{folder}” holds {len(found):,} files or more. Put the GTFS feeds in a "
            "folder of their own, and choose that as TRANSIT."
        )
    return [each for each in found if each.suffix.lower() in (".txt", ".zip") and each.is_file()]


def open_feeds(path: Path, stack: ExitStack, monitor: Monitor) -> list[FeedFiles]:
    """The feeds can be read until `stack` is closed."""
    feeds: dict[tuple[str, ...], dict[str, _File]] = {}
    for each in paths_in(path):
        file = _File(each.stat().st_size, partial(io.FileIO, each))
        is_text = each.suffix.lower() == ".txt"
        members = [(each.parts, file)] if is_text else _unzipped(each.parts, file, stack)
        for parts, member in members:
            feeds.setdefault(parts[:-1], {})[parts[-1].lower()] = member
    found = [
        FeedFiles(f"the feed “{_name(folder, path)}”", files, monitor)
        for folder, files in feeds.items()
        if not files.keys().isdisjoint(_NEEDED)
    ]
    if not found:
        raise InputError(
            f"There is no GTFS feed in “{path}”. Choose the agency's GTFS zip as TRANSIT: it "
            f"holds {', '.join(_NEEDED)} and a calendar."
        )
    for feed in found:
        lacking = [name for name in _NEEDED if name not in feed.files]
        if feed.files.keys().isdisjoint(_CALENDARS):
            lacking.append(" or ".join(_CALENDARS))
        if lacking:
            raise InputError(
                f"There is no {' and no '.join(lacking)} in {feed.name}, so it is not a whole "
                "GTFS timetable. Download the agency's feed again."
            )
    return found


def _unzipped(
    parts: tuple[str, ...], file: _File, stack: ExitStack, is_inner: bool = False
) -> Iterator[tuple[tuple[str, ...], _File]]:
    """Some agencies publish a zip of zips, one for each mode."""
    try:
        content = stack.enter_context(file.open())
        archive = zipfile.ZipFile(io.BytesIO(content.read()) if is_inner else content)
    except _UNREADABLE as error:
        raise InputError(f"“{parts[-1]}” cannot be read as a zip: {error}. {_CURE}") from None
    for member in archive.infolist():
        inner = PurePosixPath(member.filename.replace("\\", "/"))
        found = _File(member.file_size, partial(archive.open, member))
        if "__MACOSX" in inner.parts:
            continue
        if inner.suffix.lower() != ".zip":
            yield (*parts, *inner.parts), found
        elif is_inner or found.size > _MOST_INNER_ZIP_BYTES:
            raise InputError(f"“{parts[-1]}” holds a further zip, “{inner.name}”. {_CURE}")
        else:
            yield from _unzipped((*parts, *inner.parts), found, stack, is_inner=True)


def _name(folder: tuple[str, ...], chosen: Path) -> str:
    return "/".join(folder[len(chosen.parts) :]) or (folder[-1] if folder else chosen.name)


def _plain(field: str | int) -> str:
    """Old pandas gives a number for a field beyond the header."""
    return str(field).strip().lower()
