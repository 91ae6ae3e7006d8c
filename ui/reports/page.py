"""The frame that every report shares: one HTML file that needs no network and no script."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ...solver.wording import amount, counted
from .. import palette, words
from . import assumptions

TEMPLATES = Path(__file__).resolve().parents[2] / "resources" / "templates"


@dataclass(frozen=True)
class About:
    """What a reader needs to repeat a run. A setting is its label, its name and its value."""

    settings: list[tuple[str, str, str]]
    command: str
    made_by: str
    warnings: list[str]
    decisive_warnings: Sequence[str] = ()


def render(template: str, about: About, **values: Any) -> str:
    """Fills a template that extends page.html. All text is escaped; `words` formats numbers."""
    environment = Environment(
        loader=FileSystemLoader(str(TEMPLATES)),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests.update(known=math.isfinite, nan=math.isnan)
    environment.globals.update(
        words=words, palette=palette, assumptions=assumptions, counted=counted, amount=amount
    )
    return environment.get_template(template).render(about=about, **values)
