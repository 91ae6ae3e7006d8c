"""Numbers and choices as a reader wants to see them."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..solver.choices import BudgetKind, Lever, Risk
from ..solver.wording import MISSING as MISSING
from ..solver.wording import amount
from ..solver.wording import people as people

_AFTER_PEOPLE = {
    "with", "without", "no", "not", "who", "lacking", "living", "aged", "over", "under", "below",
    "above", "in", "on",
}  # fmt: skip
_COUNTS = {
    BudgetKind.TRACT_GROUP: "a count for each tract and group",
    BudgetKind.TRACT: "a count for each tract",
    BudgetKind.GROUP: "a city-wide count for each group",
    BudgetKind.SINGLE: "a single city-wide count",
}


@dataclass(frozen=True)
class Noun:
    """What one site is called, and several."""

    one: str = "site"
    many: str = "sites"

    @classmethod
    def of(cls, label: str) -> Noun:
        """From SITE_LABEL: “clinic”, or with its plural, “library/libraries”."""
        one, _, many = (" ".join(part.split()) for part in label.partition("/"))
        one = one or many
        if not one:
            return cls()
        head, of, rest = one.partition(" of ")
        if re.search("[^aeiou]y$", head):
            head = head[:-1] + "ie"
        elif re.search("(s|x|z|ch|sh)$", head):
            head += "e"
        return cls(one, many or f"{head}s{of}{rest}")

    def counted(self, number: int, adjective: str = "") -> str:
        """Such as “1 new clinic” or “3 libraries”."""
        noun = self.one if number == 1 else self.many
        return " ".join(filter(None, [f"{number:,}", adjective, noun]))


def lever(varied: Lever, site: Noun | None = None) -> str:
    """What a trade-off varies. Follows “the”."""
    sites = (site or Noun()).many
    return {
        Lever.NEW_SITES: f"number of new {sites}",
        Lever.SPENDING: "spending limit",
        Lever.CLOSURES: f"number of {sites} to close",
    }[varied]


def cost(value: float) -> str:
    """Three digits or more: 0.0123, 1.23, 12.3, 1,234."""
    if not math.isfinite(value):
        return MISSING
    size = abs(value)
    if size < 1e-9:
        return "0"
    if size < 0.1:
        return f"{value:.2g}"
    if size >= 1e15:
        return f"{value:.3g}"
    return f"{value:,.{2 if size < 10 else 1 if size < 100 else 0}f}"


def trip(value: float, unit: str) -> str:
    """A cost with its unit, if it has one."""
    return f"{cost(value)}\u00a0{unit}" if unit and math.isfinite(value) else cost(value)


def given(value: float, unit: str) -> str:
    """A limit as it was typed: 3 km. One taken from the data is rounded."""
    return f"{float(f'{value:.5g}'):,.12g}\u00a0{unit}".rstrip("\u00a0")


def power_of_ten(exponent: float) -> str:
    """10 to this power as 1,234 or 0.05, or as 10⁵⁰⁰ where that would be too long."""
    if -3 <= exponent < 6:
        return f"{10**exponent:,.0f}" if exponent >= 2 else f"{10**exponent:.3g}"
    return "10" + str(round(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def chance(exponent: float) -> str:
    """A chance of 10 to this power, with a reading where the power alone says little."""
    if exponent >= -3:
        return power_of_ten(exponent)
    reading = "practically none" if exponent < -6 else "under 1 in 1,000"
    return f"{reading} ({power_of_ten(exponent)})"


def percent(share: float, decimals: int = 1) -> str:
    return f"{100 * share:,.{decimals}f}%" if math.isfinite(share) else MISSING


def share_of_people(share: float) -> str:
    """100% means everyone, and 0% nobody."""
    if 1e-9 < share < 1 - 1e-9:
        share = min(max(share, 0.001), 0.999)
    return percent(max(share, 0))


def gap(share: float) -> str:
    """Rounded up, as a gap is a guarantee."""
    if not math.isfinite(share):
        return MISSING
    return percent(math.ceil(max(0.0, share - 1e-9) * 1e4) / 1e4, 2)


def change(after: float, before: float, decimals: int = 0) -> str:
    """−12% for a fall of 12%."""
    if not (math.isfinite(after) and math.isfinite(before) and before > 0):
        return MISSING
    shift = round(100 * (after / before - 1), decimals)
    sign = "+" if shift > 0 else "−" if shift < 0 else ""
    return f"{sign}{abs(shift):,.{decimals}f}%"


def either(numbers: Sequence[float]) -> str:
    """1, 2 or 3."""
    return listed([amount(number) for number in numbers], "or")


def listed(items: Sequence[str], joint: str = "and", most: int | None = None) -> str:
    """“A, B and C”, or with `most` 2, “A, B and 1 more”."""
    if most is not None and len(items) > most:
        items = [*items[:most], f"{len(items) - most:,} more"]
    *others, last = items
    comma = "; " if any(", " in item for item in items) else ", "
    return f"{comma.join(others)} {joint} {last}" if others else last


def high_cost_people(label: str) -> str:
    """From HIGH_COST_LABEL: “without a car”, “no car”, “carless” and “seniors” all read well."""
    first = (label.lower() or "high-cost").split()[0]
    if first in _AFTER_PEOPLE:
        return f"people {'with ' * (first == 'no')}{label}"
    is_noun = re.search(r"\b(people|persons|residents|households|children)\b|[^s]s$", label.lower())
    return label if is_noun else f"{label or first} people"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def case(kind: BudgetKind, risk: Risk) -> str:
    """Ends a statement such as “84% are within 3 km”."""
    if kind == BudgetKind.NONE:
        return ""
    return " in the expected case" if risk == Risk.EXPECTED else " even in the worst case"


def aim(kind: BudgetKind, risk: Risk, who: str) -> str:
    """Ends the sentence “The plan makes total travel cost least …”. `who` are high-cost."""
    if kind == BudgetKind.NONE:
        return "with everyone's trips counted alike"
    if risk == Risk.EXPECTED:
        return f"with the {who} spread evenly over their tract and group"
    return f"in the worst placement of the {who} that keeps to {_COUNTS[kind]}"
