"""A plan's summary and map as one page of a print layout."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.core import QgsLayoutSize, QgsPrintLayout, QgsProject
from qgis.PyQt.QtCore import QRectF

from .. import palette
from ..reports.summary import CLOSES, GROUP, GroupRow, KeyFigure, SiteLine, Summary
from .items import Grid, SideBySide, Text, Type, draw_stacked, draw_to_fit, height_of
from .map_frame import MapLayers, add_map

_MARGIN, _GUTTER = 10.0, 7.0
_MAP_SHARE = 0.5
# The workbook has every group.
_MOST_ROWS = 10
# A few sites are named on the map. More are numbered there, and listed beside it.
_MOST_NAMED, _MOST_NUMBERED = 5, 80
_SHORT_LINE = 26
# The words are as large as their room allows.
_LEAST_SCALE, _MOST_SCALE = 0.85, 1.4
_NOTE = Type(7.5, palette.MUTED)


@dataclass(frozen=True)
class Paper:
    """In millimetres."""

    width: float
    height: float


A4, LETTER, SLIDE = Paper(297, 210), Paper(279.4, 215.9), Paper(338.67, 190.5)


def make_page(
    project: QgsProject,
    summary: Summary,
    title: str,
    sources: str,
    layers: MapLayers,
    paper: Paper,
    in_miles: bool,
) -> QgsPrintLayout:
    """The title on top, the map on the left and the words on the right. Without places, no map."""
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(paper.width, paper.height))
    room = QRectF(_MARGIN, _MARGIN, paper.width - 2 * _MARGIN, paper.height - 2 * _MARGIN)

    head = [
        Text("Title", title, Type(19, bold=True)),
        Text("Decision", summary.decision, Type(11.5), gap=1),
    ]
    head_height = min(height_of(head, room.width(), 1), room.height() / 5)
    draw_to_fit(layout, head, QRectF(room.left(), room.top(), room.width(), head_height), 1)
    room.setTop(room.top() + head_height + 4)

    foot = [Text("Sources", sources, Type(6.5, palette.MUTED))]
    foot_top = room.bottom() - height_of(foot, room.width(), 1)
    draw_stacked(layout, foot, QRectF(room.left(), foot_top, room.width(), 0), 1)
    room.setBottom(foot_top - 2.5)

    numbered = [site for site in summary.sites if site.number]
    if not _MOST_NAMED < len(numbered) <= _MOST_NUMBERED:
        numbered = []
    if layers.shown:
        box = QRectF(room.left(), room.top(), _MAP_SHARE * room.width(), room.height())
        add_map(layout, layers, [site.id for site in numbered], box, in_miles)
        room.setLeft(box.right() + _GUTTER)
    blocks = _words(summary, [_site_list(numbered)] if numbered else [])
    if numbered and height_of(blocks, room.width(), _LEAST_SCALE) > room.height():
        note = f"The workbook names the {summary.sites_word} by their numbers on the map."
        blocks = _words(summary, [Text("Sites", note, _NOTE, gap=3)])
    draw_to_fit(layout, blocks, room, _MOST_SCALE)
    return layout


def _words(summary: Summary, sites: list[Any]) -> list[Any]:
    warning = Type(9, palette.CLOSED, bold=True)
    blocks: list[Any] = [Text("Headline", summary.headline, Type(11, bold=True))]
    blocks += [Text("Warning", text, warning, gap=2) for text in summary.warnings]
    if summary.figures:
        blocks.append(SideBySide([_key_figure(each) for each in summary.figures], gap=4))
    blocks += sites
    # One row without a before would only repeat the key figures.
    if len(summary.rows) > 1 or any(column.when for column in summary.columns):
        blocks += _by_group(summary)
    for heading, sentences in (
        ("What it assumes", summary.assumptions),
        ("How sure it is", summary.certainty),
    ):
        if sentences:
            blocks.append(Text(f"{heading}: heading", heading, Type(8.5, bold=True), gap=3))
            blocks.append(Text(heading, " ".join(sentences), Type(8), gap=0.5))
    return blocks


def _site_list(sites: list[SiteLine]) -> SideBySide:
    mixed = len({site.action for site in sites}) > 1
    lines = [
        f"{site.number}\u2002{site.name}{' (closes)' if mixed and site.action == CLOSES else ''}"
        for site in sites
    ]
    columns = 3 if max(map(len, lines)) <= _SHORT_LINE else 2
    each = -(-len(lines) // columns)
    parts = ("\n".join(lines[at : at + each]) for at in range(0, len(lines), each))
    return SideBySide(
        [[Text("Sites", part, Type(7.5 if each < 10 else 6))] for part in parts], gap=3
    )


def _key_figure(figure: KeyFigure) -> list[Text]:
    before = f"\n({figure.before} before)" if figure.before else ""
    return [
        Text("Key figure", figure.after, Type(16, palette.BLUE, bold=True)),
        Text("Key figure: label", figure.label + before, Type(8)),
    ]


def _by_group(summary: Summary) -> list[Any]:
    rows, note = summary.rows[:_MOST_ROWS], summary.table_note
    if len(rows) < len(summary.rows):
        note += f" The workbook has {len(summary.rows) - len(rows):,} more groups."
    measures: dict[str, list[int]] = {}
    for at, column in enumerate(summary.columns):
        heading = column.measure + (", before\u00a0→\u00a0after" if column.when else "")
        measures.setdefault(heading, []).append(at)

    def cells(row: GroupRow) -> list[str]:
        return [" → ".join(row.cells[at] for at in times) for times in measures.values()]

    table = Grid(
        "Table by group",
        ["", *measures],
        [[row.name, *cells(row)] for row in rows],
        Type(8),
        strong=sum(row.kind != GROUP for row in rows),
        gap=4,
    )
    return [table, Text("Table: note", note.strip(), _NOTE, gap=1.5)] if note else [table]
