"""A plan's summary and map as one page of a print layout."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.core import QgsLayoutSize, QgsPrintLayout, QgsProject
from qgis.PyQt.QtCore import QRectF

from .. import palette
from ..reports.summary import GROUP, Summary
from .items import Grid, SideBySide, Text, Type, draw_stacked, draw_to_fit, height_of
from .map_frame import MapLayers, add_map

_MARGIN, _GUTTER = 10.0, 7.0
_MAP_SHARE = 0.5
# The workbook has every group.
_MOST_ROWS = 10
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

    if layers.shown:
        box = QRectF(room.left(), room.top(), _MAP_SHARE * room.width(), room.height())
        add_map(layout, layers, box, in_miles)
        room.setLeft(box.right() + _GUTTER)
    draw_to_fit(layout, _words(summary), room, 1.25)
    return layout


def _words(summary: Summary) -> list[Any]:
    warning = Type(9, palette.CLOSED, bold=True)
    blocks: list[Any] = [Text("Headline", summary.headline, Type(11, bold=True))]
    blocks += [Text("Warning", text, warning, gap=2) for text in summary.warnings]
    if summary.figures:
        blocks.append(SideBySide([_key_figure(each) for each in summary.figures], gap=4))
    blocks += _by_group(summary)
    for heading, sentences in (
        ("What was assumed", summary.assumptions),
        ("How sure it is", summary.certainty),
    ):
        if sentences:
            blocks.append(Text(f"{heading}: heading", heading, Type(8.5, bold=True), gap=3))
            blocks.append(Text(heading, " ".join(sentences), Type(8), gap=0.5))
    return blocks


def _key_figure(figure: Any) -> list[Text]:
    texts = [
        Text("Key figure", figure.after, Type(16, palette.BLUE, bold=True)),
        Text("Key figure: label", figure.label, Type(8)),
    ]
    if figure.before:
        texts.insert(1, Text("Key figure: before", f"{figure.before} before", _NOTE))
    return texts


def _by_group(summary: Summary) -> list[Any]:
    rows, note = summary.rows[:_MOST_ROWS], summary.table_note
    if len(rows) < len(summary.rows):
        note += f" The workbook has {len(summary.rows) - len(rows):,} more groups."
    table = Grid(
        "Table by group",
        ["", *(column.heading for column in summary.columns)],
        [[row.name, *row.cells] for row in rows],
        Type(8),
        strong=sum(row.kind != GROUP for row in rows),
        gap=4,
    )
    return [table, Text("Table: note", note.strip(), _NOTE, gap=1.5)] if note else [table]
