"""Lets the command line choose parts of a benchmark."""

from __future__ import annotations

import argparse
from collections.abc import Collection


def chosen_parts(parts: Collection[str], description: str | None) -> list[str]:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)}; else all")
    names = parser.parse_args().parts or list(parts)
    if not set(names) <= set(parts):
        parser.error(f"the parts are {', '.join(parts)}")
    return names
