"""The units in which a trip can be measured."""

from __future__ import annotations

KM_PER_MILE = 1.609344
MILES_IN = {"km": 1 / KM_PER_MILE, "m": 0.001 / KM_PER_MILE, "ft": 1 / 5280, "mi": 1.0}

_SYMBOLS = {
    word: words.split()[0]
    for words in (
        "km kilometre kilometres kilometer kilometers",
        "m metre metres meter meters",
        "mi mile miles",
        "ft foot feet",
        "min mins minute minutes",
        "h hr hrs hour hours",
        "s sec secs second seconds",
    )
    for word in words.split()
}


def unit_symbol(word: str) -> str:
    """The symbol of a unit of length or time, as "min" for "Minutes". Other words stay."""
    return _SYMBOLS.get(word.strip().lower(), word.strip())
