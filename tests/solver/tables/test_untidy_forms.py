"""Tidy tables, written in untidy forms, come back equal, or with a question or a refusal."""

import csv
import io
import random
import re

import numpy as np
import pytest
from text_tables import source

from fairsite.solver.errors import InputError
from fairsite.solver.monitor import Monitor
from fairsite.solver.tables.census.read import read_census
from fairsite.solver.tables.matrix.ends import Ends
from fairsite.solver.tables.matrix.read import read_matrix
from fairsite.solver.tables.residents import read_residents
from fairsite.solver.tables.sites import read_sites
from fairsite.solver.tables.tracts import read_counted_tracts

TABLES = 40
NAMES = ["Peñón", "Bay, North", "O'Hare", "The Old Town Hall Annex.", 'The "Mill"', "Stand Road"]
ABOVE = [
    [["Households by area, 2021"], []],
    [[], ["Table 7"], ["Units :", "Persons"], ["Date :", "2021"], []],
    [["# Exported from the city's portal"]],
]
BELOW = [[[], ["Source: a census, 2021"]], [["© An office"], ["Cells were rounded."]], [[], []]]
# Only a warning that asks for a setting excuses a wrong result.
ASKS = re.compile(r"[A-Z]+_[A-Z]+|filter it out")


def codes(rng, count):
    form = rng.choice(["06001{:04}00", "E0100{:04}", "T{}", "{}"])
    return [form.format(number) for number in sorted(rng.sample(range(1, 3000), count))]


def counts(rng, rows, fields):
    most = rng.choice([60, 900, 30_000])
    return [[rng.randint(most // 10, most) for _ in range(fields)] for _ in range(rows)]


def with_totals(rng, rows):
    """Rows of a code, a name and counts, among which some add others up."""

    def total(name, parts):
        return [name, "", *np.sum([row[2:] for row in parts], axis=0).tolist()]

    half = len(rows) // 2
    first, second = rows[:half], rows[half:]
    return rng.choice(
        [
            rows,
            [*rows, total("Total", rows)],
            [total("Whole city", rows), *rows],
            [total("North", first), *first, total("South", second), *second],
            [*first, total("Subtotal", first), *second, total("Subtotal", second)],
        ]
    )


def untidy(rng, header, rows, movable=True):
    """The bytes of a text file. Its columns may change places if they are `movable`."""
    thousands, mark = rng.choice([("", "."), ("", ","), (",", "."), (".", ","), (" ", ",")])
    padding = rng.choice(["{}", "{}", " {} "])

    def written(cell):
        if not isinstance(cell, str):
            cell = f"{cell:,}".translate({ord(","): thousands, ord("."): mark})
        return padding.format(cell)

    order = list(range(len(header)))
    if movable and rng.random() < 0.3:
        rng.shuffle(order)
    header = [rng.choice([str, str.upper])(header[at]) for at in order]
    body = [[written(row[at]) for at in order] for row in rows]
    for stray in ([], [""] * len(header), header):
        if rng.random() < 0.15:
            body.insert(rng.randrange(1, len(body)), stray)
    above, below = (rng.choice([[], rng.choice(each)]) for each in (ABOVE, BELOW))
    lines = [*above, header, *body, *below]
    if rng.random() < 0.2:
        lines = [line + [""] * (len(header) + 1 - len(line)) for line in lines]
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=rng.choice(",;\t|"),
        lineterminator=rng.choice(["\n", "\r\n"]),
        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ).writerows(lines)
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def areas(rng):
    """A file of areas, and their tidy codes and counts. The third count is part of the first."""
    ids = codes(rng, rng.randint(8, 40))
    table = [[a, b, rng.randint(0, a)] for a, b in counts(rng, len(ids), 2)]
    rows = [[code, rng.choice(NAMES), *own] for code, own in zip(ids, table)]
    header = ["code", "name", "owned", "rented", "no_car"]
    return untidy(rng, header, with_totals(rng, rows)), ids, table


def residents(rng, monitor):
    file, ids, table = areas(rng)
    given = source(file, "RESIDENTS", RESIDENT_ID="code", GROUP_COUNTS="owned;rented")
    found = read_residents(given, False, monitor)
    return [list(found.ids), found.table.people.tolist()], [ids, [row[:2] for row in table]]


def tracts(rng, monitor):
    file, ids, table = areas(rng)
    given = source(file, "TRACTS", TRACT_ID="code", GROUP_COUNTS="owned;rented", COUNT="no_car")
    found = read_counted_tracts(given, monitor)
    figures = np.column_stack([found.table.people, found.table.high_cost]).round(6)
    return [list(found.ids), figures.tolist()], [ids, table]


def census(rng, monitor):
    file, ids, table = areas(rng)
    found = read_census(source(file, "TABLE"), None, "", monitor)
    fields = {field.name.lower(): field.values for field in found.figures}
    figures = zip(*(fields.get(name, ()) for name in ("owned", "rented", "no_car")))
    return [found.texts[0].values, list(map(list, figures))], [ids, table]


def sites(rng, monitor):
    ids = rng.sample(NAMES, rng.randint(3, len(NAMES)))
    room = [rng.choice([row[0], row[0], ""]) for row in counts(rng, len(ids), 1)]
    is_open = [rng.random() < 0.3 for _ in ids]
    words = rng.choice([("", "x"), ("no", "yes"), ("0", "1"), ("FALSE", "TRUE")])
    rows = [[name, seats, words[flag]] for name, seats, flag in zip(ids, room, is_open)]
    options = {"SITE_ID": "name", "CAPACITY": "room", "EXISTING": "open", "DEFAULT_CAPACITY": 7}
    given = source(untidy(rng, ["name", "room", "open"], rows), "SITES", **options)
    found = read_sites(given, None, False, monitor)
    read = [list(found.ids), found.table.capacity.tolist(), found.table.existing.tolist()]
    return read, [ids, [seats or 7 for seats in room], is_open]


def matrix(rng, monitor):
    homes, places = codes(rng, rng.randint(4, 12)), [f"S{at}" for at in range(rng.randint(2, 6))]
    costs = [[cost / 4 for cost in row] for row in counts(rng, len(homes), len(places))]
    pairs = [[h, p, cost] for h, row in zip(homes, costs) for p, cost in zip(places, row)]
    header, rows, movable = rng.choice(
        [
            (["origin_id", "destination_id", "total_cost"], pairs, True),
            (["home", "school", "walk"], pairs, True),
            (["id", *places], [[home, *row] for home, row in zip(homes, costs)], True),
            (["id", *homes], [[place, *row] for place, row in zip(places, zip(*costs))], False),
        ]
    )
    ends = [
        Ends(
            source("\n".join(["id", *ids]), "SITES", ID="id"),
            "ID",
            "end",
            ids,
            np.zeros((len(ids), 2)),
            monitor,
        )
        for ids in (homes, places)
    ]
    found = read_matrix(source(untidy(rng, header, rows, movable), "MATRIX"), *ends, monitor)[0]
    return found.between(np.arange(len(homes)), np.arange(len(places))).tolist(), costs


@pytest.mark.parametrize("table", [residents, sites, tracts, matrix, census])
def test_no_table_is_misread_in_silence(table):
    equal = 0
    for seed in range(TABLES):
        monitor = Monitor()
        try:
            found, tidy = table(random.Random(seed), monitor)
        except InputError:
            continue
        equal += found == tidy
        assert found == tidy or any(map(ASKS.search, monitor.warnings)), f"seed {seed}"
    assert equal > 0.75 * TABLES
