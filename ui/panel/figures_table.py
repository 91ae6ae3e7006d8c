"""A plan's figures for everyone, the high-cost people and each group, narrow enough for a dock."""

from __future__ import annotations

import html
import textwrap

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from ..reports.summary import Summary
from ..translate import tr

# More groups scroll, so that what if stays in sight on a small screen.
_MOST_ROWS = 7
_MOST_LINES = 3
_PADDING = 8
# There is room for two measures: the first two of these that the plan has.
_MEASURES = "mean", "goal", "farther", "within"


class FiguresTable(QTableWidget):
    def __init__(self) -> None:
        super().__init__()
        self.verticalHeader().hide()
        self.horizontalHeader().sectionResized.connect(self._fit)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)

    def show_summary(self, summary: Summary, plan: Summary | None = None) -> None:
        """Beside today's figures, or for a what-if, beside those of its `plan`."""
        measures = {column.key: column.measure for column in summary.columns}
        headings, columns = [tr("Group")], [[row.name for row in summary.rows]]
        for key in [key for key in _MEASURES if key in measures][:2]:
            heading, cells = measures[key], _cells(summary, key)
            earlier = _cells(plan, key) if plan else _cells(summary, key, is_before=True)
            heading = textwrap.fill(heading, 13 if earlier else 10, break_long_words=False)
            if earlier:
                heading += "\n" + (tr("plan → what if") if plan else tr("today → plan"))
                cells = list(map(_change, earlier, cells))
            headings.append(heading)
            columns.append(cells)
        self.horizontalHeader().setToolTip(f"<p>{html.escape(summary.table_note)}</p>")
        self._fill(headings, columns)

    def _fill(self, headings: list[str], columns: list[list[str]]) -> None:
        self.setRowCount(len(columns[0]))
        self.setColumnCount(len(columns))
        self.setHorizontalHeaderLabels(headings)
        for column, texts in enumerate(columns):
            for row, text in enumerate(texts):
                item = QTableWidgetItem(text)
                item.setToolTip(f"<p>{html.escape(text)}</p>")
                if column:
                    item.setTextAlignment(
                        Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
                    )
                self.setItem(row, column, item)
        header = self.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self._fit()

    def _fit(self, *_: int) -> None:
        """A name that is too long for its column takes more lines."""
        metrics, room = self.fontMetrics(), max(self.columnWidth(0) - _PADDING, 1)
        for row in range(self.rowCount()):
            item = self.item(row, 0)
            lines = 1 if item is None else metrics.horizontalAdvance(item.text()) // room + 1
            self.setRowHeight(row, (metrics.height() + 3) * min(lines, _MOST_LINES))
        rows = sum(map(self.rowHeight, range(min(self.rowCount(), _MOST_ROWS))))
        heading = self.horizontalHeader().sizeHint().height()
        self.setFixedHeight(heading + rows + 2 * self.frameWidth())


def _change(first: str, second: str) -> str:
    """Without spaces or a second percent sign, which would crowd out the names."""
    return second if first == second else f"{first.removesuffix('%')}→{second}"


def _cells(summary: Summary, key: str, is_before: bool = False) -> list[str]:
    """One column's texts, or none if the summary lacks it."""
    for at, column in enumerate(summary.columns):
        if column.key == key and (column.when == "before") == is_before:
            return [row.cells[at] for row in summary.rows]
    return []
