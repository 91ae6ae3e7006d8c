"""Wording that the solver's messages and the plugin's share."""

import math
import re

MISSING = "–"
_AFTER_PEOPLE = {
    "with", "without", "no", "not", "who", "lacking", "living", "aged", "over", "under", "below",
    "above", "in", "on",
}  # fmt: skip


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def people(value: float, more_than: float = -math.inf) -> str:
    """Whole people, but never 0 for a fraction of one, nor as few as they are `more_than`."""
    if not math.isfinite(value):
        return MISSING
    if 1e-6 < abs(value) < 1:
        return f"{value:.2g}"
    return f"{round(value):,}" if round(value) > more_than else amount(value)


def high_cost_people(label: str) -> str:
    """From HIGH_COST_LABEL: “without a car”, “no car”, “carless” and “seniors” all read well."""
    first = (label.lower() or "high-cost").split()[0]
    if first in _AFTER_PEOPLE:
        return f"people with {label}" if first == "no" else f"people {label}"
    is_noun = re.search(r"\b(people|persons|residents|households|children)\b|[^s]s$", label.lower())
    return label if is_noun else f"{label or first} people"


def amount(number: float) -> str:
    """Money or a capacity, with decimals only where they tell something."""
    return f"{number:,.2f}".rstrip("0").rstrip(".")


def listed_ids(text: str, known: list[str]) -> list[str]:
    """The ids in a list separated by semicolons. A known id may hold a semicolon itself."""
    parts, ids, ends = text.split(";"), [], set(known)
    while parts:
        joined = (end for end in range(len(parts), 1, -1) if ";".join(parts[:end]) in ends)
        end = next(joined, 1)
        name, parts = ";".join(parts[:end]), parts[end:]
        ids.append(name if name in ends else name.strip())
    return [name for name in ids if name]
