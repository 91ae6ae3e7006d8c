"""The input layers and their fields."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsProcessingAlgorithm

from ..host.translate import tr
from .common import add_choice, add_field, add_number, add_source, add_switch, add_text
from .conditions import WITH_GROUPS, WITH_SITES, WITH_TRACTS, given, instead_of
from .travel import add_travel_parameters


def add_input_parameters(
    algorithm: QgsProcessingAlgorithm,
    true_count: bool = False,
    all_open: bool = False,
    after_sites: Callable[[], None] = lambda: None,
) -> None:
    """Residents, sites, tracts and travel. With `all_open`, the sites are not candidates.

    `after_sites` adds the parameters that belong beside the sites in the dialog.
    """
    _add_residents(algorithm, true_count)
    _add_sites(algorithm, all_open)
    after_sites()
    add_source(
        algorithm,
        "TRACTS",
        tr("Tracts"),
        tr(
            "Areas with a published count of high-cost people. Residents are joined to them by "
            "place, or by their tract field. Needed unless the high-cost people are ignored."
        ),
        optional=True,
    )
    _add_count(algorithm, optional=True)
    add_field(
        algorithm,
        "RESIDENT_TRACT",
        tr("Residents' tract field"),
        tr(
            "Holds the tract's id, or a longer code that starts with it, such as a block's. "
            "Residents are then joined by it, and the tracts may be a plain table."
        ),
        "RESIDENTS",
        advanced=True,
        applies=[WITH_TRACTS],
    )
    add_travel_parameters(algorithm)
    add_notation_parameters(algorithm)


def add_tract_table_parameters(algorithm: QgsProcessingAlgorithm) -> None:
    """Tracts that carry their own counts by group."""
    add_source(
        algorithm, "TRACTS", tr("Tracts"), tr("A row per tract: polygons, points or a plain table.")
    )
    add_field(
        algorithm,
        "GROUP_COUNTS",
        tr("People in each group"),
        tr("One count per group, named after its field. Each person is in exactly one."),
        "TRACTS",
        multiple=True,
        optional=False,
    )
    _add_group_settings(algorithm)
    _add_count(algorithm, optional=False)
    add_notation_parameters(algorithm)


def _add_residents(algorithm: QgsProcessingAlgorithm, true_count: bool) -> None:
    add_source(
        algorithm,
        "RESIDENTS",
        tr("Residents"),
        tr(
            "Persons, addresses or blocks. A polygon counts at a point on its surface. With a "
            "travel matrix, a plain table will do."
        ),
    )
    add_field(
        algorithm,
        "WEIGHT",
        tr("People at each feature"),
        tr("Leave it empty if each feature is one person, or if the counts by group cover all."),
        "RESIDENTS",
    )
    add_field(
        algorithm,
        "GROUP",
        tr("Group of each feature"),
        tr("A category such as tenure or age group. Case and spacing do not matter."),
        "RESIDENTS",
        applies=[instead_of("GROUP_COUNTS")],
    )
    add_field(
        algorithm,
        "GROUP_COUNTS",
        tr("Count of each group"),
        tr(
            "A field for each group, which is named after it or its alias. If the people at each "
            "feature are given too, the remainder is the group “other”."
        ),
        "RESIDENTS",
        multiple=True,
        applies=[instead_of("GROUP")],
    )
    _add_group_settings(algorithm)
    _add_id(algorithm, "RESIDENT_ID", tr("Resident id field"), "RESIDENTS")
    if true_count:
        add_field(
            algorithm,
            "TRUE_COUNT",
            tr("Truly high-cost people at each feature"),
            tr(
                "Where this is known, plans are scored against it. It plays no part in making them."
            ),
            "RESIDENTS",
        )


def _add_group_settings(algorithm: QgsProcessingAlgorithm) -> None:
    add_choice(
        algorithm,
        "GROUP_UNIT",
        tr("The groups' fields hold"),
        tr("Shares and percentages are of the people at each feature, or of a tract's total."),
        [tr("People"), tr("Shares of 0–1"), tr("Percentages")],
        advanced=True,
        applies=[given("GROUP_COUNTS")],
    )
    add_text(
        algorithm,
        "GROUP_NAMES",
        tr("Names of the groups"),
        tr(
            "As in “pop_b=Black;pop_w=White”. They take the place of the fields' aliases. Groups "
            "with one name are merged."
        ),
        advanced=True,
        applies=[WITH_GROUPS],
    )


def _add_sites(algorithm: QgsProcessingAlgorithm, all_open: bool) -> None:
    add_source(
        algorithm,
        "SITES",
        tr("Sites, all taken as open") if all_open else tr("Candidate sites"),
        tr("Points, or polygons such as parcels. With a travel matrix, a plain table will do."),
    )
    add_field(
        algorithm,
        "EXISTING",
        tr("Field that marks sites open today"),
        tr(
            "True, 1, yes or “existing” where the site is open already. Such sites stay open, "
            "unless some are to close."
        ),
        "SITES",
    )
    add_text(
        algorithm,
        "OPEN_VALUES",
        tr("Further values that mean open"),
        tr("Separated by semicolons, as in “Active;In use”. All others then mean not open."),
        advanced=True,
        applies=[given("EXISTING")],
    )
    add_source(
        algorithm,
        "EXISTING_SITES",
        tr("Or a layer of sites open today"),
        tr("They stay open unless some are to close, and do not count among the new ones."),
        optional=True,
        applies=[WITH_SITES],
    )
    add_field(
        algorithm,
        "CAPACITY",
        tr("Capacity field"),
        tr("The most people that each site can serve. 0 means nobody."),
        "SITES",
    )
    add_number(
        algorithm,
        "DEFAULT_CAPACITY",
        tr("Capacity of sites with no value"),
        tr("Leave it empty for no limit."),
        advanced=True,
    )
    add_field(
        algorithm,
        "OPENING_COST",
        tr("Opening cost field"),
        tr(
            "In the unit of the total cost, such as people × kilometres. In the layer of sites "
            "open today, a field of the same name is read too."
        ),
        "SITES",
        advanced=True,
    )
    _add_id(algorithm, "SITE_ID", tr("Site id field"), "SITES")
    for name, label in (
        ("EXISTING_SITE_ID", tr("Id field of the layer of open sites")),
        ("EXISTING_CAPACITY", tr("Capacity field of the layer of open sites")),
    ):
        help_text = tr("Needed only if its name differs from that in the main layer of sites.")
        add_field(algorithm, name, label, help_text, "EXISTING_SITES", advanced=True)


def _add_count(algorithm: QgsProcessingAlgorithm, optional: bool) -> None:
    add_field(
        algorithm,
        "COUNT",
        tr("High-cost people in each tract"),
        tr(
            "People or households for whom travel is harder, such as those without a car. A tract "
            "whose figure is empty or negative takes the mean rate of the others."
        ),
        "TRACTS",
        optional=optional,
    )
    add_field(
        algorithm,
        "TOTAL",
        tr("Total that this count is out of"),
        tr(
            "Count ÷ total is then applied to the tract's people. Give it when the count is of "
            "households and the residents are persons, or when the residents are a sample."
        ),
        "TRACTS",
    )
    add_text(
        algorithm,
        "HIGH_COST_LABEL",
        tr("Their label, such as “without a car”"),
        tr("It takes the place of “high-cost” in reports and legends."),
        applies=[WITH_TRACTS],
    )
    add_choice(
        algorithm,
        "COUNT_UNIT",
        tr("The tracts' figure is"),
        tr("A share or a percentage is applied to the tract's people."),
        [tr("A count"), tr("A share of 0–1"), tr("A percentage")],
        advanced=True,
        applies=[WITH_TRACTS],
    )
    add_switch(
        algorithm,
        "COUNT_IS_LOW_COST",
        tr("The tracts' figure counts the others"),
        tr("Tick this if it counts car owners, say. The high-cost people are then the rest."),
        advanced=True,
        applies=[WITH_TRACTS],
    )
    _add_id(algorithm, "TRACT_ID", tr("Tract id field"), "TRACTS")


def _add_id(algorithm: QgsProcessingAlgorithm, name: str, label: str, layer: str) -> None:
    help_text = tr(
        "Names the features in outputs and messages, and matches them with other tables. "
        "Without it, the feature id is used."
    )
    add_field(algorithm, name, label, help_text, layer, advanced=True)


def add_notation_parameters(algorithm: QgsProcessingAlgorithm, advanced: bool = True) -> None:
    """How the tables write their numbers."""
    add_text(
        algorithm,
        "NO_VALUE_CODES",
        tr("Codes that mean no value"),
        tr(
            "Texts or numbers, separated by semicolons, as in “c;99999”. They apply to every "
            "field of numbers, and in a matrix they mean no route."
        ),
        advanced=advanced,
    )
    add_text(
        algorithm,
        "ZERO_CODES",
        tr("Codes that mean 0"),
        tr("Separated by semicolons. Scotland's and Germany's censuses write a dash for 0."),
        advanced=advanced,
    )
    add_choice(
        algorithm,
        "DECIMAL_MARK",
        tr("Decimal mark of numbers stored as text"),
        tr("Needed only where a field's values do not show what “1,234” or “1.234” means."),
        [tr("Work it out"), tr("Point (1,234.5)"), tr("Comma (1.234,5)")],
        advanced=True,
    )
