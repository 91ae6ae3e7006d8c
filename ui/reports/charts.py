"""Draws with matplotlib from any thread, and gives images to put in a page."""

from __future__ import annotations

import base64
import contextlib
import io
import re
import threading
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Callable

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter

from ...solver.monitor import Monitor
from .. import palette

PAGE_INCHES = 7.6
MOST_LINES = 12

_STYLE = {
    "font.size": 9,
    "text.color": palette.INK,
    "axes.edgecolor": palette.BEFORE,
    "axes.labelcolor": palette.MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "xtick.color": palette.MUTED,
    "ytick.color": palette.MUTED,
    "grid.color": palette.RULE,
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    # Text stays text, so the browser's fonts supply the scripts that matplotlib's lack.
    "svg.fonttype": "none",
    "svg.hashsalt": "fairsite",
}
_BROWSER_FONT = b"<style>text{font-family:system-ui,'Segoe UI',Arial,sans-serif!important}</style>"
_UNPRINTABLE = re.compile("[\\x00-\\x1f\\x7f-\\x9f\\ud800-\\udfff\\ufffe\\uffff]")
# matplotlib's settings and font cache are shared by all threads.
_one_at_a_time = threading.RLock()


@dataclass(frozen=True)
class Image:
    """For the `figure` macro of parts.html. `alt` says what a reader who cannot see it misses."""

    address: str
    alt: str


@contextlib.contextmanager
def drawing(height: float, width: float = PAGE_INCHES) -> Iterator[Figure]:
    """A figure of this size in inches. Call `image` before leaving the block."""
    # The user's own matplotlib settings, such as LaTeX for text, must not reach the report.
    defaults = {
        name: value
        for name, value in matplotlib.rcParamsDefault.items()
        if name not in ("backend", "backend_fallback", "interactive")
    }
    settings: Any = {**defaults, **_STYLE}
    with _one_at_a_time, warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing|Matplotlib currently does not")
        with matplotlib.rc_context(settings):
            figure = Figure(figsize=(width, height), constrained_layout=True)
            FigureCanvasAgg(figure)
            yield figure


def image(figure: Figure, alt: str) -> Image:
    """As SVG. Artists with `rasterized=True`, as thousands of shapes should be, become pixels."""
    buffer = io.BytesIO()
    # The layout can push the title of a map, whose shape is fixed, over the edge. A tight box
    # takes it in, and this frame keeps that box from shrinking, which would enlarge the text.
    figure.add_artist(Rectangle((0, 0), 1, 1, fill=False, lw=0, transform=figure.transFigure))
    metadata = {"Date": None, "Creator": None}
    figure.savefig(
        buffer, format="svg", dpi=200, metadata=metadata, bbox_inches="tight", pad_inches=0.02
    )
    svg = buffer.getvalue().replace(b"</svg>", _BROWSER_FONT + b"</svg>")
    return Image(f"data:image/svg+xml;base64,{base64.b64encode(svg).decode('ascii')}", alt)


def draw_each(drawings: dict[str, Callable[[], Any]], monitor: Monitor) -> dict[str, Any]:
    """Makes each drawing in turn, and heeds Cancel between them."""
    images = {}
    for name, draw in drawings.items():
        monitor.check()
        images[name] = draw()
    return images


def label(text: object, most: int = 28) -> str:
    """A user's text for a chart: short, on one line, and never read as a formula."""
    line = _UNPRINTABLE.sub(" ", str(text))
    # Cut in the middle, as names that begin alike often differ at the end.
    line = line if len(line) <= most else f"{line[: (most - 1) // 2]}…{line[-(most // 2) :]}"
    # A legend drops an entry that starts with an underscore.
    return ("\u200b" if line.startswith("_") else "") + line.replace("$", r"\$")


def as_percent(axis: Any) -> None:
    """Shows shares from 0 to 1 on `axes.xaxis` or `axes.yaxis` as percentages."""
    axis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:.4g}%"))


def with_commas(axis: Any) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.12g}"))


def group_line(group: int) -> dict[str, Any]:
    """The colour, dashes and markers of a group's line, which differ for up to 24 groups."""
    colours = palette.CATCHMENTS
    dashes = ("-", "--", ":", "-.")[group // len(colours) % 4]
    markers = {"marker": "osD^vP"[group % 6], "markersize": 3.5}
    return {"color": colours[group % len(colours)], "linestyle": dashes, **markers}


def panels_and_legend(figure: Figure, rows: int, columns: int, lines: int = 1) -> tuple[Any, Any]:
    """Panels in reading order, and a strip under them for a shared legend of so many `lines`."""
    strip = 0.1 + 0.2 * lines
    heights = [(figure.get_figheight() - strip) / rows] * rows + [strip]
    grid = figure.add_gridspec(rows + 1, columns, height_ratios=heights)
    panels = [figure.add_subplot(grid[r, c]) for r in range(rows) for c in range(columns)]
    below = figure.add_subplot(grid[rows, :])
    below.set_axis_off()
    return panels, below
