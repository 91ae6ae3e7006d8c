"""Other places for the results of a run whose outputs cannot be saved where they should go."""

from __future__ import annotations

import contextlib
import os
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...solver.folders import any_length, make_folder
from ..host.settings import profile_folder
from .destinations import Destination


def other_places(wanted: Sequence[Destination]) -> Iterator[tuple[Path, dict[str, Destination]]]:
    """New folders, the best first, each with a file for every output.

    The first is beside the outputs. The last is in the profile, its layers are GeoPackages, and it
    needs no temporary files, in case the drive, the format or their disk was at fault.
    """
    folders = [each.file.parent for each in wanted if each.file is not None]
    if folders and all(os.path.isdir(any_length(folder)) for folder in folders):
        yield from _place(folders[0], wanted, is_last=False)
    with contextlib.suppress(OSError):
        profile_folder().mkdir(parents=True, exist_ok=True)
    yield from _place(profile_folder(), wanted, is_last=True)


def _place(
    parent: Path, wanted: Sequence[Destination], is_last: bool
) -> Iterator[tuple[Path, dict[str, Destination]]]:
    try:
        made = make_folder(any_length(parent), time.strftime("fairsite-results-%Y-%m-%d-"))
    except OSError:
        return
    folder, places, taken = parent.absolute() / made.name, {}, set()
    for each in wanted:
        stem = each.file.stem if each.file else each.name.lower()
        if stem.casefold() in taken:
            stem = f"{stem}-{each.name.lower()}"
        taken.add(stem.casefold())
        keeps_format = not (is_last and each.is_layer)
        file = folder / (stem + (each.file.suffix if each.file and keeps_format else ".gpkg"))
        scratch = parent if is_last else None
        places[each.name] = Destination(each.name, each.title, str(file), file, scratch=scratch)
    yield folder, places
