"""Plain names and readable labels for the fields of a census table."""

from __future__ import annotations

import csv
import re
import unicodedata
from collections.abc import Collection
from typing import Any, NamedTuple

from ..source import Source

_PLAIN = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_SPELLED_OUT = {"%": " pct ", "+": " plus ", "<": " under ", ">": " over ", "ß": "ss"}
# PostgreSQL's limit, less room for a suffix.
_LONGEST_NAME = 56
_MOSTLY = 0.8


class Field(NamedTuple):
    """`values` has one for each area: an array of numbers, or a list of texts."""

    name: str
    label: str
    values: Any


def is_plain(text: str) -> bool:
    return _PLAIN.fullmatch(text) is not None


def plain_name(text: str) -> str:
    """A name that needs no quoting anywhere. An office's own code stays as it is."""
    if is_plain(text):
        return text
    if is_plain(undotted := re.sub(r"[.-]", "_", text).rstrip("_")):
        return undotted
    text = "".join(_SPELLED_OUT.get(letter, letter) for letter in readable(text))
    letters = unicodedata.normalize("NFKD", text.lower())
    bare = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))
    words = re.findall(r"[^\W_]+", bare) or ["field"]
    # Long labels differ at their ends.
    while len(words) > 1 and len("_".join(words)) > _LONGEST_NAME:
        del words[0]
    name = "_".join(words)
    return f"n{name}" if name[0].isdigit() else name


def readable(label: str) -> str:
    """Without the Census Bureau's "!!", and the ending of Nomis's every heading."""
    parts = (part.strip(" :") for part in label.removesuffix("; measures: Value").split("!!"))
    return ": ".join(filter(None, parts))


def headings(source: Source, codebook: str) -> dict[str, tuple[str, str]]:
    """Each field's name and label, from its one or two headings or from a codebook beside it."""
    labels = source.labels or _labels_in(codebook)
    pairs = {name: (name, labels.get(name) or name) for name in source.names}
    # INSEE puts the labels above the codes.
    if source.labels and _share_of_codes(source.labels.values()) > max(
        _MOSTLY, _share_of_codes(source.names)
    ):
        pairs = {name: pair[::-1] for name, pair in pairs.items()}
    return {name: (plain_name(code), readable(label)) for name, (code, label) in pairs.items()}


def _share_of_codes(texts: Collection[str]) -> float:
    return sum(map(is_plain, texts)) / len(texts)


def _labels_in(codebook: str) -> dict[str, str]:
    """NHGIS's codebook, or the Census Bureau's list of columns."""
    labels, table = {}, ""
    for line in codebook.splitlines():
        if title := re.fullmatch(r"\s*Table \w+:\s+(.+)", line):
            table = f"{title[1].strip()}: "
        elif entry := re.fullmatch(r"\s+(\w+):\s+(.+)", line):
            labels[entry[1]] = table + entry[2].strip()
        elif len(cells := next(csv.reader([line.replace("\0", "")]), [])) == 2:
            labels[cells[0]] = cells[1]
    return labels
