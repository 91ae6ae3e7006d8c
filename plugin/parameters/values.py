"""A run's parameter values, with None for one that is empty or that the algorithm lacks."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsProcessingAlgorithm, QgsProcessingContext, QgsProperty

from ..host.compat import is_null, parameter_as_strings


@dataclass(frozen=True)
class Values:
    algorithm: QgsProcessingAlgorithm
    parameters: dict[str, Any]
    context: QgsProcessingContext

    @property
    def definitions(self) -> list[Any]:
        """Those of the inputs."""
        return [each for each in self.algorithm.parameterDefinitions() if not each.isDestination()]

    def label(self, name: str) -> str:
        """What a message calls the parameter."""
        return f"“{self.algorithm.parameterDefinition(name).description()}” ({name})"

    def chosen(self, name: str) -> Any:
        """The value of a choice, a number or a switch. Of any other, True if it is given."""
        if not self.given(name):
            return None
        readers: dict[str, Any] = {
            "enum": self.choice,
            "number": self.number,
            "boolean": self.switch,
        }
        read = readers.get(self.algorithm.parameterDefinition(name).type())
        return read(name) if read else True

    def given(self, name: str) -> bool:
        """Models and batch rows pass an empty parameter as NULL, an empty text or list."""
        definition = self.algorithm.parameterDefinition(name)
        if definition is None:
            return False
        value = self.parameters.get(name)
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        if is_null(value) or (isinstance(value, (str, list, tuple)) and not value):
            return not is_null(definition.defaultValue()) and definition.defaultValue() != ""
        return True

    def changed(self, name: str) -> bool:
        """Whether a text is given, or a number or a choice is other than its default."""
        if not self.given(name):
            return False
        default = self.algorithm.parameterDefinition(name).defaultValue()
        return is_null(default) or self.chosen(name) != default

    def opens(self, name: str) -> bool:
        return self.algorithm.parameterAsSource(self.parameters, name, self.context) is not None

    def file(self, name: str) -> tuple[Path | None, str | None]:
        """The file that a parameter gives, if it exists, and the sheet or layer named in it."""
        value = self.parameters.get(name)
        value = getattr(value, "source", value) if not isinstance(value, QgsMapLayer) else None
        if isinstance(value, QgsProperty):
            value = value.valueAsString(self.context.expressionContext())[0]
        path, _, layer = str(value or "").partition("|layername=")
        return (Path(path), layer or None) if os.path.isfile(path) else (None, None)

    def fields_of(self, layer: str) -> list[str]:
        """The fields that the run names in that parameter's layer."""
        return [
            text
            for definition in self.algorithm.parameterDefinitions()
            if definition.type() == "field" and definition.parentLayerParameterName() == layer
            for text in self.texts(definition.name())
        ]

    def text(self, name: str) -> str | None:
        if not self.given(name):
            return None
        value = self.parameters.get(name)
        if isinstance(value, list) and all(isinstance(part, str) for part in value):
            return ";".join(value)
        return self.algorithm.parameterAsString(self.parameters, name, self.context) or None

    def texts(self, name: str) -> list[str]:
        if not self.given(name):
            return []
        definition = self.algorithm.parameterDefinition(name)
        if definition.type() == "field" and not definition.allowMultiple():
            return list(filter(None, [self.text(name)]))
        texts = parameter_as_strings(self.algorithm, self.parameters, name, self.context)
        return [text for text in texts if text]

    def number(self, name: str) -> float | None:
        if not self.given(name):
            return None
        return float(self.algorithm.parameterAsDouble(self.parameters, name, self.context))

    def choice(self, name: str, absent: int | None = None) -> int:
        """`absent` is for a choice that only some tools offer. Any other unknown name is a bug."""
        if self.algorithm.parameterDefinition(name) is None:
            if absent is None:
                raise KeyError(f"{self.algorithm.name()} has no parameter {name}")
            return absent
        return int(self.algorithm.parameterAsEnum(self.parameters, name, self.context))

    def switch(self, name: str) -> bool:
        return self.given(name) and bool(
            self.algorithm.parameterAsBoolean(self.parameters, name, self.context)
        )
