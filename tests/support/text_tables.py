"""Hands text to the stage for tables as the plugin hands over a file, but without QGIS."""

import io

from fairsite.solver.monitor import Monitor
from fairsite.solver.tables.source import Source
from fairsite.solver.tables.text_file import TextReader


class Options(dict):
    def given(self, name):
        return name in self

    changed = switch = given

    def text(self, name):
        return self.get(name)

    number = text

    def texts(self, name):
        return [self[name]] if name in self else []

    def choice(self, name, absent=0):
        return self.get(name, absent)


class _File:
    name = "table.csv"

    def __init__(self, content):
        self._content = content.encode() if isinstance(content, str) else content

    def open(self, mode):
        return io.BytesIO(self._content)


def source(content, parameter, **options):
    title = f"layer “{parameter.lower()}”"
    reader = TextReader(_File(content), title, "", Monitor(), parameter.endswith("SITES"))
    return Source(reader, title, parameter, Options(options), False)
