"""The table in a ZIP file, and the codebooks that come with a census table."""

from __future__ import annotations

import io
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from osgeo import gdal

from ...solver.errors import InputError
from ...solver.tables.labels import few, label_key

_TABLES = (".csv", ".tsv", ".txt", ".psv")
_ABOUT_THE_DATA = re.compile(r"meta|codebook|notes|readme|starting_row|__macosx", re.IGNORECASE)
_CODEBOOK = re.compile(r"(codebook\.txt|metadata\.csv)$", re.IGNORECASE)


@dataclass(frozen=True)
class Member:
    """A file in an archive, which opens as a path does."""

    archive: Path
    name: str

    def open(self, mode: str) -> Any:
        with zipfile.ZipFile(self.archive) as archive:
            try:
                return archive.open(self.name)
            except NotImplementedError:
                size = archive.getinfo(self.name).file_size
        # Python cannot unpack Deflate64, which Windows uses for large files, and GDAL can.
        file = gdal.VSIFOpenL(f"/vsizip/{{{self.archive}}}/{self.name}", "rb")
        if file is None:
            raise InputError(f"{self.name} cannot be read in {self.archive}. Unpack it first.")
        try:
            return io.BytesIO(gdal.VSIFReadL(1, size, file))
        finally:
            gdal.VSIFCloseL(file)


def zipped_table(path: Path, parameter: str, wanted: str | None) -> Member:
    names = _members(path)
    texts = [name for name in names if name.lower().endswith(_TABLES)]
    tables = [name for name in texts if not _ABOUT_THE_DATA.search(name)] or texts
    found = (named(tables, wanted) or named(texts, wanted)) if wanted else tables
    if len(found) != 1:
        or_sheet = ", or name it as SHEET" if tables and parameter == "TABLE" else ""
        raise InputError(
            f"The archive {path.name} holds {few(tables or names, 20) or 'nothing'}. Unpack the "
            f"file that you need and give that as {parameter}{or_sheet}."
        )
    return Member(path, found[0])


def named(names: list[str], wanted: str) -> list[str]:
    """Those that are called `wanted`, or else have it as a word."""
    word = re.compile(rf"(?<![^\W_]){re.escape(wanted.strip())}(?![^\W_])", re.IGNORECASE)
    same = [name for name in names if label_key(name) == label_key(wanted)]
    return same or [name for name in names if word.search(name)]


def codebook(table: Path) -> str:
    """The text of those in the table's archive, or beside its file."""
    books: list[Any]
    if zipfile.is_zipfile(table):
        books = [Member(table, name) for name in _members(table) if _CODEBOOK.search(name)]
    else:
        stem = re.sub(r"(-Data|_with_ann)$", "", table.stem)
        endings = ("_codebook.txt", "-Column-Metadata.csv", "_metadata.csv")
        books = [path for end in endings if (path := table.with_name(stem + end)).is_file()]
    texts = []
    for book in books:
        with book.open("rb") as file:
            texts.append(file.read().decode("utf-8-sig", "replace"))
    return "\n".join(texts)


def _members(path: Path) -> list[str]:
    with zipfile.ZipFile(path) as archive:
        return archive.namelist()
