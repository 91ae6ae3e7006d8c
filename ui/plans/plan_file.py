"""Reads a plan file: a GeoPackage with a plan's layers and tables, and a record of the rest."""

from __future__ import annotations

import contextlib
import html
import json
import os
import re
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, get_origin, get_type_hints

from qgis.core import QgsProject, QgsVectorLayer

from ...solver.errors import InputError
from ..reports.summary import Summary

# Raised only by a change that an older FairSite would misread. A new key, field or table is none,
# but files without it must still open.
FORMAT = 1
RECORD_TABLE = "fairsite_plan"
_NAME_IN_REPORT = re.compile(r'(?<=<span class="plan-name">)[^<]*')


class NotAPlanError(InputError):
    """The file is a sound GeoPackage of something else."""


@dataclass(frozen=True)
class Record:
    """What a plan file holds besides its layers and its report. Each field is a row, as JSON.

    `figures` are the tool's returned values. `titles` names each table, the map's top layer
    first. A setting is its label, its parameter and its value as text; `values` has the same for
    running the tool again. `inputs` has each input's `name`, `address` and `layer_id`, and its
    address `relative` to the plan file.
    """

    name: str
    tool: str
    made_by: str
    unit: str
    goal: dict[str, Any]
    figures: dict[str, Any]
    warnings: list[str]
    brief: dict[str, Any]
    titles: dict[str, str]
    settings: list[tuple[str, str, str]]
    values: dict[str, Any]
    inputs: dict[str, dict[str, str]]


@dataclass(frozen=True)
class PlanFile(Record):
    """It holds no connection open, so the file can be moved once its layers are removed."""

    path: Path

    @classmethod
    def open(cls, path: str | Path) -> PlanFile:
        path = Path(path)
        with _connected(path) as database:
            listed = "SELECT 1 FROM sqlite_master WHERE name = ?"
            if not database.execute(listed, [RECORD_TABLE]).fetchall():
                raise NotAPlanError(
                    f"{path} is not a FairSite plan file. Choose one that was saved as “Plan "
                    "file” (OUTPUT_PLAN), or by the panel."
                )
            if (version := _entry(database, "format")) > FORMAT:
                raise InputError(
                    f"{path} was saved by a newer FairSite, in format {version}. This one reads "
                    f"format {FORMAT}. Update FairSite to open it."
                )
            if database.execute("PRAGMA quick_check(1)").fetchall() != [("ok",)]:
                raise sqlite3.DatabaseError("parts of it cannot be read")
            record = {field.name: _entry(database, field.name) for field in fields(Record)}
            for key, kind in get_type_hints(Record).items():
                if not isinstance(record[key], get_origin(kind) or kind):
                    raise sqlite3.DatabaseError(f"its “{key}” cannot be read")
            for table in ("sites", *record["titles"]):
                if not database.execute(listed, [table]).fetchall():
                    raise sqlite3.DatabaseError(f"its table “{table}” is missing")
            Summary.from_dict(record["brief"])  # Raises now what would fail later.
        return cls(**record, path=path)

    @property
    def summary(self) -> Summary:
        return replace(Summary.from_dict(self.brief), name=self.name)

    @property
    def tables(self) -> list[str]:
        return list(self.titles)

    @property
    def sources(self) -> list[tuple[str, str, str]]:
        """Each input layer's label, parameter and name."""
        return [
            (label, parameter, self.inputs[parameter]["name"])
            for label, parameter, _ in self.settings
            if parameter in self.inputs
        ]

    def parameters(self, project: QgsProject) -> dict[str, Any]:
        """To run the tool again. A layer is its id if the project has it, or else its address."""
        in_project = {layer.publicSource(): key for key, layer in project.mapLayers().items()}

        def find(given: dict[str, str]) -> str:
            if project.mapLayer(given["layer_id"]):
                return given["layer_id"]
            # The copy beside the plan comes first, as the whole folder may have been copied.
            file, bar, options = given.get("relative", "").partition("|")
            beside = os.path.abspath(self.path.parent / file)
            address = (
                beside + bar + options if file and os.path.exists(beside) else given["address"]
            )
            return in_project.get(address, address)

        inputs = {parameter: find(given) for parameter, given in self.inputs.items()}
        return {**self.values, **inputs, "PLAN_NAME": self.name}

    def report(self) -> str:
        with _connected(self.path) as database:
            page = _entry(database, "report")
            return _NAME_IN_REPORT.sub(lambda _: html.escape(self.name), page)

    def layer(self, table: str) -> QgsVectorLayer:
        """In its saved style."""
        layer = QgsVectorLayer(f"{self.path}|layername={table}", self.titles[table], "ogr")
        if not layer.isValid():
            raise _damaged(self.path, f"its table “{table}” cannot be opened")
        return layer

    def rows(self, table: str) -> list[dict[str, Any]]:
        """Without geometries, and none for a table that the plan lacks. NULL is None."""
        if table not in self.titles:
            return []
        with _connected(self.path) as database:
            quoted = table.replace('"', '""')
            found = database.execute(f'SELECT * FROM "{quoted}" ORDER BY 1')  # nosec B608
            names = [column[0] for column in found.description]
            return [
                {name: value for name, value in zip(names, row) if name not in ("fid", "geom")}
                for row in found
            ]

    def rename(self, name: str) -> PlanFile:
        """In place, as Windows cannot replace a file whose layers are loaded."""
        with _connected(self.path) as database:
            try:
                with database:
                    update = "UPDATE fairsite_plan SET value = ? WHERE key = 'name'"
                    database.execute(update, [json.dumps(name)])
            except sqlite3.OperationalError as error:
                raise InputError(
                    f"The plan in {self.path} cannot be renamed: {error}. Allow changes to the "
                    "file, and close it in other programs."
                ) from None
        return replace(self, name=name)


@contextlib.contextmanager
def _connected(path: Path) -> Iterator[sqlite3.Connection]:
    if not os.path.isfile(path):
        raise InputError(f"There is no plan file {path}. Put it back, or open it where it is now.")
    try:
        with contextlib.closing(sqlite3.connect(path)) as database:
            yield database
    except InputError:
        raise
    except (sqlite3.Error, ValueError, KeyError, TypeError) as error:
        if "locked" in str(error) or "unable to open" in str(error):
            raise InputError(
                f"{path} cannot be read: {error}. Close it in other programs, or copy it to a "
                "folder of your own."
            ) from None
        raise _damaged(path, str(error)) from None


def _entry(database: sqlite3.Connection, key: str) -> Any:
    found = database.execute("SELECT value FROM fairsite_plan WHERE key = ?", [key]).fetchall()
    if not found:
        raise sqlite3.DatabaseError(f"its “{key}” is missing")
    return json.loads(found[0][0])


def _damaged(path: Path, cause: str) -> InputError:
    return InputError(
        f"{path} is damaged, or is not a plan file: {cause}. Get another copy of it, or make the "
        "plan again."
    )
