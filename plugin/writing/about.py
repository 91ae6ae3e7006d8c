"""A run's settings, written out so that a report's reader can repeat it."""

from __future__ import annotations

import configparser
import datetime
import shlex
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import Qgis

from ...ui.reports.page import About
from ..parameters.conditions import needless
from ..parameters.proposals import given_proposals
from ..run import Run
from .destinations import source_of

_METADATA = Path(__file__).resolve().parents[2] / "metadata.txt"


def describe_run(run: Run) -> About:
    """Every setting that applies, defaults too, as those may change between versions."""
    settings, arguments = [], []
    unused = needless(run.algorithm, run.values.chosen)
    for parameter in run.values.definitions:
        name = parameter.name()
        if name in unused and not run.values.changed(name):
            continue
        shown, values = _value(run, parameter)
        if name in run.without_aliases:
            values = [run.without_aliases[name]]
        arguments += [shlex.quote(f"{name}={value}") for value in values]
        if values and name not in unused:
            settings.append((parameter.description(), name, shown))
    command = " ".join(["qgis_process run", run.algorithm.id(), "--", *arguments])
    return About(settings, command, _made_by(), run.monitor.warnings, run.monitor.decisive_warnings)


def _value(run: Run, parameter: Any) -> tuple[str, list[str]]:
    """The value for a reader, and its words on a command line: none if it is not set."""
    algorithm, name, kind = run.algorithm, parameter.name(), parameter.type()
    where = run.parameters, name, run.context
    if kind == "source":
        if not run.values.given(name):
            return "", []
        source = source_of(run, name)
        is_selection = getattr(run.parameters[name], "selectedFeaturesOnly", False)
        return source + (" (selected features only)" if is_selection else ""), [source]
    if kind == "multilayer":
        layers = given_proposals(run.values)
        sources = [source_of(replace(run, parameters={name: each}), name) for each in layers]
        return "; ".join(sources), sources
    if kind == "field":
        fields = run.values.texts(name)
        return ", ".join(fields), fields
    if kind == "enum":
        choice = algorithm.parameterAsEnum(*where)
        return parameter.options()[choice], [str(choice)]
    if kind == "boolean":
        is_on = algorithm.parameterAsBoolean(*where)
        return ("yes", ["true"]) if is_on else ("no", ["false"])
    text = run.values.text(name) or ""
    if kind == "number" and text:
        text = f"{algorithm.parameterAsDouble(*where):.15g}"
    return text, [text] if text else []


def _made_by() -> str:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(_METADATA, encoding="utf-8")
    version = metadata.get("general", "version", fallback="")
    now = datetime.datetime.now().astimezone()
    return f"Made by FairSite {version} in QGIS {Qgis.version()} on {now:%Y-%m-%d at %H:%M %Z}."
