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
# There is room for two measures: the first two of these that the plan has.
_MEASURES = "mean", "goal", "farther", "within"


class FiguresTable(QTableWidget):
    def __init__(self) -> None:
        super().__init__()
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setWordWrap(False)

    def show_summary(self, summary: Summary, plan: Summary | None = None) -> None:
        """Beside today's figures, or for a what-if, beside those of its `plan`."""
        measures = {column.key: column.measure for column in summary.columns}
        headings, columns = [tr("Group")], [[row.name for row in summary.rows]]
        for key in [key for key in _MEASURES if key in measures][:2]:
            heading, cells = textwrap.fill(measures[key], 16), _cells(summary, key)
            earlier = _cells(plan, key) if plan else _cells(summary, key, is_before=True)
            if earlier:
                heading += "\n" + (tr("plan → what if") if plan else tr("today → plan"))
                cells = [f"{first} → {second}" for first, second in zip(earlier, cells)]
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
        rows = min(self.rowCount(), _MOST_ROWS) * self.verticalHeader().defaultSectionSize()
        self.setFixedHeight(header.sizeHint().height() + rows + 2 * self.frameWidth())


def _cells(summary: Summary, key: str, is_before: bool = False) -> list[str]:
    """One column's texts, or none if the summary lacks it."""
    for at, column in enumerate(summary.columns):
        if column.key == key and (column.when == "before") == is_before:
            return [row.cells[at] for row in summary.rows]
    return []
