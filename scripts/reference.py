"""Writes docs/parameters.md from the algorithms' own labels and help."""

from __future__ import annotations

import html
import re
from typing import Any

from qgis.core import QgsApplication, QgsProcessingParameterDefinition

from scripts.checkout import ROOT

PAGE = ROOT / "docs" / "parameters.md"
ORDER = (
    "locate", "evaluate", "frontier", "tradeoff", "stability", "compare", "proposals",
    "publish", "infer", "census", "candidates", "matrix", "samplecity", "setup",
)  # fmt: skip
INTRODUCTION = """# Parameters

Every tool's parameters, by the names that models, scripts and `qgis_process` use. A choice is
given by its number, and a default is in brackets. A parameter marked † is under **Advanced** in the
dialog. Every output is optional. `make reference` writes this page from the code.
"""
_KINDS = {
    "string": "text",
    "source": "layer",
    "sink": "output layer",
    "fileDestination": "output file",
}


def reference(provider: Any) -> str:
    main, *others = sorted(provider.algorithms(), key=lambda each: ORDER.index(each.name()))
    sections = [_section(main, None), *(_section(algorithm, main) for algorithm in others)]
    return "\n".join([INTRODUCTION, *sections])


def _section(algorithm: Any, main: Any) -> str:
    """What is exactly as in the `main` tool is not repeated."""
    rows, values = _rows(algorithm), _values(algorithm)
    main_rows, main_values = (_rows(main), _values(main)) if main else ({}, {})
    shared = [name for name, row in rows.items() if row == main_rows.get(name)]
    lacking = [name for name in main_rows if name not in rows]
    lines = [f"## {algorithm.id()}", "", f"**{algorithm.displayName()}**", ""]
    if len(shared) > len(lacking):
        lines[-2] += (
            f" takes the parameters of locate, except {_names(lacking)}. It adds or changes:"
        )
    elif shared:
        lines[-2] += f" takes {_names(shared)} as locate does, and:"
    lines += ["| name | takes | label and meaning |", "| --- | --- | --- |"]
    lines += [row for name, row in rows.items() if name not in shared]
    if values:
        listed = (
            f"`{name}`" if main_values.get(name) == text else f"`{name}` ({text})"
            for name, text in values.items()
        )
        lines += ["", f"Values returned: {', '.join(listed)}."]
    return "\n".join(lines) + "\n"


def _names(names: list[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _values(algorithm: Any) -> dict[str, str]:
    return {
        output.name(): _plain(output.description())
        for output in algorithm.outputDefinitions()
        if algorithm.parameterDefinition(output.name()) is None
    }


def _rows(algorithm: Any) -> dict[str, str]:
    rows = {}
    for parameter in algorithm.parameterDefinitions():
        advanced = parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagAdvanced
        name = f"`{parameter.name()}`" + ("†" if advanced else "")
        meaning = f"**{_plain(parameter.description())}**<br>{_plain(parameter.help())}"
        rows[parameter.name()] = f"| {name} | {_takes(parameter)} | {meaning} |"
    return rows


def _takes(parameter: Any) -> str:
    kind, default = parameter.type(), parameter.defaultValue()
    if kind == "enum":
        return "<br>".join(
            f"{f'[{number}]' if number == default else number} {_plain(option)}"
            for number, option in enumerate(parameter.options())
        )
    if kind == "field":
        fields = "fields" if parameter.allowMultiple() else "field"
        takes = f"{fields} of `{parameter.parentLayerParameterName()}`"
    else:
        takes = _KINDS.get(kind, kind)
    if isinstance(default, bool):
        return f"{takes} [{str(default).lower()}]"
    if isinstance(default, (int, float)):
        return f"{takes} [{default:g}]"
    optional = parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional
    return takes if optional else f"{takes}, **required**"


def _plain(text: str) -> str:
    text = html.unescape(re.sub(r"</?(b|i|p|br|code)/?>", " ", text))
    return " ".join(text.split()).replace("|", r"\|").replace("<", r"\<")


def main() -> None:
    application = QgsApplication([], False)
    from fairsite.plugin.provider import FairSiteProvider

    provider = FairSiteProvider()
    provider.refreshAlgorithms()
    PAGE.write_text(reference(provider), encoding="utf-8")
    del application


if __name__ == "__main__":
    main()
