"""What the user has chosen in the panel, as it is kept in the project."""

from __future__ import annotations

import json
from typing import Any, Callable

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...solver.choices import BudgetKind
from ..translate import tr
from .likely_fields import propose
from .steps import FOLDER, Values, layer_of
from .tools import Tools

ENTRY = "fairsite", "panel"
# Version 1 is {"version": 1, "values": {parameter: value}}, with layers by their ids, and paths
# as the project writes its own.
VERSION = 1
PINNED, BARRED, SENT = MARKS = "PINNED_SITES", "BARRED_SITES", "ASSIGNMENTS"
# These say which site an id means, and which resident feature.
SITE_KEYS = "SITES", "SITE_ID", "EXISTING_SITES", "EXISTING_SITE_ID"
RESIDENT_KEYS = "RESIDENTS", "RESIDENT_ID"
# The numbers of these choices in their lists.
_BY_TRANSIT = {"TRAVEL_MODE": 4, "HIGH_COST_MODE": 3}


class Choices(QObject):
    """Only values that differ from the tool's defaults are held. `changed` names those that did.

    `proposed` names the values that were guessed.
    """

    changed = pyqtSignal(list)

    def __init__(self, tools: Tools, project: QgsProject) -> None:
        super().__init__()
        self.definitions = {each.name(): each for each in tools.definitions}
        self._tools = tools
        self.project = project
        self.load()

    def load(self) -> None:
        self._values: Values = {}
        self.proposed: set[str] = set()
        self._notice = ""
        text = self.project.readEntry(*ENTRY, "")[0]
        try:
            saved: Any = json.loads(text) if text else {"version": VERSION, "values": {}}
            if saved["version"] > VERSION:
                self._notice = tr(
                    "This project's choices were saved by a newer FairSite. Update it to use "
                    "them. They stay in the project, and changes made here are not saved."
                )
            else:
                self._values = self._with_paths(saved["values"], self.project.readPath)
        except (ValueError, TypeError, KeyError, AttributeError):
            self._notice = tr("This project's choices are damaged, so the panel starts empty.")
            text = ""
        self._may_save = not (text and self._notice)
        self.changed.emit(list(self.definitions))

    def __getitem__(self, name: str) -> Any:
        return self._present().get(name, self.definitions[name].defaultValue())

    def layer(self, name: str) -> Any:
        return self.project.mapLayer(self._values.get(name) or "")

    def set(self, name: str, value: Any) -> None:
        """A new layer keeps the fields that it has too, and gets proposals for the others."""
        if value == self[name] and name not in self._lost():
            return
        changes = {name: value}
        if name in SITE_KEYS:
            changes |= dict.fromkeys(MARKS)
        elif name in RESIDENT_KEYS:
            changes[SENT] = None
        layer = self.project.mapLayer(value) if self._is_layer(name) and value else None
        proposals: Values = {}
        if layer is not None:
            own = [field for field, each in self.definitions.items() if layer_of(each) == name]
            kept = [field for field in own if _has(layer, self._values.get(field))]
            proposals = {} if kept else propose(name, layer.fields())
            changes |= {field: proposals.get(field) for field in own if field not in kept}
        elif name == "TRANSIT":
            # With tracts it is the high-cost people who ride, and otherwise everyone.
            riders = "HIGH_COST_MODE" if self["TRACTS"] else "TRAVEL_MODE"
            proposals = {riders: _BY_TRANSIT[riders]} if value and not self[name] else {}
            ended = [] if value else [each for each, to in _BY_TRANSIT.items() if self[each] == to]
            changes |= proposals | dict.fromkeys(["DEPARTURE", *ended])
        self.proposed = (self.proposed - set(changes)) | set(proposals)
        self.update(changes)
        if name == "EXISTING_SITES" and value and not self["SITES"]:
            # Closing some, or scoring today, needs no other candidates.
            self.set("SITES", value)

    def update(self, changes: Values) -> None:
        for name, value in changes.items():
            if value in (None, "", []) or value == self.definitions[name].defaultValue():
                self._values.pop(name, None)
            else:
                self._values[name] = value
        if self._may_save:
            self._notice = ""
        self.save()
        self.changed.emit(list(changes))

    def save(self) -> None:
        """Also as the project is saved, since paths are relative to its folder."""
        if self._may_save and (self._values or self.project.readEntry(*ENTRY, "")[0]):
            values = self._with_paths(self._values, self.project.writePath)
            self.project.writeEntry(*ENTRY, json.dumps({"version": VERSION, "values": values}))

    def replace(self, values: Values) -> None:
        self.proposed = set()
        self.update(dict.fromkeys(self.definitions) | values)

    def bring_back(self, settings: Values) -> None:
        """Takes a plan's settings, and adds those of its layers that the project lacks."""
        values = {name: value for name, value in settings.items() if name in self.definitions}
        for name in filter(self._is_layer, list(values)):
            if self.project.mapLayer(values[name]) is None:
                layer = QgsVectorLayer(values[name], self.definitions[name].description())
                if layer.isValid():
                    values[name] = self.project.addMapLayer(layer).id()
        if "TRACTS" not in values:
            values["BUDGETS"] = None
        self.replace(values | {"PLAN_NAME": None, FOLDER: self[FOLDER]})

    def unit(self) -> str:
        return self._tools.unit(self.parameters())

    def hidden(self) -> frozenset[str]:
        """The questions that the other answers leave without effect. They are not passed on."""
        present = self._present()
        # Without tracts there is one way to treat the high-cost people, which is to ignore them.
        settled = set() if "TRACTS" in present else {"BUDGETS"}
        return frozenset(self._tools.needless(present) | settled)

    def parameters(self) -> Values:
        """For any of the planning tools."""
        hidden = self.hidden()
        given = {name: value for name, value in self._present().items() if name not in hidden}
        return given if "TRACTS" in given else given | {"BUDGETS": int(BudgetKind.NONE)}

    def remark(self, text: str) -> None:
        """Adds a notice, which stays until the next change."""
        if self._may_save:
            self._notice = text

    def notices(self) -> list[str]:
        """Why something that was chosen is not used."""
        lost = tr("The layer chosen as “{label}” has left the project, so it is not used.")
        labels = (self.definitions[name].description() for name in self._lost())
        return [*filter(None, [self._notice]), *(lost.format(label=label) for label in labels)]

    def _with_paths(self, values: Values, convert: Callable[[str], str]) -> Values:
        files = [name for name, each in self.definitions.items() if each.type() == "file"]
        return {name: convert(value) if name in files else value for name, value in values.items()}

    def _lost(self) -> list[str]:
        return [name for name in self._values if self._is_layer(name) and self.layer(name) is None]

    def _present(self) -> Values:
        known = self.definitions.keys() - self._lost()
        return {name: value for name, value in self._values.items() if name in known}

    def _is_layer(self, name: str) -> bool:
        return name in self.definitions and self.definitions[name].type() == "source"


def _has(layer: Any, fields: str | list[str] | None) -> bool:
    names = [fields] if isinstance(fields, str) else fields or []
    return bool(names) and set(names) <= set(layer.fields().names())
