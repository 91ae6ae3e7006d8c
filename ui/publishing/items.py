"""Text and tables as items of a print layout. Lengths are in millimetres, and type is in points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from qgis.core import (
    QgsLayoutFrame,
    QgsLayoutItemLabel,
    QgsLayoutItemManualTable,
    QgsPrintLayout,
    QgsTableCell,
    QgsTextFormat,
)
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QFontMetricsF

from .. import palette
from ..layers.symbols import plain_font

_MM_PER_POINT = 25.4 / 72
# Small fonts are measured in whole pixels, so text is measured at this size and scaled down.
_MEASURING_PIXELS = 200
# Versions of QGIS break lines a little differently.
_SPARE_WIDTH = 0.015
_CELL_MARGIN = 0.8
_WORD_JOINER = "\u2060"


@dataclass(frozen=True)
class Type:
    points: float
    colour: str = palette.INK
    bold: bool = False

    def scaled(self, scale: float) -> Type:
        return replace(self, points=self.points * scale)

    @property
    def font(self) -> QFont:
        font = plain_font()
        font.setPointSizeF(self.points)
        font.setBold(self.bold)
        return font

    @property
    def format(self) -> QgsTextFormat:
        text = QgsTextFormat.fromQFont(self.font)
        text.setColor(QColor(self.colour))
        return text

    def size_of(self, text: str, width: float = 10_000) -> tuple[float, float]:
        """The width and height that the text takes, wrapped to `width`."""
        font = self.font
        font.setPixelSize(_MEASURING_PIXELS)
        mm_per_pixel = self.points * _MM_PER_POINT / _MEASURING_PIXELS
        room = QRectF(0, 0, width * (1 - _SPARE_WIDTH) / mm_per_pixel, 0)
        taken = QFontMetricsF(font).boundingRect(room, int(Qt.TextFlag.TextWordWrap), text)
        return taken.width() * mm_per_pixel / (1 - _SPARE_WIDTH), taken.height() * mm_per_pixel


def inert(text: str) -> str:
    """The same to look at, but without the marks that make QGIS evaluate part of a text."""
    return text.replace("[%", f"[{_WORD_JOINER}%").replace("$CURRENT", f"${_WORD_JOINER}CURRENT")


def place(layout: QgsPrintLayout, item: Any, name: str, box: QRectF) -> None:
    item.setId(name)
    layout.addLayoutItem(item)
    item.attemptSetSceneRect(box)


@dataclass(frozen=True)
class Text:
    """`name` is what the layout's list of items calls it, and `gap` the space above it."""

    name: str
    text: str
    type: Type
    gap: float = 0.0

    def height(self, width: float, scale: float) -> float:
        return self.type.scaled(scale).size_of(self.text, width)[1]

    def draw(self, layout: QgsPrintLayout, box: QRectF, scale: float) -> None:
        label, type_ = QgsLayoutItemLabel(layout), self.type.scaled(scale)
        label.setText(inert(self.text))
        label.setHAlign(Qt.AlignmentFlag.AlignLeft)
        if hasattr(label, "setTextFormat"):
            label.setTextFormat(type_.format)
        else:
            label.setFont(type_.font)
            label.setFontColor(QColor(type_.colour))
        # A label cuts off what does not fit, so it gets a line to spare.
        place(layout, label, self.name, box.adjusted(0, 0, 0, type_.size_of("x")[1]))


@dataclass(frozen=True)
class SideBySide:
    """Columns of equal width, each with a few texts."""

    columns: Sequence[Sequence[Text]]
    gap: float = 0.0

    def height(self, width: float, scale: float) -> float:
        each = width / len(self.columns) - 2
        return max(height_of(column, each, scale) for column in self.columns)

    def draw(self, layout: QgsPrintLayout, box: QRectF, scale: float) -> None:
        step = box.width() / len(self.columns)
        for at, column in enumerate(self.columns):
            part = QRectF(box.left() + at * step, box.top(), step - 2, box.height())
            draw_stacked(layout, column, part, scale)


@dataclass(frozen=True)
class Grid:
    """A table whose first column names the rows. The first `strong` rows are bold."""

    name: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    type: Type
    strong: int = 0
    gap: float = 0.0

    def height(self, width: float, scale: float) -> float:
        return sum(self._laid_out(width, scale)[2])

    def draw(self, layout: QgsPrintLayout, box: QRectF, scale: float) -> None:
        texts, widths, heights = self._laid_out(box.width(), scale)
        table = QgsLayoutItemManualTable.create(layout)
        layout.addMultiFrame(table)
        table.setTableContents(
            [
                [self._cell(text, row, column, scale) for column, text in enumerate(cells)]
                for row, cells in enumerate(texts)
            ]
        )
        table.setContentTextFormat(self.type.scaled(scale).format)
        table.setColumnWidths([width - 2 * _CELL_MARGIN for width in widths])
        table.setRowHeights([height - 2 * _CELL_MARGIN for height in heights])
        table.setCellMargin(_CELL_MARGIN)
        table.setVerticalGrid(False)
        table.setGridColor(QColor(palette.RULE))
        table.setGridStrokeWidth(0.15)
        frame = QgsLayoutFrame(layout, table)
        frame.setId(self.name)
        # A frame leaves out the rows that do not fit.
        frame.attemptSetSceneRect(box.adjusted(0, 0, 0, heights[-1] + 0.15 * len(heights)))
        table.addFrame(frame)

    def _type(self, row: int, scale: float) -> Type:
        if row == 0:
            return replace(self.type, colour=palette.MUTED).scaled(0.9 * scale)
        return replace(self.type, bold=row <= self.strong).scaled(scale)

    def _cell(self, text: str, row: int, column: int, scale: float) -> QgsTableCell:
        cell = QgsTableCell(text)
        cell.setTextFormat(self._type(row, scale).format)
        cell.setHorizontalAlignment(
            Qt.AlignmentFlag.AlignRight if column else Qt.AlignmentFlag.AlignLeft
        )
        return cell

    def _laid_out(
        self, width: float, scale: float
    ) -> tuple[list[list[str]], list[float], list[float]]:
        """The cells with their line breaks, the columns' widths and the rows' heights."""
        first, *others = (
            max(self._type(1, scale).size_of(cell)[0] for cell in column) + 3 * _CELL_MARGIN
            for column in zip([max(each.split(" "), key=len) for each in self.headings], *self.rows)
        )
        first = min(first, width / 3)
        widths = [first, *(each * (width - first) / sum(others) for each in others)]
        texts, heights = [], []
        for row, cells in enumerate([self.headings, *self.rows]):
            type_ = self._type(row, scale)
            broken = [_broken(c, type_, w - 2 * _CELL_MARGIN) for c, w in zip(cells, widths)]
            texts.append(broken)
            heights.append(max(type_.size_of(text)[1] for text in broken) + 1.3 * _CELL_MARGIN)
        return texts, widths, heights


def _broken(text: str, type_: Type, width: float) -> str:
    lines: list[str] = []
    for word in text.split(" "):
        if lines and type_.size_of(f"{lines[-1]} {word}")[0] <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return "\n".join(lines)


def height_of(blocks: Sequence[Any], width: float, scale: float) -> float:
    return sum(block.gap * scale + block.height(width, scale) for block in blocks)


def draw_stacked(layout: QgsPrintLayout, blocks: Sequence[Any], box: QRectF, scale: float) -> None:
    top = box.top()
    for block in blocks:
        top += block.gap * scale
        height = block.height(box.width(), scale)
        block.draw(layout, QRectF(box.left(), top, box.width(), height), scale)
        top += height


def draw_to_fit(layout: QgsPrintLayout, blocks: Sequence[Any], box: QRectF, scale: float) -> None:
    """Stacks the blocks at this scale, or at the largest smaller one at which they fit."""
    while height_of(blocks, box.width(), scale) > box.height():
        scale *= 0.97
    draw_stacked(layout, blocks, box, scale)
